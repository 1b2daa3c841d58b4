"""A variant of FER, the fully equilibrated recovery (Nadal, 5.1), on triangles.

FER fits a polynomial in each element of a patch to its hat times the finite element stress
(eq. 5.1), in equilibrium with its hat's share of the loads (eqs. 5.5 to 5.13). The unknown here is
the misfit itself. Its conditions are then those of a flux-free star, and only the measure differs:
the plain sum of the squared components, in place of the energy.

The thesis has one polynomial of degree 4 or more on each square of a grid that fits the part. This
variant has one on each third of a triangle, which serves any part.
"""

import numpy as np

from cgfem.bounds.equilibration.correction import Correction
from cgfem.bounds.equilibration.flux_free import FluxFree
from cgfem.bounds.equilibration.neumann import neumann_solver
from cgfem.bounds.equilibration.residual import Residual


def fer(residual: Residual) -> Correction:
    """τ from flux-free stars that minimise ∫ (τxx² + τyy² + τxy²) dx."""
    identity = np.broadcast_to(np.eye(3), residual.space.moduli.shape)
    return FluxFree.of(neumann_solver(residual.space, identity)).equilibrate(residual)
