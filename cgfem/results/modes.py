"""What users are told of the natural frequencies."""

from collections.abc import Iterator
from dataclasses import InitVar, dataclass
from functools import cached_property
from itertools import product

import numpy as np
from numpy.typing import ArrayLike

from cgfem.arrays import Floats
from cgfem.digits import plus_minus
from cgfem.fem.fields import evaluate
from cgfem.fem.space import Space
from cgfem.mesh.locate import locate, locate_given
from cgfem.model.loads import spin_gradient
from cgfem.model.problem import Problem
from cgfem.results.account import Account, Headline, Listing, Shape
from cgfem.results.phrases import percent
from cgfem.results.records import Vector
from cgfem.studies.eigen.study import P
from cgfem.studies.eigen.vibration import Frequencies


@dataclass(frozen=True)
class _Shaped:
    field: InitVar[tuple[Space, Floats]]

    def __post_init__(self, field: tuple[Space, Floats]) -> None:
        vars(self)["_field"] = field

    def displacement(self, points: ArrayLike) -> Floats:
        """(n, dimension) points -> the shape there, scaled to a largest size of 1. NaN outside."""
        space, coefficients = self._scaled
        samples, found, out = locate_given(space.mesh, points, d := space.mesh.dimension)
        out.reshape(-1, d)[found] = evaluate(space, coefficients, samples)[:d].T
        return out

    @cached_property
    def _scaled(self) -> tuple[Space, Floats]:
        """Where it moves most, its largest component is positive."""
        space, coefficients = vars(self)["_field"]
        mesh, d = space.mesh, space.mesh.dimension
        boxes = mesh.boundary.boxes.reshape(-1, 2, d)  # whose corners hold most of the part's
        corners = [boxes[:, ends, range(d)] for ends in product((0, 1), repeat=d)]
        rules = (
            space.cell_quadrature,
            space.boundary_quadrature,
            locate(mesh, np.vstack(corners))[0],
        )
        moved = np.hstack([evaluate(space, coefficients, each)[:d] for each in rules])
        most = moved[:, np.linalg.norm(moved, axis=0).argmax()]
        return space, coefficients * (np.sign(most[abs(most).argmax()]) / np.linalg.norm(most))


@dataclass(frozen=True)
class Mode(_Shaped):
    """A natural frequency in Hz, and the mass that its mode moves along each axis."""

    frequency: float
    error: float
    effective_mass: Vector


@dataclass(frozen=True)
class BucklingMode(_Shaped):
    """A factor on the loads at which the part buckles."""

    factor: float
    error: float


class EigenAccount(Account[P]):
    def shape(self, name: str, label: str, record: _Shaped) -> Shape:
        return Shape(name, label, *record._scaled)

    def why_not_converged(self, mishap: str | None) -> str:
        errors = self.finding.errors
        if mishap or not self.finding.past_refining:
            return super().why_not_converged(mishap)
        cause = self._of_loads
        if (errors.round_off / errors.values).max() > (errors.of_loads / errors.values).max():
            cause = (
                "Round-off spoils them: the part is too slender, or hardly held. Loosen the "
                "tolerance, model a shorter piece of it, or stiffen its springs."
            )
        tolerance = percent(self.finding.job.options.tolerance)
        return f"The tolerance of {tolerance} is not met for {self.subject}. {cause}"

    @property
    def _of_loads(self) -> str:
        return "The temperature's error is too large for them. Leave `goal` out."


def unseen_modes(problem: Problem, what: str) -> Iterator[str]:
    """What a plane or a round model cannot show."""
    if problem.depth.revolved:
        yield (
            f"These are only the round {what}. Those that bend the axis or make a ring oval are "
            "left out, and are often the lowest. To find them, make the part a solid, with "
            "revolve = 360 in [solid]."
        )
    elif all(each.plane == "strain" for each in problem.materials):
        yield (
            f"These are only the {what} in the plane, the same all along the part. Those that "
            "vary along it or leave the plane are left out. To find them, make the part a solid, "
            "with extrude = its length in [solid]."
        )
    elif problem.boundary.dimension == 2:
        yield (
            f"These are only the {what} in the plane. Those out of the plane are left out, and are "
            "the lowest in a thin plate. To find them, make the part a solid, with extrude = its "
            "thickness in [solid]."
        )


class ModesAccount(EigenAccount[Frequencies]):
    title, subject = "Natural frequencies", "the natural frequencies"

    @cached_property
    def records(self) -> tuple[Mode, ...]:
        found = self.finding
        columns = (
            found.modes,
            found.values.tolist(),
            found.uncertainties.tolist(),
            found.effective_masses.tolist(),
        )
        return tuple(
            Mode((found.space, shape), value, error, tuple(masses))
            for shape, value, error, masses in zip(*columns, strict=False)
        )

    def rows(self) -> Iterator[tuple[str, str]]:
        for number, mode in enumerate(self.records, 1):
            shares = zip(self._shares(mode.effective_mass), "xyz", strict=False)
            moved = ", ".join(f"{share} along {axis}" for share, axis in shares if share != "0%")
            yield (
                f"mode {number}",
                self._hertz(mode) + f", with an effective mass of {moved}" * bool(moved),
            )
        if self.records:
            yield "", f"{self.effort}{self._left_out}"

    def warnings(self) -> Iterator[str]:
        problem, options = self.finding.job.problem, self.finding.job.options
        if self.records:
            yield from unseen_modes(problem, "modes")
        terms = problem.body_loads.values()
        spins = any(spin_gradient(each, problem.boundary.dimension) is not None for each in terms)
        if spins and options.prestress:
            yield (
                "The frequencies allow for the spin's stress and its softening, but leave out "
                "Coriolis forces. Those matter once the spin is not small beside a frequency."
            )
        elif spins:
            yield "The frequencies are those at rest. For the spin's effect, set prestress = true."

    def why_not_converged(self, mishap: str | None) -> str:
        if self.finding.unstable:
            return (
                "The part has no natural frequencies under these loads, since they buckle it or "
                "spin it apart. Find their factor with buckling = 1, and lower them."
            )
        return super().why_not_converged(mishap)

    def headline(self) -> Headline | None:
        if not self.records:
            return None
        first, problem = self.records[0], self.finding.job.problem
        kind = "round modes" if problem.depth.revolved else "modes in the plane"
        detail = f"of the {kind}" if problem.boundary.dimension == 2 else "of the solid"
        detail += ", under the loads" * self.finding.job.options.prestress
        return Headline("Lowest natural frequency", self._hertz(first), detail, first.frequency)

    def listing(self) -> Listing | None:
        if not self.records:
            return None
        rows = [
            [
                str(number),
                plus_minus(each.frequency, each.error),
                *self._shares(each.effective_mass),
            ]
            for number, each in enumerate(self.records, 1)
        ]
        total = np.sum([each.effective_mass for each in self.records], axis=0)
        header = [
            "Mode",
            "Frequency (Hz)",
            *(f"Effective mass along {axis}" for axis in "xyz"[: len(total)]),
        ]
        whole = self.model.units.weighed(self.finding.total_mass)
        note = f"Effective masses are shares of the whole, {whole}. Found with {self.effort}"
        return Listing(
            header, [*rows, ["Sum", "", *self._shares(total)]], f"{note}{self._left_out}."
        )

    def shapes(self) -> list[Shape]:
        return [
            self.shape(f"mode_{number}", f"Mode {number}: {self._hertz(each)}", each)
            for number, each in enumerate(self.records, 1)
        ]

    @staticmethod
    def _hertz(mode: Mode) -> str:
        return f"{plus_minus(mode.frequency, mode.error)} Hz"

    def _shares(self, masses: Vector) -> list[str]:
        return [f"{round(100 * each / self.finding.total_mass, 1):g}%" for each in masses]

    @property
    def _left_out(self) -> str:
        count = self.finding.rigid_motions
        return f"; {count} rigid-body {'motion is' if count == 1 else 'motions are'} left out" * (
            count > 0
        )
