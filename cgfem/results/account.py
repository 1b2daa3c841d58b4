"""What users are told of a further analysis: its records, its words and its shapes.

`Result`, the summary, results.json, the VTU file and the report all read an `Account`, and know no
further analysis by name.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Generic, NamedTuple

import numpy as np

from cgfem.arrays import Floats
from cgfem.fem.fields import evaluate
from cgfem.fem.space import Space
from cgfem.mesh.quadrature import Samples
from cgfem.model.model import Model
from cgfem.results.phrases import percent
from cgfem.results.readings import Readings
from cgfem.studies.further import F


class Headline(NamedTuple):
    """The one number that a report opens with."""

    name: str
    value: str
    detail: str
    rank: float  # of several load cases, the lowest is shown
    alarming: bool = False


class Listing(NamedTuple):
    """A table, as text."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    note: str = ""


@dataclass(frozen=True, eq=False)
class Shape:
    """A displacement of no particular size, such as a mode or a mechanism."""

    name: str  # in the VTU file
    label: str
    space: Space
    coefficients: Floats
    # What to colour it by in place of its size, such as a strain: samples -> (samples,).
    intensity: Callable[[Samples], Floats] | None = None

    def at(self, samples: Samples) -> Floats:
        """(samples, dimension), for samples on its own mesh."""
        field = evaluate(self.space, np.ascontiguousarray(self.coefficients), samples)
        return field[: self.space.physics.components].T


class Account(ABC, Generic[F]):
    """Of one load case. `static` has that case's other results."""

    title: ClassVar[str]
    subject: ClassVar[str]  # what the tolerance covers, as in "the natural frequencies"

    def __init__(self, finding: F, model: Model, static: Readings) -> None:
        self.finding, self.model, self.static = finding, model, static

    @property
    @abstractmethod
    def records(self) -> Any:
        """The attribute of the result, and its entry in results.json. None leaves that out."""

    @abstractmethod
    def rows(self) -> Iterator[tuple[str, str]]:
        """Its lines in the summary: a name and a text."""

    def warnings(self) -> Iterator[str]:
        yield from ()

    def headline(self) -> Headline | None:
        return None

    def listing(self) -> Listing | None:
        """With one, it has a section in the report."""
        return None

    def shapes(self) -> list[Shape]:
        return []

    def why_not_converged(self, mishap: str | None) -> str:
        options = self.finding.job.options
        if mishap:
            advice = f"The run {mishap}, and these are the results of the last finished mesh."
        elif options.level is not None:
            advice = f"The grid is fixed at level {options.level}: raise `level`, or leave it out."
        else:
            advice = f"Loosen the tolerance, or raise `max_dofs` (now {options.max_dofs:,})."
        return (
            f"The tolerance of {percent(options.tolerance)} is not met for {self.subject}. {advice}"
        )

    @property
    def effort(self) -> str:
        """Its own meshes, in words."""
        steps, order = self.finding.steps, self.finding.space.basis.order
        seconds = sum(step.seconds for step in steps)
        solves = f"{len(steps)} {'solve' if len(steps) == 1 else 'solves'} in {seconds:.2g} s"
        return f"{self.finding.space.dofs:,} unknowns of order {order}, after {solves}"
