"""Which cells of a solid to split. Each cell costs so much that the margins are kept small."""

from collections.abc import Iterable

import numpy as np

from cgfem.arrays import Flags, Floats, Ints, spans
from cgfem.estimate.solid.constants import GAIN
from cgfem.estimate.solid.field import Field
from cgfem.estimate.solid.maxima import Maxima
from cgfem.estimate.solid.survey import Survey
from cgfem.mesh.solid.mesh import SolidMesh
from cgfem.mesh.tree import refine_towards
from cgfem.studies.solid.analysis import HotSpots
from cgfem.studies.solid.job import cells_on, levels_for

_MARGIN = 0.8  # in new cells, around the points that need them
_REMOVED = 0.75  # splitting a cell removes at least this share of its part in a sum
_LEFT_ON_EDGE, _SECOND_COST = 0.48, 2.0  # but on a singular edge each level leaves this share
_MOST_REMOVED = 0.88  # of all that could be: the rest is spread over too many cells
_MOST_LEVELS = 2
_FINEST_NOTCH = 0.25  # h / r: `on_notches` splits no smaller cell
_DOUBTS = 2.0, 0.7  # a first and a second level are within so many errors of the maximum
_CELLS_A_SPLIT, _SPARE_SHARE, _SPARE_SPLITS = 4, 0.12, 40


def levels_for_sum(errors: Floats, on_edge: Flags, share: float) -> Ints:
    """How often to split each element, so that the sum of the errors falls to this share.

    Steps are taken in order of the error that they remove for each new cell. The error on a
    singular edge falls slowly, so a second level may follow there, along the edge alone.
    """
    first = errors * np.where(on_edge, 1 - _LEFT_ON_EDGE, _REMOVED)
    gains = np.array([first, first * on_edge * _LEFT_ON_EDGE])
    order = np.argsort(-(gains / [[1], [_SECOND_COST]]).ravel())
    removed = np.cumsum(gains.ravel()[order])
    wanted = min((1 - share) * errors.sum(), _MOST_REMOVED * removed[-1])
    return np.bincount(order[: removed.searchsorted(wanted) + 1] % len(errors), None, len(errors))


def by_levels(field: Field, levels: Ints) -> Ints:
    """Split these elements once, and those with more levels further, along their singular edges."""
    mesh = field.space.mesh
    once = mesh.divided(np.minimum(levels, 1))
    if levels.max() < 2:
        return once
    wanted, deep = np.zeros(len(mesh.tree.keys), np.int64), np.flatnonzero(levels > 1)
    wanted[mesh.cell[deep]] = (mesh.level + levels)[deep]
    points = mesh.grid.to_unit(field.singular_points.data).clip(0, 1 - 1e-12)
    return np.append(once, refine_towards(points, wanted[mesh.tree.leaves_at(points)]))


def on_notches(survey: Survey, elements: Ints, further: int = 0) -> Ints:
    """Split the cells on the concave surface within some elements, towards its radius."""
    mesh = survey.space.mesh
    rows = spans(mesh.pieces.starts, elements)
    concave, level = (
        survey.curvature.concave[mesh.fragment_triangle[rows]],
        mesh.level[mesh.fragment_element[rows]],
    )
    wanted = levels_for(concave * mesh.grid.size)
    chosen = concave * mesh.grid.size > _FINEST_NOTCH * 2.0**level
    # The last halving costs the most, so it waits until the notch's stress is roughly known.
    levels = (wanted - 1 + further).clip(level + 1, level + _MOST_LEVELS + further)[chosen]
    return cells_on(mesh.pieces.shell.fragments.corners[rows[chosen]], levels)


def around_maxima(maxima: Maxima, elements: Ints, excess: Floats, further: int = 0) -> Ints:
    """Split where these elements, with `excess` times their errors, could hold the maximum.

    With `further`, split twice where once would not do, but only where it is likeliest.
    """
    survey, order = maxima.field.survey, np.argsort(-excess)
    elements, excess = elements[order], excess[order]
    unresolved = survey.unseen[elements] > 0.25
    notches, elements, excess = elements[unresolved], elements[~unresolved], excess[~unresolved]
    least = maxima.finite[0].value - _DOUBTS[further] * maxima.errors[elements]
    if further:
        deep = (excess > GAIN) & (maxima.heights[elements] >= least)
        elements, least = elements[deep], least[deep]
    samples = survey.points.samples
    rows, counts = spans(samples.starts, elements), np.diff(samples.starts)[elements]
    least = np.minimum(maxima.heights[elements], least)
    high = (maxima.values[rows] >= least.repeat(counts))[:, None]
    first = np.cumsum(counts) - counts
    boxes = np.empty((0, 6))
    if len(elements):
        low = np.minimum.reduceat(np.where(high, samples.points[rows], np.inf), first)
        boxes = np.hstack(
            [low, np.maximum.reduceat(np.where(high, samples.points[rows], -np.inf), first)]
        )
    at_points = around_points(survey.space.mesh, elements, boxes, 1 + further)
    return np.append(on_notches(survey, notches, further), at_points)


def around_points(mesh: SolidMesh, elements: Ints, boxes: Floats, halvings: Ints | int) -> Ints:
    """Split the cells in and around a box (elements, 6) of each element."""
    levels, count = mesh.level[elements] + halvings, 2 ** int(np.max(halvings, initial=1)) + 1
    margin = _MARGIN * np.ldexp(1.0, -levels)[:, None]
    low, high = mesh.grid.to_unit(boxes[:, :3]) - margin, mesh.grid.to_unit(boxes[:, 3:]) + margin
    lattice = np.indices((count,) * 3).reshape(3, -1).T / (count - 1)
    points = (low[:, None] + lattice * (high - low)[:, None]).reshape(-1, 3)
    # A cell with no material is left alone, or its balance would split others.
    filled = mesh.cell_starts[mesh.tree.leaves_at(points), 1] > 0
    return refine_towards(points[filled], levels.repeat(len(lattice))[filled])


def at_singular_spots(mesh: SolidMesh, spots: HotSpots) -> Ints:
    """Split the cell at the singular place that could rank highest, towards its mean's radius."""
    least = spots.finite.value if spots.finite else 0.0
    top = next(iter(spots.singular), None)
    if top is None or top.value + top.local_error < least:
        return np.empty(0, np.int64)
    level = min(
        int(np.log2(mesh.grid.size / (top.radius or 1))), mesh.level[top.element] + _MOST_LEVELS
    )
    return refine_towards(mesh.grid.to_unit(top.at[None]), np.array([level]))


def where_hidden(maxima: Maxima, elements: Ints, further: int = 0) -> Ints:
    """Split elements that may hide a maximum: on their notches, and at any summit."""
    survey = maxima.field.survey
    elements = elements[maxima.field.gains_from(2)[elements]] if further else elements
    plain = elements[survey.cell_over_radius[elements] <= _FINEST_NOTCH]
    boxes = np.tile(survey.points.samples.points[maxima.tops[plain]], 2)
    at_summits = around_points(survey.space.mesh, plain, boxes, 1 + further)
    return np.append(on_notches(survey, elements, further), at_summits)


def with_spares(field: Field, needed: Ints, spares: Iterable[Ints], most_cells: float) -> Ints:
    """The tree's split cells, and the first of the needed ones, as many as there is room for.

    Each set of `spares` that adds few cells goes with them, as it may save a whole mesh. But none
    may split a cell that is as small as the facets allow.
    """
    mesh = field.space.mesh
    at_facets = mesh.tree.keys[mesh.cell[~field.splittable]]

    def new(marked: Ints, known: Ints) -> Ints:
        marked = marked[np.sort(np.unique(marked, return_index=True)[1])]
        return marked[~np.isin(marked, known)]

    room, needed = most_cells / _CELLS_A_SPLIT, new(needed, mesh.tree.split)
    split = np.append(mesh.tree.split, needed[: int(min(room, len(needed)))])
    left = _SPARE_SHARE * (len(mesh) / _CELLS_A_SPLIT + len(needed)) + _SPARE_SPLITS
    left = min(left, room - len(needed))
    for spare in spares if len(needed) and left > 0 else ():
        if len(spare := new(spare, split)) <= left and not np.isin(spare, at_facets).any():
            split, left = np.append(split, spare), left - len(spare)
    return split
