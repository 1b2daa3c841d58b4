"""How far to trust the estimate of the error in energy, from how it fared on coarser meshes.

On nested meshes the work of the loads W = fᵀ u rises by just what the squared error falls
(Galerkin's orthogonality). So two meshes measure the true error over its estimate η²:

    θ = (W - W') / (η'² - η²)
"""

from collections.abc import Sequence
from typing import NamedTuple

from cgfem.estimate.solid.constants import ALLOWANCES, OF_MEASURED, UNMEASURED

_LEAST_FALL = 1.5  # of η², or the difference would be mostly its scatter
_LEAST_ERROR = 0.01  # η'² / W. The rules for the loads change W by up to a tenth of this


class Energies(NamedTuple):
    work: float
    squared_error: float


def allowance(meshes: Sequence[Energies]) -> float:
    """The factor on the last mesh's η², and on each product of two errors."""
    for coarser in meshes[-2::-1]:
        work, squared_error = meshes[-1]
        if coarser.squared_error > max(_LEAST_FALL * squared_error, _LEAST_ERROR * work):
            measured = (work - coarser.work) / (coarser.squared_error - squared_error)
            least, most = ALLOWANCES
            return min(max(OF_MEASURED * measured, least), most)
    return UNMEASURED
