"""How far one load case, or one range, is from its tolerance on one mesh."""

from abc import ABC, abstractmethod
from typing import Any

from cgfem.adapt.step import Step
from cgfem.arrays import Ints


class Verdict(ABC):
    analysis: Any  # the solution, with all that is estimated from it

    @property
    @abstractmethod
    def converged(self) -> bool:
        """Whether the tolerance is met."""

    @property
    @abstractmethod
    def settled(self) -> bool:
        """Whether it asks for no finer mesh: it has converged, or no mesh would make it."""

    @property
    @abstractmethod
    def hopeless(self) -> bool:
        """Whether the run should end, whatever the other load cases ask for."""

    @property
    @abstractmethod
    def severity(self) -> tuple[float, ...]:
        """The load case with the greatest governs."""

    @property
    def load_error(self) -> float:
        """The relative error of the stress that comes from a solved temperature."""
        return 0.0

    @abstractmethod
    def cells_to_split(self, most_cells: float) -> Ints:
        """Those that this case needs to meet its tolerance, with at most so many cells more."""

    @abstractmethod
    def step(self, started: float) -> Step:
        """The record of this mesh, which was begun at that `perf_counter` time."""
