"""The methods by name, for one solution on the grid."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cgfem.bounds.chords import find_lines
from cgfem.bounds.correction import Correction
from cgfem.bounds.eespt import eespt
from cgfem.bounds.eet import eet
from cgfem.bounds.explicit import explicit
from cgfem.bounds.fer import fer
from cgfem.bounds.flux_free import flux_free
from cgfem.bounds.fub import fub
from cgfem.bounds.hypercircle import Sphere, upper_bound
from cgfem.bounds.implicit import implicit
from cgfem.bounds.intervals import interval
from cgfem.bounds.lower import lower
from cgfem.bounds.numerical import numerical
from cgfem.bounds.residual import Residual
from cgfem.bounds.rl import rl
from cgfem.bounds.setting import Setting
from cgfem.bounds.spet import spet
from cgfem.bounds.starfleet import starfleet
from cgfem.bounds.triangles import triangulate
from cgfem.bounds.verdicts import Bound, NotApplicable
from cgfem.fem.solution import Solution
from cgfem.geometry.boundary import Boundary
from cgfem.mesh.numbering import MAX_LEVEL
from cgfem.mesh.tree import Tree, balanced_tree, refine_towards
from cgfem.model.problem import Problem, QuantityDefinition
from cgfem.recovery.corners import Corners
from cgfem.recovery.spr_cd import PatchRecovery

# A higher degree gains little at a singular point, so the triangles go this many levels deeper.
_DEEPER = 4
_CUSP = 0.05  # radians
_MOST_REFINEMENTS, _MOST_UNFOLDINGS = 3, 8


@dataclass(frozen=True, eq=False)
class Bounder:
    """It keeps what methods share, which is large. Each may raise NotApplicable."""

    problem: Problem
    solution: Solution
    recovered: PatchRecovery
    corners: Corners

    def energy(self, method: str) -> Bound:
        """Of the energy norm of the error."""
        problem, solution = self.problem, self.solution
        match method:
            case "hypercircle":
                return self.sphere.bound
            case "lower":
                return lower(self.sphere.setting, self.recovered)
            case "numerical":
                return numerical(solution, self.recovered)
            case "fub":
                return fub(problem, solution, self.recovered)
            case "explicit":
                return explicit(problem, solution)
            case "rl":
                setting = self.like_the_grid(least_degree=2)
                return upper_bound(setting, rl(setting.residual, setting.conforming), self._holding)
        return self.equilibrated(*EQUILIBRATIONS[method])

    def equilibrated(
        self, method: Callable[[Residual], Correction], least_degree: int = 1
    ) -> Bound:
        setting = self.like_the_grid(least_degree)
        return upper_bound(setting, method(setting.residual), self._holding)

    def intervals(
        self, measures: Mapping[str, QuantityDefinition]
    ) -> dict[str, Bound | NotApplicable]:
        """Of the true values of quantities. Those in one region share their triangles."""
        groups: dict[bytes, list[str]] = {}
        for name, measure in measures.items():
            key = b"" if measure.region is None else measure.region.controls.tobytes()
            groups.setdefault(key, []).append(name)
        found: dict[str, Bound | NotApplicable] = {}
        for names in groups.values():
            sphere, region = None, measures[names[0]].region
            for name in names:
                try:
                    sphere = sphere or (
                        self._sphere(region, self.sphere.tree)
                        if region is not None
                        else self.sphere
                    )
                    found[name] = interval(
                        sphere.setting, sphere.equilibrate, sphere.correction, measures[name]
                    )
                except NotApplicable as reason:
                    found[name] = reason.with_traceback(None)
        return found

    @cached_property
    def sphere(self) -> Sphere:
        """Refined where it is widest, until it is small beside the grid's error."""
        sphere = self._sphere(None, self._tree)
        for _ in range(_MOST_REFINEMENTS):
            if sphere.is_sharp:
                break
            try:
                finer = self._sphere(None, sphere.finer_tree())
                if finer.width >= sphere.width:
                    break
            except NotApplicable:
                break
            sphere = finer
        return sphere

    def like_the_grid(self, least_degree: int) -> Setting:
        """The papers' own setting: fitted triangles of the grid's order."""
        degree = max(self.solution.space.basis.order, least_degree)
        triangles = self._holding.space.triangles
        return Setting.on(self.problem, self.solution, triangles, degree, max(degree, 2))

    @cached_property
    def _holding(self) -> Setting:
        """Triangles lack a cell's highest terms. Four of them to a cell make up for that, and
        sixteen at order 1, so that their solution is about as accurate as the grid's."""
        mesh, tree = self.solution.space.mesh, self._tree
        if self.solution.space.basis.order == 1:
            tree = balanced_tree(np.append(tree.split, tree.keys[tree.level < MAX_LEVEL]))
        triangles = triangulate(mesh, find_lines(mesh.boundary, None), tree, centres=True)
        return Setting.holding(self.problem, self.solution, triangles)

    def _sphere(self, region: Boundary | None, tree: Tree) -> Sphere:
        """Refined where a curve folds a triangle, as it can in a neck far thinner than a cell."""
        mesh = self.solution.space.mesh
        lines = find_lines(mesh.boundary, region)
        for _ in range(_MOST_UNFOLDINGS):
            triangles = triangulate(mesh, lines, tree)
            sphere = Sphere(Setting.holding(self.problem, self.solution, triangles), tree)
            if len(folded := sphere.setting.space.folded) == 0:
                break
            tree = sphere.divided_at(folded)
        return sphere

    @cached_property
    def _tree(self) -> Tree:
        mesh = self.solution.space.mesh
        tree, points = mesh.tree, mesh.grid.to_unit(self.corners.points[self.corners.angle > _CUSP])
        if len(points) == 0:
            return tree
        levels = tree.level[tree.leaves_at(points)] + _DEEPER
        return balanced_tree(np.append(tree.split, refine_towards(points, levels)))


# Each with the least degree that it needs: a star of linear triangles is not balanced in rotation.
EQUILIBRATIONS: dict[str, tuple[Callable[[Residual], Correction], int]] = {
    "flux-free": (flux_free, 2),
    "fer": (fer, 2),
    "spet": (spet, 1),
    "eet": (eet, 1),
    "eespt": (eespt, 1),
    "starfleet": (starfleet, 1),
    "implicit": (implicit, 1),
}
