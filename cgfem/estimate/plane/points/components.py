"""The components that users read at a point: displacements, stresses and strains."""

import numpy as np

from cgfem.arrays import Floats, Ints
from cgfem.fem.loading import prestress_at
from cgfem.mesh.quadrature import Samples
from cgfem.model.expansion import within
from cgfem.model.problem import Problem
from cgfem.model.statements import DISPLACEMENTS, OWN_AXES, STRAINS
from cgfem.model.stress import (
    largest_principal,
    principal_stresses,
    tresca_stress,
    von_mises_stress,
)
from cgfem.physics.elasticity import DISPLACEMENT, STRESS

_INVARIANTS = {
    "von_mises": von_mises_stress,
    "tresca": tresca_stress,
    "principal": largest_principal,
}


def total_stress(problem: Problem, samples: Samples, field: Floats) -> Floats:
    """σ = D ε(u) + prestress, as (strains, points), from a field at the samples."""
    prestress = prestress_at(problem, samples)
    return field[STRESS] if prestress is None else field[STRESS] + prestress


def component(name: str, problem: Problem, samples: Samples, field: Floats) -> Floats:
    """(points,): one of `COMPONENTS`, from a field at the samples."""
    if name in DISPLACEMENTS:
        ux, uy = field[DISPLACEMENT]
        return np.sqrt(ux * ux + uy * uy) if name == "displacement" else ux if name == "ux" else uy
    region = samples.mesh.region[samples.element]
    if name in STRAINS:
        rows = [each.compliance[STRAINS.index(name)] for each in problem.materials]
        return _by_region(rows, region, field[STRESS]) / (2 if name == "exy" else 1)
    return stress_component(name, problem, samples, total_stress(problem, samples, field))


def stress_component(name: str, problem: Problem, samples: Samples, stress: Floats) -> Floats:
    """One of `STRESSES`, from the stress (strains, points) at the samples."""
    if name in ("sxx", "syy", "sxy"):
        return stress[("sxx", "syy", "sxy").index(name)]
    if name in ("s1", "s2"):
        return principal_stresses(stress)[name == "s2"]
    region = samples.mesh.region[samples.element]
    if name in OWN_AXES:
        rows = [each.to_own_axes[OWN_AXES.index(name)] for each in problem.materials]
        return _by_region(rows, region, stress[:3])
    szz = _by_region([each.out_of_plane for each in problem.materials], region, stress)
    if thermal_szz := within(problem, samples.element).thermal_szz:
        szz = szz + thermal_szz(samples.points, region)
    if name == "szz":
        return szz
    return _INVARIANTS[name](stress, szz)


def gradient(name: str, problem: Problem, point: Samples, field: Floats) -> Floats:
    """(rows,): the derivative of a component by each row of a field (rows, 1), at one point."""
    stress, rows = total_stress(problem, point, field), len(field)
    sizes = abs(field[DISPLACEMENT]).max(), abs(stress).max()
    steps = 1e-6 * np.repeat(sizes, [2, len(stress)]) + 1e-150
    copies = Samples(point.mesh, (rows + 1) * point.starts, point.local.repeat(rows + 1, axis=1))
    values = component(name, problem, copies, field + np.eye(rows, rows + 1) * steps[:, None])
    return (values[:-1] - values[-1]) / steps


def _by_region(rows: list[Floats], region: Ints, stress: Floats) -> Floats:
    """(points,): the row of each point's face, times its stress."""
    if len(rows) == 1:
        return rows[0] @ stress
    return np.einsum("pc,cp->p", np.array(rows)[region], stress)
