"""The base of the stopping criteria: how large is the error, and where should the mesh be finer?

converged   the tolerance is met, and nothing casts doubt on the estimate
stagnated   no finer mesh would meet the tolerance
finished    the criterion marks no more cells, as a rule for one of those two reasons
settled     it is finished, and the quadrature of the loads asks for no cells either
"""

from abc import abstractmethod
from dataclasses import dataclass
from time import perf_counter

import numpy as np

from cgfem.adapt.marking import AIM
from cgfem.adapt.step import Step
from cgfem.arrays import Ints
from cgfem.estimate.constants import LOAD_SHARE, POLLUTION_WITHOUT_ADJOINT
from cgfem.estimate.plane.energy.load_quadrature import mark_for_loads
from cgfem.studies.plane.analysis import Analysis
from cgfem.studies.verdict import Verdict


@dataclass(frozen=True, eq=False)
class Criterion(Verdict):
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
        sound = resolved and not (analysis.lost_to_round_off or analysis.contact_failed)
        return self.relative <= self.tolerance and sound

    @property
    def stagnated(self) -> bool:
        """Whether no finer mesh would meet the tolerance."""
        return False

    @property
    def finished(self) -> bool:
        """Whether it has no more cells to mark."""
        return self.converged or self.stagnated

    @property
    def settled(self) -> bool:
        return self.finished and self.analysis.loads_resolved

    @property
    def hopeless(self) -> bool:
        return self.analysis.past_refining

    @property
    def severity(self) -> tuple[float, ...]:
        """The least safety factor governs, or else the highest stress, or else temperature."""
        analysis = self.analysis
        return (
            1 / analysis.weakest.value if analysis.weakest else 0.0,
            analysis.hot_spots.highest.value,
            analysis.heat.highest.value if analysis.heat else 0.0,
        )

    @property
    def load_error(self) -> float:
        return self.analysis.inherited_error / self.analysis.norm

    def cells_to_split(self, most_cells: float) -> Ints:
        """Those that `mark` asks for, and those for any load that the mesh does not resolve."""
        analysis, mesh = self.analysis, self.analysis.space.mesh
        marked = [mesh.tree.split if self.finished else self.mark(most_cells)]
        if not analysis.loads_resolved:
            aim = AIM * LOAD_SHARE * analysis.job.options.tolerance
            marked.append(mark_for_loads(mesh, analysis.load_errors_on, aim, most_cells))
        return np.concatenate(marked)

    def step(self, started: float) -> Step:
        analysis, job = self.analysis, self.analysis.job
        goal = float(self.estimated.relative) if job.goal else None
        recovered = analysis.recovered_relative if job.options.stop == "recovered" else None
        errors = goal, recovered, self.at_points
        solved = analysis.heat.field if analysis.heat and job.problem.heat_alone else analysis
        return Step(
            solved.space.dofs, solved.relative, perf_counter() - started, *errors, heat=self.of_heat
        )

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
