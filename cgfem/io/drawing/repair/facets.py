"""Runs of short lines that stand for a curve: noticing them, and putting the curve back.

A run has three or more lines of like length that turn by at most 30° each, so a circle needs
twelve. Facets whose vertices lie on one circle become that circle's arc. The other facets become a
cubic spline through their vertices, tangent to what it leads into.
"""

import cmath
import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from cgfem.arrays import Complexes, Flags, Floats, Ints
from cgfem.errors import InputError
from cgfem.geometry.plane.bezier import Beziers
from cgfem.geometry.plane.outline import build_boundary
from cgfem.geometry.plane.splines import cubic_pieces
from cgfem.io.drawing.arcs import bezier, elliptic_arc, whole_ellipse
from cgfem.io.drawing.naming import FACET_TURN, LONGEST_FACET, STRAIGHT_ON, in_loops, named_edges
from cgfem.io.drawing.pieces import Pieces
from cgfem.values import shown

ALIKE = 2.5  # neighbouring facets of a spline differ in length by less than this factor
EQUAL = 0.04  # and those of an arc by less than this share
ON_CIRCLE = 0.1, 1e-3  # a vertex may be off by this share of a facet's sag, or else of the radius
IN_LINE = math.radians(4)  # facets so fine that rounding may put several on one line
SIDE = -1  # in place of an arc's number: a piece that stays as it is
SPLINE = -2


def facets_noticed(pieces: Pieces) -> list[str]:
    loops = [loop for loop in _loops(pieces) if (loop.role != SIDE).any()]
    if not loops:
        return []
    return [
        f"{_described(loops)} are drawn as facets, each with a sharp corner at which the stress "
        "means nothing. To read the curves, set smooth = true in [drawing], or give --smooth."
    ]


def smoothed(pieces: Pieces) -> tuple[Pieces, list[str]]:
    """Simple loops with curves in place of their facets, and a note of that."""
    loops = _loops(pieces)
    faceted = [loop for loop in loops if (loop.role != SIDE).any()]
    if not faceted:
        return pieces, []
    note = f"{_described(faceted)} were drawn as facets, and are read as arcs and splines."
    curves = Beziers.of([np.asarray(piece) for loop in loops for piece in loop.smoothed()])
    smooth = Pieces(curves.controls, curves.degree, np.zeros(len(curves.degree), int))
    try:
        build_boundary(named_edges(smooth))
    except InputError as error:
        where = f" at {shown(error.at)}" if error.at else ""
        raise InputError(
            f"smooth makes curves cross{where}, where a wall is thinner than its facets are "
            "coarse. Export the drawing with finer facets, or leave smooth out.",
            error.at,
        ) from None
    return smooth, [note]


def _described(loops: list["_Loop"]) -> str:
    first = loops[0].points[(loops[0].role != SIDE).argmax()]
    count = f"{len(loops)} loops" if len(loops) > 1 else "1 loop"
    return f"Curves in {count}, one at {shown((first.real, first.imag))},"


def _loops(pieces: Pieces) -> list["_Loop"]:
    size = pieces.size()
    pieces, starts = in_loops(pieces)
    rows, curved = np.arange(len(pieces)), pieces.degree > 1
    leaving, arriving = (pieces.tangents(rows, t) @ (1, 1j) for t in (0, 1))
    loops = []
    for own in (rows[a:b] for a, b in pairwise(starts)):
        if len(own) - curved[own].sum() > 2:  # lines that run straight on are one facet
            turn = np.abs(np.angle(leaving[own] / np.roll(arriving[own], 1)))
            heads = own[curved[own] | np.roll(curved[own], 1) | (turn > STRAIGHT_ON)]
            own = heads if len(heads) > 2 else own
        controls = [pieces.controls[i, : pieces.degree[i] + 1] for i in own]
        loops.append(
            _Loop(pieces.starts[own] @ (1, 1j), controls, leaving[own], arriving[own], size)
        )
    return loops


@dataclass(eq=False)
class _Arc:
    center: complex
    radius: float
    sense: float  # 1 for anticlockwise
    step: float  # the angle of a facet

    def tangent(self, point: complex) -> complex:
        return 1j * self.sense * (point - self.center) / abs(point - self.center)


class _Loop:
    """Piece i runs from points[i] to the next. Its role is SIDE, SPLINE or an arc's number."""

    def __init__(
        self,
        points: Complexes,
        controls: list[Floats],
        leaving: Complexes,
        arriving: Complexes,
        size: float,
    ) -> None:
        self.points, self.controls = points, controls
        self.leaving, self.arriving = leaving, arriving
        self.is_line = np.array([len(each) == 2 for each in controls])
        self.role, self.arcs = np.full(len(points), SIDE), list[_Arc]()
        if self.is_line.sum() < 3:
            return
        self.turn = np.angle(leaving / np.roll(arriving, 1))  # at each point
        self.length = np.abs(np.roll(points, -1) - points)
        self.gentle = self.is_line & np.roll(self.is_line, 1) & (np.abs(self.turn) <= FACET_TURN)
        if not self.gentle.any():
            return
        ratio = np.abs(np.log(self.length / np.roll(self.length, 1)))
        short = self.length <= LONGEST_FACET * size
        fine = np.abs(self.turn) < IN_LINE
        alike = self.gentle & (ratio < np.log(np.where(fine, 2 * ALIKE, ALIKE)))
        for run in _runs(alike):
            if not self._fit_arc(run):
                equal = np.zeros(len(points), bool)
                equal[run] = (self.gentle & (ratio < EQUAL))[run]
                for part in _runs(equal):
                    self._fit_arcs(part)
        free = short & (self.role == SIDE)
        for run in _runs(alike & free & np.roll(free, 1)):
            # A zigzag is no curve: a curve bends the same way at most of its vertices in a row.
            bends = np.sign(self.turn[run[1:]])
            if (bends[1:] == bends[:-1]).mean() > 0.5:
                self.role[run] = SPLINE
        # Two fitted arcs meet at a slight angle, so one facet of the second blends them.
        before = np.roll(self.role, 1)
        for i in np.flatnonzero(
            self.gentle & (before >= 0) & (self.role >= 0) & (before != self.role)
        ):
            first, second = (self.arcs[k].tangent(points[i]) for k in (before[i], self.role[i]))
            if abs(cmath.phase(second / first)) > STRAIGHT_ON:
                self.role[i] = SPLINE
        # What is left of a facet where a curve was trimmed, and a few in line between two curves.
        facet = np.where(self.role != SIDE, self.length, 0)
        before, after = np.roll(facet, 1) * self.gentle, np.roll(facet * self.gentle, -1)
        trimmed = self.length < 0.999 * np.maximum(before, after)
        between = (self.length < 5 * np.minimum(before, after)) & (np.abs(self.turn) < IN_LINE)
        self.role[(self.role == SIDE) & (trimmed | between)] = SPLINE

    def _through(self, run: Ints) -> Complexes:
        return self.points[np.append(run, run[-1] + 1) % len(self.points)]

    def _fit_arcs(self, run: Ints) -> None:
        """Equal facets are one arc, or several where their turn changes."""
        if not self._fit_arc(run):
            turn = self.turn[run[1:]]
            changes = np.flatnonzero(np.abs(np.diff(turn)) > EQUAL * np.abs(turn[1:]))
            for part in np.split(run, changes + 2) if len(changes) else ():
                self._fit_arc(part)

    def _fit_arc(self, run: Ints) -> bool:
        """Make the run an arc if its vertices lie on their least-squares circle (Kåsa's fit)."""
        if len(run) < 3:
            return False
        points = self._through(run)
        offsets = points - points.mean()
        scale = np.abs(offsets).max()
        z = offsets / scale
        basis = np.column_stack([2 * z.real, 2 * z.imag, np.ones(len(z))])
        x, y, _ = np.linalg.lstsq(basis, np.abs(z) ** 2)[0]
        center = points.mean() + scale * complex(x, y)
        radii, steps = (
            np.abs(points - center),
            np.angle((points[1:] - center) / (points[:-1] - center)),
        )
        radius, step = float(radii.mean()), float(np.median(np.abs(steps)))
        allowed = max(
            ON_CIRCLE[0] * radius * step**2 / 8,
            ON_CIRCLE[1] * min(radius, scale) * min(1, abs(steps.sum())),
        )
        if (
            np.abs(radii - radius).max() > allowed
            or np.abs(steps).max() > FACET_TURN
            or np.ptp(np.sign(steps))
        ):
            return False
        if len(run) < 5 and np.ptp(steps) > EQUAL * step:  # so few points are near some circle
            return False
        self.role[run] = len(self.arcs)
        self.arcs.append(_Arc(center, radius, float(np.sign(steps[0])), step))
        return True

    def smoothed(self) -> list[Floats]:
        count, role = len(self.points), self.role
        if (role == SIDE).all() and not self.is_line.any():
            return self.controls
        if (role == role[0]).all() and role[0] != SIDE and self.gentle.all():
            if role[0] == SPLINE:
                return list(cubic_pieces(_pairs(self.points), None, closed=True))
            arc = self.arcs[role[0]]
            return [
                np.array(piece) for piece in whole_ellipse(arc.center, arc.radius, 1j * arc.radius)
            ]
        if self.arcs:
            self._make_tangent()
        starts = role != np.roll(role, 1)
        starts |= (role == SIDE) | ~self.gentle if (role != SIDE).any() else True
        order = np.roll(np.arange(count), -starts.argmax())
        pieces = []
        for run in np.split(order, np.flatnonzero(starts[order])[1:]):
            points = self._through(run)
            curve = [np.array(piece) for piece in self._curve(run, points)]
            for piece, following in pairwise(curve):
                following[0, :2] = piece[-1, :2]
            curve[0][0, :2], curve[-1][-1, :2] = _pairs(points[[0, -1]])
            pieces += curve
        return pieces

    def _curve(self, run: Ints, points: Complexes) -> list:
        role = self.role[run[0]]
        if role == SIDE:
            return [bezier(*points) if self.is_line[run[0]] else self.controls[run[0]]]
        if role != SPLINE:
            arc = self.arcs[role]
            spokes = points - arc.center
            sweep = np.angle(spokes[1:] / spokes[:-1]).sum()
            return elliptic_arc(
                arc.center, arc.radius, 1j * arc.radius, cmath.phase(spokes[0]), sweep
            )
        free = cubic_pieces(_pairs(points), None, closed=False)[..., :2] @ (1, 1j)
        tangents = np.array([free[0, 1] - free[0, 0], free[-1, 3] - free[-1, 2]])
        after = (run[-1] + 1) % len(self.points)
        for end, beside, straight in ((0, run[0] - 1, self.arriving), (-1, after, self.leaving)):
            given = straight[beside]
            if self.role[beside] >= 0:
                given = self.arcs[self.role[beside]].tangent(points[end])
            elif self.role[beside] == SIDE and self.is_line[beside]:
                given = np.diff(self._through(np.array([beside])))[0]
            # A kink no larger than those between the facets is one of them.
            usual = np.abs(self.turn[run[1:]]).max(initial=0) if len(run) > 1 else FACET_TURN
            if abs(cmath.phase(given / tangents[end])) <= usual and self.role[beside] != SPLINE:
                tangents[end] = given
        return list(cubic_pieces(_pairs(points), _pairs(tangents / np.abs(tangents)), closed=False))

    def _make_tangent(self) -> None:
        """Slide each gentle joint of an arc and a side to where the side touches the circle."""
        count = len(self.points)
        joints = [
            (i, self.arcs[self.role[arc]], far % count)
            for i in np.flatnonzero(self.gentle & (self.role != np.roll(self.role, 1))).tolist()
            for arc, side, far in ((i, i - 1, i - 1), (i - 1, i, i + 1))
            if self.role[arc] >= 0 and self.role[side] == SIDE
        ]
        drawn = self.points.copy()
        for _ in range(8):  # a side between two arcs settles on their common tangent
            for i, arc, far in joints:
                away, spoke = self.points[far] - arc.center, drawn[i] - arc.center
                if abs(away) > arc.radius:
                    angle = math.copysign(
                        math.acos(arc.radius / abs(away)), cmath.phase(spoke / away)
                    )
                    touch = cmath.rect(arc.radius, cmath.phase(away) + angle)
                    if 0.02 * arc.step < abs(cmath.phase(touch / spoke)) < 1.05 * arc.step:
                        self.points[i] = arc.center + touch


def _runs(joined: Flags) -> list[Ints]:
    """The runs of three or more pieces round a loop, given whether each joins the one before."""
    order = np.roll(np.arange(len(joined)), -joined.argmin())
    runs = np.split(order, np.flatnonzero(~joined[order])[1:])
    return [run for run in runs if len(run) > 2]


def _pairs(points: Complexes) -> Floats:
    return np.column_stack([points.real, points.imag])
