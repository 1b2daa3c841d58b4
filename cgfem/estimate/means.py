"""Means over a region or along the boundary, and reactions (Nadal, 4.3.1 to 4.3.5)."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from cgfem.arrays import Floats, Ints
from cgfem.estimate.functional import (
    Dimension,
    Functional,
    LinearForm,
    ReferenceScale,
    inner_points,
)
from cgfem.fem.loading import prestress_at
from cgfem.fem.solution import Solution
from cgfem.fem.space import Space
from cgfem.geometry.boundary import Boundary
from cgfem.mesh.locate import locate_nearest
from cgfem.mesh.mesh import cut_mesh
from cgfem.mesh.panels import gauss
from cgfem.mesh.quadrature import BoundaryQuadrature, Samples, cell_quadrature
from cgfem.model.problem import Problem
from cgfem.physics.plane_elasticity import DISPLACEMENT, STRESS, PlaneElasticity

_DIMENSIONS: dict[str, Dimension] = {"u": "displacement", "e": "strain", "s": "stress"}
_ROWS = {"x": 0, "y": 1, "xx": 2, "yy": 3, "xy": 4}


@dataclass(frozen=True, eq=False)
class _Mean(Functional):
    problem: Problem
    physics: PlaneElasticity
    component: str

    def _picks(self, samples: Samples) -> Floats:
        """(5, points): the combination of a field's rows that is the component."""
        table, row = np.zeros((5, len(self.physics.thickness))), _ROWS[self.component[1:]]
        if self.component[0] == "e":
            table[STRESS] = self.physics.compliance[:, row - 2].T / (2 if row == 4 else 1)
        else:
            table[row] = 1
        return table[:, samples.mesh.face[samples.element]]

    def _prestress_in(self, samples: Samples, weights: Floats) -> float:
        prestress = prestress_at(self.problem, samples) if self.component[0] == "s" else None
        return 0.0 if prestress is None else float(np.vdot(weights, prestress))


@dataclass(frozen=True, eq=False)
class RegionMean(_Mean):
    """J(u) = ∫ component dA / A, over the material inside a polygon."""

    region: Boundary
    faces: Ints  # the part's face that holds each of the region's

    @property
    def rough(self) -> bool:  # type: ignore[override]
        return self.component[0] != "u"

    @property
    def reference_scale(self) -> ReferenceScale:
        return ReferenceScale(_DIMENSIONS[self.component[0]], self.faces)

    def work(self, space: Space) -> LinearForm:
        mesh = space.mesh
        rule = cell_quadrature(cut_mesh(self.region, mesh.grid, mesh.tree), space.basis.order + 2)
        samples, which = locate_nearest(mesh, rule.points)
        return LinearForm(
            samples, self._picks(samples) * (rule.weights[which] / rule.weights.sum())
        )

    def offset(self, solution: Solution, work: LinearForm) -> float:
        return self._prestress_in(work.samples, work.weights[STRESS])

    def prestress(self, samples: Samples) -> Floats:
        face = samples.mesh.face[samples.element]
        return -self.physics.stress(face, self._density(samples)[STRESS])

    def elastic_body_force(self, samples: Samples) -> Floats:
        if self.component[0] != "u":
            return super().elastic_body_force(samples)
        return self._density(samples)[DISPLACEMENT]

    def _density(self, samples: Samples) -> Floats:
        inside = self.region.face_at(inner_points(samples)) >= 0
        return self._picks(samples) * (inside / (self.region.area * self.physics.measure(samples)))


@dataclass(frozen=True, eq=False)
class _EdgeMean(_Mean):
    segments: Ints

    @property
    def reference_scale(self) -> ReferenceScale:
        return ReferenceScale(
            _DIMENSIONS[self.component[0]], self.problem.boundary.face[self.segments]
        )

    def _density(self, edges: BoundaryQuadrature) -> Floats:
        """One over the selection's length on it, and 0 elsewhere."""
        density, on = np.zeros(len(edges)), edges.on(self.segments)
        density[on] = 1 / edges.weights[on].sum()
        return density


class EdgeDisplacement(_EdgeMean):
    """J(u) = ∫ u · direction ds / L. The adjoint's load is a uniform traction."""

    def work(self, space: Space) -> LinearForm:
        edges = space.boundary_quadrature
        weights = np.zeros((5, len(edges)))
        weights[DISPLACEMENT] = self.traction(edges) * space.boundary_areas
        return LinearForm(edges, weights)

    def traction(self, edges: BoundaryQuadrature) -> Floats:
        along = edges.normals.T if self.component == "un" else self._picks(edges)[DISPLACEMENT]
        return along * (self._density(edges) / self.physics.measure(edges))


class EdgeStress(_EdgeMean):
    """A stress or a strain, from the traction on the edge and the stretch along it.

    The traction is given, or is a support's multiplier. Both it and the stretch converge faster
    than the element's own stress, whose mean on an edge has no adjoint of finite energy.
    """

    rough = True

    def work(self, space: Space) -> LinearForm:
        edges = space.boundary_quadrature
        tx, ty = _tangents(edges).T
        compliance = self.physics.compliance[edges.mesh.face[edges.element]]
        weights = np.zeros((5, len(edges)))
        weights[STRESS] = np.einsum("pij,jp->ip", compliance, [tx * tx, ty * ty, tx * ty])
        return LinearForm(edges, weights * (self._parts(edges)[0] * edges.weights))

    def offset(self, solution: Solution, work: LinearForm) -> float:
        space, edges = solution.space, solution.space.boundary_quadrature
        given = (self._parts(edges)[1] * solution.loading.elastic_traction(space)).sum(axis=0)
        weights = self._picks(edges)[STRESS] * (self._density(edges) * edges.weights)
        return float(given @ edges.weights) + self._prestress_in(edges, weights)

    def traction(self, edges: BoundaryQuadrature) -> Floats:
        """The stretch's weight, integrated by parts. Only `work` has the forces at its ends."""
        pull = (self._parts(edges)[0][:, None] * _tangents(edges)).reshape(-1, edges.count, 2)
        change = (_weighted_slopes(edges.count) @ (pull - pull[:, :1])).reshape(-1, 2)
        # On a speck of the boundary, round-off is all that changes.
        least = 1e-7 * edges.mesh.grid.size * edges.mesh.size[edges.element]
        return -change.T / (np.maximum(edges.weights, least) * self.physics.measure(edges))

    def displacement(self, edges: BoundaryQuadrature) -> Floats:
        return -self._parts(edges)[1] / self.physics.measure(edges)

    def _parts(self, edges: BoundaryQuadrature) -> tuple[Floats, Floats]:
        """For each length, the weight of the stretch (points,) and of the traction (2, points)."""
        xx, yy, xy = self._picks(edges)[STRESS] * self._density(edges)
        normals, tangents = edges.normals, _tangents(edges)

        def picked(a: Floats, b: Floats) -> Floats:
            shear = (a[:, 0] * b[:, 1] + a[:, 1] * b[:, 0]) / 2
            return xx * a[:, 0] * b[:, 0] + yy * a[:, 1] * b[:, 1] + xy * shear

        along, across = self.physics.compliance[edges.mesh.face[edges.element], 0, :2].T
        stretch = picked(tangents, tangents) / along
        normal, shear = picked(normals, normals) - across * stretch, 2 * picked(normals, tangents)
        return stretch, normal * normals.T + shear * tangents.T


@dataclass(frozen=True, eq=False)
class Reaction(Functional):
    """J(u) = ∫ multiplier · axis dA. The adjoint moves that piece of the support by -1."""

    boundary: Boundary
    axis: int
    segments: Ints
    thickness: Floats  # of each face

    rough = True

    @property
    def reference_scale(self) -> ReferenceScale:
        faces = self.boundary.face[self.segments]
        area = float(self.boundary.lengths[self.segments] @ self.thickness[faces])
        return ReferenceScale("stress", faces, area, "the area of the selection")

    def work(self, space: Space) -> LinearForm:
        nowhere = Samples(space.mesh, np.zeros(len(space.mesh) + 1, np.int64), np.empty((2, 0)))
        return LinearForm(nowhere, np.empty((5, 0)))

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
