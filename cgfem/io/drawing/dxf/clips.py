"""Blocks that are shown only within a clipping boundary (XCLIP)."""

from itertools import pairwise

import numpy as np

from cgfem.arrays import Floats
from cgfem.errors import InputError
from cgfem.geometry.plane.arrangement import arrange
from cgfem.geometry.plane.bezier import Beziers, norm
from cgfem.io.drawing.dxf.records import Record
from cgfem.io.drawing.sketch import Group

# Group codes.
_KEY, _HANDLE, _ENABLED, _MARK = 3, 5, 71, 102


class Clips:
    """An INSERT's dictionary leads to its SPATIAL_FILTER, among the file's objects."""

    def __init__(self, objects: list[Record]) -> None:
        self.objects = {record.text(_HANDLE).upper(): record for record in objects}

    def window(self, insert: Record) -> Floats | None:
        """The corners (n, 2) of the boundary, in the coordinates of the block."""
        filters = self._entry(self._dictionary(insert), "ACAD_FILTER")
        clip = self._entry(filters, "SPATIAL")
        if clip is None or not clip.integer(_ENABLED, 1):
            return None
        extra = self._entry(self._dictionary(clip), "ACAD_XREC_ROUNDTRIP")
        if extra and any("INVERTEDCLIP" in str(value) for _, value in extra.tags):
            raise InputError(f"{insert.place} has an inverted clip. Explode and trim the block.")
        corners, numbers = clip.points(10), clip.numbers(40)
        if len(corners) < 2 or len(numbers) < 24:
            raise clip.damaged("lacks its boundary")
        if len(corners) == 2:
            a, b = corners
            corners = [a, complex(b.real, a.imag), b, complex(a.real, b.imag)]
        to_block = np.reshape(numbers[-24:-12], (3, 4))
        return np.array([(z.real, z.imag, 0, 1) for z in corners]) @ to_block[:2].T

    def _dictionary(self, owner: Record) -> Record | None:
        return self._after(owner, (_MARK, "{ACAD_XDICTIONARY"))

    def _entry(self, dictionary: Record | None, key: str) -> Record | None:
        return self._after(dictionary, (_KEY, key)) if dictionary else None

    def _after(self, record: Record, tag: tuple[int, str]) -> Record | None:
        """The object whose handle follows this tag."""
        for (code, value), (_, handle) in pairwise(record.tags):
            if code == tag[0] and str(value).strip().upper() == tag[1]:
                return self.objects.get(str(handle).strip().upper())
        return None


def clipped(block: Group, window: Floats) -> Group:
    """The stretches of a block's curves that lie within the window, or on its border."""
    import shapely

    pieces, shown = block.flattened()[0], Group()
    corners = np.column_stack([window, np.ones(len(window))])
    border = Beziers.of(list(np.stack([corners, np.roll(corners, -1, axis=0)], axis=1)))
    reach = 1e-9 * (pieces.size() + float(norm(pieces.starts).max()))
    if not pieces.size():
        return shown
    arrangement = arrange(pieces.joined(border), reach, 0)
    middles = arrangement.segments.evaluate(np.arange(len(arrangement.parent)), 0.5)[0]
    kept = shapely.dwithin(shapely.Polygon(window), shapely.points(middles), reach)
    kept &= arrangement.curve < len(pieces)
    if kept.any():
        inside, source = arrangement.rejoined(kept)
        for controls, degree, pen in zip(
            inside.controls, inside.degree, pieces.pen[source], strict=True
        ):
            shown.draw([controls[: degree + 1]], pen)
    return shown
