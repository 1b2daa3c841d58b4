"""What the loop asks of a criterion: how large is the error, and where should the mesh be finer?"""

from abc import ABC, abstractmethod
from dataclasses import dataclass

from cgfem.adapt.analysis import Analysis
from cgfem.arrays import Ints
from cgfem.estimate.constants import POLLUTION_WITHOUT_ADJOINT


@dataclass(frozen=True, eq=False)
class Criterion(ABC):
    """A stopping criterion and its marker, applied to the analysis on one mesh."""

    analysis: Analysis
    tolerance: float

    @property
    @abstractmethod
    def relative(self) -> float:
        """The estimated relative error that the tolerance applies to."""

    @abstractmethod
    def mark(self, most_cells: float) -> Ints:
        """The cells to split so as to meet the tolerance, with at most so many cells more."""

    @property
    def estimated(self) -> "Criterion":
        """The criterion that judges by estimates: this one, unless it judges by bounds."""
        return self

    @property
    def at_points(self) -> float | None:
        """The relative error of the hot spots and probes, if they count beside the energy."""
        return None

    @property
    def of_heat(self) -> float | None:
        """The relative error of the conduction, if it counts beside the stress or in its place."""
        return None

    @property
    def converged(self) -> bool:
        analysis = self.analysis
        resolved = analysis.loads_resolved and analysis.features_resolved
        sound = resolved and not (analysis.lost_to_round_off or analysis.unsettled)
        return self.relative <= self.tolerance and sound

    @property
    def stagnated(self) -> bool:
        """Whether no finer mesh would meet the tolerance."""
        return False

    @property
    def finished(self) -> bool:
        """Whether to stop refining."""
        return self.converged or self.stagnated

    @property
    def warnings(self) -> list[str]:
        return []

    def pollution_at(self, reading: object) -> float:
        """The relative pollution error at a point: c ‖e‖² / ‖u‖², for want of an adjoint.

        `reading` is a hot spot, an extreme or a probe's name.
        """
        carried = self.analysis.job.physics.slenderness.max()  # fibres carry an error far
        mesh = POLLUTION_WITHOUT_ADJOINT * float(carried) * self.analysis.relative**2
        return mesh + self.analysis.other_pollution
