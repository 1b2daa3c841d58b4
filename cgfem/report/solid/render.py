"""Triangles in space as pixels: a parallel view, with a depth buffer, light and dark edges."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from PIL import Image
from scipy.ndimage import distance_transform_edt

from cgfem.arrays import Flags, Floats, Ints
from cgfem.geometry.solid.triangles import unit
from cgfem.native.compiler import kernel
from cgfem.report.draw.colours import Palette
from cgfem.report.draw.diagram import Pixels

NOTHING, CUT = -1, -2  # the tags of the background, and of a cut
FINE = 2  # samples across a pixel
# The light comes from over the viewer's left shoulder. It is faint, so that colours can be read.
LIGHT, AMBIENT = unit(np.array([-0.35, 0.55, 0.75])), 0.62
_JUMP = 12.0  # of the depth from sample to sample, in samples: one thing is in front of another
_CUT_STEP = 4  # samples between the places where the field on a cut is read
Samples32 = NDArray[np.float32]


@dataclass(frozen=True, eq=False)
class View:
    """A window that is seen from the direction `axes[2]`, with `axes[0]` to the right."""

    axes: Floats  # (3, 3): right, up and towards the viewer
    box: Floats  # (2, 2): the window's lower left and upper right corners, along the first two
    near: float = math.inf  # whatever is further along the third is cut away

    @classmethod
    def of(cls, towards: Floats, up: Floats, points: Floats) -> "View":
        """Just round the points."""
        towards = unit(towards)
        right = unit(np.cross(up if abs(up @ towards) < 0.999 else np.roll(up, -1), towards))
        axes = np.array([right, np.cross(towards, right), towards])
        places = axes[:2] @ points.T
        return cls(axes, np.array([places.min(axis=1), places.max(axis=1)]))

    def around(self, point: Floats, half: Floats | float) -> "View":
        return replace(self, box=self.axes[:2] @ point + np.array([[-1], [1]]) * half)

    @property
    def spans(self) -> Floats:
        return self.box[1] - self.box[0]


@dataclass(frozen=True, eq=False)
class Body:
    """Triangles to draw. A line is drawn where two tags meet."""

    points: Floats  # (n, 3)
    triangles: Ints  # (m, 3), anticlockwise from outside
    normals: Floats  # (n, 3)
    levels: Floats  # (n,): places in the palette
    tags: Ints  # (m,), from 0
    is_symbol: bool = False  # it has no lines, and no inside that a cut could show


class Canvas:
    """For each sample, from the top left: the depth, level, light and tag of what is nearest."""

    def __init__(self, view: View, bodies: Sequence[Body], pixels: int) -> None:
        """`pixels` along the longer side."""
        self.view, self.scale = view, FINE * pixels / view.spans.max()
        shape = tuple(
            FINE * np.maximum(np.rint(view.spans[::-1] * self.scale / FINE), 1).astype(int)
        )
        self.depth = np.full(shape, -np.inf, np.float32)
        self.level, self.light = np.zeros((2, *shape), np.float32)
        self.tag = np.full(shape, NOTHING, np.int32)
        # Depths are from the part's own, so that single precision is enough far from the origin.
        self.zero = float(bodies[0].points[0] @ view.axes[2])
        self.lined, near = 0, (view.near - self.zero) * self.scale
        for body in bodies:
            light = AMBIENT + (1 - AMBIENT) * np.maximum(body.normals @ (LIGHT @ view.axes), 0)
            corners = np.column_stack([self.places(body.points), body.levels, light])
            triangles = np.ascontiguousarray(body.triangles, np.int64)
            tags, back = (
                np.ascontiguousarray(body.tags, np.int64),
                not body.is_symbol and near < math.inf,
            )
            _fill(
                corners, triangles, tags, near, back, self.depth, self.level, self.light, self.tag
            )
            if not body.is_symbol:
                self.lined = max(self.lined, int(tags.max()) + 1)
                self.depth[self.tag == CUT] = near

    def places(self, points: Floats) -> Floats:
        """(n, 3): column, row and depth, in samples."""
        (left, _), (_, top) = self.view.box
        moved = points @ self.view.axes.T - [left, top, self.zero]
        return moved * self.scale * [1, -1, 1] - [0.5, 0.5, 0]

    def points_at(self, row: Ints, column: Ints) -> Floats:
        (left, _), (_, top) = self.view.box
        moved = np.column_stack([column + 0.5, -0.5 - row, self.depth[row, column]]) / self.scale
        return (moved + np.array([left, top, self.zero])) @ self.view.axes

    def sees(self, points: Floats, slack: float = _JUMP) -> Flags:
        """Whether each point is in the window, with nothing further than `slack` in front of it."""
        return self._seen(self.places(points), slack)[0]

    def _seen(self, places: Floats, slack: float) -> tuple[Flags, Ints, Ints]:
        column, row = np.rint(places[:, :2]).astype(int).T
        rows, columns = self.depth.shape
        seen = (row >= 0) & (row < rows) & (column >= 0) & (column < columns)
        seen[seen] = places[seen, 2] + slack >= self.depth[row[seen], column[seen]]
        return seen, row, column

    def colour_the_cut(self, levels_at: Callable[[Floats], Floats] | float) -> None:
        """Where a back face is nearest, the viewer looks into the material."""
        cut = self.tag == CUT
        self.light[cut] = 1.0
        if not callable(levels_at):
            self.level[cut] = levels_at
        elif (read := cut[::_CUT_STEP, ::_CUT_STEP]).any():
            levels = np.zeros(read.shape, np.float32)
            levels[read] = levels_at(self.points_at(*(_CUT_STEP * each for each in read.nonzero())))
            nearest = distance_transform_edt(~read, return_distances=False, return_indices=True)
            size = _CUT_STEP * read.shape[1], _CUT_STEP * read.shape[0]
            smooth = Image.fromarray(levels[*nearest]).resize(size, Image.Resampling.BILINEAR)
            self.level[cut] = np.asarray(smooth)[: len(cut), : cut.shape[1]][cut]

    def draw_lines(self, ends: Floats, level: float) -> None:
        """Straight pieces (k, 2, 3) that lie on the surface, where they can be seen."""
        start, stop = self.places(ends[:, 0]), self.places(ends[:, 1])
        counts = np.hypot(*(stop - start).T[:2]).astype(int) + 1
        line = np.arange(len(ends)).repeat(counts)
        shares = (np.arange(len(line)) - (np.cumsum(counts) - counts)[line]) / counts[line]
        seen, row, column = self._seen(start[line] + shares[:, None] * (stop - start)[line], 4)
        self.level[row[seen], column[seen]] = level

    def image(self, palette: Palette) -> Pixels:
        """(rows, columns, 3), on white."""
        fine = np.empty((*self.tag.shape, 3), np.uint8)
        _compose(self.depth, self.level, self.light, self.tag, self.lined, palette.copy(), fine)
        return np.asarray(Image.fromarray(fine).reduce(FINE))


@kernel
def _fill(
    corners: Floats,
    triangles: Ints,
    tags: Ints,
    near: float,
    with_backs: bool,
    depth: Samples32,
    level: Samples32,
    light: Samples32,
    tag: NDArray[np.int32],
) -> None:
    """Each triangle row by row. A corner is column, row, depth, level, light."""
    rows, columns = depth.shape
    for t in range(len(triangles)):
        a, b, c = triangles[t, 0], triangles[t, 1], triangles[t, 2]
        ux, uy = corners[b, 0] - corners[a, 0], corners[b, 1] - corners[a, 1]
        vx, vy = corners[c, 0] - corners[a, 0], corners[c, 1] - corners[a, 1]
        area = ux * vy - uy * vx  # negative from outside, as rows run down
        if area == 0 or (area > 0 and not with_backs):
            continue
        top = max(corners[a, 1] + min(0.0, uy, vy), 0.0)
        bottom = min(corners[a, 1] + max(0.0, uy, vy), rows - 1.0)
        for row in range(math.ceil(min(top, 1e9)), math.floor(max(bottom, -1.0)) + 1):
            left, right = math.inf, -math.inf
            for k in range(3):
                p, q = triangles[t, k], triangles[t, k - 1]
                if corners[p, 1] > corners[q, 1]:
                    p, q = q, p
                if corners[p, 1] <= row <= corners[q, 1] and corners[p, 1] < corners[q, 1]:
                    share = (row - corners[p, 1]) / (corners[q, 1] - corners[p, 1])
                    x = corners[p, 0] + share * (corners[q, 0] - corners[p, 0])
                    left, right = min(left, x), max(right, x)
            first = math.ceil(min(max(left - 1e-6, 0.0), 1e9))
            for column in range(first, math.floor(max(min(right + 1e-6, columns - 1.0), -1.0)) + 1):
                dx, dy = column - corners[a, 0], row - corners[a, 1]
                s = min(max((dx * vy - dy * vx) / area, 0.0), 1.0)
                r = min(max((dy * ux - dx * uy) / area, 0.0), 1.0 - s)
                z = (1 - s - r) * corners[a, 2] + s * corners[b, 2] + r * corners[c, 2]
                if depth[row, column] < z <= near:
                    depth[row, column], tag[row, column] = z, tags[t] if area < 0 else CUT
                    w = 1 - s - r
                    level[row, column] = w * corners[a, 3] + s * corners[b, 3] + r * corners[c, 3]
                    light[row, column] = w * corners[a, 4] + s * corners[b, 4] + r * corners[c, 4]


@kernel
def _compose(
    depth: Samples32,
    level: Samples32,
    light: Samples32,
    tag: NDArray[np.int32],
    lined: int,
    palette: Palette,
    out: Pixels,
) -> None:
    """The tags below `lined` are the part's. They get a line at their rims, and at a silhouette."""
    rows, columns = depth.shape
    for row in range(rows):
        for column in range(columns):
            own, shade = tag[row, column], light[row, column]
            if own == NOTHING:
                for k in range(3):
                    out[row, column, k] = 255
                continue
            for k in range(2):
                before = max(row - FINE * k, 0), max(column - FINE * (1 - k), 0)
                after = min(row + FINE * k, rows - 1), min(column + FINE * (1 - k), columns - 1)
                if max(own, tag[before], tag[after]) < lined and (
                    tag[before] != own
                    or tag[after] != own
                    or abs(depth[before] + depth[after] - 2 * depth[row, column]) > _JUMP
                ):
                    shade = 0.45
            colour = min(max(int(level[row, column]), 0), len(palette) - 1)
            for k in range(3):
                out[row, column, k] = int(shade * palette[colour, k])
