"""What sweeps and searches ask of a plane part or a solid. They read no analysis themselves."""

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

from cgfem.arrays import Floats
from cgfem.mesh.grid import Grid
from cgfem.model.model import Model
from cgfem.model.problem import Problem
from cgfem.optimization.responses import Analyses, analysis_for, plain_name, sense_of_extreme

if TYPE_CHECKING:
    from cgfem.optimization.neighbourhood import Neighbourhood


class Resolution(NamedTuple):
    """How finely the gradient method works. The noise of the responses sets it."""

    # Shares of a variable's range.
    difference: float  # the way to a neighbour
    finest: float  # the least radius of the trust region
    # Shares of the tolerance.
    clearance: float  # aim this far inside a constraint that has an error
    negligible: float  # a gain not worth an analysis
    stationary: float  # the most that a short first-order step may gain at an optimum
    jumps: bool = False  # whether a response can jump between a design and its neighbour


class Dimension(ABC):
    """A `name` is that of a response within one load case, and `analysis` is that case's."""

    resolution: ClassVar[Resolution]
    section_results: ClassVar[tuple[str, ...]]
    neighbourhood: ClassVar[type["Neighbourhood"]]

    @abstractmethod
    def root_around(self, boxes: Floats) -> Grid:
        """One root cell for designs with these bounding boxes, and for those between them."""

    @abstractmethod
    def goals(self, names: list[str], model: Model) -> list[str | None]:
        """The values of `goal` that together bring these responses within the tolerance.

        With no names, only exact responses are read, and any one goal will do.
        """

    @abstractmethod
    def check_finite(self, name: str, analysis: Any) -> None:
        """Raise an InputError if the response is on a singular place."""

    @abstractmethod
    def value(self, name: str, analysis: Any) -> float: ...

    def sense(self, name: str, problem: Problem) -> float:
        """1 for a maximum that sample points follow, -1 for such a minimum, and otherwise 0."""
        return sense_of_extreme(name, problem)

    def responses(self, analyses: Analyses, responses: tuple[str, ...]) -> dict[str, float]:
        return {
            each: float(self.value(plain_name(each), analysis_for(each, analyses)))
            for each in responses
        }

    def extreme_senses(self, model: Model, responses: tuple[str, ...]) -> dict[str, float]:
        senses = {each: self.sense(plain_name(each), model.problem) for each in responses}
        return {each: sense for each, sense in senses.items() if sense}


def dimension_of(model: Model) -> Dimension:
    if model.dimension == 3:
        from cgfem.optimization.solid.dimension import Solids  # a plane run imports none of it

        return Solids()
    from cgfem.optimization.plane.dimension import PlaneParts

    return PlaneParts()
