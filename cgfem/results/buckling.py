"""What users are told of buckling, whether they asked for it or only for a safety factor."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from cgfem.digits import plus_minus
from cgfem.results.account import Account, Headline, Listing, Shape
from cgfem.results.modes import BucklingMode, EigenAccount, unseen_modes
from cgfem.results.phrases import BUCKLES
from cgfem.results.records import Safety
from cgfem.studies.eigen.buckling import Factors
from cgfem.studies.eigen.buckling_check import Screened

_CIRCULATORY = 0.05  # of the stiffness; the factor changes by about the square of it
_CLOSE = 1.5  # times the safety factor: yield and buckling then hasten each other
_IDEAL = (
    "Factors are for a perfect, elastic part. A real one buckles sooner, and a shell much sooner."
)


class BucklingAccount(EigenAccount[Factors]):
    title, subject = "Buckling", "the buckling factors"

    @cached_property
    def records(self) -> tuple[BucklingMode, ...]:
        found = self.finding
        columns = found.modes, found.values.tolist(), found.uncertainties.tolist()
        return tuple(
            BucklingMode((found.space, shape), value, error)
            for shape, value, error in zip(*columns, strict=False)
        )

    def rows(self) -> Iterator[tuple[str, str]]:
        for number, each in enumerate(self.records, 1):
            verdict = ": the part BUCKLES" * (number == 1 and each.factor < 1)
            yield (
                f"buckling {number}",
                f"{plus_minus(each.factor, each.error)} times the loads{verdict}",
            )
        yield ("", self.effort) if self.records else ("buckling", "none found")

    def warnings(self) -> Iterator[str]:
        found = self.finding
        if self.records:
            first = self.records[0]
            text = plus_minus(first.factor, first.error)
            yield from _against_yield(first.factor, first.error, text, self.static.safety)
        if not found.compressed:
            if {} not in self.model.cases.values() or found.job.problem.edge_loads:
                yield "The part does not buckle, since nothing is in compression."
            return
        if found.count < found.wanted and found.searched_to > 0:
            which = "further buckling factor" if self.records else "buckling factor"
            yield (
                f"There is no {which} below about {found.searched_to:.2g}. By then the strain is "
                "far beyond what a material bears: what is in compression is too stocky to buckle."
            )
        yield from _doubts(found)
        yield from unseen_modes(found.job.problem, "ways to buckle")

    def headline(self) -> Headline | None:
        if not self.records:
            return None
        first, safety = self.records[0], self.static.safety
        detail, alarming = _verdict(first.factor, first.error, safety)
        return Headline(
            "Buckling factor", plus_minus(first.factor, first.error), detail, first.factor, alarming
        )

    def listing(self) -> Listing | None:
        rows = [
            [str(k), plus_minus(each.factor, each.error)] for k, each in enumerate(self.records, 1)
        ]
        note = f"{_IDEAL} Found with {self.effort}."
        return Listing(["Mode", "Factor on the loads"], rows, note) if rows else None

    @property
    def _of_loads(self) -> str:
        if self.finding.clipped_at == np.inf:
            return super()._of_loads
        return (
            "At the highest of them the stress around a sharp corner nears the modulus, which "
            "leaves it ill defined. Ask for fewer, or loosen the tolerance."
        )

    def shapes(self) -> list[Shape]:
        return [
            self.shape(
                f"buckling_{k}",
                f"Buckling {k}: {plus_minus(each.factor, each.error)} times the loads",
                each,
            )
            for k, each in enumerate(self.records, 1)
        ]


class CheckAccount(Account[Any]):
    """Of a `Screened` or of `RoughFactors`. It has no numbers in results.json."""

    title, subject = "Buckling", "the check for buckling"

    @property
    def records(self) -> None:
        return None

    def rows(self) -> Iterator[tuple[str, str]]:
        if self._factor is not None and self.static.safety:
            detail, alarming = _verdict(self._factor, self._error, self.static.safety)
            yield (
                "buckling",
                f"at {self._text} times the loads: {detail}"
                if alarming
                else f"not before it yields{self._seen}",
            )

    def warnings(self) -> Iterator[str]:
        if self._factor is None or not self.static.safety:
            return
        found = [*_against_yield(self._factor, self._error, self._text, self.static.safety)]
        advice = (
            "That takes what touches as staying so."
            if self.finding.job.problem.contacts
            else "For the factor and its shape, set buckling = 1."
        )
        yield from (f"{each} {advice}" for each in found)
        if isinstance(self.finding, Factors) and self._factor < 4 * _CLOSE * max(
            self.static.safety.value, 1
        ):
            yield from _doubts(self.finding)

    def headline(self) -> Headline | None:
        if self._factor is None or not self.static.safety:
            return None
        detail, alarming = _verdict(self._factor, self._error, self.static.safety)
        return (
            Headline("Buckling factor", self._text, detail, self._factor, True)
            if alarming
            else None
        )

    @property
    def _factor(self) -> float | None:
        """None while it is not known."""
        if isinstance(self.finding, Screened):
            return self.finding.factor or None
        return float(self.finding.values.min(initial=np.inf))

    @property
    def _error(self) -> float:
        return (
            0.0 if isinstance(self.finding, Screened) else float(self.finding.uncertainties.sum())
        )

    @property
    def _text(self) -> str:
        return f"about {self._factor:.2g}"

    @property
    def _seen(self) -> str:
        problem = self.finding.job.problem
        if problem.boundary.dimension == 3:
            return ", by a rough check"
        return (
            f", by a rough check {'of round shapes' if problem.depth.revolved else 'in the plane'}"
        )


def _verdict(factor: float, error: float, safety: Safety | None) -> tuple[str, bool]:
    """A few words on the lowest factor, and whether they are alarming."""
    if factor < 1:
        return "the part buckles", True
    if safety and factor < safety.value:
        return "it buckles before it yields", True
    if factor - error < max(safety.value if safety else 1, 1):
        return "it may buckle first" if safety else "the part may buckle", True
    return "on the loads", False


def _against_yield(factor: float, error: float, text: str, safety: Safety | None) -> Iterator[str]:
    hidden = safety is not None and factor - error < safety.value
    rest = (
        f" Its safety factor of {safety.value:.3g} is against yield alone, and does not hold."
        if safety and hidden
        else ""
    )
    if factor < 1:
        yield f"{BUCKLES} {text} times its loads, which is below 1.{rest}"
    elif hidden:
        yield (
            f"{BUCKLES} {text} times its loads, about when it yields or before.{rest}"
            if safety and factor > safety.value
            else f"{BUCKLES} {text} times its loads, before it yields.{rest}"
        )
    elif factor - error < 1:
        yield f"The part may buckle: its factor of {text} is within its error of 1."
    elif safety and factor < _CLOSE * safety.value:
        yield (
            f"{BUCKLES} {text} times its loads, soon after it yields. Each hastens the "
            "other, so a real part may fail below its safety factor."
        )


def _doubts(found: Factors) -> Iterator[str]:
    if found.circulation > _CIRCULATORY:
        yield (
            "A pressure ends at an edge that moves as the part buckles. It turns with its surface, "
            "so the part may flutter, and the buckling factors are only a guide. If that load "
            "keeps its direction, give it as a traction or a force: the factor can be far lower."
        )
    if found.turns_freely:
        yield (
            "Nothing keeps the part from turning, and its loads would tip it over at once. The "
            "buckling factors leave that out, as if the loads turned with it."
        )
