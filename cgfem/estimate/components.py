"""The components that users read at a point: displacements, stresses and strains."""

import numpy as np

from cgfem.arrays import Floats
from cgfem.fem.loading import prestress_at
from cgfem.mesh.quadrature import Samples
from cgfem.model.problem import Problem
from cgfem.model.statements import DISPLACEMENTS, STRAINS
from cgfem.model.stress import principal_stresses, tresca_stress, von_mises_stress
from cgfem.physics.plane_elasticity import DISPLACEMENT, STRESS


def total_stress(problem: Problem, samples: Samples, field: Floats) -> Floats:
    """σ = D ε(u) + prestress, as (3, points), from a field (5, points) at the samples."""
    prestress = prestress_at(problem, samples)
    return field[STRESS] if prestress is None else field[STRESS] + prestress


def component(name: str, problem: Problem, samples: Samples, field: Floats) -> Floats:
    """(points,): one of `COMPONENTS`, from a field (5, points) at the samples."""
    if name in DISPLACEMENTS:
        ux, uy = field[DISPLACEMENT]
        return np.hypot(ux, uy) if name == "displacement" else ux if name == "ux" else uy
    face = samples.mesh.face[samples.element]
    if name in STRAINS:
        rows = np.array([each.compliance[STRAINS.index(name)] for each in problem.materials])
        return np.einsum("pc,cp->p", rows[face], field[STRESS]) / (2 if name == "exy" else 1)
    return stress_component(name, problem, samples, total_stress(problem, samples, field))


def stress_component(name: str, problem: Problem, samples: Samples, stress: Floats) -> Floats:
    """One of `STRESSES`, from the stress (3, points) at the samples."""
    if name in ("sxx", "syy", "sxy"):
        return stress[("sxx", "syy", "sxy").index(name)]
    if name in ("s1", "s2"):
        return principal_stresses(stress)[name == "s2"]
    face = samples.mesh.face[samples.element]
    ratios = np.array([each.szz_ratio for each in problem.materials])
    szz = (ratios[face] if len(ratios) > 1 else ratios[0]) * (stress[0] + stress[1])
    if problem.thermal_szz:
        szz = szz + problem.thermal_szz(samples.points, face)
    if name == "szz":
        return szz
    return (von_mises_stress if name == "von_mises" else tresca_stress)(stress, szz)


def gradient(name: str, problem: Problem, point: Samples, field: Floats) -> Floats:
    """(5,): the derivative of a component by each row of a field (5, 1), at one point."""
    stress = total_stress(problem, point, field)
    steps = 1e-6 * np.repeat([abs(field[DISPLACEMENT]).max(), abs(stress).max()], [2, 3]) + 1e-150
    copies = Samples(point.mesh, 6 * point.starts, point.local.repeat(6, axis=1))
    values = component(name, problem, copies, field + np.eye(5, 6) * steps[:, None])
    return (values[:5] - values[5]) / steps
