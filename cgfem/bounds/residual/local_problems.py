"""Local problems solved for displacements of a higher degree.

Their stress is balanced only against those displacements, so their bounds are asymptotic.
"""

from dataclasses import replace

import numpy as np

from cgfem.arrays import Floats
from cgfem.bounds.equilibration.correction import Correction
from cgfem.bounds.equilibration.residual import Residual, element_moments
from cgfem.bounds.equilibration.stars import apply_by_kind
from cgfem.bounds.triangulation.conforming import stiffness_matrices
from cgfem.bounds.triangulation.reference import matmul, mode_count, on_subtriangles, padded
from cgfem.bounds.triangulation.space import TriangleSpace, strain_operator

MISSING = ("the error of its own local problems",)


def with_higher_degree(space: TriangleSpace, extra: int) -> TriangleSpace:
    return replace(space, degree=space.degree + extra)


def nodal_loads(high: TriangleSpace, body: Floats, edge: Floats) -> Floats:
    """(triangles, nodes, 2)"""
    own = element_moments(
        high, padded(body, mode_count(high.load_degree)), padded(edge, high.load_degree + 1)
    )
    return matmul(own[..., : mode_count(high.degree)], high.nodes.to_modes.T).swapaxes(1, 2)


def correction_from_displacements(
    residual: Residual, high: TriangleSpace, displacements: Floats
) -> Correction:
    """From each triangle's own displacements (triangles, nodes, 2)."""
    triangles = high.triangles
    gradient = high.derivatives(matmul(displacements.swapaxes(1, 2), high.nodes.to_modes))
    strain = strain_operator(triangles.jacobians) @ gradient.reshape(len(triangles), 4, -1)
    return Correction(
        residual, on_subtriangles(high.moduli[triangles.face] @ strain), missing=MISSING
    )


def solve_elements(residual: Residual, tractions: Floats, extra: int) -> Correction:
    """A Neumann problem on each triangle (Nadal, eqs. 3.25 and 5.20)."""
    high = with_higher_degree(residual.space, extra)
    matrices = np.linalg.pinv(stiffness_matrices(high, high.tangents[0]), 1e-12, hermitian=True)
    loads = nodal_loads(high, residual.body, tractions)
    moved = apply_by_kind(matrices, high.kinds[1], loads.reshape(len(loads), -1))
    return correction_from_displacements(residual, high, moved.reshape(loads.shape))
