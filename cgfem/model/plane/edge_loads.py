"""From loads on the boundary, as stated, to tractions."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, cast

import numpy as np

from cgfem.arrays import Flags, Floats, Ints
from cgfem.errors import InputError
from cgfem.geometry.plane.bezier import cross, gauss_panels, norm
from cgfem.geometry.plane.boundary import Boundary
from cgfem.model.depth import Depth
from cgfem.model.fields import Field
from cgfem.model.material import Material
from cgfem.model.statements import Load
from cgfem.model.supported_loads import Samples
from cgfem.model.tractions import Traction
from cgfem.values import shown, spot

_PANELS = 4  # of the quadrature on each segment
_PANELS_OF_AREA = 256  # a thickness may have kinks
_LEAST_WRAP = 0.01  # about a twelfth of the angle of an arc, so 7 degrees
_BOTH_FLANKS = 0.7  # the sine of the angle to which a whole bearing reaches on each side
_STEPS, _HALVINGS = 16, 48


class EdgeRule(NamedTuple):
    """A quadrature on whole segments. Its arrays start with the axes (segments, samples)."""

    points: Floats
    normals: Floats  # outward
    weights: Floats  # lengths, or areas if it was given the materials

    @classmethod
    def on(
        cls,
        boundary: Boundary,
        segments: Ints,
        materials: Sequence[Material] = (),
        panels: int = _PANELS,
    ) -> "EdgeRule":
        t, along = gauss_panels(panels)
        points, derivatives = boundary.evaluate(segments[:, None], t)
        speed = norm(derivatives)
        weights = speed * along
        if materials:
            weights *= Depth.of(materials)(points, boundary.region[segments, None])
        return cls(points, derivatives[..., ::-1] * (1, -1) / speed[..., None], weights)

    def integral(self, vectors: Floats) -> Floats:
        return self.weights.ravel() @ vectors.reshape(self.weights.size, *vectors.shape[2:])

    @property
    def centre(self) -> Floats:
        return self.integral(self.points) / self.weights.sum()

    @property
    def polar_moment(self) -> float:
        return float(self.integral(norm(self.points - self.centre) ** 2))


@dataclass(frozen=True)
class LinearTraction:
    """t = mean + slope (-(y - yc), x - xc): a force and a moment, spread as in a rigid joint."""

    mean: tuple[float, ...]
    slope: float
    centre: tuple[float, ...]

    def __call__(self, x: Floats, y: Floats) -> list[Floats]:
        (tx, ty), (xc, yc) = self.mean, self.centre
        return [tx - self.slope * (y - yc), ty + self.slope * (x - xc)]


def traction_for(
    boundary: Boundary, materials: Sequence[Material], load: Load, field: Field, segments: Ints
) -> Traction:
    """The traction of a load on the segments. `field` holds the value that the load states."""
    if load.kind == "bearing":
        return Traction("bearing", field, _bearing_scale(boundary, materials, load, segments))
    if load.kind == "moment" or load.through is not None:
        rule = EdgeRule.on(boundary, segments, materials)
        force, moment = np.array(load.force or (0.0, 0.0)), cast(float, load.moment or 0.0)
        if load.through is not None:
            moment = float(cross(np.asarray(load.through) - rule.centre, force))
        mean, slope = spot(force / rule.weights.sum()), moment / rule.polar_moment
        return Traction(
            "traction", Field(LinearTraction(mean, slope, spot(rule.centre)), field.label, 2)
        )
    if load.kind == "force":
        return Traction("force", field, 1 / area_of(boundary, materials, segments))
    return Traction(load.kind, field)


def area_of(boundary: Boundary, materials: Sequence[Material], segments: Ints) -> float:
    depth = Depth.of(materials)
    if depth.uniform:
        return float(boundary.lengths[segments] @ depth.constants[boundary.region[segments]])
    return float(EdgeRule.on(boundary, segments, materials, _PANELS_OF_AREA).weights.sum())


def aimed(boundary: Boundary, materials: Sequence[Material], load: Load, segments: Ints) -> Load:
    """The bearing load whose cosine pressure has the stated force as its resultant.

    In a hole that is not round, or whose thickness varies, the pressure's middle is to one side of
    the force. Half of the arc, as on a line of symmetry, is left to push sideways.
    """
    force = np.asarray(load.bearing)
    rule = EdgeRule.on(boundary, segments, materials, _PANELS_OF_AREA // 8)
    ahead, aside = (-rule.normals @ each for each in (force, force[::-1] * (-1, 1)))
    flanks = aside[ahead > 0]
    if min(flanks.max(initial=0), -flanks.min(initial=0)) < _BOTH_FLANKS * norm(force):
        return load

    def resultant(angle: float) -> tuple[float, float, float]:
        """Along the force and across it, and along the pressure's middle."""
        cosine = np.maximum(np.cos(angle) * ahead + np.sin(angle) * aside, 0)
        along, across, own = (
            float(rule.integral(cosine * each)) for each in (ahead, aside, cosine)
        )
        return along, across, own

    along, across, _ = resultant(0.0)
    if abs(across) < 1e-5 * along:
        return load
    low, high = -np.pi / 2, np.pi / 2
    for _ in range(_HALVINGS):
        angle = (low + high) / 2
        low, high = (angle, high) if resultant(angle)[1] < 0 else (low, angle)
    along, _, own = resultant(angle)
    turned = complex(*force) * np.exp(1j * angle) * own / along
    return replace(load, bearing=(turned.real, turned.imag))


def _bearing_scale(
    boundary: Boundary, materials: Sequence[Material], load: Load, segments: Ints
) -> float:
    """1 / ∫ cos² θ dA over the pushed half, which gives the pressure its force along the load."""
    force = np.asarray(load.bearing)
    if not force.any():
        return 0.0
    rule = EdgeRule.on(boundary, segments, materials, _PANELS_OF_AREA // 8)
    cosine = np.maximum(-rule.normals @ force / norm(force), 0)
    for loop in np.unique(boundary.loop[segments]):
        own = boundary.loop[segments] == loop
        pushed = EdgeRule.on(boundary, segments[own & (cosine > 1e-6).any(axis=1)])
        if not len(pushed.points) or wrap(pushed) < _LEAST_WRAP:
            at = boundary.evaluate(segments[own][0], 0.5)[0]
            raise InputError(
                f"bearing needs a hole, or a hollow arc that the pin pushes into, but the edge at "
                f"{shown(at)} is straight, bulges or faces away. Select the hole, or use force.",
                spot(at),
            )
    return 1 / float(rule.integral(cosine**2))


def wrap(rule: EdgeRule) -> float:
    """-∫ n · (x - centre) ds / length²: above 0 on a hollow edge, and 0 on a straight one."""
    return float(-rule.integral(np.vecdot(rule.normals, rule.points - rule.centre))) / float(
        rule.weights.sum() ** 2
    )


def bearing_ends(boundary: Boundary, segments: Ints, force: Floats) -> tuple[Ints, Floats]:
    """The segment and t of each place where a pin's pressure falls to zero, and so has a kink."""

    def pushed(rows: Ints, t: Floats) -> Flags:
        return cross(boundary.tangents(rows, t), force) > 0

    curved, t = segments[boundary.degree[segments] > 1], np.linspace(1e-6, 1 - 1e-6, _STEPS + 1)
    sides = pushed(curved[:, None], t)
    row, step = np.nonzero(sides[:, 1:] != sides[:, :-1])
    low, high = t[step], t[step + 1]
    for _ in range(_HALVINGS if len(row) else 0):
        middle = (low + high) / 2
        same = pushed(curved[row], middle) == sides[row, step]
        low, high = np.where(same, middle, low), np.where(same, high, middle)
    return curved[row], low


def samples_on(boundary: Boundary, segments: Ints) -> Samples:
    rule = EdgeRule.on(boundary, segments, panels=1)
    return Samples(
        rule.points.reshape(-1, 2),
        rule.normals.reshape(-1, 2),
        segments.repeat(rule.weights.shape[1]),
    )
