"""Continuous polynomials on the triangles. Those at a curve bend to follow it.

Forces and stresses here are taken over the thickness. A stress is pulled back to the reference
triangle as a (2, 2) table: the force in x and y across each of the reference's two axes.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cgfem.arrays import Floats, Ints, group_equal
from cgfem.bounds.triangulation import reference
from cgfem.bounds.triangulation.reference import hats, matmul, mode_count, padded
from cgfem.bounds.triangulation.triangles import Triangles
from cgfem.geometry.bezier import cross, norm
from cgfem.native.discrete import fingerprints
from cgfem.physics.plane_elasticity import PlaneElasticity


@dataclass(frozen=True, eq=False)
class TriangleSpace:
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
        """(triangles, nodes)"""
        triangles, per_edge = self.triangles, self.degree - 1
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
        """(outline, nodes of an edge)"""
        triangle, edge = np.divmod(self.triangles.outline, 3)
        return self.connectivity[triangle[:, None], self.nodes.of_edge[edge]]

    @cached_property
    def kinds(self) -> tuple[Ints, Ints]:
        """A triangle of each straight shape and material, at any size, and each triangle's kind."""
        jacobians = self.triangles.corners[:, 1:] - self.triangles.corners[:, :1]
        shapes = jacobians.reshape(-1, 4) / abs(jacobians).max(axis=(1, 2))[:, None] + 0.0
        keys = fingerprints(shapes) + self.physics.material_keys[self.triangles.face]
        order, runs, kind = group_equal(keys)
        return order[runs[:-1]], kind

    @cached_property
    def curved_rows(self) -> Ints:
        """The rows of the outline that lie on a curve."""
        return np.flatnonzero(self.triangles.lines.boundary.degree[self.triangles.segment] > 1)

    @cached_property
    def curved(self) -> Ints:
        return np.unique(self.triangles.outline[self.curved_rows] // 3)

    def true_outline(self, rows: Ints, along: Floats) -> tuple[Floats, Floats]:
        """(rows, points, 2) each: points of the true boundary, and its outward normals."""
        span, triangles = self.triangles.span[rows], self.triangles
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
        """(triangles, 2, modes): the map from the reference triangle, less its first corner."""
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
        """(triangles, points, 2): reference points, from each triangle's first corner."""
        return matmul(self.geometry[chosen], reference.modes(self.degree, points)).swapaxes(1, 2)

    def map_points(self, points: Floats, chosen: Ints | slice = slice(None)) -> Floats:
        """(triangles, points, 2): reference points in the user's coordinates."""
        origins = self.triangles.mesh.grid.from_unit(self.triangles.corners[chosen, :1])
        return origins + self.offsets(points, chosen)

    @cached_property
    def positions(self) -> Floats:
        """(functions, 2)"""
        positions = np.empty((self.function_count, 2))
        positions[self.connectivity] = self.map_points(self.nodes.points)
        return positions

    @cached_property
    def edges(self) -> tuple[Floats, Floats, Floats]:
        """At the points of each edge of the outline: position, outward normal, and length scale."""
        triangles, tables, count = self.triangles, self.tables, mode_count(self.degree)
        triangle, edge = np.divmod(triangles.outline, 3)
        traces = (tables.traces[:, :count] @ tables.edge_values)[edge]
        derivatives = np.tensordot(reference.SIDES, tables.derivatives[:, :count, :count], 1)[edge]
        shape = self.geometry[triangle]
        points, rates = (
            (shape @ traces).swapaxes(1, 2),
            (shape @ derivatives @ traces).swapaxes(1, 2),
        )
        points += triangles.mesh.grid.from_unit(triangles.corners[triangle, :1])
        return points, rates[..., ::-1] * (1, -1) / norm(rates)[..., None], norm(rates)

    def derivatives(self, coefficients: Floats) -> Floats:
        """(..., modes) -> (..., 2, modes of a degree less): along the reference's axes."""
        table = self.tables.derivatives[:, : mode_count(self.degree), : mode_count(self.degree - 1)]
        return matmul(coefficients, np.hstack([*table])).reshape(*coefficients.shape[:-1], 2, -1)

    def at_points(self, coefficients: Floats) -> Floats:
        return matmul(coefficients, self.tables.values[: coefficients.shape[-1]])

    @cached_property
    def curved_jacobians(self) -> Floats:
        """(curved, points, 2, 2)"""
        if len(self.curved) == 0:
            return np.empty((0, len(self.tables.points), 2, 2))
        return np.moveaxis(self.at_points(self.derivatives(self.geometry[self.curved])), -1, 1)

    @cached_property
    def determinants(self) -> Floats:
        """(triangles, points)"""
        determinants = np.repeat(2 * self.triangles.areas[:, None], len(self.tables.points), axis=1)
        determinants[self.curved] = determinant(self.curved_jacobians)
        return determinants

    @property
    def folded(self) -> Ints:
        """The triangles that their curve turns inside out."""
        return self.curved[self.determinants[self.curved].min(axis=1) <= 0]

    @cached_property
    def moduli(self) -> Floats:
        """(faces, 3, 3)"""
        return self.physics.stiffness * self.physics.thickness[:, None, None]

    @cached_property
    def compliance_roots(self) -> Floats:
        """(faces, 3, 3): a stress times this has its energy density as its sum of squares."""
        return np.linalg.inv(np.linalg.cholesky(self.moduli))

    def gradient(self, displacement: Floats) -> Floats:
        """(functions, 2) -> (triangles, 4, modes): ux, then uy, along the reference's axes."""
        own = np.stack([part[self.connectivity] for part in displacement.T.copy()], axis=1)
        own -= own[..., :1].copy()  # a large translation would cost digits
        return matmul(own, self.derivatives(self.nodes.to_modes).reshape(own.shape[2], -1)).reshape(
            len(own), 4, -1
        )

    def stress(self, displacement: Floats) -> Floats:
        """(triangles, 3, modes): exact in a straight triangle, and projected in a curved one."""
        triangles, gradient, curved = self.triangles, self.gradient(displacement), self.curved
        moduli, count = self.moduli[triangles.face], mode_count(self.degree - (len(curved) == 0))
        stress = padded(self._stress_operator @ gradient, count)
        bent = self.at_points(gradient[curved]).swapaxes(1, 2)[..., None]
        strain = (strain_operator(self.curved_jacobians) @ bent)[..., 0].swapaxes(1, 2)
        stress[curved] = matmul(moduli[curved] @ strain, self.tables.project[:, :count])
        return stress

    @cached_property
    def _stress_operator(self) -> Floats:
        return self.moduli[self.triangles.face] @ strain_operator(self.triangles.jacobians)

    @cached_property
    def tangents(self) -> tuple[Floats, Floats]:
        """From a gradient to its pulled stress: (kinds, 4, 4), and (curved, points, 4, 4)."""

        def tangent(jacobians: Floats, moduli: Floats) -> Floats:
            strain = strain_operator(jacobians)
            return (
                strain.swapaxes(-1, -2) @ moduli @ strain * determinant(jacobians)[..., None, None]
            )

        face, examples = self.triangles.face, self.kinds[0]
        return (
            tangent(self.triangles.jacobians[examples], self.moduli[face[examples]]),
            tangent(self.curved_jacobians, self.moduli[face[self.curved], None]),
        )

    def piola_stress(self, displacement: Floats) -> Floats:
        """(triangles, 4, modes up to `top`)"""
        gradient, (straight, bent) = self.gradient(displacement), self.tangents
        piola = padded(straight[self.kinds[1]] @ gradient, mode_count(self.load_degree))
        values = np.einsum("tqij,tjq->tiq", bent, self.at_points(gradient[self.curved]))
        piola[self.curved] = matmul(values, self.tables.project)
        return piola

    def assemble(self, element_moments: Floats) -> Floats:
        """(triangles, 2, modes) of work on each mode -> (functions, 2) of work on each function."""
        own = matmul(element_moments[..., : mode_count(self.degree)], self.nodes.to_modes.T)
        return np.column_stack(
            [
                np.bincount(self.connectivity.ravel(), own[:, k].ravel(), self.function_count)
                for k in (0, 1)
            ]
        )


def determinant(jacobians: Floats) -> Floats:
    return cross(jacobians[..., 0], jacobians[..., 1])


def inverse(jacobians: Floats) -> Floats:
    adjugate = jacobians[..., ::-1, ::-1].swapaxes(-1, -2) * [[1, -1], [-1, 1]]
    return adjugate / determinant(jacobians)[..., None, None]


def strain_operator(jacobians: Floats) -> Floats:
    """(..., 3, 4): from a gradient along the reference's axes to exx, eyy and 2 exy."""
    back, out = inverse(jacobians), np.zeros((*jacobians.shape[:-2], 3, 4))
    out[..., 0, :2] = out[..., 2, 2:] = back[..., 0]
    out[..., 1, 2:] = out[..., 2, :2] = back[..., 1]
    return out
