"""The residual of a conforming solution, as loads on each triangle and its edges.

    r = f + div σ(û)  inside,          j = t - σ(û) n  on each side of each edge

An equilibration method finds a correction τ that balances them, so that σ(û) + τ is statically
admissible.
"""

from dataclasses import dataclass

import numpy as np

from cgfem.arrays import Floats
from cgfem.bounds.triangulation.conforming import ConformingSolution
from cgfem.bounds.triangulation.reference import NORMALS, matmul, mode_count, reversal
from cgfem.bounds.triangulation.space import TriangleSpace
from cgfem.geometry.plane.bezier import norm

# Estimates, for the terms that are not bounded. An oscillating load of unit size on a reference
# triangle or edge stores less than about this squared, over the shear modulus.
_OSCILLATION = 0.5
_DISTORTION = 2.0  # times the change of the map within a curved triangle


@dataclass(frozen=True, eq=False)
class Residual:
    """r and j. With the reactions included in t, they do no work on any shape function."""

    space: TriangleSpace
    body: Floats  # (triangles, 2, modes)
    edge: Floats  # (half-edges, 2, edge modes): each side's own. The two sides of an edge add up
    oscillation: Floats  # (triangles,): an estimate of the energy norm of what is truncated

    @property
    def truncated_body(self) -> Floats:
        """r, projected on the degree that a correction can balance."""
        return self.body[..., : mode_count(self.space.stress_degree - 1)]

    @property
    def truncated_edge(self) -> Floats:
        """j, likewise."""
        return self.edge[..., : self.space.stress_degree + 1]


def residual_of(solution: ConformingSolution) -> Residual:
    """r and j in reference coordinates, from the Piola stress with the prestress."""
    space, loads, tables = solution.space, solution.loads, solution.space.tables
    total = solution.piola if loads.prestress is None else solution.piola + loads.prestress
    total = total.reshape(len(total), 2, -1)
    body = loads.body + matmul(total, np.vstack([*tables.derivatives]))
    normal_traces = np.einsum("ea,emk->amek", NORMALS, tables.traces).reshape(total.shape[2], -1)
    edge: Floats = -matmul(total, normal_traces).reshape(len(total), 2, 3, -1).swapaxes(1, 2)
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
    """(triangles, 2, modes): ∫ φ r dx + ∮ φ j ds over each triangle, for each mode φ."""
    traces = space.tables.traces[:, :, : edge.shape[2]].swapaxes(1, 2)
    own = edge.reshape(len(body), 3, 2, -1).swapaxes(1, 2).reshape(len(body), 2, -1)
    return body + matmul(own, np.vstack([*traces]))


def _add_reactions(solution: ConformingSolution, body: Floats, edge: Floats) -> None:
    """Add the supports' tractions to `edge`, so that the residual does no work on their nodes.

    Each supported edge takes its own triangle's traction. What then remains at a node is
    distributed among the supported edges there, by their length times their modulus.
    """
    space, dirichlet = solution.space, solution.dirichlet
    half_edge = space.triangles.outline[dirichlet.edge]
    count = space.degree + 1
    to_modes = space.nodes.to_edge_modes
    own_force = np.vecdot(edge[half_edge, :, :count], to_modes[dirichlet.node, None])
    amount = np.vecdot(own_force, dirichlet.direction)

    remaining = space.assemble(element_moments(space, body, edge))
    np.subtract.at(remaining, dirichlet.function, amount[:, None] * dirichlet.direction)
    weights = norm(space.triangles.sides[half_edge]) * space.least_modulus[half_edge // 3]
    amount += dirichlet.distribute(remaining, weights)

    dual_basis = np.linalg.inv(to_modes).T[dirichlet.node]  # each does work on its own node alone
    forces = amount[:, None] * dirichlet.direction
    np.subtract.at(edge[..., :count], half_edge, forces[:, :, None] * dual_basis[:, None])


def _oscillation(solution: ConformingSolution, body: Floats, edge: Floats) -> Floats:
    """(triangles,): the data oscillation, c √(aspect / μ) times the norm of the truncated modes."""
    space = solution.space
    triangles, degree = space.triangles, space.stress_degree
    prestress = solution.loads.prestress
    squares = (body[..., mode_count(degree - 1) :] ** 2).sum(axis=(1, 2)) / (degree + 1) ** 2
    tails = edge_sums(space, edge, degree + 1)
    squares += (tails**2).reshape(len(body), -1).sum(axis=1) / (degree + 1)
    if prestress is not None:
        squares += (prestress[..., mode_count(degree) :] ** 2).sum(axis=(1, 2)) / _OSCILLATION**2
    aspect = (triangles.jacobians**2).sum(axis=(1, 2)) / (2 * triangles.areas)
    return _OSCILLATION * np.sqrt(squares * aspect / space.least_modulus)


def distortion(space: TriangleSpace) -> Floats:
    """(triangles,): an estimate of the relative change that a curve makes to a correction's norm.

    It is c ‖J J₀⁻¹ - I‖ over the reference triangle, where J₀ is the straight triangle's Jacobian.
    """
    relative = np.zeros(len(space.triangles))
    jacobians = space.triangles.jacobians[space.curved, None]
    change = space.curved_jacobians @ np.linalg.inv(jacobians) - np.eye(2)
    relative[space.curved] = _DISTORTION * np.sqrt(
        (change**2).sum(axis=(2, 3)) @ space.tables.weights
    )
    return relative
