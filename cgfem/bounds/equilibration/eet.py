"""EET, the element equilibration technique (Ladevèze; Pled, Chamoin and Ladevèze, 3.2).

The prolongation condition is ∫ τ : ε(N) dx = 0 on each triangle, for each shape function N. It
fixes each traction's moments on the nodes within its edge. Those on a vertex solve a small system
on its star, which a cost function closes (their eqs. 14 and 19).
"""

import numpy as np

from cgfem.arrays import Floats
from cgfem.bounds.equilibration.correction import Correction, correction_from_tractions
from cgfem.bounds.equilibration.dense import apply_by_kind
from cgfem.bounds.equilibration.neumann import neumann_solver
from cgfem.bounds.equilibration.residual import Residual
from cgfem.bounds.equilibration.stars import solve_stars
from cgfem.bounds.equilibration.tractions import (
    Cost,
    antisymmetrised,
    inverse_cost,
    mean_tractions,
    needed_moments,
    traction_from_moments,
)
from cgfem.bounds.triangulation.triangles import following


def eet(residual: Residual, cost: Cost = "J2", contrast: bool = True) -> Correction:
    """τ from EET's tractions. `contrast` weights them by the moduli at an interface."""
    tractions = eet_tractions(residual, cost, contrast)
    return correction_from_tractions(residual, neumann_solver(residual.space), tractions)


def eet_tractions(residual: Residual, cost: Cost = "J2", contrast: bool = True) -> Floats:
    """(half-edges, 2, edge modes): the prolongation's solution nearest to the mean tractions."""
    space = residual.space
    mean = mean_tractions(residual, contrast)
    needed, across = needed_moments(residual, mean), space.triangles.across

    # A multiplier for each member of a star. A spoke's moment follows the jump of those beside it.
    members = np.arange(len(across))
    beside = np.where(across >= 0, following(across), len(members) + members)
    groups = np.column_stack([members, beside])
    matrices = np.kron([[1, -1], [-1, 1]], inverse_cost(space, cost, contrast))
    loads = np.pad(needed[:, :, 0], ((0, 0), (0, 2)))
    multipliers = solve_stars(space.triangles.vertex.ravel(), groups, matrices, members, loads)

    moments = needed / 2  # each side of an edge asks for the same, and the two are added
    moments[:, :, 0] = apply_by_kind(matrices, members, multipliers)[:, :2]
    moments[:, :, -1] = 0  # the half-edge across starts there, and brings this moment
    return mean + antisymmetrised(space, traction_from_moments(space, moments))
