"""FUB, the fast upper bound from the recovered stress and its lack of equilibrium (Nadal, 5.3)."""

import numpy as np

from cgfem.bounds.residual.strong_residual import boundary_residual, interior_residual
from cgfem.bounds.results import Bound, NotApplicable
from cgfem.estimate.zz import squared_errors
from cgfem.fem.factorisation import solve_on
from cgfem.fem.fields import evaluate
from cgfem.fem.solution import Solution
from cgfem.fem.space import Space, build_space
from cgfem.mesh.locate import locate_nearest
from cgfem.mesh.plane.mesh import cut_mesh
from cgfem.mesh.tree import balanced_tree
from cgfem.model.problem import Problem
from cgfem.physics.elasticity import DISPLACEMENT, STRESS
from cgfem.recovery.plane.spr_cd import PatchRecovery


def fub(problem: Problem, solution: Solution, recovered: PatchRecovery) -> Bound:
    """‖e‖ ≤ (Ξ + √(Ξ² + 4 η²)) / 2, where η = ‖σ* - σ_h‖ is the estimate.

    Ξ = 2 √2 C √(h² ‖r‖² + h ‖j‖²), with the L2 norms of the residuals of σ* (eq. 5.49).
    """
    space = solution.space
    h = _size(space)
    inside = (interior_residual(problem, solution, recovered.at) ** 2).sum(axis=0) @ space.volumes
    outside = (boundary_residual(solution, recovered.at) ** 2).sum(axis=0) @ space.boundary_areas
    xi = 2 * np.sqrt(2) * constant(problem, solution) * np.sqrt(h**2 * inside + h * outside)
    upper = (xi + np.sqrt(xi**2 + 4 * squared_errors(solution, recovered).sum())) / 2
    return Bound(upper=float(upper), missing=("its constant, which comes from two meshes",))


def constant(problem: Problem, solution: Solution) -> float:
    """C = ‖e‖_L2 / (h ‖e‖) on the next coarser mesh, by Richardson extrapolation (eq. 5.47)."""
    fine, mesh = solution.space, solution.space.mesh
    children = mesh.tree.children
    above_leaves = (children[children, 0] < 0).all(axis=1)
    tree = balanced_tree(mesh.tree.keys[(children[:, 0] >= 0) & ~above_leaves], 2)
    space = build_space(cut_mesh(mesh.boundary, mesh.grid, tree), fine.basis.order, fine.physics)
    if space.dofs >= fine.dofs:
        raise NotApplicable("its constant needs a coarser mesh than this one")
    coarse = solve_on(problem, space)
    samples, found = locate_nearest(space.mesh, fine.cell_quadrature.points)
    change = solution.field.copy()
    change[:, found] -= evaluate(space, coarse.coefficients, samples)
    weights = fine.volumes
    # The change is what the coarse error has beyond the fine one. In energy the two are orthogonal.
    ratio = _size(fine) / _size(space)
    order = fine.basis.order
    l2 = np.sqrt((change[DISPLACEMENT] ** 2).sum(axis=0) @ weights) / (1 - ratio ** (order + 1))
    energy = fine.energy(change[STRESS]).sum() / (1 - ratio ** (2 * order))
    return float(l2 / (_size(space) * np.sqrt(energy))) if energy > 0 else 0.0


def _size(space: Space) -> float:
    """h = √(area / unknowns). It is a length, so that the bound does not depend on the units."""
    return float(np.sqrt(space.mesh.boundary.area / space.dofs))
