"""The overlay of the triangles on the grid: the interpolant ū, and integrals with σ(u_h).

σ(u_h) is a polynomial in each cell, so integrals over the intersections of the two are exact.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from cgfem.arrays import Flags, Floats, Ints
from cgfem.bounds.equilibration.residual import distortion
from cgfem.bounds.triangulation import reference
from cgfem.bounds.triangulation.clipping import clip
from cgfem.bounds.triangulation.dirichlet import DirichletNodes
from cgfem.bounds.triangulation.loads import Loads, traction_vector
from cgfem.bounds.triangulation.reference import (
    SUBTRIANGLES,
    batches,
    degree_of,
    matmul,
    mode_count,
    on_subtriangles,
    within,
)
from cgfem.bounds.triangulation.space import TriangleSpace
from cgfem.fem.constraints import BorderedSystem
from cgfem.fem.fields import evaluate
from cgfem.fem.solution import Solution
from cgfem.geometry.plane.bezier import cross
from cgfem.mesh.locate import group_samples, locate, locate_nearest
from cgfem.mesh.quadrature import Samples
from cgfem.mesh.rules import gauss
from cgfem.physics.elasticity import DISPLACEMENT, STRESS

# A node is located this fraction of the way to its triangle's centroid: on its side of a crack.
_INWARD = 1e-5
_MISPLACED = 0.25  # the fraction of a curved triangle's area that moves, over its distortion
_POINTS_AT_ONCE = 15_000  # so that the work stays in the cache


class Stress(NamedTuple):
    """The sum of a polynomial on each triangle and, if given, one on each of its subtriangles."""

    whole: Floats  # (triangles, 3, modes)
    split: Floats | None = None  # (triangles, subtriangles, 3, modes)

    @property
    def mode_count(self) -> int:
        return max(part.shape[-1] for part in self if part is not None)

    def on(self, triangles: Ints, count: int) -> Floats:
        """(triangles, subtriangles, 3, count): the sum on some triangles, with so many modes."""
        out = np.zeros((len(triangles), 3, 3, count))
        out[..., : self.whole.shape[-1]] = on_subtriangles(self.whole[triangles])
        if self.split is not None:
            out[..., : self.split.shape[-1]] += self.split[triangles]
        return out


class Pieces(NamedTuple):
    """A quadrature on the intersections of subtriangles with the tree's leaves."""

    triangle: Ints
    subtriangle: Ints
    points: Floats  # (pieces, points, 2) in the subtriangle's own coordinates
    weights: Floats  # (pieces, points)
    stress: Floats  # (pieces, 3, points): σ(u_h), times the thickness


@dataclass(frozen=True, eq=False)
class Overlay:
    """The space's degree must exceed the grid's order, to contain every element's polynomials."""

    solution: Solution
    space: TriangleSpace
    dirichlet: DirichletNodes
    loads: Loads

    @cached_property
    def _nested(self) -> Flags:
        """Whether each triangle lies within one element."""
        triangles, mesh = self.space.triangles, self.solution.space.mesh
        element = triangles.element
        offsets = triangles.corners - mesh.corner[element, None]
        nested = ((offsets >= 0) & (offsets <= mesh.size[element, None, None])).all(axis=(1, 2))
        nested &= np.diff(mesh.cell_starts[mesh.cell[element]])[:, 0] == 1
        nested[self.space.curved] = False
        return nested

    @cached_property
    def _constrained(self) -> Flags:
        """Whether each function is on a support or an interface."""
        space, triangles = self.space, self.space.triangles
        constrained = np.zeros(space.function_count, np.bool_)
        constrained[self.dirichlet.constrained] = True
        interface = triangles.lines.boundary.bonded[triangles.segment]
        constrained[space.outline_connectivity[interface]] = True
        for support in self.dirichlet.point_supports:
            constrained[space.outline_connectivity[support.rows]] = True
        return constrained

    @cached_property
    def _coincident(self) -> Flags:
        """Whether ū = u_h in each triangle, which then needs no clipping."""
        return self._nested & ~self._constrained[self.space.connectivity].any(axis=1)

    @property
    def conforms(self) -> bool:
        """Whether the grid's solution is admissible as it is."""
        return not self._constrained.any()

    @cached_property
    def admissible(self) -> Floats:
        """(functions, 2): ū, the admissible interpolant of u_h."""
        return self.interpolate(partial(evaluate, self.solution.space, self.solution.coefficients))

    def interpolate(self, field_at: Callable[[Samples], Floats]) -> Floats:
        """(functions, 2): the nodal values of a displacement on the grid, made admissible."""
        samples, which = self._node_samples()
        values: Floats = np.empty((self.space.function_count, 2))
        values[which] = field_at(samples)[DISPLACEMENT].T
        values = self.dirichlet.impose(values, self.loads.prescribed)
        if not self.dirichlet.point_supports:
            return values
        # The least change of the free nodal values that meets the point supports: K is I.
        units = [traction_vector(self.space, each.edge) for each in self.dirichlet.point_supports]
        bordered = BorderedSystem.of(self.dirichlet.impose, units, ())
        violation = self.loads.prescribed_means - bordered.rows @ values.ravel()
        return values + bordered.solve(np.zeros_like(values), violation)[0]

    def _node_samples(self) -> tuple[Samples, Ints]:
        """The nodes as samples of the grid, and each sample's basis function.

        A node on an interface is taken on the stiffer side.
        """
        space, triangles, mesh = self.space, self.space.triangles, self.solution.space.mesh
        order = np.lexsort((self._nested, space.least_modulus))
        places = np.arange(space.connectivity.size).reshape(space.connectivity.shape)
        owner = np.empty(space.function_count, np.int64)
        owner[space.connectivity[order]] = places[order]  # the last one written wins
        triangle, node = np.divmod(owner, len(space.nodes.points))
        offsets = space.offsets(space.nodes.points)[triangle, node] / mesh.grid.size
        unit = triangles.corners[triangle, 0] + offsets
        element = triangles.element[triangle]
        straddling = np.flatnonzero(~self._nested[triangle])
        inward = triangles.corners[triangle[straddling]].mean(axis=1) - unit[straddling]
        found, which = locate_nearest(
            mesh, mesh.grid.from_unit(unit[straddling] + _INWARD * inward)
        )
        element[straddling[which]] = found.element
        return group_samples(mesh, element, unit)

    @cached_property
    def admissible_stress(self) -> Stress:
        """σ(ū)."""
        return Stress(self.space.stress(self.admissible))

    def products(self, stresses: Sequence[Stress], degree: int = 0) -> Floats:
        """(triangles, n, n): ∫ (σ_i - σ(u_h))ᵀ D⁻¹ (σ_j - σ(u_h)) dx, for n stresses.

        Give their degree if it exceeds the space's.
        """
        out = self._coincident_products(stresses)
        roots = self.space.compliance_roots[self.space.triangles.region]
        count = max(stress.mode_count for stress in stresses)
        pieces = self._cut(degree) if degree > self._degree else self.pieces
        for triangle, part, points, weights, own in pieces:
            chosen, which = np.unique(triangle, return_inverse=True)
            tables = np.concatenate([stress.on(chosen, count) for stress in stresses], axis=2)
            values = tables[which, part] @ reference.modes(degree_of(count), points).swapaxes(0, 1)
            values = values.reshape(len(own), len(stresses), 3, -1) - own[:, None]
            scaled = roots[triangle, None] @ values * np.sqrt(weights)[:, None, None]
            scaled = scaled.reshape(*scaled.shape[:2], -1)
            np.add.at(out, triangle, np.vecdot(scaled[:, None], scaled[:, :, None]))
        return out

    def _coincident_products(self, stresses: Sequence[Stress]) -> Floats:
        """`products` where ū = u_h, as sums over the orthonormal modes. It is 0 elsewhere."""
        triangles, own = self.space.triangles, self.admissible_stress
        coincident = np.flatnonzero(self._coincident)
        roots = self.space.compliance_roots[triangles.region]
        out = np.zeros((len(triangles), len(stresses), len(stresses)))
        count = max(stress.mode_count for stress in [*stresses, own])
        for batch in batches(len(coincident), 9 * count):
            chosen = coincident[batch]
            differences = np.stack([stress.on(chosen, count) for stress in stresses], axis=1)
            differences -= own.on(chosen, count)[:, None]
            scaled = (roots[chosen, None, None] @ differences).reshape(len(chosen), -1, 9 * count)
            out[chosen] = np.vecdot(scaled[:, None], scaled[:, :, None])
        return out * (2 / 3 * triangles.areas[:, None, None])  # a subtriangle's det J

    def quadrature_error(self, squares: Floats) -> float:
        """An estimate of the error in √(Σ squares), for a diagonal (triangles,) of `products`.

        A curved triangle is clipped as if it were straight, so some of its points fall beyond a
        jump of σ(u_h).
        """
        moved = _MISPLACED * distortion(self.space) @ squares
        return float(moved / (2 * np.sqrt(squares.sum()))) if moved else 0.0

    @property
    def _degree(self) -> int:
        return max(self.space.degree - 1, self.space.stress_degree)

    @cached_property
    def pieces(self) -> list[Pieces]:
        return list(self._cut(self._degree))

    def _cut(self, degree: int) -> Iterator[Pieces]:
        """The pieces in batches, with a rule exact for products of stresses of this degree."""
        space, triangles, mesh = self.space, self.space.triangles, self.solution.space.mesh
        band = np.flatnonzero(~self._coincident)
        parts = within(triangles.corners[band], SUBTRIANGLES.reshape(-1, 2)).reshape(-1, 3, 2)
        owner, corners = clip(mesh.tree, parts)
        wide = cross(corners[:, 2] - corners[:, 0], corners[:, 3] - corners[:, 1]) > 1e-14
        owner, corners = owner[wide], corners[wide]
        geometry = on_subtriangles(space.geometry[band])
        geometry = geometry.reshape(len(parts), 2, mode_count(space.degree))
        blend, du, dv, rule = _square_rule(degree + 1)
        step = _POINTS_AT_ONCE // len(rule)
        for start in range(0, len(owner), step):
            own = owner[start : start + step]
            quads = corners[start : start + step].swapaxes(1, 2)
            triangle = band[own // 3]
            local = matmul(quads, blend).swapaxes(1, 2)
            modes = reference.modes(space.degree if len(space.curved) else 1, local)
            u, v = matmul(quads, du), matmul(quads, dv)
            weights = abs(u[:, 0] * v[:, 1] - u[:, 1] * v[:, 0]) * rule
            weights *= 2 / 3 * triangles.areas[triangle, None]
            offsets = (geometry[own, :, : len(modes)] @ modes.swapaxes(0, 1)).swapaxes(1, 2)
            points = mesh.grid.from_unit(triangles.corners[triangle, :1]) + offsets
            stress, region = self._grid_stress(points.reshape(-1, 2))
            # Only round-off, or a curve's last digits, can put a point outside its material.
            weights *= region.reshape(weights.shape) == triangles.region[triangle, None]
            stress = stress.reshape(3, len(own), -1).swapaxes(0, 1)
            stress = stress * space.thickness[triangle, None, None]
            yield Pieces(triangle, own % 3, local, weights, stress)

    def _grid_stress(self, points: Floats) -> tuple[Floats, Ints]:
        """σ(u_h) as (3, points), and the face at each point, which is -1 outside the part."""
        space = self.solution.space
        samples, found = locate(space.mesh, points)
        stress = np.zeros((3, len(points)))
        stress[:, found] = evaluate(space, self.solution.coefficients, samples)[STRESS]
        region = np.full(len(points), -1)
        region[found] = space.mesh.region[samples.element]
        return stress, region


def _square_rule(count: int) -> tuple[Floats, Floats, Floats, Floats]:
    """The four bilinear shape functions, their ∂/∂u and ∂/∂v, and the weights, at Gauss points."""
    t, weights = gauss(count)
    u, v = t.repeat(count), np.tile(t, count)
    blend = np.array([(1 - u) * (1 - v), u * (1 - v), u * v, (1 - u) * v])
    derivatives = np.array([v - 1, 1 - v, v, -v]), np.array([u - 1, -u, u, 1 - u])
    return blend, *derivatives, np.outer(weights, weights).ravel()
