"""Recovery: a continuous displacement u* and stress σ*, more accurate than the solution's own.

Start at `spr_cd.py`, the default. `choose.py` has the others. Fields at points are (rows, points),
with the rows of `fem.fields`. "Nadal" is the thesis in the manual's references.
"""
