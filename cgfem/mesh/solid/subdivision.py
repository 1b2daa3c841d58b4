"""Divide triangles until their edges are short, to sample a field on them."""

import numpy as np

from cgfem.arrays import Floats, Ints


def subdivided(corners: Floats, longest: Floats) -> tuple[Floats, Ints]:
    """Halve each triangle's longest edge, until none is above its `longest`.

    Returns the corners (triangles, 3, 3), and which of the given triangles each is a part of.
    Neighbours with one limit halve their common edge alike.
    """
    source, done = np.arange(len(corners)), []
    while True:
        edges = np.roll(corners, -1, axis=1) - corners
        squares = np.einsum("tek,tek->te", edges, edges)
        long = squares.max(axis=1, initial=0) > longest[source] ** 2
        done.append((corners[~long], source[~long]))
        if not long.any():
            parts, sources = zip(*done, strict=True)
            return np.concatenate(parts), np.concatenate(sources)
        rows = np.flatnonzero(long)
        turned = (squares[rows].argmax(axis=1) + np.arange(3)[:, None]) % 3
        a, b, c = corners[rows, turned]
        middle = (a + b) / 2
        corners = np.concatenate(
            [np.stack([a, middle, c], axis=1), np.stack([middle, b, c], axis=1)]
        )
        source = np.tile(source[rows], 2)


def along_edges(corners: Floats, step: Floats) -> tuple[Floats, Ints]:
    """Points on each triangle's edges, at most its `step` apart, and the triangle of each."""
    edges = (np.roll(corners, -1, axis=1) - corners).reshape(-1, 3)
    counts = (np.linalg.norm(edges, axis=1) / step.repeat(3)).astype(np.int64) + 1
    edge = np.arange(len(edges)).repeat(counts)
    share = (np.arange(len(edge)) - (np.cumsum(counts) - counts)[edge]) / counts[edge]
    return corners.reshape(-1, 3)[edge] + share[:, None] * edges[edge], edge // 3
