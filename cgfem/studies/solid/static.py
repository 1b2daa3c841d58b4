"""Linear statics of a solid, after any steady conduction: assemble, solve, recover and estimate."""

from collections.abc import Mapping
from contextlib import nullcontext
from dataclasses import dataclass, replace

import numpy as np

from cgfem.arrays import Floats, Ints
from cgfem.estimate.solid.features import SingularEdges
from cgfem.estimate.solid.field import Field
from cgfem.estimate.solid.readings import pollution
from cgfem.estimate.solid.survey import Survey
from cgfem.fem.balance import check_balance
from cgfem.fem.dirichlet import DirichletBoundary, dirichlet_conditions
from cgfem.fem.factorisation import at_rest, factorise
from cgfem.fem.floating import FloatingBody, floating_bodies
from cgfem.fem.loading import sample_loading
from cgfem.fem.solution import Solution
from cgfem.fem.space import Space
from cgfem.fem.structure import Structure
from cgfem.fem.system import assemble
from cgfem.mesh.locate import group_samples, locate_nearest
from cgfem.model.expansion import Change, warmed
from cgfem.model.problem import Problem
from cgfem.physics.solid import SolidConduction
from cgfem.recovery.solid.fit import PatchFit
from cgfem.recovery.solid.patches import Patches
from cgfem.studies.load_cases import Solved, UnderLoads
from cgfem.studies.solid.analysis import Analysis, Key, RangeAnalysis
from cgfem.studies.solid.job import SolidJob
from cgfem.studies.solid.verdict import SolidVerdict
from cgfem.values import located

_OF_MESH_ERROR, _SOLVER_AIMS = 2e-3, (1e-6, 1e-4)


@dataclass(frozen=True, eq=False)
class Equation:
    """What the load cases and their adjoints share on one space."""

    structure: Structure
    fit: PatchFit
    survey: Survey

    def solve(
        self, problem: Problem, singular: SingularEdges, coarser: Field | None = None
    ) -> Field:
        structure = self.structure
        loading = sample_loading(problem, structure.space, structure.system.dirichlet)
        solution, work = structure.solve(loading), None
        moved = loading.prescribed, loading.prescribed_means, loading.spring_ends
        if loading.prestress is None and not any(np.any(each) for each in moved):
            work = float(np.vdot(structure.right_hand_side(loading), solution.coefficients))
        recovered, history = self.fit.recover([solution], problem)[0], coarser and coarser.history
        return Field(problem, solution, recovered, self.survey, singular, 0.0, history or (), work)


@dataclass(frozen=True, eq=False)
class Equations:
    stress: Equation
    heat: Equation | None


class SolidStatic(UnderLoads[SolidJob, SolidVerdict]):
    """All load cases are right-hand sides of one factorisation."""

    def check_held(self, space: Space) -> None:
        """Refuse a body that is free to move, unless its loads balance."""
        dirichlet = dirichlet_conditions(self.job.problem, space)
        self._check_balance(space, dirichlet, floating_bodies(space, dirichlet))

    def solve_cases(
        self, space: Space, like: Mapping[str, Analysis], coarser: Solution | None
    ) -> Solved:
        problem, heat = self.job.problem, None
        if problem.heat:
            conductivity = np.array([each.conductivity for each in problem.materials])
            physics = SolidConduction.of(conductivity[:, None, None] * np.eye(3), problem.depth)
            heat = self._equation(problem.heat, space.of(physics), None)
        # The solver's error need only be small beside that of the mesh.
        errors = [each.stress.relative for each in like.values() if coarser]
        is_exact = self.keeps_first or self.options.level is not None
        error = min(errors, default=0.0 if is_exact else self.options.tolerance)
        aim = float(np.clip(_OF_MESH_ERROR * error, *_SOLVER_AIMS))
        equations = Equations(self._equation(problem, space, coarser, aim), heat)
        return {
            name: (_analyse(job, equations, like[name].stress if coarser else None), equations)
            for name, job in self.job.cases.items()
        }

    def stiffness_in(self, shared: Equations) -> Structure:
        return shared.stress.structure

    def change(self, first: Analysis, second: Analysis) -> RangeAnalysis:
        a, b = first.stress, second.stress
        problem = replace(a.problem, prestress=Change.of(a.problem.prestress, b.problem.prestress))
        field = Field(
            problem,
            a.solution.less(b.solution),
            a.recovered.less(b.recovered),
            a.survey,
            SingularEdges.of(a.problem, (a.problem, b.problem)),
            np.abs(np.subtract(a.inherited, b.inherited)),
        )
        return RangeAnalysis(replace(first.job, problem=problem), field, cases=(first, second))

    def judge(
        self, analysis: Analysis, structure: Equations, previous: SolidVerdict | None
    ) -> SolidVerdict:
        found: dict[Key, Floats] = {}
        for field, equation, readings in (
            (analysis.stress, structure.stress, analysis.stress_readings),
            (analysis.heat, structure.heat, analysis.heat_readings),
        ):
            if field and equation:
                parts = pollution(field, equation.fit, equation.structure, list(readings.values()))
                found |= dict(zip(readings, parts, strict=True))
        earlier = (*previous.earlier, previous.relative) if previous and previous.resolved else ()
        return SolidVerdict(analysis, found, earlier)

    def _equation(
        self, problem: Problem, space: Space, coarser: Solution | None, aim: float | None = None
    ) -> Equation:
        if problem.heat_alone:
            structure = at_rest(problem, space)
        else:
            system = assemble(problem, space, self.store.cells)
            if coarser is None and system.floating:
                self._check_balance(space, system.dirichlet, system.floating)
            structure = factorise(system, self.options.solver, self.store.fronts, coarser, aim=aim)
        held = structure.system.dirichlet.constrained.any(axis=0)
        held |= space.mesh.boundary.bonded[space.boundary_quadrature.segment]
        # The polynomials carry a linear body force, or the divergence of a cubic prestress.
        free_degree = 4 if problem.prestress else 3 if problem.body_force else 1
        patches = Patches(space)
        fit = PatchFit(patches, held, min(free_degree, space.basis.order + 1))
        return Equation(structure, fit, Survey(patches, self.job.features.curvature))

    def _check_balance(
        self, space: Space, dirichlet: DirichletBoundary, floating: tuple[FloatingBody, ...]
    ) -> None:
        for name, case in self.job.cases.items():
            with located(f"case {name!r}") if self.job.problem.cases else nullcontext():
                check_balance(space, floating, sample_loading(case.problem, space, dirichlet))


def _analyse(job: SolidJob, equations: Equations, coarser: Field | None) -> Analysis:
    problem, singular = job.problem, job.features.singular_edges(job.case)
    if equations.heat is None or problem.heat is None:
        return Analysis(job, equations.stress.solve(problem, singular, coarser))
    heat = equations.heat.solve(problem.heat, job.features.singular_in_heat)
    job = replace(job, problem=warmed(problem, _Temperature(heat)))
    stress = equations.stress.solve(job.problem, singular)
    return Analysis(job, replace(stress, inherited=_inherited(problem, heat)), heat)


@dataclass(frozen=True, eq=False)
class _Temperature:
    """T_h at any points. Unlike the recovered one, it is continuous."""

    heat: Field

    def __call__(self, points: Floats, elements: Ints | None = None) -> Floats:
        mesh, out = self.heat.space.mesh, np.zeros(len(points))
        if elements is None:
            samples, order = locate_nearest(mesh, points)
        else:
            samples, order = group_samples(mesh, elements, mesh.grid.to_unit(points))
        out[order] = self.heat.at(samples, recovered=False)[0]
        return out


def _inherited(problem: Problem, heat: Field) -> Floats | float:
    """(elements,): E α δT / (1 - ν), the stress of the temperature's error δT in a thin layer."""
    if problem.per_degree is None:
        return 0.0
    per_degree = [
        np.max(each.young) * abs(np.max(each.expansion or 0)) / (1 - np.max(each.poisson))
        for each in problem.materials
    ]
    return np.array(per_degree)[heat.space.mesh.region] * heat.value_errors
