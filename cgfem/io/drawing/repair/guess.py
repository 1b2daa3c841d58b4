"""A guess at which faces of a sheet are the part. It is only ever offered as advice."""

from collections.abc import Callable

import numpy as np

from cgfem.arrays import Flags, Floats, Ints
from cgfem.geometry.graphs import best_of_each, components
from cgfem.io.drawing.repair.layout import Layout

_SLIVER = 0.01  # of the part's area
_SPECK = 1e-4  # of its largest face: a twist in the outline, and no flange


def likeliest_faces(layout: Layout, is_shared: Callable[[Floats], Flags]) -> Flags:
    """The faces of the largest body, without its holes.

    `is_shared` tells which of some points lie on a side that two closed paths both have.
    """
    sides, areas, owner = layout.sides, layout.areas, layout.owner
    strips, cores = layout.chamfers
    chamfered = strips | cores
    outer = np.zeros(len(areas), bool)
    outer[sides[::-1][layout.is_void[sides]]] = True
    outer = (outer | cores) & ~layout.is_void
    outer &= owner == _largest_body(layout, outer)
    outer &= chamfered | (areas > _SPECK * areas[outer].max(initial=0))
    # A line across a part is a fold or a mark. Parts that share a side each have it, but for
    # those of a nest, which share cuts.
    lines = np.flatnonzero(outer[sides].all(axis=0))
    folds = chamfered[sides[:, lines]].all(axis=0)
    if len(lines) and not layout.is_nest:
        folds |= ~is_shared(layout.edges.evaluate(lines, 0.5)[0])
    united = components(len(outer), *sides[:, lines[folds]])
    chosen = united == np.bincount(united, outer * areas).argmax()
    # Holes are drilled in material: a counterbore or a pocket around them is not cut through.
    floors = _pockets(layout) | np.append(layout.is_rimmed, False)[layout.parent]
    while (filled := floors & chosen[layout.host] & ~chosen[_region_of_each(layout)]).any():
        chosen |= np.append(filled, False)[owner]
    chosen |= strips & np.append(chosen[layout.host], False)[owner]  # those round a window
    return _unpinched(layout, chosen)[layout.region]


def _largest_body(layout: Layout, material: Flags) -> int:
    # Shapes that overlap make a large silhouette, but no large face.
    largest = np.zeros(len(layout.host))
    np.maximum.at(largest, layout.owner[material], layout.areas[material])
    largest[_tables(layout) | (layout.is_rectangle & (layout.children == 0))] *= 1e-6
    return int(layout.bodies[(largest * layout.silhouettes)[layout.bodies].argmax()])


def _pockets(layout: Layout) -> Flags:
    """The figures that hold nothing but round holes, which may have counterbores."""
    count, children = len(layout.host), layout.children
    is_hole = layout.is_round & (children == 0)
    for figure in np.flatnonzero(layout.is_round & (children == 1)).tolist():
        is_hole[figure] = bool(layout.bores(figure))
    return (children > 0) & (np.bincount(layout.parent + 1, ~is_hole, count + 1)[1:] == 0)


def _region_of_each(layout: Layout) -> Ints:
    """One region of each figure."""
    region, owned = np.zeros(len(layout.host), int), layout.owner >= 0
    region[layout.owner[owned]] = np.flatnonzero(owned)
    return region


def _tables(layout: Layout) -> Flags:
    """Grids of three or more cells without round holes, such as a title block."""
    drilled = np.bincount(layout.parent + 1, layout.is_round, len(layout.host) + 1)[1:] > 0
    return (np.bincount(layout.figure, ~layout.is_upright) == 0) & (layout.cells > 2) & ~drilled


def _unpinched(layout: Layout, chosen: Flags) -> Flags:
    """With the slivers filled in that would make the outline touch itself."""
    sides, ends, areas = layout.sides, layout.ends, layout.areas
    small = (areas < _SLIVER * areas[chosen].sum()) & ~layout.is_void
    while True:
        rim = chosen[sides[0]] != chosen[sides[1]]
        edge, end = np.nonzero(np.bincount(ends[rim].ravel())[ends[rim]] > 2)
        beside = np.where(chosen[sides[0]], *sides[::-1])[rim][edge]
        smallest = beside[best_of_each(ends[rim][edge, end], areas[beside])]
        if not small[smallest].any():
            return chosen
        chosen[smallest[small[smallest]]] = True
