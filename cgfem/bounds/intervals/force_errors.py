"""How far the work of a load on a displacement can be off, apart from any strain.

Every other term of an interval is a product of two energy norms, and so vanishes when either
solution is a rigid motion. The dual of a total reaction is one. What then remains is the error in
each triangle's forces, times its largest displacement.
"""

import numpy as np

from cgfem.arrays import Floats
from cgfem.bounds.energy.auxiliary import ROUND_OFF, AuxiliaryProblem
from cgfem.bounds.triangulation import reference
from cgfem.bounds.triangulation.conforming import ConformingSolution
from cgfem.bounds.triangulation.space import TriangleSpace, determinant
from cgfem.geometry.bezier import norm

_FINER = 3  # degrees added to the quadrature that checks the loads
_SAFETY = 2.0  # the finer rule has an error too


def largest_displacements(solution: ConformingSolution) -> Floats:
    """(triangles,)"""
    return norm(solution.displacement)[solution.space.connectivity].max(axis=1)


def force_errors(auxiliary: AuxiliaryProblem) -> Floats:
    """(triangles,): how far the part's forces on each may be off."""
    return _round_off(auxiliary.conforming) + (
        _load_quadrature_errors(auxiliary) if auxiliary.missing else 0
    )


def adjoint_force_errors(auxiliary: AuxiliaryProblem, adjoint: ConformingSolution) -> Floats:
    return _round_off(adjoint) + (_edge_length_errors(adjoint) if auxiliary.missing else 0)


def _round_off(solution: ConformingSolution) -> Floats:
    """(triangles,): the round-off in the forces of the loads and of the stress.

    It grows with the sum of their sizes, however they cancel, and with the digits that a
    triangle's sides lose far from the origin.
    """
    space, loads, triangles = solution.space, solution.loads, solution.space.triangles
    forces = _by_triangle(space, abs(loads.edge).sum(axis=(1, 2)))
    for part in (loads.body, loads.prestress, solution.piola):
        forces += 0 if part is None else abs(part).sum(axis=(1, 2))
    reach = abs(triangles.mesh.boundary.bbox).max() / np.sqrt(triangles.areas)
    return forces * (ROUND_OFF + np.finfo(float).eps * reach)


def _load_quadrature_errors(auxiliary: AuxiliaryProblem) -> Floats:
    """(triangles,): an estimate of the error in the resultant of the part's loads on each.

    The loads are integrated again, on the true curves and with a finer rule.
    """
    space, problem, loads = auxiliary.space, auxiliary.problem, auxiliary.loads
    triangles, rule = space.triangles, reference.tables(space.load_degree + _FINER)
    thickness = space.physics.thickness[triangles.face, None]
    edge = np.zeros((len(triangles.outline), 2))
    for load in problem.edge_loads:
        rows = triangles.on(load.segments)
        traction = load.traction(*space.true_outline(rows, rule.along))
        edge[rows] += rule.along_weights @ (
            traction * _true_speed(space, rule.along)[rows, :, None]
        )
    missed = _by_triangle(
        space, norm(edge * thickness[triangles.outline // 3] - loads.edge[..., 0])
    )
    if problem.body_force:
        jacobians = space.derivatives(space.geometry) @ reference.modes(
            space.degree - 1, rule.points
        )
        weights = determinant(np.moveaxis(jacobians, -1, 1)) * rule.weights * thickness
        forces = problem.body_force(space.map_points(rule.points)) * weights[..., None]
        missed += norm(forces.sum(axis=1) - space.at_points(loads.body) @ space.tables.weights)
        missed += auxiliary.gaps[1] * norm(forces).sum(axis=1)
    return _SAFETY * missed


def _edge_length_errors(adjoint: ConformingSolution) -> Floats:
    """(triangles,): the same for the loads of a mean on an edge, from the error in its length."""
    space, tables = adjoint.space, adjoint.space.tables
    true, own = (
        s @ tables.along_weights for s in (_true_speed(space, tables.along), space.edges[2])
    )
    forces = norm(adjoint.loads.edge[..., 0])
    return _SAFETY * _by_triangle(space, abs(true / own - 1) * forces)


def _true_speed(space: TriangleSpace, along: Floats) -> Floats:
    """(outline, points): the true boundary's length for a unit step along each edge."""
    triangles, (start, end) = space.triangles, space.triangles.span.T[..., None]
    t = start * (1 - along) + end * along
    return norm(triangles.lines.boundary.evaluate(triangles.segment[:, None], t)[1]) * abs(
        end - start
    )


def _by_triangle(space: TriangleSpace, on_outline: Floats) -> Floats:
    return np.bincount(space.triangles.outline // 3, on_outline, len(space.triangles))
