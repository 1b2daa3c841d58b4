"""Subdomains: the connected pieces of runs of the tree."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from cgfem.arrays import Flags, Floats, Ints
from cgfem.native.discrete import fingerprints
from cgfem.solvers.blocks import Blocks

_SLACK = 0.5  # of a run's length: how far its end may move to reach the end of a larger cell
_LEAST_PIECE = 0.1  # of a run's length. A smaller piece joins a neighbour


class Partition(NamedTuple):
    """What the methods need to know beside the matrix."""

    subdomain: Ints  # of each block. Each subdomain is rigidly connected, and semidefinite
    nodes: Floats  # (n, 2): the first n functions are nodal, and interpolate a rigid motion there
    modes: Floats  # (modes, components, 3): the rigid-body modes, by their terms in 1, x and y
    cut: Flags  # the functions whose diagonal entry says little of their stiffness


def label_pieces(run: Ints, links: Ints, ties: Ints) -> Ints:
    """The subdomain of each element: the connected pieces of each run.

    `links` (n, 2) are the pairs of elements that share a side, and `ties` (n, 2) the pairs that
    have to stay together.
    """
    ties = np.vstack([ties, _bridges(len(run), links, ties)])
    cluster = _components(len(run), ties)
    run = run[np.unique(cluster, return_index=True)[1]][cluster]
    piece = _components(len(run), np.vstack([links[np.equal(*run[links].T)], ties]))
    while len(joins := _small_pieces(piece, links, _LEAST_PIECE * len(run) / (run.max() + 1))):
        piece = _components(piece.max() + 1, joins)[piece]
    return piece


def elements_with(corners: Ints, wanted: Ints) -> Ints:
    """The first row of `corners` that equals each row of `wanted`."""
    keys = fingerprints(corners)
    order = np.argsort(keys, kind="stable")
    return order[keys[order].searchsorted(fingerprints(wanted))]


def block_elements(blocks: Blocks, corners: Ints) -> Ints:
    """The element that each block goes with: the one whose `corners` it lists first."""
    listed = blocks.connectivity[blocks.starts[:-1, None] + np.arange(corners.shape[1])]
    return elements_with(corners, listed)


def divide_into_runs(place: Ints, count: int) -> Ints:
    """The run of each element, given their ascending z order.

    The runs are about equally long, and end where large cells do, so that many are alike.
    """
    length = len(place) / min(count, len(place))
    parted = np.append(0, np.frexp(place[1:] ^ place[:-1])[1])  # the size of the cell that ends
    starts = np.zeros(len(place), np.int64)
    for ideal in np.arange(1, min(count, len(place))) * length:
        near = np.arange(int(ideal - _SLACK * length) + 1, int(ideal + _SLACK * length) + 1)
        near = near[near < len(place)]
        starts[near[np.argmax(parted[near] - abs(near - ideal) / (length + 1))]] = 1
    return np.cumsum(starts * (parted > 0))


def _bridges(count: int, links: Ints, ties: Ints) -> Ints:
    """Ties to the elements between two tied ones. Two that only touch at a corner are a hinge."""
    tied = np.zeros(count, np.bool_)
    tied[ties] = True
    links = links[tied[links].any(axis=1)]
    beside = _graph(count, np.vstack([links, links[:, ::-1]])).tocsr()
    tie, between = beside[ties[:, 0]].multiply(beside[ties[:, 1]]).nonzero()
    return np.column_stack([ties[tie, 0], between])


def _small_pieces(piece: Ints, links: Ints, least: float) -> Ints:
    """(n, 2): each small piece, with the neighbour that it shares most sides with."""
    pairs = piece[links]
    pairs = pairs[pairs[:, 0] != pairs[:, 1]]
    pairs = np.vstack([pairs, pairs[:, ::-1]])
    pairs, sides = np.unique(
        pairs[np.bincount(piece)[pairs[:, 0]] < least], axis=0, return_counts=True
    )
    pairs = pairs[np.argsort(-sides, kind="stable")]
    return pairs[np.unique(pairs[:, 0], return_index=True)[1]]


def _graph(count: int, pairs: Ints) -> coo_array:
    return coo_array((np.ones(len(pairs), np.bool_), (pairs[:, 0], pairs[:, 1])), (count, count))


def _components(count: int, pairs: Ints) -> Ints:
    return connected_components(_graph(count, pairs), directed=False)[1].astype(np.int64)
