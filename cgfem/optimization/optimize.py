"""Search for the best design, then check it afresh."""

import os
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from cgfem import values
from cgfem.errors import InputError
from cgfem.model.model import Model
from cgfem.optimization.descent import Descent
from cgfem.optimization.evaluator import (
    Settings,
    SolvedDesign,
    Trial,
    reason,
    solve_design,
    trusted_responses,
)
from cgfem.optimization.evolution import Evolution
from cgfem.optimization.optimum import Optimum
from cgfem.optimization.problem import DesignProblem, design_problem
from cgfem.optimization.search import ROUND_OFF, Design, Search
from cgfem.optimization.study import (
    Progress,
    Running,
    Study,
    check_rebuildable,
    counted,
    settings_for,
)
from cgfem.results.phrases import BUCKLES, on_buckling
from cgfem.results.result import Result

METHODS = ("gradient", "de")
_MOST_CHECKS = 6
_SAFETY = 1.2  # times the amount by which the search underrated a constraint


def optimize(
    model: Model,
    method: str = "gradient",
    *,
    seed: int = 0,
    population: int = 30,
    generations: int = 150,
    workers: int = 1,
    scheduler: str | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    resume: bool = False,
    progress: Callable[[Progress], None] | None = None,
    **options: Any,
) -> Optimum:
    """Find the design that the model's `[optimize]` table asks for.

    `method` is "gradient", which goes downhill from the model's own parameters, or "de",
    differential evolution with a `population` for at most so many `generations`. The analyses run
    on `workers` processes, or on the Dask cluster at the address `scheduler`, and each is saved to
    the file `checkpoint`, from which a run can `resume`. Other keywords are options of `solve`.

    >>> import cgfem
    >>> round(cgfem.optimize(cgfem.load("lightest_pipe")).objective)
    70
    """
    check_rebuildable(model)
    problem, method = design_problem(model), values.keyword(method, "method", METHODS)
    seed = counted(seed, "seed", 0)
    size = counted(population, "population", 5), counted(generations, "generations", 1)
    running = Running(workers, scheduler, checkpoint, resume)
    with Study(
        settings_for(model, options, _spanning_designs(problem, model), problem.responses), running
    ) as study:
        search = Search(problem, study, seed, progress)
        optimizer = Descent(search) if method == "gradient" else Evolution(search, *size)
        optimizer.run()
        checks = _verifications(search, optimizer)
    design, solved = min(checks, key=lambda check: check[0].rank())
    constraints, result = _constraints(search, design, solved), solved.whole_result
    stopped = optimizer.stopped
    if stopped == "optimal" and not design.feasible:
        stopped = "infeasible"
    return Optimum(
        method=method,
        parameters=dict(result.model.parameters),
        variables={
            name: [float(low), float(high)]
            for name, low, high in zip(problem.variables, problem.low, problem.high, strict=True)
        },
        minimized=problem.objective.text,
        objective=design.objective,
        feasible=design.feasible,
        constraints=constraints,
        analyses=len(study.asked) + len(checks),
        history=[each.to_dict() for each in search.history],
        warnings=[*_warnings(search, constraints, result), *optimizer.warnings],
        result=result,
        stopped=stopped,
    )


def first_result(model: Model, best: Optimum, options: dict[str, Any]) -> Result:
    """The first design of the search that could be analysed, to show beside the best."""
    for entry in best.history:
        if "objective" in entry:
            trial = Trial("responses", tuple(entry["parameters"].items()))
            return solve_design(
                Settings(model, options, design_problem(model).responses), trial
            ).result
    return best.result


def _spanning_designs(problem: DesignProblem, model: Model) -> list[dict[str, float]]:
    """Designs that should span the others: each variable at its bounds, and all at once."""
    start = np.clip(problem.unit_of(model.parameters), 0, 1)
    moved = np.vstack([np.eye(len(start), dtype=np.bool_), np.ones(len(start), np.bool_)])
    return [
        *map(problem.design_at, [start, *np.where(moved, 0, start), *np.where(moved, 1, start)])
    ]


def _verifications(
    search: Search, optimizer: Descent | Evolution
) -> list[tuple[Design, SolvedDesign]]:
    """Fresh analyses of the best design, and of safer ones for as long as it fails them."""
    checks: list[tuple[Design, SolvedDesign]] = []
    for _ in range(_MOST_CHECKS):
        best = search.best()
        if not best.analysed or any(np.array_equal(best.unit, each.unit) for each, _ in checks):
            break
        checked, solved = _verified(search, best)
        if solved is None:
            search.history[search.history.index(best)] = checked
            continue
        checks.append((checked, solved))
        if checked.feasible or any(best.rank(search.margins)[:2]):
            break
        assert checked.response_excess is not None and best.response_excess is not None
        margins = _SAFETY * (checked.response_excess - best.response_excess)
        search.margins = np.where(checked.response_excess > ROUND_OFF, margins, search.margins)
        optimizer.clear_margins(best)
    return checks or [_last_resort(search)]


def _last_resort(search: Search) -> tuple[Design, SolvedDesign]:
    """When no admissible design could be analysed: the nearest one, or else the start."""
    for design in search.best(), search.screened(search.start):
        checked, solved = _verified(search, design)
        if solved is not None:
            return checked, solved
    raise InputError(f"No design could be analysed. With {checked.trial.label}: {checked.error}")


def _verified(search: Search, design: Design) -> tuple[Design, SolvedDesign | None]:
    """The design as a plain `solve` finds it, at the full tolerance. No result if impossible."""
    settings, design = (
        replace(search.study.settings, root=None),
        replace(design, response_excess=None),
    )
    try:
        solved = solve_design(settings, Trial("responses", design.trial.design))
        design = search.judged(design, {"responses": trusted_responses(solved, settings.responses)})
    except InputError as error:
        return replace(design, error=reason(error, search.model)), None
    return design, solved if design.analysed else None


def _constraints(search: Search, design: Design, solved: SolvedDesign) -> list[dict[str, Any]]:
    problem = search.problem
    scope = {**solved.model.parameters, **solved.responses(problem.responses)}
    assert design.response_excess is not None
    return [
        {
            "constraint": each.text,
            "lesser": float(np.nan_to_num(each.lesser.evaluate(scope))),
            "greater": float(np.nan_to_num(each.greater.evaluate(scope))),
            "met": bool(excess <= ROUND_OFF),
        }
        for each, excess in zip(
            (*problem.response_constraints, *problem.geometric_constraints),
            (*design.response_excess, *design.geometric_excess),
            strict=True,
        )
    ]


def _warnings(search: Search, constraints: list[dict[str, Any]], result: Result) -> list[str]:
    found = []
    if broken := [each["constraint"] for each in constraints if not each["met"]]:
        found.append(
            f"No feasible design was found. The nearest breaks {'; '.join(broken)}. "
            "Widen the variables' ranges, or ease the constraints."
        )
    if not result.converged and result.options.level is None:  # in an analysis that it did not read
        found.append(result.warnings[0])
    elif not result.converged:
        found.append("The grid's `level` is fixed, and too coarse for the tolerance. Leave it out.")
    if buckles := on_buckling(result.warnings):
        is_read = any(each.startswith("buckling_") for each in search.problem.responses)
        found += buckles + [
            'To rule that out, add "buckling_1 >= 3" or the like to subject_to.'
        ] * (not is_read and any(BUCKLES in each for each in buckles))
    problem = search.problem
    for name, unit in zip(problem.variables, problem.unit_of(search.model.parameters), strict=True):
        if not 0 <= unit <= 1:
            found.append(f"{name} starts outside its range, so it was moved to the nearer bound.")
    return found
