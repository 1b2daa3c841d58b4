"""The warnings of a cross-section: what its numbers do not say by themselves."""

from collections.abc import Iterator

import numpy as np

from cgfem.model.model import Model
from cgfem.results.design_checks import safety_doubts
from cgfem.results.phrases import bracketed, listed_places, percent
from cgfem.results.records import Safety
from cgfem.studies.plane.cross_section.job import CrossSectionJob
from cgfem.studies.plane.cross_section.peaks import StressPeaks
from cgfem.studies.plane.cross_section.study import CrossSectionStage


def warnings_for(
    model: Model, job: CrossSectionJob, stage: CrossSectionStage | None, safety: Safety | None
) -> Iterator[str]:
    """If it has not converged, the first says why."""
    size = job.problem.boundary.diagonal
    if stage is None:
        yield (
            f"The section has {job.problem.boundary.bodies} separate bodies. These are its "
            "geometric properties if they bend as one. Its torsion and warping constants, shear "
            "centre, shear areas and stresses depend on what joins them, and are not given. Draw "
            "them joined, or pick one with `part`."
        )
    else:
        if not stage.converged:
            tolerance = percent(job.options.tolerance)
            yield f"The tolerance of {tolerance} is not met. {_why(job, stage)}"
        corners = job.rough.places.points[np.argsort(job.rough.places.exponent, kind="stable")]
        listed = listed_places(corners, "sharp corner", size) if len(corners) else None
        if safety:
            yield from safety_doubts(safety, size, listed)
        if stage.peaks and (top := stage.peaks.hot_spots.highest).singular:
            yield (
                f"The peak stress at {bracketed(top.at, size)} is on a singular point, a sharp "
                "corner where the true shear stress is infinite. It is ranked by its mean within "
                f"{job.rough.places.radius[top.place]:.3g}. Draw its fillet, or set `fillet`."
            )
        elif listed:
            yield (
                f"The shear stress is singular, and so infinite, at {listed}. Its mean around "
                "there is below the peak."
            )
        if stage.peaks and job.forces.cause_shear:
            yield from _beside_kink(stage.peaks)
        if len({each.poisson for each in job.materials}) > 1:
            yield (
                "The materials' Poisson's ratios differ. The shear areas and the stresses take the "
                "section to contract by their mean, and their ± leaves out that approximation."
            )
    if model.supports or model.loads or model.heat:
        yield (
            "The case's supports, loads and heat are those of a plane part, and play no role in a "
            "beam's cross-section."
        )
    yield from model.warnings


def _beside_kink(peaks: StressPeaks) -> Iterator[str]:
    """A slight kink changes the stress by about its angle, whatever the size of the cells."""
    spot, kinks, mesh = peaks.hot_spots.finite, peaks.stress.kinks, peaks.stress.space.mesh
    if spot is None:
        return
    near = np.hypot(*(kinks.points - spot.at).T) < 2 * mesh.cell_length[spot.element]
    angle = float(kinks.angle[near & kinks.slight].max(initial=0))
    if angle > peaks.stress.job.options.tolerance:
        yield (
            f"The highest finite stress is beside a kink of {np.degrees(angle):.2g}°, which counts "
            f"as smooth. That can change it by about {percent(angle)}, which its ± leaves out. "
            "Draw true curves there, or set `smooth`."
        )


def _why(job: CrossSectionJob, stage: CrossSectionStage) -> str:
    options = job.options
    if stage.at_round_off:
        return "Round-off is larger than that. Loosen the tolerance."
    if stage.stagnated:
        return "A finer mesh would not meet it either, so refining stopped early."
    advice = f"Loosen the tolerance, or raise `max_dofs` (now {options.max_dofs:,})."
    if options.level is not None:
        advice = f"The grid is fixed at level {options.level}: raise `level`, or leave it out."
    if len(stage.unresolved):
        advice += " The cells are too large for a hole or a fillet, so each ± may be far too low."
    return advice
