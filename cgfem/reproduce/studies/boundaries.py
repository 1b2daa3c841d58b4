"""Approximate boundaries and plain multipliers, beside what the solver does (Nadal, 2.3.7, 2.5)."""

from dataclasses import replace
from itertools import product

import numpy as np

from cgfem.arrays import Floats
from cgfem.fem.factorisation import solve_on
from cgfem.fem.solution import Solution
from cgfem.model.model import Model
from cgfem.model.problem import Problem
from cgfem.model.statements import Support
from cgfem.model.stress import traction_of
from cgfem.reproduce.findings import (
    Column,
    Curve,
    Effort,
    Findings,
    Headline,
    Panel,
    Part,
    Plot,
    Section,
    Table,
)
from cgfem.reproduce.meshes import uniform_space
from cgfem.reproduce.problems import ELEMENTS, problem
from cgfem.reproduce.truth import Truth, rates
from cgfem.reproduce.variants.facets import faceted
from cgfem.reproduce.variants.multipliers import solve_with_plain_multipliers
from cgfem.studies.plane.job import Job
from cgfem.studies.run import job_for

_BOUNDARIES = {"linear": 1, "quadratic": 2, "exact": None}


def run(effort: Effort) -> Findings:
    levels = range(3, effort.pick(5, 8, 9))
    (shapes, of_shapes), (supports, of_supports) = _boundaries(levels), _multipliers(levels)
    differences = [
        "The thesis prints no figures for either comparison. It says that a boundary needs the "
        "degree of the elements, and that its own examples need no stabilised multipliers.",
        "Our approximate boundary has one chord or parabola in each cell, and carries the loads. "
        "The thesis adds points where the curvature is high, and loads the true curve.",
        "The plain multipliers are linear with both elements, as in the thesis's figure 2.22.",
    ]
    return Findings([of_shapes, of_supports], [shapes, supports], differences)


def _with_boundary(model: Model, job: Job, level: int, degree: int | None) -> Truth:
    mesh = job.uniform_mesh(level)
    own = faceted(model, mesh, degree).problem if degree else job.problem
    return Truth(own, solve_on(own, job.space_on(job.with_problem(own).uniform_mesh(level))))


def _boundaries(levels: range) -> tuple[Section, Headline]:
    model, rows, panels, last = problem("2"), [], [], {}
    for order, element in ELEMENTS.items():
        job, curves = job_for(model, {"order": order}), []
        for name, degree in _BOUNDARIES.items():
            truths = [_with_boundary(model, job, level, degree) for level in levels]
            dofs = [truth.solution.space.dofs for truth in truths]
            errors = [truth.error / truth.norm for truth in truths]
            areas = [abs(t.problem.boundary.area / model.problem.boundary.area - 1) for t in truths]
            for row in zip(dofs, areas, errors, rates(dofs, errors), strict=True):
                rows.append([f"{element}, {name}", *row])
            curves.append(Curve(name, dofs, errors, "dashed" if degree is None else "ours"))
            last[name] = rates(dofs, errors)[-1]
        panels.append(Panel(element, "true relative error", curves))
    columns = [
        Column("Elements and boundary"), Column("Unknowns", ","),
        Column("Error of the area", ".1e"), Column("True relative error", ".3e"),
        Column("Rate", ".3f"),
    ]  # fmt: skip
    parts: list[Part] = [
        "The thick cylinder (problem 2) on uniform meshes. The best rates are 0.5 for Q4 and 1 for "
        "Q8. Chords limit the rate to 0.75, whatever the elements.",
        Plot("boundaries", "The error in the energy norm with each kind of boundary.", panels),
        Table("boundaries", "Linear, quadratic and exact boundaries", columns, rows),
    ]
    detail = f"{last['quadratic']:.2f} with a quadratic one, {last['exact']:.2f} with the exact one"
    headline = Headline("Rate of Q8 with a linear boundary", f"{last['linear']:.2f}", detail)
    return Section("The boundary of cut cells", parts), headline


def moved_bore() -> Model:
    """The cylinder with its bore's true displacement (eq. 3.99) in place of the pressure."""
    model = problem("2")
    a, b, p = (model.parameters[name] for name in "abp")
    young, nu = model.material.young, model.material.poisson
    strain = p * (1 + nu) / (young * (b * b / (a * a) - 1)) * (1 - 2 * nu + b * b / (a * a))
    bore = Support(on="bore", ux=lambda x, _: strain * x, uy=lambda _, y: strain * y)
    return replace(model, supports=[*model.supports, bore], loads=[])


def traction_error(problem: Problem, solution: Solution) -> float:
    """The multipliers' root mean square error on the supports, over that of the true traction."""
    edges, dirichlet = solution.space.boundary_quadrature, solution.dirichlet
    assert problem.exact_stress

    def norm(traction: Floats) -> float:
        constrained = dirichlet.in_frames(traction) * dirichlet.constrained
        return float(np.sqrt((constrained**2).sum(axis=0) @ edges.weights))

    exact = traction_of(problem.exact_stress(edges.points).T, edges.normals)
    return norm(solution.multipliers - exact) / norm(exact)


def _multipliers(levels: range) -> tuple[Section, Headline]:
    models = {"Rollers": problem("2"), "Moved bore": moved_bore()}
    methods = {"plain": solve_with_plain_multipliers, "stabilised": solve_on}
    rows, panels, worst = [], [], {}
    for (case, model), (order, element) in product(models.items(), ELEMENTS.items()):
        job = job_for(model, {"order": order})
        spaces = [uniform_space(job, level) for level in levels]
        dofs, errors, tractions = [space.dofs for space in spaces], [], []
        for name, solve in methods.items():
            truths = [Truth(job.problem, solve(job.problem, space)) for space in spaces]
            errors.append([truth.error / truth.norm for truth in truths])
            tractions.append([traction_error(job.problem, truth.solution) for truth in truths])
            worst[case, order, name] = tractions[-1][-1]
        label = f"{case}, {element}"
        rows += [[label, *row] for row in zip(dofs, *errors, *tractions, strict=True)]
        curves = [Curve(name, dofs, each) for name, each in zip(methods, tractions, strict=True)]
        panels.append(Panel(label, "relative error of the traction", curves))
    columns = [Column("Supports and elements"), Column("Unknowns", ",")] + [
        Column(f"Error {what}, {name}", ".3e")
        for what, name in product(("in energy", "of the traction"), methods)
    ]
    parts: list[Part] = [
        "The cylinder's own rollers run along the grid. With its bore moved in place of the "
        "pressure, a support cuts the cells at every angle, some by a hair. The solution is the "
        "same, and the multipliers should be its traction.",
        Plot("multipliers", "The root mean square error of the traction on the supports.", panels),
        Table("multipliers", "Plain and stabilised multipliers: relative errors", columns, rows),
    ]
    headline = Headline(
        "Error of the traction on a curved support, Q4",
        f"{worst['Moved bore', 1, 'stabilised']:.1%}",
        f"with the thesis's plain multipliers: {worst['Moved bore', 1, 'plain']:.1%}",
    )
    return Section("Supports", parts), headline
