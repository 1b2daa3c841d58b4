"""A study of a part under its loads: every load case on one mesh, and the ranges between them."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Generic, TypeVar

import numpy as np

from cgfem.adapt.first_mesh import Discretisation
from cgfem.adapt.options import Options
from cgfem.adapt.step import Step
from cgfem.adapt.store import Store
from cgfem.adapt.study import Study
from cgfem.arrays import Ints
from cgfem.fem.space import Space
from cgfem.studies.verdict import Verdict

V = TypeVar("V", bound=Verdict)
J = TypeVar("J", bound=Discretisation)
# By load case, what is solved and the factored structure for its adjoints. With no cases, there is
# one entry with no name.
Solved = dict[str, tuple[Any, Any]]


@dataclass(frozen=True, eq=False)
class Stage(Generic[V]):
    """Where such a study stands after a mesh."""

    criterion: V  # the verdict on this load case
    steps: tuple[Step, ...]  # of this mesh and the coarser ones
    mishap: str | None = None  # what ended the loop before its time, such as "was interrupted"
    # With load cases, each has a stage on the same mesh, and this one is the governing case's.
    cases: dict[str, "Stage[V]"] = field(default_factory=dict)
    governing: str | None = None
    ranges: dict[str, "Stage[V]"] = field(default_factory=dict)
    # By key, this case's `Finding` of each further analysis. None for one that has not begun.
    further: dict[str, Any] = field(default_factory=dict)

    @property
    def analysis(self) -> Any:
        return self.criterion.analysis

    @property
    def verdicts(self) -> list[V]:
        """Of every load case and every range."""
        stages = [*(self.cases.values() or [self]), *self.ranges.values()]
        return [each.criterion for each in stages]

    @property
    def converged(self) -> bool:
        findings = [
            each for case in self.cases.values() or [self] for each in case.further.values()
        ]
        return all(each and each.converged for each in [*self.verdicts, *findings])

    @property
    def finished(self) -> bool:
        unsettled = [each for each in self.verdicts if not each.settled]
        return not unsettled or any(each.hopeless for each in unsettled)

    def timed(self, started: float) -> "Stage[V]":
        self.finished  # noqa: B018  # its estimates are part of this mesh's time
        if self.governing is None:
            return replace(self, steps=(*self.steps, self.criterion.step(started)))
        cases = {name: each.timed(started) for name, each in self.cases.items()}
        return replace(self, cases=cases, steps=cases[self.governing].steps)

    def case(self, name: str) -> "Stage[V]":
        return self.cases[name] if self.cases else self

    def with_finding(self, key: str, finding: Any, cases: Sequence[str]) -> "Stage[V]":
        """The same, with what a further analysis found for these load cases."""
        if self.governing is None:
            return replace(self, further=self.further | {key: finding})
        own = self.cases | {name: self.cases[name].with_finding(key, finding, ()) for name in cases}
        return replace(self, cases=own, further=own[self.governing].further)


class UnderLoads(Study[Solved, Stage[V]], Generic[J, V]):
    """The mesh is refined for every load case and range that is not settled yet."""

    def __init__(self, job: J, store: Store) -> None:
        self.job, self.store = job, store
        self.keeps_first = False
        self.first: Solved = {}  # on the first mesh, if further analyses ask for it

    @property
    def options(self) -> Options:
        return self.job.options

    def check_held(self, space: Space) -> None:
        """Refuse a body that is free to move, unless its loads balance."""

    @abstractmethod
    def solve_cases(self, space: Space, like: Mapping[str, Any], coarser: Any) -> Solved:
        """`like` has each case's analysis on a similar mesh, and `coarser` is a solution there."""

    @abstractmethod
    def change(self, first: Any, second: Any) -> Any:
        """The analysis of a range: the first case's solution less the second's."""

    @abstractmethod
    def judge(self, analysis: Any, structure: Any, previous: V | None) -> V:
        """`previous` is the verdict on the last mesh, unless that was settled."""

    def stiffness_in(self, shared: Any) -> Any:
        """The factored `Structure` of the stress, within what `solve_cases` gives beside a case."""
        return shared

    def solve(self, space: Space, coarser: Stage[V] | None) -> Solved:
        self.store.trim()
        if coarser is None:
            solved = self.solve_cases(space, {}, None)
            self.first = solved if self.keeps_first else {}
            return solved
        like = {name: coarser.case(name).analysis for name in self.job.problem.cases or [""]}
        return self.solve_cases(space, like, coarser.analysis.solution)

    def estimate(self, solved: Solved, coarser: Stage[V] | None) -> Stage[V]:
        def stage(analysis: Any, structure: Any, last: Stage[V] | None) -> Stage[V]:
            # A case that had converged, and was refined for another's sake, has not stalled since.
            previous = last.criterion if last and not last.criterion.settled else None
            return Stage(self.judge(analysis, structure, previous), last.steps if last else ())

        cases = {
            name: stage(*each, coarser and coarser.case(name)) for name, each in solved.items()
        }
        if not self.job.problem.cases:
            return cases[""]
        ranges = {
            name: stage(
                self.change(solved[a][0], solved[b][0]),
                solved[a][1],
                coarser and coarser.ranges[name],
            )
            for name, (a, b) in self.job.problem.ranges.items()
        }
        worst = max(cases, key=lambda name: cases[name].criterion.severity)
        return replace(cases[worst], cases=cases, governing=worst, ranges=ranges)

    def mark(self, estimate: Stage[V], most_cells: float) -> Ints:
        unsettled = (each for each in estimate.verdicts if not each.settled)
        return np.concatenate([each.cells_to_split(most_cells) for each in unsettled])

    def analyses(self, space: Space, like: Mapping[str, Any] | None = None) -> dict[str, Any]:
        """Each load case's analysis on one space, and each range's, with no verdict."""
        found = {name: each[0] for name, each in self.solve_cases(space, like or {}, None).items()}
        ranges = self.job.problem.ranges.items()
        return found | {range_key(name): self.change(found[a], found[b]) for name, (a, b) in ranges}


def range_key(name: str) -> str:
    """What a range goes by among the load cases. No case's name has a line break."""
    return f"range\n{name}"
