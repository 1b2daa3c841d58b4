"""The estimators as the papers run them, on the solution on triangles that they bound."""

from collections.abc import Callable
from functools import partial
from time import process_time
from typing import TypeVar

from cgfem.arrays import Floats
from cgfem.bounds.equilibration.correction import Correction
from cgfem.bounds.equilibration.eet import eet_tractions
from cgfem.bounds.equilibration.residual import Residual
from cgfem.bounds.equilibration.starfleet import starfleet_tractions
from cgfem.bounds.residual.local_problems import solve_elements
from cgfem.bounds.residual.spet import spet
from cgfem.reproduce.triangle_meshes import TriangleSolution

T = TypeVar("T")
Method = Callable[[TriangleSolution], Correction]


def on_residual(method: Callable[[Residual], Correction]) -> Method:
    return lambda solution: method(solution.residual)


def with_displacements(tractions: Callable[[Residual], Floats], extra: int) -> Method:
    """The papers' element step: displacements `extra` degrees higher, under these tractions."""
    return on_residual(lambda residual: solve_elements(residual, tractions(residual), extra))


def four_methods(extra: int) -> dict[str, Method]:
    """The STARFLEET paper's four. Its "flux-free" solves for displacements, and so is SPET."""
    distance = partial(starfleet_tractions, criterion="distance")
    return {
        "EET": with_displacements(partial(eet_tractions, cost="J0"), extra),
        "STARFLEET, distance": with_displacements(distance, extra),
        "STARFLEET, energy": with_displacements(starfleet_tractions, extra),
        "SPET": lambda solution: spet(solution.residual, extra, solution.clamped),
    }


def timed(task: Callable[[], T], least: float) -> tuple[T, float]:
    """The result, and the mean processor time of runs that take `least` seconds in all.

    The first run is not timed, because it may include compiling.
    """
    result, started, runs = task(), process_time(), 0
    while (seconds := process_time() - started) <= least or not runs:
        task()
        runs += 1
    return result, seconds / runs
