"""Domain decomposition: FETI, BDD and FETI-DP (Parret-Fréaud, Rey, Gosselet and Rey).

Each subdomain is condensed on its boundary, and the methods iterate on the interface alone. A
*torn* vector has a value for each subdomain's own copy of each unknown of the interface.
"""
