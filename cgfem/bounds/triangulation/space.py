"""The isoparametric Lagrange space P_k on the triangles. Those at a curve bend to follow it.

Forces, stresses and moduli are multiplied by the thickness. With J = ∂x/∂ξ the Jacobian of the map
from the reference triangle, a stress σ has the Piola transform

    P = det J σ J⁻ᵀ,      so that      ∫ σ : ∇v dx = ∫ P : ∇_ξ v dξ

P and ∇_ξ v are stored as four rows: the x component along ξ and η, then the y component.
"Modes" and "points" in the shapes are those of `reference.py`.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cgfem.arrays import Floats, Ints, group_equal
from cgfem.bounds.triangulation import reference
from cgfem.bounds.triangulation.reference import hats, matmul, mode_count, padded
from cgfem.bounds.triangulation.triangles import Triangles
from cgfem.geometry.plane.bezier import cross, norm
from cgfem.native.discrete import fingerprints
from cgfem.physics.plane_elasticity import PlaneElasticity


class EdgePoints(NamedTuple):
    """The Gauss points of the outline's edges."""

    points: Floats  # (outline, points, 2)
    normals: Floats  # the same shape: outward, of unit length
    speed: Floats  # (outline, points): ds/dt, for the edge's parameter t in [0, 1]


class Tangents(NamedTuple):
    """C = det J Bᵀ D B, which gives the Piola stress of a displacement: P = C ∇_ξ u."""

    straight: Floats  # (kinds, 4, 4)
    curved: Floats  # (curved, points, 4, 4)


@dataclass(frozen=True, eq=False)
class TriangleSpace:
    """Continuous displacements of one degree, stored as nodal values (functions, 2)."""

    triangles: Triangles
    physics: PlaneElasticity
    degree: int  # of the displacement
    stress_degree: int  # of the equilibrated stress

    @property
    def load_degree(self) -> int:
        """The degree that loads and residuals are kept to."""
        return max(self.degree, self.stress_degree + 1)

    @property
    def tables(self) -> reference.Tables:
        return reference.tables(self.load_degree)

    @property
    def nodes(self) -> reference.Nodes:
        return reference.nodes(self.degree)

    @cached_property
    def connectivity(self) -> Ints:
        """(triangles, nodes): the basis functions. Those of the vertices are numbered first."""
        triangles = self.triangles
        per_edge = self.degree - 1
        own, across = np.arange(3 * len(triangles)), triangles.across
        first = across < own
        edge = (np.cumsum(first) - 1)[np.where(first, own, across)]
        steps = np.where(first[:, None], np.arange(per_edge), np.arange(per_edge)[::-1])
        start = triangles.vertex.max() + 1
        on_edges = (start + per_edge * edge[:, None] + steps).reshape(len(triangles), -1)
        start += per_edge * first.sum()
        inside = start + np.arange(len(triangles) * mode_count(self.degree - 3) * (per_edge > 1))
        return np.hstack([triangles.vertex, on_edges, inside.reshape(len(triangles), -1)])

    @cached_property
    def function_count(self) -> int:
        return int(self.connectivity.max()) + 1

    @cached_property
    def outline_connectivity(self) -> Ints:
        """(outline, nodes of an edge): the basis functions along each edge of the outline."""
        triangle, edge = np.divmod(self.triangles.outline, 3)
        return self.connectivity[triangle[:, None], self.nodes.of_edge[edge]]

    @cached_property
    def kind(self) -> Ints:
        """(triangles,): equal for triangles of one straight shape and material, at any size.

        In the plane, size does not change a stiffness matrix, so those of a kind share theirs.
        """
        spans = self.triangles.corners[:, 1:] - self.triangles.corners[:, :1]
        shapes = spans.reshape(-1, 4) / abs(spans).max(axis=(1, 2))[:, None] + 0.0  # no -0.0
        keys = fingerprints(shapes) + self.physics.material_keys[self.triangles.region]
        return group_equal(keys)[2]

    @cached_property
    def representatives(self) -> Ints:
        """(kinds,): the first triangle of each kind."""
        first = np.full(self.kind.max() + 1, len(self.kind))
        np.minimum.at(first, self.kind, np.arange(len(self.kind)))
        return first

    @cached_property
    def curved_rows(self) -> Ints:
        """The rows of the outline that lie on a curve."""
        return np.flatnonzero(self.triangles.lines.boundary.degree[self.triangles.segment] > 1)

    @cached_property
    def curved(self) -> Ints:
        """The triangles with an edge on a curve."""
        return np.unique(self.triangles.outline[self.curved_rows] // 3)

    def true_outline(self, rows: Ints, along: Floats) -> tuple[Floats, Floats]:
        """(rows, points, 2) each: points of the true boundary, and its outward normals."""
        triangles = self.triangles
        span = triangles.span[rows]
        t = span[:, :1] * (1 - along) + span[:, 1:] * along
        points, rates = triangles.lines.boundary.evaluate(triangles.segment[rows, None], t)
        # A curve may stand still at its end. Its chord then shows the way.
        still = norm(rates)[..., None] == 0
        rates = np.where(still, triangles.sides[triangles.outline[rows], None], rates)
        return points, rates[..., ::-1] * (1, -1) / norm(rates)[..., None]

    def true_offsets(self, along: Floats) -> Floats:
        """(curved rows, points, 2): from each chord to its curve."""
        points = self.true_outline(self.curved_rows, np.append(along, (0, 1)))[0]
        start, end = points[:, -2:-1], points[:, -1:]
        return points[:, :-2] - start - along[:, None] * (end - start)

    @cached_property
    def geometry(self) -> Floats:
        """(triangles, 2, modes): the map x(ξ) from the reference triangle, less x(0)."""
        triangles, nodes = self.triangles, self.nodes
        offsets = matmul(triangles.jacobians, nodes.points.T)
        triangle, edge = np.divmod(triangles.outline[self.curved_rows], 3)
        hat = hats(nodes.points)
        for e in np.unique(edge):  # a curve's offset, blended to zero on the other two edges
            product = hat[e] * hat[(e + 1) % 3]
            moved = np.flatnonzero(product > 1e-12)
            t = (1 + hat[(e + 1) % 3, moved] - hat[e, moved]) / 2
            bulge = self.true_offsets(t)[edge == e] * (product[moved] / (t * (1 - t)))[:, None]
            offsets[triangle[edge == e, None], :, moved] += bulge
        return matmul(offsets, nodes.to_modes)

    def offsets(self, points: Floats, chosen: Ints | slice = slice(None)) -> Floats:
        """(triangles, points, 2): x(ξ) - x(0) at reference points (points, 2)."""
        return matmul(self.geometry[chosen], reference.modes(self.degree, points)).swapaxes(1, 2)

    def map_points(self, points: Floats, chosen: Ints | slice = slice(None)) -> Floats:
        """(triangles, points, 2): x(ξ) at reference points (points, 2), in the user's units."""
        origins = self.triangles.mesh.grid.from_unit(self.triangles.corners[chosen, :1])
        return origins + self.offsets(points, chosen)

    @cached_property
    def positions(self) -> Floats:
        """(functions, 2): the node of each basis function."""
        positions = np.empty((self.function_count, 2))
        positions[self.connectivity] = self.map_points(self.nodes.points)
        return positions

    @cached_property
    def edges(self) -> EdgePoints:
        """The outline's Gauss points, on the triangles' own edges and not on the true curves."""
        triangles, tables = self.triangles, self.tables
        count = mode_count(self.degree)
        triangle, edge = np.divmod(triangles.outline, 3)
        traces = (tables.traces[:, :count] @ tables.edge_values)[edge]
        derivatives = np.tensordot(reference.SIDES, tables.derivatives[:, :count, :count], 1)[edge]
        geometry = self.geometry[triangle]
        rates = (geometry @ derivatives @ traces).swapaxes(1, 2)
        points = (geometry @ traces).swapaxes(1, 2)
        points += triangles.mesh.grid.from_unit(triangles.corners[triangle, :1])
        speed = norm(rates)
        return EdgePoints(points, rates[..., ::-1] * (1, -1) / speed[..., None], speed)

    def derivatives(self, coefficients: Floats) -> Floats:
        """∂/∂ξ and ∂/∂η of polynomials (..., modes), as (..., 2, modes of a degree less)."""
        table = self.tables.derivatives[:, : mode_count(self.degree), : mode_count(self.degree - 1)]
        return matmul(coefficients, np.hstack([*table])).reshape(*coefficients.shape[:-1], 2, -1)

    def at_points(self, coefficients: Floats) -> Floats:
        """The values (..., points) of polynomials (..., modes) at the Gauss points."""
        return matmul(coefficients, self.tables.values[: coefficients.shape[-1]])

    @cached_property
    def curved_jacobians(self) -> Floats:
        """(curved, points, 2, 2): J at the Gauss points of the curved triangles."""
        if len(self.curved) == 0:
            return np.empty((0, len(self.tables.points), 2, 2))
        return np.moveaxis(self.at_points(self.derivatives(self.geometry[self.curved])), -1, 1)

    @cached_property
    def determinants(self) -> Floats:
        """(triangles, points): det J at the Gauss points."""
        determinants = np.repeat(2 * self.triangles.areas[:, None], len(self.tables.points), axis=1)
        determinants[self.curved] = determinant(self.curved_jacobians)
        return determinants

    @property
    def folded(self) -> Ints:
        """The triangles that their curve turns inside out."""
        return self.curved[self.determinants[self.curved].min(axis=1) <= 0]

    @cached_property
    def moduli(self) -> Floats:
        """(regions, 3, 3): D, times the thickness."""
        return self.physics.stiffness * self.physics.thickness[:, None, None]

    @cached_property
    def thickness(self) -> Floats:
        """(triangles,): the measure dV / dA."""
        return self.physics.thickness[self.triangles.region]

    @cached_property
    def least_modulus(self) -> Floats:
        """(triangles,): the shear modulus μ, times the thickness."""
        return self.physics.least_modulus[self.triangles.region] * self.thickness

    @cached_property
    def largest_modulus(self) -> Floats:
        """(triangles,): λ + 2 μ, times the thickness."""
        return self.physics.largest_modulus[self.triangles.region] * self.thickness

    @cached_property
    def compliance_roots(self) -> Floats:
        """(regions, 3, 3): R with Rᵀ R = D⁻¹, so that σᵀ D⁻¹ σ = |R σ|²."""
        return np.linalg.inv(np.linalg.cholesky(self.moduli))

    def gradient(self, displacement: Floats) -> Floats:
        """(triangles, 4, modes): ∇_ξ u, for a displacement (functions, 2)."""
        own = np.stack([part[self.connectivity] for part in displacement.T.copy()], axis=1)
        own -= own[..., :1].copy()  # a large translation would cost digits
        table = self.derivatives(self.nodes.to_modes).reshape(own.shape[2], -1)
        return matmul(own, table).reshape(len(own), 4, -1)

    def stress(self, displacement: Floats) -> Floats:
        """(triangles, 3, modes): σ = D B u, which is projected in a curved triangle."""
        curved = self.curved
        gradient = self.gradient(displacement)
        moduli = self.moduli[self.triangles.region]
        count = mode_count(self.degree if len(curved) else self.degree - 1)
        stress = padded(self._stress_operator @ gradient, count)
        bent = self.at_points(gradient[curved]).swapaxes(1, 2)[..., None]
        strain = (strain_operator(self.curved_jacobians) @ bent)[..., 0].swapaxes(1, 2)
        stress[curved] = matmul(moduli[curved] @ strain, self.tables.project[:, :count])
        return stress

    @cached_property
    def _stress_operator(self) -> Floats:
        return self.moduli[self.triangles.region] @ strain_operator(self.triangles.jacobians)

    @cached_property
    def tangents(self) -> Tangents:
        region, chosen = self.triangles.region, self.representatives
        return Tangents(
            straight=_tangent(self.triangles.jacobians[chosen], self.moduli[region[chosen]]),
            curved=_tangent(self.curved_jacobians, self.moduli[region[self.curved], None]),
        )

    def piola_stress(self, displacement: Floats) -> Floats:
        """(triangles, 4, modes up to `load_degree`): P = C ∇_ξ u."""
        gradient = self.gradient(displacement)
        straight, bent = self.tangents
        piola = padded(straight[self.kind] @ gradient, mode_count(self.load_degree))
        values = np.einsum("tqij,tjq->tiq", bent, self.at_points(gradient[self.curved]))
        piola[self.curved] = matmul(values, self.tables.project)
        return piola

    def assemble(self, moments: Floats) -> Floats:
        """The load vector (functions, 2), from the work (triangles, 2, modes) on each mode."""
        own = matmul(moments[..., : mode_count(self.degree)], self.nodes.to_modes.T)
        return np.column_stack(
            [
                np.bincount(self.connectivity.ravel(), own[:, k].ravel(), self.function_count)
                for k in (0, 1)
            ]
        )


def determinant(jacobians: Floats) -> Floats:
    """det J, for matrices (..., 2, 2)."""
    return cross(jacobians[..., 0], jacobians[..., 1])


def inverse(jacobians: Floats) -> Floats:
    """J⁻¹, for matrices (..., 2, 2), by the adjugate."""
    adjugate = jacobians[..., ::-1, ::-1].swapaxes(-1, -2) * [[1, -1], [-1, 1]]
    return adjugate / determinant(jacobians)[..., None, None]


def strain_operator(jacobians: Floats) -> Floats:
    """(..., 3, 4): B, which gives εxx, εyy and 2 εxy from ∇_ξ u, for Jacobians (..., 2, 2)."""
    table = np.moveaxis(PlaneElasticity.strain_operator, 2, 0).reshape(2, 6)
    rows = matmul(inverse(jacobians), table).reshape(*jacobians.shape[:-2], 2, 3, 2)
    return np.moveaxis(rows, -3, -1).reshape(*jacobians.shape[:-2], 3, 4)


def _tangent(jacobians: Floats, moduli: Floats) -> Floats:
    """(..., 4, 4): det J Bᵀ D B."""
    strain = strain_operator(jacobians)
    return strain.swapaxes(-1, -2) @ moduli @ strain * determinant(jacobians)[..., None, None]
