"""The loads that a conforming solution's stress leaves unbalanced.

Every method looks for a correction to that stress which carries these loads.
"""

from dataclasses import dataclass

import numpy as np

from cgfem.arrays import Floats
from cgfem.bounds.triangulation.conforming import ConformingSolution
from cgfem.bounds.triangulation.reference import NORMALS, matmul, mode_count, reversal
from cgfem.bounds.triangulation.space import TriangleSpace
from cgfem.geometry.bezier import norm

# Estimates, for the terms that are not bounded. An oscillating load of unit size on a reference
# triangle or edge stores less than about this squared, over the shear modulus.
_OSCILLATION = 0.5
_DISTORTION = 2.0  # times the change of the map within a curved triangle


@dataclass(frozen=True, eq=False)
class Residual:
    """It does no work on any of the space's functions, because it includes the reactions."""

    space: TriangleSpace
    body: Floats  # (triangles, 2, modes)
    edge: Floats  # (half-edges, 2, edge modes): each side's own. The two sides of an edge add up
    oscillation: Floats  # each triangle's estimate for the modes that a correction cannot carry

    @property
    def truncated_body(self) -> Floats:
        return self.body[..., : mode_count(self.space.stress_degree - 1)]

    @property
    def truncated_edge(self) -> Floats:
        return self.edge[..., : self.space.stress_degree + 1]


def residual_of(solution: ConformingSolution) -> Residual:
    space, loads, tables = solution.space, solution.loads, solution.space.tables
    total = solution.piola if loads.prestress is None else solution.piola + loads.prestress
    total = total.reshape(len(total), 2, -1)
    body = loads.body + matmul(total, np.vstack([*tables.derivatives]))
    crossing = np.einsum("ea,emk->amek", NORMALS, tables.traces).reshape(total.shape[2], -1)
    edge: Floats = -matmul(total, crossing).reshape(len(total), 2, 3, -1).swapaxes(1, 2)
    edge = edge.reshape(3 * len(total), 2, -1)
    edge[space.triangles.outline] += loads.edge
    oscillation = _oscillation(solution, body, edge)
    if len(solution.dirichlet.condition):
        _add_reactions(solution, body, edge)
    return Residual(space, body, edge, oscillation)


def edge_sums(space: TriangleSpace, values: Floats, first_mode: int = 0) -> Floats:
    """(half-edges, 2, edge modes): each half-edge's polynomial plus that of the one across."""
    across, signs = space.triangles.across, reversal(values.shape[2] - 1)[first_mode:]
    own = values[..., first_mode:].reshape(len(across), -1)
    sums = own.take(across, axis=0) * np.tile(signs, 2)
    sums[across < 0] = 0
    return (sums + own).reshape(len(across), 2, -1)


def element_moments(space: TriangleSpace, body: Floats, edge: Floats) -> Floats:
    """(triangles, 2, modes): the work of each triangle's own loads on its modes."""
    traces = space.tables.traces[:, :, : edge.shape[2]].swapaxes(1, 2)
    own = edge.reshape(len(body), 3, 2, -1).swapaxes(1, 2).reshape(len(body), 2, -1)
    return body + matmul(own, np.vstack([*traces]))


def _add_reactions(solution: ConformingSolution, body: Floats, edge: Floats) -> None:
    """A support takes the traction that it meets, and a share of what is left at each node."""
    space, dirichlet = solution.space, solution.dirichlet
    half_edge, count = space.triangles.outline[dirichlet.edge], space.degree + 1
    to_modes = space.nodes.to_edge_modes
    met = np.vecdot(edge[half_edge, :, :count], to_modes[dirichlet.node, None])
    amount = np.vecdot(met, dirichlet.direction)
    left = space.assemble(element_moments(space, body, edge))
    np.subtract.at(left, dirichlet.function, amount[:, None] * dirichlet.direction)
    modulus = space.moduli[space.triangles.face[half_edge // 3], 2, 2]
    amount += dirichlet.share(left, norm(space.triangles.sides[half_edge]) * modulus)
    shapes = np.linalg.inv(to_modes).T[dirichlet.node]  # each does work on its own node alone
    forces = amount[:, None] * dirichlet.direction
    np.subtract.at(edge[..., :count], half_edge, forces[:, :, None] * shapes[:, None])


def _oscillation(solution: ConformingSolution, body: Floats, edge: Floats) -> Floats:
    space, degree, prestress = (
        solution.space,
        solution.space.stress_degree,
        solution.loads.prestress,
    )
    triangles = space.triangles
    squares = (body[..., mode_count(degree - 1) :] ** 2).sum(axis=(1, 2)) / (degree + 1) ** 2
    tails = edge_sums(space, edge, degree + 1)
    squares += (tails**2).reshape(len(body), -1).sum(axis=1) / (degree + 1)
    if prestress is not None:
        squares += (prestress[..., mode_count(degree) :] ** 2).sum(axis=(1, 2)) / _OSCILLATION**2
    stretch = (triangles.jacobians**2).sum(axis=(1, 2)) / (2 * triangles.areas)
    return _OSCILLATION * np.sqrt(squares * stretch / space.moduli[triangles.face, 2, 2])


def distortion(space: TriangleSpace) -> Floats:
    """Each triangle's estimate of the share by which its curve changes a correction's norm."""
    shares = np.zeros(len(space.triangles))
    jacobians = space.triangles.jacobians[space.curved, None]
    change = space.curved_jacobians @ np.linalg.inv(jacobians) - np.eye(2)
    shares[space.curved] = _DISTORTION * np.sqrt(
        (change**2).sum(axis=(2, 3)) @ space.tables.weights
    )
    return shares
