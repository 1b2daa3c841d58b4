"""What users are told of the limit load."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cgfem.arrays import Floats, Ints
from cgfem.digits import plus_minus
from cgfem.fem.fields import evaluate
from cgfem.fem.inelastic.strains import deviator_at
from cgfem.mesh.quadrature import Samples
from cgfem.model.model import Model
from cgfem.model.problem import Problem
from cgfem.results.account import Account, Headline, Listing, Shape
from cgfem.results.phrases import location, percent
from cgfem.studies.limit_load import LimitFinding
from cgfem.values import spot

_PATCH = 2.0  # widths from its middle, within which a point load's own mechanism lies


@dataclass(frozen=True)
class LimitLoad:
    """The factor on the loads at which a perfectly plastic part collapses."""

    factor: float
    error: float
    at: tuple[float, ...]  # where the mechanism dissipates most


def pointer_to_limit_load(problem: Problem) -> Iterator[str]:
    """What follows a safety factor that is singular or below 1."""
    forced = problem.edge_loads or problem.body_force
    if forced and not any(each.orthotropic for each in problem.materials):
        yield (
            "A ductile part can yield locally and still hold. For the load at which it collapses, "
            "which is finite at a sharp corner too, set limit_load = true."
        )


def point_patches(model: Model, problem: Problem) -> Iterator[tuple[str, Floats, float]]:
    """Each load or support at a point: its label, its middle, and the reach of its own effects."""
    patches: dict[str, Ints] = {
        f"load {each.load + 1}": each.segments
        for each in problem.edge_loads
        if model.loads[each.load].at is not None
    }
    patches |= {
        f"support {each.support + 1}": each.segments for each in problem.dirichlet if each.mean
    }
    for label, segments in patches.items():
        corners = problem.boundary.boxes[segments].reshape(-1, problem.boundary.dimension)
        middle = (corners.min(axis=0) + corners.max(axis=0)) / 2
        yield label, middle, _PATCH * float(np.linalg.norm(np.ptp(corners, axis=0)))


class LimitAccount(Account[LimitFinding]):
    title, subject = "Limit load", "the limit load"

    @cached_property
    def records(self) -> LimitLoad | None:
        found = self.finding
        if found.collapse is None:
            return None
        mechanism, interior, mesh = (
            found.collapse.mechanism,
            found.space.cell_quadrature,
            found.space.mesh,
        )
        if found.surface:
            return LimitLoad(found.factor, found.error, spot(found.surface.at))
        assert found.dissipation is not None
        # Between the power of an element, which favours large ones, and its density.
        weight = found.dissipation / np.sqrt(mesh.cell_length**mesh.dimension)
        element = int(np.argmax(weight * (interior.areas > 0)))
        at = mechanism.problem.points
        own = np.flatnonzero(at.real & (at.rule.element == element))
        fastest = own[np.linalg.norm(mechanism.rates[0][own], axis=1).argmax()]
        return LimitLoad(found.factor, found.error, spot(at.rule.points[fastest]))

    def rows(self) -> Iterator[tuple[str, str]]:
        if (limit := self.records) is None:
            yield "limit load", "none: no multiple of the loads collapses the part"
            return
        verdict = ": the part COLLAPSES" * (limit.factor < 1)
        factor = plus_minus(limit.factor, limit.error)
        yield "limit load", f"{factor} times the loads, flowing {self._where}{verdict}"
        yield "", self.effort

    def warnings(self) -> Iterator[str]:
        problem = self.finding.job.problem
        if (limit := self.records) is None:
            if {} not in self.model.cases.values() and (problem.edge_loads or problem.body_force):
                yield (
                    "There is no limit load: the loads only squeeze the part from all sides or "
                    "into its contacts, go straight into the supports, or act on material that "
                    "has no strength."
                )
            elif problem.prestress or not problem.load_count:
                yield (
                    "There is no limit load, since only forces collapse a part. A temperature, an "
                    "initial stress or a prescribed displacement does not."
                )
            return
        if limit.factor < 1:
            yield f"The part collapses at {limit.factor:.3g} times its loads, which is below 1."
        elif limit.factor - limit.error < 1:
            yield "The part may collapse: its limit load is within its error of the loads."
        if self.finding.surface:
            yield (
                f"The limit load is that of the loaded surface itself, which flows {self._where}. "
                "The mechanism that is shown needs as much or more. Spread the load, or apply it "
                "by contact, whose pressure can spread by itself."
            )
        centres, power = self.finding.space.cell_quadrature.centres, self.finding.dissipation
        assert power is not None
        for label, middle, reach in point_patches(self.model, problem):
            local = power @ (np.linalg.norm(centres - middle, axis=1) < reach) > 0.75 * power.sum()
            if np.linalg.norm(limit.at - middle) < reach and (local or self.finding.surface):
                yield (
                    f"The limit load is that of the small patch under {label}, which is at a "
                    "point. It depends on its `width`, and says nothing about the rest of the "
                    "part. Give it the real bearing's width, or spread it over an edge."
                )
        mechanism = self.finding.collapse and self.finding.collapse.mechanism
        if mechanism and mechanism.problem.closures:
            yield (
                "The limit load takes each contact as a neat fit without friction: a clearance "
                "is shut, and an interference is lost."
            )

    def why_not_converged(self, mishap: str | None) -> str:
        if mishap or not (self.finding.unsettled or self.finding.stalled):
            return super().why_not_converged(mishap)
        cause = (
            "Its iteration did not settle" if self.finding.unsettled else "Refining stopped helping"
        )
        return (
            f"The tolerance of {percent(self.finding.job.options.tolerance)} is not met for "
            f"{self.subject}. {cause}: loosen the tolerance, or model less of a slender part."
        )

    def headline(self) -> Headline | None:
        if (limit := self.records) is None:
            return None
        verdict = "the part collapses, " if limit.factor < 1 else "times the loads, "
        value, doubtful = plus_minus(limit.factor, limit.error), limit.factor - limit.error < 1
        return Headline(
            "Limit load factor", value, f"{verdict}flowing {self._where}", limit.factor, doubtful
        )

    def listing(self) -> Listing | None:
        if (limit := self.records) is None:
            return None
        return Listing(
            ["Factor on the loads", "Flows"],
            [[plus_minus(limit.factor, limit.error), self._where]],
            "The material is perfectly plastic at its strength, by von Mises, and the shape does "
            f"not change: buckling and fracture are not checked. Found with {self.effort}.",
        )

    def shapes(self) -> list[Shape]:
        if self.finding.collapse is None:
            return []
        mechanism, space = self.finding.collapse.mechanism, self.finding.space
        velocity = mechanism.problem.free.removed_from(mechanism.velocity)
        velocity = (
            velocity
            / np.linalg.norm(
                evaluate(space, velocity, space.boundary_quadrature)[: velocity.shape[1]], axis=0
            ).max()
        )

        def flow(samples: Samples) -> Floats:
            rate = deviator_at(space, mechanism.problem.law, samples).values(velocity)
            return np.linalg.norm(rate, axis=1)

        label = "The mechanism of collapse, coloured by the rate of plastic strain."
        return [Shape("mechanism", label, space, velocity, flow)]

    @property
    def _where(self) -> str:
        assert self.records is not None
        return f"most near {location(self.records.at, self.model.problem.boundary.diagonal)}"
