"""The first mesh: fine enough to see every hole, bend, load and corner (Nadal, 2.4.1).

An estimate can only report what the mesh resolves at least roughly. Each feature of the part asks
for a cell size at some points, and the tree is graded towards them.
"""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from cgfem.adapt.first_mesh import Discretisation
from cgfem.arrays import Floats, Ints, as_complex, as_points
from cgfem.estimate.constants import CELLS_IN_RADIUS
from cgfem.geometry.plane.boundary import Boundary
from cgfem.geometry.plane.feature_size import Features
from cgfem.mesh.numbering import MAX_LEVEL
from cgfem.mesh.tree import ROOT, refine_towards, refine_uniformly
from cgfem.model.problem import Problem
from cgfem.recovery.plane.corners import Corners
from cgfem.recovery.plane.notches import Notches, condition_codes, label_runs
from cgfem.studies.plane.wakes import wake_sizes

if TYPE_CHECKING:
    from cgfem.studies.plane.job import Job

# For each order, the largest cell at a hole, over the hole's radius.
FINENESS = {1: 0.11, 2: 0.19, 3: 0.45, 4: 0.68, 5: 0.9}
_BULK_CELLS = 6  # in the part's area, at a fineness of 1
_CONVEX = 3.0  # a convex bend raises no stress, so it may have cells this much larger
_ALONG_NECK = np.array([-2, -1, -0.5, 0, 0.5, 1, 2])[:, None]  # in its lengths
_FEW_PLACES = 8  # so few singular places are all resolved at once, though only one may matter
_BAND = np.array([0.4, 1.0, 2.0, 4.0, 8.0])  # depths into the material, in radii
_BEND_SPACING = 0.27  # of the points along a bend, in radii
_STRONG = 0.85  # corners with a lower exponent are refined from the start
_CORNER_LEVELS = 20  # shared among them
_CRACK_LIKE, _CRACK_LEVELS = 0.501, 9
_FEW_SPLITS = 12  # which make under 40 cells

WantedSizes = tuple[Floats, Floats]  # points, and the cell size wanted at each


def first_splits(job: "Job") -> Iterator[Ints]:
    """The cells to split for the first mesh, and then for ones that are each a level coarser."""
    problem, fineness = job.problem, FINENESS[job.order]
    wanted = [
        at_bends(job.features.bends, fineness / np.sqrt(job.physics.slenderness.max())),
        wake_sizes(problem, job.features.bends, fineness),
        at_necks(job.features.necks, fineness),
        at_short_runs(problem, fineness),
        at_corners(problem.boundary, job.corners, job.notches, job.options.tolerance),
    ]
    wanted += [(each.points, each.sizes) for each in job.features.narrow_fields]
    if job.heat:
        wanted.append(at_short_runs(job.heat.problem, fineness))
        wanted.append(at_corners(problem.boundary, job.heat.corners, None, job.options.tolerance))
    if job.reads_hot_spots and len(job.rough.places) <= _FEW_PLACES:
        wanted.append((job.rough.places.points, job.rough.places.radius / CELLS_IN_RADIUS))
    return graded_splits(job, wanted)


def graded_splits(job: Discretisation, wanted: list[WantedSizes]) -> Iterator[Ints]:
    """The cells to split for these sizes, and then for meshes that are each a level coarser."""
    grid, area, fineness = job.grid, job.problem.boundary.area, FINENESS[job.order]
    points, sizes = (np.concatenate(column) for column in zip(*wanted, strict=True))
    levels = np.ceil(np.log2(grid.size / sizes)).astype(np.int64)
    bulk = round(np.log2(grid.size / np.sqrt(area / _BULK_CELLS) / fineness))

    def split(coarser: int) -> Ints:
        everywhere = refine_uniformly(ROOT, min(bulk, 7) - coarser, 2)
        return np.append(everywhere, refine_towards(grid.to_unit(points), levels - coarser))

    usual = split(0)
    # So few cells cost less than the work around any mesh, and a level more often saves a mesh.
    if job.options.order is None and len(np.unique(usual)) <= _FEW_SPLITS:
        yield split(-1)
    yield usual
    yield from map(split, range(1, MAX_LEVEL))


def at_bends(bends: Features, fineness: float) -> WantedSizes:
    """Sizes for the radius of curvature."""
    hollow = bends.concave
    sizes = fineness * bends.length * np.where(hollow, 1, _CONVEX)
    # Around a hole the stress varies over the distance from its centre, some way into the material.
    # The finer the cells, the farther they have to reach before the 2:1 balance takes over.
    depth = _BAND[: int(1.5 - 1.3 * np.log2(fineness))]
    # Half a cell in, the cells stay as fine, or a sliver would be recovered from coarse ones.
    along = _BEND_SPACING / 3 * np.array([-1, 0, 1] if fineness < _BEND_SPACING else [0])
    offsets = np.append(1j * depth, along + 0.5j * fineness)[:, None]
    band = bends.point[hollow] + offsets * (bends.tangent * bends.length)[hollow]
    growth = np.append(1 + depth, np.ones(len(along)))[:, None]
    return as_points(np.append(bends.point, band)), np.append(sizes, growth * sizes[hollow])


def at_necks(necks: Features, fineness: float) -> WantedSizes:
    """Sizes along each neck, where the wall and the stress vary as 1 + (s / length)²."""
    points = necks.point + _ALONG_NECK * necks.length * necks.tangent
    return as_points(points), (fineness * necks.length * np.hypot(1, _ALONG_NECK)).ravel()


def at_short_runs(problem: Problem, fineness: float) -> WantedSizes:
    """Sizes for small loops of any shape, and for short loads and supports."""
    boundary, codes = problem.boundary, condition_codes(problem)
    chords = abs(as_complex(boundary.ends - boundary.starts))
    radius = np.bincount(boundary.loop, chords)[boundary.loop] / 5
    changes = codes != codes[boundary.previous]
    if changes.any():
        run = label_runs(boundary, ~changes)
        length = np.where(codes > 0, np.bincount(run, chords)[run], np.inf)
        shorter = np.minimum(length, length[boundary.previous])
        radius[changes] = np.minimum(radius, shorter)[changes]
    return boundary.starts, fineness * radius


def at_corners(
    boundary: Boundary, corners: Corners, notches: Notches | None, tolerance: float
) -> WantedSizes:
    """Several cells within each strong corner's reach, which an intensity factor needs too."""
    chords = abs(as_complex(boundary.ends - boundary.starts))
    reach = np.maximum(chords[corners.segment], chords[boundary.previous[corners.segment]])
    if notches is not None:
        clear = notches.radius > 1e-3 * reach[notches.corner]
        reach[notches.corner[clear]] = notches.radius[clear]
    strong = corners.exponent < _STRONG
    # The error at a corner goes as its cell's size to the exponent. Grading is cheap and saves a
    # solve, but most of a hundred corners carry little stress.
    levels = np.log2(0.3 / tolerance) / corners.exponent[strong]
    levels = np.clip(levels, 2, max(2, _CORNER_LEVELS / max(len(levels), 1)))
    # A crack is glued shut within its last cell, which changes its factors by that cell's size.
    levels = np.where(
        corners.exponent[strong] < _CRACK_LIKE, np.maximum(levels, _CRACK_LEVELS), levels
    )
    return corners.points[strong], reach[strong] / 2**levels
