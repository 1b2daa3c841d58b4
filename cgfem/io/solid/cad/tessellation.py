"""From one of OpenCascade's shapes to a solid whose surface is closed."""

from dataclasses import replace
from typing import Any

import numpy as np
from OCP.BRep import BRep_Tool
from OCP.BRepAdaptor import BRepAdaptor_Surface
from OCP.gp import gp_Pnt
from OCP.ShapeAnalysis import ShapeAnalysis_Surface

from cgfem.arrays import Floats, Ints, starts_of
from cgfem.errors import InputError
from cgfem.geometry.graphs import components, renumbered
from cgfem.geometry.solid.solid import Solid
from cgfem.geometry.solid.surface import Surface
from cgfem.geometry.solid.triangles import (
    distinct_rows,
    has_three_vertices,
    norm,
    opposite_half_edges,
    unit,
    vector_areas,
)
from cgfem.io.solid.cad.bodies import regions_of
from cgfem.io.solid.cad.facets import Facets, facets_of, kind_of
from cgfem.io.solid.cad.topology import Shape, box_of
from cgfem.io.solid.mending import Patches, rims, spanning, welded
from cgfem.io.solid.smoothing import tightened
from cgfem.values import shown, spot

_LARGEST_HOLES = 2e-3  # of the area
_ON_SURFACE = 1e-6  # of the diagonal
_REPAIR = "Repair the faces there in your CAD program, or export the part as STL."


def tessellated(shape: Shape, part: Floats | None) -> Solid:
    regions = regions_of(shape, part)
    faces = [face for own in regions.faces for face in own]
    region = np.repeat(np.arange(len(regions.faces)), list(map(len, regions.faces)))
    kinds = tuple(map(kind_of, faces))
    geometry = [BRep_Tool.Surface_s(face) for face in faces]
    surface, used, warnings = _closed(facets_of(faces, kinds, regions.volume), faces, kinds, region)
    kinds, geometry = tuple(kinds[k] for k in used), [geometry[k] for k in used]
    # OpenCascade's own integral can be 2% off on trimmed splines.
    volume = float(surface.region_volumes.sum()) + surface.bulge
    volume = regions.volume if abs(regions.volume / volume - 1) < 1e-5 else volume
    return Solid(
        tightened(replace(surface, exact_volume=volume), np.array(kinds) == "plane"),
        kinds,
        _alike(surface, geometry, kinds),
        warnings=(*regions.warnings, *warnings),
    )


def _closed(
    facets: list[Facets], faces: list[Shape], kinds: tuple[str, ...], region: Ints
) -> tuple[Surface, Ints, list[str]]:
    """The faces' triangles joined up, which of the faces they are on, and warnings.

    A flat face without any is made from its neighbours' rims.
    """
    points, triangles, normals = map(np.concatenate, zip(*facets, strict=True))
    if not len(triangles):
        raise InputError(f"OpenCascade cannot divide its faces into triangles. {_REPAIR}")
    face = np.repeat(np.arange(len(faces)), [len(each.triangles) for each in facets])
    triangles += starts_of(np.array([len(each.points) for each in facets]))[face, None]
    vertices, triangles, _ = welded(points, triangles, region[face])
    kept = has_three_vertices(triangles)
    # Within a region, two triangles on the same vertices are a fin of no thickness.
    same = distinct_rows(np.column_stack([np.sort(triangles, axis=1), region[face]]))[1]
    kept &= np.bincount(same)[same] == 1
    triangles, normals, face = triangles[kept], normals[kept], face[kept]

    for k in (k for k, kind in enumerate(kinds) if kind == "plane" and not len(facets[k].points)):
        own = triangles[region[face] == region[k]]
        if (flat := _filling(vertices, own, faces[k])) is not None:
            normal = unit(vector_areas(vertices[flat]).sum(axis=0))
            normals = np.vstack([normals, np.broadcast_to(normal, (len(flat), 3, 3))])
            triangles, face = np.vstack([triangles, flat]), np.append(face, [k] * len(flat))

    patches = Patches.of(vertices, triangles, region[face])
    area = float(norm(vector_areas(vertices[triangles])).sum())
    warnings = patches.judged(vertices, area, _LARGEST_HOLES, _REPAIR)
    normals = np.vstack([normals, patches.normals(vertices, normals)])
    triangles, face = (
        np.vstack([triangles, patches.triangles]),
        np.append(face, face[patches.beside]),
    )
    used, own_face = np.unique(face, return_inverse=True)
    names = tuple(f"face{k + 1}" for k in range(len(used)))
    surface = Surface.of(vertices, triangles, normals, own_face, renumbered(region[face]), names)[0]
    for edge in np.flatnonzero(surface.opposite < 0):
        at = surface.corners.reshape(-1, 3)[edge]
        raise InputError(f"its surface is not closed at {shown(at)}. {_REPAIR}", spot(at))
    return surface, used, warnings


def _filling(vertices: Floats, triangles: Ints, flat_face: Shape) -> Ints | None:
    """Triangles across the open loops that lie in a flat face's plane and box."""
    *normal, offset = BRepAdaptor_Surface(flat_face, False).Plane().Coefficients()
    reach, (low, high) = 100 * _ON_SURFACE * norm(np.ptp(vertices, axis=0)), box_of(flat_face)
    within: Any = ((low - reach <= vertices) & (vertices <= high + reach)).all(axis=1)
    within &= abs(vertices @ normal + offset) <= reach
    loops = [triangles.ravel()[rim[::-1]] for rim in rims(triangles, 0 * triangles[:, 0])]
    if not (loops := [loop for loop in loops if within[loop].all()]):
        return None
    flat = spanning(vertices, loops)
    areas = vector_areas(vertices[flat])
    if norm(areas).sum() - norm(areas.sum(axis=0)) > 1e3 * reach**2:
        at = vertices[flat[(areas @ areas[norm(areas).argmax()]).argmin()]].mean(axis=0)
        raise InputError(
            f"the outlines of its flat face at {shown(at)} cross or overlap, so the solid passes "
            f"through itself. {_REPAIR}",
            spot(at),
        )
    return flat


def _alike(surface: Surface, geometry: list[Shape], kinds: tuple[str, ...]) -> Ints:
    """Neighbours of one kind are alike if one lies on the other's untrimmed surface."""
    outer, face = np.flatnonzero(~surface.bonded[surface.segment]), surface.face[surface.segment]
    across = opposite_half_edges(surface.triangles[outer])
    edges = np.flatnonzero(across >= 0)
    a, b = outer[edges // 3], outer[across[edges] // 3]
    kind = np.unique(kinds, return_inverse=True)[1]
    smooth = np.vecdot(surface.flat_normals[a], surface.flat_normals[b]) > 0.9
    pairs = np.column_stack([face[a], face[b]])
    pairs = pairs[smooth & (face[a] < face[b]) & (kind[face[a]] == kind[face[b]])]
    reach, joined = _ON_SURFACE * surface.diagonal, []
    for first, second in pairs[distinct_rows(pairs)[0]].tolist():
        rows = surface.triangles_of(np.flatnonzero(surface.face == second))
        samples = surface.corners[rows[np.linspace(0, len(rows) - 1, 4).astype(int)]]
        projector = ShapeAnalysis_Surface(geometry[first])
        for sample in samples.reshape(-1, 3):
            projector.ValueOfUV(gp_Pnt(*sample), reach)
            if projector.Gap() > reach:
                break
        else:
            joined.append((first, second))
    return renumbered(components(len(kinds), *np.array(joined, np.int64).reshape(-1, 2).T))
