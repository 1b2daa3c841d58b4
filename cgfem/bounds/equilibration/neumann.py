"""The Neumann problem of one triangle: the stress of least energy that balances given loads.

The stress is a polynomial in each subtriangle of the Clough-Tocher split (Cottereau, Díez and
Huerta). It is built on the reference triangle and mapped by σ = J s Jᵀ / det J, which keeps both
symmetry and equilibrium. So a triangle's shape affects the energy, but never the admissibility.

A load is a row: for each edge, x then y in edge modes; then the body force, x then y in modes.
"""

from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from cgfem.arrays import Floats
from cgfem.bounds.equilibration.dense import apply_by_kind, solve_definite
from cgfem.bounds.triangulation import reference
from cgfem.bounds.triangulation.reference import SUBTRIANGLES, batches, mode_count
from cgfem.bounds.triangulation.space import TriangleSpace, determinant, inverse
from cgfem.model.stress import traction_of


class StressBasis(NamedTuple):
    """Equilibrated stresses of one degree on the reference triangle."""

    fields: Floats  # (subtriangles, 3, modes, columns): one for each load, then self-stresses
    balance: Floats  # (3, loads): the work of each load on the rigid-body modes
    products: Floats  # (9, columns, columns): ∫ s_i s_j for each pair of fields


@cache
def stress_basis(degree: int) -> StressBasis:
    """A particular solution of A s = G load for each load, and the null space of A."""
    conditions, given = _equilibrium_conditions(degree)
    count = mode_count(degree)
    left, sizes, right = np.linalg.svd(conditions)
    rank = len(conditions) - 3  # the loads must balance, and there is no other condition
    particular = right[:rank].T / sizes[:rank] @ left[:, :rank].T @ given
    fields = np.hstack([particular, right[rank:].T]).reshape(3, 3, count, -1)
    rows = fields.swapaxes(0, 1).reshape(3, 3 * count, -1)
    products = rows.swapaxes(1, 2)[:, None] @ rows
    return StressBasis(fields, left[:, rank:].T @ given, products.reshape(9, *products.shape[2:]))


def _equilibrium_conditions(degree: int) -> tuple[Floats, Floats]:
    """A and G of A s = G load, for the stress's coefficients s (subtriangles, 3, modes).

    The rows say s n = t on the edges, [s n] = 0 between subtriangles, and div s = -f inside them.
    """
    tables = reference.tables(degree)
    count, lower = mode_count(degree), mode_count(degree - 1)
    per_edge = 2 * (degree + 1)

    def traction_rows(part: int, normal: Floats, table: Floats) -> Floats:
        """Rows for s · normal in one subtriangle, with `table` applied to its modes."""
        rows = np.zeros((2, table.shape[1], 3, 3, count))
        rows[:, :, part] = traction_of(np.eye(3), normal)[:, None, :, None] * table.T[:, None]
        return rows.reshape(-1, 9 * count)

    edges, jumps, divergences, forces = [], [], [], []
    normals = (np.roll(SUBTRIANGLES, -1, axis=1) - SUBTRIANGLES)[..., ::-1] * (1, -1)
    reversed_trace = tables.traces[2] * reference.reversal(degree)
    derivatives = tables.derivatives[:, :, :lower]
    for part, corners in enumerate(SUBTRIANGLES):
        after = (part + 1) % 3
        edges.append(traction_rows(part, normals[part, 0], tables.traces[0]))
        jumps.append(
            traction_rows(part, normals[part, 1], tables.traces[1])
            + traction_rows(after, normals[after, 2], reversed_trace)
        )
        gradients = np.linalg.inv((corners[1:] - corners[0]).T)  # of its own two coordinates
        by_xi, by_eta = (traction_rows(part, gradients[a], derivatives[a]) for a in (0, 1))
        divergences.append(by_xi + by_eta)
        forces.append(np.kron(np.eye(2), -tables.subtriangles[part, :lower, :lower].T))
    conditions = np.vstack([*edges, *jumps, *divergences])
    given = np.zeros((len(conditions), 3 * per_edge + 2 * lower))
    given[: 3 * per_edge, : 3 * per_edge] = np.eye(3 * per_edge)
    given[6 * per_edge :, 3 * per_edge :] = np.vstack(forces)
    return conditions, given


@dataclass(frozen=True, eq=False)
class NeumannSolver:
    """The solution operator of each kind of triangle, for loads in reference components."""

    space: TriangleSpace
    jacobians: Floats  # (kinds, 2, 2), scaled to unit area, which changes no energy
    metrics: Floats  # (kinds, 9): the energy's weight for each of the basis's `products`
    self_stress: Floats  # (kinds, self-stresses, loads): the amounts that minimise the energy

    def flexibility(self) -> Floats:
        """(kinds, loads, loads): F. A balanced load l stores the energy lᵀ F l."""
        loads = self.self_stress.shape[2]
        rows = np.tensordot(
            self.metrics, stress_basis(self.space.stress_degree).products[:, :loads], 1
        )
        return rows[..., :loads] + rows[..., loads:] @ self.self_stress

    def to_reference(self, tractions: Floats, body: Floats) -> Floats:
        """(triangles, loads): J⁻¹ t and J⁻¹ f, from each half-edge's t and each triangle's f."""
        inverses = inverse(self.jacobians)[self.space.kind]
        count = len(body)
        tractions = inverses[:, None] @ tractions.reshape(count, 3, 2, -1)
        return np.hstack([tractions.reshape(count, -1), (inverses @ body).reshape(count, -1)])

    def stress(self, loads: Floats) -> Floats:
        """(triangles, subtriangles, 3, modes): the stress under loads (triangles, loads)."""
        space = self.space
        fields = stress_basis(self.space.stress_degree).fields
        sizes = np.sqrt(2 * space.triangles.areas)[:, None, None]
        mapping = _mapping(self.jacobians)[space.kind] / sizes
        table = fields.reshape(-1, fields.shape[3]).T
        out = np.empty((len(loads), *fields.shape[:3]))
        for batch in batches(len(loads), table.shape[1]):
            own = apply_by_kind(self.self_stress, space.kind[batch], loads[batch])
            stress = (np.hstack([loads[batch], own]) @ table).reshape(out[batch].shape)
            np.matmul(mapping[batch, None], stress, out=out[batch])
        return out


def neumann_solver(space: TriangleSpace, metric_roots: Floats | None = None) -> NeumannSolver:
    """Minimise ∫ |R σ|² over the self-stresses, by static condensation.

    R is `metric_roots` (regions, 3, 3). By default it is the compliance's, which gives the energy.
    """
    basis = stress_basis(space.stress_degree)
    jacobians = space.triangles.jacobians[space.representatives]
    jacobians = jacobians / np.sqrt(determinant(jacobians))[:, None, None]
    roots = space.compliance_roots if metric_roots is None else metric_roots
    roots = roots[space.triangles.region[space.representatives]] @ _mapping(jacobians)
    metrics = (roots.swapaxes(1, 2) @ roots / 3).reshape(-1, 9)
    loads = basis.balance.shape[1]
    products = np.ascontiguousarray(basis.products[:, loads:])
    self_stress = np.empty((len(metrics), products.shape[1], loads))
    for batch in batches(len(metrics), products[0].size):
        energy = np.tensordot(metrics[batch], products, 1)
        self_stress[batch] = -solve_definite(energy[..., loads:], energy[..., :loads])
    return NeumannSolver(space, jacobians, metrics, self_stress)


def _mapping(jacobians: Floats) -> Floats:
    """(n, 3, 3): the matrix of s -> J s Jᵀ / det J, on the components xx, yy and xy."""
    a, b, c, d = jacobians.reshape(-1, 4).T
    table = [[a * a, b * b, 2 * a * b], [c * c, d * d, 2 * c * d], [a * c, b * d, a * d + b * c]]
    return np.ascontiguousarray(np.moveaxis(np.array(table) / (a * d - b * c), -1, 0))
