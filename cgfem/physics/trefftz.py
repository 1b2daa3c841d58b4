"""A Trefftz basis: the polynomial fields that satisfy an equation exactly. Recovery fits them.

A field has the rows of `fem.fields`: u, then the stress. On a patch of size s it is written in
coordinates x / s, with the scaled displacement w = modulus · u / s in place of u. Then all its rows
have the units of a stress, and one table serves patches of every size.
"""

from typing import NamedTuple

from cgfem.arrays import Floats, Ints


class TrefftzBasis(NamedTuple):
    """Coefficients of the monomials of `physics.monomials`, with a table for each region.

    Round an axis the tables are for a patch whose size is its centre's radius r0. A second table
    for each region follows them all, for the patches that touch the axis, and is centred on it.
    """

    # (tables, fields, rows, monomials): div σ = 0. Low degrees come first,
    # since a fit to too little material drops the later fields.
    homogeneous: Floats
    # (tables, components, force monomials, rows, monomials): div σ + s f = 0, where s f is one
    # monomial in one component. Their degree is two above the force's, and at most the others'.
    particular: Floats
    modulus: Floats  # (tables,)
    # The rest are None in the plane, where a uniform w is a solution and size plays no part.
    # (tables, components, rows, 3): w_i = 1, plus this times size / r0, is a solution.
    drift: Floats | None = None
    # (fields or force monomials, rows, monomials): the power of size / r0 in each coefficient.
    homogeneous_powers: Ints | None = None
    particular_powers: Ints | None = None
