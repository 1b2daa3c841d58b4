"""Solids from a plane part, by moving it along z or turning it about y.

The outline becomes chords, and each chord sweeps a band of flat quadrilaterals. The numbers of
chords and of steps change only now and then with the part's dimensions, and between those changes
every vertex moves smoothly.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cgfem.arrays import Floats, Ints, rows_of, starts_of
from cgfem.errors import InputError
from cgfem.geometry.graphs import components, renumbered
from cgfem.geometry.plane.bezier import GAUSS_NODES, GAUSS_WEIGHTS, cross, norm
from cgfem.geometry.plane.boundary import Boundary
from cgfem.geometry.plane.feature_size import neck_widths
from cgfem.geometry.solid import faceting
from cgfem.geometry.solid.solid import Solid
from cgfem.geometry.solid.surface import Surface
from cgfem.geometry.solid.triangles import distinct_rows, has_three_vertices
from cgfem.values import shown, spot

_LINE, _ARC, _CURVE = range(3)
_SAMPLES = np.linspace(0, 1, 65)
_SMOOTH = 1e-4  # radians between the tangents at a joint within one face


class _Chords(NamedTuple):
    points: Floats  # (points, 2)
    ends: Ints  # (chords, 2), loop after loop in the order of travel
    normals: Floats  # (chords, 2, 2): outward, at each end
    segment: Ints


class _Layers(NamedTuple):
    """The plane part's places on its way: (x, y) is at x `across` + (0, y, 0) + `shift`."""

    across: Floats  # (layers, 3)
    shift: Floats  # (layers, 3)
    vertex: Ints  # (layers, points): a point that does not move has one number in all


def extruded(outline: Boundary, bottom: float, top: float) -> Solid:
    _check_no_cracks(outline)
    chords = _chords(outline, _coarsening(outline, 0.0))
    vertex = np.arange(2 * len(chords.points)).reshape(2, -1)
    layers = _Layers(np.eye(3)[[0, 0]], np.outer([bottom, top], [0, 0, 1.0]), vertex)
    kinds = np.array(["plane", "cylinder", "extrusion"])[_shapes(outline)[0]]
    return _swept(outline, chords, layers, kinds, outline.area * (top - bottom), capped=True)


def revolved(outline: Boundary, degrees: float) -> Solid:
    _check_no_cracks(outline)
    if outline.bbox[0] < -outline.tolerance:
        at = outline.starts[outline.starts[:, 0].argmin()]
        raise InputError(
            f"The part has material at {shown(at)}, where the radius x is negative. It is turned "
            "about x = 0: draw only the half of the section with x ≥ 0.",
            spot(at),
        )
    coarsening = _coarsening(outline, degrees)
    chords = _chords(outline, coarsening)
    on_axis = chords.points[:, 0] <= outline.tolerance
    chords.points[on_axis, 0] = 0.0
    angles = np.linspace(0, degrees, _steps_round(outline, degrees, coarsening) + 1)
    across = np.column_stack([np.cos(np.radians(angles)), 0 * angles, np.sin(np.radians(angles))])
    across[angles % 90 == 0] = across[angles % 90 == 0].round() + 0.0
    vertex = np.arange(len(angles) * len(on_axis)).reshape(len(angles), -1)
    vertex[:, on_axis] = vertex[0, on_axis]
    if degrees == 360:
        vertex[-1] = vertex[0]
    layers, volume = _Layers(across, 0 * across, vertex), math.radians(degrees) * _moment(outline)
    solid = _swept(outline, chords, layers, _revolved_kinds(outline), volume, degrees < 360)
    return replace(solid, axis=(0.0, 1.0, 0.0))


def _check_no_cracks(outline: Boundary) -> None:
    for segment in np.flatnonzero((outline.twin >= 0) & ~outline.bonded):
        raise InputError(
            f"Curve {outline.names[outline.curve[segment]]!r} is a crack, and cracks work only in "
            "plane parts. Draw it as a slit of some width, or remove extrude or revolve.",
            spot(outline.middles[segment]),
        )


def _moment(outline: Boundary) -> float:
    """∫ x dA = ∮ x² / 2 dy, which times the angle is the volume, by Pappus's theorem."""
    t = (np.arange(4)[:, None] + GAUSS_NODES).ravel() / 4
    points, slopes = outline.evaluate(np.arange(len(outline.degree))[:, None], t)
    return float((points[..., 0] ** 2 / 2 * slopes[..., 1] @ np.tile(GAUSS_WEIGHTS, 4)).sum() / 4)


def _sag(outline: Boundary) -> float:
    return faceting.SAG * 2 * outline.area / float(outline.lengths[~outline.bonded].sum())


def _on_ladder(turn: Floats | float) -> Floats:
    """The turn, rounded down to TURN / √2ᵏ, so that a small change of shape leaves it as it is."""
    return faceting.TURN * 2 ** (np.minimum(np.floor(2 * np.log2(turn / faceting.TURN)), 0) / 2)


def _turning(outline: Boundary) -> tuple[Floats, Floats]:
    """(segments, samples - 1): the angle and the length from each sample to the next."""
    every = np.arange(len(outline.degree))[:, None]
    tangents, points = outline.tangents(every, _SAMPLES), outline.evaluate(every, _SAMPLES)[0]
    before, after = tangents[:, :-1], tangents[:, 1:]
    turns = abs(np.arctan2(cross(before, after), np.vecdot(before, after)))
    return turns * (outline.degree > 1)[:, None], norm(np.diff(points, axis=1))


def _steps_along(outline: Boundary, coarsening: float) -> tuple[Ints, Floats]:
    """Each segment's number of chords, and the share of them up to each sample.

    Chords follow the turning. Where a curve is nearly straight, they follow its length.
    """
    turns, lengths = _turning(outline)
    turn, length = turns.sum(axis=1, keepdims=True), lengths.sum(axis=1, keepdims=True)
    density = np.maximum(turns, np.sqrt(turns * lengths * turn / length)) + 1e-12
    curvature = ((turn + 1e-12) / length)[:, 0]
    at_necks = np.sqrt(8 * faceting.SAG * neck_widths(outline) * curvature)
    at_necks = np.maximum(at_necks, faceting.FINEST_TURN)
    allowed = np.minimum(np.sqrt(8 * _sag(outline) * curvature), at_necks)
    allowed = _on_ladder(allowed) * coarsening
    allowed = np.minimum(allowed, faceting.COARSEST_TURN)
    steps = np.where(outline.degree > 1, np.ceil(density.sum(axis=1) / allowed - 0.13), 1)
    shares = np.cumsum(np.pad(density, ((0, 0), (1, 0))), axis=1)
    return np.maximum(steps, 1).astype(np.int64), shares / shares[:, -1:]


def _steps_round(outline: Boundary, degrees: float, coarsening: float) -> int:
    """Whole quarter turns have a vertex on each axis."""
    allowed = float(_on_ladder(math.sqrt(8 * _sag(outline) / outline.bbox[2]))) * coarsening
    quarters = degrees // 90 if degrees % 90 == 0 else 1
    steps = math.radians(degrees) / quarters / min(allowed, faceting.COARSEST_TURN)
    return int(quarters * max(math.ceil(steps - 0.13), 1))


def _coarsening(outline: Boundary, degrees: float) -> float:
    """The factor on the facets' turn that keeps their number in bounds."""
    for factor in 2 ** (np.arange(32) / 4):
        layers = _steps_round(outline, degrees, factor) if degrees else 2
        if 2 * layers * _steps_along(outline, factor)[0].sum() <= faceting.TRIANGLES:
            break
    return float(factor)


def _chords(outline: Boundary, coarsening: float) -> _Chords:
    steps, shares = _steps_along(outline, coarsening)
    every = np.arange(len(steps))
    # Both sides of an interface take their points from the first.
    source = np.where((outline.twin >= 0) & (outline.twin < every), outline.twin, every)
    starts = starts_of(steps[source])
    segment = rows_of(starts)
    own, mirrored = source[segment, None], (source != every)[segment, None]
    step = (np.arange(len(segment)) - starts[segment])[:, None] + [0, 1]
    share = np.where(mirrored, steps[own] - step, step) / steps[own]
    t = np.interp(
        share + 2 * own, (shares + 2 * every[:, None]).ravel(), np.tile(_SAMPLES, len(every))
    )
    points = outline.evaluate(own, t)[0].reshape(-1, 2)
    normals = outline.tangents(own, t)[..., ::-1] * (1, -1) * np.where(mirrored, -1, 1)[..., None]
    first, point = distinct_rows(points)
    return _Chords(points[first], point.reshape(-1, 2), normals, segment)


def _shapes(outline: Boundary) -> tuple[Ints, Floats]:
    """Whether each segment is a line, a circular arc or another curve, and each arc's centre."""
    every = np.arange(len(outline.degree))[:, None]
    points, tangent = outline.evaluate(every, _SAMPLES[::16])[0], outline.end_tangents[0]
    chord = outline.ends - outline.starts
    bend = 2 * cross(tangent, chord) / np.vecdot(chord, chord)
    radius = 1 / np.where(bend == 0, 1, bend)
    centres = outline.starts + radius[:, None] * tangent[:, ::-1] * (-1, 1)
    is_round = np.ptp(norm(points - centres[:, None]), axis=1) < 1e-7 * norm(chord)
    return np.where(outline.degree == 1, _LINE, np.where(is_round, _ARC, _CURVE)), centres


def _revolved_kinds(outline: Boundary) -> np.ndarray:
    shape, centres = _shapes(outline)
    level, upright = (abs(outline.ends - outline.starts) <= outline.tolerance).T[::-1]
    straight = np.where(level, "plane", np.where(upright, "cylinder", "cone"))
    arcs = np.where(abs(centres[:, 0]) < 1e-6 * outline.diagonal, "sphere", "torus")
    return np.choose(shape, [straight, arcs, "revolution"])


def _runs(outline: Boundary) -> tuple[Ints, Ints]:
    """For each segment, its face, and the run along one line, circle or smooth curve that it is in.

    A face is the part of a run that has one name and one region.
    """
    (shape, centres), every = _shapes(outline), np.arange(len(outline.degree))
    after = np.where(outline.bonded, outline.next, outline.next_past(outline.bonded))
    same = norm(outline.end_tangents[1] - outline.end_tangents[0, after]) < _SMOOTH
    same &= (shape == shape[after]) & (outline.bonded == outline.bonded[after])
    same &= (shape != _ARC) | (norm(centres - centres[after]) < 1e-6 * outline.diagonal)
    named_alike = outline.curve == outline.curve[after]
    same &= (shape != _CURVE) | named_alike
    one_face = same & named_alike & (after == outline.next)
    face, run = (components(len(every), every[join], after[join]) for join in (one_face, same))
    return face, run


def _swept(
    outline: Boundary,
    chords: _Chords,
    layers: _Layers,
    kinds: np.ndarray,
    volume: float,
    capped: bool,
) -> Solid:
    """`kinds` says what each segment sweeps."""
    x, y = chords.points.T[..., None]
    vertices = (x * layers.across[:, None] + y * (0, 1, 0) + layers.shift[:, None]).reshape(-1, 3)
    triangles, normals, chord = _walls(chords, layers)
    (face_of, run_of), segment = _runs(outline), chords.segment[chord]
    # Faces are numbered by their curves, and each is known by one of its segments.
    first, face = distinct_rows(np.column_stack([outline.curve[segment], face_of[segment]]))
    region, sides = outline.region[segment], segment[first]
    curve, kinds_of_faces, alike = outline.curve[sides], kinds[sides].tolist(), run_of[sides]
    swept = {name: np.flatnonzero(curve == k) for k, name in enumerate(outline.names)}
    if capped:
        cap, holder = _cap(outline, chords)
        regions = len(outline.body_of_region)
        for name, layer, sign in ("start", 0, -1), ("end", -1, 1):
            normal = sign * np.cross(layers.across[layer], (0, 1, 0))
            triangles = np.vstack([triangles, layers.vertex[layer, cap[:, ::sign]]])
            normals = np.vstack([normals, np.broadcast_to(normal + 0.0, (len(cap), 3, 3))])
            face, region = np.append(face, len(alike) + holder), np.append(region, holder)
            swept[name + "_face" * (name in swept)] = len(alike) + np.arange(regions)
            alike = np.append(alike, alike.max() + 1 + outline.body_of_region)
            kinds_of_faces += ["plane"] * regions
    names = tuple(
        f"{name}.{k}" if len(faces) > 1 else name
        for name, faces in swept.items()
        for k in range(1, len(faces) + 1)
    )
    surface = Surface.of(vertices, triangles, normals, face, region, names)[0]
    surface = replace(surface, exact_volume=volume)
    return Solid(surface, tuple(kinds_of_faces), renumbered(alike), swept)


def _walls(chords: _Chords, layers: _Layers) -> tuple[Ints, Floats, Ints]:
    """The triangles that the chords sweep, the normals at their corners, and the chord of each."""
    # Each corner as (end of the chord, step). Both sides of an interface get the same diagonal.
    rising = np.array([[(0, 0), (1, 0), (1, 1)], [(0, 0), (1, 1), (0, 1)]])
    falling = np.array([[(0, 0), (1, 0), (0, 1)], [(1, 0), (1, 1), (0, 1)]])
    pattern = np.where(
        (chords.ends[:, 0] < chords.ends[:, 1])[:, None, None, None], rising, falling
    )
    chord, end, layer = np.broadcast_arrays(
        np.arange(len(pattern))[:, None, None, None],
        pattern[:, None, ..., 0],
        pattern[:, None, ..., 1] + np.arange(len(layers.across) - 1)[:, None, None],
    )
    chord, end, layer = (each.reshape(-1, 3) for each in (chord, end, layer))
    triangles, in_plane = layers.vertex[layer, chords.ends[chord, end]], chords.normals[chord, end]
    normals = in_plane[..., :1] * layers.across[layer] + in_plane[..., 1:] * (0, 1, 0)
    kept = has_three_vertices(triangles)  # not those that collapse on the axis
    return triangles[kept], normals[kept], chord[kept, 0]


def _cap(outline: Boundary, chords: _Chords) -> tuple[Ints, Ints]:
    """Anticlockwise triangles that fill the plane part, and the region of each."""
    from manifold3d import triangulate

    caps = []
    for region in range(len(outline.body_of_region)):
        own = np.flatnonzero(outline.region[chords.segment] == region)
        points, loop = chords.ends[own, 0], outline.loop[chords.segment[own]]
        loops = np.split(chords.points[points], np.flatnonzero(np.diff(loop)) + 1)
        cap = points[triangulate(loops, allow_convex=False)]
        caps.append(cap[has_three_vertices(cap)])
    return np.vstack(caps), np.repeat(np.arange(len(caps)), [len(cap) for cap in caps])
