"""The closed paths of a drawing, as its file lists them. A path that is drawn twice is one."""

import numpy as np

from cgfem.arrays import Ints
from cgfem.geometry.plane import search
from cgfem.io.drawing.pieces import Pieces


def closed_paths(drawn: Pieces, reach: float) -> Ints:
    """For each piece, the number of the closed run of consecutive pieces that it is in, or -1.

    Such a run is one polyline, or the lines and arcs that an exporter has broken one into.
    """
    points = drawn.at(np.array([0, 1, 0.5])).reshape(-1, 2)
    path, numbers = np.full(len(drawn), -1), dict[frozenset[int], int]()
    run, middles, free = list[int](), set[int](), set[int]()
    for piece, (start, end, middle) in enumerate(
        search.clusters(points, reach).reshape(-1, 3).tolist()
    ):
        if start == end or middle in middles:  # a point, or a copy
            continue
        if not free & {start, end}:
            run, middles, free = [], set(), set()
        run.append(piece)
        middles.add(middle)
        free ^= {start, end}
        if not free:
            path[run] = numbers.setdefault(frozenset(middles), len(numbers))
            middles = set()
    return path
