"""Where a mesh's edge points are in a close neighbour of its design.

A point keeps its parameter on its piece of the user's curve. Where a support, a load, a quantity or
a material ends, the end may slip along the curve too, and the segment beside it stretches.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cgfem.arrays import Complexes, Flags, Floats, Ints, as_complex, as_points
from cgfem.geometry.graphs import best_of_each
from cgfem.geometry.plane.bezier import Beziers, norm
from cgfem.geometry.plane.boundary import Boundary
from cgfem.geometry.plane.curves import Curve
from cgfem.geometry.plane.network import LOOSE_END
from cgfem.geometry.plane.search import approaches, around, overlapping
from cgfem.mesh.quadrature import BoundaryQuadrature
from cgfem.model.model import Model
from cgfem.model.plane.sides import turns
from cgfem.model.problem import Problem
from cgfem.native.discrete import fingerprints

SAME_PLACE = 1e-3  # of the part's size: anything further off in a neighbour is something else
_ROUND_OFF = 1e-3  # of the boundary's tolerance
_SHARP = 1e-3  # radians
_MOST_STRETCH = 0.05  # and the furthest that a point may move, in cells


class NotFirstOrder(Exception):
    """A neighbour differs from its design by more than a slight motion, so it needs an analysis."""


@dataclass(frozen=True, eq=False)
class Motion:
    """From a design to its neighbour."""

    pieces: Beziers  # the neighbour's
    edges: BoundaryQuadrature  # the moved points, each still in its own element
    outward: Floats  # (edge points,): how far each has moved along its normal
    moved: Flags  # (edge points,)
    vertices: Flags  # (segments,): whether the start of each has moved
    origin: BoundaryQuadrature  # the design's points
    loaded_travel: float  # in cells: the furthest that a point moves which is not on a free edge
    share: float = 1.0  # of the way to `pieces`

    def partly(self, share: float) -> "Motion":
        """A share of this motion."""
        old, new = self.origin, self.edges
        edges = replace(
            old,
            local=old.local + share * (new.local - old.local),
            weights=old.weights + share * (new.weights - old.weights),
            normals=old.normals + share * (new.normals - old.normals),
        )
        outward, moved = share * self.outward, self.moved & (share > 0)
        return replace(self, edges=edges, outward=outward, moved=moved, share=share)


def pieces_of(model: Model) -> tuple[Beziers, Ints]:
    """The curves as the user gave them, and the index of each piece's curve in the boundary."""
    return _pieces(model.curves, model.problem.boundary)


def _pieces(named: Mapping[str, Curve], boundary: Boundary) -> tuple[Beziers, Ints]:
    curves = [named[name].pieces for name in boundary.names]
    index = np.arange(len(curves)).repeat([len(pieces) for pieces in curves])
    return Beziers.of([piece for pieces in curves for piece in pieces]), index


class Tracks:
    """Ties each edge point, and then the start and the end of each segment, to its piece."""

    def __init__(self, model: Model, edges: BoundaryQuadrature) -> None:
        self.problem, self.edges, boundary = model.problem, edges, model.problem.boundary
        self.pieces, self.curve = pieces_of(model)
        every = np.arange(len(boundary.degree))
        self._points = np.vstack([edges.points, boundary.starts, boundary.ends])
        self._segment = np.concatenate([edges.segment, every, every])
        self._piece = _piece_of_segments(boundary, self.pieces, self.curve)[self._segment]
        self._t = self.pieces.closest(self._piece, self._points)[0]
        on_pieces = self.pieces.evaluate(self._piece, self._t)
        self._at, self._tangents = map(as_complex, on_pieces)
        self._labels = _labels(self.problem)
        self._joints = _joints(boundary, self._labels)

    def to(self, neighbour: Model) -> Motion:
        """Raises NotFirstOrder unless the neighbour has the same pieces, faces and selections."""
        pieces, shift, stretch = self._with_pieces(*pieces_of(neighbour))
        ends = shift[len(self.edges) :].reshape(2, -1)
        slip = self._slips(neighbour.problem, ends)
        if len(on := np.flatnonzero(abs(slip).sum(axis=0)[self.edges.segment])):
            self._slide(pieces, on, slip, shift, stretch)
        return self._motion(pieces, shift, stretch, abs(ends[0]) + abs(slip[0]))

    def to_free_curves(self, curves: Mapping[str, Curve]) -> Motion:
        """To a neighbour that differs only in its curves, and has no model.

        Raises NotFirstOrder if a statement acts on a piece that moves, or if two pieces part where
        they met. Only a model could tell where the statement, or the joint, is then.
        """
        boundary = self.problem.boundary
        pieces, shift, stretch = self._with_pieces(*_pieces(curves, boundary))
        starts, ends = shift[len(self.edges) :].reshape(2, -1)
        moved = self._segment[(shift != 0) | (stretch != 1)]
        if (
            self._selected[moved].any()
            or abs(starts - ends[boundary.previous]).max() > self._round_off
        ):
            raise NotFirstOrder
        return self._motion(pieces, shift, stretch, abs(starts))

    @cached_property
    def _selected(self) -> Flags:
        """(segments,): those of a support, a load or a quantity, or on the axis."""
        selected = self.problem.depth.axis(self.problem.boundary).copy()
        for segments in _selections(self.problem):
            selected[segments] = True
        return selected

    def _with_pieces(self, pieces: Beziers, curve: Ints) -> tuple[Beziers, Complexes, Complexes]:
        """The pieces, and the shift and the stretch of each point that keeps its parameter."""
        if not (
            np.array_equal(pieces.degree, self.pieces.degree) and np.array_equal(curve, self.curve)
        ):
            raise NotFirstOrder
        changed = (pieces.controls != self.pieces.controls).any(axis=(1, 2))
        shift, stretch = np.zeros(len(self._points), complex), np.ones(len(self._points), complex)
        self._follow(pieces, np.flatnonzero(changed[self._piece]), 0.0, shift, stretch)
        return pieces, shift, stretch

    def _motion(
        self, pieces: Beziers, shift: Complexes, stretch: Complexes, of_starts: Floats
    ) -> Motion:
        """`of_starts` is how far each segment's start moves."""
        edges, count, vertices = self.edges, len(self.edges), of_starts > self._round_off
        shift, stretch = shift[:count], stretch[:count]
        in_cells = shift / (edges.mesh.size[edges.element] * edges.mesh.grid.unit_length)
        if not max(abs(in_cells).max(), abs(stretch - 1).max()) < _MOST_STRETCH:
            raise NotFirstOrder
        normals = as_complex(edges.normals)
        moved = replace(
            edges,
            local=edges.local + np.array([in_cells.real, in_cells.imag]),
            weights=edges.weights * abs(stretch),
            normals=as_points(normals * (stretch / abs(stretch))),
        )
        outward = (shift * normals.conj()).real
        loaded = (self._selected | self.problem.boundary.bonded)[edges.segment]
        travel = float(abs(in_cells[loaded]).max(initial=0))
        changed = (shift != 0) | (stretch != 1)
        return Motion(pieces, moved, outward, changed, vertices, edges, travel)

    @property
    def _round_off(self) -> float:
        return _ROUND_OFF * self.problem.boundary.tolerance

    def _follow(
        self,
        pieces: Beziers,
        chosen: Ints,
        along: Floats | float,
        shift: Complexes,
        stretch: Complexes,
    ) -> None:
        """Fill in the chosen points' shifts, and the ratios of their tangents, as complex numbers.

        Each also goes a distance `along` its segment.
        """
        if len(chosen) == 0:
            return
        piece, t = self._piece[chosen], self._t[chosen]
        before, tangent = self._at[chosen], self._tangents[chosen]
        after, turned = map(as_complex, pieces.evaluate(piece, t))
        tangent = np.where(tangent == 0, 1, tangent)  # only ever at a segment's end
        if np.any(along):
            forward = 1j * as_complex(self.edges.normals[chosen])
            slid, ahead = map(
                as_complex, pieces.evaluate(piece, t + along * (forward / tangent).real)
            )
            after, turned = slid, abs(turned) * ahead / abs(ahead)
        shift[chosen], stretch[chosen] = after - before, 1 + (turned - tangent) / tangent

    def _slips(self, neighbour: Problem, shifts: Complexes) -> Floats:
        """(2, segments): how far each one's start and end slip forward, beyond their `shifts`."""
        boundary, labels = self.problem.boundary, _labels(neighbour)
        (own, keys), (other, other_keys) = self._joints, _joints(neighbour.boundary, labels)
        if len(own) != len(other) or set(labels.tolist()) != set(self._labels.tolist()):
            raise NotFirstOrder
        slip = np.zeros(shifts.shape)
        if len(own) == 0:
            return slip
        here, there = boundary.starts[own], neighbour.boundary.starts[other]
        a, b = overlapping(around(here, SAME_PLACE * boundary.diagonal), around(there, 0.0))
        a, b = a[keys[a] == other_keys[b]], b[keys[a] == other_keys[b]]
        nearest = b[best_of_each(a, norm(there[b] - here[a]))]
        if len(nearest) != len(own):
            raise NotFirstOrder
        moves = as_complex(there[nearest] - here)
        for end, segments in enumerate((own, boundary.previous[own])):
            slip[end, segments] = ((moves - shifts[end, segments]) / self._directions[end]).real
        return np.where(abs(slip) > self._round_off, slip, 0.0)

    def _slide(
        self, pieces: Beziers, on: Ints, slip: Floats, shift: Complexes, stretch: Complexes
    ) -> None:
        """Move edge points along their segments, by a slip that is linear along the chord."""
        boundary, segment = self.problem.boundary, self.edges.segment[on]
        start = as_complex(boundary.starts[segment])
        chord, (first, last) = as_complex(boundary.ends[segment]) - start, slip[:, segment]
        share = ((as_complex(self._points[on]) - start) / chord).real
        self._follow(pieces, on, first + share * (last - first), shift, stretch)
        stretch[on] *= 1 + (last - first) * (1j * as_complex(self.edges.normals[on]) / chord).real

    @cached_property
    def _directions(self) -> Complexes:
        """(2, joints): the unit tangents that leave each joint and arrive at it, as complex."""
        own = self._joints[0]
        return np.array([as_complex(each[own]) for each in self.problem.boundary.vertex_tangents])


def shift_with_selection(
    at: Floats, name: str, design: Problem, neighbour: Problem
) -> Floats | None:
    """How far a quantity's extreme moves, if it is at an end, a corner or a side of its selection.

    None if it only follows the part's curves. Along a side it is stationary, so it need not slide.
    """
    reach, region = LOOSE_END * design.boundary.diagonal, design.quantities[name].region
    corners = _corners(design, name)
    if norm(corners - at).min(initial=np.inf) < reach:
        shifts = _corners(neighbour, name) - corners[norm(corners - at).argmin()]
        if not norm(shifts).min(initial=np.inf) < SAME_PLACE * design.boundary.diagonal:
            raise NotFirstOrder
        return shifts[norm(shifts).argmin()]
    other = neighbour.quantities[name].region
    if region is None or other is None or region.nearest(at)[2] > reach:
        return None
    return _nearest_point(other, at) - _nearest_point(region, at)


def _nearest_point(outline: Boundary, point: Floats) -> Floats:
    segment, t, _ = outline.nearest(point)
    return outline.evaluate(np.array(segment), t)[0]


def _corners(problem: Problem, name: str) -> Floats:
    """(n, 2): the corners of a quantity's region, or the ends of its edges."""
    boundary, measure = problem.boundary, problem.quantities[name]
    if (region := measure.region) is not None:
        return region.ends[abs(turns(region, region.next)) > _SHARP]
    assert measure.segments is not None
    chosen = np.isin(np.arange(len(boundary.degree)), measure.segments)
    return boundary.starts[chosen != chosen[boundary.previous]]


def restated(neighbour: Problem, design: Problem) -> Problem:
    """The neighbour's loads, supports and quantities, on the design's boundary and its segments."""
    if [each.load for each in neighbour.edge_loads] != [each.load for each in design.edge_loads]:
        raise NotFirstOrder
    loads = zip(neighbour.edge_loads, design.edge_loads, strict=True)
    supports = zip(neighbour.dirichlet, design.dirichlet, strict=True)
    return replace(
        neighbour,
        boundary=design.boundary,
        edge_loads=tuple(replace(new, segments=old.segments) for new, old in loads),
        dirichlet=tuple(replace(new, segments=old.segments) for new, old in supports),
        quantities={
            name: replace(neighbour.quantities[name], segments=old.segments)
            for name, old in design.quantities.items()
        },
    )


def _piece_of_segments(boundary: Boundary, pieces: Beziers, curve: Ints) -> Ints:
    middles = boundary.evaluate(np.arange(len(boundary.degree)), 0.5)[0]
    segment, piece, _, distance = approaches(pieces, middles, 2 * LOOSE_END * boundary.diagonal)
    distance[curve[piece] != boundary.curve[segment]] = np.inf
    nearest = best_of_each(segment, distance)
    if np.count_nonzero(np.isfinite(distance[nearest])) != len(middles):
        raise NotFirstOrder
    return piece[nearest]


def _selections(problem: Problem) -> Iterator[Ints]:
    yield from (each.segments for each in problem.dirichlet)
    yield from (each.segments for each in problem.edge_loads)
    yield from (each.segments for each in problem.quantities.values() if each.segments is not None)


def _labels(problem: Problem) -> Ints:
    """(segments,): equal for those of one curve, between the same faces, in the same selections."""
    boundary, selections = problem.boundary, list(_selections(problem))
    table = np.zeros((len(boundary.degree), 4 + len(selections)), np.int64)
    across = np.where(boundary.twin < 0, -1, boundary.region[boundary.twin])
    table[:, :4].T[:] = boundary.curve, boundary.region, across, problem.depth.axis(boundary)
    for column, segments in enumerate(selections, 4):
        table[segments, column] = 1
    return fingerprints(table)


def _joints(boundary: Boundary, labels: Ints) -> tuple[Ints, Ints]:
    """The segments that start where the label changes, and a key for the two labels at each."""
    pairs = np.column_stack([labels, labels[boundary.previous]])
    segments = np.flatnonzero(pairs[:, 0] != pairs[:, 1])
    return segments, fingerprints(pairs)[segments]
