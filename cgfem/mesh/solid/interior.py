"""Points inside the material of cut cells, with positive weights.

Rays cross each piece at Gauss's positions, along the axis that its surface faces most. Each stretch
of a ray within the material gets Gauss's points. The weights are then adjusted to the piece's
moments up to the second degree.
"""

from typing import NamedTuple

import numpy as np

from cgfem.arrays import Floats, Ints, rows_of, starts_of, sums_by
from cgfem.mesh.rules import LineRule, gauss
from cgfem.mesh.solid.clip import TRIANGLE
from cgfem.mesh.solid.moments import Sheets, exponents
from cgfem.mesh.solid.pieces import Pieces
from cgfem.mesh.solid.sides import Shell, crossing, region_of
from cgfem.mesh.solid.weights import adjusted
from cgfem.native.compiler import ZERO, inner, kernel
from cgfem.native.discrete import sort_rows
from cgfem.native.threads import parallel_for

_DEGREE = 2
_ASKEW = 1.3e-4  # or rays would run through an edge that crosses the piece's box diagonally
_MOST_STRETCHES, _MOST_CROSSINGS = 2, 32  # to a ray: on average, and at all


class _Scratch(NamedTuple):
    box: Floats  # (3, 3): the piece's least coordinates, its greatest, and a ray's start
    crossings: Floats  # (rays, crossings, 2): where, and 1 if the ray leaves the material there
    counts: Ints


def interior_points(
    pieces: Pieces, cut: Ints, moments: Floats, count: int
) -> tuple[Ints, Floats, Floats]:
    """For the pieces `cut`: their runs, the points (3, n) and the weights, in their own cells.

    There are `count` rays along each of two axes, and so many points on a stretch.
    """
    sheets, line = pieces.sheets.at(cut), gauss(count)
    found = np.zeros((len(cut), _MOST_STRETCHES * count**3, 4))
    counts = np.zeros(len(cut), np.int64)

    def task(first: int, last: int) -> None:
        crossings = np.empty((count**2, _MOST_CROSSINGS, 2))
        scratch = _Scratch(np.empty((3, 3)), crossings, np.empty(count**2, np.int64))
        _cast(first, last, pieces.shell, sheets, line, scratch, found, counts)

    parallel_for(task, sheets.seconds(5e-7))
    # The rays can miss a needle. One point on its surface then stands for it.
    missed = np.flatnonzero(counts == 0)
    on_surface = pieces.shell.points_on(sheets.ranges[missed, 0])
    found[missed, 0, :3] = (on_surface - sheets.low[missed]) / sheets.size[missed, None]
    found[missed, 0, 3], counts[missed] = 1, 1
    table, starts = found[np.arange(found.shape[1]) < counts[:, None]].T.copy(), starts_of(counts)
    piece, wanted = rows_of(starts), moments[cut, None, : len(exponents(_DEGREE))].copy()
    table[3] *= (wanted[:, 0, 0] / (sums_by(piece, table[3], len(cut)) + 1e-300))[piece]
    return starts, table[:3], adjusted(starts, table[:3], table[3:], wanted, _DEGREE)[0][0]


@kernel
def _cast(
    first: int, last: int, shell: Shell, sheets: Sheets, line: LineRule, scratch: _Scratch,
    found: Floats, counts: Ints,
) -> None:  # fmt: skip
    box, crossings, n = scratch.box, scratch.crossings, len(line.points)
    for piece in range(first, last):
        start, stop = sheets.ranges[piece, 0], sheets.ranges[piece, 1]
        low, size = sheets.low[piece], sheets.size[piece]
        axis = _bound(shell, start, stop, low, size, box)
        j, k, ray = (axis + 1) % 3, (axis + 2) % 3, box[2]
        _cross(shell, start, stop, axis, low[axis], size, line, scratch)
        for at in range(n * n):
            ray[j] = box[0, j] + (line.points[at // n] + _ASKEW) * (box[1, j] - box[0, j])
            ray[k] = box[0, k] + line.points[at % n] * (box[1, k] - box[0, k])
            ray[axis], met, ends = low[axis] + size / 2, scratch.counts[at], crossings[at]
            sort_rows(ends, met)
            inside = (
                ends[0, 1] > 0
                if met
                else region_of(shell, ray[0], ray[1], ray[2], start, stop) >= 0
            )
            entry = 0.0
            for m in range(met + 1):
                t, leaves = (ends[m, 0], ends[m, 1] > 0) if m < met else (1.0, True)
                if inside and leaves and t > entry and counts[piece] + n <= found.shape[1]:
                    for q in range(n):
                        row = found[piece, counts[piece] + q]
                        row[j], row[k] = (ray[j] - low[j]) / size, (ray[k] - low[k]) / size
                        row[axis] = entry + line.points[q] * (t - entry)
                        row[3] = line.weights[at // n] * line.weights[at % n] * line.weights[q]
                        row[3] *= t - entry
                    counts[piece] += n
                inside, entry = not leaves, t


@inner
def _bound(shell: Shell, start: int, stop: int, low: Floats, size: float, box: Floats) -> int:
    """Write the box around a piece, and return the axis that its surface faces most."""
    for axis in range(3):
        box[0, axis], box[1, axis], box[2, axis] = np.inf, -np.inf, 0.0
    for row in range(start, stop):
        c = shell.fragments.corners[row]
        for axis in range(3):
            j, k = (axis + 1) % 3, (axis + 2) % 3
            area = (c[1, j] - c[0, j]) * (c[2, k] - c[0, k])
            box[2, axis] += abs(area - (c[1, k] - c[0, k]) * (c[2, j] - c[0, j]))
            for corner in range(3):
                box[0, axis] = min(box[0, axis], c[corner, axis])
                box[1, axis] = max(box[1, axis], c[corner, axis])
    for side in range(6):  # a side that no fragment reaches is all material, or has none
        axis, plane = side // 2, low[side // 2] + size * (side % 2)
        if box[side % 2, axis] != plane:
            x = plane if axis == 0 else low[0] + 0.47 * size
            y = plane if axis == 1 else low[1] + 0.52 * size
            z = plane if axis == 2 else low[2] + 0.49 * size
            if region_of(shell, x, y, z, start, stop) >= 0:
                box[side % 2, axis] = plane
                for other in ((axis + 1) % 3, (axis + 2) % 3):
                    box[0, other], box[1, other] = low[other], low[other] + size
    best = ZERO
    for axis in range(3):
        best = axis if box[2, axis] > box[2, best] else best
    return best


@inner
def _cross(
    shell: Shell, start: int, stop: int, axis: int, floor: float, size: float, line: LineRule,
    scratch: _Scratch,
) -> None:  # fmt: skip
    """List where each ray meets the fragments."""
    box, crossings, counts = scratch
    j, k, n, ray = (axis + 1) % 3, (axis + 2) % 3, len(line.points), box[2]
    dx, dy, dz = size * (axis == 0), size * (axis == 1), size * (axis == 2)
    ray[axis] = floor
    for at in range(n * n):
        counts[at] = 0
    for row in range(start, stop):
        c = shell.fragments.corners[row]
        for a in range(n):
            ray[j] = box[0, j] + (line.points[a] + _ASKEW) * (box[1, j] - box[0, j])
            if not min(c[0, j], c[1, j], c[2, j]) <= ray[j] <= max(c[0, j], c[1, j], c[2, j]):
                continue
            for b in range(n):
                ray[k], at = box[0, k] + line.points[b] * (box[1, k] - box[0, k]), a * n + b
                if not min(c[0, k], c[1, k], c[2, k]) <= ray[k] <= max(c[0, k], c[1, k], c[2, k]):
                    continue
                whole = shell.triangles.corners[shell.fragments.tags[row, TRIANGLE]]
                t, leaves = crossing(whole, ray[0], ray[1], ray[2], dx, dy, dz)
                if 0 <= t <= 1 and counts[at] < _MOST_CROSSINGS:
                    crossings[at, counts[at], 0], crossings[at, counts[at], 1] = t, leaves
                    counts[at] += 1
