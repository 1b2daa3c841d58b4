"""RL: a recovered stress gives each element's tractions, a local problem its stress (Nadal, 5.2).

Each star fits one polynomial to the finite element stress, under the condition that its hat's
share of the loads balances on every triangle (eq. 5.24).
"""

import numpy as np

from cgfem.arrays import Floats, group_equal
from cgfem.bounds.equilibration.correction import Correction
from cgfem.bounds.equilibration.residual import Residual
from cgfem.bounds.residual.local_problems import solve_elements, with_higher_degree
from cgfem.bounds.results import NotApplicable
from cgfem.bounds.triangulation.conforming import ConformingSolution
from cgfem.bounds.triangulation.reference import CORNERS, SIDES, hats, matmul
from cgfem.bounds.triangulation.space import determinant
from cgfem.geometry.bezier import norm

_EXTRA = 2  # degrees, for the local problems, and for the fit over the finite element stress


def rl(residual: Residual, solution: ConformingSolution) -> Correction:
    triangles = residual.space.triangles
    if triangles.mesh.boundary.bonded.any():
        raise NotApplicable("its recovered stress is continuous, and cannot cross an interface")
    high = with_higher_degree(residual.space, _EXTRA)
    tables, count, vertex = high.tables, len(triangles), triangles.vertex
    reach = np.zeros(vertex.max() + 1)
    np.maximum.at(reach, vertex, norm(triangles.sides).reshape(-1, 3).max(axis=1, keepdims=True))

    def offsets(points: Floats) -> Floats:
        """(triangles, corners, points, 2), in units of each star's size."""
        steps = (points - CORNERS[:, None]) @ triangles.jacobians.swapaxes(1, 2)[:, None]
        return steps / reach[vertex, None, None]

    def powers(at: Floats) -> Floats:
        load_degree = residual.space.degree - 1 + _EXTRA
        pairs = [(a, b) for a in range(load_degree + 1) for b in range(load_degree + 1 - a)]
        return np.stack([at[..., 0] ** a * at[..., 1] ** b for a, b in pairs], axis=2)

    def by_star(values: Floats) -> Floats:
        total = np.zeros((len(reach), *values.shape[2:]))
        np.add.at(total, vertex, values)
        return total

    # The plain fit, in polynomials that are orthonormal over each star.
    inside, basis = offsets(tables.points), powers(offsets(tables.points))
    weighed = basis * (triangles.areas[:, None] * tables.weights)[:, None, None]
    sizes, axes = np.linalg.eigh(by_star(weighed @ basis.swapaxes(2, 3)))
    normalise = (axes / np.sqrt(np.maximum(sizes, 1e-14 * sizes[:, -1:]))[:, None]).swapaxes(1, 2)
    stress = _total_stress(solution, tables.values)
    fit = (normalise @ by_star(weighed @ stress[:, None])).swapaxes(1, 2).reshape(len(reach), -1)

    # Each coefficient's traction on the inner edges, times the hat: (t, corner, point, 2, unknown).
    rim = (CORNERS[:, None] + tables.along[:, None] * SIDES[:, None]).reshape(-1, 2)
    on_rim = (normalise[vertex] @ powers(offsets(rim))).swapaxes(2, 3) * hats(rim)[..., None]
    nx, ny = (triangles.sides[:, ::-1] * (1, -1) * (triangles.across >= 0)[:, None]).T
    crossing = np.moveaxis(np.array([[nx, 0 * nx, ny], [0 * nx, ny, nx]]), 2, 0)
    crossing = crossing.reshape(count, 3, 2, 3).repeat(len(tables.along), axis=1)
    own = matmul(residual.edge, tables.edge_values[: residual.edge.shape[2]])
    own = own.reshape(count, 3, 2, -1).swapaxes(2, 3).reshape(count, -1, 2)

    motions = _motions(offsets(rim)) * np.tile(tables.along_weights, 3)[:, None, None]
    rows = np.einsum("tcqir,tqis,tcqm->tcrsm", motions, crossing, on_rim, optimize=True)
    rows = rows.reshape(count, 3, 3, -1)
    body = high.at_points(residual.body) * tables.weights
    miss = np.vecdot(rows, fit[vertex][:, :, None])
    miss += np.einsum("tcqir,cq,tqi->tcr", motions, hats(rim), own)
    miss += np.einsum("tcqir,cq,tiq->tcr", _motions(inside), hats(tables.points), body)

    items, starts, _ = group_equal(vertex.ravel())
    rows, miss = rows.reshape(3 * count, 3, -1), miss.reshape(-1, 3)
    for size in np.unique(np.diff(starts)):
        stars = np.flatnonzero(np.diff(starts) == size)
        members = items[starts[stars, None] + np.arange(size)]
        inverse = np.linalg.pinv(rows[members].reshape(len(stars), 3 * size, -1), 1e-9)
        fit[stars] -= np.vecdot(inverse, miss[members].reshape(len(stars), 1, -1))

    recovered = np.einsum("tcqm,tcsm->tqs", on_rim, fit[vertex].reshape(count, 3, 3, -1))
    tractions = (own + np.vecdot(crossing, recovered[:, :, None])).reshape(3 * count, -1, 2)
    return solve_elements(residual, matmul(tractions.swapaxes(1, 2), tables.edge_project), _EXTRA)


def _total_stress(solution: ConformingSolution, modes: Floats) -> Floats:
    """(triangles, points, 3), with the prestress."""
    space, prestress = solution.space, solution.loads.prestress
    stress = space.stress(solution.displacement)
    values = matmul(stress, modes[: stress.shape[2]]).swapaxes(1, 2)
    if prestress is None:
        return values
    jacobians = space.triangles.jacobians
    piola = matmul(prestress, modes[: prestress.shape[2]]).reshape(len(jacobians), 2, 2, -1)
    tensor = jacobians[:, None] @ piola / determinant(jacobians)[:, None, None, None]
    return values + tensor[:, [0, 1, 0], [0, 1, 1]].swapaxes(1, 2)


def _motions(offsets: Floats) -> Floats:
    """(..., 2, 3): the two translations and the rotation."""
    table = np.zeros((*offsets.shape, 3))
    table[..., :2], table[..., 2] = np.eye(2), offsets[..., ::-1] * (-1, 1)
    return table
