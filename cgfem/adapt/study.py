"""What the loop asks of a kind of analysis."""

from abc import ABC, abstractmethod
from typing import Generic, Protocol, Self, TypeVar

from cgfem.adapt.options import Options
from cgfem.arrays import Ints
from cgfem.fem.space import Space


class Estimate(Protocol):
    """What a study knows after one mesh. Its readings, the numbers that users get, come from it."""

    @property
    def finished(self) -> bool:
        """Whether the tolerance is met, or no finer mesh would meet it."""

    def timed(self, started: float) -> Self:
        """The same, with a record of this mesh, which was begun at that `perf_counter` time."""


S = TypeVar("S")
E = TypeVar("E", bound=Estimate)


class Study(ABC, Generic[S, E]):
    """One kind of analysis. `coarser` is its estimate on the mesh before, if there was one."""

    @property
    @abstractmethod
    def options(self) -> Options:
        """The loop reads their `level` and `max_dofs`."""

    @abstractmethod
    def solve(self, space: Space, coarser: E | None) -> S:
        """The discrete solution on a space, in whatever form `estimate` takes it."""

    @abstractmethod
    def estimate(self, solved: S, coarser: E | None) -> E:
        """The errors of that solution, and whether they meet the tolerance."""

    @abstractmethod
    def mark(self, estimate: E, most_cells: float) -> Ints:
        """The keys of all split cells of the next tree, which has at most so many cells more."""

    def enriched(self, estimate: E) -> Space | None:
        """A space of a higher order on the same mesh, if that serves better than a finer mesh."""
        return None
