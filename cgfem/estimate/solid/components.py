"""The components that users read at a point of a solid, from a field there."""

import numpy as np

from cgfem.arrays import Floats
from cgfem.fem.loading import prestress_at
from cgfem.mesh.quadrature import Samples
from cgfem.model.problem import Problem
from cgfem.model.statements import SOLID_STRAINS, SOLID_TENSOR

DISPLACEMENTS = "ux", "uy", "uz"
PRINCIPAL = "s1", "s2", "s3"
INVARIANTS = "von_mises", "tresca", "principal"  # the last is the largest principal stress in size
FLUXES = "qx", "qy", "qz"
OF_VALUES = *DISPLACEMENTS, "displacement", "un", "temperature"  # the rest are of the gradient


def component(name: str, problem: Problem, samples: Samples, field: Floats) -> Floats:
    """(points,): a component of a field in elasticity, or in conduction."""
    if name in DISPLACEMENTS or name == "temperature":
        return field[max("xyz".find(name[-1]), 0)]
    if name in ("displacement", "flux"):
        return np.linalg.norm(field[:3] if name == "displacement" else field[1:], axis=0)
    if name in FLUXES:
        return -field[1 + FLUXES.index(name)]
    if name in SOLID_STRAINS:
        row = SOLID_STRAINS.index(name)
        rows = np.array([each.compliance[row] for each in problem.materials]) / (1 + (row > 2))
        return np.einsum("ps,sp->p", rows[samples.mesh.region[samples.element]], field[3:])
    return stress_component(name, total_stress(problem, samples, field))


def total_stress(problem: Problem, samples: Samples, field: Floats) -> Floats:
    """σ = D ε(u) + prestress, as (6, points)."""
    prestress = prestress_at(problem, samples)
    return field[3:] if prestress is None else field[3:] + prestress


def stress_component(name: str, stress: Floats) -> Floats:
    """One of SOLID_TENSOR, PRINCIPAL or INVARIANTS, of a stress (6, points)."""
    if name in SOLID_TENSOR:
        return stress[SOLID_TENSOR.index(name)]
    if name == "von_mises":
        return von_mises(stress)
    s1, s2, s3 = principal = principal_stresses(stress)
    if name in PRINCIPAL:
        return principal[PRINCIPAL.index(name)]
    return s1 - s3 if name == "tresca" else np.maximum(s1, -s3)


def von_mises(stress: Floats) -> Floats:
    xx, yy, zz, xy, yz, xz = stress
    return np.sqrt(
        ((xx - yy) ** 2 + (yy - zz) ** 2 + (zz - xx) ** 2) / 2 + 3 * (xy**2 + yz**2 + xz**2)
    )


def principal_stresses(stress: Floats) -> Floats:
    """(3, points), greatest first: the mean plus 2/3 of von Mises times cos(Lode's angle)."""
    mean, size = stress[:3].mean(axis=0), von_mises(stress)
    (xx, yy, zz), (xy, yz, xz) = (
        each / (size + 1e-300) for each in (stress[:3] - mean, stress[3:])
    )
    determinant = xx * yy * zz + 2 * xy * yz * xz - xx * yz**2 - yy * xz**2 - zz * xy**2
    angle = np.arccos((13.5 * determinant).clip(-1, 1)) / 3
    return mean + 2 / 3 * size * np.cos(angle + 2 * np.pi / 3 * np.array([[0], [-1], [1]]))
