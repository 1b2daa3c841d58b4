"""The space that the loop starts from: a uniform one, or one that sees the part's features."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from cgfem.adapt.marking import mark_cells
from cgfem.adapt.options import Options
from cgfem.adapt.store import NO_CELLS
from cgfem.arrays import Floats, Ints
from cgfem.errors import InputError
from cgfem.fem.inelastic.point_map import Closure
from cgfem.fem.solution import Solution
from cgfem.fem.space import Space, build_space, tree_within_memory
from cgfem.memory import require
from cgfem.mesh.grid import Grid
from cgfem.mesh.mesh import Mesh
from cgfem.mesh.tree import ROOT, Tree, balanced_tree, refine_uniformly
from cgfem.model.problem import Problem
from cgfem.physics.physics import Physics

_BYTES_AN_UNKNOWN = {2: 800, 3: 4000}  # that an analysis takes at the least, by dimension
_LEVELS_A_STEP = 3


@dataclass(frozen=True, eq=False)
class Discretisation(ABC):
    """A problem with its options, its root cell and the order of its elements."""

    problem: Problem
    options: Options
    order: int
    grid: Grid
    physics: Physics

    @abstractmethod
    def cut(self, tree: Tree) -> Mesh:
        """Lay a tree over the part."""

    @abstractmethod
    def first_splits(self) -> Iterator[Ints]:
        """The cells to split for the first mesh, and then for ever coarser ones."""

    def closures(self, space: Space) -> Sequence[Closure]:
        """Its contacts, as a limit analysis reads them."""
        return ()

    def singular_exponents(self, mesh: Any) -> Floats:
        """(elements,): that of the singular point or edge at each, and 1 if there is none."""
        return np.ones(len(mesh))

    def cells_for(self, mesh: Any, squared_errors: Floats, aim: float, most_cells: float) -> Ints:
        """The cells to split to bring an error in energy down to `aim`."""
        return mark_cells(mesh, squared_errors, self.order, aim, most_cells)

    def recovered_errors(self, solutions: Iterable[Solution]) -> Floats | None:
        """(solutions, elements): squared errors in energy, for modes, from the recovered stress.

        None if the next lower order tells enough, as it does in the plane.
        """
        return None

    def glued_walls(self, space: Space) -> Floats:
        """(elements,): the thickness of a thin wall that each shares with bulk, else infinity.

        Such a wall cannot bend by itself there. A plane part's first mesh leaves none.
        """
        return np.full(len(space.mesh), np.inf)

    def space_on(self, mesh: Mesh) -> Space:
        return build_space(mesh, self.order, self.physics)

    def space_for(self, split: Ints) -> Space:
        return self.space_on(self.cut(tree_within_memory(split, self.grid.dimension)))

    def uniform_mesh(self, level: int) -> Any:
        """Cells of one level wherever there is material. Empty cells are not divided to the end."""
        d = self.grid.dimension
        reached = min(level, 12 // d)
        mesh = self.cut(balanced_tree(refine_uniformly(ROOT, reached, d), d))
        while reached < level:
            step = min(_LEVELS_A_STEP, level - reached)
            mesh = mesh.recut(balanced_tree(np.append(mesh.tree.split, mesh.divided(step)), d))
            reached += step
        return mesh


def first_space(job: Discretisation, start: Ints = NO_CELLS) -> Space:
    """The space on the first mesh, which also splits the cells of `start` if `max_dofs` allows."""
    level, most, d = job.options.level, job.options.max_dofs, job.grid.dimension
    if level is not None:
        cells = job.problem.boundary.measure * (2**level / job.grid.size) ** d
        if cells <= most:  # a cell has about 1 + d (order - 1) functions of its own
            unknowns = job.physics.components * (1 + d * (job.order - 1)) * cells
            require(_BYTES_AN_UNKNOWN[d] * unknowns, f"level {level}")
            if (space := job.space_on(job.uniform_mesh(level))).dofs <= most:
                return space
        raise InputError(
            f"level {level} needs more than max_dofs = {most} unknowns. Lower it or raise max_dofs."
        )
    for split in job.first_splits():
        if len(start) and (space := job.space_for(np.append(split, start))).dofs <= most:
            return space
        if (space := job.space_for(split)).dofs <= most:
            return space
    raise InputError(
        f"max_dofs = {most} is below the {space.dofs} unknowns of the coarsest mesh. Raise it."
    )
