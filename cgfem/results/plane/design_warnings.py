"""Warnings on what an engineer signs: the safety factor, a fatigue life, and the linear theory."""

from collections.abc import Iterator

import numpy as np

from cgfem.arrays import Floats
from cgfem.estimate.constants import LEAST_SHARE
from cgfem.estimate.plane.points.hot_spots import HotSpots
from cgfem.physics.elasticity import DISPLACEMENT
from cgfem.results.limit_load import pointer_to_limit_load
from cgfem.results.phrases import listed_places, location
from cgfem.results.records import LargestDisplacement, Safety, StressRange
from cgfem.studies.load_cases import Stage
from cgfem.studies.plane.analysis import Analysis
from cgfem.studies.plane.ranges import RangeAnalysis

_FEW_CYCLES = 1e4
# The linear theory drops half the square of the displacement's gradient: 2% of a length, at this.
_LARGE_GRADIENT, _OF_AREA = 0.2, 0.02
# A wall that cannot shorten is stretched by that much. At this share of the bending strain, a
# circular plate has deflected by half its thickness, and is some 7% stiffer.
_STRETCHED = 0.4


def safety_warnings(analysis: Analysis, safety: Safety | None) -> Iterator[str]:
    if safety is None:
        return
    corners = _sharp_corners(analysis, analysis.critical_spots)
    yield from safety_doubts(safety, analysis.job.problem.boundary.diagonal, corners)
    if (safety.singular or safety.value < 1) and not analysis.job.options.limit_load:
        yield from pointer_to_limit_load(analysis.job.problem)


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


def range_warnings(stage: Stage, found: StressRange) -> Iterator[str]:
    analysis = stage.analysis
    assert isinstance(analysis, RangeAnalysis)
    yield from stage.criterion.warnings if stage.criterion.relative else ()
    spots, size = analysis.principal_spots, analysis.job.problem.boundary.diagonal
    worst = spots.highest
    if worst.singular:
        where: str | None = location(worst.at, size)
    else:
        where = _sharp_corners(analysis, spots)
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


def _sharp_corners(analysis: Analysis, spots: HotSpots) -> str | None:
    """The free inner corners and crack tips that carry a fair share of the stress, as a phrase."""
    notches = analysis.job.corners.segment[analysis.job.notches.corner]
    points = [
        each.at
        for each in spots.singular
        if each.segment in notches and each.value > LEAST_SHARE * spots.highest.value
    ]
    size = analysis.job.problem.boundary.diagonal
    return listed_places(np.array(points), "sharp corner", size) if points else None


def large_deflection(analysis: Analysis, largest: LargestDisplacement) -> Iterator[str]:
    """The gradient is taken across each element, so a crack tip's own does not count."""
    interior, displacement = analysis.space.cell_quadrature, analysis.solution.field[DISPLACEMENT]
    filled = np.diff(interior.starts) > 1
    first, last = interior.starts[:-1][filled], interior.starts[1:][filled] - 1
    size = (interior.mesh.size * interior.mesh.grid.size)[filled]
    across = np.hypot(*(interior.local[:, last] - interior.local[:, first])) * size + 1e-9 * size
    gradient = np.hypot(*(displacement[:, last] - displacement[:, first])) / across
    shares = interior.areas[filled] / interior.areas.sum()
    beyond = f"The deflection, up to {largest.value:.3g}, is beyond the linear theory: "
    if shares @ (gradient > _LARGE_GRADIENT) > _OF_AREA:
        yield (
            f"{beyond}some of the part turns or stretches by more than {_LARGE_GRADIENT:.0%}. The "
            "results scale to smaller loads, but do not hold for these. Check the loads, modulus "
            "and units."
        )
        return
    space, boundary = analysis.space, analysis.job.problem.boundary
    modulus = space.physics.largest_modulus[space.mesh.region]
    density = (
        analysis.solution.energies / modulus / (interior.sum_by_element(space.volumes) + 1e-300)
    )
    strain = np.sqrt(3 * shares @ density[filled])  # at the faces of a wall in bending
    wall = 2 * boundary.area / boundary.lengths.sum()
    bent = np.hypot(*np.ptp(displacement, axis=1)) > wall / 2
    if bent and shares @ gradient**2 / 2 > _STRETCHED * strain and _cannot_shorten(analysis, wall):
        yield (
            f"{beyond}a wall of about {wall:.2g} cannot deflect so far without stretching, which "
            "carries some of the load. The true deflection and bending stress are less, and there "
            "is a membrane stress."
        )


def _cannot_shorten(analysis: Analysis, wall: float) -> bool:
    """Whether the part is round, or two distant supports both hold it along the line between."""
    if analysis.job.problem.depth.revolved:
        return True
    dirichlet, edges = analysis.solution.dirichlet, analysis.space.boundary_quadrature
    direction, on = np.nonzero(dirichlet.constrained)
    means = dirichlet.mean_constraints
    points: Floats = edges.points[np.concatenate([on, *(each.points for each in means)])]
    along = np.vstack([dirichlet.frames[on, direction], *(each.directions for each in means)])
    step = len(points) // 300 + 1
    points, along = points[::step], along[::step]
    chord = points[:, None] - points
    holds = abs(np.vecdot(chord, along)) > np.maximum(0.7 * np.hypot(*chord.T), 5 * wall)
    return bool((holds & holds.T).any())
