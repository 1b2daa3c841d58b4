"""The traction and the invariants of a stress (3, ...) of σxx, σyy and σxy, given σzz."""

import numpy as np

from cgfem.arrays import Floats


def traction_of(stress: Floats, normals: Floats) -> Floats:
    """σ · n, as (2, ...), for normals (..., 2)."""
    (sxx, syy, sxy), nx, ny = stress, normals[..., 0], normals[..., 1]
    return np.array([sxx * nx + sxy * ny, sxy * nx + syy * ny])


def principal_stresses(stress: Floats) -> tuple[Floats, Floats]:
    """σ1 and σ2 in the plane: the centre of Mohr's circle, plus and minus its radius."""
    sxx, syy, sxy = stress
    centre, radius = (sxx + syy) / 2, np.hypot((sxx - syy) / 2, sxy)
    return centre + radius, centre - radius


def von_mises_stress(stress: Floats, szz: Floats | float) -> Floats:
    """√(3 J2)"""
    sxx, syy, sxy = stress
    return np.sqrt(((sxx - syy) ** 2 + (syy - szz) ** 2 + (szz - sxx) ** 2) / 2 + 3 * sxy**2)


def tresca_stress(stress: Floats, szz: Floats | float) -> Floats:
    """The largest of the three principal stresses less the smallest."""
    s1, s2 = principal_stresses(stress)
    return np.maximum(s1, szz) - np.minimum(s2, szz)
