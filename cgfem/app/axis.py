"""Placing a round part's axis. The analysis has it at x = 0, so the case is moved onto that."""

from typing import Any

import numpy as np

from cgfem.app.anchors import Shape
from cgfem.app.frames import Frame
from cgfem.app.values import Edit, entry_name, is_point, keyword_of, tables_of, tidy, walk
from cgfem.arrays import Floats
from cgfem.errors import InputError
from cgfem.geometry.plane.bezier import Beziers, cross
from cgfem.geometry.plane.curves import Curve, line
from cgfem.geometry.plane.faces import inner_points
from cgfem.geometry.plane.picking import arranged
from cgfem.io.editing import with_values


def with_axis(shape: Shape, coordinate: int, value: float) -> tuple[str, str]:
    """The case's text with its axis where this coordinate has this value, and what was done.

    The part is turned so that most of it has x > 0, and the rest is left out. A drawing cannot be
    moved, so its edges are first written out as curves.
    """
    case, boundary = shape.case, shape.boundary
    low, high = boundary.bbox[coordinate::2] - value
    slack = 1e-6 * boundary.diagonal
    turns = (0, 3)[coordinate] + 2 * bool(-low > high + slack)
    frame = Frame(origin=(value, 0.0) if coordinate == 0 else (0.0, value), turns=turns % 4)
    text, notice = case.text, "The case is moved so that its axis is x = 0, with y along it."
    if frame.turns and case.tables.get("quantities"):
        notice += " It is turned, so check the components that [quantities] name."
    curves = shape.curves
    if case.drawing:
        edits: list[Edit] = [((name,), None) for name in ("drawing", "part", "curves")]
        edits += [(("curves", name), _written(curves[name], slack / 1e4)) for name in curves]
        text = with_values(text, edits)
        notice += " The drawing's edges are now in [curves], and no longer follow its file."
    if min(-low, high) > slack:
        _check_kept(tables_of(text), frame, slack)
        text = with_values(text, _halving(shape, curves, frame, coordinate))
        notice += " What lay across the axis is left out."
    return with_values(text, frame.edits(tables_of(text))), notice


def _check_kept(tables: dict[str, Any], frame: Frame, slack: float) -> None:
    for path, at in walk({k: v for k, v in tables.items() if k not in ("curves", "part")}):
        if is_point(path, at) and len(at) == 2 and keyword_of(path) not in ("sections", "inside"):
            radius = frame.point(at)[0]
            if not isinstance(radius, str) and radius < -slack:
                raise InputError(
                    f"That axis would leave out the half that {entry_name(path, tables)} is on. "
                    "Remove it, or put it on the other half."
                )


def _halving(shape: Shape, curves: dict[str, Curve], frame: Frame, coordinate: int) -> list[Edit]:
    """A line along the axis, and a point in each face of the material on its one side."""
    boundary, size = shape.boundary, shape.boundary.diagonal
    ends = np.array([boundary.bbox[:2] - size / 2, boundary.bbox[2:] + size / 2])
    ends = np.vectorize(tidy)(ends, size / 4)
    ends[:, coordinate] = frame.origin[coordinate]
    edges = [piece for each in curves.values() if each.kind == "edge" for piece in each.pieces]
    arrangement = arranged(Beziers.of([*edges, *line(ends).pieces]))
    part = [
        list(at)
        for at in inner_points(arrangement, np.arange(1, len(arrangement.areas)))
        if at and boundary.region_at(at)[0] >= 0 and frame.point(list(at))[0] > 0
    ]
    name = next(name for n in range(len(curves) + 1) if (name := "axis" + "_" * n) not in curves)
    return [(("curves", name), {"type": "line", "points": ends.tolist()}), (("part",), part)]


def _written(curve: Curve, slack: float) -> dict[str, Any]:
    """The curve as an entry of [curves]: a line, an arc or a circle if it is one."""

    def plain(numbers: Any, slack: float = slack) -> Any:
        return np.vectorize(tidy)(numbers, slack).tolist()

    pieces, degree = curve.pieces, max(len(each) for each in curve.pieces) - 1
    flags = {"interface": True} if curve.kind == "interface" else {}
    if degree == 1:
        points = plain([pieces[0][0, :2], *(each[-1, :2] for each in pieces)])
        return {"type": "crack" if curve.kind == "crack" else "line", "points": points, **flags}
    points = Beziers.of(pieces).evaluate(np.arange(len(pieces))[:, None], np.linspace(0, 1, 5))[0]
    points = points.reshape(-1, 2)
    offsets = points - points[0]
    center = points[0] + np.linalg.lstsq(2 * offsets, np.vecdot(offsets, offsets))[0]
    spokes = points - center
    if np.ptp(radii := np.linalg.norm(spokes, axis=1)) < slack:
        circle = {"center": plain(center), "radius": plain(radii[0]), **flags}
        if np.linalg.norm(offsets[-1]) < slack:
            return {"type": "circle", **circle}
        angles = np.degrees(np.arctan2(*spokes[[0, -1]].T[::-1]))
        angles = angles if cross(spokes[0], spokes[1]) > 0 else angles[::-1]
        return {"type": "arc", **circle, "angles": plain(angles, 1e-9)}
    controls = [np.append(pieces[0][0, :2], 1.0)]
    for piece in pieces:  # each in homogeneous coordinates, with the weight that the last ended on
        weights = piece[:, 2:] * controls[-1][2] / piece[0, 2]
        controls += list(_raised(np.hstack([piece[:, :2] * weights, weights]), degree)[1:])
    x, y, weights = np.array(controls).T
    return {
        "type": "nurbs",
        "degree": degree,
        "points": plain(np.column_stack([x, y]) / weights[:, None]),
        "knots": [0, *np.repeat(range(len(pieces) + 1), degree).tolist(), len(pieces)],
        "weights": plain(weights, 1e-12 * weights.min()),
        **flags,
    }


def _raised(controls: Floats, degree: int) -> Floats:
    """The same Bézier curve with the control points of a higher degree."""
    while (count := len(controls)) <= degree:
        shares = np.arange(1, count)[:, None] / count
        between = shares * controls[:-1] + (1 - shares) * controls[1:]
        controls = np.vstack([controls[:1], between, controls[-1:]])
    return controls
