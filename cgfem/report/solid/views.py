"""From where a solid is best seen."""

from dataclasses import replace

import numpy as np

from cgfem.arrays import Floats
from cgfem.geometry.solid.solid import Solid
from cgfem.geometry.solid.triangles import norm, unit
from cgfem.report.solid.render import Body, Canvas, View

# To the right, to the back and up. Unequal steps keep edges from hiding each other.
_CORNERS = np.array([[x, y, z] for z in (1, -1) for y in (-1, 1) for x in (1, -1)])
_STEPS = np.array([0.75, 1.0, 0.7])
_GLANCE, _SIDES = 64, 100  # the pixels across a trial picture, and the directions to try


def upright(solid: Solid) -> Floats:
    """(3, 3): right, back and up. A part made from a plane one stands as that was drawn."""
    return np.array([[1.0, 0, 0], [0, 0, -1], [0, 1, 0]]) if solid.swept else np.eye(3)


def corners_of(solid: Solid) -> Floats:
    """(8, 3): directions to look from, the usual one first. A flat part is seen nearer face on."""
    extents = np.ptp(solid.surface.bbox.reshape(2, 3), axis=0)
    flat = 1 + 0.8 * (extents < 0.3 * np.median(extents))
    return unit((_CORNERS * _STEPS) @ upright(solid) * flat)


def best_corner(solid: Solid, body: Body, peak: Floats | None) -> Floats:
    """The one that shows most of the body's high levels, and its peak if any does."""

    def merit(towards: Floats) -> float:
        canvas = Canvas(View.of(towards, up, body.points), [body], _GLANCE)
        shown = float(canvas.level.sum() + (canvas.tag >= 0).sum()) / canvas.scale**2
        sees_peak = peak is not None and towards @ normal > 0.2 and canvas.sees(peak[None], 2.5)[0]
        return shown * (1 + 3 * sees_peak) * (1 + 0.5 * (towards @ up > 0))

    up, corners = upright(solid)[2], corners_of(solid)
    normal = up if peak is None else _normal_at(body, peak)
    merits = np.array([merit(each) for each in corners])
    return corners[np.argmax(merits > 0.9 * merits.max())]


def close_up(solid: Solid, body: Body, point: Floats, half: float, usual: Floats) -> View:
    """A window aimed at a point. If that is hidden from every side, the part is cut open."""

    def window(towards: Floats, half: Floats | float) -> View:
        return View.of(towards, up, point[None]).around(point, half)

    normal, up = _normal_at(body, point), upright(solid)[2]
    near = (norm(body.points - point) < half / 3) & (body.normals @ normal > 0.5)
    around, wanted = np.vstack([point, body.points[near]]), unit(normal + usual)
    sides = unit(np.random.default_rng(0).normal(size=(_SIDES, 3)))
    sides = np.vstack([wanted, sides[sides @ normal > 0.3]])
    best, most = None, 0.0
    for towards in sides[np.argsort(-sides @ wanted)] if near.any() else ():
        seen = Canvas(window(towards, half / 3), [body], _GLANCE).sees(around, 4)
        if seen[0] and (share := float(seen.mean())) > 1.1 * most:
            best, most = towards, share
        if most > 0.9:
            break
    shape = half * np.array([1.25, 1])
    if best is not None:
        return window(best, shape)
    # The cut is across the surface there, and shows how the stress falls into the wall.
    towards = unit(usual - (usual @ normal) * normal + 1e-6 * np.roll(usual, 1))
    return replace(window(towards, shape), near=float(point @ towards))


def _normal_at(body: Body, point: Floats) -> Floats:
    """On an edge, between those of its faces."""
    distances = norm(body.points - point)
    return unit(body.normals[distances <= 1.001 * distances.min()].sum(axis=0))
