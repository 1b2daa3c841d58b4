"""The same case in other units, or with its origin and its axes elsewhere."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from cgfem.app.values import (
    Edit,
    Place,
    bracketed,
    is_expression,
    is_point,
    is_scalar,
    is_vector,
    keyword_of,
    substituted,
    tidy,
    walk,
)
from cgfem.io.editing import literal

# The powers of force and of length in each key's unit. Heat is a force times a length.
_GEOMETRIC = dict.fromkeys(("radius", "radii", "fillet", "gap", "width", "extrude"), (0, 1))
_DIMENSIONS = {
    **_GEOMETRIC,
    **dict.fromkeys(("thickness", "ux", "uy", "uz", "normal", "gravity"), (0, 1)),
    **dict.fromkeys(("young", "shear_modulus", "strength", "range"), (1, -2)),
    **dict.fromkeys(("pressure", "shear", "traction", "stress", "initial_stress"), (1, -2)),
    "averaging_radius": (0, 1), "source": (1, -2), "mass": (1, -1),
    **dict.fromkeys(("force", "bearing", "conductivity"), (1, 0)),
    **dict.fromkeys(("convection", "flux"), (1, -1)),
    "hardening": (1, -2),
    "moment": (1, 1), "body": (1, -3), "stiffness": (1, -3), "density": (1, -4), "grid": (0, 1),
}  # fmt: skip
_UNITLESS = (
    "poisson", "angle", "expansion", "stress_free_temperature", "cycles", "slope", "temperature",
    "ambient", "spin", "initial_strain", "angles", "rotation", "tangents", "degree", "knots",
    "weights", "axis", "revolve",
)  # fmt: skip
# The tables whose other keys are words, counts, factors, or formulas that are scaled where used.
_SETTINGS = (
    "title", "units", "parameters", "fields", "drawing", "cases", "ranges", "quantities", "report",
    "analysis", "optimize",
)  # fmt: skip
_VECTORS = "force", "bearing", "traction", "body", "gravity", "tangents"
_TENSORS = "stress", "initial_stress", "initial_strain"
# What a number may be off by, as a share, to have fewer digits. Curves' ends must still meet.
_OF_SHAPE, _OF_OTHERS = 1e-10, 1e-6


@dataclass(frozen=True)
class Frame:
    """A point p becomes `length` R (p - `origin`), where R is `turns` right angles anticlockwise.

    A force is multiplied by `force`. If that is not known, only the shape and places change.
    A solid's frame has an `origin` of three numbers, and no turns.
    """

    length: float = 1.0
    force: float | None = 1.0
    origin: tuple[float, ...] = (0.0, 0.0)
    turns: int = 0

    def edits(self, tables: dict[str, Any]) -> Iterator[Edit]:
        """Those that state the case in this frame. Parameters and [optimize] stay as they are."""
        own = {k: v for k, v in tables.items() if k not in ("parameters", "optimize", "report")}
        old = dict(walk(own))
        new = {path: self._in_new_terms(path, value) for path, value in old.items()}
        for path, value in old.items():
            if is_vector(value):
                places = [(*path, i) for i in range(len(value))]
                turned = self._vector(path, [new[each] for each in places])
                new.update(zip(places, turned, strict=True))
            elif is_scalar(value):
                new[path] = self._scalar(path, new[path], old.get((*path[:2], "at")))
        if self.turns:
            yield from self._turned_keys(old, new)
        yield from (
            (path, new[path])
            for path, value in old.items()
            if is_scalar(value) and new[path] != value
        )

    def point(self, point: list[Any]) -> list[Any]:
        moved = [_plus(each, -shift) for each, shift in zip(point, self.origin, strict=False)]
        return [_times(each, self.length, _OF_SHAPE) for each in _turned(moved, self.turns)]

    def _in_new_terms(self, path: Place, value: Any) -> Any:
        """An expression, with the old x and y written in terms of the new."""
        if not is_expression(path, value):
            return value
        names = "xyz"[: len(self.origin)]
        back = _turned([_times(each, 1 / self.length, _OF_SHAPE) for each in names], -self.turns)
        texts = (bracketed(_plus(*each)) for each in zip(back, self.origin, strict=True))
        return substituted(value, dict(zip(names, texts, strict=True)))

    def _vector(self, path: Place, value: list[Any]) -> list[Any]:
        keyword, n = keyword_of(path), 2 if path[0] == "curves" else len(self.origin)
        if is_point(path, value) and len(value) % n == 0:
            return [each for i in range(0, len(value), n) for each in self.point(value[i : i + n])]
        if keyword in _VECTORS and len(value) == 2:
            return _turned(value, self.turns)
        if keyword in _TENSORS and len(value) == 3 and self.turns % 2:
            return [value[1], value[0], _times(value[2], -1)]
        return value

    def _scalar(self, path: Place, value: Any, at: Any) -> Any:
        keyword = keyword_of(path)
        if keyword not in _DIMENSIONS or (self.force is None and keyword not in _GEOMETRIC):
            return value
        if path[0] == "sections":  # a plane's normal
            return value
        if keyword == "hardening" and path[-1] == 0:  # the strain of a point of its curve
            return value
        forces, lengths = (1, -1) if keyword == "stiffness" and at else _DIMENSIONS[keyword]
        factor = (self.force or 1.0) ** forces * self.length**lengths
        return _times(value, factor, _OF_SHAPE if path[0] == "curves" else _OF_OTHERS)

    def _turned_keys(self, old: dict[Place, Any], new: dict[Place, Any]) -> Iterator[Edit]:
        """The angles of curves and materials, and what supports hold, which leaves `new`."""
        for path, entry in old.items():
            is_material = path == ("material",) or (len(path) == 2 and path[0] == "region")
            if is_material and isinstance(entry, dict):
                main = old.get(("material", "angle"), 0)  # which a region inherits
                if entry.keys() & {"angle", "shear_modulus"} or is_vector(entry.get("young")):
                    new[(*path, "angle")] = _plus(entry.get("angle", main), 90 * self.turns)
                    yield (*path, "angle"), new[(*path, "angle")]
            if len(path) != 2 or not isinstance(entry, dict):
                continue
            kind = str(entry.get("type")).strip().lower()
            if kind == "ellipse":
                yield (*path, "rotation"), _plus(entry.get("rotation", 0), 90 * self.turns)
            elif kind == "arc":
                for place in (*path, "angles", 0), (*path, "angles", 1):
                    new[place] = _plus(new.get(place, 0), 90 * self.turns)
            elif path[0] == "support":
                places = [(*path, "ux"), (*path, "uy")]
                held = _turned([new.get(each) for each in places], self.turns)
                yield from zip(places, held, strict=True)
                new.update({each: old[each] for each in places if each in old})


def of_unknown_unit(tables: dict[str, Any]) -> Iterator[str]:
    """The keys with a number or a formula that a `Frame` would leave in the old units."""
    for path, value in walk({k: v for k, v in tables.items() if k not in _SETTINGS}):
        if type(value) in (int, float) or is_expression(path, value):
            keyword = keyword_of(path)
            if not (keyword in _DIMENSIONS or keyword in _UNITLESS or is_point(path, [value])):
                yield keyword


def _turned(vector: list[Any], turns: int) -> list[Any]:
    for _ in range(turns % 4):
        vector = [_times(vector[1], -1), vector[0]]
    return vector


def _times(value: Any, factor: float, share: float = 0.0) -> Any:
    if value is None or np.isclose(factor, 1, rtol=1e-12, atol=0):
        return value
    if not isinstance(value, str):
        return tidy(value * factor, abs(value * factor) * share)
    if factor == -1:
        is_negated = value.startswith("-") and bracketed(value[1:]) == value[1:]
        return value[1:] if is_negated else f"-{bracketed(value)}"
    sign, number = ("*", factor) if factor > 1 else ("/", 1 / factor)
    return f"{bracketed(value)} {sign} {literal(tidy(number, number * share))}"


def _plus(value: Any, shift: float) -> Any:
    if not shift:
        return value
    if isinstance(value, str):
        return f"{value} {'+' if shift > 0 else '-'} {literal(abs(shift))}"
    return tidy(value + shift, 1e-14 * max(abs(value), abs(shift)))
