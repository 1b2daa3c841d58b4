"""Fewer triangles for the page: whole cells are merged where that changes the fields least."""

import numpy as np

from cgfem.arrays import Floats, Ints
from cgfem.report.viewer.cell_tree import CellTree
from cgfem.results.picture import Picture

# Corners run like a node's children. A square is drawn as these two triangles.
HALVES = np.array([[0, 1, 3], [0, 3, 2]])
_SQUARE = np.array([[0, 0], [1, 0], [0, 1], [1, 1]])
_X, _Y = ((_SQUARE[:, None] + _SQUARE) / 2).reshape(16, 2).T
# From a parent's 4 corners to its children's 16, as its two triangles interpolate.
TO_CHILDREN = np.stack(
    [1 - np.maximum(_X, _Y), np.maximum(_X - _Y, 0), np.maximum(_Y - _X, 0), np.minimum(_X, _Y)], 1
)


def thinned(picture: Picture, tree: CellTree, values: Floats, budget: int) -> Ints:
    """Triangles on the picture's points, no more than `budget` unless cut cells alone pass it.

    `values` (points, k) are the fields to preserve, scaled so that their changes compare. A
    crack or an interface along a grid line is a jump in them, so it is the last thing to go.
    """
    excess = len(picture.triangles) - budget
    if excess <= 0:
        return picture.triangles
    corners, change = _whole_cells(picture, tree)
    for parents, children in reversed(tree.families):
        corners[parents] = corners[children, np.arange(4)]
        fine = values[corners[children].reshape(-1, 16)]
        step = np.abs(fine - TO_CHILDREN @ values[corners[parents]]).max(axis=(1, 2))
        change[parents] = np.nextafter(change[children].max(axis=1) + step, np.inf)

    # A parent's change exceeds its children's, so it is never merged before them.
    candidates = np.flatnonzero((change > 0) & np.isfinite(change))
    saved_by_each = 6
    merged = np.zeros(len(change), bool)
    merged[candidates[np.argsort(change[candidates])[: -(-excess // saved_by_each)]]] = True
    hidden = np.zeros(len(change), bool)
    for parents, children in tree.families:
        hidden[children] = merged[parents, None]
    kept = picture.triangles[~hidden[tree.node[picture.element]]]
    return np.concatenate([kept, corners[merged & ~hidden][:, HALVES].reshape(-1, 3)])


def _whole_cells(picture: Picture, tree: CellTree) -> tuple[Ints, Floats]:
    """Each node's corner points, and a change of 0 for the plain squares, else of infinity."""
    is_square = np.bincount(picture.element, minlength=len(picture.cells)) == 2
    is_square &= picture.area > (1 - 1e-9) * picture.cells[:, 2] ** 2
    chosen = is_square[picture.element]
    element, points = picture.element[chosen], picture.triangles[chosen]
    cells = picture.cells[element, None]
    far = picture.points[points] - cells[..., :2] > cells[..., 2:] / 2
    corners = np.zeros((len(tree.kind), 4), np.int64)
    corners[tree.node[element, None], far[..., 0] + 2 * far[..., 1]] = points
    change = np.full(len(tree.kind), np.inf)
    change[tree.node[is_square]] = 0
    return corners, change
