"""The points that are singular only while they touch, such as the corners of a flat punch.

An edge that touches is a roller, so the candidates are the singular points of the part with rollers
on all its contacts. Where two bodies meet, such a point is singular in both.
"""

from dataclasses import dataclass, replace

import numpy as np

from cgfem.arrays import Flags, Floats, Ints, as_complex
from cgfem.estimate.plane.contact.zones import ContactZones
from cgfem.geometry.plane.boundary import Boundary
from cgfem.geometry.plane.facing import Facing
from cgfem.model.problem import DirichletCondition, Problem
from cgfem.recovery.plane.corners import Corners, find_corners, wedge_angles

EDGE_EXPONENT = 1.5  # at the edge of a zone the pressure goes as √r
_REACH = 0.75  # of a cell: a vertex touches if a point this near does


@dataclass(frozen=True, eq=False)
class ContactCorners:
    """The candidates, each with the contact that acts there."""

    corners: Corners
    contact: Ints
    unbounded: Flags  # whether the pressure is infinite there, and not only the stress

    @classmethod
    def of(cls, problem: Problem) -> "ContactCorners":
        boundary, contacts = problem.boundary, problem.contacts
        every, before = np.arange(len(boundary.next)), boundary.previous
        rollers = [
            DirichletCondition(-1, each.segments, "normal", each.gap, stiffness=each.stiffness)
            for each in contacts
        ]
        closed = find_corners(replace(problem, dirichlet=(*problem.dirichlet, *rollers)))
        exponent, own = np.full(len(every), np.inf), np.full(len(every), -1)
        exponent[closed.segment] = closed.exponent
        for index, contact in enumerate(contacts):
            own[contact.segments] = index
            if contact.facing.sides == 2:
                a, b = _meeting_vertices(boundary, contact.facing)
                exponent[a] = exponent[b] = np.minimum(exponent[a], exponent[b])
        angle = wedge_angles(boundary, *boundary.vertex_tangents)
        holder = np.maximum(own, own[before])
        soft = np.array([each.stiffness is not None for each in contacts])[holder]
        # Where a soft obstacle ends along a smooth edge, the pressure jumps.
        exponent[soft & (own != own[before]) & (abs(angle - np.pi) < 0.1)] = 1.0
        at = np.flatnonzero(np.isfinite(exponent) & (holder >= 0))
        # A closed tip only slides, and its pressure stays finite if one material is all round it.
        material = np.array([problem.materials.index(m) for m in problem.materials])[
            boundary.region
        ]
        on_interface = (boundary.bonded != boundary.bonded[before]) & (abs(angle - np.pi) < 0.1)
        tip = (boundary.twin == before) | (on_interface & (material == material[boundary.twin]))
        corners = _corners(boundary.starts[at], exponent[at], at, angle[at])
        return cls(corners, holder[at], ~(tip | soft)[at])

    def touching(self, zones: ContactZones) -> Flags:
        """Which of them touch."""
        at, mesh = zones.at, zones.operator.space.mesh
        points = np.flatnonzero(zones.touching[at.row])
        reach = _REACH * mesh.size[at.rule.element[points]] * mesh.grid.size
        where, loop = as_complex(at.rule.points[points]), mesh.boundary.loop
        return np.array(
            [
                ((abs(where - corner) < reach) & (loop[at.rule.segment[points]] == own)).any()
                for corner, own in zip(
                    as_complex(self.corners.points), loop[self.corners.segment], strict=True
                )
            ],
            np.bool_,
        )

    def added_to(self, corners: Corners, touching: Flags) -> Corners:
        """The part's own singular points, followed by those that touch."""
        new = touching & ~np.isin(self.corners.segment, corners.segment)
        return _joined(corners, self.corners, new) if new.any() else corners


def with_edges(corners: Corners, zones: ContactZones) -> Corners:
    """The singular points and the edges of contact, at all of which the error falls slowly."""
    points = zones.edges.points
    ones = np.ones(len(points))
    edges = _corners(points, EDGE_EXPONENT * ones, np.full(len(points), -1), np.pi * ones)
    return _joined(corners, edges, ones > 0)


def _corners(points: Floats, exponent: Floats, segment: Ints, angle: Floats) -> Corners:
    return Corners(points, exponent, exponent, segment, angle, np.zeros(len(segment), np.bool_))


def _joined(corners: Corners, others: Corners, chosen: Flags) -> Corners:
    columns = zip(vars(corners).values(), vars(others).values(), strict=True)
    return Corners(*(np.concatenate([own, more[chosen]]) for own, more in columns))


def _meeting_vertices(boundary: Boundary, facing: Facing) -> tuple[Ints, Ints]:
    """The vertices of master and slave that face each other, as the segments that start there."""
    segments = facing.segments[..., None]
    vertex = np.where(facing.t > 0.5, boundary.next[segments], segments)
    both = (abs(facing.t - 0.5) > 0.5 - 1e-7).all(axis=1)
    return vertex[:, 0][both], vertex[:, 1][both]
