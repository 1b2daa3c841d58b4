"""The exact curve of each kind of DXF entity, in its own plane, and that plane's place."""

import math
from collections.abc import Callable
from itertools import pairwise

import numpy as np

from cgfem.arrays import Floats
from cgfem.geometry.plane import curves
from cgfem.io.drawing import limits
from cgfem.io.drawing.arcs import Piece, arc_over_chord, bezier, elliptic_arc, whole_ellipse
from cgfem.io.drawing.dxf.records import Record
from cgfem.io.drawing.sketch import IDENTITY, frame
from cgfem.io.drawing.view import plane_axes
from cgfem.values import located

# Flags, in group code 70.
_CLOSED = 1
_POLYLINE_3D = 8
_POLYLINE_MESH = 16 | 64
_VERTEX_OF_FRAME = 16  # a control point of a smoothed polyline, not a point on it

_UP = (0.0, 0.0, 1.0)
_WHOLE_TURN = 1e-4  # radians; files round an ellipse's 2π either way

Stroke = tuple[list[Piece], Floats]  # pieces, and the matrix from their plane to the block


def is_curve(entity: Record) -> bool:
    if entity.kind == "POLYLINE":
        return not entity.integer(70) & _POLYLINE_MESH
    return entity.kind in ("LINE", *_IN_SPACE, *_IN_A_PLANE)


def strokes_of(entity: Record) -> list[Stroke]:
    if entity.kind == "LINE":
        heights = entity.number(30, 0), entity.number(31, 0)
        return [_line(entity.point(10), entity.point(11), *heights)]
    if entity.kind == "POLYLINE" and entity.integer(70) & _POLYLINE_3D:
        return _polyline_in_space(entity)
    if entity.kind in _IN_SPACE:
        return [_IN_SPACE[entity.kind](entity)]
    height = entity.number(38 if entity.kind == "LWPOLYLINE" else 30, 0)
    return [(_IN_A_PLANE[entity.kind](entity), plane_of(entity, height))]


def plane_of(entity: Record, height: float) -> Floats:
    """From the entity's own coordinates to its block's, by DXF's arbitrary axis rule."""
    if is_tilted(entity):
        from ezdxf.math import OCS

        axes = OCS(_normal(entity))
        return frame(height * np.array(axes.uz), *map(np.array, (axes.ux, axes.uy, axes.uz)))
    if entity.number(230, 1) >= 0:
        return _raised(height)
    return frame((0, 0, -height), (-1, 0, 0), (0, 1, 0), (0, 0, -1))


def is_tilted(entity: Record) -> bool:
    """Whether the entity is stated in a plane that is not level."""
    if entity.kind in ("LINE", "SPLINE") or not (210 in entity.last or 220 in entity.last):
        return False
    x, y, z = _normal(entity)
    return math.hypot(x, y) > 1e-6 * abs(z)


def _normal(entity: Record) -> Floats:
    normal = entity.vector(210, _UP)
    return normal / math.hypot(*normal) if np.abs(normal).max() > 1e-30 else np.array(_UP)


def _raised(height: float) -> Floats:
    return frame((0, 0, height), *np.eye(3)) if height else IDENTITY


def _sweep(start: float, end: float, rounding: float) -> float:
    """An end just past the start, across zero, makes a very flat arc and no whole turn."""
    whole = abs(end - start - math.tau) < rounding or abs(start - end - math.tau) < rounding / 100
    return math.tau if whole else (end - start) % math.tau


def _line(start: complex, end: complex, low: float, high: float) -> Stroke:
    if low == high:
        return [bezier(start, end)], _raised(low)
    step = end - start
    return [bezier(0, 1)], frame((start.real, start.imag, low), (step.real, step.imag, high - low))


def _circle(entity: Record) -> list[Piece]:
    radius = abs(entity.number(40))
    return whole_ellipse(entity.point(10), radius, 1j * radius)


def _arc(entity: Record) -> list[Piece]:
    radius = abs(entity.number(40))
    start, end = math.radians(entity.number(50, 0)), math.radians(entity.number(51, 360))
    return elliptic_arc(entity.point(10), radius, 1j * radius, start, _sweep(start, end, 1e-6))


def _ellipse(entity: Record) -> Stroke:
    center, major, ratio = entity.point(10), entity.point(11), entity.number(40, 1)
    start, end = entity.number(41, 0), entity.number(42, math.tau)
    sweep = _sweep(start, end, _WHOLE_TURN) or math.tau
    if is_tilted(entity):
        axis = entity.vector(11, (0, 0, 0))
        plane = frame(entity.vector(10, (0, 0, 0)), axis, ratio * np.cross(_normal(entity), axis))
        return elliptic_arc(0, 1, 1j, start, sweep), plane
    minor = major * ratio * (1j if entity.number(230, 1) >= 0 else -1j)
    return elliptic_arc(center, major, minor, start, sweep), _raised(entity.number(30, 0))


def _light_polyline(entity: Record) -> list[Piece]:
    points = entity.points(10)
    if len(points) < entity.integer(90) - 1:  # some exporters count the closing vertex too
        raise entity.damaged(f"has {len(points)} of its {entity.integer(90)} vertices")
    bulges, vertex = [0.0] * len(points), -1
    for code, value in entity.tags:
        vertex += code == 10
        if code == 42 and vertex >= 0:
            bulges[vertex] = entity.parsed(value)
    return _bulged(entity, points, bulges)


def _vertices(entity: Record) -> list[Record]:
    vertices = [member for member in entity.members if member.kind == "VERTEX"]
    return [vertex for vertex in vertices if not vertex.integer(70) & _VERTEX_OF_FRAME]


def _polyline(entity: Record) -> list[Piece]:
    vertices = _vertices(entity)
    return _bulged(entity, [v.point(10) for v in vertices], [v.number(42, 0) for v in vertices])


def _polyline_in_space(entity: Record) -> list[Stroke]:
    points = [(vertex.point(10), vertex.number(30, 0)) for vertex in _vertices(entity)]
    if len(heights := {z for _, z in points}) < 2:
        return [(_polyline(entity), _raised(max(heights, default=0)))]
    if entity.integer(70) & _CLOSED and points[0] != points[-1]:
        points.append(points[0])
    return [_line(start, end, low, high) for (start, low), (end, high) in pairwise(points)]


def _bulged(entity: Record, points: list[complex], bulges: list[float]) -> list[Piece]:
    """A bulge is the tangent of a quarter of the turn from its vertex to the next."""
    limits.check_curves(len(points) - 1)
    if entity.integer(70) & _CLOSED and points and points[0] != points[-1]:
        points = [*points, points[0]]
    return [
        piece
        for (start, end), bulge in zip(pairwise(points), bulges, strict=False)
        for piece in arc_over_chord(start, end, 4 * math.atan(bulge))
    ]


def _spline(entity: Record) -> Stroke:
    """One that lies in no plane is seen from above, at its mean height."""
    code = 10 if 10 in entity.last else 11
    points, heights = entity.points(code), entity.numbers(code + 20)
    if not points:
        raise entity.damaged("has no points")
    tangents = [entity.point(12, 0), entity.point(13, 0)]
    plane = _raised(float(np.mean(heights or [0])))
    if len(heights) == len(points) and min(heights) != max(heights):
        in_space = np.column_stack([_pairs(points), heights])
        if (axes := plane_axes(in_space)) is not None and axes[:, 2].any():
            to_complex = axes.T @ (1, 1j)
            points, plane = (
                ((in_space - in_space[0]) @ to_complex).tolist(),
                frame(in_space[0], *axes),
            )
            tangents = [complex(entity.vector(end, (0, 0, 0)) @ to_complex) for end in (12, 13)]
    if code == 10:
        return _controlled_spline(entity, points), plane
    return _fitted_spline(entity, np.array(points), tangents), plane


def _controlled_spline(entity: Record, controls: list[complex]) -> list[Piece]:
    if len(set(controls)) == 1:
        return [bezier(controls[0], controls[0])]
    limits.check_curves(len(controls) // curves.MAX_DEGREE)
    degree, knots, weights = entity.integer(71, 3), entity.numbers(40), entity.numbers(41)
    if len(knots) == len(controls) + degree - 1:  # openNURBS omits the two that have no effect
        knots = knots[:1] + knots + knots[-1:]
    with located(entity.place):
        return list(curves.nurbs(_pairs(controls), degree, knots or None, weights or None).pieces)


def _fitted_spline(entity: Record, points: Floats, tangents: list[complex]) -> list[Piece]:
    """CAD programs fit a cubic by chord length, with no curvature at an end that has no tangent."""
    from scipy.interpolate import CubicSpline

    limits.check_curves(len(points) - 1)
    least = 1e-9 * np.abs(np.diff(points)).sum()
    points = points[np.append(True, np.abs(np.diff(points)) > least)]
    if len(points) == 1:
        return [bezier(points[0], points[0])]
    if entity.integer(70) & _CLOSED:
        with located(entity.place):
            return list(curves.spline(_pairs(list(points)), closed=True).pieces)
    conditions = [(1, tangent / abs(tangent)) if tangent else (2, 0j) for tangent in tangents]
    chords = np.abs(np.diff(points))
    lengths = np.append(0, chords.cumsum())
    rates = CubicSpline(lengths, points, bc_type=conditions)(lengths, 1)
    handles = points[:-1] + chords / 3 * rates[:-1], points[1:] - chords / 3 * rates[1:]
    return list(map(bezier, points[:-1], *handles, points[1:]))


def _pairs(points: list[complex]) -> list[tuple[float, float]]:
    return [(point.real, point.imag) for point in points]


_IN_SPACE: dict[str, Callable[[Record], Stroke]] = {"ELLIPSE": _ellipse, "SPLINE": _spline}
_IN_A_PLANE: dict[str, Callable[[Record], list[Piece]]] = {
    "CIRCLE": _circle,
    "ARC": _arc,
    "LWPOLYLINE": _light_polyline,
    "POLYLINE": _polyline,
}
