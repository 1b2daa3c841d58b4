"""From loads on a solid's surface, as stated, to tractions.

A force, a moment and a bearing load have exactly their stated resultant on the flat triangles.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from cgfem.arrays import Floats, Ints
from cgfem.errors import InputError
from cgfem.geometry.solid.surface import Surface
from cgfem.geometry.solid.triangles import norm, unit
from cgfem.model.fields import Field
from cgfem.model.problem import Problem
from cgfem.model.statements import Load
from cgfem.model.supported_loads import Samples
from cgfem.model.tractions import Traction
from cgfem.values import shown, spot

_GAUSS = (1 + 3 * np.eye(3)) / 6  # barycentric points, exact to degree 2 with equal weights
_DRAFT = np.sin(np.radians(10)) ** 2  # a hole whose wall slopes by less is taken for a cylinder
_ALONG_AXIS = 2e-3  # of a bearing's force: what typing it with three digits can leave
_LEAST_WRAP = 0.05  # radians by which the normals of a hollow spread
_BOTH_FLANKS = 0.7  # the sine of the angle to which a whole bearing reaches on each side
_SIDEWAYS = 0.01  # of a bearing's force
_NEWTON_STEPS = 30


class FaceRule(NamedTuple):
    """A quadrature on whole segments, exact for quadratics on each flat triangle."""

    points: Floats  # (n, 3)
    normals: Floats  # (n, 3): outward, of the flat triangles
    weights: Floats  # (n,)
    segment: Ints  # (n,)

    @classmethod
    def on(cls, surface: Surface, segments: Ints) -> "FaceRule":
        rows = surface.triangles_of(segments)
        points, each = (_GAUSS @ surface.corners[rows]).reshape(-1, 3), rows.repeat(3)
        return cls(
            points, surface.flat_normals[each], surface.areas[each] / 3, surface.segment[each]
        )

    def take(self, rows: Any) -> "FaceRule":
        return FaceRule(*(each[rows] for each in self))

    def mean(self, values: Floats) -> Floats:
        return self.weights @ values / self.weights.sum()

    def mean_square(self, vectors: Floats) -> Floats:
        """(3, 3): the mean of v vᵀ."""
        return (vectors.T * self.weights) @ vectors / self.weights.sum()

    @property
    def wrap(self) -> float:
        """-mean of n · (x - centre), over the points' spread: above 0 on a hollow, 0 on a flat.

        It is about the angle by which the normals spread.
        """
        reach = self.points - self.mean(self.points)
        turn = self.normals - self.mean(self.normals)
        inward = -self.mean(np.vecdot(turn, reach))
        return float(np.sign(inward) * np.sqrt(self.mean(np.vecdot(turn, turn))))


def samples_on(surface: Surface, segments: Ints) -> Samples:
    """The rule's points, but for those of slivers, whose own normals mean nothing."""
    rule = FaceRule.on(surface, segments)
    rule = rule.take(rule.weights >= 1e-9 * rule.weights.max())
    return Samples(rule.points, rule.normals, rule.segment)


@dataclass(frozen=True)
class RigidTraction:
    """t = mean + slope × (x - centre): a force and a moment, spread as in a rigid joint."""

    mean: tuple[float, ...]
    slope: tuple[float, ...]
    centre: tuple[float, ...]

    def __call__(self, x: Floats, y: Floats, z: Floats) -> list[Floats]:
        (tx, ty, tz), (a, b, c) = self.mean, self.slope
        x, y, z = x - self.centre[0], y - self.centre[1], z - self.centre[2]
        return [tx + b * z - c * y, ty + c * x - a * z, tz + a * y - b * x]


@dataclass(frozen=True, eq=False)
class Bearing(Traction):
    """t = p (drag - n), with the pressure p = max(-field · n, 0).

    The drag is along the hole's axis. It cancels what draft or skewed facets would push that way.
    """

    drag: tuple[float, ...] = (0.0, 0.0, 0.0)

    def __call__(self, points: Floats, normals: Floats) -> Floats:
        pressure = np.maximum(-self.scale * np.vecdot(self.field(points), normals), 0)
        return pressure[..., None] * (self.drag - normals)


def traction_for(surface: Surface, load: Load, field: Field, segments: Ints) -> Traction:
    """The traction of a load on the segments. `field` holds the value that the load states."""
    area = float(surface.segment_areas[segments].sum())
    if load.kind == "bearing":
        return _bearing(surface, segments, np.asarray(load.bearing, float), field.label)
    if load.kind == "moment" or load.through is not None:
        rule, force = FaceRule.on(surface, segments), np.array(load.force or (0.0, 0.0, 0.0))
        centre = rule.mean(rule.points)
        moment: Any = load.moment or np.cross(np.asarray(load.through) - centre, force)
        spread = rule.mean_square(rule.points - centre)
        slope = np.linalg.solve(area * (spread.trace() * np.eye(3) - spread), moment)
        rigid = RigidTraction(spot(force / area), spot(slope), spot(centre))
        return Traction("traction", Field(rigid, field.label, 3))
    return Traction(load.kind, field, 1 / area if load.kind == "force" else 1.0)


def _bearing(surface: Surface, segments: Ints, force: Floats, label: str) -> Traction:
    """The cosine pressure whose resultant is the force: M v = force, with M = ∫ n nᵀ dA where
    v · n < 0. Half of the hole, as on a plane of symmetry, is left to push sideways.
    """
    if not force.any():
        return Bearing("bearing", Field(spot(force), label, 3))
    rule = FaceRule.on(surface, segments)
    spreads, directions = np.linalg.eigh(rule.mean_square(rule.normals))
    axis = directions[:, 0] * (spreads[0] < _DRAFT)  # a ball's seat has none
    if spreads[1] > _LEAST_WRAP**2 and abs(force @ axis) > _ALONG_AXIS * norm(force):
        raise InputError(
            f"a pin cannot push along its hole, but {abs(force @ axis):.4g} of this bearing load "
            f"is along the axis {shown(axis.round(6))}. Give that part as a force, on the face "
            "that takes it.",
            spot(rule.mean(rule.points)),
        )
    _check_hollow(surface, rule, force)
    across = np.eye(3) - np.outer(axis, axis)
    normals, aim = rule.normals @ across, across @ force

    def pressed(aim: Floats) -> Floats:
        return rule.weights * (normals @ aim < 0)

    flanks = normals[normals @ aim < 0] @ np.cross(axis, unit(force))
    whole = not axis.any() or min(flanks.max(), -flanks.min()) >= _BOTH_FLANKS
    for _ in range(_NEWTON_STEPS if whole else 0):
        matrix, last = (normals.T * pressed(aim)) @ normals, aim
        aim = np.linalg.lstsq(matrix, across @ force, rcond=1e-9)[0]
        if norm(aim - last) <= 1e-14 * norm(aim):
            break
    pressure = np.maximum(-rule.normals @ aim, 0) * rule.weights
    total = -pressure @ rule.normals
    scale = float(force @ across @ force / (total @ across @ force))
    drag = axis * ((force / scale - total) @ axis) / pressure.sum()
    return Bearing("bearing", Field(spot(aim), label, 3), scale, spot(drag))


def _check_hollow(surface: Surface, rule: FaceRule, force: Floats) -> None:
    """Some face must be pushed, and each that is must be hollow."""
    pushed, face = rule.normals @ unit(force) < -1e-6, surface.face[rule.segment]
    wraps = {k: rule.take(face == k).wrap for k in np.unique(face[pushed]).tolist()}
    faulty = [k for k, wrap in wraps.items() if wrap < -_LEAST_WRAP]
    if not wraps or (max(wraps.values()) < _LEAST_WRAP and rule.take(pushed).wrap < _LEAST_WRAP):
        faulty.append(face[0])
    for k in faulty:
        at = surface.middles[rule.segment[face == k][0]]
        raise InputError(
            f"bearing needs a hole, or a hollow that the pin pushes into, but the face at "
            f"{shown(at)} is flat, bulges or faces away. Select the hole, or use force.",
            spot(at),
        )


def load_warnings(problem: Problem[Surface], loads: Sequence[Load]) -> Iterator[str]:
    """Loads that are valid, but have a better key for what was probably meant."""
    for placed in problem.edge_loads:
        load, who = loads[placed.load], f"Load {placed.load + 1}"
        if load.at is not None or not np.any(force := load.force or load.bearing or 0):
            continue
        rule, force = FaceRule.on(problem.boundary, placed.segments), np.asarray(force)
        if load.bearing is None:
            across = unit(force) @ rule.mean_square(rule.normals) @ unit(force)
            if norm(rule.mean(rule.normals)) < 0.1 and rule.wrap > 0 and across > 0.25:
                yield (
                    f"{who} spreads its force all round a hole, so it also pulls on the far side, "
                    "and the stress can be half of what a pin gives. For a pin or a bolt, write "
                    "bearing in place of force."
                )
            continue
        total = rule.weights @ placed.traction(rule.points, rule.normals)
        if norm(np.cross(total, force)) > _SIDEWAYS * norm(force) ** 2:
            yield (
                f"{who} has only a part of the half that its pin pushes, so it also pushes "
                f"sideways: its force is {shown(total)}. That is right on a plane of symmetry. "
                "Elsewhere, select the whole hole."
            )
