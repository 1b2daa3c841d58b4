"""Subdomains: the connected pieces of runs of the tree."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from cgfem.arrays import Flags, Floats, Ints

_SLACK = 0.5  # of a run's length: how far its end may move to reach the end of a larger cell
_LEAST_PIECE = 0.1  # of a run's length. A smaller piece joins a neighbour


class Partition(NamedTuple):
    """What the methods need to know beside the matrix."""

    subdomain: Ints  # of each block. Each subdomain is rigidly connected, and semidefinite
    nodes: Floats  # (n, 2): the first n functions are nodal, and interpolate a rigid motion there
    modes: Floats  # (modes, components, 3): the rigid-body modes, by their terms in 1, x and y
    cut: Flags  # the functions whose diagonal entry says little of their stiffness


def label_pieces(place: Ints, links: Ints, ties: Ints, count: int) -> Ints:
    """The subdomain of each element, for about `count` subdomains.

    `place` is the elements' z order, ascending. `links` (n, 2) are the pairs of elements that share
    a side, and `ties` (n, 2) the pairs that have to stay together.
    """
    run = _runs(place, count)
    cluster = _components(len(place), ties)
    run = run[np.unique(cluster, return_index=True)[1]][cluster]
    piece = _components(len(place), np.vstack([links[np.equal(*run[links].T)], ties]))
    while len(joins := _small_pieces(piece, links, _LEAST_PIECE * len(place) / count)):
        piece = _components(piece.max() + 1, joins)[piece]
    return piece


def _runs(place: Ints, count: int) -> Ints:
    """Runs of about equal length that end where large cells do, so that many are alike."""
    length = len(place) / min(count, len(place))
    parted = np.append(0, np.frexp(place[1:] ^ place[:-1])[1])  # the size of the cell that ends
    starts = np.zeros(len(place), np.int64)
    for ideal in np.arange(1, min(count, len(place))) * length:
        near = np.arange(int(ideal - _SLACK * length) + 1, int(ideal + _SLACK * length) + 1)
        near = near[near < len(place)]
        starts[near[np.argmax(parted[near] - abs(near - ideal) / (length + 1))]] = 1
    return np.cumsum(starts * (parted > 0))


def _small_pieces(piece: Ints, links: Ints, least: float) -> Ints:
    """(n, 2): each small piece, with the neighbour that it shares most sides with."""
    pairs = piece[links]
    pairs = pairs[pairs[:, 0] != pairs[:, 1]]
    pairs = np.vstack([pairs, pairs[:, ::-1]])
    pairs, sides = np.unique(pairs[np.bincount(piece)[pairs[:, 0]] < least], axis=0, return_counts=True)
    pairs = pairs[np.argsort(-sides, kind="stable")]
    return pairs[np.unique(pairs[:, 0], return_index=True)[1]]


def _components(count: int, pairs: Ints) -> Ints:
    graph = coo_array((np.ones(len(pairs), np.bool_), (pairs[:, 0], pairs[:, 1])), (count, count))
    return connected_components(graph, directed=False)[1].astype(np.int64)
