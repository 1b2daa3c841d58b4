"""What an engineer signs: the safety factor, a fatigue life, and the linear theory."""

from collections.abc import Iterator

import numpy as np

from cgfem.arrays import Floats
from cgfem.fem.solution import Solution
from cgfem.model.fatigue import SNLine
from cgfem.results.phrases import location
from cgfem.results.records import Life, RangePeak, Safety, StressRange

_LEAST_LEFT = 0.01  # of a stress that is divided by, once its error is taken off
_FEW_CYCLES = 1e4
# The linear theory drops half the square of the displacement's gradient: 2% of a length, at this.
_LARGE_GRADIENT, _OF_AREA = 0.2, 0.02
# A wall that cannot shorten is stretched by that much. At this share of the bending strain, a
# circular plate has deflected by half its thickness, and is some 7% stiffer.
_STRETCHED = 0.4


def safety_error(factor: float, share: float) -> float:
    """How far a safety factor may be off, if its stress may be off by this share."""
    return factor * share / max(1 - share, _LEAST_LEFT)


def life_of(line: SNLine, peak: RangePeak) -> Life:
    cycles = line.life(peak.value)
    if peak.error is None:
        return Life(cycles, None)
    return Life(cycles, line.life(max(peak.value - peak.error, _LEAST_LEFT * peak.value)) - cycles)


def safety_doubts(safety: Safety, size: float, corners: str | None) -> Iterator[str]:
    """`corners` names the sharp ones that carry stress, and `size` is the part's."""
    at = location(safety.at, size)
    if safety.value < 1:
        yield f"The part yields at {at}: its safety factor is {safety.value:.3g}, which is below 1."
    elif safety.error and safety.value - safety.error < 1:
        yield f"The part may yield at {at}: its safety factor is within its error of 1."
    if safety.singular:
        yield (
            f"The safety factor of {safety.value:.3g} is from the mean stress around the singular "
            f"place at {at}, so it does not show that the part is safe. With its real fillet or "
            "support drawn, the factor can be less than half of that."
        )
    elif corners:
        yield (
            f"The safety factor leaves out the infinite stress at {corners}. With a small fillet "
            "drawn there, it can be lower."
        )


def range_doubts(found: StressRange, where: str | None) -> Iterator[str]:
    """`where` names the singular places that carry a fair share of the change."""
    if where:
        yield (
            f"The change of stress is singular at {where}, where a fatigue crack is likely to "
            "start. The range and the life do not cover that place: draw it as it really is."
        )
    if found.cycles and found.cycles.value < _FEW_CYCLES:
        yield (
            f"A life of {found.cycles.value:.3g} cycles is low-cycle fatigue, for which an S-N "
            "line of elastic stress does not hold."
        )


def large_deflection(solution: Solution, largest: float, wall: float) -> Iterator[str]:
    """`wall` is a typical thickness. The gradient is taken across each element, not at a tip."""
    interior, displacement = (
        solution.space.cell_quadrature,
        solution.field[: solution.space.mesh.dimension],
    )
    filled = np.diff(interior.starts) > 1
    first, last = interior.starts[:-1][filled], interior.starts[1:][filled] - 1
    size = (interior.mesh.size * interior.mesh.grid.size)[filled]
    across = (
        np.linalg.norm(interior.local[:, last] - interior.local[:, first], axis=0) * size
        + 1e-9 * size
    )
    gradient = np.linalg.norm(displacement[:, last] - displacement[:, first], axis=0) / across
    shares = interior.areas[filled] / interior.areas.sum()
    beyond = f"The deflection, up to {largest:.3g}, is beyond the linear theory: "
    if shares @ (gradient > _LARGE_GRADIENT) > _OF_AREA:
        yield (
            f"{beyond}some of the part turns or stretches by more than {_LARGE_GRADIENT:.0%}. The "
            "results scale to smaller loads, but do not hold for these. Check the loads, modulus "
            "and units."
        )
        return
    space = solution.space
    modulus = space.physics.largest_modulus[space.mesh.region]
    density = solution.energies / modulus / (interior.sum_by_element(space.volumes) + 1e-300)
    strain = np.sqrt(3 * shares @ density[filled])  # at the faces of a wall in bending
    bent = np.linalg.norm(np.ptp(displacement, axis=1)) > wall / 2
    if bent and shares @ gradient**2 / 2 > _STRETCHED * strain and _cannot_shorten(solution, wall):
        yield (
            f"{beyond}a wall of about {wall:.2g} cannot deflect so far without stretching, which "
            "carries some of the load. The true deflection and bending stress are less, and there "
            "is a membrane stress."
        )


def _cannot_shorten(solution: Solution, wall: float) -> bool:
    """Whether the part is round, or two distant supports both hold it along the line between."""
    if solution.space.physics.depth.revolved:
        return True
    dirichlet, edges = solution.dirichlet, solution.space.boundary_quadrature
    direction, on = np.nonzero(dirichlet.constrained)
    means = dirichlet.mean_constraints
    points: Floats = edges.points[np.concatenate([on, *(each.points for each in means)])]
    along = np.vstack([dirichlet.frames[on, direction], *(each.directions for each in means)])
    step = len(points) // 300 + 1
    points, along = points[::step], along[::step]
    chord = points[:, None] - points
    holds = abs(np.vecdot(chord, along)) > np.maximum(0.7 * np.linalg.norm(chord, axis=2), 5 * wall)
    return bool((holds & holds.T).any())
