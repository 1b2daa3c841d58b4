"""What `solve` returns."""

import os
from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any, cast

from numpy.typing import ArrayLike

from cgfem import presentation
from cgfem.adapt.options import Options
from cgfem.adapt.step import Step
from cgfem.arrays import Floats, Ints
from cgfem.mesh.locate import locate_given
from cgfem.mesh.quadrature import Samples
from cgfem.model.model import Model
from cgfem.plain_data import plain
from cgfem.results.account import Account
from cgfem.results.buckling import BucklingAccount, CheckAccount
from cgfem.results.limit_load import LimitAccount, LimitLoad
from cgfem.results.modes import BucklingMode, Mode, ModesAccount
from cgfem.results.picture import ContactTrace, Trace
from cgfem.results.readings import Readings
from cgfem.studies.load_cases import Stage

FORMAT_VERSION = 1
# By the key of each further analysis in `studies/run.py`.
ACCOUNTS: dict[str, type[Account[Any]]] = {
    "modes": ModesAccount,
    "buckling": BucklingAccount,
    "buckling_check": CheckAccount,
    "limit_load": LimitAccount,
}
_KEYS = (
    "converged", "area", "order", "dofs", "strain_energy", "error", "steps", "probes", "reactions",
    "loads", "max_von_mises", "hot_spots", "max_displacement", "singularities", "quantities",
    "bounds", "warnings",
)  # fmt: skip
_IF_ANY = (
    "units", "volume", "mass", "safety_factor", "sections", "governing", "heat", "max_temperature",
    "min_temperature", "contacts", "safety", "ranges", "max_plastic_strain", "load_curve",
)  # fmt: skip


class Result(Readings):
    """A solved model. Print it for a summary. Each key of results.json is an attribute.

    >>> import cgfem
    >>> result = cgfem.solve(cgfem.load("kirsch"))
    >>> round(result.max_von_mises.value, 1), result.probes["top"].error.stress < 0.03
    (3.0, True)
    """

    def __init__(self, model: Model, stage: Stage) -> None:
        self.model, self._stage = model, stage

    @property
    def options(self) -> Options:
        return self._stage.analysis.job.options

    @property
    def converged(self) -> bool:
        """Whether the estimated error, or with `bounds` its upper bound, meets the tolerance."""
        return self._stage.converged

    @property
    def steps(self) -> tuple[Step, ...]:
        return self._stage.steps

    @property
    def order(self) -> int:
        return self._stage.analysis.job.order

    @property
    def dofs(self) -> int:
        return self.steps[-1].dofs

    @property
    def governing(self) -> str | None:
        """The worst load case, whose numbers these are."""
        return self._stage.governing

    @property
    def safety_factor(self) -> float | None:
        """The least strength over hot-spot stress. None with no strength, or no stress."""
        return self.safety.value if self.safety else None

    @property
    def limit_load(self) -> LimitLoad | None:
        """None without that option, or if no multiple of the loads collapses the part."""
        return self._further("limit_load")

    @property
    def unloaded(self) -> "Result | None":
        """With `plastic`, the part after its loads are taken off: residual stress and set."""
        return None

    @property
    def modes(self) -> tuple[Mode, ...] | None:
        """The natural frequencies, lowest first. None without the option `modes`."""
        return cast("tuple[Mode, ...] | None", self._further("modes"))

    @property
    def buckling(self) -> tuple[BucklingMode, ...] | None:
        """The factors on the loads, lowest first. None without the option `buckling`."""
        return cast("tuple[BucklingMode, ...] | None", self._further("buckling"))

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """Sentences on what the numbers do not say by themselves. Read them."""
        own, first = self._own_warnings(), int(not self._stage.criterion.converged)
        own[first:first] = [*self._further_warnings()]
        unmet: list[str] = []  # these come first
        for name, case in self.cases.items():
            if name != self.governing:
                first = int(not case.converged)
                unmet += [
                    f"In case {name!r}: {each}"
                    for each in case.warnings[:first]
                    if each not in own or not case._stage.criterion.converged
                ]
                own += [
                    f"In case {name!r}: {each}" for each in case.warnings[first:] if each not in own
                ]
        for name, stage in self._stage.ranges.items():
            missed, others = self._range_warnings(name, replace(stage, mishap=self._stage.mishap))
            unmet += [f"In range {name!r}: {each}" for each in missed]
            own += [f"In range {name!r}: {each}" for each in others]
        return (*unmet, *own)

    def _further_warnings(self) -> Iterator[str]:
        """Those that say why one has not converged come first."""
        mishap = self._stage.mishap
        for key, finding in self._stage.further.items():
            if finding is None:
                yield f"The run {mishap or 'has not ended'}, so it lacks {ACCOUNTS[key].subject}."
            elif not finding.converged:
                yield self._accounts[key].why_not_converged(mishap)
        yield from dict.fromkeys(
            text for each in self._accounts.values() for text in each.warnings()
        )
        if self.options.prestress and not self.options.modes:
            yield "prestress = true changes only the natural frequencies. Set `modes` too."

    @cached_property
    def _accounts(self) -> dict[str, Account[Any]]:
        found = self._stage.further.items()
        return {key: ACCOUNTS[key](each, self.model, self) for key, each in found if each}

    def _further(self, key: str) -> Any:
        """The records of a further analysis, or None if it did not run."""
        return self._accounts[key].records if key in self._accounts else None

    @cached_property
    def cases(self) -> dict[str, "Result"]:
        """The whole result of each load case. All are on one mesh."""
        return {
            name: type(self)(self.model.in_case(name), replace(stage, mishap=self._stage.mishap))
            for name, stage in self._stage.cases.items()
        }

    @property
    def units(self) -> dict[str, str]:
        """The unit of each kind of number, as far as the model states them."""
        return dict(self.model.units.labels)

    @abstractmethod
    def stress(self, points: ArrayLike, recovered: bool = True) -> Floats:
        """(n, dimension) points -> the stress at each, with NaN outside the part."""

    @abstractmethod
    def displacement(self, points: ArrayLike, recovered: bool = True) -> Floats:
        """(n, dimension) points -> (n, dimension), with NaN outside the part."""

    @abstractmethod
    def evaluate(self, name: str, points: ArrayLike, recovered: bool = True) -> Floats:
        """(n, dimension) points -> (n,) of one component, with NaN outside the part."""

    @abstractmethod
    def picture(self, triangles: int = 200_000) -> Any:
        """The recovered fields on about that many triangles at most."""

    @abstractmethod
    def trace(self) -> Trace:
        """The recovered fields along a plane part's boundary."""

    def contact_traces(self) -> dict[str, ContactTrace]:
        """The pressure along each contact, under a label such as "contact 1" or "support pin"."""
        return {}

    @abstractmethod
    def _own_warnings(self) -> list[str]:
        """Those of the governing case. If it has not converged, the first says why."""

    @abstractmethod
    def _range_warnings(self, name: str, stage: Stage) -> tuple[list[str], list[str]]:
        """Why a range has not converged, if it has not; and its other warnings."""

    def to_dict(self) -> dict[str, Any]:
        """Everything in results.json, as plain numbers, lists and dictionaries."""
        results = {key: plain(getattr(self, key)) for key in _KEYS}
        if self.options.bounds:  # an interval that is left out keeps its keys
            for quantity in results["quantities"].values():
                quantity |= {key: quantity.get(key) for key in ("lower", "upper", "kind")}
        else:
            del results["bounds"]
        if self.solver:
            results["solver"] = plain(self.solver)
        for key in _IF_ANY:
            if (value := getattr(self, key)) not in (None, {}, ()):
                results[key] = plain(value)
        for key in self._accounts:
            if (value := self._further(key)) is not None:
                results[key] = plain(value)
        if self.unloaded:
            results["unloaded"] = self.unloaded.to_dict()
        if self.cases:
            results["cases"] = {name: each.to_dict() for name, each in self.cases.items()}
        return {"version": FORMAT_VERSION} | results

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Write results.json, solution.vtu and report.html, as `cgfem run` does."""
        presentation.installed().save(self, folder)

    def _repr_png_(self) -> bytes:
        """Jupyter shows the picture."""
        return presentation.installed().png(self)

    def __repr__(self) -> str:
        from cgfem.results.summary import summary  # which imports this module

        return summary(self)

    def _find(self, points: ArrayLike, width: int) -> tuple[Samples, Ints, Floats]:
        """The points in the part, which of the given ones they are, and room for the values."""
        return locate_given(self._stage.analysis.space.mesh, points, width)


def accounts_of(result: Result) -> dict[str, dict[str, Account[Any]]]:
    """By key and then by load case. What all the cases share is there once, under no name."""
    found: dict[str, dict[str, Account[Any]]] = {}
    for name, case in (result.cases or {"": result}).items():
        for key, account in case._accounts.items():
            found.setdefault(key, {})[name] = account
    for key, by_case in found.items():
        first, *others = by_case.values()
        if others and all(each.finding is first.finding for each in others):
            found[key] = {"": first}
    return found


def has_only_modes(result: Result) -> bool:
    """Whether nothing loads a part whose modes were asked for, so that its stress is no news."""
    model, cases = result.model, result.cases.values() or [result]
    unloaded = not (model.loads or model.heat or any(each.strain_energy for each in cases))
    return bool(result.options.modes) and unloaded
