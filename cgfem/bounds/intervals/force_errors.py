"""The errors in each triangle's forces, from round-off and from the quadrature of the loads.

Every other term of an interval is a product of two energy norms, and so vanishes when either
solution is a rigid-body motion, as the adjoint of a total reaction is. What then remains is the
error in each triangle's forces, times its largest displacement.
"""

import numpy as np

from cgfem.arrays import Floats, sums_by
from cgfem.bounds.energy.auxiliary import ROUND_OFF, AuxiliaryProblem
from cgfem.bounds.triangulation import reference
from cgfem.bounds.triangulation.conforming import ConformingSolution
from cgfem.bounds.triangulation.loads import applied_traction
from cgfem.bounds.triangulation.space import TriangleSpace, determinant
from cgfem.geometry.plane.bezier import norm

_FINER = 3  # degrees added to the quadrature that checks the loads
_SAFETY = 2.0  # the finer rule has an error too


def largest_displacements(solution: ConformingSolution) -> Floats:
    """(triangles,): the largest |u| at each triangle's nodes."""
    return norm(solution.displacement)[solution.space.connectivity].max(axis=1)


def force_errors(auxiliary: AuxiliaryProblem) -> Floats:
    """(triangles,): the error in the forces of the problem's own loads and solution."""
    return _round_off(auxiliary.conforming) + (
        _load_quadrature_errors(auxiliary) if auxiliary.missing else 0
    )


def adjoint_force_errors(auxiliary: AuxiliaryProblem, adjoint: ConformingSolution) -> Floats:
    """(triangles,): the error in the forces of an adjoint's loads and solution."""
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
    rule = reference.tables(space.load_degree + _FINER)
    points, normals = space.true_outline(np.arange(len(loads.edge)), rule.along)
    traction = applied_traction(problem, space, points, normals)
    resultants = rule.along_weights @ (traction * _true_speed(space, rule.along)[..., None])
    errors = _by_triangle(space, norm(resultants - loads.edge[..., 0]))
    if problem.body_force:
        jacobians = space.derivatives(space.geometry) @ reference.modes(
            space.degree - 1, rule.points
        )
        weights = (
            determinant(np.moveaxis(jacobians, -1, 1)) * rule.weights * space.thickness[:, None]
        )
        forces = problem.body_force(space.map_points(rule.points)) * weights[..., None]
        errors += norm(forces.sum(axis=1) - space.at_points(loads.body) @ space.tables.weights)
        errors += auxiliary.gaps.mean * norm(forces).sum(axis=1)
    return _SAFETY * errors


def _edge_length_errors(adjoint: ConformingSolution) -> Floats:
    """(triangles,): the error in an adjoint's edge loads, from that in the edges' lengths."""
    space, tables = adjoint.space, adjoint.space.tables
    true = _true_speed(space, tables.along) @ tables.along_weights
    own = space.edges.speed @ tables.along_weights
    forces = norm(adjoint.loads.edge[..., 0])
    return _SAFETY * _by_triangle(space, abs(true / own - 1) * forces)


def _true_speed(space: TriangleSpace, along: Floats) -> Floats:
    """(outline, points): ds/dt on the true boundary, at the parameters `along` of each edge."""
    triangles = space.triangles
    start, end = triangles.span.T[..., None]
    t = start * (1 - along) + end * along
    _, rates = triangles.lines.boundary.evaluate(triangles.segment[:, None], t)
    return norm(rates) * abs(end - start)


def _by_triangle(space: TriangleSpace, on_outline: Floats) -> Floats:
    return sums_by(space.triangles.outline // 3, on_outline, len(space.triangles))
