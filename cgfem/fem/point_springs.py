"""Springs at a point. Like a point support, each acts on the mean displacement over its width.

With c the load vector of its unit force, a spring of stiffness k adds k c cᵀ to K. So it resists
no rotation, however stiff it is.
"""

from dataclasses import dataclass

import numpy as np

from cgfem.arrays import Floats, Ints
from cgfem.fem.dirichlet import MeanConstraint
from cgfem.fem.loading import Loading, traction_vector
from cgfem.fem.multipliers import Multipliers
from cgfem.fem.solution import unit_traction
from cgfem.fem.space import Space
from cgfem.solvers.blocks import Blocks, add_blocks


@dataclass(frozen=True, eq=False)
class PointSprings:
    """They join a system as its last group of multipliers."""

    springs: tuple[MeanConstraint, ...]
    stiffness: Floats
    unit_loads: Floats  # c, as (springs, functions, components)
    points: Ints  # the edge points of them all
    elements: Ints  # (1, n): the elements that hold those
    others: tuple[Multipliers, ...]  # which may act at the same points

    @classmethod
    def of(
        cls,
        space: Space,
        springs: tuple[MeanConstraint, ...],
        others: tuple[Multipliers, ...],
    ) -> "PointSprings":
        stiffness = np.array([each.condition.stiffness for each in springs])
        loads = np.array([traction_vector(space, unit_traction(space, each)) for each in springs])
        points = np.unique(np.concatenate([each.points for each in springs]))
        elements = np.unique(space.boundary_quadrature.element[points])[None]
        return cls(springs, stiffness, loads, points, elements, others)

    def blocks(self, space: Space) -> Blocks:
        parts = []
        for spring, stiffness, load in zip(
            self.springs, self.stiffness, self.unit_loads, strict=True
        ):
            functions = np.flatnonzero(load.any(axis=1))
            matrix = stiffness * np.outer(load[functions], load[functions])
            place = space.mesh.places[space.boundary_quadrature.element[spring.points[:1]]]
            parts.append(Blocks.of(place, functions[None], matrix[None], space.function_count))
        return add_blocks(parts)

    def forces(self, loading: Loading, u: Floats) -> Floats:
        """(springs,): k (the far end's displacement - the mean of u)."""
        ends = 0.0 if loading.spring_ends is None else loading.spring_ends
        return self.stiffness * (ends - np.tensordot(self.unit_loads, u))

    def add_load(self, space: Space, loading: Loading, vector: Floats) -> None:
        self.add_residual(space, loading, np.zeros_like(vector), vector)

    def add_residual(self, space: Space, loading: Loading, u: Floats, vector: Floats) -> None:
        vector += np.tensordot(self.forces(loading, u), self.unit_loads, 1)

    def values(self, space: Space, loading: Loading, u: Floats) -> Floats:
        """(points, components): the traction of all supports at the springs' points."""
        traction = np.zeros_like(loading.traction)
        for group in self.others:
            traction.T[group.points] = group.values(space, loading, u)
        for spring, force in zip(self.springs, self.forces(loading, u), strict=True):
            traction += force * unit_traction(space, spring)
        return traction.T[self.points]
