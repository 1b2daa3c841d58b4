"""The part as a union of faces, among named curves that may cross and overlap."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from cgfem.arrays import Floats
from cgfem.geometry.arrangement import arrange
from cgfem.geometry.bezier import norm
from cgfem.geometry.boundary import Boundary
from cgfem.geometry.curves import Curve
from cgfem.geometry.network import LOOSE_END, checked_pieces, tolerance_of
from cgfem.geometry.outline import build_boundary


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
    bbox = np.append(pieces.boxes[:, :2].min(axis=0), pieces.boxes[:, 2:].max(axis=0))
    reach = max(reach, 2 * tolerance_of(bbox))
    arrangement = arrange(pieces, reach, LOOSE_END * float(norm(bbox[2:] - bbox[:2])))
    outline, source = arrangement.outline(arrangement.picked(points))
    kept: dict[int, list[Floats]] = {}
    for controls, degree, index in zip(
        outline.controls, outline.degree, owner[source], strict=True
    ):
        kept.setdefault(index, []).append(controls[: degree + 1])
    return {
        name: Curve(tuple(kept[index])) if index in kept else curve
        for index, (name, curve) in enumerate(curves.items())
        if index in kept or curve.kind != "edge"
    }


def picked_boundary(curves: Mapping[str, Curve], points: Floats) -> Boundary:
    """The boundary of those faces. It lists every curve's name, also if none of it is left."""
    boundary = build_boundary(picked_curves(curves, points))
    index = {name: i for i, name in enumerate(curves)}
    renumbered = np.array([index[name] for name in boundary.names])
    return replace(boundary, curve=renumbered[boundary.curve], names=tuple(curves))
