"""The check that a plane or a round part has some depth everywhere."""

from collections.abc import Sequence

import numpy as np

from cgfem.arrays import Floats
from cgfem.errors import InputError
from cgfem.geometry.plane.boundary import Boundary
from cgfem.model.depth import Depth
from cgfem.model.material import Material
from cgfem.values import shown, spot

_THINNEST = 1e-6  # of the largest thickness: any less counts as zero
_LATTICE = np.mgrid[-1:1:9j, -1:1:9j].reshape(2, -1).T


def check_depth(boundary: Boundary, materials: Sequence[Material]) -> None:
    """Refuse a part whose measure is not positive throughout."""
    depth = Depth.of(materials)
    if depth.revolved and boundary.bbox[0] < -boundary.tolerance:
        at = boundary.starts[boundary.starts[:, 0].argmin()]
        raise InputError(
            f"The part has material at {shown(at)}, where the radius x is negative. With plane = "
            '"axisymmetric" the axis is x = 0: draw only the half of the section with x ≥ 0.',
            spot(at),
        )
    if depth.tapered:
        at, least, most = _thinnest(boundary, depth)
        if least <= _THINNEST * max(most, 0):
            raise InputError(
                f"The thickness is {least if least < 0 else 0:.4g} at {shown(at)}, and must be "
                "greater than zero all over the part. Correct its formula, or give it a floor, as "
                'in "max(..., 0.1)".',
                spot(at),
            )


def _thinnest(boundary: Boundary, depth: Depth) -> tuple[Floats, float, float]:
    """Where the thickness is least, that value, and the largest: from a lattice that zooms in."""
    every = np.arange(len(boundary.degree))[:, None]
    on_edges = boundary.evaluate(every, np.linspace(0, 1, 17))[0]
    low, high = boundary.bbox.reshape(2, 2)
    inside = low + (high - low) * np.mgrid[0:1:41j, 0:1:41j].reshape(2, -1).T
    points = np.vstack([on_edges.reshape(-1, 2), inside])
    regions = np.append(boundary.region.repeat(on_edges.shape[1]), boundary.region_at(inside))
    reach, most = (high - low) / 40, 0.0
    for _ in range(12):
        points, regions = points[regions >= 0], regions[regions >= 0]
        thickness = depth.thickness(points, regions)
        best, most = thickness.argmin(), max(most, thickness.max())
        at, around = points[best], points[best] + reach * _LATTICE
        points, regions = (
            np.vstack([at, around]),
            np.append(regions[best], boundary.region_at(around)),
        )
        reach = reach / 4
    return at, float(thickness[best]), most
