"""Warnings about models that are valid but unlikely to be what was meant."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from cgfem.arrays import Floats, Ints
from cgfem.geometry.graphs import best_of_each
from cgfem.geometry.plane import search
from cgfem.geometry.plane.bezier import cross, norm
from cgfem.geometry.plane.boundary import Boundary
from cgfem.geometry.plane.curves import Curve
from cgfem.geometry.plane.network import LOOSE_END
from cgfem.model.plane.selection import Picker
from cgfem.model.plane.sides import SMOOTH
from cgfem.model.problem import Problem
from cgfem.model.selectors import FAR, ON_BOUNDARY
from cgfem.model.statements import Region
from cgfem.values import Point, shown, spot


def input_warnings(
    problem: Problem, regions: Sequence[Region], probes: Mapping[str, Point]
) -> Iterator[str]:
    if regions and len(problem.materials) == 1:
        yield "Region 1 covers the whole part, since no curve with interface = true divides it."
    yield from _missed_mouths(problem.boundary)
    yield from _two_sided_probes(problem.boundary, probes)


def near_past_fillets(outline: Boundary, statements: Mapping[str, Any]) -> Iterator[str]:
    """Where `near` takes more than the side that its point is at. Statements are by place."""
    picker = Picker(outline)
    for place, statement in statements.items():
        for selector in getattr(statement, "on", None) or ():
            if isinstance(selector, str) or "near" not in selector:
                continue
            x, y = point = selector["near"]
            edge, side = (picker.on(({key: point},)).segments for key in ("near", "side"))
            edge_length, side_length = outline.lengths[edge].sum(), outline.lengths[side].sum()
            if edge_length > 1.001 * side_length and _bends(outline, edge):
                yield (
                    f"{place[0].upper()}{place[1:]}: near = [{x:g}, {y:g}] carries on past a "
                    f"fillet, and takes {edge_length:.4g} of boundary. For the nearest side "
                    f"alone, {side_length:.4g} long, write side = [{x:g}, {y:g}]."
                )


def far_selectors(outline: Boundary, statements: Mapping[str, Any]) -> Iterator[str]:
    """Where a selector's point is far from the edge that it takes, and not within its span."""
    picker = Picker(outline)
    for place, statement in statements.items():
        for selector in getattr(statement, "on", None) or ():
            if isinstance(selector, str) or selector.keys() & {"box", "all"}:
                continue
            ((key, point),) = selector.items()
            segment, t, distance = outline.nearest(point, ~outline.bonded)
            if distance <= FAR * outline.diagonal:
                continue
            boxes = outline.boxes[picker.on((selector,)).segments]
            if ((point < boxes[:, :2].min(axis=0)) | (point > boxes[:, 2:].max(axis=0))).any():
                nearest = outline.evaluate(np.array(segment), t)[0]
                yield (
                    f"{place[0].upper()}{place[1:]}: {key} = [{point[0]:g}, {point[1]:g}] is "
                    f"{distance:.3g} away from the edge that it selects, at {shown(nearest)}. "
                    "Check the point, and put it on the edge."
                )


def _bends(boundary: Boundary, segments: Ints) -> bool:
    """Whether a run turns by more than a slight kink between two lines does."""
    tangents = boundary.tangents(segments[:, None], np.array([0, 1])).reshape(-1, 2)
    return bool(np.abs(cross(tangents, tangents[0])).max() > SMOOTH)


def merged_ends(curves: Mapping[str, Curve], outline: Boundary) -> Iterator[str]:
    """Ends that were moved onto something, where the part would also be valid as it was typed.

    That is any end of a crack, and an interface's end that joins another's at a junction. Other
    loose ends have no second reading.
    """
    round_off = outline.tolerance / 1000 + 4e-15 * np.abs(outline.bbox).max()
    first_at: dict[Point, Floats] = {}
    for index, name in enumerate(outline.names):
        curve = curves[name]
        if curve.kind == "edge" or not (own := outline.curve == index).any():
            continue
        for typed in (curve.pieces[0][0, :2], curve.pieces[-1][-1, :2]):
            vertex = outline.starts[own][norm(outline.starts[own] - typed).argmin()]
            here = (outline.starts == vertex).all(axis=1)
            if curve.kind == "crack":
                gap, merged, lost = norm(typed - vertex), here.sum() > 1, "so it is not a tip"
            else:
                gap = norm(typed - first_at.setdefault(spot(vertex), typed))
                merged, lost = here.sum() > 2, "so no material lies between them"
            if merged and gap > round_off:
                others = sorted({outline.names[i] for i in outline.curve[here]} - {name}) or [name]
                yield (
                    f"The end of {curve.kind} {name!r} at {shown(vertex)} is joined to "
                    f"{' and '.join(map(repr, others))} across a gap of {gap:.3g}, {lost}. "
                    f"To keep a gap, make it wider than {LOOSE_END * outline.diagonal:.3g}."
                )


def _two_sided_probes(boundary: Boundary, probes: Mapping[str, Point]) -> Iterator[str]:
    if not probes or (boundary.twin < 0).all():
        return
    names, points = list(probes), np.array(list(probes.values()))
    probe, segment, _, _ = search.approaches(boundary, points, boundary.tolerance)
    at_tip = boundary.next[segment] == boundary.twin[segment]
    at_tip &= norm(boundary.ends[segment] - points[probe]) <= boundary.tolerance
    inner = (boundary.twin[segment] >= 0) & ~np.isin(probe, probe[at_tip])
    for index, side in dict(zip(probe[inner], segment[inner], strict=True)).items():
        yield (
            f"Probe {names[index]!r} is on {boundary.names[boundary.curve[side]]!r}, whose two "
            "sides can differ, and reads only one of them. Move it a little to the side you want."
        )


def _missed_mouths(boundary: Boundary) -> Iterator[str]:
    """A mouth typed with too few digits becomes a tip behind a hair of material."""
    tips = np.flatnonzero(boundary.next == boundary.twin)
    if not len(tips):
        return
    points, reach = boundary.ends[tips], ON_BOUNDARY * boundary.diagonal
    tip, edge, t, gap = search.approaches(boundary, points, reach)
    last_stretch = norm(points - boundary.starts[tips])
    close = np.flatnonzero((boundary.twin[edge] < 0) & (gap < last_stretch[tip] / 50))
    for row in close[best_of_each(tip[close], gap[close])]:
        crack, other = (
            boundary.names[boundary.curve[each]] for each in (tips[tip[row]], edge[row])
        )
        yield (
            f"Crack {crack!r} stops {gap[row]:.3g} short of {other!r}, so that end is a tip. "
            f"For a mouth, end it at {shown(boundary.evaluate(edge[row], t[row])[0])}."
        )
