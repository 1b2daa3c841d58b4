"""The exact intersection of a part with a polygon."""

import numpy as np

from cgfem.arrays import Floats, Ints
from cgfem.errors import InputError
from cgfem.geometry.plane import bernstein, search
from cgfem.geometry.plane.bezier import cross, norm
from cgfem.geometry.plane.boundary import Boundary
from cgfem.geometry.plane.curves import polygon
from cgfem.geometry.plane.monotone import distinct_cuts
from cgfem.geometry.plane.network import weld
from cgfem.geometry.plane.outline import build_boundary
from cgfem.geometry.plane.planar import boundary_of, planar_map

WINDOW = "(polygon)"  # the name of the polygon's own sides in the result


def clip(boundary: Boundary, points: Floats) -> tuple[Boundary, Ints]:
    """The material inside the polygon, and for each of its faces the face that it is part of."""
    window = build_boundary({WINDOW: polygon(points)})
    reach = 2 * boundary.tolerance
    on_part, on_window = _meetings(boundary, window, reach)
    part = boundary.split(*on_part)[0]
    frame = window.cut(*distinct_cuts(window, *on_window, reach))[0]

    # Where the two boundaries coincide, the part's segment stands for both.
    middles, headings = part.evaluate(np.arange(len(part.degree)), 0.5)
    inside = window.region_at(middles) >= 0
    shared, side, _, _ = search.approaches(window, middles, reach)
    inside[shared] = np.vecdot(headings[shared], (window.ends - window.starts)[side]) > 0
    middles = (frame.starts + frame.ends) / 2
    frame_face = boundary.region_at(middles)
    frame_face[search.approaches(boundary, middles, reach)[0]] = -1

    rows = np.flatnonzero(inside)
    back = np.where((part.twin[rows] >= 0) & inside[part.twin[rows]], part.twin[rows], -1)
    rows, back = rows[back < rows], back[back < rows]
    sides = np.flatnonzero(frame_face >= 0)
    segments = part.take(rows).joined(frame.take(sides))
    if len(segments.degree):
        segments, kept, vertex = weld(segments, 2 * reach, np.arange(len(segments.degree)))
    if not len(segments.degree):
        raise InputError("the polygon holds no material. Move it onto the part.")

    def for_kept(of_part: Ints, of_frame: Ints | int) -> Ints:
        return np.append(of_part, np.broadcast_to(of_frame, len(sides)))[kept]

    region = np.append(
        for_kept(part.region[rows], frame_face[sides]),
        for_kept(np.where(back >= 0, part.region[back], -1), -1),
    )
    plane = planar_map(segments, vertex, boundary.tolerance)
    clipped, side = boundary_of(
        plane,
        solid=np.bincount(plane.area, region >= 0) > 0,
        curve=np.tile(for_kept(part.curve[rows], len(part.names)), 2),
        bonded=np.tile(for_kept(part.bonded[rows].astype(np.int64), 0) == 1, 2),
        names=(*part.names, WINDOW),
    )
    original = np.zeros(len(clipped.body_of_region), int)
    original[clipped.region] = region[side]
    return clipped, original


def _meetings(
    boundary: Boundary, window: Boundary, reach: float
) -> tuple[tuple[Ints, Floats], tuple[Ints, Floats]]:
    """Where to cut the part's segments and the polygon's sides so that they meet only at ends."""
    segment, side = search.overlapping(boundary.boxes, window.boxes + reach * search.GROW)
    chords = (window.ends - window.starts)[side]
    controls = boundary.homogeneous(segment, window.starts[side])
    height = cross((chords / norm(chords)[:, None])[:, None], controls[..., :2])
    height[np.abs(height) < reach] = 0
    pair, t = bernstein.sign_changes(height)
    # A curve may also touch a side without crossing it, where its height is stationary.
    grazing, t_grazing = bernstein.sign_changes(bernstein.quotient_slope(height, controls[..., 2]))
    segment, t = segment[np.append(pair, grazing)], np.append(t, t_grazing)

    candidates = np.concatenate([boundary.evaluate(segment, t)[0], boundary.starts])
    met, side, along, _ = search.approaches(window, candidates, reach)
    met = met[met < len(t)]
    _, under_corner, t_corner, _ = search.approaches(boundary, window.starts, reach)
    return (np.append(segment[met], under_corner), np.append(t[met], t_corner)), (side, along)
