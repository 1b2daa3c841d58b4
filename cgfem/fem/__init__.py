"""The finite element method, for any physics and dimension. Read the files in this order:

basis, space        the reference cell, and the numbering of a mesh's functions
forms, blocks       bilinear forms, and their element matrices
multipliers         supports and interfaces, by Nitsche's method
system, structure   the matrix K, and solving with it
loading, solution   one right-hand side, and its u_h
"""
