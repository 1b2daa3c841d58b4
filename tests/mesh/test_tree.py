from itertools import product

import numpy as np
import pytest

from cgfem.mesh.numbering import MAX_LEVEL, MAX_LEVELS, structured, virtual
from cgfem.mesh.tree import ROOT, balanced_tree, refine_towards, refine_uniformly


def leaves(tree):
    return np.flatnonzero(tree.children[:, 0] < 0)


def test_the_numbering_of_thesis_table_2_1():
    tree = balanced_tree(np.array([2, 4, 5]), 2)
    keys = tree.keys[leaves(tree)]
    assert keys.tolist() == [3, 6, 7, 10, 11, 14, 15, 16, 17, 18, 19, 20, 21]
    assert (keys.searchsorted([3, 6, 14, 21]) + 1).tolist() == [1, 2, 6, 13]


@pytest.mark.parametrize("dimension", [2, 3])
def test_virtual_and_structured_names_are_inverse_at_every_level(dimension):
    level = np.arange(MAX_LEVELS[dimension] + 1).repeat(20)
    index = np.random.default_rng(0).integers(0, 1 << level, (dimension, len(level)))
    assert np.array_equal(np.vstack(virtual(structured(level, index), dimension)), [level, *index])


@pytest.mark.parametrize("seed", range(5))
def test_leaves_fill_the_root_and_neighbours_differ_by_one_level(seed):
    rng = np.random.default_rng(seed)
    points, levels = rng.random((4, 2)), rng.integers(3, MAX_LEVEL + 1, 4)
    tree = balanced_tree(refine_towards(points, levels), 2)
    assert (tree.level[tree.leaves_at(points)] >= levels).all()
    own = leaves(tree)
    level, size = tree.level[own], 0.5 ** tree.level[own, None]
    assert sum(4 ** (MAX_LEVEL - int(each)) for each in level) == 4**MAX_LEVEL
    corners = tree.index.T[own] * size
    for step in ([-0.01, 0.3], [1.01, 0.7], [0.3, -0.01], [0.7, 1.01]):
        assert abs(tree.level[tree.leaves_at(corners + size * step)] - level).max() <= 1


def test_dividing_throughout_gives_a_uniform_grid():
    tree = balanced_tree(refine_uniformly(ROOT, 4, 2), 2)
    assert tree.level[leaves(tree)].tolist() == [4] * 256


def balanced_by_hand(cells, dimension):
    """Each split cell, as (level, index), needs the parents of itself and of its neighbours."""
    steps = [each for each in product((-1, 0, 1), repeat=dimension) if 0 in each]
    found, waiting = set(), list(cells)
    while waiting:
        if (cell := waiting.pop()) not in found:
            found.add(cell)
            level, index = cell
            beside = np.add(index, steps)
            inside = beside[(beside >> level == 0).all(axis=1)] if level else beside[:0]
            waiting += [(level - 1, tuple(each)) for each in (inside >> 1).tolist()]
    return found


@pytest.mark.parametrize("dimension", [2, 3])
def test_the_balanced_tree_is_the_smallest_and_finds_its_neighbours(dimension):
    rng = np.random.default_rng(dimension)
    level = np.full(12, MAX_LEVELS[dimension] - 1)  # more cells than there is room for at first
    index = rng.integers(0, 1 << level, (dimension, len(level)))
    tree = balanced_tree(structured(level, index), dimension)
    cells = list(zip(tree.level.tolist(), map(tuple, tree.index.T.tolist()), strict=True))
    split = {cells[k] for k in np.flatnonzero(tree.children[:, 0] >= 0)}
    wanted = zip(level.tolist(), map(tuple, index.T.tolist()), strict=True)
    assert split == balanced_by_hand(wanted, dimension)
    assert (np.diff(tree.keys) > 0).all()

    leaf, some = {cells[k]: k for k in leaves(tree)}, leaves(tree)[::7]
    for own, found in zip(some, tree.neighbours(some), strict=True):
        depth, at = cells[own]
        for side, step in enumerate(np.kron(np.eye(dimension, dtype=int), [[-1], [1]])):
            same, larger = (depth, tuple(at + step)), (depth - 1, tuple(at + step >> 1))
            assert found[side] == leaf.get(same, leaf.get(larger, -1))
