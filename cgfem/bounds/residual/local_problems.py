"""Local problems solved for displacements of a higher degree.

Their stress is balanced only against those displacements, so their bounds are asymptotic.
"""

from dataclasses import replace

import numpy as np

from cgfem.arrays import Floats
from cgfem.bounds.equilibration.correction import Correction
from cgfem.bounds.equilibration.dense import apply_by_kind
from cgfem.bounds.equilibration.residual import Residual, element_moments
from cgfem.bounds.triangulation.conforming import stiffness_matrices
from cgfem.bounds.triangulation.reference import matmul, mode_count, on_subtriangles, padded
from cgfem.bounds.triangulation.space import TriangleSpace, strain_operator
from cgfem.fem.floating import Motions

MISSING = ("the error of its own local problems",)


def with_higher_degree(space: TriangleSpace, extra: int) -> TriangleSpace:
    return replace(space, degree=space.degree + extra)


def nodal_loads(local_space: TriangleSpace, body: Floats, edge: Floats) -> Floats:
    """(triangles, nodes, 2): each triangle's load vector, ∫ N r dx + ∮ N j ds."""
    own = element_moments(
        local_space,
        padded(body, mode_count(local_space.load_degree)),
        padded(edge, local_space.load_degree + 1),
    )
    return matmul(
        own[..., : mode_count(local_space.degree)], local_space.nodes.to_modes.T
    ).swapaxes(1, 2)


def correction_from_displacements(
    residual: Residual, local_space: TriangleSpace, displacements: Floats
) -> Correction:
    """τ = D B e, for each triangle's own displacements e (triangles, nodes, 2)."""
    triangles = local_space.triangles
    gradient = local_space.derivatives(
        matmul(displacements.swapaxes(1, 2), local_space.nodes.to_modes)
    )
    strain = strain_operator(triangles.jacobians) @ gradient.reshape(len(triangles), 4, -1)
    return Correction(
        residual, on_subtriangles(local_space.moduli[triangles.region] @ strain), missing=MISSING
    )


def solve_elements(residual: Residual, tractions: Floats, extra: int) -> Correction:
    """τ from K e = the loads r and `tractions` on each triangle, `extra` degrees higher.

    These are the Neumann problems of Nadal's eqs. 3.25 and 5.20.
    """
    local_space = with_higher_degree(residual.space, extra)
    matrices = np.linalg.inv(_without_rigid_motion(local_space))
    loads = nodal_loads(local_space, residual.body, tractions)
    displacements = apply_by_kind(matrices, local_space.kind, loads.reshape(len(loads), -1))
    return correction_from_displacements(residual, local_space, displacements.reshape(loads.shape))


def _without_rigid_motion(space: TriangleSpace) -> Floats:
    """(kinds, unknowns, unknowns): K + k R Rᵀ, for the rigid-body modes R.

    It is regular, and its solution has the stress of K's least-squares solution.
    """
    matrices, chosen = stiffness_matrices(space), space.representatives
    offsets = (space.nodes.points - 1 / 3) @ space.triangles.jacobians[chosen].swapaxes(1, 2)
    offsets /= abs(offsets).max(axis=(1, 2), keepdims=True)
    motions = Motions(space.physics.rigid_body_modes, np.zeros(2), 1.0)
    modes = motions.at(offsets.reshape(-1, 2)).reshape(*matrices.shape[:2], -1)
    return matrices + space.least_modulus[chosen, None, None] * modes @ modes.swapaxes(1, 2)


def edge_values(residual: Residual, local_space: TriangleSpace) -> Floats:
    """(triangles, edges, 2, points of an edge): j at the Gauss points of the local space."""
    values = matmul(residual.edge, local_space.tables.edge_values[: residual.edge.shape[2]])
    return values.reshape(len(residual.body), 3, 2, -1)
