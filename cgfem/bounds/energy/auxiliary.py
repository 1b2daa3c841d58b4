"""The auxiliary problem: the user's problem again, on the triangles.

It holds the solution û, its residual, and the terms by which a bound from them must be widened.
"""

from dataclasses import dataclass
from functools import cached_property
from math import isfinite
from typing import NamedTuple

import numpy as np

from cgfem.arrays import Floats, sums_by
from cgfem.bounds.energy.overlay import Overlay
from cgfem.bounds.equilibration.correction import Correction
from cgfem.bounds.equilibration.residual import Residual, residual_of
from cgfem.bounds.triangulation.conforming import ConformingSolution, ConformingSolver, factorise
from cgfem.bounds.triangulation.dirichlet import DirichletNodes, dirichlet_nodes
from cgfem.bounds.triangulation.loads import Loads, project_loads
from cgfem.bounds.triangulation.reference import edge_modes
from cgfem.bounds.triangulation.space import TriangleSpace
from cgfem.bounds.triangulation.triangles import Triangles
from cgfem.fem.floating import floating_bodies
from cgfem.fem.solution import Solution
from cgfem.geometry.plane.bezier import norm
from cgfem.model.degrees import degrees_of
from cgfem.model.problem import Problem
from cgfem.physics.plane_elasticity import as_plane

HIGHEST_DEGREE = 9
# Arithmetic is not done in intervals. Bounds are widened by these fractions of themselves and of
# the solution's norm, and by the defect that the check of admissibility finds.
RELATIVE_ROUND_OFF, ROUND_OFF = 1e-4, 1e-11
_AGREEMENT = 1e-10  # of the largest prescribed displacement


class Gaps(NamedTuple):
    """(triangles,) each: the distance from a triangle's edge to its curve, over half its height."""

    rms: Floats
    mean: Floats  # its absolute value


@dataclass(frozen=True, eq=False)
class AuxiliaryProblem:
    """Each step is computed when it is first needed, and kept for the other methods."""

    problem: Problem
    solution: Solution  # on the grid
    space: TriangleSpace

    @classmethod
    def on(
        cls,
        problem: Problem,
        solution: Solution,
        triangles: Triangles,
        degree: int,
        least_stress_degree: int = 2,
    ) -> "AuxiliaryProblem":
        """With displacements of this degree, and stresses of the degree that the loads need."""
        stress_degree = highest_affordable(
            [least_stress_degree, degree - 1, *degrees_of(problem).stress]
        )
        physics = as_plane(solution.space.physics)
        return cls(problem, solution, TriangleSpace(triangles, physics, degree, stress_degree))

    @classmethod
    def enriched(
        cls, problem: Problem, solution: Solution, triangles: Triangles
    ) -> "AuxiliaryProblem":
        """With a degree that contains the grid's polynomials, and those of the supports."""
        degree = highest_affordable([solution.space.basis.order + 1, degrees_of(problem).support])
        return cls.on(problem, solution, triangles, degree)

    @property
    def description(self) -> str:
        space = self.space
        return f"a second solution, on {len(space.triangles):,} triangles of degree {space.degree}"

    @cached_property
    def dirichlet(self) -> DirichletNodes:
        return dirichlet_nodes(self.problem, self.space)

    @cached_property
    def loads(self) -> Loads:
        return project_loads(self.problem, self.space, self.dirichlet)

    @cached_property
    def solver(self) -> ConformingSolver:
        return self._factorised()

    def _factorised(self) -> ConformingSolver:
        bodies = floating_bodies(self.solution.space, self.solution.dirichlet)
        return factorise(self.space, self.dirichlet, bodies, self.solution.solver)

    @cached_property
    def conforming(self) -> ConformingSolution:
        """û. The factors take more memory than all the rest, and are kept only for adjoints."""
        return (self.solver if self.problem.quantities else self._factorised()).solve(self.loads)

    @cached_property
    def residual(self) -> Residual:
        return residual_of(self.conforming)

    @cached_property
    def overlay(self) -> Overlay:
        return Overlay(self.solution, self.space, self.dirichlet, self.loads)

    @cached_property
    def missing(self) -> tuple[str, ...]:
        """What keeps a bound from being strict."""
        data = degrees_of(self.problem)
        general = f"that is not a polynomial of degree up to {HIGHEST_DEGREE - 1}"
        reasons = {
            "the curved edges": len(self.space.curved) > 0,
            f"a load {general}": max(data.stress) > self.space.stress_degree,
            f"a support {general}": data.support > HIGHEST_DEGREE,
            "supports that disagree where they meet": not self.can_meet(self.loads.prescribed),
        }
        return tuple(reason for reason, holds in reasons.items() if holds)

    def can_meet(self, prescribed: Floats) -> bool:
        """Whether a continuous displacement has these values in the rows of the supports."""
        nearest = self.dirichlet.impose(np.zeros((self.space.function_count, 2)), prescribed)
        violation = abs(self.dirichlet.values_of(nearest) - prescribed).max(initial=0)
        return bool(violation <= _AGREEMENT * abs(prescribed).max(initial=0))

    def margin(self, correction: Correction, solution: ConformingSolution) -> float:
        """The distance from σ(û) + τ to an exactly admissible stress, in the energy norm.

        It adds up round-off, and estimates for curves and for loads that are not polynomials.
        """
        energies = solution.energies
        margin = (
            correction.defect + 2 * solution.algebraic_error + ROUND_OFF * np.sqrt(energies.sum())
        )
        if self.missing:
            margin += correction.remainder + np.sqrt(energies @ self.gaps.rms**2)
        return float(margin)

    @cached_property
    def gaps(self) -> Gaps:
        """The geometric error that the isoparametric edges leave."""
        space, triangles, tables = self.space, self.space.triangles, self.space.tables
        rows, edges = space.curved_rows, space.edges
        triangle = triangles.outline[rows] // 3
        interpolated = _along_edges(space, space.true_offsets(space.nodes.along))
        gaps = np.vecdot(space.true_offsets(tables.along) - interpolated, edges.normals[rows])
        relative = gaps * edges.speed[rows] / triangles.areas[triangle, None]
        rms, mean = np.zeros((2, len(triangles)))
        np.add.at(rms, triangle, np.sqrt(relative**2 @ tables.along_weights))
        np.add.at(mean, triangle, abs(relative @ tables.along_weights))
        return Gaps(rms, mean)

    @cached_property
    def dirichlet_error(self) -> float:
        """An estimate of the energy norm that it takes to meet the supports between the nodes.

        Its square is Σ (λ + 2 μ) (π degree + length² / area) mean (d · ū - g)² over their edges.
        """
        if not self.missing:
            return 0.0
        space, triangles, dirichlet = self.space, self.space.triangles, self.dirichlet
        points, normals, _ = space.edges
        field = _along_edges(space, self.overlay.admissible[space.outline_connectivity])
        total = 0.0
        for index, condition in enumerate(self.problem.dirichlet):
            rows = np.unique(dirichlet.edge[dirichlet.condition == index])
            violation = np.vecdot(field[rows], condition.along(normals[rows]))
            violation -= condition.value(points[rows])
            half_edge = triangles.outline[rows]
            aspect = norm(triangles.sides[half_edge]) ** 2 / triangles.areas[half_edge // 3]
            stiffness = space.largest_modulus[half_edge // 3] * (np.pi * space.degree + aspect)
            total += violation**2 @ space.tables.along_weights @ stiffness
        return float(np.sqrt(total))

    def by_element(self, values: Floats) -> Floats:
        """Triangles' values, added up in the grid's elements."""
        return sums_by(self.space.triangles.element, values, len(self.solution.space.mesh))


def highest_affordable(degrees: list[float]) -> int:
    """The highest of the degrees, leaving out those above `HIGHEST_DEGREE`."""
    return int(max(each for each in degrees if isfinite(each) and each <= HIGHEST_DEGREE))


def _along_edges(space: TriangleSpace, nodal: Floats) -> Floats:
    """(edges, points, 2): values (edges, nodes of an edge, 2), interpolated to the Gauss points."""
    return (space.nodes.to_edge_modes @ edge_modes(space.degree, space.tables.along)).T @ nodal
