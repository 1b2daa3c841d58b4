"""The dual approach: the admissible stress of least complementary energy on the whole mesh.

It uses the equilibrium elements that the other methods use triangle by triangle, so no admissible
stress of that degree gives a smaller bound. The unknowns are the edges' displacements w, which
are the multipliers of the conditions on the tractions. Each triangle has t = S w + T f.
"""

from dataclasses import replace

import numpy as np
from scipy.sparse import coo_array, diags_array

from cgfem.arrays import Floats, Ints
from cgfem.bounds.equilibration.correction import Correction, correction_from_tractions
from cgfem.bounds.equilibration.dense import apply_by_kind
from cgfem.bounds.equilibration.neumann import NeumannSolver, neumann_solver, stress_basis
from cgfem.bounds.equilibration.prolongation import factorise_definite
from cgfem.bounds.equilibration.residual import Residual
from cgfem.bounds.triangulation.reference import padded, reversal
from cgfem.bounds.triangulation.space import inverse

_SHIFT = 1e-13  # of the diagonal, which holds the rigid motion of a part with no clamp


def dual(residual: Residual, clamped: Ints) -> Correction:
    """τ of least energy. It finds its own reactions on the `clamped` half-edges."""
    space, across = residual.space, residual.space.triangles.across
    neumann, modes = neumann_solver(space), space.stress_degree + 1
    stiffness, of_body = _condensed(neumann)
    body = inverse(neumann.jacobians)[space.kind] @ residual.truncated_body
    tractions = apply_by_kind(of_body, space.kind, body.reshape(len(body), -1))

    # An edge has the direction of its half-edge with the higher number.
    own = np.arange(len(across))
    unknowns = (2 * modes * np.maximum(own, across)[:, None] + np.arange(2 * modes)).ravel()
    signs = np.where((across > own)[:, None], np.tile(reversal(modes - 1), 2), 1.0)
    signs[clamped] = 0
    gather = coo_array((signs.ravel(), (np.arange(len(unknowns)), unknowns))).tocsc()
    gather = gather[:, np.unique(unknowns[signs.ravel() != 0])]
    rows = np.arange(len(unknowns)).reshape(len(body), -1)
    places = rows.repeat(rows.shape[1], axis=1).ravel(), np.tile(rows, rows.shape[1]).ravel()
    by_triangle = coo_array((stiffness[space.kind].ravel(), places)).tocsr()

    matrix = gather.T @ by_triangle @ gather
    factor = factorise_definite(matrix + diags_array(_SHIFT * matrix.diagonal()))
    moved = factor.solve(gather.T @ (residual.truncated_edge.ravel() - tractions.ravel()))
    tractions = (tractions.ravel() + by_triangle @ (gather @ moved)).reshape(-1, 2, modes)
    edge = residual.edge.copy()
    edge[clamped] = padded(tractions[clamped], edge.shape[2])
    return correction_from_tractions(replace(residual, edge=edge), neumann, tractions)


def _condensed(neumann: NeumannSolver) -> tuple[Floats, Floats]:
    """S and T for each kind of triangle, as for a member of a star but with all three edges."""
    modes = neumann.space.stress_degree + 1
    on_edges, on_body = np.split(stress_basis(modes - 1).balance, [6 * modes], axis=1)
    free = np.linalg.svd(on_edges)[2][3:].T  # the tractions that balance each other
    carrying = -np.linalg.pinv(on_edges) @ on_body  # those that balance each mode of a body force
    rows = free.T @ neumann.flexibility()[:, : 6 * modes]
    to_part = np.kron(np.eye(3), np.kron(neumann.jacobians, np.eye(modes)))
    amounts = np.linalg.solve(rows[..., : 6 * modes] @ free, (to_part @ free).mT)
    coupling = rows[..., : 6 * modes] @ carrying + rows[..., 6 * modes :]
    return to_part @ free @ amounts, to_part @ carrying - amounts.mT @ coupling
