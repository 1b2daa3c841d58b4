"""The boundary as short chords, which the triangles must have as edges."""

from typing import NamedTuple

import numpy as np

from cgfem.arrays import Floats, Ints
from cgfem.geometry.plane.bezier import cross, norm
from cgfem.geometry.plane.boundary import Boundary
from cgfem.mesh.grid import Grid
from cgfem.mesh.tree import Tree

_LONGEST = 1.25  # cells
_MOST_BOW = 0.04  # of a chord's length
_STATIONS = np.linspace(0, 1, 5)
SEAM = -1


class Lines(NamedTuple):
    """What the triangles must not cross: the boundary, and the straight seams around a region."""

    boundary: Boundary  # split where the seams meet it
    parent: Ints  # the part's own segment for each of those
    seams: Floats  # (seams, 2, 2)


class Chords(NamedTuple):
    """Straight pieces of the lines. A crack or an interface has one chord for its two sides."""

    segment: Ints  # of `Lines.boundary`, or SEAM
    span: Floats  # (chords, 2): the segment's parameter at the two ends
    stations: Floats  # (chords, 5, 2): points of the true curve from end to end, in the unit square
    bow: Floats  # how far the curve strays from the chord


def find_lines(boundary: Boundary, region: Boundary | None) -> Lines:
    """The boundary, and the straight sides of a quantity's region that do not lie on it."""
    every = np.arange(len(boundary.degree))
    if region is None:
        return Lines(boundary, every, np.empty((0, 2, 2)))
    reach = 4 * boundary.tolerance
    straight = np.flatnonzero(region.degree == 1)
    seams = np.stack([region.starts[straight], region.ends[straight]], axis=1)
    seams = seams[np.array([boundary.nearest(s.mean(axis=0))[2] > reach for s in seams], bool)]
    ends = seams.reshape(-1, 2)
    segment, t, distance = np.reshape([boundary.nearest(end) for end in ends], (-1, 3)).T
    touching = distance <= reach
    boundary, middle = boundary.split(segment[touching].astype(np.int64), t[touching])
    ends[touching] = boundary.starts[norm(ends[touching, None] - boundary.starts).argmin(axis=1)]
    return Lines(boundary, middle.astype(np.int64), seams)


def divide(lines: Lines, grid: Grid, tree: Tree) -> Chords:
    """Divide the lines until each chord is about as long as its cells, and nearly straight."""
    boundary = lines.boundary
    count = len(boundary.degree)
    own = np.flatnonzero((boundary.twin < 0) | (boundary.twin > np.arange(count)))
    line = np.append(own, count + np.arange(len(lines.seams)))
    span = np.tile([0.0, 1.0], (len(line), 1))
    done = []
    while len(line):
        t = span[:, :1] * (1 - _STATIONS) + span[:, 1:] * _STATIONS
        seam = line >= count
        points = np.empty((*t.shape, 2))
        points[~seam] = boundary.evaluate(line[~seam, None], t[~seam])[0]
        ends = lines.seams[line[seam] - count]
        fraction = t[seam, :, None]
        points[seam] = ends[:, :1] * (1 - fraction) + ends[:, 1:] * fraction
        points = grid.to_unit(points)
        chord = points[:, -1] - points[:, 0]
        length = norm(chord)
        bow = abs(cross(chord[:, None], points - points[:, :1])).max(axis=1) / length
        bow[seam | (boundary.degree[np.minimum(line, count - 1)] == 1)] = 0
        level = tree.level[tree.leaves_at(points.reshape(-1, 2))].reshape(t.shape).max(axis=1)
        cells = np.ldexp(length, level) / _LONGEST
        fine = (cells <= 1) & ((bow <= _MOST_BOW * length) | (length < 1e-8))
        done.append((np.where(seam, SEAM, line)[fine], span[fine], points[fine], bow[fine]))
        # Thirds where halves would need halving again keep the chords near their full length.
        parts = np.where((cells > 2) & (cells <= 3), 3, 2) * ~fine
        rows = np.repeat(np.arange(len(line)), parts)
        step = np.arange(len(rows)) - (np.cumsum(parts) - parts)[rows]
        fraction = (step[:, None] + (0, 1)) / parts[rows, None]
        line = line[rows]
        span = span[rows, :1] * (1 - fraction) + span[rows, 1:] * fraction
    return Chords(*map(np.concatenate, zip(*done, strict=True)))
