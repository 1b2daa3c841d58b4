"""The traction and the invariants of a stress whose first rows are σxx, σyy and σxy."""

import numpy as np

from cgfem.arrays import Floats


def traction_of(stress: Floats, normals: Floats) -> Floats:
    """σ · n, as (2, ...), for normals (..., 2). Or as (3, ...), from a solid's six rows."""
    if normals.shape[-1] == 3:
        tensor = stress[[[0, 3, 5], [3, 1, 4], [5, 4, 2]], ...]
        return np.einsum("ij...,...j->i...", tensor, normals)
    (sxx, syy, sxy), nx, ny = stress[:3], normals[..., 0], normals[..., 1]
    return np.array([sxx * nx + sxy * ny, sxy * nx + syy * ny])


def stress_rotation(angle: Floats | float) -> Floats:
    """(..., 3, 3): from [σxx, σyy, σxy] to the same in axes turned anticlockwise by the angle."""
    c, s = np.cos(angle), np.sin(angle)
    rows = [[c * c, s * s, 2 * c * s], [s * s, c * c, -2 * c * s], [-c * s, c * s, c * c - s * s]]
    return np.moveaxis(np.array(rows), (0, 1), (-2, -1))


def principal_stresses(stress: Floats) -> tuple[Floats, Floats]:
    """σ1 and σ2 in the plane: the centre of Mohr's circle, plus and minus its radius."""
    sxx, syy, sxy = stress[:3]
    centre, radius = (sxx + syy) / 2, np.hypot((sxx - syy) / 2, sxy)
    return centre + radius, centre - radius


def von_mises_stress(stress: Floats, szz: Floats | float) -> Floats:
    """√(3 J2)"""
    sxx, syy, sxy = stress[:3]
    return np.sqrt(((sxx - syy) ** 2 + (syy - szz) ** 2 + (szz - sxx) ** 2) / 2 + 3 * sxy**2)


def tresca_stress(stress: Floats, szz: Floats | float) -> Floats:
    """The largest of the three principal stresses less the smallest."""
    s1, s2 = principal_stresses(stress)
    return np.maximum(s1, szz) - np.minimum(s2, szz)


def largest_principal(stress: Floats, szz: Floats | float) -> Floats:
    """The largest in size of the three principal stresses, without its sign."""
    return np.maximum(abs(np.array(principal_stresses(stress))).max(axis=0), np.abs(szz))
