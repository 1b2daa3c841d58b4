"""The lower bound from the recovered displacement, at the best multiple of it (Nadal, eq. 3.95).

Any v that vanishes on the supports gives ‖u - u_h‖ ≥ |a(u - u_h, v)| / ‖v‖. Here v is the recovered
error, interpolated on the triangles. Galerkin orthogonality there lets û stand for u.
"""

import numpy as np

from cgfem.bounds.energy.auxiliary import RELATIVE_ROUND_OFF, ROUND_OFF, AuxiliaryProblem
from cgfem.bounds.energy.overlay import Stress
from cgfem.bounds.results import Bound
from cgfem.recovery.plane.spr_cd import PatchRecovery


def lower(auxiliary: AuxiliaryProblem, recovered: PatchRecovery) -> Bound:
    """|a(û - u_h, v)| / ‖v‖, less the margins, from the products of û - u_h and û + v - u_h."""
    space, overlay, conforming = auxiliary.space, auxiliary.overlay, auxiliary.conforming
    error = overlay.interpolate(recovered.at) - overlay.admissible
    displacements = conforming.displacement, conforming.displacement + error
    products = overlay.products([Stress(space.stress(u)) for u in displacements])
    (own, mixed), (_, both) = products.sum(axis=0)
    squared_norm = both - 2 * mixed + own
    bound = abs(mixed - own) / np.sqrt(squared_norm) if squared_norm > 1e-12 * own else 0.0
    bound -= overlay.quadrature_error(products[:, 0, 0])
    bound -= 2 * conforming.algebraic_error + ROUND_OFF * np.sqrt(conforming.energies.sum())
    return Bound(lower=max(float(bound), 0.0) * (1 - RELATIVE_ROUND_OFF), missing=auxiliary.missing)
