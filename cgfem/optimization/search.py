"""What both optimisers share: each design's objective and constraints, and their history."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from cgfem.arrays import Floats
from cgfem.errors import InputError
from cgfem.model.expressions import Expression
from cgfem.optimization.case_builder import case_of, scope_at
from cgfem.optimization.dimension import dimension_of
from cgfem.optimization.evaluator import MEMORY, Outcome, Trial, reason
from cgfem.optimization.problem import Constraint, DesignProblem
from cgfem.optimization.study import Progress, Study

ROUND_OFF = 1e-9  # a constraint is met if its excess is below this share of its size
_DRAWS = 200  # for each design wanted, in looking for admissible ones


@dataclass(frozen=True, eq=False)
class Design:
    """One point of the search. Excesses are shares of each constraint's size."""

    unit: Floats
    trial: Trial
    geometric_excess: Floats
    objective: float = np.nan
    response_excess: Floats | None = None  # None unless it was analysed
    error: str = ""

    @property
    def analysed(self) -> bool:
        return self.response_excess is not None

    @property
    def admissible(self) -> bool:
        """Whether it meets the geometric constraints."""
        return violation(self.geometric_excess) == 0

    @property
    def feasible(self) -> bool:
        return self.rank()[:2] == (0, 0)

    def rank(self, margins: Floats | float = 0.0) -> tuple[float, float, float]:
        """The geometric and the response violation, and the objective. Lower is better, in turn."""
        if self.response_excess is None:
            return violation(self.geometric_excess), np.inf, np.inf
        return (
            violation(self.geometric_excess),
            violation(self.response_excess + margins),
            self.objective,
        )

    def to_dict(self) -> dict[str, Any]:
        entry = {"parameters": dict(self.trial.design), "feasible": self.feasible}
        if not self.analysed:
            return entry | {"error": self.error}
        return entry | {"objective": self.objective, "violation": max(self.rank()[:2])}


def violation(excess: Floats) -> float:
    """max(excess, 0), with round-off counted as 0."""
    worst = float(excess.max(initial=0))
    return worst if worst > ROUND_OFF else 0.0


class Search:
    def __init__(
        self,
        problem: DesignProblem,
        study: Study,
        seed: int,
        progress: Callable[[Progress], None] | None,
    ) -> None:
        self.problem, self.study, self.model = problem, study, study.settings.model
        self.tolerance = study.settings.merged_options.tolerance
        self.dimension = dimension_of(self.model)
        self.random = np.random.default_rng(seed)
        self.start = np.clip(problem.unit_of(self.model.parameters), 0, 1)
        self.history: list[Design] = []
        self.done = 0.0
        # How far each response constraint must be cleared, as a fresh analysis found it higher.
        self.margins = np.zeros(len(problem.response_constraints))
        self.geometric_scales = self._scales(problem.geometric_constraints, self.model.parameters)
        self.response_scales: Floats | None = None  # known from the first analysis on
        self._case = case_of(self.model)
        self._progress, self._lowest = progress, np.inf

    def evaluate(
        self, units: Sequence[Floats], anchor: Trial | None = None, tolerance: float | None = None
    ) -> list[Design]:
        """Analyse the admissible designs, and add them all to the history."""
        designs = [self.screened(unit, anchor, tolerance) for unit in units]
        trials = [design.trial for design in designs if not design.error]
        outcomes = iter(self.run(trials))
        designs = [each if each.error else self.judged(each, next(outcomes)) for each in designs]
        self.history += designs
        self._lowest = min([self._lowest, *(each.objective for each in designs if each.feasible)])
        return designs

    def run(self, trials: Sequence[Trial], again: bool = False) -> list[Outcome]:
        """The trials' outcomes. A fault of the machine ends the search, and must not steer it."""
        outcomes = self.study.run(trials, self.report, again)
        for trial, outcome in zip(trials, outcomes, strict=True):
            if "fault" in outcome:
                raise (MemoryError if outcome["fault"] == MEMORY else InputError)(
                    f"The search stopped at {trial.label}. {outcome['error']}"
                )
        return outcomes

    def report(self) -> None:
        if self._progress:
            best = self._lowest if np.isfinite(self._lowest) else None
            self._progress(Progress(len(self.study.asked), self.done, best))

    def best(self) -> Design:
        """Of the designs analysed at the full tolerance, if there are any."""
        return min(
            self.history,
            key=lambda each: (
                not each.analysed,
                bool(each.trial.tolerance),
                each.rank(self.margins),
            ),
        )

    def screened(
        self, unit: Floats, anchor: Trial | None = None, tolerance: float | None = None
    ) -> Design:
        """A design as far as it is known with no analysis."""
        trial = Trial("responses", tuple(self.problem.design_at(unit).items()), anchor, tolerance)
        design = Design(unit, trial, self.geometric_excess(unit))
        if design.admissible:
            return design
        broken = self.problem.geometric_constraints[design.geometric_excess.argmax()].text
        return replace(design, error=f"It breaks {broken}, so it was not analysed.")

    def judged(self, design: Design, outcome: Outcome) -> Design:
        """The design with the objective and the excesses that its responses give."""
        if "error" in outcome:
            return replace(design, error=outcome["error"])
        scope = {**self.parameters_at(design.unit), **outcome["responses"]}
        try:
            objective = self.problem.objective.number(scope)
            excess = np.array(
                [
                    constraint.excess.number(scope)
                    for constraint in self.problem.response_constraints
                ]
            )
        except InputError as error:
            return replace(design, error=reason(error, self.model))
        if self.response_scales is None:
            self.response_scales = self._scales(self.problem.response_constraints, scope)
        return replace(
            design, objective=objective, response_excess=excess / self.response_scales, error=""
        )

    def parameters_at(self, unit: Floats) -> Mapping[str, float]:
        """All of them, with those that follow from the variables, but with no geometry built."""
        model, design = self.model, self.problem.design_at(unit)
        if not model.derived:
            return {**model.parameters, **design}
        if self._case is None:  # only a case file can do it so cheaply
            return model.with_parameters(**design).parameters
        return scope_at(self._case, model, design).parameters

    def geometric_excess(self, unit: Floats) -> Floats:
        """Each geometric constraint's scaled excess. One with no value counts as badly broken."""
        if not self.problem.geometric_constraints:
            return np.empty(0)
        try:
            scope = self.parameters_at(unit)
        except InputError:
            return np.full(len(self.problem.geometric_constraints), 1e6)
        excess = np.array(
            [constraint.excess.evaluate(scope) for constraint in self.problem.geometric_constraints]
        )
        return np.nan_to_num(excess / self.geometric_scales, nan=1e6, posinf=1e6, neginf=-1e6)

    def latin_hypercube(self, count: int) -> Floats:
        """(count, variables): admissible points of Latin hypercubes, or the nearest to admissible.

        They are not from `scipy.stats.qmc`, as stored checkpoints need the same points for a seed.
        """
        drawn, excess = [], []
        for _ in range(_DRAWS):
            strata = self.random.permuted(np.tile(np.arange(count), (len(self.start), 1)), axis=1)
            drawn += list((strata.T + self.random.random(strata.T.shape)) / count)
            excess += [violation(self.geometric_excess(unit)) for unit in drawn[-count:]]
            if excess.count(0) >= count:
                break
        return np.array(drawn)[np.argsort(excess, kind="stable")[:count]]

    def _scales(self, constraints: Sequence[Constraint], scope: Mapping[str, float]) -> Floats:
        return np.array([self._scale(each, scope) for each in constraints])

    def _scale(self, constraint: Constraint, scope: Mapping[str, float]) -> float:
        """The value of a side that is fixed, or else the constraint's largest term."""
        fixed = self.model.parameters.keys() - self.model.derived - set(self.problem.variables)
        for side in constraint.greater, constraint.lesser:
            if fixed.issuperset(side.names) and 0 < abs(side.evaluate(scope)) < np.inf:
                return float(abs(side.evaluate(scope)))
        return self._largest_term(constraint.excess, scope)

    def _largest_term(self, expression: Expression, scope: Mapping[str, float]) -> float:
        """How large an expression is when its terms do not cancel."""
        reach = dict(zip(self.problem.variables, self.problem.high - self.problem.low, strict=True))
        value = expression.evaluate(scope)
        sizes = [abs(value)]
        for name in expression.names:
            moved = scope[name] + 1e-6 * reach.get(name, scope[name])
            sizes.append(1e6 * abs(expression.evaluate({**scope, name: moved}) - value))
        return float(max((size for size in sizes if 0 < size < np.inf), default=1))
