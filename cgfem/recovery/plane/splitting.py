"""Singular + smooth splitting near notches (Nadal, eqs. 3.55 and 3.78).

The singular field K_I · mode I + K_II · mode II is subtracted from a patch's data, polynomials are
fitted to the smooth rest, and the singular field is added to them again.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cgfem.arrays import Complexes, Flags, Floats, Ints, as_complex, as_points, nearest_of, spans
from cgfem.fem.space import Space
from cgfem.mesh.plane.mesh import PlaneMesh
from cgfem.mesh.quadrature import BoundaryQuadrature, CellQuadrature, Samples
from cgfem.physics.elasticity import Elasticity, as_elastic
from cgfem.recovery.plane.notches import Notches
from cgfem.recovery.plane.partition import interpolate_vertices
from cgfem.recovery.plane.patches import Patches

_REACH = 4.0  # cells from the tip; farther out, polynomials follow the modes well enough
_CORE = 2e-3  # of a cell: the stress is cut off this close to a tip, so that it stays finite


@dataclass(frozen=True, eq=False)
class Splitting:
    """Which singular field is split off where."""

    physics: Elasticity
    notches: Notches
    factors: Floats  # (notches, 2): K_I and K_II, or 0 for a mode left in the smooth part
    notch: Ints  # each element's, or -1
    split: Flags  # each patch: whether all its elements have the same notch
    inward: Complexes  # for each element: away from its boundary

    def field(self, samples: Samples) -> tuple[Ints, Floats]:
        """Which samples are in elements with a notch, and its u and σ there, as (rows, points)."""
        if not isinstance(samples, CellQuadrature | BoundaryQuadrature):
            return self._evaluate(samples)
        if samples not in self._kept:
            self._kept[samples] = self._evaluate(samples)
        return self._kept[samples]

    @cached_property
    def _kept(self) -> dict[Samples, tuple[Ints, Floats]]:
        """The field at the points of quadrature, where it is taken off and then added again."""
        return {}

    def _evaluate(self, samples: Samples) -> tuple[Ints, Floats]:
        mesh, notches = samples.mesh, self.notches
        points = spans(samples.starts, np.flatnonzero(self.notch >= 0))
        if len(points) == 0:
            return points, np.empty((self.physics.components + self.physics.strains, 0))
        element, at = samples.element[points], samples.points[points]
        notch, size = self.notch[element], mesh.cell_length[element]
        # A point on a crack must land on its own face's side of the branch cut.
        if isinstance(samples, BoundaryQuadrature):
            inward = -as_complex(samples.normals[points])
        else:
            inward = self.inward[element]
        nudge = 1e-9 * notches.radius[notch] * inward
        z = as_complex(at) - notches.tip[notch] + nudge
        z = np.where(z == 0, 1e-12 * size, z / notches.axis[notch])
        displacement, trace, deviator = notches.modes(notch, z)
        factors, exponents = self.factors.take(notch, axis=0), notches.exponents.take(notch, axis=0)
        within_core = np.minimum(abs(z) / (_CORE * size), 1)
        capped = factors * within_core[:, None] ** (1 - exponents)
        by_mode = factors * displacement, capped * trace, capped * deviator
        in_plane = notches.as_field(notch, *(each[:, 0] + each[:, 1] for each in by_mode))
        return points, self.physics.from_plane(mesh.region[element], at, in_plane)

    def ramp(self, space: Space, samples: Samples, points: Ints) -> tuple[Floats, Floats]:
        """Σ N_a over the split patches at some of the samples, and its gradient (points, 2)."""
        element, local = samples.element[points], samples.local[:, points]
        return interpolate_vertices(space, self.split * 1.0, element, local)

    def blended_field(self, space: Space, samples: Samples) -> tuple[Ints, Floats]:
        """As `field`, but times the ramp: what the split patches' polynomials leave out."""
        points, singular = self.field(samples)
        return points, singular * self.ramp(space, samples, points)[0] if len(points) else singular


def nearest_notch(mesh: PlaneMesh, notches: Notches, among: Ints) -> tuple[Ints, Floats]:
    """The notch nearest to the centre of each element's cell, and how far it is."""
    centres = mesh.grid.from_unit(mesh.corner + mesh.size[:, None] / 2)
    nearest, distance = nearest_of(as_points(notches.tip[among]), centres)
    return among[nearest], distance


def find_splitting(
    space: Space, patches: Patches, notches: Notches, factors: Floats, reach: float = _REACH
) -> Splitting | None:
    """Split within `reach` cells of each notch whose intensity factors (notches, 2) are not NaN.

    An element must lie inside the notch's clear radius and its wedge. None if no factor is known.
    """
    known = np.flatnonzero(np.isfinite(factors[:, 0]))
    if len(known) == 0:
        return None
    mesh, edges = space.mesh, space.boundary_quadrature
    size = mesh.size * mesh.grid.size
    notch, distance = nearest_notch(mesh, notches, known)
    near = (distance + 0.71 * size < notches.radius[notch]) & (distance < reach * size)
    notch[~near | (mesh.region != mesh.boundary.region[notches.flanks[notch, 0]])] = -1
    # Across a crack, the material behind a kink is near its corner but outside its wedge.
    # An element that wraps around the tip may have its centre in the void, so ask a real point.
    first = np.minimum(space.cell_quadrature.starts[:-1], len(space.cell_quadrature) - 1)
    local = space.cell_quadrature.local[:, first]
    within = mesh.grid.from_unit(mesh.corner + (local * mesh.size).T)
    beyond = abs(np.angle((as_complex(within) - notches.tip[notch]) / notches.axis[notch]))
    notch[beyond > notches.angle[notch] / 2 + 1e-6] = -1
    members, starts = notch[patches.members], patches.starts[:-1]
    lowest = np.minimum.reduceat(members, starts)
    split = (lowest >= 0) & (lowest == np.maximum.reduceat(members, starts))
    inward = -as_complex(np.column_stack([edges.sum_by_element(part) for part in edges.normals.T]))
    factors = np.where(np.isfinite(factors) & (notches.exponents < 1), factors, 0)
    inward /= np.maximum(abs(inward), 1)
    return Splitting(as_elastic(space.physics), notches, factors, notch, split, inward)
