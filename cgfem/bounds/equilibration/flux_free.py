"""The flux-free method with strict bounds (Cottereau, Díez and Huerta).

The linear shape functions λ sum to 1, so they split the residual among the stars. Each star finds
the stress of least energy with (their eqs. 6 and 12)

    div τ + λ r = 0,      [τ n] = λ j on its spokes,      τ n = 0 on its rim

and the correction is the sum of those. The unknowns are the multipliers of the spokes' conditions,
which are displacements of the spokes.

With *accumulation*, the stars are solved in turn, and each minimises the energy of its own stress
plus all that has been found so far (their eq. 13). The sum is as admissible, and usually smaller.
"""

from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from cgfem.arrays import Floats, Ints
from cgfem.bounds.equilibration.correction import Correction, correction_from_tractions
from cgfem.bounds.equilibration.dense import apply_by_kind, solve_definite
from cgfem.bounds.equilibration.neumann import NeumannSolver, neumann_solver, stress_basis
from cgfem.bounds.equilibration.residual import Residual
from cgfem.bounds.equilibration.stars import rounds, solve_stars, spokes
from cgfem.bounds.results import NotApplicable
from cgfem.bounds.triangulation.reference import batches, hats, matmul, mode_count, padded, reversal
from cgfem.bounds.triangulation.space import inverse
from cgfem.bounds.triangulation.triangles import NEXT, PREVIOUS


def flux_free(residual: Residual, clamped: Ints | None = None) -> Correction:
    """τ, as the sum of the stars' stresses, each found by itself.

    The paper keeps the finite element solution's reactions, as the residual does. On the `clamped`
    half-edges the stars choose their own instead.
    """
    operators = FluxFree.of(neumann_solver(residual.space))
    if clamped is None:
        return operators.equilibrate(residual)
    tractions, edge = _tractions(residual, operators, clamped), residual.edge.copy()
    edge[clamped] = padded(tractions[clamped], edge.shape[2])
    return correction_from_tractions(replace(residual, edge=edge), operators.neumann, tractions)


def accumulated_flux_free(residual: Residual) -> Correction:
    """τ from stars that are solved by themselves, and then once more with accumulation."""
    return FluxFree.of(neumann_solver(residual.space)).sharpened(residual)


@dataclass(frozen=True, eq=False)
class FluxFree:
    """The stars' operators, which serve any residual on one space.

    A member of a star has the tractions t = S w + T f on its two spokes, for their displacements w
    and its body force f in reference components. S and T have a row for each kind and corner.
    """

    neumann: NeumannSolver
    stiffness: Floats  # S
    body_tractions: Floats  # T

    @classmethod
    def of(cls, neumann: NeumannSolver) -> "FluxFree":
        try:
            return cls(neumann, *_corner_operators(neumann))
        except np.linalg.LinAlgError:
            raise NotApplicable("a triangle is too thin for its stress to be computed") from None

    def equilibrate(self, residual: Residual) -> Correction:
        """τ without accumulation."""
        return correction_from_tractions(residual, self.neumann, _tractions(residual, self))

    def accumulate(self, residual: Residual, rank: Floats) -> Correction:
        """τ with accumulation as in the paper: from nothing, in order of `rank` (vertices,)."""
        body = _body_loads(residual, self.neumann)
        of_body = apply_by_kind(self.body_tractions, self._kind, body)
        tractions = self._sweep(rank, np.zeros_like(of_body), of_body, _spoke_loads(residual), body)
        return correction_from_tractions(residual, self.neumann, _on_edges(tractions))

    def sharpened(self, residual: Residual) -> Correction:
        """τ from stars that each start from the sum of all, as they were without accumulation.

        A star then only adds a self-stress that lowers the energy. So the result is never worse
        than without, and the order matters little. A shuffled one takes few rounds.
        """
        start, body = _member_tractions(residual, self), _body_loads(residual, self.neumann)
        rank = np.random.default_rng(0).random(residual.space.triangles.vertex.max() + 1)
        nothing = np.zeros_like(start)
        tractions = self._sweep(rank, start, nothing, nothing, 0 * body, body)
        return correction_from_tractions(residual, self.neumann, _on_edges(tractions))

    def _sweep(
        self,
        rank: Floats,
        tractions: Floats,
        of_body: Floats,
        jumps: Floats,
        body: Floats,
        carried: Floats | None = None,
    ) -> Floats:
        """Add each star's tractions t = S (w - w*) + T f in turn to those of the members so far.

        w* = F l is the spokes' displacement under the loads l that the triangle already has. The
        stars are to add the `jumps` and the `body` forces, to any that are already `carried`.
        """
        neumann, triangles = self.neumann, self.neumann.space.triangles
        vertex, groups, size = triangles.vertex.ravel(), spokes(triangles), tractions.shape[1]
        tractions, so_far = tractions.copy(), np.zeros_like(body) if carried is None else carried
        for members in rounds(triangles, rank):
            triangle, kind = members // 3, self._kind[members]
            own, to_reference = neumann.space.kind[triangle], self._to_reference
            edges = _on_edges(tractions.reshape(-1, 3, size)[triangle]).reshape(len(own), 3, 2, -1)
            loads = (to_reference[own, None] @ edges).reshape(len(own), -1)
            loads = np.hstack([loads, so_far.reshape(len(triangles), 3, -1)[triangle].sum(axis=1)])
            moved = apply_by_kind(self._flexibility, own, loads).reshape(edges.shape)
            moved = _on_spokes(to_reference[own, None].mT @ moved, members % 3)
            added = of_body[members] - apply_by_kind(self.stiffness, kind, moved)
            loads = jumps[members] - added
            moved = solve_stars(vertex[members], groups[members], self.stiffness, kind, loads)
            tractions[members] += added + apply_by_kind(self.stiffness, kind, moved)
            so_far[members] += body[members]
        return tractions

    @cached_property
    def _kind(self) -> Ints:
        """(members,): the row of S and T."""
        return (3 * self.neumann.space.kind[:, None] + np.arange(3)).ravel()

    @cached_property
    def _to_reference(self) -> Floats:
        return inverse(self.neumann.jacobians)

    @cached_property
    def _flexibility(self) -> Floats:
        """The rows of F that give the edges' displacements."""
        return np.ascontiguousarray(
            self.neumann.flexibility()[:, : 3 * self.stiffness.shape[1] // 2]
        )


def _tractions(residual: Residual, operators: FluxFree, clamped: Ints | None = None) -> Floats:
    """(half-edges, 2, edge modes): the sum of all stars' tractions."""
    return _on_edges(_member_tractions(residual, operators, clamped))


def _member_tractions(
    residual: Residual, operators: FluxFree, clamped: Ints | None = None
) -> Floats:
    """(members, 2 spokes × 2 × edge modes): those of each star by itself."""
    triangles, kind = residual.space.triangles, operators._kind
    tractions = apply_by_kind(
        operators.body_tractions, kind, _body_loads(residual, operators.neumann)
    )
    loads = _spoke_loads(residual) - tractions
    fixed = None
    if clamped is not None:
        held = np.isin(np.arange(len(kind)), clamped).reshape(-1, 3)
        fixed = np.column_stack([held.ravel(), held[:, PREVIOUS].ravel()])
        fixed = fixed.repeat(loads.shape[1] // 2, axis=1)
    vertex, groups = triangles.vertex.ravel(), spokes(triangles)
    displacements = solve_stars(vertex, groups, operators.stiffness, kind, loads, fixed)
    return tractions + apply_by_kind(operators.stiffness, kind, displacements)


def _on_edges(tractions: Floats) -> Floats:
    """(half-edges, 2, edge modes): the sum of the tractions of each triangle's three members.

    An edge is the first spoke of the corner at its start, and the second of that at its end.
    """
    modes = tractions.shape[-1] // 4
    tractions = tractions.reshape(-1, 3, 2, 2, modes)
    return (tractions[:, :, 0] + tractions[:, NEXT, 1] * reversal(modes - 1)).reshape(-1, 2, modes)


def _on_spokes(values: Floats, corner: Ints) -> Floats:
    """(n, 2 spokes × 2 × edge modes): values (n, edges, 2, edge modes), seen from one corner."""
    every = np.arange(len(values))
    arriving = values[every, PREVIOUS[corner]] * reversal(values.shape[3] - 1)
    return np.hstack([values[every, corner], arriving]).reshape(len(values), -1)


def _body_loads(residual: Residual, neumann: NeumannSolver) -> Floats:
    """(members, 2 × modes): λ r, projected, in reference components."""
    space, tables = residual.space, residual.space.tables
    project = tables.project[:, : mode_count(space.stress_degree - 1)]
    times_hats = np.hstack([tables.values * hat @ project for hat in hats(tables.points)])
    body = inverse(neumann.jacobians)[space.kind] @ matmul(residual.body, times_hats)
    return body.reshape(len(body), 2, 3, -1).swapaxes(1, 2).reshape(3 * len(body), -1)


def _spoke_loads(residual: Residual) -> Floats:
    """(members, 2 spokes × 2 × edge modes): λ j, projected. Both spokes run from the vertex."""
    space, tables = residual.space, residual.space.tables
    count = len(space.triangles)
    project = tables.edge_project[:, : space.stress_degree + 1]
    times_hat = tables.edge_values * (1 - tables.along) @ project
    leaving = matmul(residual.edge, times_hat).reshape(count, 3, -1)
    arriving = matmul(residual.edge, reversal(space.load_degree)[:, None] * times_hat)
    arriving = arriving.reshape(count, 3, -1)[:, PREVIOUS]
    return np.concatenate([leaving, arriving], axis=2).reshape(3 * count, -1)


def _corner_operators(neumann: NeumannSolver) -> tuple[Floats, Floats]:
    """S = E F₀₀⁻¹ Eᵀ and T = E_f - E F₀₀⁻¹ F₀f, by condensing each corner's balanced loads.

    F is their flexibility, and E their tractions on the spokes. 0 marks those with no body force.
    """
    jacobians = neumann.jacobians.reshape(-1, 4)
    count = len(jacobians)
    corners = _corners(neumann.space.stress_degree)
    (size, loads), free = corners[0].tractions.shape[1:], corners[0].free
    stiffness = np.empty((count, 3, size, size))
    body_tractions = np.empty((count, 3, size, loads - free))
    for k, corner in enumerate(corners):
        for batch in batches(count, corner.products[0].size):
            rows = np.tensordot(neumann.metrics[batch], corner.products, 1)
            flexibility = rows[..., :loads] + rows[..., loads:] @ matmul(
                neumann.self_stress[batch], corner.loads
            )
            tractions = np.tensordot(jacobians[batch], corner.tractions, 1)
            amounts = solve_definite(flexibility[..., :free], tractions[..., :free].mT)
            stiffness[batch, k] = tractions[..., :free] @ amounts
            body_tractions[batch, k] = tractions[..., free:] - amounts.mT @ flexibility[..., free:]
    return stiffness.reshape(3 * count, size, size), body_tractions.reshape(3 * count, size, -1)


class _Corner(NamedTuple):
    """The balanced loads that leave the edge opposite a corner free."""

    loads: Floats  # in columns: those without a body force, then one for each of its modes
    free: int  # how many are of the first sort
    tractions: Floats  # (4, rows, columns): on the corner's spokes, for each entry of J
    products: Floats  # (9, free, columns + self-stresses): the basis's, in terms of these loads


@cache
def _corners(degree: int) -> list[_Corner]:
    """A basis of those loads for each corner of the reference triangle."""
    _, balance, products = stress_basis(degree)
    per_edge = 2 * (degree + 1)
    body = np.arange(3 * per_edge, balance.shape[1])
    free = 2 * per_edge - 3
    signs = np.append(np.ones(per_edge), np.tile(reversal(degree), 2))
    entries = np.kron(np.eye(2), np.kron(np.eye(4).reshape(4, 2, 2), np.eye(degree + 1)))
    found = []
    for corner in range(3):
        own = (per_edge * np.array([[corner], [PREVIOUS[corner]]]) + np.arange(per_edge)).ravel()
        loads = np.zeros((balance.shape[1], free + len(body)))
        loads[own, :free] = np.linalg.svd(balance[:, own])[2][3:].T
        loads[own, free:] = -np.linalg.pinv(balance[:, own]) @ balance[:, body]
        loads[body, free:] = np.eye(len(body))
        rows = loads[:, :free].T @ products[:, : len(loads)]
        rows = np.concatenate([rows[..., : len(loads)] @ loads, rows[..., len(loads) :]], axis=2)
        found.append(_Corner(loads, free, signs[:, None] * (entries @ loads[own]), rows))
    return found
