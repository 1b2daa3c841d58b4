"""Steady conduction, and the stress that follows from it on the same mesh."""

from dataclasses import replace
from typing import Any

import numpy as np

from cgfem.estimate.plane.superposition import Superposition
from cgfem.fem.dirichlet import dirichlet_conditions
from cgfem.fem.solution import Solution
from cgfem.fem.space import Space
from cgfem.fem.structure import Structure
from cgfem.fem.system import System
from cgfem.solvers.blocks import Blocks
from cgfem.studies.plane.analysis import Analysis
from cgfem.studies.plane.conduction import analyse_heat, build_conduction
from cgfem.studies.plane.criteria.coupled import CoupledCriterion
from cgfem.studies.plane.criteria.criterion import Criterion
from cgfem.studies.plane.criteria.heat import HeatCriterion
from cgfem.studies.plane.job import Job
from cgfem.studies.plane.static import Static


class Heat(Static):
    """The temperature is solved first. It is an initial strain to the study of the `stress`."""

    def __init__(self, stress: Static) -> None:
        super().__init__(stress.job, stress.store)
        self.stress = stress

    def check_held(self, space: Space) -> None:
        self.stress.check_held(space)

    def structure(self, space: Space, coarser: Solution | None = None) -> tuple[Structure, Any]:
        """The factored matrices of the conduction and of the stress."""
        job = self.job
        assert job.heat
        of_stress = (
            _at_rest(job, space)
            if job.problem.heat_alone
            else self.stress.structure(space, coarser)
        )
        of_heat = build_conduction(job.heat, space.mesh, job.order, job.options.solver, self.store)
        return of_heat, of_stress

    def analyse(
        self,
        job: Job,
        structure: tuple[Structure, Any],
        like: Analysis | None = None,
        shared: Superposition | None = None,
    ) -> tuple[Analysis, Structure]:
        assert job.heat and job.problem.heat
        heat = analyse_heat(job.heat, job.problem.heat, structure[0], self.store)
        analysis, solved = self.stress.analyse(
            job.at_temperature(heat.field), structure[1], like, shared
        )
        return replace(analysis, heat=heat), solved

    def judge(
        self, analysis: Analysis, structure: Structure, previous: Criterion | None
    ) -> Criterion:
        if analysis.heat is None:  # a range
            return self.stress.judge(analysis, structure, previous)
        previous = previous.stress if isinstance(previous, CoupledCriterion) else None
        stress = self.stress.judge(analysis, structure, previous)
        heat = HeatCriterion(analysis, stress.tolerance, analysis.heat)
        return CoupledCriterion(analysis, stress.tolerance, stress, heat)


def _at_rest(job: Job, space: Space) -> Structure:
    """A structure that nothing loads. Its displacement is zero, so it needs no matrix."""
    free = dirichlet_conditions(replace(job.problem, dirichlet=()), space)
    size, functions = space.physics.components, np.zeros((1, 1), np.int64)
    matrix = Blocks.of(functions[0], functions, np.zeros((1, size, size)), space.function_count)
    return Structure(System(space, free, (), (), matrix), np.zeros_like)
