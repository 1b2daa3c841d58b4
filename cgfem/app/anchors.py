"""Keeping supports, loads, probes and cuts on their edges while the shape changes.

A case picks an edge by a point, or by a drawing's name for it. Neither means the same edge once
the shape has changed. So each such place is anchored to the shape on which it was written, and is
sought again on every new one. A place that is written as a formula is left to its formula.
"""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Protocol

import numpy as np

from cgfem.app.cuts import to_the_edges
from cgfem.app.values import SELECTORS, Edit, Place, is_point, keyword_of, tidy, walk
from cgfem.arrays import Floats, Ints
from cgfem.errors import InputError
from cgfem.geometry.plane.boundary import Boundary
from cgfem.geometry.plane.curves import Curve
from cgfem.io.case import Case
from cgfem.model.plane.selection import Picker
from cgfem.model.plane.sides import side_of_segment
from cgfem.model.selectors import ON_BOUNDARY

# As shares of the diagonal:
EXACT = 2e-6  # a point this near an edge is on it
SAME_EDGE = 2e-3  # an edge that was healed or smoothed in another way may be this far off
_SAMPLES = np.linspace(0, 1, 17)

Foot = tuple[int, float]  # a point of the boundary: its segment, and t


class Anchorage(Protocol):
    """A plane part or a solid, for places to be anchored to."""

    def places(self, tables: dict[str, Any]) -> Iterator[Edit]:
        """Those of a case that should follow it."""

    def carried(self, old: Any, path: Place, value: Any) -> tuple[Any, bool]:
        """What to write for a place of the old shape, and whether it is wrong as it stands.

        Raises Lost if its edge or face is gone.
        """


@dataclass(frozen=True, eq=False)
class Shape:
    """A part's boundary, and the curves and the case that it comes from."""

    boundary: Boundary
    curves: dict[str, Curve]
    case: Case

    def is_same(self, other: "Shape") -> bool:
        keys = "units", "part", "parameters", "curves", "drawing"
        own, theirs = ([each.case.tables.get(key) for key in keys] for each in (self, other))
        return own == theirs and self.case.drawing is other.case.drawing

    def places(self, tables: dict[str, Any]) -> Iterator[Edit]:
        return _places(tables)

    def carried(self, old: "Shape", path: Place, value: Any) -> tuple[Any, bool]:
        return _Move(old, self).of(path, value)

    def has_names_of(self, other: "Shape") -> bool:
        """Whether a name means the same edge in both, however that edge has moved."""
        is_redrawn = self.case.drawing is not other.case.drawing
        is_alike = self.boundary.names == other.boundary.names
        return self._reading == other._reading and (is_alike or not is_redrawn)

    def scale_from(self, other: "Shape") -> float:
        """By how much other units have enlarged the drawing."""
        is_converted = self.case.drawing and self.case.drawing is other.case.drawing
        (mine, own), (theirs, their) = self._sheet, other._sheet
        return own / their if is_converted and mine == theirs else 1.0

    @cached_property
    def _sheet(self) -> tuple[Any, float]:
        """Which of the drawing's curves are read, and their size."""
        if not self.case.drawing:
            return None, 1.0
        options = self.case.drawing_options(self.case.scope({}))
        return (options.layers, options.colors), self.case.drawing.pieces(options)[0].size()

    @cached_property
    def _reading(self) -> Any:
        drawing = self.case.tables.get("drawing", {})
        return self.case.tables.get("part"), {k: drawing[k] for k in drawing if k != "fillet"}

    @cached_property
    def picker(self) -> Picker:
        return Picker(self.boundary)

    @cached_property
    def side(self) -> Ints:
        return side_of_segment(self.boundary)

    def sides_of(self, name: str) -> list[int]:
        """Those that a curve is part of, in the order of travel."""
        names = self.boundary.names
        own = self.boundary.curve == (names.index(name) if name in names else -1)
        return list(dict.fromkeys(self.side[own].tolist()))

    def point(self, foot: Foot) -> Floats:
        return self.boundary.evaluate(np.array(foot[0]), foot[1])[0]

    def tangent(self, foot: Foot) -> Floats:
        return self.boundary.tangents(np.array(foot[0]), foot[1])


class _Side:
    """A side of a shape, along which a share of its length tells a point."""

    def __init__(self, shape: Shape, side: int) -> None:
        boundary, self.is_own = shape.boundary, shape.side == side
        rows, following = np.flatnonzero(self.is_own), boundary.next_past(boundary.bonded)
        first = np.setdiff1d(rows, following[rows])
        self.is_closed, self.is_straight = not len(first), boundary.degree[rows].max() == 1
        self.segments = np.roll(rows, -int(np.searchsorted(rows, [*first, rows[0]][0])))
        points = boundary.evaluate(self.segments[:, None], _SAMPLES)[0].reshape(-1, 2)
        distance = np.append(0, np.linalg.norm(np.diff(points, axis=0), axis=1).cumsum())
        self._shares = distance / distance[-1]
        self._stations = (np.arange(len(rows))[:, None] + _SAMPLES).ravel()

    def share_at(self, foot: Foot) -> float:
        station = self.segments.tolist().index(foot[0]) + foot[1]
        return float(np.interp(station, self._stations, self._shares))

    def foot_at(self, share: float) -> Foot:
        station = float(np.interp(share, self._shares, self._stations))
        row = min(int(station), len(self.segments) - 1)
        return int(self.segments[row]), station - row

    def has_end_at(self, foot: Foot) -> bool:
        return not self.is_closed and abs(self.share_at(foot) - 0.5) > 0.5 - 1e-5


class Lost(Exception):
    """The edge or face that a place was on is not on the new shape."""


@dataclass(frozen=True)
class Anchors:
    """The places of a case on its latest shape, and what must be done about them."""

    shapes: Mapping[str, Anchorage] = field(default_factory=dict)  # each place's, by `_key`
    # The keys that have lost their edge. Undo may bring one back after its entry was removed.
    adrift: frozenset[str] = frozenset()
    moves: list[Edit] = field(default_factory=list)  # that keep the places on their edges
    astray: list[Edit] = field(default_factory=list)  # the places that are wrong until then
    lost: list[Edit] = field(default_factory=list)  # and those whose edge is gone

    def on(self, shape: Anchorage, tables: dict[str, Any]) -> "Anchors":
        """Each place, sought from the shape that it is anchored to. A new one is anchored here."""
        shapes, adrift = {key: self.shapes[key] for key in self.adrift}, set(self.adrift)
        moves, astray, lost = [], [], []
        for path, value in shape.places(tables):
            old = self.shapes.get(key := _key(path, value), shape)
            shapes[key] = shape
            adrift.discard(key)
            try:
                new, is_astray = shape.carried(old, path, value)
            except Lost:
                lost.append((path, value))
                shapes[key] = old
                adrift.add(key)
            except InputError:
                pass  # it was wrong on the old shape too
            else:
                moves += [(path, new)] * (new != value)
                if is_astray:
                    astray.append((path, value))
                    shapes[key] = old
        return Anchors(shapes, frozenset(adrift), moves, astray, lost)

    def released(self, places: Iterable[Edit]) -> "Anchors":
        """With these places taken as they are written."""
        keys = {_key(*each) for each in places}
        return Anchors({k: v for k, v in self.shapes.items() if k not in keys}, self.adrift - keys)


def _key(path: Place, value: Any) -> str:
    """It holds no index, which would change as other entries come and go."""
    return repr(([key for key in path if isinstance(key, str)], value))


def _places(tables: dict[str, Any]) -> Iterator[Edit]:
    """The points and cuts that are plain numbers, and the names of a drawing's edges."""

    def is_plain(path: Place, value: Any) -> bool:
        return is_point(path, value) and not any(isinstance(each, str) for each in value)

    typed = tables.get("curves", {})
    for path, value in walk({k: v for k, v in tables.items() if k not in ("curves", "part")}):
        if path[0] == "sections":
            is_cut = len(path) == 2 and isinstance(value, list) and len(value) == 2
            if is_cut and all(is_plain(path, end) and len(end) == 2 for end in value):
                yield path, value
        elif isinstance(value, str):
            if "drawing" in tables and keyword_of(path) in ("on", "between") and value not in typed:
                yield path, value
        elif is_plain(path, value) and len(value) == (4 if path[-1] == "box" else 2):
            yield path, value


class _Move:
    """From one shape to another."""

    def __init__(self, old: Shape, new: Shape) -> None:
        self.old, self.new, self.scale = old, new, new.scale_from(old)
        self.size = new.boundary.diagonal

    def of(self, path: Place, value: Any) -> tuple[Any, bool]:
        """What to write for a place, and whether it is wrong as it stands."""
        if self.old.is_same(self.new):
            return value, False
        if isinstance(value, str):
            return (name := self._name(value)), name != value
        keyword, written = keyword_of(path), np.array(value, float)
        if keyword in SELECTORS:
            point, is_astray = self._selector(keyword, written)
            return self._tidied(point, value), is_astray
        point = self.scale * written
        if keyword == "sections":
            point = self._cut(written)
        elif keyword == "probes" or (keyword == "at" and path[0] != "region"):
            point = self._point(written, EXACT * 5 if keyword == "probes" else ON_BOUNDARY)
        return (new := self._tidied(point, value)), new != value

    def _tidied(self, points: Floats, written: Any) -> Any:
        if np.allclose(points, written, rtol=0, atol=EXACT * self.size):
            return written
        return np.vectorize(tidy)(points, EXACT * self.size / 4).tolist()

    def _name(self, name: str) -> str:
        segments = self.old.picker.on((name,)).segments
        if self.new.has_names_of(self.old):
            return name
        foot = int(segments[self.old.boundary.lengths[segments].argmax()]), 0.5
        if not (found := self._in_place(foot, SAME_EDGE)):
            raise Lost
        return self.new.boundary.names[self.new.boundary.curve[found[0]]]

    def _selector(self, keyword: str, point: Floats) -> tuple[Floats, bool]:
        old, new = self.old, self.new
        among = np.isin(np.arange(len(old.side)), old.picker.on(({keyword: point},)).segments)
        segment, t, distance = old.boundary.nearest(point, among)
        foot = self._foot((segment, t))

        def selects(at: Floats) -> bool:
            return foot[0] in new.picker.on(({keyword: at},)).segments

        carried = new.point(foot) + self.scale * (point - old.point((segment, t)))
        middle = new.point(_Side(new, new.side[foot[0]]).foot_at(0.5))
        was_off = distance > ON_BOUNDARY * old.boundary.diagonal
        choices = [self.scale * point] * was_off + [carried, middle]
        return next(filter(selects, choices), middle), not selects(point)

    def _point(self, point: Floats, reach: float) -> Floats:
        segment, t, distance = self.old.boundary.nearest(point)
        if distance > reach * self.old.boundary.diagonal:
            return self.scale * point
        target = self.new.point(self._foot((segment, t)))
        has_moved = np.linalg.norm(target - self.scale * self.old.point((segment, t)))
        return target if has_moved > EXACT * self.size else self.scale * point

    def _cut(self, ends: Floats) -> Floats:
        """One that went right through still does."""
        if np.array_equal(to_the_edges(self.old.boundary, ends), ends):
            with suppress(InputError):  # it misses the part, which the model reports
                return to_the_edges(self.new.boundary, self.scale * ends)
        return self.scale * ends

    def _foot(self, foot: Foot) -> Foot:
        """Where a point of the old boundary is on the new one. A corner goes with its side."""
        old, new = self.old, self.new
        name = old.boundary.names[old.boundary.curve[foot[0]]]
        before, after = old.sides_of(name), new.sides_of(name)
        was = _Side(old, old.side[foot[0]])
        if not was.has_end_at(foot) and (found := self._in_place(foot, EXACT)):
            return found
        if new.has_names_of(old) and len(before) == len(after):
            side = _Side(new, after[before.index(old.side[foot[0]])])
            found = side.foot_at(was.share_at(foot))
            if was.is_straight and not was.has_end_at(foot):  # then it moves straight across
                across = new.boundary.nearest(self.scale * old.point(foot), side.is_own)[:2]
                found = found if side.has_end_at(across) else across
            if side.is_straight == was.is_straight and new.tangent(found) @ old.tangent(foot) > 0:
                return found
        if found := self._in_place(foot, SAME_EDGE):
            return found
        raise Lost

    def _in_place(self, foot: Foot, reach: float) -> Foot | None:
        """The same point, if the new boundary runs through it with the material on that side."""
        boundary, point = self.new.boundary, self.scale * self.old.point(foot)
        rows = np.arange(len(boundary.degree))
        turned = [boundary.tangents(rows, t) @ self.old.tangent(foot) for t in (0, 0.5, 1)]
        if not (alike := np.max(turned, axis=0) > 0.7).any():
            return None
        segment, t, distance = boundary.nearest(point, alike)
        return (segment, t) if distance <= reach * self.size else None
