"""How far the work of a load on a displacement can be off, apart from any strain.

Every other term of an interval is a product of two energy norms, and so vanishes when either
solution is a rigid motion. The dual of a total reaction is one. What then remains is the error in
each triangle's forces, times its largest displacement.
"""

import numpy as np

from cgfem.arrays import Floats
from cgfem.bounds import reference
from cgfem.bounds.conforming import Conforming
from cgfem.bounds.fitted import Fitted, determinant
from cgfem.bounds.setting import ROUND_OFF, Setting
from cgfem.geometry.bezier import norm

_FINER = 3  # degrees added to the quadrature that checks the loads
_SAFETY = 2.0  # the finer rule has an error too


def largest_displacements(solution: Conforming) -> Floats:
    """(triangles,)"""
    return norm(solution.displacement)[solution.space.connectivity].max(axis=1)


def force_errors(setting: Setting) -> Floats:
    """(triangles,): how far the part's forces on each may be off."""
    return _round_off(setting.conforming) + (_missed_forces(setting) if setting.missing else 0)


def dual_force_errors(setting: Setting, adjoint: Conforming) -> Floats:
    return _round_off(adjoint) + (_missed_weights(adjoint) if setting.missing else 0)


def _round_off(solution: Conforming) -> Floats:
    """(triangles,): the round-off in the forces of the loads and of the stress.

    It grows with the sum of their sizes, however they cancel, and with the digits that a
    triangle's sides lose far from the origin.
    """
    space, loads, triangles = solution.space, solution.loads, solution.space.triangles
    forces = _by_triangle(space, abs(loads.edge).sum(axis=(1, 2)))
    for part in (loads.body, loads.prestress, solution.pulled):
        forces += 0 if part is None else abs(part).sum(axis=(1, 2))
    reach = abs(triangles.mesh.boundary.bbox).max() / np.sqrt(triangles.areas)
    return forces * (ROUND_OFF + np.finfo(float).eps * reach)


def _missed_forces(setting: Setting) -> Floats:
    """(triangles,): an estimate of the error in the resultant of the part's loads on each.

    The loads are integrated again, on the true curves and with a finer rule.
    """
    space, problem, loads = setting.space, setting.problem, setting.loads
    triangles, rule = space.triangles, reference.tables(space.top + _FINER)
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
        frames = space.slopes(space.shape) @ reference.modes(space.degree - 1, rule.points)
        weights = determinant(np.moveaxis(frames, -1, 1)) * rule.weights * thickness
        forces = problem.body_force(space.place(rule.points)) * weights[..., None]
        missed += norm(forces.sum(axis=1) - space.at_points(loads.body) @ space.tables.weights)
        missed += setting.gaps[1] * norm(forces).sum(axis=1)
    return _SAFETY * missed


def _missed_weights(adjoint: Conforming) -> Floats:
    """(triangles,): the same for the loads of a mean on an edge, from the error in its length."""
    space, tables = adjoint.space, adjoint.space.tables
    true, own = (
        s @ tables.along_weights for s in (_true_speed(space, tables.along), space.edges[2])
    )
    forces = norm(adjoint.loads.edge[..., 0])
    return _SAFETY * _by_triangle(space, abs(true / own - 1) * forces)


def _true_speed(space: Fitted, along: Floats) -> Floats:
    """(outline, points): the true boundary's length for a unit step along each edge."""
    triangles, (start, end) = space.triangles, space.triangles.span.T[..., None]
    t = start * (1 - along) + end * along
    return norm(triangles.lines.boundary.evaluate(triangles.segment[:, None], t)[1]) * abs(
        end - start
    )


def _by_triangle(space: Fitted, on_outline: Floats) -> Floats:
    return np.bincount(space.triangles.outline // 3, on_outline, len(space.triangles))
