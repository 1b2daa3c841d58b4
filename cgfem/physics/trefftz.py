"""A Trefftz basis: the polynomial fields that satisfy an equation exactly. Recovery fits them.

A field has the rows of `fem.fields`: u, then the stress. On a patch of size s it is written in
coordinates x / s, with the scaled displacement w = modulus · u / s in place of u. Then all its rows
have the units of a stress, and one table serves patches of every size.
"""

from typing import NamedTuple

from cgfem.arrays import Floats


class TrefftzBasis(NamedTuple):
    """Coefficients of the monomials of `physics.monomials`, for each face of the part."""

    # (faces, fields, rows, monomials): div σ = 0. They must span every uniform u. Low degrees come
    # first, since a fit to too little material drops the later fields.
    homogeneous: Floats
    # (faces, components, force monomials, rows, monomials): div σ + s f = 0, where s f is one
    # monomial in one component. Their degree is two above the force's, and at most the others'.
    particular: Floats
    modulus: Floats  # (faces,)
