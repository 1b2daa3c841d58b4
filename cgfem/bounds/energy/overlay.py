"""Where the triangles meet the grid: exact energy products with the grid's own stress."""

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
    degree_of,
    matmul,
    mode_count,
    on_subtriangles,
    padded,
    within,
)
from cgfem.bounds.triangulation.space import TriangleSpace
from cgfem.fem.fields import evaluate
from cgfem.fem.solution import Solution
from cgfem.geometry.bezier import cross
from cgfem.mesh.locate import group_samples, locate, locate_nearest
from cgfem.mesh.panels import gauss
from cgfem.mesh.quadrature import Samples
from cgfem.physics.plane_elasticity import DISPLACEMENT, STRESS

_INWARD = 1e-5  # of the way to its triangle's centre, a node is on its own side of a crack
_MISPLACED = 0.25  # of a curved triangle's distortion: about the share of its area that moves
_POINTS_AT_ONCE, _TRIANGLES_AT_ONCE = 15_000, 500  # so that the work stays in the cache


class Pieces(NamedTuple):
    """The parts of triangles' thirds that lie within one leaf."""

    triangle: Ints
    subtriangle: Ints
    points: Floats  # (pieces, points, 2) in the third's own coordinates
    weights: Floats
    stress: Floats  # (pieces, 3, points): the grid's


@dataclass(frozen=True, eq=False)
class Overlay:
    """The space's degree is above the grid's order, so it holds every element's polynomials."""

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
        constrained[
            space.outline_connectivity[triangles.lines.boundary.bonded[triangles.segment]]
        ] = True
        for mean in self.dirichlet.means:
            constrained[space.outline_connectivity[mean.rows]] = True
        return constrained

    @cached_property
    def _coincident(self) -> Flags:
        """The triangles in which `admissible` is the grid's solution itself."""
        return self._nested & ~self._constrained[self.space.connectivity].any(axis=1)

    @property
    def conforms(self) -> bool:
        """Whether the grid's solution is admissible as it is."""
        return not self._constrained.any()

    @cached_property
    def admissible(self) -> Floats:
        """The grid's solution, made admissible."""
        return self.interpolate(partial(evaluate, self.solution.space, self.solution.coefficients))

    def interpolate(self, field_at: Callable[[Samples], Floats]) -> Floats:
        """(functions, 2): a displacement of the grid at the nodes, made to meet the supports."""
        space, triangles, mesh = self.space, self.space.triangles, self.solution.space.mesh
        # The stiffer side of an interface has its way.
        order = np.lexsort((self._nested, space.moduli[triangles.face, 2, 2]))
        slots = np.arange(space.connectivity.size).reshape(space.connectivity.shape)
        owner = np.empty(space.function_count, np.int64)
        owner[space.connectivity[order]] = slots[order]
        triangle, node = np.divmod(owner, len(space.nodes.points))
        offsets = space.offsets(space.nodes.points)[triangle, node] / mesh.grid.size
        unit, element = triangles.corners[triangle, 0] + offsets, triangles.element[triangle]
        loose = np.flatnonzero(~self._nested[triangle])
        inward = triangles.corners[triangle[loose]].mean(axis=1) - unit[loose]
        found, which = locate_nearest(mesh, mesh.grid.from_unit(unit[loose] + _INWARD * inward))
        element[loose[which]] = found.element
        samples, which = group_samples(mesh, element, unit)
        values = np.empty((space.function_count, 2))
        values[which] = field_at(samples)[DISPLACEMENT].T
        values = self.dirichlet.impose(values, self.loads.constrained)
        if self.dirichlet.means:
            units = np.array([traction_vector(space, mean.edge) for mean in self.dirichlet.means])
            shapes = np.array([self.dirichlet.impose(unit) for unit in units])
            misfit = self.loads.means - np.tensordot(units, values)
            amounts = np.linalg.solve(np.tensordot(units, shapes, ((1, 2), (1, 2))), misfit)
            values += np.tensordot(amounts, shapes, 1)
        return values

    @cached_property
    def admissible_stress(self) -> Floats:
        return on_subtriangles(self.space.stress(self.admissible))

    def products(self, stresses: Sequence[Floats], degree: int = 0) -> Floats:
        """(triangles, n, n): the energy products of each stress less the grid's.

        A stress is (triangles, thirds, 3, modes). Give its degree if that is above the space's.
        """
        triangles, coincident = self.space.triangles, np.flatnonzero(self._coincident)
        compliance_roots = self.space.compliance_roots[triangles.face]
        out = np.zeros((len(triangles), len(stresses), len(stresses)))
        used = max(stress.shape[3] for stress in [*stresses, self.admissible_stress])
        for batch in np.array_split(coincident, len(coincident) // _TRIANGLES_AT_ONCE + 1):
            own = padded(self.admissible_stress[batch], used)
            differences = np.stack(
                [padded(stress[batch], used) - own for stress in stresses], axis=1
            )
            differences = (compliance_roots[batch, None, None] @ differences).reshape(
                -1, len(stresses), 9 * used
            )
            out[batch] = np.vecdot(differences[:, None], differences[:, :, None])
        out *= 2 / 3 * triangles.areas[:, None, None]
        pieces = self._cut(degree) if degree > self._degree else self.pieces
        for triangle, subtriangle, points, weights, own in pieces:
            modes = reference.modes(degree_of(used), points).swapaxes(0, 1)
            values = [
                stress[triangle, subtriangle] @ modes[:, : stress.shape[3]] for stress in stresses
            ]
            differences = compliance_roots[triangle, None] @ (
                np.stack(values, axis=1) - own[:, None]
            )
            differences = (differences * np.sqrt(weights)[:, None, None]).reshape(
                *differences.shape[:2], -1
            )
            np.add.at(out, triangle, np.vecdot(differences[:, None], differences[:, :, None]))
        return out

    def quadrature_error(self, squares: Floats) -> float:
        """An estimate of the error in the norm that has these products. A curved triangle is cut
        as if it were straight, so some of its points fall beyond a kink of the grid's stress."""
        moved = _MISPLACED * distortion(self.space) @ squares
        return float(moved / (2 * np.sqrt(squares.sum()))) if moved else 0.0

    @property
    def _degree(self) -> int:
        return max(self.space.degree - 1, self.space.stress_degree)

    @cached_property
    def pieces(self) -> list[Pieces]:
        return list(self._cut(self._degree))

    def _cut(self, degree: int) -> Iterator[Pieces]:
        """In batches, with a rule that is exact for products of stresses of this degree."""
        space, triangles, mesh = self.space, self.space.triangles, self.solution.space.mesh
        band = np.flatnonzero(~self._coincident)
        subtriangles = within(triangles.corners[band], SUBTRIANGLES.reshape(-1, 2)).reshape(
            -1, 3, 2
        )
        owner, corners = clip(mesh.tree, subtriangles)
        wide = cross(corners[:, 2] - corners[:, 0], corners[:, 3] - corners[:, 1]) > 1e-14
        owner, corners = owner[wide], corners[wide]
        shapes = on_subtriangles(space.geometry[band]).reshape(
            len(subtriangles), 2, mode_count(space.degree)
        )
        blend, du, dv, rule = _square_rule(degree + 1)
        step = _POINTS_AT_ONCE // len(rule)
        for start in range(0, len(owner), step):
            own, quads = owner[start : start + step], corners[start : start + step].swapaxes(1, 2)
            triangle = band[own // 3]
            local = matmul(quads, blend).swapaxes(1, 2)
            modes = reference.modes(space.degree if len(space.curved) else 1, local)
            u, v = matmul(quads, du), matmul(quads, dv)
            weights = abs(u[:, 0] * v[:, 1] - u[:, 1] * v[:, 0]) * rule
            weights *= 2 / 3 * triangles.areas[triangle, None]
            offsets = (shapes[own, :, : len(modes)] @ modes.swapaxes(0, 1)).swapaxes(1, 2)
            points = mesh.grid.from_unit(triangles.corners[triangle, :1]) + offsets
            samples, found = locate(mesh, points.reshape(-1, 2))
            stress, face = np.zeros((3, weights.size)), np.full(weights.size, -1)
            field = evaluate(self.solution.space, self.solution.coefficients, samples)
            face[found] = mesh.face[samples.element]
            stress[:, found] = field[STRESS] * space.physics.thickness[face[found]]
            # Only round-off, or a curve's last digits, can put a point outside its material.
            weights *= face.reshape(weights.shape) == triangles.face[triangle, None]
            grouped = stress.reshape(3, len(own), -1).swapaxes(0, 1)
            yield Pieces(triangle, own % 3, local, weights, grouped)


def _square_rule(count: int) -> tuple[Floats, Floats, Floats, Floats]:
    """At Gauss points: the four corners' bilinear functions, their two slopes, and the weights."""
    t, weights = gauss(count)
    u, v = t.repeat(count), np.tile(t, count)
    blend = np.array([(1 - u) * (1 - v), u * (1 - v), u * v, (1 - u) * v])
    derivatives = np.array([v - 1, 1 - v, v, -v]), np.array([u - 1, -u, u, 1 - u])
    return blend, *derivatives, np.outer(weights, weights).ravel()
