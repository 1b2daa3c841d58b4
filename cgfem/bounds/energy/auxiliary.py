"""What the methods on triangles share: the problem on them, solved, and what is left unproved."""

from dataclasses import dataclass
from functools import cached_property
from math import isfinite

import numpy as np

from cgfem.arrays import Floats
from cgfem.bounds.energy.degrees import Degrees, degrees_of
from cgfem.bounds.energy.overlay import Overlay
from cgfem.bounds.equilibration.correction import Correction
from cgfem.bounds.equilibration.residual import Residual, residual_of
from cgfem.bounds.triangulation.conforming import ConformingSolution, ConformingSolver, factorise
from cgfem.bounds.triangulation.dirichlet import DirichletNodes, dirichlet_nodes
from cgfem.bounds.triangulation.loads import Loads, sample_loads
from cgfem.bounds.triangulation.reference import edge_modes
from cgfem.bounds.triangulation.space import TriangleSpace
from cgfem.bounds.triangulation.triangles import Triangles
from cgfem.fem.solution import Solution
from cgfem.geometry.bezier import norm
from cgfem.model.problem import Problem
from cgfem.physics.plane_elasticity import as_plane

HIGHEST_DEGREE = 9
# Arithmetic is not done in intervals. Bounds are widened by these shares of themselves, and of the
# solution's norm, and by the defect that the check of admissibility finds.
RELATIVE_ROUND_OFF, ROUND_OFF = 1e-4, 1e-11
_AGREEMENT = 1e-10  # of the largest prescribed displacement


@dataclass(frozen=True, eq=False)
class AuxiliaryProblem:
    problem: Problem
    solution: Solution  # on the grid
    space: TriangleSpace

    @classmethod
    def on(
        cls, problem: Problem, solution: Solution, triangles: Triangles, degree: int,
        stress_degree: int = 2,
    ) -> "AuxiliaryProblem":  # fmt: skip
        """The stress's degree is raised to what the displacement and the loads need."""
        data = degrees_of(problem)
        needs = [degree - 1, stress_degree, data.traction, data.body_force + 1, data.prestress]
        space = TriangleSpace(
            triangles, as_plane(solution.space.physics), degree, highest_affordable(needs)
        )
        return cls(problem, solution, space)

    @classmethod
    def enriched(
        cls, problem: Problem, solution: Solution, triangles: Triangles
    ) -> "AuxiliaryProblem":
        """Of a degree that holds the grid's polynomials, and those of the supports."""
        degree = highest_affordable([solution.space.basis.order + 1, degrees_of(problem).support])
        return cls.on(problem, solution, triangles, degree)

    @cached_property
    def dirichlet(self) -> DirichletNodes:
        return dirichlet_nodes(self.problem, self.space)

    @cached_property
    def loads(self) -> Loads:
        return sample_loads(self.problem, self.space, self.dirichlet)

    @cached_property
    def solver(self) -> ConformingSolver:
        return factorise(self.space, self.dirichlet, self.solution)

    @cached_property
    def conforming(self) -> ConformingSolution:
        return self.solver(self.loads)

    @cached_property
    def residual(self) -> Residual:
        return residual_of(self.conforming)

    @cached_property
    def overlay(self) -> Overlay:
        return Overlay(self.solution, self.space, self.dirichlet, self.loads)

    @cached_property
    def missing(self) -> tuple[str, ...]:
        """What keeps a bound from being strict."""
        data: Degrees = degrees_of(self.problem)
        load = max(data.traction, data.body_force + 1, data.prestress)
        general = f"that is not a polynomial of degree up to {HIGHEST_DEGREE - 1}"
        reasons = {
            "the curved edges": len(self.space.curved) > 0,
            f"a load {general}": load > self.space.stress_degree,
            f"a support {general}": data.support > HIGHEST_DEGREE,
            "supports that disagree where they meet": not self.can_meet(self.loads.constrained),
        }
        return tuple(reason for reason, holds in reasons.items() if holds)

    def can_meet(self, constrained: Floats) -> bool:
        """Whether a continuous displacement has these values at the supports."""
        met = self.dirichlet.values_of(
            self.dirichlet.impose(np.zeros((self.space.function_count, 2)), constrained)
        )
        return bool(
            abs(met - constrained).max(initial=0) <= _AGREEMENT * abs(constrained).max(initial=0)
        )

    def margin(self, correction: Correction, solution: ConformingSolution) -> float:
        """How far the admissible stress may be from a truly admissible one, in the energy norm."""
        energies = solution.energies
        margin = (
            correction.defect + 2 * solution.algebraic_error + ROUND_OFF * np.sqrt(energies.sum())
        )
        if self.missing:
            margin += correction.remainder + np.sqrt(energies @ self.gaps[0] ** 2)
        return float(margin)

    @cached_property
    def gaps(self) -> tuple[Floats, Floats]:
        """Between each triangle's edge and the true curve, as shares of its height: the root mean
        square, and the size of the mean."""
        space, triangles, tables = self.space, self.space.triangles, self.space.tables
        rows, out = space.curved_rows, np.zeros((2, len(triangles)))
        between = space.nodes.to_edge_modes @ edge_modes(space.degree, tables.along)
        gaps = space.true_offsets(tables.along) - between.T @ space.true_offsets(space.nodes.along)
        triangle, (_, normals, speed) = triangles.outline[rows] // 3, space.edges
        shares = np.vecdot(gaps, normals[rows]) * speed[rows] / triangles.areas[triangle, None]
        np.add.at(out[0], triangle, np.sqrt(shares**2 @ tables.along_weights))
        np.add.at(out[1], triangle, abs(shares @ tables.along_weights))
        return out[0], out[1]

    @cached_property
    def dirichlet_error(self) -> float:
        """An estimate of the energy norm of what the nodes miss of the supports' displacements."""
        space, dirichlet, tables = self.space, self.dirichlet, self.space.tables
        if not self.missing:
            return 0.0
        between = space.nodes.to_edge_modes @ edge_modes(space.degree, tables.along)
        (points, normals, _), total = space.edges, 0.0
        field = between.T @ self.overlay.admissible[space.outline_connectivity]
        for index, condition in enumerate(self.problem.dirichlet):
            rows = np.unique(dirichlet.edge[dirichlet.condition == index])
            axis = np.eye(2)[int(condition.direction == "y")]
            along = normals[rows] if condition.direction == "normal" else axis
            miss = np.vecdot(field[rows], along) - condition.value(points[rows])
            triangle = space.triangles.outline[rows] // 3
            length = norm(space.triangles.sides[space.triangles.outline[rows]])
            stiffness = space.moduli[space.triangles.face[triangle], 0, 0]
            stiffness *= np.pi * space.degree + length**2 / space.triangles.areas[triangle]
            total += miss**2 @ tables.along_weights @ stiffness
        return float(np.sqrt(total))

    def by_element(self, values: Floats) -> Floats:
        """Triangles' values, added up in the grid's elements."""
        return np.bincount(self.space.triangles.element, values, len(self.solution.space.mesh))


def highest_affordable(degrees: list[float]) -> int:
    """The highest of those that can be afforded."""
    return int(max(each for each in degrees if isfinite(each) and each <= HIGHEST_DEGREE))
