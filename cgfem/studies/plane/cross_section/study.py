"""The study of a cross-section: the tolerance covers every constant and the highest hot spots."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from time import perf_counter

import numpy as np

from cgfem.adapt.first_mesh import first_space
from cgfem.adapt.loop import refine
from cgfem.adapt.options import Options
from cgfem.adapt.step import Step
from cgfem.adapt.store import NO_CELLS, OneDesign
from cgfem.adapt.study import Study
from cgfem.arrays import Ints
from cgfem.estimate.plane.points.local_error import unresolved_cells
from cgfem.fem.factorisation import factorise
from cgfem.fem.space import Space
from cgfem.fem.system import assemble
from cgfem.memory import reuse_freed_memory
from cgfem.studies.plane.criteria.corners import mark_with_corners
from cgfem.studies.plane.cross_section.constants import SectionConstants
from cgfem.studies.plane.cross_section.job import CrossSectionJob
from cgfem.studies.plane.cross_section.peaks import StressPeaks
from cgfem.studies.plane.cross_section.saint_venant import WarpingSolver

_AIM = 0.4  # of the tolerance, so that a slightly wrong prediction does not cost another mesh
_PATIENCE, _PROGRESS = 5, 0.8  # the error must fall to this share within so many meshes


@dataclass(frozen=True, eq=False)
class CrossSectionStage:
    """Where the study stands after a mesh."""

    constants: SectionConstants
    peaks: StressPeaks | None  # None without forces
    steps: tuple[Step, ...]  # of this mesh and the coarser ones
    earlier: tuple[float, ...]  # the relative errors on the coarser meshes

    @cached_property
    def of_constants(self) -> float:
        return max(each.relative for each in self.constants.every)

    @property
    def relative(self) -> float:
        return max(self.of_constants, self.peaks.relative if self.peaks else 0.0)

    @cached_property
    def unresolved(self) -> Ints:
        """The cells that are too large for the estimates to see a hole or a neck in them."""
        features = self.constants.job.features.stress_raisers
        return unresolved_cells(self.constants.space.mesh, features)[0]

    @property
    def converged(self) -> bool:
        return self.relative <= self.constants.job.options.tolerance and not len(self.unresolved)

    @property
    def at_round_off(self) -> bool:
        """Whether round-off alone exceeds the tolerance, and is most of the error."""
        least = max(each.least_error / each.scale for each in self.constants.every)
        return self.constants.job.options.tolerance <= least and self.of_constants < 2 * least

    @property
    def stagnated(self) -> bool:
        if len(self.earlier) < _PATIENCE or (self.peaks and self.peaks.may_be_hidden):
            return False
        return self.relative > _PROGRESS * max(self.earlier[-_PATIENCE:][:2])

    @property
    def finished(self) -> bool:
        return self.converged or self.at_round_off or self.stagnated

    def timed(self, started: float) -> "CrossSectionStage":
        constants, points = self.constants, self.peaks.relative if self.peaks else None
        in_energy = constants.squared_errors(constants.torsion).sum()
        relative = float(np.sqrt(in_energy / constants.torsion_constant.value))
        errors = float(self.of_constants), None, points
        step = Step(constants.space.dofs, relative, perf_counter() - started, *errors)
        return replace(self, steps=(*self.steps, step))


class CrossSectionStudy(Study[WarpingSolver, CrossSectionStage]):
    def __init__(self, job: CrossSectionJob) -> None:
        self.job, self.store = job, OneDesign()

    @property
    def options(self) -> Options:
        return self.job.options

    def solve(self, space: Space, coarser: CrossSectionStage | None) -> WarpingSolver:
        system = assemble(self.job.problem, space, self.store.cells)
        structure = factorise(system, self.options.solver, self.store.fronts)
        return WarpingSolver(self.job, structure)

    def estimate(
        self, solved: WarpingSolver, coarser: CrossSectionStage | None
    ) -> CrossSectionStage:
        constants = SectionConstants.solved(solved)
        peaks = StressPeaks.solved(solved, constants) if self.job.forces.given else None
        if coarser is None:
            return CrossSectionStage(constants, peaks, (), ())
        earlier = *coarser.earlier, coarser.relative
        return CrossSectionStage(constants, peaks, coarser.steps, earlier)

    def mark(self, estimate: CrossSectionStage, most_cells: float) -> Ints:
        """For the constants, each element counts with its largest share of any one's allowance."""
        job, tolerance, mesh = self.job, self.options.tolerance, estimate.constants.space.mesh
        shares = [
            each.parts / max(tolerance * each.scale - each.least_error, each.least_error / 2)
            for each in estimate.constants.every
        ]
        marked = [mesh.tree.split, mesh.tree.keys[estimate.unresolved]]
        if estimate.of_constants > tolerance * (_AIM if estimate.peaks else 1):
            worst = np.max(shares, axis=0)
            aim = _AIM * worst.sum() / max(each.sum() for each in shares)
            marked.append(mark_with_corners(mesh, worst, job.order, job.corners, aim, most_cells))
        if estimate.peaks and estimate.peaks.relative > tolerance:
            marked.append(estimate.peaks.mark(most_cells, adapted=bool(estimate.earlier)))
        return np.concatenate(marked)


def cross_section_stages(
    job: CrossSectionJob, start: Ints = NO_CELLS
) -> Iterator[CrossSectionStage]:
    """The stage after each mesh in turn. Separate bodies have none: no one twist is theirs."""
    reuse_freed_memory()
    if job.problem.boundary.bodies == 1:
        started = perf_counter()
        yield from refine(CrossSectionStudy(job), first_space(job, start), started)
