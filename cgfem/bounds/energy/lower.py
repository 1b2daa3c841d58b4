"""The lower bound from the recovered displacement, at the best multiple of it (Nadal, eq. 3.95).

The residual on any displacement that leaves the supports alone, over its norm, is a lower bound.
The recovered error is made such a displacement by interpolating it on the triangles. The residual
on it is then the energy product with the triangles' own solution less the grid's.
"""

import numpy as np

from cgfem.bounds.energy.auxiliary import RELATIVE_ROUND_OFF, ROUND_OFF, AuxiliaryProblem
from cgfem.bounds.results import Bound
from cgfem.bounds.triangulation.reference import on_subtriangles
from cgfem.recovery.spr_cd import PatchRecovery


def lower(auxiliary: AuxiliaryProblem, recovered: PatchRecovery) -> Bound:
    space, overlay, conforming = auxiliary.space, auxiliary.overlay, auxiliary.conforming
    error = overlay.interpolate(recovered.at) - overlay.admissible
    displacements = conforming.displacement, conforming.displacement + error
    each = overlay.products([on_subtriangles(space.stress(u)) for u in displacements])
    (own, mixed), (_, both) = each.sum(axis=0)
    squared_norm = both - 2 * mixed + own
    bound = abs(mixed - own) / np.sqrt(squared_norm) if squared_norm > 1e-12 * own else 0.0
    bound -= overlay.quadrature_error(each[:, 0, 0])
    bound -= 2 * conforming.algebraic_error + ROUND_OFF * np.sqrt(conforming.energies.sum())
    return Bound(lower=max(float(bound), 0.0) * (1 - RELATIVE_ROUND_OFF), missing=auxiliary.missing)
