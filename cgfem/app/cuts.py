"""A section's cut, carried on to the edges of the part."""

import numpy as np

from cgfem.app.values import tidy
from cgfem.arrays import Floats
from cgfem.geometry.plane.boundary import Boundary
from cgfem.model.plane.sections import cut_through
from cgfem.values import spot

OVERSHOOT = 0.02  # of the diagonal: how far a cut sticks out of the part, if there is room


def to_the_edges(boundary: Boundary, ends: Floats) -> Floats:
    """The two ends, of which any that lies within the material is moved just beyond it."""
    tangent = cut_through(boundary, (spot(ends[0]), spot(ends[1]))).tangent
    size, close = boundary.diagonal, 1e-5 * boundary.diagonal
    whole = cut_through(boundary, (spot(ends[0] - size * tangent), spot(ends[1] + size * tangent)))
    stretches, (start, stop) = whole.stretches, (ends - whole.start) @ tangent
    # Stretches that meet, as at an interface, are one.
    gaps = np.flatnonzero(stretches[1:, 0] - stretches[:-1, 1] > close)
    enters, leaves = stretches[np.append(0, gaps + 1), 0], stretches[np.append(gaps, -1), 1]
    room = np.minimum(np.r_[np.inf, enters[1:] - leaves[:-1], np.inf] / 2, OVERSHOOT * size)
    found = np.array(ends, float)
    for i, (first, last) in enumerate(zip(enters, leaves, strict=True)):
        for end, (at, beyond) in enumerate([(start, first - room[i]), (stop, last + room[i + 1])]):
            if first + close < at < last - close:
                slack = np.where(abs(tangent) == 1, room[i + end] / 3, close)
                found[end] = list(map(tidy, whole.at(np.array(beyond)), slack))
    return found
