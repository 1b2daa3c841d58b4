"""The warnings of a solid's result: what its numbers do not say by themselves."""

from collections.abc import Iterator

import numpy as np

from cgfem.estimate.constants import LEAST_SHARE
from cgfem.estimate.solid.features import CORNER, INTERFACE, LOAD, SUPPORT
from cgfem.model.model import Model
from cgfem.results.design_checks import large_deflection, range_doubts, safety_doubts
from cgfem.results.limit_load import pointer_to_limit_load
from cgfem.results.phrases import UNLOADED, listed_places, location, percent
from cgfem.results.records import StressRange
from cgfem.results.result import Result, has_only_modes
from cgfem.studies.load_cases import Stage
from cgfem.studies.solid.analysis import Analysis, HotSpots, RangeAnalysis
from cgfem.studies.solid.verdict import SolidVerdict

_CAUSES = {
    CORNER: ("on a sharp inner edge, where it is infinite", "Give the edge a fillet."),
    SUPPORT: (
        "on the rim of a support, where it is infinite",
        "A real support yields a little, so judge the part by the stress away from it.",
    ),
    INTERFACE: (
        "on the rim of an interface, where it is infinite",
        "Compare designs by that mean.",
    ),
    LOAD: ("where a load starts or stops abruptly, so it has no one value", "Taper the load."),
}
_FAR_FROM_LIMIT = 8  # times its unknowns: no refinement of a mesh by one level has more


def warnings_for(model: Model, stage: Stage[SolidVerdict], numbers: Result) -> Iterator[str]:
    analysis = stage.criterion.analysis
    yield from not_converged(stage)
    if not (analysis.job.problem.heat_alone or has_only_modes(numbers)):
        surface = analysis.job.surface
        if safety := numbers.safety:
            corners = _sharp_edges(analysis, analysis.critical_spots)
            yield from safety_doubts(safety, surface.diagonal, corners)
            if (safety.singular or safety.value < 1) and not analysis.job.options.limit_load:
                yield from pointer_to_limit_load(analysis.job.problem)
        yield from _singular(analysis)
        if not analysis.solution.coefficients.any() and {} not in model.cases.values():
            yield UNLOADED
        wall = surface.wall
        yield from large_deflection(analysis.solution, numbers.max_displacement.value, wall)
    yield from model.warnings


def not_converged(stage: Stage[SolidVerdict]) -> list[str]:
    verdict = stage.criterion
    analysis, options = verdict.analysis, verdict.analysis.job.options
    if verdict.converged:
        return []
    size, worst = analysis.job.surface.diagonal, verdict.worst
    where = f" near {location(worst.at, size)}" if worst and worst.at is not None else ""
    if stage.mishap:
        advice = f"The run {stage.mishap}, and these are the results of the last finished mesh."
    elif verdict.hopeless:
        advice = (
            "Round-off spoils the displacements: the part is too slender, or hardly held. Model a "
            "shorter piece of it, stiffen its springs, or add a support."
        )
    elif options.level is not None:
        advice = f"The grid is fixed at level {options.level}: raise `level`, or leave it out."
    elif verdict.limited_by_facets:
        where = "" if (at := verdict.coarse_facets) is None else f" near {location(at, size)}"
        advice = (
            f"The flat triangles that stand for the surface are too coarse{where}, and smaller "
            "cells would only find their corners. Loosen the tolerance or, for an STL file, use "
            "a finer one or the STEP file."
        )
    elif verdict.stagnated or _FAR_FROM_LIMIT * analysis.space.dofs < options.max_dofs:
        advice = f"The results{where} do not settle as the cells shrink, so refining stopped."
    else:
        advice = f"Loosen the tolerance, or raise `max_dofs` (now {options.max_dofs:,})."
    found = [f"The tolerance of {percent(options.tolerance)} is not met. {advice}"]
    for maxima in verdict.hiding[:1]:
        reach = (maxima.heights + maxima.errors)[maxima.hiding]
        at = analysis.space.cell_quadrature.centres[maxima.hiding[reach.argmax()]]
        found.append(
            f"The cells are too large near {location(at, size)}, where there may be a "
            "higher stress than the highest finite one that is given."
        )
    return found + [
        f"The cells are too large to see how {label} varies near {location(at[0], size)}, so every "
        "error that is given here may be far too low."
        for label, at in verdict.unseen_fields.items()
    ]


def range_warnings(analysis: RangeAnalysis, found: StressRange) -> Iterator[str]:
    spots = analysis.principal_spots
    at = location(spots.highest.at, analysis.job.surface.diagonal)
    return range_doubts(found, at if spots.highest.singular else _sharp_edges(analysis, spots))


def _sharp_edges(analysis: Analysis, spots: HotSpots) -> str | None:
    """The sharp inner edges that carry a fair share of the stress, as a phrase."""
    least = LEAST_SHARE * spots.highest.value
    points = [each.at for each in spots.singular if each.cause == CORNER and each.value > least]
    size = analysis.job.surface.diagonal
    return listed_places(np.array(points), "sharp edge", size) if points else None


def _singular(analysis: Analysis) -> Iterator[str]:
    spots, size = analysis.hot_spots, analysis.job.surface.diagonal
    infinite = [each.at for each in spots.singular if each.cause != LOAD]
    if (top := spots.highest).singular:
        cause, advice = _CAUSES[top.cause]
        measure = "the highest stress beyond" if top.on_ridge else "its mean within"
        yield (
            f"The peak stress at {location(top.at, size)} is {cause}. That singular place is "
            f"ranked by {measure} {top.radius:.3g}. {advice}"
        )
    elif infinite:
        listed = listed_places(np.array(infinite), "singular edge", size)
        yield f"The stress can be infinite at {listed}. Its mean around there is below the peak."
    for name in filter(analysis.is_singular_probe, analysis.probes):
        yield f"Probe {name!r} is on a singular edge, so its stress means nothing."
    for name, each in analysis.extremes.items():
        if each.rated.singular:
            yield (
                f"Quantity {name!r} is taken at the singular edge near "
                f"{location(each.rated.at, size)}, so its value means nothing. Leave that edge "
                "out of its selection."
            )
        elif each.highest.singular:
            yield (
                f"Quantity {name!r} leaves out the stress at {location(each.highest.at, size)}, "
                "which is singular."
            )
