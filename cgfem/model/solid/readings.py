"""Where a solid's probes and sections are."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from cgfem import values
from cgfem.arrays import Floats
from cgfem.errors import InputError
from cgfem.geometry.solid.surface import Surface
from cgfem.geometry.solid.triangles import norm
from cgfem.model.selectors import PROBE_REACH
from cgfem.model.solid.selection import slack_of
from cgfem.values import Point, brief, shown, spot


class Plane(NamedTuple):
    """A section: all the material on the plane through `at`, whose `normal` is a unit vector."""

    at: Floats
    normal: Floats


def placed_probes(surface: Surface, probes: Mapping[str, Point]) -> dict[str, Point]:
    """The probes, with those on the true surface moved onto the triangles that stand for it."""
    placed = dict(probes)
    if not probes:
        return placed
    points = np.array(list(probes.values()))
    outside = surface.region_at(points) < 0
    found = zip(probes, outside, *surface.nearest(points, ~surface.bonded), strict=True)
    for name, is_outside, triangle, nearest, distance in found:
        reach = 1.5 * surface.sags[triangle] + is_outside * PROBE_REACH * surface.diagonal
        if surface.tolerance / 1000 < distance <= reach:
            placed[name] = spot(nearest)
        elif is_outside and distance > reach:
            raise InputError(
                f"probe {name!r} at {shown(probes[name])} is outside the material. "
                f"The nearest point of the part is {shown(nearest)}.",
                probes[name],
            )
    return placed


def two_sided_probes(surface: Surface, probes: Mapping[str, Point]) -> Iterator[str]:
    if not probes or not surface.bonded.any():
        return
    triangle, _, distance = surface.nearest(list(probes.values()), surface.bonded)
    on_it = distance <= surface.tolerance + 1.5 * surface.sags[triangle]
    for name in np.array(list(probes))[on_it].tolist():
        yield (
            f"Probe {name!r} is on an interface, whose two sides can differ, and reads only one of "
            "them. Move it a little to the side you want."
        )


def plane_of(surface: Surface, given: Any) -> Plane:
    if not isinstance(given, Mapping) or {str(key).lower() for key in given} != {"at", "normal"}:
        raise InputError(
            "in a solid, write it as { at = [x, y, z], normal = [nx, ny, nz] }, "
            f"not {brief(given)}."
        )
    given = {key.lower(): value for key, value in given.items()}
    at, normal = (np.array(values.numbers(given[key], key, 3)) for key in ("at", "normal"))
    if not normal.any():
        raise InputError("normal has no length. Give the direction across the cut, as [0, 0, 1].")
    normal = normal / norm(normal)
    heights, slack = ((surface.vertices - at) @ normal)[surface.triangles], slack_of(surface)
    in_plane = (abs(heights) <= slack).all(axis=1) & (surface.areas > slack * surface.diagonal)
    for segment in surface.segment[in_plane & surface.bonded[surface.segment]]:
        raise InputError(
            "it runs along an interface, whose two sides differ. Move it a little to the side you "
            "want.",
            spot(surface.middles[segment]),
        )
    body = surface.body_of_region[surface.region[surface.segment]]
    above, below = (body[(sign * heights > slack).any(axis=1)] for sign in (1, -1))
    if not np.isin(above, below).any():
        raise InputError(
            f"the plane through {shown(at)} misses the part, or only touches it. The part reaches "
            f"from {shown(surface.bbox[:3])} to {shown(surface.bbox[3:])}. Move it into that.",
            spot(at),
        )
    return Plane(at, normal)
