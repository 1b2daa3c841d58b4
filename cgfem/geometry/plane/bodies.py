"""Bodies that share points or edges as drawn, and stay separate.

The curves are sorted into closed loops, and the loops into bodies by how they nest. Each body then
gets its boundary by itself, so that its curves never meet another's.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import reduce
from typing import Any

import numpy as np

from cgfem.arrays import Floats, Ints
from cgfem.errors import InputError
from cgfem.geometry.graphs import components, renumbered
from cgfem.geometry.plane import search
from cgfem.geometry.plane.bezier import Beziers, norm
from cgfem.geometry.plane.boundary import Boundary
from cgfem.geometry.plane.curves import Curve
from cgfem.geometry.plane.facing import normals_at
from cgfem.geometry.plane.network import LOOSE_END, checked_pieces
from cgfem.geometry.plane.outline import build_boundary
from cgfem.values import shown, spot

_STEPS = np.linspace(0, 1, 65)
_MOST_STEPS = 20_000  # of the search for loops
_NESTED = 0.98  # of a loop's area, by polygons that only follow its curves

Loop = list[tuple[int, int]]  # curves in the order of travel, each with the end that it starts at
Apart = Sequence[tuple[set[str], set[str]]]  # names that lie on different bodies, if they touch


def touching_bodies(curves: Mapping[str, Curve], apart: Apart) -> Boundary:
    """Like `build_boundary`, but one body may touch another."""
    try:
        return build_boundary(curves)
    except InputError:
        checked_pieces(curves)
        bodies = _curves_by_body(curves, apart)
        if len(bodies) < 2:
            raise
    parts = [build_boundary({name: curves[name] for name in body}) for body in bodies]
    _check_no_overlap(parts)
    index = {name: number for number, name in enumerate(curves)}
    renamed = [
        replace(part, curve=np.array([index[n] for n in part.names])[part.curve], names=(*index,))
        for part in parts
    ]
    return reduce(_beside, renamed)


def _curves_by_body(curves: Mapping[str, Curve], apart: Apart) -> list[list[str]]:
    """The names of each body's curves; none if the edges make no loops that nest or lie apart."""
    import shapely

    edges = [name for name, curve in curves.items() if curve.kind == "edge"]
    if not edges:
        return []
    paths = [_path(curves[name]) for name in edges]
    ends = np.array([path[[0, -1]] for path in paths]).reshape(-1, 2)
    reach = LOOSE_END * float(norm(np.ptp(np.vstack(paths), axis=0)))
    vertex = search.clusters(ends, reach).reshape(-1, 2)
    polygons, loops, left = [], [], set(range(len(edges)))
    while left:
        for loop in _loops_through(min(left), left, vertex):
            names = {edges[curve] for curve, _ in loop}
            ring = np.vstack([paths[curve][:: 1 - 2 * end][:-1] for curve, end in loop])
            polygon = shapely.Polygon(ring if len(ring) > 2 else None)
            mixed = len(loop) < len(left) and any(names & a and names & b for a, b in apart)
            if polygon.is_valid and polygon.area > reach * polygon.length and not mixed:
                break
        else:
            return []
        polygons.append(polygon)
        loops.append(sorted(curve for curve, _ in loop))
        left -= set(loops[-1])
    owner = _owners(polygons, [loop[0] for loop in loops])
    bodies: dict[int, set[str]] = {}
    for own, members in zip(owner, loops, strict=True):
        bodies.setdefault(own, set()).update(edges[curve] for curve in members)
    for name in curves.keys() - set(edges):
        middle = shapely.Point(_path(curves[name])[len(_STEPS) // 2])
        around = [k for k, polygon in enumerate(polygons) if polygon.contains(middle)]
        innermost = min(around, key=lambda k: (polygons[k].area, owner[k] != k), default=0)
        bodies[owner[innermost]].add(name)
    return [[name for name in curves if name in body] for body in bodies.values()]


def _path(curve: Curve) -> Floats:
    pieces = Beziers.of(curve.pieces)
    points = pieces.evaluate(np.arange(len(curve.pieces))[:, None], _STEPS[:-1])[0]
    return np.vstack([*points, pieces.ends[-1:]])


def _loops_through(first: int, among: set[int], vertex: Ints) -> Iterator[Loop]:
    """The loops that pass no vertex twice. Curves that are listed close together come first."""
    leaving: dict[int, Loop] = {}
    for curve in sorted(among - {first}, reverse=True):
        for end in 0, 1:
            leaving.setdefault(int(vertex[curve, end]), []).append((curve, end))
    waiting = [[(first, 0)]]
    for _ in range(_MOST_STEPS):
        if not waiting:
            return
        loop = waiting.pop()
        passed = [vertex[curve, end] for curve, end in loop]
        here = int(vertex[loop[-1][0], 1 - loop[-1][1]])
        if here == passed[0]:
            yield loop
        elif here not in passed:
            onward = [step for step in leaving.get(here, ()) if step[0] != loop[-1][0]]
            waiting += [[*loop, step] for step in onward]


def _owners(polygons: list[Any], listed: list[int]) -> list[int]:
    """For each loop, the outer loop of its body. A loop directly within an outer one is its hole.

    Of two loops that coincide, the hole is the one that is listed nearer to the loop around them.
    """
    areas = np.array([polygon.area for polygon in polygons])
    shares = np.array([[a.intersection(b).area / a.area for b in polygons] for a in polygons])
    within = (shares > _NESTED) & ~np.eye(len(areas), dtype=np.bool_)
    same = within & within.T & (abs(areas - areas[:, None]) < 1e-4 * areas)
    within &= ~same & (areas > areas[:, None])
    for a, b in np.argwhere(np.triu(same)).tolist():
        around = listed[int(np.where(within[a], areas, np.inf).argmin())]
        hole, body = sorted((a, b), key=lambda loop: abs(listed[loop] - around))
        within[body, hole] = True
    depth = within.sum(axis=1)
    parent = np.where(within, depth, -1).argmax(axis=1)
    return np.where(depth % 2 == 1, parent, np.arange(len(areas))).tolist()


def _check_no_overlap(parts: list[Boundary]) -> None:
    reach = LOOSE_END * max(part.diagonal for part in parts)
    for part in parts:
        rows, t = np.arange(len(part.degree))[:, None], np.linspace(1e-3, 1 - 1e-3, 33)
        inside = (part.evaluate(rows, t)[0] - reach * normals_at(part, rows, t)).reshape(-1, 2)
        for other in parts:
            if other is not part and len(found := np.flatnonzero(other.region_at(inside) >= 0)):
                at = inside[found[len(found) // 2]]
                name = part.names[part.curve[found[len(found) // 2] // len(t)]]
                raise InputError(
                    f"Curve {name!r} runs through another body at {shown(at)}. Bodies in contact "
                    "may touch, but not overlap. For an interference, draw them touching, and give "
                    "the contact a negative gap.",
                    spot(at),
                )


def _beside(a: Boundary, b: Boundary) -> Boundary:
    """One boundary of the bodies of two, which have the same names."""
    both, count = a.joined(b), len(a.degree)
    return Boundary(
        controls=both.controls,
        degree=both.degree,
        next=np.append(a.next, b.next + count),
        twin=np.append(a.twin, np.where(b.twin < 0, -1, b.twin + count)),
        bonded=np.append(a.bonded, b.bonded),
        region=np.append(a.region, b.region + len(a.body_of_region)),
        loop=np.append(a.loop, b.loop + a.loop.max() + 1),
        curve=np.append(a.curve, b.curve),
        names=a.names,
        body_of_region=np.append(a.body_of_region, b.body_of_region + a.bodies),
        holes=a.holes + b.holes,
    )


def unbonded(boundary: Boundary, names: set[str]) -> Boundary:
    """The boundary with the named interfaces cut, which may part a body in two."""
    named = np.array([name in names for name in boundary.names])[boundary.curve]
    bonded, region = boundary.bonded & ~named, boundary.region
    body = components(region.max() + 1, region[bonded], region[boundary.twin[bonded]])
    return replace(boundary, bonded=bonded, body_of_region=renumbered(body))
