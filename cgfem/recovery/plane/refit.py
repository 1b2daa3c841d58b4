"""Some patches of one recovery, fitted again to slightly different solutions on the same mesh."""

import numpy as np

from cgfem.arrays import Floats, Ints
from cgfem.fem.solution import Solution
from cgfem.model.problem import Problem
from cgfem.native.content_cache import ContentCache
from cgfem.recovery.plane.patches import Patches
from cgfem.recovery.plane.spr_cd import blank_fit, targets_of


class Refit:
    """A patch keeps its Cholesky factor, unless its edge points or their conditions change."""

    def __init__(
        self,
        problem: Problem,
        solution: Solution,
        patches: Patches,
        chosen: Ints,
        cache: ContentCache,
    ) -> None:
        self.space, self.patches, self.chosen = solution.space, patches, chosen
        self._cache = cache.branch()  # it holds the factors' memory
        targets, (fit, out) = targets_of(problem, solution), blank_fit(self.space, patches)
        self._factors = fit.solve(chosen, targets, out, self._cache)
        self._conditions, self._own = targets.conditions, out.coefficients[chosen]

    def change(self, problem: Problem, solution: Solution) -> Floats:
        """(chosen, rows, monomials): the change in their polynomials, with nothing split off."""
        space, patches = solution.space, self.patches
        targets, (fit, out) = targets_of(problem, solution), blank_fit(space, patches)
        old, new = self.space.boundary_quadrature, space.boundary_quadrature
        points = (new.local != old.local).any(axis=0) | (new.weights != old.weights)
        points |= (targets.conditions != self._conditions).any(axis=0)
        elements = np.full(len(space.mesh), space.physics is not self.space.physics)
        elements[old.element[points]] = True
        changed = np.logical_or.reduceat(elements[patches.members], patches.starts[:-1])
        fit.solve_with(np.where(changed, 0, self._factors), self.chosen, targets, out)
        return out.coefficients[self.chosen] - self._own
