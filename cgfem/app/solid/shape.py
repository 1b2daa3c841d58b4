"""A solid on the live page, and how the places on it follow its faces when it changes."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from cgfem.app.anchors import EXACT, Lost
from cgfem.app.values import Edit, Place, is_point, keyword_of, tidy, walk
from cgfem.arrays import Floats
from cgfem.geometry.solid.solid import Solid
from cgfem.io.case import Case
from cgfem.model.selectors import ON_BOUNDARY

_SAME_WAY = 0.5  # the least cosine between a face's normals before and after


@dataclass(frozen=True, eq=False)
class SolidShape:
    solid: Solid
    case: Case

    def is_same(self, other: "SolidShape") -> bool:
        keys = "units", "part", "parameters", "curves", "drawing", "solid"
        own, theirs = ([each.case.tables.get(key) for key in keys] for each in (self, other))
        files = self.case.solid is other.case.solid and self.case.drawing is other.case.drawing
        return own == theirs and files

    def places(self, tables: dict[str, Any]) -> Iterator[Edit]:
        """The points, in plain numbers, that may stand for a face or a place on one."""
        for path, value in walk({k: v for k, v in tables.items() if k != "sections"}):
            is_plain = is_point(path, value) and not any(isinstance(each, str) for each in value)
            if is_plain and len(value) == 3 and keyword_of(path) in ("face", "at", "probes"):
                yield path, value

    def carried(self, old: "SolidShape", path: Place, value: Any) -> tuple[Any, bool]:
        """What to write for a place of the old shape, and whether it is wrong as it stands.

        If both shapes have the same list of faces, it keeps its share of its face's extent.
        Otherwise it is lost, unless such a face still passes through it.
        """
        if old.is_same(self):
            return value, False
        point, is_selector = np.array(value, float), keyword_of(path) == "face"
        face, foot, normal, was_on = old._foot(point)
        if not (was_on or is_selector):
            return value, False
        there, _, facing, is_on = self._foot(point if was_on else foot)
        is_alike = self.solid.kinds == old.solid.kinds
        is_alike &= self.solid.surface.face_names == old.solid.surface.face_names
        if (
            is_on
            and facing @ normal > _SAME_WAY
            and self.solid.kinds[there] == old.solid.kinds[face]
        ):
            chosen = self.solid.alike[[there, self._foot(point)[0]]]
            if chosen[0] == chosen[1]:
                return value, False
        if is_alike:
            (low, high), (new_low, new_high) = old._box(face), self._box(face)
            share = (foot - low) / np.maximum(high - low, old.solid.surface.tolerance)
            _, target, facing, _ = self._foot(new_low + share * (new_high - new_low), face)
            if facing @ normal > _SAME_WAY:
                slack = EXACT * self.solid.surface.diagonal / 4
                return [tidy(each, slack) for each in target.tolist()], True
        raise Lost

    def _foot(self, point: Floats, face: int | None = None) -> tuple[int, Floats, Floats, bool]:
        """The nearest outer face, its nearest point and normal, and whether the point is on it."""
        surface = self.solid.surface
        among = ~surface.bonded if face is None else surface.face == face
        (triangle,), (foot,), (distance,) = surface.nearest(point, among)
        is_on = bool(distance <= ON_BOUNDARY * surface.diagonal / 10 + surface.sags[triangle])
        return surface.face[surface.segment[triangle]], foot, surface.flat_normals[triangle], is_on

    def _box(self, face: int) -> tuple[Floats, Floats]:
        boxes = self.solid.surface.boxes[self.solid.surface.face == face]
        return boxes[:, :3].min(axis=0), boxes[:, 3:].max(axis=0)
