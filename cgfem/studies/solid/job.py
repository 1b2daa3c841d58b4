"""A solid's problem with its options, and what stays the same from mesh to mesh."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from cgfem.adapt.first_mesh import Discretisation
from cgfem.adapt.marking import cells_by_rate
from cgfem.adapt.options import Options
from cgfem.arrays import Flags, Floats, Ints
from cgfem.estimate.solid.features import Curvature, SingularEdges
from cgfem.estimate.solid.modes import exponents_at, glued_walls, recovered_errors
from cgfem.fem.solution import Solution
from cgfem.fem.space import Space
from cgfem.geometry.solid.surface import Surface
from cgfem.mesh.grid import Grid
from cgfem.mesh.solid.mesh import SolidMesh, cut_mesh
from cgfem.mesh.solid.placing import Triangles, place
from cgfem.mesh.solid.subdivision import along_edges
from cgfem.mesh.tree import ROOT, Tree, refine_towards, refine_uniformly
from cgfem.model.problem import Problem
from cgfem.physics.solid import SolidElasticity
from cgfem.studies.compatibility import check_together
from cgfem.studies.narrow_fields import NarrowField, find_narrow_fields
from cgfem.studies.solid.narrow_fields import chart_of

_FIRST_LEVEL = 3
_MOST_WALLS = 12.0  # a first cell is at most so many times as large as the walls are thick
_FIRST_SPLITS = (
    150  # more cells than this are not split for concave radii, before any stress is known
)
_HIGH_ORDER_BELOW = 0.003


class SurfaceFeatures:
    """What the load cases share, and every mesh."""

    def __init__(self, problem: Problem, tolerance: float) -> None:
        self.problem, self.tolerance = problem, tolerance
        self._placed: dict[Grid, Triangles] = {}
        self._singular: dict[str | None, SingularEdges] = {}

    @cached_property
    def curvature(self) -> Curvature:
        return Curvature.of(self.problem.boundary)

    @cached_property
    def narrow_fields(self) -> list[NarrowField]:
        return find_narrow_fields(self.problem, self.tolerance, chart_of)

    @cached_property
    def acted_on(self) -> Flags:
        """The segments that anything is integrated over."""
        flags = np.zeros(len(self.problem.boundary.twin), np.bool_)
        for problem in filter(None, (self.problem, self.problem.heat)):
            for condition in problem.dirichlet:
                flags[condition.segments] = True
            for load in problem.edge_loads:
                flags[load.segments] = True
            for quantity in problem.quantities.values():
                flags[quantity.segments] |= not quantity.is_extreme
        return flags

    def triangles(self, grid: Grid) -> Triangles:
        if grid not in self._placed:
            self._placed[grid] = place(self.problem.boundary, grid)
        return self._placed[grid]

    def singular_edges(self, case: str) -> SingularEdges:
        if case not in self._singular:
            self._singular[case] = SingularEdges.of(self.problem.cases.get(case, self.problem))
        return self._singular[case]

    @cached_property
    def singular_in_heat(self) -> SingularEdges:
        assert self.problem.heat
        return SingularEdges.of(self.problem.heat)


@dataclass(frozen=True, eq=False)
class SolidJob(Discretisation):
    features: SurfaceFeatures = field(kw_only=True)
    case: str = ""

    @classmethod
    def of(cls, problem: Problem, options: Options) -> "SolidJob":
        options.check_goal(problem.quantities)
        options.check_grid(3)
        check_together(problem, options)
        bbox = problem.boundary.bbox
        grid = Grid.of(options.grid) if options.grid else Grid.around(bbox, margin=0)
        grid.check_covers(bbox)
        order = options.order or 3 + (options.tolerance < _HIGH_ORDER_BELOW)
        physics = SolidElasticity.of(problem.materials)
        return cls(
            problem,
            options,
            order,
            grid,
            physics,
            features=SurfaceFeatures(problem, options.tolerance),
        )

    @property
    def surface(self) -> Surface:
        return self.problem.boundary

    @property
    def mass(self) -> float | None:
        """None unless every material has a density."""
        densities = [each.density for each in self.problem.materials]
        if None in densities:
            return None
        volumes = self.surface.region_volumes
        return float(np.array(densities) @ volumes * self.surface.volume / volumes.sum())

    @cached_property
    def cases(self) -> dict[str, "SolidJob"]:
        """Each load case's. With none, this one is there under no name."""
        cases = self.problem.cases.items()
        return {name: replace(self, problem=each, case=name) for name, each in cases} or {"": self}

    def cut(self, tree: Tree) -> SolidMesh:
        triangles = self.features.triangles(self.grid)
        return cut_mesh(self.surface, self.grid, triangles, tree, self.features.acted_on)

    def singular_exponents(self, mesh: SolidMesh) -> Floats:
        return exponents_at(mesh, self.features.singular_edges(self.case))

    def cells_for(
        self, mesh: SolidMesh, squared_errors: Floats, aim: float, most_cells: float
    ) -> Ints:
        return cells_by_rate(mesh, squared_errors, self.singular_exponents(mesh), aim, most_cells)

    def recovered_errors(self, solutions: Iterable[Solution]) -> Floats:
        modes = list(solutions)
        return recovered_errors(modes, self.singular_exponents(modes[0].space.mesh))

    def glued_walls(self, space: Space) -> Floats:
        return glued_walls(space)

    def first_splits(self) -> Iterator[Ints]:
        """Eight cells along the part, and smaller ones in thin walls and on concave surface.

        A concave radius is resolved at once if that is cheap. If not, the estimates allow for it,
        and it is resolved where the stress could be the highest.
        """
        surface, grid = self.surface, self.grid
        extent = np.ptp(surface.bbox.reshape(2, 3), axis=0).max()
        size = min(extent / 2**_FIRST_LEVEL, _MOST_WALLS * surface.wall)
        level = int(np.ceil(np.log2(grid.size / size) - 0.3))
        split = (
            refine_uniformly(ROOT, level, 3)
            if level <= _FIRST_LEVEL
            else self.uniform_mesh(level).tree.split
        )
        graded, concave = split, self.features.curvature.concave
        triangles = np.flatnonzero(concave * grid.size > 2**level)
        corners = self.features.triangles(grid).corners[triangles]
        wanted = levels_for(concave[triangles] * grid.size)
        for deepest in range(level + 1, wanted.max(initial=0) + 1):
            finer = cells_on(corners, np.minimum(wanted, deepest))
            if len(np.setdiff1d(finer, split)) > _FIRST_SPLITS:
                break
            graded = np.append(split, finer)
        yield graded
        for coarser in range(min(level, _FIRST_LEVEL), -1, -1):
            yield refine_uniformly(ROOT, coarser, 3)


def levels_for(cells_across: Floats) -> Ints:
    """The least levels with so many cells across the root."""
    return np.ceil(np.log2(np.maximum(cells_across, 1)) - 1e-6).astype(np.int64)


def cells_on(corners: Floats, levels: Ints) -> Ints:
    """The cells to split so that triangles of the unit cell lie in leaves of their levels."""
    corners = corners + 1e-3 * (corners.mean(axis=1, keepdims=True) - corners)  # off a cell's sides
    points, triangle = along_edges(corners, np.ldexp(1.0, -levels))
    levels = levels[triangle]
    # One point for each parent cell is enough.
    parents = (np.ldexp(points, levels[:, None] - 1).astype(np.int64) << [40, 20, 0]).sum(axis=1)
    kept = np.unique(parents * 8 + levels % 8, return_index=True)[1]
    return np.unique(refine_towards(points[kept], levels[kept]))
