"""Means over a region or along the boundary, and reactions (Nadal, 4.3.1 to 4.3.5).

Round an axis a mean is over the whole ring, so it is weighted by the radius.
"""

from dataclasses import dataclass
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from cgfem.arrays import Floats, Ints
from cgfem.estimate.plane.quantities.functional import (
    Dimension,
    Functional,
    LinearForm,
    ReferenceScale,
    inner_points,
)
from cgfem.fem.loading import prestress_at
from cgfem.fem.solution import Solution
from cgfem.fem.space import Space
from cgfem.geometry.plane.boundary import Boundary
from cgfem.mesh.locate import locate_nearest
from cgfem.mesh.plane.mesh import cut_mesh
from cgfem.mesh.plane.quadrature import cell_quadrature
from cgfem.mesh.quadrature import BoundaryQuadrature, Samples
from cgfem.mesh.rules import gauss
from cgfem.model.plane.edge_loads import EdgeRule
from cgfem.model.problem import Problem
from cgfem.model.stress import traction_of
from cgfem.physics.elasticity import DISPLACEMENT, STRESS, Elasticity

_DIMENSIONS: dict[str, Dimension] = {"u": "displacement", "e": "strain", "s": "stress"}
_ROWS = {"x": 0, "y": 1, "xx": 2, "yy": 3, "xy": 4}


@dataclass(frozen=True, eq=False)
class _Mean(Functional):
    problem: Problem
    physics: Elasticity
    component: str

    def _picks(self, samples: Samples) -> Floats:
        """(rows, points): the combination of a field's rows that is the component."""
        regions, strains, _ = self.physics.stiffness.shape
        table, row = np.zeros((2 + strains, regions)), _ROWS[self.component[1:]]
        if self.component[0] == "e":
            table[STRESS] = self.physics.compliance[:, row - 2].T / (2 if row == 4 else 1)
        else:
            table[row] = 1
        return table[:, samples.mesh.region[samples.element]]

    def _prestress_in(self, samples: Samples, weights: Floats) -> float:
        prestress = prestress_at(self.problem, samples) if self.component[0] == "s" else None
        return 0.0 if prestress is None else float(np.vdot(weights, prestress))


@dataclass(frozen=True, eq=False)
class RegionMean(_Mean):
    """J(u) = ∫ component dA / A, over the material inside a polygon."""

    region: Boundary
    regions: Ints  # the part's face that holds each of the region's

    @property
    def rough(self) -> bool:  # type: ignore[override]
        return self.component[0] != "u"

    @property
    def reference_scale(self) -> ReferenceScale:
        return ReferenceScale(_DIMENSIONS[self.component[0]], self.regions)

    def work(self, space: Space) -> LinearForm:
        mesh = space.mesh
        rule = cell_quadrature(cut_mesh(self.region, mesh.grid, mesh.tree), space.basis.order + 2)
        samples, which = locate_nearest(mesh, rule.points)
        weights = rule.weights * self.physics.depth.circumference(rule.points)
        return LinearForm(samples, self._picks(samples) * (weights[which] / weights.sum()))

    def offset(self, solution: Solution, work: LinearForm) -> float:
        return self._prestress_in(work.samples, work.weights[STRESS])

    def prestress(self, samples: Samples) -> Floats:
        region = samples.mesh.region[samples.element]
        return -self.physics.stress(region, self._density(samples)[STRESS])

    def elastic_body_force(self, samples: Samples) -> Floats:
        force = self._density(samples)[DISPLACEMENT]
        if self.physics.depth.revolved and self.component[0] != "u":
            xx, _, xy, zz = self.prestress(samples)
            force += np.array([xx - zz, xy]) / samples.points[:, 0]
        return force

    @cached_property
    def _size(self) -> float:
        """∫ circumference dA over the region, by the divergence theorem."""
        if not self.physics.depth.revolved:
            return self.region.area
        rule = EdgeRule.on(self.region, np.arange(len(self.region.degree)))
        return float(rule.integral(np.pi * rule.points[..., 0] ** 2 * rule.normals[..., 0]))

    def _density(self, samples: Samples) -> Floats:
        inside = self.region.region_at(inner_points(samples)) >= 0
        return self._picks(samples) * (inside / (self._size * self.physics.thickness_at(samples)))


@dataclass(frozen=True, eq=False)
class _EdgeMean(_Mean):
    segments: Ints

    @property
    def reference_scale(self) -> ReferenceScale:
        return ReferenceScale(
            _DIMENSIONS[self.component[0]], self.problem.boundary.region[self.segments]
        )

    def _density(self, edges: BoundaryQuadrature) -> Floats:
        """The weight for each length. It is 0 off the selection, and integrates to 1."""
        density, on = np.zeros(len(edges)), edges.on(self.segments)
        density[on] = self.physics.depth.circumference(edges.points[on])
        return density / (density @ edges.weights)


class EdgeDisplacement(_EdgeMean):
    """J(u) = ∫ u · direction ds / L. The adjoint's load is a uniform traction."""

    def work(self, space: Space) -> LinearForm:
        edges = space.boundary_quadrature
        weights = np.zeros((2 + self.physics.strains, len(edges)))
        weights[DISPLACEMENT] = self.traction(edges) * space.boundary_areas
        return LinearForm(edges, weights)

    def traction(self, edges: BoundaryQuadrature) -> Floats:
        along = edges.normals.T if self.component == "un" else self._picks(edges)[DISPLACEMENT]
        return along * (self._density(edges) / self.physics.measure(edges))


class EdgeStress(_EdgeMean):
    """A stress or a strain, from the edge's traction, the stretch along it and any hoop strain.

    The traction is given, or is a support's multiplier. Both it and the stretch converge faster
    than the element's own stress, whose mean on an edge has no adjoint of finite energy.
    """

    rough = True

    def work(self, space: Space) -> LinearForm:
        edges = space.boundary_quadrature
        parts, weights = self._parts(edges), np.zeros((2 + self.physics.strains, len(edges)))
        weights[STRESS] = parts.stretch * self._stretch_rows(edges).T
        weights[0] = parts.radial
        return LinearForm(edges, weights * edges.weights)

    def offset(self, solution: Solution, work: LinearForm) -> float:
        space, edges = solution.space, solution.space.boundary_quadrature
        given = (self._parts(edges).traction * solution.loading.elastic_traction(space)).sum(axis=0)
        weights = self._picks(edges)[STRESS] * (self._density(edges) * edges.weights)
        return float(given @ edges.weights) + self._prestress_in(edges, weights)

    def traction(self, edges: BoundaryQuadrature) -> Floats:
        """The stretch's weight, integrated by parts. Only `work` has the forces at its ends."""
        parts = self._parts(edges)
        pull = (parts.stretch[:, None] * _tangents(edges)).reshape(-1, edges.count, 2)
        change = (_weighted_slopes(edges.count) @ (pull - pull[:, :1])).reshape(-1, 2)
        # On a speck of the boundary, round-off is all that changes.
        least = 1e-7 * edges.mesh.grid.size * edges.mesh.size[edges.element]
        force = np.outer([1, 0], parts.radial) - change.T / np.maximum(edges.weights, least)
        return force / self.physics.measure(edges)

    def displacement(self, edges: BoundaryQuadrature) -> Floats:
        return -self._parts(edges).traction / self.physics.measure(edges)

    def _stretch_rows(self, edges: BoundaryQuadrature) -> Floats:
        """(points, strains): the strain along the edge, from the stress."""
        tx, ty = _tangents(edges).T
        compliance = self.physics.compliance[edges.mesh.region[edges.element], :, :3]
        return np.einsum("pij,jp->pi", compliance, [tx * tx, ty * ty, tx * ty])

    def _parts(self, edges: BoundaryQuadrature) -> "_EdgeParts":
        """The stretch, the traction and the hoop strain are M σ. So c · σ is (M⁻ᵀ c) · those."""
        strains, on = self.physics.strains, edges.on(self.segments)
        matrix = np.empty((len(on), strains, strains))
        matrix[:, 0] = self._stretch_rows(edges)[on]
        matrix[:, 1:3] = traction_of(np.eye(strains)[:, None], edges.normals[on, None]).swapaxes(
            0, 1
        )
        matrix[:, 3:] = self.physics.compliance[edges.mesh.region[edges.element[on]], 3:]
        picks, weights = (
            (self._picks(edges)[STRESS] * self._density(edges)).T,
            np.zeros((4, len(edges))),
        )
        weights[:strains, on] = np.linalg.solve(matrix.swapaxes(1, 2), picks[on, :, None])[..., 0].T
        if self.physics.depth.revolved:
            weights[3, on] /= edges.points[on, 0]
        return _EdgeParts(weights[0], weights[1:3], weights[3])


class _EdgeParts(NamedTuple):
    """Weights for each length."""

    stretch: Floats  # (points,)
    traction: Floats  # (2, points)
    radial: Floats  # (points,): of ux, for the hoop strain


@dataclass(frozen=True, eq=False)
class Reaction(Functional):
    """J(u) = ∫ multiplier · axis dA. The adjoint moves that piece of the support by -1."""

    problem: Problem
    axis: int
    segments: Ints

    rough = True

    @property
    def reference_scale(self) -> ReferenceScale:
        boundary = self.problem.boundary
        regions = boundary.region[self.segments]
        area = float(EdgeRule.on(boundary, self.segments, self.problem.materials).weights.sum())
        return ReferenceScale("stress", regions, area, "the area of the selection")

    def work(self, space: Space) -> LinearForm:
        nowhere = Samples(space.mesh, np.zeros(len(space.mesh) + 1, np.int64), np.empty((2, 0)))
        return LinearForm(nowhere, np.empty((2 + space.physics.strains, 0)))

    def displacement(self, edges: BoundaryQuadrature) -> Floats:
        displacement = np.zeros((2, len(edges)))
        displacement[self.axis, edges.on(self.segments)] = -1
        return displacement


def _tangents(edges: BoundaryQuadrature) -> Floats:
    return edges.normals[:, ::-1] * (-1, 1)


@cache
def _weighted_slopes(count: int) -> Floats:
    """From values at the Gauss points of [0, 1] to the slopes there, times the Gauss weights."""
    legendre, (at, weights) = np.polynomial.legendre, gauss(count)
    nodal = np.linalg.inv(legendre.legvander(2 * at - 1, count - 1))
    return 2 * weights[:, None] * legendre.legval(2 * at - 1, legendre.legder(nodal)).T
