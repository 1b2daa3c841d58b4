"""The quadrature of the contacts, in rows on which each side stays within one element.

The cells of two edges that face each other do not match, so the master is divided wherever either
side leaves its cell. Every integrand is then smooth on a row, and a uniform pressure passes exactly
from one body to the other (segment-based integration, as in mortar methods).
"""

from dataclasses import dataclass
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from cgfem.arrays import Floats, Ints, as_complex, rows_of, starts_of
from cgfem.fem.space import Space
from cgfem.geometry.plane.bezier import norm
from cgfem.geometry.plane.boundary import Boundary
from cgfem.geometry.plane.facing import Facing, normals_at, on_master, on_slave, with_slave_moved
from cgfem.mesh.quadrature import BoundaryQuadrature
from cgfem.mesh.rules import gauss
from cgfem.model.plane.conditions import ContactCondition
from cgfem.model.problem import Problem

_SAME = 1e-12  # of a segment's parameter
_STEP = 1e-5  # of it, for the rate at which the master's normal turns


_WIDE, _STEEPEST = 1e-3, 0.95  # likewise for an obstacle's curvature; and its distance's slope


@dataclass(frozen=True, eq=False)
class ContactPoints:
    """Rows go contact by contact, along the master. A side is one body's part in a row."""

    contact: Ints  # (rows,): which of the problem's contacts
    span: Floats  # (rows, 2): where each starts and ends on the master, as segment + t
    gaps: Floats  # (rows, points): the distance as drawn, plus the contact's gap
    normals: Floats  # (rows, points, 2): the master's, along which both sides push
    sides: Ints  # (rows, 2): the master's and the slave's, or -1 at an obstacle
    rule: BoundaryQuadrature  # the points of every side, element by element
    row: Ints  # (sides,)
    edge_points: Ints  # (sides, points): the space's own, on the fragment that holds the side
    interpolation: Floats  # (sides, points, edge points)

    @property
    def count(self) -> int:
        return self.rule.count

    @property
    def element(self) -> Ints:
        """(sides,)"""
        return self.rule.element[:: self.count]

    @cached_property
    def directions(self) -> Floats:
        """(sides, points, 2): the way in which each side closes the gap."""
        sign = np.where(self.sides[self.row, 0] == np.arange(len(self.row)), 1, -1)
        return sign[:, None, None] * self.normals[self.row]

    @cached_property
    def places(self) -> Floats:
        """(rows, points): as segment + t on the master."""
        return self.span[:, :1] + np.diff(self.span) * gauss(self.count)[0]

    @cached_property
    def following(self) -> Ints:
        """(rows,): the row that carries on from each, or -1."""
        boundary, (start, end) = self.rule.mesh.boundary, self.span.T
        segment, offset = start.astype(np.int64), (len(boundary.next) + 1) * self.contact
        onward = offset + np.where(end - segment > 1 - 1e-8, boundary.next[segment], end)
        found = np.minimum((offset + end).searchsorted(onward + _SAME, "right"), len(end) - 1)
        return np.where(abs((offset + start)[found] - onward) < 1e-8, found, -1)

    def on_master(self, values: Floats) -> Floats:
        """(rule's points, ...) -> (rows, points, ...)."""
        return values.reshape(-1, self.count, *values.shape[1:])[self.sides[:, 0]]

    def sum_sides(self, values: Floats) -> Floats:
        """(sides, ...) -> (rows, ...)."""
        return np.concatenate([values, 0 * values[:1]])[self.sides].sum(axis=1)

    def from_edges(self, values: Floats) -> Floats:
        """(components, edge points) -> (sides, points, components), by interpolation."""
        return self.interpolation @ values.T[self.edge_points]

    def to_edges(self, values: Floats, weights: Floats, edge_weights: Floats) -> Floats:
        """(sides, points, n) -> (edge points, n), by projection on each fragment's polynomials.

        Σ edge_weights · result · v = Σ weights · values · v for any such polynomial v.
        """
        total = np.zeros((len(edge_weights), values.shape[2]))
        moments = self.interpolation.swapaxes(1, 2) @ (values * weights[..., None])
        np.add.at(total, self.edge_points, moments)
        return total / np.maximum(edge_weights, 1e-300)[:, None]


class _Fragments(NamedTuple):
    """The rows of the space's edge rule in the order of travel, with their ends as segment + t."""

    rows: Ints
    ends: Floats  # (fragments, 2)

    @classmethod
    def of(cls, space: Space) -> "_Fragments":
        mesh, fragment = space.mesh, space.boundary_quadrature.fragment
        segment = mesh.fragments.segment[fragment]
        t = abs(mesh.fragments.ends[fragment, :, 2] - mesh.curves.ends[segment, :1, 2])
        ends = segment[:, None] + t
        rows = np.flatnonzero(ends[:, 1] > ends[:, 0])
        rows = rows[np.argsort(ends[rows, 0])]
        return cls(rows, ends[rows])

    def within(self, segments: Ints, t: Floats) -> tuple[Ints, Floats]:
        """Which stretch (segment, t[2]) each fragment starts within, and at which t."""
        starts, (low, high) = self.ends[:, 0], segments + np.sort(t).T
        first, stop = starts.searchsorted(low + _SAME), starts.searchsorted(high - _SAME)
        runs = starts_of(np.maximum(stop - first, 0))
        stretch = rows_of(runs)
        return stretch, starts[(first - runs[:-1])[stretch] + np.arange(runs[-1])] - segments[
            stretch
        ]


class _Sides(NamedTuple):
    """Gauss points on one side of some rows. Arrays are (rows, points, ...)."""

    place: Floats  # segment + t
    points: Floats
    normals: Floats
    lengths: Floats


def contact_points(problem: Problem, space: Space) -> ContactPoints:
    """As many Gauss points on each row as the space has on each fragment."""
    fragments, count = _Fragments.of(space), space.boundary_quadrature.count
    of_rows, parts, row, total = [], [], [], 0
    for index, contact in enumerate(problem.contacts):
        landed = with_slave_moved(problem.boundary, contact.facing, contact.landing)
        span, sides = _rows(landed, contact.facing, fragments, count)
        master = sides[0]
        if contact.landing is not None and sides[1:]:
            sides[1] = sides[1]._replace(points=sides[1].points - contact.landing)
        gaps = contact.gap(master.points.reshape(-1, 2)).reshape(-1, count)
        if contact.landing is not None and not sides[1:]:
            gaps = _to_obstacle(problem.boundary, contact, master.place)
        drawn = np.vecdot(sides[-1].points - master.points, master.normals)
        gaps = gaps + drawn * (abs(drawn) > problem.boundary.tolerance / 1000)
        of_rows.append((np.full(len(span), index), span, gaps, master.normals))
        parts += sides
        row += [np.column_stack([total + np.arange(len(span)), np.full(len(span), k)])
                for k in range(len(sides))]  # fmt: skip
        total += len(span)
    contacts, span, gaps, normals = map(np.concatenate, zip(*of_rows, strict=True))
    every = _Sides(*map(np.concatenate, zip(*parts, strict=True)))
    found = np.maximum(fragments.ends[:, 0].searchsorted(every.place.mean(axis=1)) - 1, 0)
    order = np.argsort(fragments.rows[found], kind="stable")
    every, found = _Sides(*(each[order] for each in every)), found[order]
    (rows, side), (start, end) = np.concatenate(row)[order].T, fragments.ends[found].T[..., None]
    table = np.full((total, 2), -1)
    table[rows, side] = np.arange(len(rows))
    edge_row = fragments.rows[found]
    return ContactPoints(
        contacts, span, gaps, normals, table, _rule(space, every, edge_row), rows,
        count * edge_row[:, None] + np.arange(count),
        lagrange(count, np.clip((every.place - start) / (end - start), 0, 1)),
    )  # fmt: skip


def _to_obstacle(boundary: Boundary, contact: ContactCondition, places: Floats) -> Floats:
    """The gap g such that u · n <= g holds for a curved edge that lands after moving by d.

    The user's φ is the distance to the obstacle, so it lies along m = -φ' t + √(1 - φ'²) n, with φ'
    the slope along the edge. The gap is d · n plus the distance from the moved point to the
    obstacle, whose curvature is taken from the rate at which m turns.
    """
    segments, t = np.divmod(places[..., None], 1)
    rows, t = (
        segments.astype(np.int64),
        np.clip(t, 2 * _WIDE, 1 - 2 * _WIDE) + _WIDE * np.arange(-2, 3),
    )
    own = boundary.evaluate(rows[..., 0], places % 1)[0]
    x = boundary.evaluate(rows, t)[0]
    gap, z = contact.gap(x.reshape(-1, 2)).reshape(t.shape), as_complex(x)
    step = z[..., 2:] - z[..., :-2]
    slope = np.clip((gap[..., 2:] - gap[..., :-2]) / abs(step), -_STEEPEST, _STEEPEST)
    towards = step / abs(step) * (-slope - 1j * np.sqrt(1 - slope**2))
    foot = z[..., 1:-1] + gap[..., 1:-1] * towards
    curvature = np.angle(towards[..., 2] / towards[..., 0]) / abs(foot[..., 2] - foot[..., 0])
    # Measured from the point itself: near a segment's end the stencil is a little way off.
    normal = as_complex(normals_at(boundary, rows[..., 0], places % 1))
    assert contact.landing is not None
    landing = complex(*contact.landing)
    offset = (foot[..., 1] - as_complex(own) - landing) / towards[..., 1]
    # The distance to a circle of that curvature, in a form that holds for a straight line too.
    power = 2 * offset.real - curvature * abs(offset) ** 2
    return (landing / normal).real + power / (1 + np.sqrt(np.maximum(1 - curvature * power, 0)))


def _rows(
    boundary: Boundary, facing: Facing, fragments: _Fragments, count: int
) -> tuple[Floats, list[_Sides]]:
    """The rows' spans on the master, and the points of each side."""
    master, slave, every = facing.segments[:, 0], facing.segments[:, -1], np.arange(len(facing))
    cuts = [(every.repeat(2), facing.t[:, 0].ravel()), fragments.within(master, facing.t[:, 0])]
    if facing.sides == 2:
        own, t = fragments.within(slave, facing.t[:, 1])
        cuts.append((own, on_master(boundary, slave[own], t, master[own], facing.t[own, 0])))
    stretch, s = map(np.concatenate, zip(*cuts, strict=True))
    order = np.lexsort((s, facing.t[stretch, 0, 0], master[stretch]))
    stretch, s = stretch[order], s[order]
    kept = np.flatnonzero((np.diff(stretch) == 0) & (np.diff(s) > _SAME))
    stretch, ends = stretch[kept], np.column_stack([s[kept], s[kept + 1]])

    (along, weights), master, slave = gauss(count), master[stretch, None], slave[stretch, None]
    s = ends[:, :1] + np.diff(ends) * along
    x, velocity = boundary.evaluate(master, s)
    steps, normals = np.diff(ends) * weights, normals_at(boundary, master, s)
    sides = [_Sides(master + s, x, normals, steps * norm(velocity))]
    if facing.sides == 2:
        within = facing.t[stretch, 1].repeat(count, axis=0)
        t = on_slave(boundary, master.repeat(count), s.ravel(), slave.repeat(count), within)
        t = t.reshape(s.shape)
        y, facing_it = boundary.evaluate(slave, t)[0], normals_at(boundary, slave, t)
        # y = x + distance · n, so across n it moves at the rate x' + distance · n'.
        ahead, behind = np.minimum(s + _STEP, 1), np.maximum(s - _STEP, 0)
        turning = normals_at(boundary, master, ahead) - normals_at(boundary, master, behind)
        rate = velocity + (np.vecdot(y - x, normals) / (ahead - behind))[..., None] * turning
        sides.append(
            _Sides(slave + t, y, facing_it, steps * norm(rate) / -np.vecdot(facing_it, normals))
        )
    return master + ends, sides


def _rule(space: Space, sides: _Sides, edge_row: Ints) -> BoundaryQuadrature:
    mesh, count = space.mesh, space.boundary_quadrature.count
    fragment = space.boundary_quadrature.fragment[edge_row]
    element = mesh.fragment_element[fragment]
    local = (mesh.grid.to_unit(sides.points) - mesh.corner[element, None]).T / mesh.size[element]
    return BoundaryQuadrature(
        mesh,
        count * fragment.searchsorted(mesh.fragment_starts),
        np.ascontiguousarray(local.swapaxes(1, 2)).reshape(2, -1),
        sides.lengths.ravel(),
        sides.normals.reshape(-1, 2),
        mesh.fragments.segment[fragment].repeat(count),
        fragment,
        count,
    )


def lagrange(count: int, at: Floats) -> Floats:
    """(..., count): the polynomials that interpolate at the Gauss points of [0, 1]."""
    return np.polynomial.legendre.legvander(2 * at - 1, count - 1) @ _nodal(count)


@cache
def _nodal(count: int) -> Floats:
    return np.linalg.inv(np.polynomial.legendre.legvander(2 * gauss(count)[0] - 1, count - 1))
