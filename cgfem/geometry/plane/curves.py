"""The curves that users draw with. Each function takes the keys of its type in a case file."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from cgfem import values
from cgfem.arrays import Flags, Floats
from cgfem.errors import InputError
from cgfem.geometry.plane.splines import cubic_pieces, nurbs_pieces
from cgfem.values import shown, spot

MAX_DEGREE = 15
MAX_WEIGHT_RATIO = 1e6
SAME = 1e-12  # relative difference that is put down to round-off

_W = math.sqrt(0.5)
_SQUARE = [[1, 0, 1], [1, 1, _W], [0, 1, 1], [-1, 1, _W], [-1, 0, 1], [-1, -1, _W], [0, -1, 1]]
_SQUARE += [[1, -1, _W], [1, 0, 1]]
_UNIT_CIRCLE = np.array([_SQUARE[i : i + 3] for i in (0, 2, 4, 6)])


@dataclass(frozen=True, eq=False, repr=False)
class Curve:
    """A connected run of rational Béziers.

    Each piece has degree + 1 rows of x, y and weight; x and y are not multiplied by the weight.
    An edge has material on one side, an interface on both, and a crack is a cut in the material.
    """

    pieces: tuple[Floats, ...]
    kind: Literal["edge", "interface", "crack"] = "edge"

    def __repr__(self) -> str:
        ends = ""
        if self.pieces:
            ends = f" from {shown(self.pieces[0][0])} to {shown(self.pieces[-1][-1])}"
        return f"<Curve: {self.kind}{ends}, pieces: {len(self.pieces)}>"


def line(points: ArrayLike, *, interface: bool = False) -> Curve:
    """Straight lines through two or more points."""
    return _curve(_straight_pieces(_distinct(points, 2)), interface)


def crack(points: ArrayLike) -> Curve:
    """A polyline with free faces. An end on the boundary is a mouth, any other a tip."""
    return Curve(tuple(_straight_pieces(_distinct(points, 2))), "crack")


def polygon(points: ArrayLike, fillet: ArrayLike = 0, *, interface: bool = False) -> Curve:
    """A closed polygon. `fillet` is one radius for all corners, or one for each."""
    given = values.point_list(points, "points", 3)
    kept = _differs_from_previous(given, closed=True)
    corners = given[kept]
    if len(corners) < 3:
        raise InputError("points needs at least 3 different points.")
    one_radius = not isinstance(fillet, list | tuple | np.ndarray)
    radii = np.array(values.numbers([fillet] * len(given) if one_radius else fillet, "fillet"))
    if len(radii) == len(given):
        radii = radii[kept]
    if len(radii) != len(corners):
        raise InputError(
            f"fillet has {len(radii)} radii for {len(corners)} corners. "
            "Give one radius, or one for each corner with 0 for a sharp one."
        )
    if (radii < 0).any():
        raise InputError("fillet cannot be negative. Use 0 for a sharp corner.")
    if radii.any():
        return _curve(_filleted_pieces(corners, radii), interface)
    return _curve(_straight_pieces(np.vstack([corners, corners[:1]])), interface)


def circle(center: ArrayLike, radius: float, *, interface: bool = False) -> Curve:
    """A whole circle."""
    return _curve(_placed(_UNIT_CIRCLE, center, radius), interface)


def arc(center: ArrayLike, radius: float, angles: ArrayLike, *, interface: bool = False) -> Curve:
    """Part of a circle, anticlockwise over `angles = [from, to]` in degrees."""
    return _curve(_placed(_unit_arc(*_sweep(angles)), center, radius), interface)


def ellipse(
    center: ArrayLike,
    radii: ArrayLike,
    rotation: float = 0,
    angles: ArrayLike | None = None,
    *,
    interface: bool = False,
) -> Curve:
    """An ellipse turned by `rotation` degrees, or its part over the parametric `angles`."""
    a, b = (values.positive(radius, "radii") for radius in values.items(radii, "radii", 2))
    cos, sin = _direction(values.number(rotation, "rotation"))
    unit = _UNIT_CIRCLE if angles is None else _unit_arc(*_sweep(angles))
    shaped = unit @ np.array([[a * cos, a * sin, 0], [-b * sin, b * cos, 0], [0, 0, 1]])
    return _curve(_placed(shaped, center, 1.0), interface)


def spline(
    points: ArrayLike,
    tangents: ArrayLike | None = None,
    closed: bool = False,
    *,
    interface: bool = False,
) -> Curve:
    """The cubic spline through the points, by chord length.

    Its ends are not-a-knot, or follow the directions `tangents = [first, last]`, or join
    smoothly when `closed`.
    """
    closed = values.flag(closed, "closed")
    through = _distinct(points, 3 if closed else 2, closed)
    directions = None
    if tangents is not None:
        if closed:
            raise InputError("a closed spline has no ends. Remove tangents or closed.")
        directions = values.point_list(tangents, "tangents", 2)
        sizes = np.hypot(*directions.T)
        if len(directions) != 2 or not sizes.all():
            raise InputError("tangents must be two directions [first, last], neither of them zero.")
        directions = directions / sizes[:, None]
    return _curve(cubic_pieces(through, directions, closed), interface)


def nurbs(
    points: ArrayLike,
    degree: int,
    knots: ArrayLike | None = None,
    weights: ArrayLike | None = None,
    *,
    interface: bool = False,
) -> Curve:
    """A NURBS curve with these control points. Knots default to clamped and evenly spaced.

    The curve runs from knots[degree] to knots[-degree - 1], so the knots need not be clamped; a
    periodic curve repeats its first `degree` control points at the end.
    """
    if values.number(degree, "degree") not in range(1, MAX_DEGREE + 1):
        raise InputError(f"degree must be a whole number from 1 to {MAX_DEGREE}, not {degree:g}.")
    degree = int(degree)
    controls = values.point_list(points, "points", degree + 1)
    count = len(controls)
    pieces = nurbs_pieces(controls, _weights(weights, count), degree, _knots(knots, count, degree))
    jumps = np.abs(pieces[1:, 0, :2] - pieces[:-1, -1, :2]).max(axis=1)
    if (jumps > 1e-9 * np.ptp(controls, axis=0).max() + SAME * np.abs(controls).max()).any():
        at = pieces[jumps.argmax(), -1]
        raise InputError(
            f"the curve breaks apart at {shown(at)}. Repeat an inner knot at most {degree} times.",
            spot(at),
        )
    pieces[1:, 0, :2] = pieces[:-1, -1, :2]
    return _curve(pieces, interface)


def _curve(pieces: Floats | list[Floats], interface: bool) -> Curve:
    return Curve(tuple(pieces), "interface" if values.flag(interface, "interface") else "edge")


def _weights(weights: ArrayLike | None, count: int) -> Floats:
    if weights is None:
        return np.ones(count)
    found = np.array(
        [values.positive(w, "weights") for w in values.items(weights, "weights", count)]
    )
    if found.max() > MAX_WEIGHT_RATIO * found.min():
        raise InputError(f"weights may differ by a factor of {MAX_WEIGHT_RATIO:g} at most.")
    return found / found.max()


def _knots(knots: ArrayLike | None, count: int, degree: int) -> Floats:
    if knots is None:
        return np.clip(np.arange(-degree, count + 1.0), 0, count - degree)
    found = np.array(values.numbers(knots, "knots"))
    if len(found) != count + degree + 1:
        raise InputError(
            f"knots needs {count + degree + 1} numbers (points + degree + 1), but has {len(found)}."
        )
    if (np.diff(found) < 0).any() or found[degree] == found[count]:
        raise InputError("knots must never decrease, and must rise somewhere along the curve.")
    return found


def _differs_from_previous(points: Floats, closed: bool) -> Flags:
    least = SAME * np.ptp(points, axis=0).max()
    kept = np.ones(len(points), bool)
    kept[1:] = np.abs(points[1:] - points[:-1]).max(axis=1) > least
    if closed:
        kept[np.flatnonzero(kept)[-1]] = np.abs(points[-1] - points[0]).max() > least
    return kept


def _distinct(points: ArrayLike, fewest: int, closed: bool = False) -> Floats:
    """The points without immediate repeats."""
    given = values.point_list(points, "points", fewest)
    kept = given[_differs_from_previous(given, closed)]
    if len(kept) < fewest:
        raise InputError(f"points needs at least {fewest} different points.", spot(given[0]))
    return kept


def _straight_pieces(points: Floats) -> Floats:
    pieces = np.ones((len(points) - 1, 2, 3))
    pieces[:, 0, :2], pieces[:, 1, :2] = points[:-1], points[1:]
    return pieces


def _direction(degrees: float) -> tuple[float, float]:
    """Cosine and sine, exact at the multiples of 90°."""
    quarters, rest = divmod(degrees, 90)
    cos, sin = math.cos(math.radians(rest)), math.sin(math.radians(rest))
    return ((cos, sin), (-sin, cos), (-cos, -sin), (sin, -cos))[int(quarters) % 4]


def _sweep(angles: ArrayLike) -> tuple[float, float]:
    start, end = values.numbers(angles, "angles", 2)
    sweep = end - start if end >= start else (end - start) % 360 or 360
    if not 0 < sweep <= 360 * (1 + SAME):
        raise InputError(
            f"angles [{start:g}, {end:g}] must span more than 0 and at most 360 degrees."
        )
    return start % 360, start % 360 + sweep


def _unit_arc(start: float, end: float) -> Floats:
    """An arc of the unit circle, in one piece for each quadrant that it visits."""
    splinter = 5e-5  # degrees; the arc then overshoots the quadrant by under 1e-12
    quadrants = range(math.ceil(start / 90), math.floor(end / 90) + 1)
    inner = [90 * k for k in quadrants if start + splinter < 90 * k < end - splinter]
    pieces = []
    for a, b in zip([start, *inner], [*inner, end], strict=True):
        (x0, y0), (x1, y1) = _direction(a), _direction(b)
        spread = 1 + x0 * x1 + y0 * y1
        apex = [(x0 + x1) / spread, (y0 + y1) / spread, math.sqrt(spread / 2)]
        pieces.append([[x0, y0, 1], apex, [x1, y1, 1]])
    return np.array(pieces)


def _placed(unit: Floats, center: ArrayLike, radius: float) -> Floats:
    radius = values.positive(radius, "radius")
    return unit * (radius, radius, 1.0) + (*values.point(center, "center"), 0.0)


def _filleted_pieces(corners: Floats, radii: Floats) -> list[Floats]:
    sides = np.roll(corners, -1, axis=0) - corners
    lengths = np.hypot(*sides.T)
    after = sides / lengths[:, None]
    before = np.roll(after, 1, axis=0)
    cross = before[:, 0] * after[:, 1] - before[:, 1] * after[:, 0]
    turns = np.abs(np.arctan2(cross, (before * after).sum(axis=1)))
    setbacks = radii * np.tan(turns / 2)
    needed = setbacks + np.roll(setbacks, -1)
    if (needed > lengths * (1 + 1e-10)).any():
        side = int((needed / lengths).argmax())
        start, end = corners[side], corners[side] + sides[side]
        raise InputError(
            f"the fillets need {needed[side]:.6g} of the side from {shown(start)} to {shown(end)}, "
            f"which is {lengths[side]:.6g} long. Use a smaller fillet.",
            spot((start + end) / 2),
        )
    entries = corners - setbacks[:, None] * before
    exits = corners + setbacks[:, None] * after
    straights = np.ones((len(corners), 2, 3))
    straights[:, 0, :2], straights[:, 1, :2] = exits, np.roll(entries, -1, axis=0)
    pieces = []
    for i, corner in enumerate(corners):
        if setbacks[i] > 0:
            apex = [*corner, math.cos(turns[i] / 2)]
            pieces.append(np.array([[*entries[i], 1], apex, [*exits[i], 1]]))
        if needed[i] < lengths[i] * (1 - SAME):
            pieces.append(straights[i])
    return pieces
