"""What the cells' quadrature misses of a body force or a heat source that jumps, or is narrow.

The recovery sees only the sampled load, so no other estimate knows of this error. With Q an
element's own rule and Q' a finer one, its share of a load b is

    c · max |Q' b - Q b| / ∫ |b| dV

Summed without signs, that is the relative error of the load, and so of whatever the load causes.
"""

from collections.abc import Callable

import numpy as np

from cgfem.arrays import Floats, Ints
from cgfem.estimate.constants import LOAD_MARGIN
from cgfem.mesh.numbering import MAX_LEVEL
from cgfem.mesh.plane.mesh import PlaneMesh, cut_mesh
from cgfem.mesh.plane.quadrature import cell_quadrature
from cgfem.mesh.quadrature import CellQuadrature
from cgfem.mesh.rules import gauss, lobatto
from cgfem.mesh.tree import balanced_tree
from cgfem.model.degrees import polynomial_degree
from cgfem.model.problem import Problem, RegionFunction

# Points each way, beyond the order: an element's own rule, and two finer ones. Gauss's rules all
# miss a jump that runs just inside a cell's side, so the last has points on the sides.
_RULES = (1, gauss), (2, gauss), (5, lobatto)


def load_errors(problem: Problem, mesh: PlaneMesh, order: int) -> Floats:
    """(elements,): the relative errors of all the loads. A polynomial of low degree has none."""
    errors = np.zeros(len(mesh))
    for load in problem.body_loads.values():
        if polynomial_degree(load) > order:
            rules = (cell_quadrature(mesh, order + more, line) for more, line in _RULES)
            integrals = np.array([_integrals(problem, load, rule) for rule in rules])
            gross = np.linalg.norm(integrals, axis=1).sum(axis=1).max()
            missed = np.linalg.norm(integrals[1:] - integrals[0], axis=1).max(axis=0)
            errors += LOAD_MARGIN * missed / (gross or 1)
    return errors


def _integrals(problem: Problem, load: RegionFunction, rule: CellQuadrature) -> Floats:
    """(components, elements): ∫ b dV."""
    region = rule.mesh.region[rule.element]
    volumes = rule.weights * problem.depth(rule.points, region)
    return np.array([rule.sum_by_element(each * volumes) for each in load(rule.points, region).T])


def mark_for_loads(
    mesh: PlaneMesh, errors_on: Callable[[PlaneMesh], Floats], aim: float, most_cells: float
) -> Ints:
    """The cells to split to bring the errors' sum to `aim`, with at most so many cells more.

    It needs no solution, so it goes a level at a time, and follows a jump closely.
    """
    most = len(mesh) + most_cells
    while (errors := errors_on(mesh)).sum() > aim:
        worst_first = np.argsort(-errors)
        chosen = worst_first[: np.cumsum(errors[worst_first]).searchsorted(0.9 * errors.sum()) + 1]
        keys = mesh.tree.keys[mesh.cell[chosen[mesh.level[chosen] < MAX_LEVEL]]]
        finer = cut_mesh(
            mesh.boundary, mesh.grid, balanced_tree(np.append(mesh.tree.split, keys), 2)
        )
        if len(keys) == 0 or len(finer) > most:
            break
        mesh = finer
    return mesh.tree.split
