"""True errors, from a problem's exact stress and a finer quadrature than the solver's."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cgfem.arrays import Floats
from cgfem.estimate.plane.points.components import total_stress
from cgfem.fem.fields import evaluate
from cgfem.fem.solution import Solution
from cgfem.mesh.plane.quadrature import cell_quadrature, product_rule
from cgfem.mesh.quadrature import CellQuadrature
from cgfem.mesh.rules import LineRule, gauss
from cgfem.model.problem import Problem
from cgfem.recovery.field import RecoveredField
from cgfem.studies.plane.analysis import Analysis

_GRADED_POINTS = 16


@dataclass(frozen=True, eq=False)
class Truth:
    problem: Problem
    solution: Solution
    singular: bool = False

    @classmethod
    def of(cls, analysis: Analysis) -> "Truth":
        return cls(analysis.job.problem, analysis.solution, len(analysis.job.corners) > 0)

    @cached_property
    def squared_errors(self) -> Floats:
        """Of the finite element solution, in each element."""
        solution = self.solution
        return self._squares(evaluate(solution.space, solution.coefficients, self._rule))

    @property
    def error(self) -> float:
        return float(np.sqrt(self.squared_errors.sum()))

    @cached_property
    def norm(self) -> float:
        """The energy norm of the exact solution."""
        return float(np.sqrt(self.solution.space.physics.energy(self._rule, self._exact.T).sum()))

    def error_of(self, recovered: RecoveredField) -> float:
        return float(np.sqrt(self.squared_errors_of(recovered).sum()))

    def squared_errors_of(self, recovered: RecoveredField) -> Floats:
        return self._squares(recovered.at(self._rule))

    def local_effectivity(self, squared_estimates: Floats) -> tuple[float, float]:
        """The mean of |D| and the standard deviation of D over the elements (eq. 3.98)."""
        ratio = np.sqrt(squared_estimates / self.squared_errors)
        index = np.where(ratio > 1, ratio - 1, 1 - 1 / ratio)
        return float(abs(index).mean()), float(index.std())

    @cached_property
    def _rule(self) -> CellQuadrature:
        mesh, count = self.solution.space.mesh, self.solution.space.basis.order + 2
        if not self.singular:
            return cell_quadrature(mesh, count)
        # A singular point is a corner of its panels, so crowd the points towards their ends.
        t, weights = gauss(_GRADED_POINTS)
        graded = t * t * (3 - 2 * t), 6 * t * (1 - t) * weights
        return product_rule(mesh, mesh.strips, LineRule(*graded), LineRule(*graded), gauss(count))

    @cached_property
    def _exact(self) -> Floats:
        assert self.problem.exact_stress
        return self.problem.exact_stress(self._rule.points)

    def _squares(self, field: Floats) -> Floats:
        miss = self._exact - total_stress(self.problem, self._rule, field).T
        return self.solution.space.physics.energy(self._rule, miss.T)


def rates(unknowns: list[int], errors: list[float]) -> list[float | None]:
    """The power of the unknowns by which each error fell from the one before."""
    with np.errstate(all="ignore"):
        return [None, *(-np.diff(np.log(errors)) / np.diff(np.log(unknowns))).tolist()]
