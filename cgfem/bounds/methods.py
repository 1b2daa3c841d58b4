"""The methods by name, for one solution on the grid."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cgfem.arrays import Floats
from cgfem.bounds.energy.auxiliary import AuxiliaryProblem
from cgfem.bounds.energy.hypercircle import Hypercircle, upper_bound
from cgfem.bounds.energy.lower import lower
from cgfem.bounds.energy.split import ShiftedProblem, split_bound
from cgfem.bounds.equilibration.correction import Correction
from cgfem.bounds.equilibration.eespt import eespt
from cgfem.bounds.equilibration.eet import eet
from cgfem.bounds.equilibration.fer import fer
from cgfem.bounds.equilibration.flux_free import accumulated_flux_free
from cgfem.bounds.equilibration.residual import Residual
from cgfem.bounds.equilibration.starfleet import starfleet
from cgfem.bounds.intervals.parallelogram import interval
from cgfem.bounds.residual.explicit import explicit
from cgfem.bounds.residual.fub import fub
from cgfem.bounds.residual.implicit import implicit
from cgfem.bounds.residual.numerical import numerical
from cgfem.bounds.residual.rl import rl
from cgfem.bounds.residual.spet import spet
from cgfem.bounds.results import Bound, NotApplicable
from cgfem.bounds.triangulation.chords import find_lines
from cgfem.bounds.triangulation.triangles import triangulate
from cgfem.fem.solution import Solution
from cgfem.geometry.plane.boundary import Boundary
from cgfem.mesh.numbering import MAX_LEVEL
from cgfem.mesh.tree import Tree, balanced_tree, refine_towards
from cgfem.model.problem import Problem, QuantityDefinition
from cgfem.recovery.plane.corners import Corners
from cgfem.recovery.plane.spr_cd import PatchRecovery

# A higher degree gains little at a singular point, so the triangles go this many levels deeper.
_DEEPER = 4
# Where a clamped edge ends, the stress is not smooth even if it is finite.
_DEEPER_AT_SUPPORTS = 2
_CUSP = 0.05  # radians
_MOST_REFINEMENTS, _MOST_UNFOLDINGS = 3, 8


@dataclass(frozen=True, eq=False)
class BoundMethods:
    """Runs any method on one solution, and keeps the triangulations and solves that they share.

    What it keeps is large. A method that cannot serve raises `NotApplicable`.
    """

    problem: Problem
    solution: Solution
    recovered: PatchRecovery
    corners: Corners
    auxiliary_type: type[AuxiliaryProblem] = AuxiliaryProblem  # of the hypercircle

    def energy(self, method: str) -> Bound:
        """The named method's bounds of ‖u - u_h‖, in the energy norm."""
        problem, solution = self.problem, self.solution
        match method:
            case "hypercircle" if solution.solver:
                return split_bound(replace(self, auxiliary_type=ShiftedProblem).hypercircle)
            case "hypercircle":
                return self.hypercircle.bound
            case "lower":
                return lower(self.hypercircle.auxiliary, self.recovered)
            case "numerical":
                return numerical(solution, self.recovered)
            case "fub":
                return fub(problem, solution, self.recovered)
            case "explicit":
                return explicit(problem, solution)
            case "rl":
                auxiliary = self.of_grid_order(least_degree=2)
                return upper_bound(
                    auxiliary, rl(auxiliary.residual, auxiliary.conforming), self._enriched
                )
        return self.equilibrated(*EQUILIBRATIONS[method])

    def equilibrated(
        self, method: Callable[[Residual], Correction], least_degree: int = 1
    ) -> Bound:
        """The upper bound from an equilibration of the solution of the grid's order."""
        auxiliary = self.of_grid_order(least_degree)
        return upper_bound(auxiliary, method(auxiliary.residual), self._enriched)

    def intervals(
        self, quantities: Mapping[str, QuantityDefinition]
    ) -> dict[str, Bound | NotApplicable]:
        """Each quantity's interval, or why it has none. Those in one region share triangles."""
        groups: dict[bytes, list[str]] = {}
        for name, quantity in quantities.items():
            key = b"" if quantity.region is None else quantity.region.controls.tobytes()
            groups.setdefault(key, []).append(name)
        found: dict[str, Bound | NotApplicable] = {}
        for names in groups.values():
            hypercircle = None
            for name in names:
                try:
                    hypercircle = hypercircle or self._following(quantities[name].region)
                    found[name] = interval(hypercircle, quantities[name])
                except NotApplicable as reason:
                    found[name] = reason.with_traceback(None)
        return found

    def _following(self, region: Boundary | None) -> Hypercircle:
        """A hypercircle on triangles that follow the outline of a region."""
        if region is None:
            return self.hypercircle
        return self._hypercircle(region, self.hypercircle.tree)

    @cached_property
    def hypercircle(self) -> Hypercircle:
        """The hypercircle, on triangles refined until it is small beside the grid's error."""
        hypercircle = self._hypercircle(None, self._tree)
        for _ in range(_MOST_REFINEMENTS):
            if hypercircle.is_sharp:
                break
            try:
                finer = self._hypercircle(None, hypercircle.finer_tree())
                if finer.width >= hypercircle.width:
                    break
            except NotApplicable:
                break
            hypercircle = finer
        return hypercircle

    def of_grid_order(self, least_degree: int) -> AuxiliaryProblem:
        """The auxiliary problem of the named methods: of the grid's order, or `least_degree`."""
        degree = max(self.solution.space.basis.order, least_degree)
        triangles = self._enriched.space.triangles
        return AuxiliaryProblem.on(self.problem, self.solution, triangles, degree, max(degree, 2))

    @cached_property
    def _enriched(self) -> AuxiliaryProblem:
        """The named methods' triangles, with a degree that contains u_h.

        Triangles lack a cell's highest terms. So there are four to a cell, or sixteen at order 1,
        which makes their solution of the grid's order about as accurate as u_h.
        """
        mesh, tree = self.solution.space.mesh, self._tree
        if self.solution.space.basis.order == 1:
            tree = balanced_tree(np.append(tree.split, tree.keys[tree.level < MAX_LEVEL]), 2)
        triangles = triangulate(mesh, find_lines(mesh.boundary, None), tree, centres=True)
        return AuxiliaryProblem.enriched(self.problem, self.solution, triangles)

    def _hypercircle(self, region: Boundary | None, tree: Tree) -> Hypercircle:
        """A hypercircle on this tree, refined where a curve folds a triangle, as in a thin neck."""
        mesh = self.solution.space.mesh
        lines = find_lines(mesh.boundary, region)
        for _ in range(_MOST_UNFOLDINGS):
            triangles = triangulate(mesh, lines, tree)
            hypercircle = Hypercircle(
                self.auxiliary_type.enriched(self.problem, self.solution, triangles), tree
            )
            if len(folded := hypercircle.auxiliary.space.folded) == 0:
                break
            tree = hypercircle.refined_at(folded)
        return hypercircle

    @cached_property
    def _tree(self) -> Tree:
        """The mesh's tree, refined at the singular corners and at the ends of the supports."""
        mesh = self.solution.space.mesh
        tree = mesh.tree
        singular, ends = (
            self.corners.points[self.corners.angle > _CUSP],
            _support_ends(self.problem),
        )
        points = mesh.grid.to_unit(np.vstack([singular, ends]))
        if len(points) == 0:
            return tree
        deeper = np.repeat([_DEEPER, _DEEPER_AT_SUPPORTS], [len(singular), len(ends)])
        levels = tree.level[tree.leaves_at(points)] + deeper
        return balanced_tree(np.append(tree.split, refine_towards(points, levels)), 2)


def _support_ends(problem: Problem) -> Floats:
    """(points, 2): where an edge that is held in both directions meets one that is not."""
    boundary = problem.boundary
    held = np.zeros_like(boundary.next)
    for condition in problem.dirichlet:
        held[condition.segments] += not condition.mean
    clamped = held > 1
    return boundary.ends[clamped != clamped[boundary.next]]


# Each with the least degree that it needs: a star of linear triangles is not balanced in rotation.
EQUILIBRATIONS: dict[str, tuple[Callable[[Residual], Correction], int]] = {
    "flux-free": (accumulated_flux_free, 2),
    "fer": (fer, 2),
    "spet": (spet, 1),
    "eet": (eet, 1),
    "eespt": (eespt, 1),
    "starfleet": (starfleet, 1),
    "implicit": (implicit, 1),
}
