"""What the estimates know of a solid's surface: its concave radii and its singular edges."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cgfem.arrays import Flags, Floats, Ints, sums_by
from cgfem.estimate.solid.constants import LEAST_KINK
from cgfem.geometry.graphs import components, renumbered
from cgfem.geometry.solid.surface import Surface
from cgfem.geometry.solid.triangles import unit
from cgfem.model.problem import Problem

CORNER, SUPPORT, INTERFACE, LOAD = range(4)  # what makes an edge singular, the gravest first
_LEAST_TURN = 0.004  # radians: an edge that turns less says nothing reliable of a radius
_LEAST_RADIUS = 1e-4  # of the part's size
_NEEDLE = 1e-3  # of its neighbour's width
_FOLDED, _BEYOND = 1e-3, 1e-4  # in radians, and of the part's size
_JUMP = 0.02  # of the largest traction
_APEX = np.cos(0.17)  # the mean of the normals at a cone's tip is shorter than this


@dataclass(frozen=True, eq=False)
class Curvature:
    """For each triangle, from how the true normal turns along its edges."""

    concave: Floats  # the largest concave curvature, or 0
    # (triangles, 3): the angle to the neighbour across each edge, where the true surface is smooth,
    # positive if it is concave; and the mean width of the two.
    crease: Floats
    facet: Floats
    turn: Floats  # the most that the normal turns along an edge

    @classmethod
    def of(cls, surface: Surface) -> "Curvature":
        along = np.roll(surface.corners, -1, axis=1) - surface.corners
        lengths = np.linalg.norm(along, axis=2) + surface.tolerance
        turns = -np.vecdot(along, np.roll(surface.normals, -1, axis=1) - surface.normals) / lengths
        concave = np.where(turns > _LEAST_TURN, turns / lengths, 0).max(axis=1)
        opposite, flat = surface.opposite.reshape(-1, 3), surface.flat_normals
        true = _edge_normals(surface).reshape(-1, 3, 3)
        smooth = np.vecdot(true, true.reshape(-1, 3)[opposite]) > np.cos(LEAST_KINK)
        sines = -np.vecdot(np.cross(flat[:, None], flat[opposite // 3]), along) / lengths
        widths = 2 * surface.areas[:, None] / lengths
        # A needle's own normal means little, and it is too narrow to matter.
        others = widths.ravel()[opposite]
        smooth &= np.minimum(widths, others) > _NEEDLE * np.maximum(widths, others)
        crease = np.arcsin(sines.clip(-1, 1)) * smooth
        facet = 2 * widths * others / (widths + others + surface.tolerance)
        concave = np.minimum(concave, 1 / (_LEAST_RADIUS * surface.diagonal))
        return cls(concave, crease, facet, abs(turns).max(axis=1))


@dataclass(frozen=True, eq=False)
class SingularEdges:
    """The half-edges where the stress is infinite, or has no one value. See `Surface.opposite`.

    A place is a connected run of them with one cause.
    """

    surface: Surface
    half_edges: Ints
    cause: Ints
    step: Floats  # of the traction, where that is the cause; else infinite

    @classmethod
    def of(cls, problem: Problem, loaded_as: tuple[Problem, ...] = ()) -> "SingularEdges":
        """`loaded_as` has the load cases whose tractions count, if those are not the problem's."""
        surface = problem.boundary
        edges = _Creases(surface)
        cause, step = edges.causes(problem, loaded_as or (problem,))
        tips = _cone_tips(surface)
        return cls(
            surface,
            np.append(edges.own[cause >= 0], tips),
            np.append(cause[cause >= 0], np.full(len(tips), CORNER)),
            np.append(
                np.where(cause == LOAD, step, np.inf)[cause >= 0], np.full(len(tips), np.inf)
            ),
        )

    @cached_property
    def ends(self) -> Ints:
        """(half-edges, 2): their vertices."""
        return _ends(self.surface, self.half_edges)

    @cached_property
    def place(self) -> Ints:
        """(half-edges,)."""
        nodes = np.unique(4 * self.ends + self.cause[:, None], return_inverse=True)[1].reshape(
            -1, 2
        )
        return renumbered(components(nodes.max(initial=0) + 1, *nodes.T)[nodes[:, 0]])

    @cached_property
    def of_triangles(self) -> Ints:
        """(triangles, 3): which of them each triangle's edges are, or -1."""
        rows = np.full(self.surface.triangles.size, -1)
        rows[self.half_edges] = np.arange(len(self.half_edges))
        return rows.reshape(-1, 3)

    def nearest(self, rows: Ints, point: Floats) -> tuple[int, Floats]:
        """Which of these half-edges is nearest to a point, and where."""
        a, b = self.surface.vertices[self.ends[rows].T]
        share = np.vecdot(point - a, b - a) / (np.vecdot(b - a, b - a) + 1e-300)
        feet = a + share.clip(0, 1)[:, None] * (b - a)
        best = np.linalg.norm(feet - point, axis=1).argmin()
        return int(rows[best]), feet[best]


def _edge_normals(surface: Surface) -> Floats:
    """(half-edges, 3): the true normal at the middle of each."""
    return unit((surface.normals + np.roll(surface.normals, -1, axis=1)).reshape(-1, 3))


def _ends(surface: Surface, half_edges: Ints) -> Ints:
    return surface.triangles[half_edges[:, None] // 3, (half_edges[:, None] + np.arange(2)) % 3]


class _Creases:
    """The half-edges that end a segment or are kinked, with the true normals on their two sides."""

    def __init__(self, surface: Surface) -> None:
        normals = _edge_normals(surface)
        segment, opposite = surface.segment.repeat(3), surface.opposite
        kinked = np.vecdot(normals, normals[opposite]) < np.cos(LEAST_KINK)
        self.own = np.flatnonzero(kinked | (segment != segment[opposite]))
        sides = np.array([self.own, opposite[self.own]])
        self.surface, self.segments, self.normals = surface, segment[sides], normals[sides]
        a, b = surface.vertices[_ends(surface, self.own).T]
        along = (b - a) / (np.linalg.norm(b - a, axis=1, keepdims=True) + 1e-300)
        sine = np.vecdot(np.cross(*self.normals), along)
        self.angle = np.pi - np.arctan2(sine, np.vecdot(*self.normals))  # within the material
        # Faces that lie on each other meet at a knife's edge, or at the front of a crack.
        folded = np.flatnonzero(abs(self.angle - np.pi) > np.pi - _FOLDED)
        beyond = _BEYOND * surface.diagonal * np.cross(along[folded], self.normals[0, folded])
        if len(folded):
            self.angle[folded] = 2 * np.pi * (surface.region_at((a + b)[folded] / 2 + beyond) >= 0)
        # A step in a load is read just inside each side.
        self.points = (a + b) / 2 + 1e-6 * (surface.corners[sides // 3].mean(axis=2) - (a + b) / 2)

    def causes(self, problem: Problem, loaded_as: tuple[Problem, ...]) -> tuple[Ints, Floats]:
        """(half-edges,): the cause of each one's singularity, or -1; and the traction's step.

        A face that slides is a plane of symmetry, across which the angle doubles. In conduction
        the same holds for a fixed temperature.
        """
        free, sliding, clamped = self._holds(problem)
        bonded, angle = self.surface.bonded[self.segments], self.angle
        flat, obtuse = abs(angle - np.pi) < LEAST_KINK, angle > (np.pi + LEAST_KINK) / 2
        alike = flat & (self._conditions(problem)[0] == self._conditions(problem)[1])
        sharp = angle > np.pi + LEAST_KINK
        harmless = free.all(axis=0) | clamped.all(axis=0) | (sliding.any(axis=0) & ~obtuse)
        at_support = (~harmless | sharp & ~free.all(axis=0)) & ~alike
        at_interface = np.where(
            bonded.all(axis=0), ~flat, bonded.any(axis=0) & ~(sliding.any(axis=0) & ~obtuse)
        )
        step = np.sum([self._jumps(each, free, sliding & ~obtuse) for each in loaded_as], axis=0)
        found = [
            sharp & free.all(axis=0) & ~bonded.any(axis=0),
            at_support,
            at_interface,
            step > 0,
        ]
        cause = np.select(found, [CORNER, SUPPORT, INTERFACE, LOAD], -1)
        return cause, np.where(cause == LOAD, step, np.inf)

    def _holds(self, problem: Problem) -> tuple[Flags, Flags, Flags]:
        """(2, half-edges) each: the sides that are free, on rollers, and clamped."""
        count, across = np.zeros((2, *self.segments.shape))
        for condition in problem.dirichlet:
            on = np.isin(self.segments, condition.segments)
            if condition.direction == "value":  # convection is a flux that is bounded
                count, across = (
                    each + on * (condition.stiffness is None) for each in (count, across)
                )
            else:
                count += on
                across += on * np.vecdot(condition.along(self.normals), self.normals) ** 2
        sliding = (count == 1) & (across > np.cos(LEAST_KINK) ** 2)
        return count == 0, sliding, count >= 3

    def _conditions(self, problem: Problem) -> Floats:
        """(2, half-edges): equal where the two sides are held in the same way."""
        keys = np.zeros(self.segments.shape)
        for each in problem.dirichlet:
            key = hash((each.direction, each.mean, each.stiffness)) % 2**40
            keys += key * np.isin(self.segments, each.segments)
        return keys

    def _jumps(self, problem: Problem, free: Flags, mirrors: Flags) -> Floats:
        """By how much no one stress gives both sides their tractions: t_a · n_b - t_b · n_a."""
        if not problem.edge_loads:
            return np.zeros(len(self.own))
        count = problem.edge_loads[0].traction(self.points[0, :1], self.normals[0, :1]).shape[1]
        sides = zip(self.segments, self.points, self.normals, strict=True)
        a, b = (problem.traction(*side, count).T for side in sides)
        flat, square = (abs(self.angle - each) < LEAST_KINK for each in (np.pi, np.pi / 2))
        step = flat * (np.linalg.norm(a - b, axis=1) - 2 * LEAST_KINK * np.linalg.norm(a, axis=1))
        known = free.all(axis=0)
        if count > 1:
            step = np.maximum(
                step, abs(np.vecdot(a, self.normals[1]) - np.vecdot(b, self.normals[0]))
            )
            known = known | (mirrors.any(axis=0) & free.any(axis=0) & square)
        return step * known * (step > _JUMP * abs(np.array([a, b])).max(initial=0))


def _cone_tips(surface: Surface) -> Ints:
    """A half-edge from the tip of each conical hollow, such as a drill leaves."""
    keys = (surface.triangles * len(surface.twin) + surface.segment[:, None]).ravel()
    _, first, group, counts = np.unique(
        keys, return_index=True, return_inverse=True, return_counts=True
    )
    mean = np.column_stack([sums_by(group, each) for each in surface.normals.reshape(-1, 3).T])
    onward = (np.roll(surface.corners, -1, axis=1) - surface.corners).reshape(-1, 3)
    hollow = np.bincount(group, np.vecdot(onward, mean[group]) > 0) == counts
    return first[hollow & (counts > 5) & (np.linalg.norm(mean, axis=1) < _APEX * counts)]
