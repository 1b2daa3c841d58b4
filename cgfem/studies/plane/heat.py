"""Steady conduction, and the stress that follows from it on the same mesh."""

from dataclasses import replace
from typing import Any

from cgfem.estimate.plane.superposition import Superposition
from cgfem.fem.factorisation import at_rest
from cgfem.fem.solution import Solution
from cgfem.fem.space import Space
from cgfem.fem.structure import Structure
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
            at_rest(job.problem, space)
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
        heat = analyse_heat(job.heat, job.problem.heat, structure[0])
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
