"""The warnings of a result: what its numbers do not say by themselves."""

import math
from collections.abc import Iterator

import numpy as np

from cgfem.estimate.plane.points.probes import ON_A_PLACE
from cgfem.estimate.zz import squared_errors
from cgfem.mesh.numbering import MAX_LEVEL
from cgfem.model.model import Model
from cgfem.recovery.plane.notches import why_no_factors
from cgfem.results.phrases import UNLOADED, bracketed, listed_places, location, percent
from cgfem.results.plane.contact_results import contact_warnings
from cgfem.results.plane.design_warnings import deflection_warnings, safety_warnings
from cgfem.results.plane.numbers import Numbers
from cgfem.results.plane.unseen import unseen_buckling
from cgfem.results.result import has_only_modes
from cgfem.studies.load_cases import Stage
from cgfem.studies.plane.analysis import Analysis
from cgfem.studies.plane.job import Job

_FAR_FROM_LIMIT = 8  # times its unknowns: no refinement of a mesh by one level has more
_CLOSING = 0.02  # of the largest factor: a K_I less negative than this may be the mesh's error
_TOO_LOW, _ROUND_OFF = 0.85, 1e-6


def warnings_for(model: Model, stage: Stage, numbers: Numbers) -> list[str]:
    analysis = stage.analysis
    if has_only_modes(numbers):
        return [*not_converged(stage), *model.warnings]
    if analysis.job.problem.heat_alone:
        found = [*not_converged(stage), *stage.criterion.warnings, *_unresolved(analysis)]
        return [*found, *model.warnings]
    return [
        *not_converged(stage),
        *stage.criterion.warnings,
        *_unresolved(analysis),
        *safety_warnings(analysis, numbers.safety),
        *unseen_buckling(stage, numbers.safety),
        *_singular(analysis, numbers),
        *_singular_readings(analysis),
        *contact_warnings(model, analysis),
        *(_unloaded(analysis) if {} not in model.cases.values() else ()),
        *_at_point_support(analysis, numbers),
        *_closed_cracks(analysis, numbers),
        *deflection_warnings(analysis, numbers.max_displacement),
        *_low_estimate(analysis),
        *_no_factor(analysis),
        *model.warnings,
    ]


def not_converged(stage: Stage) -> list[str]:
    analysis, options = stage.analysis, stage.analysis.job.options
    if stage.criterion.converged:
        return []
    if stage.mishap:
        return [
            f"The run {stage.mishap} before the tolerance was met. "
            "These are the results of the last finished mesh."
        ]
    if analysis.heat and analysis.heat.field.lost_to_round_off(options.tolerance):
        advice = (
            "Round-off spoils the temperature: the conductivities differ too much, or heat can "
            "hardly leave the part. Bring them closer, or raise the convection."
        )
    elif analysis.contact_failed:
        advice = (
            "The iteration for the contact did not settle on what touches, so none of these "
            "results can be trusted. A body may be barely held: add a support, or change `order`."
        )
    elif analysis.lost_to_round_off:
        advice = (
            "Round-off spoils the displacements and the reactions: the part is too slender, or "
            "hardly held. Model a shorter piece of it, stiffen its springs, or add a support."
        )
    elif analysis.out_of_iterations:
        advice = f"Raise `iterations` (now {options.iterations}), or leave it out."
    elif stage.criterion.stagnated:
        advice = "A finer mesh would not meet it either, so refining stopped early."
    elif options.level is not None:
        advice = f"The grid is fixed at level {options.level}: raise `level`, or leave it out."
    elif (
        analysis.space.mesh.level.max() == MAX_LEVEL and 2 * analysis.space.dofs < options.max_dofs
    ):
        advice = f"The cells have reached the finest level, {MAX_LEVEL}: loosen the tolerance"
        advice += "." if options.grid is None else ", or fit `grid` more closely to the part."
    elif analysis.features_resolved and _FAR_FROM_LIMIT * analysis.space.dofs < options.max_dofs:
        advice = "No smaller cells would help, as round-off would spoil them. Loosen the tolerance."
    else:
        advice = f"Loosen the tolerance, or raise `max_dofs` (now {options.max_dofs:,}) or `order`."
    return [f"The tolerance of {percent(options.tolerance)} is not met. {advice}"]


def _unresolved(analysis: Analysis) -> Iterator[str]:
    size = analysis.job.problem.boundary.diagonal
    if len(analysis.unresolved_necks):
        yield (
            "The cells are too large for the narrow neck at "
            f"{location(analysis.unresolved_necks[0], size)}, so every error that is given here "
            "may be far too low."
        )
    for label, at in analysis.unresolved_fields.items():
        yield (
            f"The cells are too large to see how {label} varies near {location(at, size)}, so "
            "every error that is given here may be far too low."
        )
    if not analysis.loads_resolved:
        at = analysis.space.cell_quadrature.centres[analysis.load_errors.argmax()]
        yield (
            f"The cells are too large for the body force or heat source near {location(at, size)}, "
            f"and may miss {percent(analysis.load_errors.sum())} of it. Where it jumps, draw an "
            "interface and load the region."
        )


def _low_estimate(analysis: Analysis) -> list[str]:
    """Another recovery's estimate is checked against that of SPR-CD."""
    if analysis.shown is analysis.recovered:
        return []
    better = analysis.as_relative(
        np.sqrt(squared_errors(analysis.solution, analysis.recovered).sum())
    )
    if analysis.relative >= _TOO_LOW * better or better < _ROUND_OFF:
        return []
    return [
        f'recovery = "{analysis.job.options.recovery}" may underestimate the error here. SPR-CD, '
        f"the default, finds {percent(better)} on the same mesh."
    ]


def _singular(analysis: Analysis, numbers: Numbers) -> list[str]:
    places, size = analysis.job.rough.places, analysis.job.problem.boundary.diagonal
    top, peak = analysis.hot_spots.highest, numbers.hot_spots[0]
    if top.singular:
        mean = f"It is ranked by its mean within {peak.radius:.3g}."
        problem, segment = analysis.job.problem, places.segment[top.place]
        flanks = segment, problem.boundary.previous[segment]
        springs = (each for each in problem.dirichlet if each.stiffness)
        if not places.infinite[top.place] and any(
            np.isin(flanks, each.segments).any() for each in springs
        ):
            return [
                f"The peak stress at {bracketed(peak.at, size)} is where a spring ends, so it has "
                f"no one value there. {mean} The stiffer the spring, the more it rises there."
            ]
        if not places.infinite[top.place]:
            return [
                f"The peak stress at {bracketed(peak.at, size)} is where a load starts or stops "
                f"abruptly, so it has no one value there. {mean} Taper the load."
            ]
        cause, advice = _kind_of_corner(analysis.job, top.place)
        return [
            f"The peak stress at {bracketed(peak.at, size)} is on a singular point: {cause}. "
            f"The true stress there is infinite. {mean} {advice}"
        ]
    corners = analysis.job.corners
    if len(corners) == 0:
        return []
    listed = listed_places(corners.points[np.argsort(corners.exponent)], "singular point", size)
    return [f"The stress can be infinite at {listed}. Its mean around there is below the peak."]


def _kind_of_corner(job: Job, corner: int) -> tuple[str, str]:
    """What makes the stress infinite there, and what an engineer can do about it."""
    boundary, notch = job.problem.boundary, np.flatnonzero(job.notches.corner == corner)
    if len(notch) and job.notches.crack[notch[0]]:
        return "a crack's tip", "Judge it by its intensity factor."
    if len(notch):
        return "a sharp inner corner", "Give the corner a fillet, or use its intensity factor."
    flanks = job.corners.segment[corner], boundary.previous[job.corners.segment[corner]]
    if any(np.isin(flanks, each.segments).any() for each in job.problem.dirichlet):
        advice = "A real support yields a little, so judge the part by the stress away from it."
        return "the end or corner of a support", advice
    if any(np.isin(flanks, each.segments).any() for each in job.problem.contacts):
        return "a corner or an end of a contact", "Round the corner that presses there."
    if boundary.bonded[list(flanks)].any():
        return "a corner or an end of an interface", "Round it, or compare designs by that mean."
    return "a cusp, or the end of a shear load", "Round the corner, or taper the load."


def _singular_readings(analysis: Analysis) -> list[str]:
    job, found = analysis.job, []
    size = job.problem.boundary.diagonal
    rough = np.vstack([job.rough.places.points, job.rough.kinks.points])
    for (name, at), two_valued in zip(
        job.problem.probes.items(), job.rough.two_valued_probes, strict=True
    ):
        if two_valued and (np.hypot(*(rough - at).T) <= 2 * ON_A_PLACE * size).any():
            found.append(f"Probe {name!r} is on a singular point, so its stress means nothing.")
    for name, extreme in analysis.extremes.items():
        if extreme.singular:
            found.append(
                f"Quantity {name!r} is taken at the singular point near "
                f"{location(extreme.at, size)}, so its value means nothing. "
                "Leave that point out of its selection."
            )
        elif len(extreme.places):
            listed = listed_places(job.rough.places.points[extreme.places], "singular point", size)
            found.append(f"Quantity {name!r} leaves out the stress at {listed}, which is singular.")
    return found


def _unloaded(analysis: Analysis) -> list[str]:
    if analysis.hot_spots.highest.value or analysis.solution.coefficients.any():
        return []
    if analysis.zones:
        return ["Nothing strains the part, and no contact closes. Check the loads and the gaps."]
    return [UNLOADED]


def _at_point_support(analysis: Analysis, numbers: Numbers) -> list[str]:
    problem, peak = analysis.job.problem, numbers.hot_spots[0]
    boundary = problem.boundary
    for condition in problem.dirichlet:
        if condition.mean:
            width = boundary.lengths[condition.segments].sum()
            reaction = math.hypot(*numbers.reactions[condition.support].force)
            thickness = problem.depth.typical(boundary, condition.segments)
            near = np.hypot(*(boundary.starts[condition.segments] - peak.at).T).min() < 1.5 * width
            if near and reaction / (width * thickness) > 0.1 * peak.value:
                return [
                    f"The peak stress is at support {condition.support + 1}, a point support, so "
                    "it depends on that support's `width`. Set it to the real bearing's width."
                ]
    return []


def _closed_cracks(analysis: Analysis, numbers: Numbers) -> list[str]:
    tips = {
        corner.at: corner.K
        for corner in numbers.singularities
        if corner.K and corner.exponents[1] < 0.5 + 1e-6
    }
    if not tips:
        return []
    # A factor can be all error: under pure shear, or when the stress runs along the crack.
    problem = analysis.job.problem
    stiffest = max(max(material.moduli) for material in problem.materials)
    stress = np.sqrt(2 * numbers.strain_energy * stiffest / analysis.space.volumes.sum())
    typical = stress * np.sqrt(analysis.job.notches.radius.max())
    largest = max(typical, *(abs(k or 0) for factors in tips.values() for k in factors))
    closed = [at for at, factors in tips.items() if factors[0] < -_CLOSING * largest]
    if not closed:
        return []
    places = listed_places(np.array(closed), "crack tip", problem.boundary.diagonal)
    return [
        f"K_I is negative at {places}, so the crack's faces pass through each other there. "
        "A real crack would close, so add a [[contact]] on it."
    ]


def _no_factor(analysis: Analysis) -> list[str]:
    notches, size = analysis.job.notches, analysis.job.problem.boundary.diagonal
    tips, missing = analysis.job.corners.points[notches.corner], np.isnan(analysis.trusted_factors)
    never = np.array(
        [why_no_factors(analysis.job.problem, notches, k) for k in range(len(notches))]
    )
    reasons = {why: (never == why) & (notches.radius == 0) for why in never.tolist()} | {
        "the mesh is too coarse for it (name it as the goal)": missing[:, 0] & (notches.radius > 0),
        "mode II is too like a rigid rotation at this angle": missing[:, 1] & ~missing[:, 0],
    }
    parts = [
        f"at {listed_places(tips[at], 'corner', size)}, where {why}"
        for why, at in reasons.items()
        if at.any()
    ]
    return [f"An intensity factor is left out {'; and '.join(parts)}."] if parts else []
