"""The implicit residual estimate with equilibrated tractions, three degrees up (Nadal, 3.2.2).

This is what Pled, Chamoin and Ladevèze run under the name EET (their section 5).
"""

from cgfem.bounds.equilibration.correction import Correction
from cgfem.bounds.equilibration.eet import eet_tractions
from cgfem.bounds.equilibration.residual import Residual
from cgfem.bounds.residual.local_problems import solve_elements


def implicit(residual: Residual) -> Correction:
    """τ from a Neumann problem for displacements on each triangle, with EET's tractions."""
    return solve_elements(residual, eet_tractions(residual), extra=3)
