"""The elastoplastic study: what its tolerance covers, and where it refines."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from time import perf_counter
from typing import Any

import numpy as np

from cgfem.adapt.loop import refine
from cgfem.adapt.marking import AIM, mark_cells
from cgfem.adapt.step import Step
from cgfem.adapt.store import Store
from cgfem.arrays import Floats, Ints
from cgfem.errors import InputError
from cgfem.estimate.constants import LEAST_SHARE
from cgfem.fem.space import Space
from cgfem.model.hardening import hardening_curve
from cgfem.studies.limit_load import LimitFinding, LimitLoad
from cgfem.studies.load_cases import Solved, Stage, UnderLoads
from cgfem.studies.plane.job import Job
from cgfem.studies.plane.plastic.paths import Paths
from cgfem.studies.plane.plastic.readings import PlasticAnalysis
from cgfem.studies.plane.static import Static
from cgfem.studies.verdict import Verdict

_FIRST_STEPS, _MOST_STEPS = 8, 128
_STEP_SHARE = 0.35  # of the tolerance
_MOST_GAIN = 6.0  # of the work's error, in one refinement
_PATIENCE, _LEAST_GAIN = 5, 0.7  # meshes, over which the error must fall to this share


@dataclass(frozen=True, eq=False)
class PlasticVerdict(Verdict):
    """It covers the displacements, the probes, and the highest finite stress and plastic strain."""

    analysis: PlasticAnalysis
    limit: LimitFinding | None  # if the part gave way before its full load, on any mesh
    earlier: tuple[float, ...]  # the relative errors of the coarser meshes

    @property
    def tolerance(self) -> float:
        return self.analysis.job.options.tolerance

    @property
    def short(self) -> bool:
        """Whether it stopped short of the full load."""
        return self.analysis.paths.top < 1

    @property
    def overloaded(self) -> bool:
        """Whether that is for being above the limit load, or within its error."""
        return self.short and self.limit is not None and self.limit.factor - self.limit.error < 1

    @cached_property
    def relative(self) -> float:
        return max(self._of_displacement, *(each for each, _ in self._at_points))

    @property
    def converged(self) -> bool:
        return self.relative <= self.tolerance and not self.short

    @property
    def stalled(self) -> bool:
        errors = [*self.earlier, self.relative]
        before, since = errors[:-_PATIENCE], errors[-_PATIENCE:]
        return bool(before) and min(since) > _LEAST_GAIN * min(before)

    @property
    def settled(self) -> bool:
        return self.converged or self.overloaded or self.stalled

    @property
    def hopeless(self) -> bool:
        return False

    @property
    def severity(self) -> tuple[float, ...]:
        loaded = self.analysis.states[0]
        return -self.analysis.paths.top, loaded.plastic_strain.value, loaded.stress.value

    @property
    def needs_steps(self) -> bool:
        error = max(each.step_error for each in self.analysis.states)
        allowed = _STEP_SHARE * max(self.tolerance, self.relative / 3)
        return error > allowed and self.analysis.paths.steps < _MOST_STEPS

    def cells_to_split(self, most_cells: float) -> Ints:
        mesh, errors = self.analysis.space.mesh, self.analysis.states[0].work_errors
        excess = self._of_displacement / (AIM * self.tolerance)
        aim = errors.sum() / np.clip(excess, _MOST_GAIN if self.short else 1.5, _MOST_GAIN)
        local = np.max([each for _, each in self._at_points], axis=0) > AIM * self.tolerance
        local[mesh.links[local[mesh.links].any(axis=1)]] |= local.sum() < 0.02 * len(mesh)
        local &= local.cumsum() < most_cells / 6
        return np.append(mark_cells(mesh, errors, 2, aim, most_cells / 2), mesh.divided(1 * local))

    def step(self, started: float) -> Step:
        energy, change = (each.sum() for each in self.analysis.states[0].energies)
        relative = float(np.sqrt(change / max(energy, self.analysis.paths.best.least_energy)))
        return Step(
            self.analysis.space.dofs, relative, perf_counter() - started, points=self.relative
        )

    @cached_property
    def _of_displacement(self) -> float:
        """Those after unloading are judged by those under load."""
        loaded = self.analysis.states[0]
        scale = loaded.displacement.value or 1.0
        errors = [each.displacement.error / scale for each in self.analysis.states]
        for each in loaded.probes.values():
            size = max(float(np.linalg.norm(each.state.field[:2])), LEAST_SHARE * scale)
            errors.append(each.displacement_error / size)
        return max(errors)

    @cached_property
    def _at_points(self) -> list[tuple[float, Floats]]:
        return list(self._point_errors())

    def _point_errors(self) -> Iterator[tuple[float, Floats]]:
        """Each relative error, with the part of it that each element answers for."""
        loaded, elements = self.analysis.states[0], np.arange(len(self.analysis.space.mesh))
        scale = max(loaded.stress.value, self.analysis.paths.best.least_stress)
        yield loaded.stress.error / scale, loaded.stress.doubts / scale
        if not (strain := loaded.plastic_strain).singular:
            yield strain.error / loaded.strain_scale, strain.doubts / loaded.strain_scale
        for state in self.analysis.states:
            for each in state.probes.values():
                if each.stress_error is not None:
                    error = each.stress_error / max(scale, abs(each.state.stress).max())
                    yield error, error * (elements == each.element)


class Plastic(UnderLoads[Job, PlasticVerdict]):
    """Each load case starts from the unloaded part, and all are on one mesh."""

    def __init__(self, job: Job, store: Store) -> None:
        if job.problem.strengths is None:
            raise InputError("plastic needs the material's strength. Add strength to [material].")
        super().__init__(job, store)
        self._steps: dict[str, int] = dict.fromkeys(job.cases, _FIRST_STEPS)
        self._limits: dict[Job, LimitFinding | None] = {}

    def check_held(self, space: Space) -> None:
        Static(self.job, self.store).check_held(space)

    def solve(self, space: Space, coarser: Stage[PlasticVerdict] | None) -> Solved:
        if coarser is None:
            self.check_held(space)
        for name in self._steps if coarser else ():
            self._steps[name] *= 2 if coarser and coarser.case(name).criterion.needs_steps else 1
        return super().solve(space, coarser)

    def solve_cases(self, space: Space, like: Mapping[str, Any], coarser: Any) -> Solved:
        def analysis(name: str, job: Job) -> PlasticAnalysis:
            before = like[name].paths if like else None
            paths = Paths.of(job.problem, space, self.options.tolerance, self._steps[name], before)
            return PlasticAnalysis(job, paths)

        return {name: (analysis(name, job), None) for name, job in self.job.cases.items()}

    def change(self, first: Any, second: Any) -> Any:
        raise NotImplementedError("`compatibility` refuses ranges with plastic.")

    def judge(
        self, analysis: PlasticAnalysis, structure: Any, previous: PlasticVerdict | None
    ) -> PlasticVerdict:
        if analysis.paths.top < 1 and analysis.job not in self._limits:
            self._limits[analysis.job] = self._limit(analysis.job)
        earlier = (*previous.earlier, previous.relative) if previous else ()
        return PlasticVerdict(analysis, self._limits.get(analysis.job), earlier)

    def _limit(self, job: Job) -> LimitFinding | None:
        """The limit load of the fully hardened part."""
        materials = []
        for each in job.problem.materials:
            _, stress, slope = hardening_curve(each.hardening, each.strength)[-1]
            ultimate = float(stress) if slope == 0 and stress < np.inf else None
            materials.append(replace(each, strength=ultimate, hardening=0.0))
        problem = replace(job.problem, materials=tuple(materials))
        if problem.strengths is None:
            return None
        options = replace(
            job.options, order=None, level=None, tolerance=max(job.options.tolerance, 0.003)
        )
        study = LimitLoad(replace(job, problem=problem, options=options), self.store)
        *_, found = refine(study, study.first_space(), perf_counter())
        return found if found.collapse else None
