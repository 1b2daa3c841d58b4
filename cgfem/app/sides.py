"""The part's sides, to be clicked, each with the selection that a case would write for it."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from cgfem.arrays import Floats, Ints
from cgfem.geometry.plane.bezier import Beziers, cross
from cgfem.geometry.plane.boundary import Boundary
from cgfem.io.case import Case
from cgfem.io.tables import keyed
from cgfem.model.plane.sides import side_of_segment

_STEPS = 18  # along a curved segment, which turns by a right angle at most
_NUDGE = 5e-4  # of the diagonal


def polylines(curves: Beziers) -> list[list[list[float]]]:
    """Points on each segment, exact enough to put a probe or a point load at."""
    rows = np.arange(len(curves.degree))[:, None]
    points = curves.evaluate(rows, np.linspace(0, 1, _STEPS + 1))[0]
    points = points.round(decimals_for(np.ptp(points.reshape(-1, 2), axis=0).max(), 7)) + 0.0
    return [
        (each[::_STEPS] if degree == 1 else each).tolist()
        for each, degree in zip(points, curves.degree, strict=True)
    ]


def decimals_for(size: float, digits: int) -> int:
    return digits - math.floor(math.log10(size or 1))


def outline_of(boundary: Boundary, case: Case) -> dict[str, Any]:
    """Each segment's line, loop and side, and what each side and each hole is.

    An interface has the side -1. `names` are the segments' curves. `holes` are by loop, and a hole
    may have several sides.
    """
    side = np.unique(side_of_segment(boundary), return_inverse=True)[1]
    stretches = _Stretches(boundary, case)
    return {
        "lines": polylines(boundary),
        "loop": boundary.loop.tolist(),
        "names": [boundary.names[curve] for curve in boundary.curve],
        "side": np.where(boundary.bonded, -1, side).tolist(),
        "sides": [stretches.described(own) for own in _groups(side)],
        "holes": [
            stretches.described(own) if stretches.is_hole(own) else None
            for own in _groups(boundary.loop)
        ],
    }


def _groups(label: Ints) -> list[Ints]:
    return np.split(np.argsort(label, kind="stable"), np.bincount(label).cumsum()[:-1])


class _Stretches:
    """Describes sets of a boundary's segments."""

    def __init__(self, boundary: Boundary, case: Case) -> None:
        self.boundary, self.case = boundary, case
        rows = np.arange(len(boundary.degree))
        self.middles, self.tangents = boundary.evaluate(rows, 0.5)[0], boundary.tangents(rows, 0)
        self.turns = np.arctan2(
            cross(self.tangents, ends := boundary.tangents(rows, 1)), np.vecdot(self.tangents, ends)
        )
        self.swept = cross(boundary.starts - boundary.bbox[:2], boundary.ends - boundary.bbox[:2])
        self.in_loop, self.in_curve = np.bincount(boundary.loop), np.bincount(boundary.curve)

    def is_hole(self, own: Ints) -> bool:
        boundary = self.boundary
        is_loop = len(own) == self.in_loop[boundary.loop[own[0]]] and boundary.twin[own].max() < 0
        return bool(is_loop and self.swept[own].sum() < 0)

    def _beside(self, own: Ints, inwards: int) -> Floats:
        """A point just inside the material, or just outside it."""
        row = own[self.boundary.lengths[own].argmax()]
        tx, ty = self.boundary.tangents(np.array(row), 0.5)
        return self.middles[row] + inwards * _NUDGE * self.boundary.diagonal * np.array([-ty, tx])

    def described(self, own: Ints) -> dict[str, Any]:
        boundary, lengths = self.boundary, self.boundary.lengths[own]
        length, curve, is_hole = float(lengths.sum()), boundary.curve[own[0]], self.is_hole(own)
        is_line = boundary.degree[own].max() == 1 and np.ptp(self.tangents[own], 0).max() < 1e-6
        at = (
            lengths @ self.middles[own] / length if is_line else self.middles[own[lengths.argmax()]]
        )
        radii = np.hypot(*(boundary.starts[own] - _centre(boundary.starts[own])).T)
        is_round = is_hole and np.allclose(2 * np.pi * radii, length, rtol=0.01, atol=0)
        at = boundary.starts[own[0]] if is_round else at
        # Where two bodies touch, only a point inside its own body tells which edge is meant.
        is_shared = boundary.bodies > 1 and boundary.region_at(self._beside(own, -1))[0] >= 0
        at = self._beside(own, 1) if is_shared else at
        selector = "loop" if is_hole else "side"
        on: Any = {selector: (at.round(decimals_for(boundary.diagonal, 5)) + 0.0).tolist()}
        # A name or a formula stays with the side as parameters change, and a bare point may not.
        name = boundary.names[curve] * (boundary.names[curve] in self.case.tables.get("curves", {}))
        if name and len(own) == self.in_curve[curve] and (boundary.curve[own] == curve).all():
            on = name
        elif name and is_line and not is_shared:
            on = next(_by_formula(self.case, name, at, self.tangents[own[0]], length), on)
        return {
            "on": on,
            "name": boundary.names[curve],
            "kind": "Side" if is_line else "Hole" if is_hole else "Curve",
            "hollow": bool(is_hole or self.turns[own].sum() < -0.1),
            "length": length,
            "round": bool(is_round),
        }


def _centre(points: Floats) -> Floats:
    return (points.min(axis=0) + points.max(axis=0)) / 2


def _by_formula(
    case: Case, name: str, middle: Floats, tangent: Floats, length: float
) -> Iterator[dict[str, Any]]:
    """The middle of the leg of a line or polygon that a straight side lies on, as expressions."""
    written = keyed(case.tables["curves"][name]).get("points", [])
    if not any(isinstance(value, str) for point in written for value in point):
        return
    corners = np.array(case.scope({}).numbers(written), float)
    offsets = (corners + np.roll(corners, -1, axis=0)) / 2 - middle
    on_it = np.abs(cross(offsets, tangent)) < 1e-6 * length
    for leg in np.flatnonzero(on_it & (np.abs(offsets @ tangent) < 0.45 * length)).tolist():
        ends = written[leg], written[(leg + 1) % len(written)]
        yield {"side": [_mean(a, b) for a, b in zip(*ends, strict=True)]}


def _mean(a: Any, b: Any) -> Any:
    if a == b:
        return a
    return f"({a} + {b}) / 2" if isinstance(a, str) or isinstance(b, str) else (a + b) / 2
