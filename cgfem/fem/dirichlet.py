"""The Dirichlet conditions, at the points of the boundary's quadrature."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cgfem.arrays import Flags, Floats, Ints
from cgfem.fem.space import Space
from cgfem.model.problem import DirichletCondition, Problem


@dataclass(frozen=True, eq=False)
class MeanConstraint:
    """A point support: it prescribes the mean Σ weight (direction · u) over a few edge points."""

    condition: DirichletCondition
    points: Ints
    weights: Floats  # which sum to 1
    directions: Floats  # (points, components)


@dataclass(frozen=True, eq=False)
class DirichletBoundary:
    """Each edge point has an orthonormal frame: the axes, or one that holds the normal."""

    frames: Floats  # (points, directions, components)
    condition: Ints  # (directions, points): which of the problem's conditions acts, or -1
    mean_constraints: tuple[MeanConstraint, ...]
    flexibility: Floats  # (directions, points): one over a spring's stiffness, and 0 if rigid
    point_springs: tuple[MeanConstraint, ...]

    @property
    def constrained(self) -> Flags:
        """(directions, points)"""
        return self.condition >= 0

    @cached_property
    def directions(self) -> Floats:
        """The frames as (directions, components, points)."""
        return np.ascontiguousarray(self.frames.transpose(1, 2, 0))

    def in_frames(self, vectors: Floats) -> Floats:
        """(..., components, points) -> (..., directions, points)."""
        return (self.directions * vectors[..., None, :, :]).sum(axis=-2)


def dirichlet_conditions(problem: Problem, space: Space) -> DirichletBoundary:
    """Which components are prescribed at each edge point, and the point supports."""
    edges, axes = space.boundary_quadrature, np.eye(space.physics.components)
    frames = axes[None].repeat(len(edges), axis=0)
    which, flexibility = np.full((len(axes), len(edges)), -1), np.zeros((len(axes), len(edges)))
    means: list[MeanConstraint] = []
    springs: list[MeanConstraint] = []
    for index, condition in enumerate(problem.dirichlet):
        points = edges.on(condition.segments)
        normals = edges.unit_normals[points]
        if condition.mean:
            weights = space.boundary_widths[points] / space.boundary_widths[points].sum()
            mean = MeanConstraint(condition, points, weights, condition.along(normals))
            (springs if condition.stiffness else means).append(mean)
            continue
        slot: Ints | int = max("xyz".find(condition.direction), 0)
        if condition.direction == "normal":
            slot, frames[points] = _frames_around(normals)
        which[slot, points] = index
        if condition.stiffness:
            flexibility[slot, points] = 1 / condition.stiffness
    return DirichletBoundary(frames, which, tuple(means), flexibility, tuple(springs))


def _frames_around(normals: Floats) -> tuple[Ints, Floats]:
    """Which direction of each frame is the normal, and the frames (points, directions, axes).

    The normal replaces the axis that is nearest to it, and a reflection carries the others along.
    So on a flat side, a support along another axis keeps its direction.
    """
    every, slot = np.arange(len(normals)), abs(normals).argmax(axis=1)
    mirror = normals.copy()
    mirror[every, slot] += np.sign(normals[every, slot])
    scaled = mirror / abs(mirror[every, slot, None])  # which is 2 m / (m · m)
    frames = np.eye(normals.shape[1]) - scaled[:, :, None] * mirror[:, None]
    frames[every, slot] = normals
    return slot, frames
