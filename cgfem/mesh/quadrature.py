"""Points in the elements of a mesh, and rules of quadrature on them."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from cgfem.arrays import Floats, Ints, rows_of, spans, starts_of, sums_by


@dataclass(frozen=True, eq=False)
class Samples:
    """Points grouped by element."""

    mesh: Any  # a `Mesh`, of either kind
    starts: Ints  # each element's run of points
    local: Floats  # (dimension, points): coordinates within the element's cell, from 0 to 1

    def __len__(self) -> int:
        return self.local.shape[1]

    @cached_property
    def element(self) -> Ints:
        return rows_of(self.starts)

    @cached_property
    def points(self) -> Floats:
        """(points, dimension) in the user's coordinates."""
        mesh, counts = self.mesh, self.starts[1:] - self.starts[:-1]
        size = (mesh.size * mesh.grid.unit_length).repeat(counts)
        return (mesh.grid.from_unit(mesh.corner).T.repeat(counts, axis=1) + self.local * size).T

    def sum_by_element(self, values: Floats) -> Floats:
        return sums_by(self.element, values, len(self.mesh))

    def within(self, elements: Ints) -> "Samples":
        """The points of some elements, which are given in rising order."""
        if len(elements) == len(self.mesh):
            return self
        counts = np.zeros(len(self.mesh), np.int64)
        counts[elements] = np.diff(self.starts)[elements]
        local = self.local.take(spans(self.starts, elements), axis=1)
        return Samples(self.mesh, starts_of(counts), local)


@dataclass(frozen=True, eq=False)
class CellQuadrature(Samples):
    weights: Floats  # areas in the plane and volumes in a solid, in the user's units

    @cached_property
    def areas(self) -> Floats:
        """(elements,): each one's area, or in a solid its volume."""
        return self.sum_by_element(self.weights)

    @cached_property
    def centres(self) -> Floats:
        """(elements, dimension): the centre of each one's material, in the user's coordinates."""
        weights = self.weights + 1e-300
        sums = np.column_stack([self.sum_by_element(weights * part) for part in self.local])
        local = sums / np.maximum(self.sum_by_element(weights), 1e-300)[:, None]
        return self.mesh.grid.from_unit(self.mesh.corner + local * self.mesh.size[:, None])

    @cached_property
    def volume_fraction(self) -> Floats:
        """The share of its cell that each element fills."""
        return self.areas / self.mesh.cell_length**self.mesh.dimension


@dataclass(frozen=True, eq=False)
class BoundaryQuadrature(Samples):
    """The same number of points on each fragment of the boundary, fragment after fragment."""

    weights: Floats  # lengths in the plane and areas on a solid, in the user's units
    normals: Floats  # (points, dimension), outward
    segment: Ints  # of each point
    fragment: Ints  # the mesh's fragments that the points lie on
    count: int  # points on each
    # On a solid, `normals` are ∫ n dA / ∫ dA over flat triangles, and these are the true surface's.
    smooth_normals: Floats | None = None

    @property
    def unit_normals(self) -> Floats:
        """(points, dimension): the true boundary's. `normals` are for integrals."""
        return self.normals if self.smooth_normals is None else self.smooth_normals

    @property
    def row_element(self) -> Ints:
        """The element of each fragment."""
        return self.element[:: self.count]

    def on(self, segments: Ints) -> Ints:
        """The points that lie on the given segments."""
        chosen = np.zeros(len(self.mesh.boundary.twin), np.bool_)
        chosen[segments] = True
        return chosen[self.segment].nonzero()[0]
