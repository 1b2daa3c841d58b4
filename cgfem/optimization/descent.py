"""The gradient method: sequential quadratic programming (SQP) in a trust region.

A step is accepted if it lowers the merit function, f + penalty · (the worst excess). One that
does not, or that gives an impossible design, only shrinks the region. The Hessian of the
Lagrangian is a quasi-Newton estimate, which may be wrong, so it never decides that the search is
over: linear steps and the first-order (KKT) conditions do.
"""

from dataclasses import dataclass, replace

import numpy as np

from cgfem.arrays import Floats
from cgfem.optimization.responses import is_geometric
from cgfem.optimization.search import Design, Search
from cgfem.optimization.sensitivities import Linearisation, Planes, linearised
from cgfem.optimization.step import Step, best_step, nearest_admissible

# Radii of the trust region, as shares of each variable's range.
_FIRST, _WIDEST, _FINE = 0.15, 0.4, 0.02
# Ratios of the actual to the predicted fall in merit: to accept a step, to shrink, and to expand.
_ACCEPTED, _POOR, _GOOD = 0.05, 0.25, 0.7
_NEAR = 0.05  # a design this close to the last anchor starts on its mesh, so that they compare well
_LOOSE = 0.01  # the tolerance while steps are long
_MOST_STEPS = 150
_SCATTERED = 20  # designs to try when the start is of no use


@dataclass(frozen=True, eq=False)
class Iterate:
    design: Design
    linear: Linearisation


class Descent:
    def __init__(self, search: Search) -> None:
        self.search, self.resolution = search, search.dimension.resolution
        self.warnings: list[str] = []
        self.stopped = "impossible"
        self.hessian: Floats = np.zeros((len(search.start),) * 2)
        self.steps, self.penalty = 0, 0.0
        self.obstacle = ""  # why the last impossible design within a short step was impossible
        problem = search.problem
        exact = [
            all(
                is_geometric(name, search.model.problem)
                for name in constraint.excess.names
                if name in problem.responses
            )
            for constraint in problem.response_constraints
        ]
        self.clearance = np.where(exact, 1e-6, self.resolution.clearance * search.tolerance)

    def run(self) -> None:
        search = self.search
        loose = _LOOSE if search.tolerance < _LOOSE / 2 else None
        start = search.evaluate(
            [nearest_admissible(search.geometric_excess, search.start)], None, loose
        )[0]
        self._descend_from(start)
        if not search.best().feasible:
            # The start was impossible, or led to where no small step comes nearer to feasible.
            units = [
                nearest_admissible(search.geometric_excess, u)
                for u in search.latin_hypercube(_SCATTERED)
            ]
            self.hessian[:], self.penalty = 0, 0.0
            self._descend_from(min(search.evaluate(units, None, loose), key=Design.rank))
        if not any(each.admissible for each in search.history):
            self.stopped = "infeasible"

    def clear_margins(self, design: Design) -> None:
        """Go on from a design that failed its check, to clear the constraints by more."""
        self._converge(design, _FINE)

    def _descend_from(self, design: Design) -> None:
        radius = _FIRST
        if design.analysed and design.trial.tolerance:
            near = self._quadratic_steps(self._iterate(design), radius, _FINE)
            design, radius = self.search.evaluate([near.design.unit])[0], 2 * _FINE
        if design.analysed:
            self._converge(design, radius)

    def _converge(self, design: Design, radius: float) -> None:
        """Take SQP steps for as long as a linear step finds more to gain where they end."""
        point, self.obstacle = self._iterate(design), ""
        while True:
            point = self._quadratic_steps(point, radius, self.resolution.finest)
            lower = self._linear_step(point)
            if lower is None and self.resolution.jumps:
                # A jump within a difference gives false slopes, but is seldom on both sides.
                behind = Iterate(point.design, linearised(self.search, point.design, -1))
                lower, point = self._linear_step(behind), min(point, behind, key=self._local_gain)
            if lower is None:
                return self._conclude(point)
            point, radius = lower, 2 * abs(lower.design.unit - point.design.unit).max()

    def _quadratic_steps(self, point: Iterate, radius: float, finest: float) -> Iterate:
        """Trust-region steps, until they predict no gain or the radius is below `finest`."""
        search = self.search
        while radius >= finest and self.steps < _MOST_STEPS:
            search.done = max(
                search.done, np.log(radius / _FIRST) / np.log(self.resolution.finest / _FIRST)
            )
            if (attempt := self._attempt(point, radius, self.hessian)) is None:
                break
            step, tried, ratio = attempt
            length = abs(step.move).max()
            if ratio > _ACCEPTED:
                point = self._accepted(point, step, tried)
            if ratio < _POOR:
                radius = length / 2.5
            elif ratio > _GOOD:
                radius = min(max(radius if length > finest else 0, 2 * length), _WIDEST)
        return point

    def _linear_step(self, point: Iterate) -> Iterate | None:
        """Backtrack along first-order steps to one that gains. None once they predict nothing."""
        radius = _FIRST
        while radius >= self.resolution.finest and self.steps < _MOST_STEPS:
            if (attempt := self._attempt(point, radius, 0 * self.hessian)) is None:
                break
            step, tried, ratio = attempt
            gain = self._merit(point.design) - self._merit(tried)
            if ratio > _ACCEPTED and gain > self.resolution.negligible * self._uncertainty(point):
                return self._accepted(point, step, tried)
            radius = abs(step.move).max() / 4
        return None

    def _attempt(
        self, point: Iterate, radius: float, hessian: Floats
    ) -> tuple[Step, Design, float] | None:
        """The step, its design, and actual / predicted fall in merit. None if not worth trying."""
        design, step = point.design, self._step(point, radius, hessian)
        predicted, length = self._predicted_fall(point, step), abs(step.move).max()
        feasible = design.rank(self.search.margins)[1] == 0
        restores = not feasible and step.excess <= 0.99 * self._excess(design)
        least = 0 if restores else self.resolution.negligible * self._uncertainty(point)
        if length == 0 or predicted <= least:
            return None
        self.steps += 1
        tried = self._analysed(design.unit + step.move, design)
        if self._merit(design) - self._merit(tried) < _POOR * predicted:
            tried = self._second_order_correction(point, step, tried, radius, hessian, predicted)
        if length < _FINE and tried.admissible:
            self.obstacle = tried.error or self.obstacle
        return step, tried, (self._merit(design) - self._merit(tried)) / predicted

    def _second_order_correction(
        self,
        point: Iterate,
        step: Step,
        tried: Design,
        radius: float,
        hessian: Floats,
        predicted: float,
    ) -> Design:
        """The better of `tried` and a step with each constraint shifted by its error at `tried`."""
        design = point.design
        if tried.response_excess is None or self._excess(tried) <= step.excess:
            return tried
        shifted = [
            each.raised(excess - each.at(step.move).max())
            for each, excess in zip(point.linear.constraints, tried.response_excess, strict=True)
        ]
        corrected = Iterate(design, replace(point.linear, constraints=shifted))
        second = self._step(corrected, radius, hessian)
        if second.gain + self.penalty * (self._excess(design) - second.excess) < _POOR * predicted:
            return tried
        return min(tried, self._analysed(design.unit + second.move, design), key=self._merit)

    def _step(self, point: Iterate, radius: float, hessian: Floats) -> Step:
        linear, unit = point.linear, point.design.unit
        inside = self.search.margins + self.clearance
        constraints = [each.raised(by) for each, by in zip(linear.constraints, inside, strict=True)]
        joined, geometric = _joined(constraints, len(unit)), self.search.geometric_excess
        return best_step(
            unit, radius, linear.objective, joined, hessian, geometric, [*linear.unknown]
        )

    def _predicted_fall(self, point: Iterate, step: Step) -> float:
        """Of the merit, after setting a penalty high enough that nearing the constraints pays."""
        objective, relief = point.linear.objective, self._excess(point.design) - step.excess
        needed = 1.5 * step.multipliers[len(objective.values) :].sum()
        if relief > 1e-9:
            least = 1e-3 * abs(objective.slopes[0]).sum() or 1.0
            needed = max(needed, -2 * step.gain / relief, least)
        self.penalty = max(needed, (needed + self.penalty) / 2)
        return step.gain + self.penalty * relief

    def _iterate(self, design: Design) -> Iterate:
        return Iterate(design, linearised(self.search, design))

    def _accepted(self, point: Iterate, step: Step, tried: Design) -> Iterate:
        """The next iterate. Updates the Hessian with the change in the Lagrangian's gradient."""
        after, move = self._iterate(tried), tried.unit - point.design.unit
        old, new = (
            _joined([each.linear.objective, *each.linear.constraints], len(move)).slopes
            for each in (point, after)
        )
        known = not (point.linear.unknown or after.linear.unknown)
        if known and old.shape == new.shape and abs(move).max() >= 10 * self.resolution.finest:
            self.hessian = _updated(self.hessian, move, step.multipliers @ (new - old))
        return after

    def _analysed(self, unit: Floats, current: Design) -> Design:
        search = self.search
        anchor = current.trial.anchor or current.trial
        near = abs(unit - search.problem.unit_of(dict(anchor.design))).max() < _NEAR
        unit = nearest_admissible(search.geometric_excess, np.clip(unit, 0, 1))
        return search.evaluate([unit], anchor if near else None, current.trial.tolerance)[0]

    def _excess(self, design: Design) -> float:
        assert design.response_excess is not None
        return float((design.response_excess + self.search.margins + self.clearance).max(initial=0))

    def _merit(self, design: Design) -> float:
        return design.objective + self.penalty * self._excess(design) if design.analysed else np.inf

    def _uncertainty(self, point: Iterate) -> float:
        """The tolerance times the objective, or times its first-order range if that is less."""
        design, reach = point.design, abs(point.linear.objective.slopes[0]).sum()
        tolerance = design.trial.tolerance or self.search.tolerance
        return float(tolerance * min(abs(design.objective) or reach, reach))

    def _local_gain(self, point: Iterate) -> float:
        return self._step(point, _FINE, 0 * self.hessian).gain

    def _conclude(self, point: Iterate) -> None:
        """Test the first-order conditions, and say why the search ends if they do not hold.

        The measure is the most that the linearised problem gains within a small radius, which is
        zero exactly at a KKT point. It is held against the objective's own uncertainty.
        """
        design, search = point.design, self.search
        gain = self._local_gain(point)
        fall = max(each.objective for each in search.history if each.analysed) - design.objective
        size = max(abs(design.objective), fall / 10)  # an objective may be zero at its least
        stationary = gain <= self.resolution.stationary * search.tolerance * size
        self.stopped, warning = "optimal", ""
        if unknown := point.linear.unknown:
            names = ", ".join(search.problem.variables[index] for index in unknown)
            self.stopped = "sensitivity"
            warning = (
                f"The sensitivity to {names} could not be found at the last design, so a better "
                f"one may exist. The cause: {next(iter(unknown.values()))}"
            )
        elif self.steps >= _MOST_STEPS:
            self.stopped = "limit"
            warning = (
                f"The search had not settled after {_MOST_STEPS} steps, so a better design may "
                "exist. Optimise again from this one."
            )
        elif self.obstacle and not (stationary and design.feasible):
            self.stopped = "impossible"
            warning = (
                "The search ended against impossible designs, so a better one may exist. Keep it "
                f"clear of them with a bound or a constraint. The last one: {self.obstacle}"
            )
        elif max(design.rank()[:2]) > search.tolerance:
            self.stopped = "infeasible"
        elif not stationary:
            self.stopped = "stalled"
            warning = (
                f"The search stalled on a slope: moving the variables by {_FINE:.0%} of their "
                f"ranges should lower the objective by {gain:.3g}, but no step did. A better "
                "design may exist. Tighten the tolerance, or optimise again from this one."
            )
        self.warnings = [warning] if warning else []


def _updated(hessian: Floats, move: Floats, change: Floats) -> Floats:
    """The BFGS update H + y yᵀ / yᵀs − Hs (Hs)ᵀ / sᵀHs, for a move s and a change y in gradient.

    Where the curvature yᵀs is below a fifth of the model's, the model's is cut to that fifth and y
    is left out. Powell's damping keeps y, and in a concave valley makes H grow without bound.
    """
    if not hessian.any():
        hessian = np.eye(len(move)) * max(float(change @ move), 0) / (move @ move)
    expected = hessian @ move
    modelled, measured = expected @ move, change @ move
    if modelled <= 0:
        return hessian
    if measured < 0.2 * modelled:
        return hessian - 0.8 * np.outer(expected, expected) / modelled
    return hessian + np.outer(change, change) / measured - np.outer(expected, expected) / modelled


def _joined(planes: list[Planes], variables: int) -> Planes:
    values = np.concatenate([np.empty(0), *(each.values for each in planes)])
    return Planes(values, np.vstack([np.empty((0, variables)), *(each.slopes for each in planes)]))
