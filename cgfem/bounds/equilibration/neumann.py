"""From balanced loads on a triangle to the stress of least energy that carries them exactly.

The stress is a polynomial in each third of the triangle. It is built on the reference triangle
and mapped by F s F' / det F, which keeps both symmetry and equilibrium. So the triangle's shape
can affect the stress's energy, but never its admissibility.

A load is a row: for each edge, x then y in edge modes; then the body force, x then y in modes.
"""

from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from cgfem.arrays import Floats
from cgfem.bounds.equilibration.stars import apply_by_kind
from cgfem.bounds.triangulation import reference
from cgfem.bounds.triangulation.reference import SUBTRIANGLES, matmul, mode_count
from cgfem.bounds.triangulation.space import TriangleSpace, determinant, inverse


class StressBasis(NamedTuple):
    """Stresses of one degree on the reference triangle."""

    fields: Floats  # (thirds, 3, modes, columns): one for each load, then those with no load
    balance: Floats  # (3, loads): the work of each load on the rigid motions
    products: Floats  # (9, columns * columns): of the fields' components


@cache
def stress_basis(degree: int) -> StressBasis:
    tables, count, lower = reference.tables(degree), mode_count(degree), mode_count(degree - 1)
    per_edge = 2 * (degree + 1)

    def crossing(subtriangle: int, vector: Floats, table: Floats) -> Floats:
        """Rows for (stress . vector), with `table` applied to its modes."""
        rows = np.zeros((2, table.shape[1], 3, 3, count))
        pairs = np.array([[vector[0], 0, vector[1]], [0, vector[1], vector[0]]])
        rows[:, :, subtriangle] = pairs[:, None, :, None] * table.T[:, None]
        return rows.reshape(-1, 9 * count)

    outer, inner, inside, forces = [], [], [], []
    normals = (np.roll(SUBTRIANGLES, -1, axis=1) - SUBTRIANGLES)[..., ::-1] * (1, -1)
    for subtriangle, corners in enumerate(SUBTRIANGLES):
        after, backward = (subtriangle + 1) % 3, tables.traces[2] * reference.reversal(degree)
        outer.append(crossing(subtriangle, normals[subtriangle, 0], tables.traces[0]))
        inner.append(
            crossing(subtriangle, normals[subtriangle, 1], tables.traces[1])
            + crossing(after, normals[after, 2], backward)
        )
        back = np.linalg.inv((corners[1:] - corners[0]).T)
        inside.append(
            sum(crossing(subtriangle, back[a], tables.derivatives[a, :, :lower]) for a in (0, 1))
        )
        forces.append(np.kron(np.eye(2), -tables.subtriangles[subtriangle, :lower, :lower].T))
    conditions = np.vstack([*outer, *inner, *inside])
    given = np.zeros((len(conditions), 3 * per_edge + 2 * lower))
    given[: 3 * per_edge, : 3 * per_edge] = np.eye(3 * per_edge)
    given[6 * per_edge :, 3 * per_edge :] = np.vstack(forces)

    left, sizes, right = np.linalg.svd(conditions)
    rank = len(conditions) - 3  # the loads must balance, and there is no other condition
    loaded = right[:rank].T / sizes[:rank] @ left[:, :rank].T @ given
    fields = np.hstack([loaded, right[rank:].T]).reshape(3, 3, count, -1)
    rows = fields.swapaxes(0, 1).reshape(3, 3 * count, -1)
    products = rows.swapaxes(1, 2)[:, None] @ rows
    return StressBasis(fields, left[:, rank:].T @ given, products.reshape(9, -1))


@dataclass(frozen=True, eq=False)
class NeumannSolver:
    """For each kind of triangle, in reference components."""

    space: TriangleSpace
    jacobians: Floats  # (kinds, 2, 2), scaled to unit area, which changes no energy
    energy: Floats  # (kinds, loads, loads), for balanced loads
    unloaded: Floats  # (kinds, fields with no load, loads): how much of each to add

    def to_reference(self, tractions: Floats, body: Floats) -> Floats:
        """Rows of loads, from (half-edges, 2, edge modes) and (triangles, 2, modes)."""
        back, count = inverse(self.jacobians)[self.space.kinds[1]], len(body)
        tractions = back[:, None] @ tractions.reshape(count, 3, 2, -1)
        return np.hstack([tractions.reshape(count, -1), (back @ body).reshape(count, -1)])

    def stress(self, loads: Floats) -> Floats:
        """(triangles, thirds, 3, modes), from rows of loads."""
        space, fields = self.space, stress_basis(self.space.stress_degree).fields
        sizes = np.sqrt(2 * space.triangles.areas)[:, None, None]
        mapping = _mapping(self.jacobians)[space.kinds[1]] / sizes
        amounts = np.hstack([loads, apply_by_kind(self.unloaded, self.space.kinds[1], loads)])
        stress = matmul(amounts, fields.reshape(-1, amounts.shape[1]).T)
        return mapping[:, None] @ stress.reshape(len(loads), 3, 3, -1)


def neumann_solver(space: TriangleSpace, compliance_roots: Floats | None = None) -> NeumannSolver:
    """`roots` replaces the materials' own, to minimise something else than energy."""
    examples, table = space.kinds[0], stress_basis(space.stress_degree)
    jacobians = space.triangles.jacobians[examples]
    jacobians = jacobians / np.sqrt(determinant(jacobians))[:, None, None]
    weighed = (space.compliance_roots if compliance_roots is None else compliance_roots)[
        space.triangles.face[examples]
    ]
    weighed = weighed @ _mapping(jacobians)
    columns, loads = table.fields.shape[3], table.balance.shape[1]
    energy = (weighed.swapaxes(1, 2) @ weighed / 3).reshape(-1, 9) @ table.products
    energy = energy.reshape(-1, columns, columns)
    unloaded = -np.linalg.solve(energy[:, loads:, loads:], energy[:, loads:, :loads])
    least = energy[:, :loads, :loads] + energy[:, :loads, loads:] @ unloaded
    return NeumannSolver(space, jacobians, least, unloaded)


def _mapping(jacobians: Floats) -> Floats:
    """(n, 3, 3): F s F' / det F, on components."""
    a, b, c, d = jacobians.reshape(-1, 4).T
    table = [[a * a, b * b, 2 * a * b], [c * c, d * d, 2 * c * d], [a * c, b * d, a * d + b * c]]
    return np.ascontiguousarray(np.moveaxis(np.array(table) / (a * d - b * c), -1, 0))
