"""Some patches of one recovery, fitted again to slightly different solutions on the same mesh."""

from cgfem.arrays import Floats, Ints
from cgfem.fem.solution import Solution
from cgfem.model.problem import Problem
from cgfem.recovery.plane.patches import Patches
from cgfem.recovery.plane.spr_cd import blank_fit, targets_of


class Refit:
    """The chosen patches' polynomials for one solution, to compare others with."""

    def __init__(
        self, problem: Problem, solution: Solution, patches: Patches, chosen: Ints
    ) -> None:
        self.patches, self.chosen = patches, chosen
        self._own = self._fitted(problem, solution)

    def change(self, problem: Problem, solution: Solution) -> Floats:
        """(chosen, rows, monomials): the change in their polynomials, with nothing split off."""
        return self._fitted(problem, solution) - self._own

    def _fitted(self, problem: Problem, solution: Solution) -> Floats:
        fit, out = blank_fit(solution.space, self.patches)
        fit.solve(self.chosen, targets_of(problem, solution), out)
        return out.coefficients[self.chosen]
