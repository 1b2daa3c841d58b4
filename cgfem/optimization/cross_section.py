"""A beam's cross-section as a design: the properties that `[optimize]` reads, and their changes."""

from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from time import perf_counter
from typing import Any

import numpy as np

from cgfem.adapt.options import PEAK, Options
from cgfem.adapt.store import NO_CELLS, suits
from cgfem.arrays import Floats, Ints
from cgfem.errors import InputError
from cgfem.estimate.plane.points.hot_spots import HotSpots
from cgfem.mesh.grid import Grid
from cgfem.mesh.locate import locate_nearest
from cgfem.model.model import Model
from cgfem.optimization.responses import AREA, SAFETY
from cgfem.results.plane.cross_section.properties import SectionProperties
from cgfem.results.plane.cross_section.scalars import SCALARS, scalars_of
from cgfem.studies.plane.cross_section.job import CrossSectionJob
from cgfem.studies.plane.cross_section.study import (
    CrossSectionStage,
    CrossSectionStudy,
    cross_section_stages,
)
from cgfem.values import shown

_DEPTH = 1e-8  # of the section's size: enough to tell the two sides of an interface apart


def beam_names(model: Model) -> list[str]:
    """The responses of a cross-section, but for those whose names parameters have taken."""
    return [name for name in (*SCALARS, PEAK, SAFETY) if name not in model.parameters]


def check_readable(name: str, model: Model) -> None:
    if name in model.parameters or name in model.quantities:
        return
    if model.beam is None and name in SCALARS and name != AREA:
        raise InputError(
            f"{name} is a property of a beam's cross-section. If the case is one, add a [beam] "
            "table, which may be empty."
        )
    if model.beam and name in (PEAK, SAFETY) and not any(model.beam.values()):
        raise InputError(f"{name} needs a force. Add one to [beam], such as torque = 1000.")


@dataclass(frozen=True, eq=False)
class CrossSectionDesign:
    """One design, at the end of its refinement."""

    model: Model
    job: CrossSectionJob
    stage: CrossSectionStage | None

    @classmethod
    def solved(
        cls, model: Model, options: Options, root: Grid | None, anchor: "CrossSectionDesign | None"
    ) -> "CrossSectionDesign":
        """In the study's root cell, and from the anchor's mesh, so that the two compare well."""
        job, start = CrossSectionJob.of(model, options), NO_CELLS
        free = options.grid is None and options.level is None
        if free and root and suits(root, model.problem.boundary.bbox):
            job = replace(job, grid=root)
        if anchor and anchor.job.grid == job.grid:
            start = anchor.split
        last = deque(cross_section_stages(job, start), maxlen=1)
        return cls(model, job, last[0] if last else None)

    @cached_property
    def result(self) -> Any:
        """Its `SectionProperties`, which stand where a part's `Result` does."""
        return SectionProperties(self.model, self.job, self.stage)

    @property
    def whole_result(self) -> Any:
        return self.result

    @property
    def split(self) -> Ints:
        return self.stage.constants.space.mesh.tree.split if self.stage else NO_CELLS

    def responses(self, names: tuple[str, ...]) -> dict[str, float]:
        found = {name: value for name, (value, _) in scalars_of(self.result.to_dict()).items()}
        if self.result.hot_spots:
            found |= {PEAK: self.result.hot_spots[0].value, SAFETY: self.result.safety_factor}
        for name in (name for name in names if found.get(name) is None):
            if self.stage is None:
                raise InputError(f"The section falls into separate bodies, which have no {name}.")
            raise InputError(
                f"Nothing stresses the material that has a strength, so {name} is infinite."
            )
        return {name: found[name] for name in names}

    def check_finite(self, name: str) -> None:
        peak = {PEAK: self.result.max_von_mises, SAFETY: self.result.safety}.get(name)
        if peak and peak.singular:
            raise InputError(
                f"The peak stress is on a singular point, at {shown(peak.at)}, where it is "
                "infinite. Round the corner."
            )

    def beside(
        self, origin: Model, variables: Mapping[str, float], names: tuple[str, ...]
    ) -> dict[str, Any]:
        """The outcome of a close neighbour on this design's cells, whose error then cancels.

        A peak has a value for each of this design's hot spots, any of which may take over.
        """
        model = origin.with_parameters(**variables)
        job = CrossSectionJob.of(model, self.job.options)
        job, stage = replace(job, grid=self.job.grid, order=self.job.order), None
        if self.stage and model.problem.boundary.bodies == 1:
            study, started = CrossSectionStudy(job), perf_counter()
            stage = study.estimate(study.solve(job.space_for(self.split), None), None).timed(
                started
            )
        other = CrossSectionDesign(model, job, stage)
        outcome = {"responses": other.responses(names), "anchor": self.responses(names)}
        if self.stage and (own := self.stage.peaks) and stage and stage.peaks:
            stresses = _followed(own.hot_spots, stage.peaks.hot_spots)
            extremes = {}
            if SAFETY in names and (strengths := job.problem.strengths) is not None:
                weighted = _followed(own.critical, stage.peaks.critical)
                extremes[SAFETY] = (strengths.min() / weighted[weighted > 0]).tolist()
            return outcome | {"stresses": stresses.tolist(), "extremes": extremes}
        return outcome


def _followed(own: HotSpots, other: HotSpots) -> Floats:
    """The other's stress at a close neighbour's finite spots, which move with their edges."""
    old, new = own.pointwise.problem.boundary, other.pointwise.problem.boundary
    if len(old.degree) != len(new.degree):
        raise InputError("A curve gains or loses a piece here, so it has no sensitivity.")
    spots = [each for each in own.spots if not each.singular]
    points, segments = (
        np.array([each.at for each in spots]),
        np.array([each.segment for each in spots]),
    )
    if (on_edge := segments >= 0).any():
        t = old.closest(segments[on_edge], points[on_edge])[0]
        inward = new.tangents(segments[on_edge], t)[:, ::-1] * [-1, 1]
        points[on_edge] = new.evaluate(segments[on_edge], t)[0] + _DEPTH * old.diagonal * inward
    samples, order = locate_nearest(other.pointwise.space.mesh, points)
    return other.pointwise.values(other.pointwise.ranked, samples)[np.argsort(order)]
