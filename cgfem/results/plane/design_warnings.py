"""Warnings on what an engineer signs: the safety factor, a fatigue life, and the linear theory."""

from collections.abc import Iterator

import numpy as np

from cgfem.estimate.constants import LEAST_SHARE
from cgfem.estimate.plane.points.hot_spots import HotSpots
from cgfem.results.design_checks import large_deflection, range_doubts, safety_doubts
from cgfem.results.limit_load import pointer_to_limit_load
from cgfem.results.phrases import listed_places, location
from cgfem.results.records import LargestDisplacement, Safety, StressRange
from cgfem.studies.load_cases import Stage
from cgfem.studies.plane.analysis import Analysis
from cgfem.studies.plane.ranges import RangeAnalysis


def safety_warnings(analysis: Analysis, safety: Safety | None) -> Iterator[str]:
    if safety is None:
        return
    corners = _sharp_corners(analysis, analysis.critical_spots)
    yield from safety_doubts(safety, analysis.job.problem.boundary.diagonal, corners)
    if (safety.singular or safety.value < 1) and not analysis.job.options.limit_load:
        yield from pointer_to_limit_load(analysis.job.problem)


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
    yield from range_doubts(found, where)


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


def deflection_warnings(analysis: Analysis, largest: LargestDisplacement) -> Iterator[str]:
    boundary = analysis.job.problem.boundary
    wall = 2 * boundary.area / boundary.lengths.sum()
    return large_deflection(analysis.solution, largest.value, wall)
