"""The boundary divided into edges, from corner to corner, and into sides, which fillets end too."""

import numpy as np

from cgfem.arrays import Flags, Floats, Ints, sums_by
from cgfem.geometry.graphs import components
from cgfem.geometry.plane.bezier import cross, norm
from cgfem.geometry.plane.boundary import Boundary

STRAIGHT_ON = np.radians(0.05)  # lines that turn by less are one straight side
SMOOTH = np.radians(1)  # the boundary may turn this much without making a corner
FACET = np.radians(15)  # and this much between the like-sized facets of a curve
NEARLY_CIRCULAR = 0.04  # the curvature of a cubic that stands for a quarter circle varies by 3%


def turns(boundary: Boundary, following: Ints) -> Floats:
    """The angle from each segment's end to the start of the following one, positive to the left."""
    leaving, arriving = boundary.end_tangents[0, following], boundary.end_tangents[1]
    return np.arctan2(cross(arriving, leaving), np.vecdot(arriving, leaving))


def edge_of_segment(boundary: Boundary) -> Ints:
    """A label for each run from corner to corner."""
    following = boundary.next_past(boundary.bonded)
    turn = np.abs(turns(boundary, following))
    faceted = _faceted(boundary, following, turn < FACET, boundary.lengths)
    return _runs(following, (turn < SMOOTH) | faceted)


def side_of_segment(boundary: Boundary) -> Ints:
    """A label for each straight side, circular arc, spline or run of facets."""
    following = boundary.next_past(boundary.bonded)
    turn, curved = np.abs(turns(boundary, following)), boundary.degree > 1
    straight_on = ~curved & ~curved[following] & (turn < STRAIGHT_ON)
    line = _runs(following, straight_on)
    lengths = sums_by(line, boundary.lengths)[line]
    faceted = _faceted(boundary, following, (turn < FACET) & ~straight_on, lengths)
    one_curve = curved & curved[following] & (turn < SMOOTH) & _same_curve(boundary, following)
    return _runs(following, straight_on | faceted | one_curve)


def _runs(following: Ints, carries_on: Flags) -> Ints:
    joints = np.flatnonzero(carries_on)
    return components(len(following), joints, following[joints])


def _faceted(boundary: Boundary, following: Ints, gentle: Flags, lengths: Floats) -> Flags:
    """Whether each segment ends at a gentle turn among three or more lines of like length."""
    ratio = lengths / lengths[following]
    gentle = gentle & (ratio > 1 / 3) & (ratio < 3)
    gentle &= (boundary.degree == 1) & (boundary.degree[following] == 1)
    return gentle & (gentle[following] | gentle[np.argsort(following)])


def _same_curve(boundary: Boundary, following: Ints) -> Flags:
    """An arc goes on while its curvature does. Any other curve goes on while its name does."""
    curvature = _curvatures(boundary)
    size, spread = np.abs(curvature).max(axis=1), np.ptp(curvature, axis=1)
    is_arc = spread <= NEARLY_CIRCULAR * size
    slack = 1e-3 * size + 2 * np.minimum(spread, NEARLY_CIRCULAR * size)
    steady = np.abs(curvature[:, -1] - curvature[following, 0]) <= slack + slack[following]
    return np.where(is_arc | is_arc[following], steady, boundary.curve == boundary.curve[following])


def _curvatures(boundary: Boundary) -> Floats:
    """Turn over length (segments, 3), on short stretches at the start, the middle and the end."""
    rows = np.arange(len(boundary.degree))[:, None, None]
    t = np.array([[0, 0.01], [0.495, 0.505], [0.99, 1]])
    points, tangents = boundary.evaluate(rows, t)[0], boundary.tangents(rows, t)
    length = np.maximum(norm(points[:, :, 1] - points[:, :, 0]), boundary.tolerance / 1000)
    return cross(tangents[:, :, 0], tangents[:, :, 1]) / length
