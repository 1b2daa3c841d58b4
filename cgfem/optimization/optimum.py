"""What `optimize` returns."""

import re
from dataclasses import dataclass
from typing import Any

from cgfem.model.model import Model
from cgfem.results.result import Result

FORMAT_VERSION = 1
STOPS = {
    "optimal": "at a local optimum: the first-order (KKT) conditions hold",
    "gathered": "once the population had gathered",
    "infeasible": "where no small step comes nearer to the constraints",
    "impossible": "against impossible designs",
    "sensitivity": "for lack of a sensitivity",
    "stalled": "on a slope that no step could follow",
    "limit": "at its limit of steps or generations",
}


def sense_of(minimized: str) -> tuple[str, int]:
    """What an objective is about, and -1 if that is maximised, as the x of `-x` is, or else 1."""
    found = re.fullmatch(r"\s*[-−–]\s*(.+?)\s*", minimized, re.DOTALL)
    if not found:
        return minimized.strip(), 1
    # The sign must cover the whole of it, which in -x + y it does not.
    rest = outside = found[1]
    while (bare := re.sub(r"\([^()]*\)", "x", outside)) != outside:
        outside = bare
    if re.search(r"[\w.]\s*[-+−–]", re.sub(r"\b[\d.]+[eE][-+]\d+", "x", outside)):
        return minimized.strip(), 1
    return rest[1:-1].strip() if outside == "x" and rest[0] == "(" else rest, -1


@dataclass(frozen=True, eq=False, repr=False)
class Optimum:
    """The best design, or the nearest to feasible. Its numbers are from `result`, a fresh solve.

    `parameters` holds all of the model's, and `variables` the range of those that were varied.
    `stopped` says why the search ended: a key of `STOPS`.
    """

    method: str
    parameters: dict[str, float]
    variables: dict[str, list[float]]
    minimized: str
    objective: float
    feasible: bool
    constraints: list[dict[str, Any]]
    analyses: int
    history: list[dict[str, Any]]
    warnings: list[str]
    result: Result
    stopped: str = "optimal"

    @property
    def model(self) -> Model:
        return self.result.model

    def to_dict(self) -> dict[str, Any]:
        """Everything in optimum.json, as plain numbers, lists and dictionaries."""
        own = {name: value for name, value in vars(self).items() if name != "result"}
        return {"version": FORMAT_VERSION, **own, "results": self.result.to_dict()}

    def __repr__(self) -> str:
        failed = sum("error" in design for design in self.history)
        objective, sign = sense_of(self.minimized)
        rows = {objective: f"{sign * self.objective:.6g}" + " (maximised)" * (sign < 0)}
        if self.history and not (start := self.history[0])["feasible"]:
            rows["first design"] = start.get("error", "It broke a limit.")
        for name, bounds in self.variables.items():
            value = self.parameters[name]
            rows[f"variable {name}"] = f"{value:.6g}" + " (at its bound)" * (value in bounds)
        for each in self.constraints:
            verdict = "met" if each["met"] else "NOT met"
            sides = [f"{each[side]:.6g}" for side in ("lesser", "greater")]
            if re.match("[^<≤]*[>≥]", each["constraint"]):  # in the order that it is written
                sides.reverse()
            rows[each["constraint"]] = f"{verdict}: {' against '.join(sides)}"
        rows["search"] = (
            f"{self.method}, {len(self.history):,} designs ({failed:,} ruled out), "
            f"{self.analyses:,} analyses"
        )
        rows["stopped"] = STOPS[self.stopped]
        width = max(map(len, rows))
        heading = "best design" if self.feasible else "NO feasible design; the nearest"
        lines = [f"  {name:{width}}  {text}" for name, text in rows.items()]
        warnings = [f"  warning: {warning}" for warning in self.warnings]
        return "\n".join([f"{self.model.title or 'Optimum'}: {heading}", *lines, *warnings])
