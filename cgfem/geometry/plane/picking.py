"""The part as a union of faces, among named curves that may cross and overlap."""

from collections.abc import Mapping

import numpy as np

from cgfem.arrays import Floats, Ints
from cgfem.geometry.plane.arrangement import Arrangement, arrange
from cgfem.geometry.plane.bezier import Beziers, norm
from cgfem.geometry.plane.curves import Curve
from cgfem.geometry.plane.network import LOOSE_END, checked_pieces, tolerance_of


def arranged(edges: Beziers, reach: float = 0.0) -> Arrangement:
    """With the tolerances of typed curves, or a wider `reach`."""
    bbox = np.append(edges.boxes[:, :2].min(axis=0), edges.boxes[:, 2:].max(axis=0))
    reach = max(reach, 2 * tolerance_of(bbox))
    return arrange(edges, reach, LOOSE_END * float(norm(bbox[2:] - bbox[:2])))


def picked_curves(
    curves: Mapping[str, Curve], points: Floats, reach: float = 0.0
) -> dict[str, Curve]:
    """What bounds the faces at these points, under the names of the curves that it is part of.

    Cracks and interfaces divide no faces, and are kept. Edges within `reach` of each other meet;
    by default, that is round-off.
    """
    pieces, owner = checked_pieces(curves)
    is_edge = np.array([curve.kind == "edge" for curve in curves.values()])[owner]
    if not is_edge.any():
        return dict(curves)
    pieces, owner = pieces.take(is_edge), owner[is_edge]
    arrangement = arranged(pieces, reach)
    outline, source = arrangement.outline(arrangement.picked(points))
    kept = grouped(outline, owner[source])
    return {
        name: kept.get(index, curve)
        for index, (name, curve) in enumerate(curves.items())
        if index in kept or curve.kind != "edge"
    }


def grouped(pieces: Beziers, owner: Ints) -> dict[int, Curve]:
    """The pieces of each owner as one edge."""
    found: dict[int, list[Floats]] = {}
    for controls, degree, index in zip(pieces.controls, pieces.degree, owner.tolist(), strict=True):
        found.setdefault(index, []).append(controls[: degree + 1])
    return {index: Curve(tuple(own)) for index, own in found.items()}
