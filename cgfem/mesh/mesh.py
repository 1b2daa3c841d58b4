"""The analysis mesh. An element is one connected piece of one region in one leaf."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Self

import numpy as np

from cgfem.arrays import Flags, Floats, Ints
from cgfem.geometry.domain import Domain
from cgfem.mesh.grid import Grid
from cgfem.mesh.numbering import MAX_LEVELS, z_order
from cgfem.mesh.quadrature import BoundaryQuadrature, CellQuadrature
from cgfem.mesh.tree import Tree, outward_steps, refine_uniformly


@dataclass(frozen=True, eq=False)
class Mesh(ABC):
    """What cutting a tree with a domain gives. Lengths and coordinates are those of the unit cell.

    The elements of one cell stand together, and all are in the order of their `places`.
    """

    boundary: Domain
    grid: Grid
    tree: Tree
    cell: Ints  # each element's leaf
    cell_starts: Ints  # (tree cells, 2): each cell's first element and the one after its last
    region: Ints
    hanging: Ints  # see `hanging_codes`
    links: Ints  # (pairs, 2): elements whose material meets across a side

    @abstractmethod
    def recut(self, tree: Tree) -> Self:
        """The same domain, in the same root cell, on another tree."""

    @property
    @abstractmethod
    def whole(self) -> Flags:
        """Which elements fill their cells."""

    @property
    @abstractmethod
    def shape_keys(self) -> Ints:
        """Equal for elements whose material has the same shape in its cell, at any size."""

    @abstractmethod
    def interior_rule(self, order: int) -> CellQuadrature:
        """Points in the material, with positive weights, for elements of an order."""

    @abstractmethod
    def boundary_rule(self, order: int) -> BoundaryQuadrature:
        """Likewise on the boundary."""

    def exact_rule(self, elements: Ints, degree: int, along: int) -> CellQuadrature | None:
        """A rule on some elements, in rising order, if the interior rule is not exact enough.

        It integrates polynomials of a total degree, and of at most `along` on any one axis. Its
        points may be outside the material. Those with a negative weight come first.
        """
        return None

    @abstractmethod
    def elements_at(self, unit: Floats, reach: float) -> Ints:
        """The element that holds each point, or is within reach of it; else -1."""

    @abstractmethod
    def twin_rows(self, edges: BoundaryQuadrature, rows: Ints) -> Ints:
        """(pairs, 2): which of these rows of an interface are the two sides of one piece of it.

        The second has the first's points in reverse.
        """

    def __len__(self) -> int:
        return len(self.cell)

    @property
    def dimension(self) -> int:
        return self.tree.dimension

    @property
    def max_level(self) -> int:
        return MAX_LEVELS[self.dimension]

    @cached_property
    def level(self) -> Ints:
        return self.tree.level[self.cell]

    @cached_property
    def index(self) -> Ints:
        """(elements, dimension): the position of each element's cell among those of its level."""
        return np.ascontiguousarray(self.tree.index.T[self.cell])

    @cached_property
    def size(self) -> Floats:
        return np.ldexp(1.0, -self.level)

    @cached_property
    def cell_length(self) -> Floats:
        """The same in the user's units."""
        return self.size * self.grid.size

    @cached_property
    def corner(self) -> Floats:
        return self.index * self.size[:, None]

    @cached_property
    def places(self) -> Ints:
        """Each element's path in the solver's binary tree: here, its cell's z order."""
        return z_order(self.level, self.index.T)

    @cached_property
    def body(self) -> Ints:
        return self.boundary.body_of_region[self.region]

    def divided(self, levels: Ints | int) -> Ints:
        """The cells to split so that each element's cell is halved so many times."""
        return refine_uniformly(self.tree.keys[self.cell], levels, self.dimension)


def runs_of_cells(cell: Ints, cell_count: int) -> Ints:
    """`Mesh.cell_starts`."""
    runs, element = np.zeros((cell_count, 2), np.int64), np.arange(len(cell))
    runs[cell[::-1], 0], runs[cell, 1] = element[::-1], element + 1  # the last one written stays
    return runs


def hanging_codes(tree: Tree, cell: Ints, cell_starts: Ints) -> Ints:
    """A side or an edge hangs where it lies on a larger leaf that holds material.

    A code is 0 if none does. Else bit k says whether the cell is its parent's upper child along
    axis k. Bit dimension + s - 1 says that the outer side or edge across the axes in the bits of s
    hangs.
    """
    dimension, upper = tree.dimension, tree.index[:, cell] & 1
    across = outward_steps(dimension)
    beside = tree.leaves_beside(cell, across[:, None] * (2 * upper[..., None] - 1))
    larger = (beside >= 0) & (tree.level[beside] < tree.level[cell, None])
    larger &= cell_starts[beside, 1] > 0
    code = np.bitwise_or.reduce(larger.T * _hanging_bits(dimension)[:, None])
    return np.where(code > 0, code + (1 << np.arange(dimension)) @ upper, 0)


@cache
def _hanging_bits(dimension: int) -> Ints:
    """The bits of a code that each outer side or edge sets. A side's edges hang with it."""
    across = outward_steps(dimension)
    holds = (across[:, :, None] <= across[:, None]).all(axis=0)
    return holds @ (1 << dimension + np.arange(across.shape[1]))
