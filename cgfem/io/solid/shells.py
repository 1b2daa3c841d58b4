"""From a heap of triangles, as an STL file has them, to the closed surfaces of separate bodies."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from cgfem.arrays import Flags, Floats, Ints, group_equal, sums_by
from cgfem.errors import InputError
from cgfem.geometry.graphs import renumbered
from cgfem.geometry.solid.facets import faces_of
from cgfem.geometry.solid.search import BoxTree
from cgfem.geometry.solid.solid import Solid
from cgfem.geometry.solid.surface import Surface
from cgfem.geometry.solid.triangles import (
    distinct_rows,
    edge_keys,
    enclosed_volumes,
    half_edges,
    has_three_vertices,
    norm,
    opposite_half_edges,
    unit,
    vector_areas,
)
from cgfem.io.solid.folds import nearly_touches_itself
from cgfem.io.solid.limits import MAX_BODIES, PICK, check_count, in_no_body
from cgfem.io.solid.mending import Patches, odd_half_edges, welded
from cgfem.io.solid.smoothing import smoothed
from cgfem.values import LARGEST, shown, spot

_DIGITS = 5e-6  # of the largest coordinate: some programs write only six digits
_LARGEST_HOLES = 0.05  # of the area
_REPAIR = "Repair it in a mesh program, or export the part again, best as STEP."


def solid_of(corners: Floats, part: Floats | None = None) -> Solid:
    """The solid that triangles (n, 3, 3) enclose. Shells that touch or overlap are united."""
    if not len(corners):
        raise InputError("it holds no triangles. Export it again, with the part selected.")
    if not (abs(corners) <= LARGEST).all():
        raise InputError("some of its coordinates are not finite numbers. Export it again.")
    every = np.arange(corners.size // 3).reshape(-1, 3)
    vertices, triangles, gap = welded(corners.reshape(-1, 3), every, 0 * every[:, 0])
    noise = max(gap, _DIGITS * float(abs(vertices).max()))
    triangles = _consistent(vertices, _each_once(triangles[has_three_vertices(triangles)]))
    triangles, shell, warnings = _closed(vertices, triangles)
    triangles, body, nested = _bodies(vertices, triangles, shell)
    if part is not None:
        kept = np.isin(body, _holding(vertices[triangles], body, part, noise))
        triangles, body = triangles[kept], renumbered(body[kept])
    check_count(count := int(body.max()) + 1, MAX_BODIES, "bodies", PICK)
    if count > 1:
        vertices, triangles, body = _united(vertices, triangles, body, noise)
    if body.max() + 1 < count:
        warnings.append(
            f"Of its {count} shells, those that touch or overlap are united, and so have one "
            "material. For several materials, use a STEP file."
        )
    face, normals, kinds = faces_of(vertices, triangles, body, noise)
    names = tuple(f"face{k + 1}" for k in range(len(kinds)))
    surface = Surface.of(vertices, triangles, normals, face, body, names)[0]
    surface = smoothed(surface, np.array(kinds) == "plane", noise)
    warnings += nested
    solid = Solid(surface, kinds, np.arange(len(kinds)), from_facets=True)
    return replace(solid, warnings=tuple(warnings))


def _labels(count: int, a: Ints, b: Ints) -> Ints:
    """The connected component of each of so many items, which the links a–b join."""
    links = coo_array((np.ones(len(a), np.bool_), (a, b)), shape=(count, count))
    return connected_components(links, directed=False)[1].astype(np.int64)


def _each_once(triangles: Ints) -> Ints:
    """Without repeats. Two that face each other are a wall between shells, or one doubled."""
    first, same = distinct_rows(np.sort(triangles, axis=1))
    if len(first) == len(triangles):
        return triangles
    turn = np.sign(np.roll(triangles, -1, axis=1) - triangles).prod(axis=1)
    is_wall = abs(np.bincount(same, turn)) < np.bincount(same)
    choices = [triangles[np.sort(rows)] for rows in (first, first[~is_wall]) if len(rows)]
    return min(choices, key=lambda each: len(odd_half_edges(each)))


def _plain_edges(triangles: Ints) -> tuple[Ints, Ints]:
    """The two half-edges of each edge that has no more."""
    order, starts, _ = group_equal(edge_keys(triangles))
    first = starts[:-1][np.diff(starts) == 2]
    return order[first], order[first + 1]


def _consistent(vertices: Floats, triangles: Ints) -> Ints:
    """Each triangle turning as its neighbours do, which is the way that most of their area did."""
    (a, b), (tail, _), count = _plain_edges(triangles), half_edges(triangles), len(triangles)
    clash = tail[a] == tail[b]
    if not clash.any():
        return triangles
    # Item t is a triangle as it is, and item count + t the same turned over.
    a, b = a // 3, b // 3
    side = _labels(
        2 * count, np.append(a, a + count), np.append(b + count * clash, b + count * ~clash)
    )
    given, turned = side[:count], side[count:]
    for row in np.flatnonzero(given == turned):
        at = vertices[triangles[row]].mean(axis=0)
        raise InputError(
            f"its surface near {shown(at)} has no inside and outside. {_REPAIR}", spot(at)
        )
    area = sums_by(given, norm(vector_areas(vertices[triangles])), side.max() + 1)
    wrong = (area[turned] > area[given]) | ((area[turned] == area[given]) & (turned < given))
    return np.where(wrong[:, None], triangles[:, ::-1], triangles)


def _shells(triangles: Ints) -> Ints:
    """The closed shell of each triangle. Shells that only share edges stay apart."""
    a, b = _plain_edges(triangles)
    sheet = _labels(len(triangles), a // 3, b // 3)
    is_open = np.isin(sheet, sheet[np.flatnonzero(opposite_half_edges(triangles, sheet) < 0) // 3])
    if not is_open.any():
        return sheet
    across = opposite_half_edges(triangles, np.where(is_open, 0, sheet + 1))
    return _labels(len(triangles), np.arange(len(across)) // 3, across // 3)


def _closed(vertices: Floats, triangles: Ints) -> tuple[Ints, Ints, list[str]]:
    """With holes filled, and without sheets that enclose nothing. Also each triangle's shell."""
    if not len(triangles):
        raise InputError("its triangles have no area. Export it again.")
    given, patches = len(triangles), Patches.of(vertices, triangles, np.zeros(len(triangles), int))
    triangles = np.vstack([triangles, patches.triangles])
    corners, shell = vertices[triangles], _shells(triangles)
    areas, diagonal = norm(vector_areas(corners)), float(norm(np.ptp(vertices, axis=0)))
    kept = (abs(enclosed_volumes(corners, shell)) > 1e-7 * diagonal * sums_by(shell, areas))[shell]
    if not kept.any():
        raise InputError("its triangles enclose no volume. Export a solid, not a sheet.")
    patches = Patches(*(each[kept[given:]] for each in patches))
    warnings = patches.judged(vertices, areas[kept].sum(), _LARGEST_HOLES, _REPAIR)
    if areas[~kept].sum() > 1e-6 * areas.sum():
        at = corners[(areas * ~kept).argmax()].mean(axis=0)
        warnings.append(f"Triangles that enclose nothing are left out, as at {shown(at)}.")
    return triangles[kept], renumbered(shell[kept]), warnings


def _holders(corners: Floats, shell: Ints) -> Ints:
    """For each shell, the smallest other one that it lies wholly within, or -1."""
    order, starts, _ = group_equal(shell)
    sizes, holder = abs(enclosed_volumes(corners, shell)), np.full(shell.max() + 1, -1)
    check_count(len(sizes), 100 * MAX_BODIES, "separate shells", _REPAIR)
    points = corners[order].reshape(-1, 3)
    low, high = (each.reduceat(points, 3 * starts[:-1]) for each in (np.minimum, np.maximum))
    some = order[np.linspace(starts[:-1], starts[1:] - 1, 64).astype(int).T]
    for outer in np.argsort(-sizes):
        boxed = (low > low[outer]).all(axis=1) & (high < high[outer]).all(axis=1)
        if len(inner := np.flatnonzero(boxed & (sizes < sizes[outer]))):
            own = corners[order[starts[outer] : starts[outer + 1]]]
            samples = corners[some[inner]].mean(axis=2).reshape(-1, 3)
            within = BoxTree.of(own).winding(samples, np.ones(len(own), np.int64)) != 0
            holder[inner[within.reshape(len(inner), -1).all(axis=1)]] = outer
    return holder


def _bodies(vertices: Floats, triangles: Ints, shell: Ints) -> tuple[Ints, Ints, list[str]]:
    """The triangles facing out of the material, and the body of each: a shell with its cavities.

    A cavity lies within a body's shell, and turns the other way.
    """
    corners = vertices[triangles]
    warnings: list[str] = []
    volumes, holder = enclosed_volumes(corners, shell), _holders(corners, shell)
    is_cavity = np.zeros(len(volumes), np.bool_)
    for own in np.argsort(-abs(volumes)):
        if (outer := holder[own]) >= 0 and not is_cavity[outer]:
            is_cavity[own] = volumes[own] * volumes[outer] < 0
            if not is_cavity[own] and not warnings:
                warnings.append(
                    f"The shell at {shown(corners[shell == own].mean(axis=(0, 1)))} lies within "
                    "another and faces the same way, so it counts as material. If it is a cavity, "
                    "turn its triangles over."
                )
    wrong = ((volumes < 0) != is_cavity)[shell, None]
    body = np.where(is_cavity, holder, np.arange(len(volumes)))[shell]
    return np.where(wrong, triangles[:, ::-1], triangles), renumbered(body), warnings


def _holding(corners: Floats, body: Ints, points: Floats, noise: float) -> Ints:
    """The bodies that hold any of the points."""
    order, starts, _ = group_equal(body)
    bodies = np.split(corners[order], starts[1:-1])
    boxes = np.array([[own.min(axis=(0, 1)), own.max(axis=(0, 1))] for own in bodies])
    beyond = np.maximum(boxes[:, :1] - points, points - boxes[:, 1:]).max(axis=2)
    holds: Flags = beyond <= noise
    for k in np.flatnonzero(holds.any(axis=1)):
        tree, ones = BoxTree.of(bodies[k]), np.ones(len(bodies[k]), np.int64)
        holds[k] = (tree.winding(points, ones) > 0) | (tree.nearest(points, ones > 0)[2] <= noise)
    for k in np.flatnonzero(~holds.any(axis=0)):
        raise in_no_body(points[k], boxes[beyond[:, k].argmin()])
    return np.flatnonzero(holds.any(axis=1))


def manifold_of(vertices: Floats, triangles: Ints) -> Any:
    from manifold3d import Error, Manifold, Mesh64

    used, own = np.unique(triangles, return_inverse=True)
    made = Manifold(Mesh64(vertices[used], own.reshape(-1, 3).astype(np.uint64)))
    if made.status() != Error.NoError:
        at = vertices[used].mean(axis=0)
        raise InputError(f"the shell at {shown(at)} is not sound. {_REPAIR}", spot(at))
    return made


def _united(
    vertices: Floats, triangles: Ints, body: Ints, noise: float
) -> tuple[Floats, Ints, Ints]:
    """If round-off has left a gap where bodies touch, each is first grown by that much."""
    from manifold3d import Manifold, OpType

    for growth in 0, noise / 10, noise:
        bodies = [
            manifold_of(_grown(vertices, own, growth) if growth else vertices, own)
            for own in (triangles[body == k] for k in range(body.max() + 1))
        ]
        mesh = Manifold.batch_boolean(bodies, OpType.Add).to_mesh64()
        points, united = np.array(mesh.vert_properties), mesh.tri_verts.astype(np.int64)
        if not nearly_touches_itself(points[united], 2 * noise):
            break
    united, shell, _ = _closed(points, united)
    return points, *_bodies(points, united, shell)[:2]


def _grown(vertices: Floats, triangles: Ints, growth: float) -> Floats:
    """Each vertex moved so that the planes round it move out by `growth`, in least squares."""
    normals = unit(vector_areas(vertices[triangles])).repeat(3, axis=0)
    squares, right = np.zeros((len(vertices), 3, 3)), np.zeros((len(vertices), 3, 1))
    np.add.at(squares, triangles.ravel(), normals[:, :, None] * normals[:, None])
    np.add.at(right, triangles.ravel(), normals[..., None])
    return vertices + growth * (np.linalg.pinv(squares, 1e-2, hermitian=True) @ right)[..., 0]
