"""From OpenCascade's faces to a closed surface of flat triangles, with the true normals."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from OCP.BRep import BRep_Tool
from OCP.BRepAdaptor import BRepAdaptor_Surface
from OCP.BRepLib import BRepLib_ToolTriangulatedShape
from OCP.BRepMesh import BRepMesh_IncrementalMesh
from OCP.BRepTools import BRepTools
from OCP.gp import gp_Pnt
from OCP.IMeshTools import IMeshTools_Parameters
from OCP.ShapeAnalysis import ShapeAnalysis_Surface
from OCP.TopAbs import TopAbs_Orientation
from OCP.TopLoc import TopLoc_Location

from cgfem.arrays import Floats, Ints, starts_of
from cgfem.errors import InputError
from cgfem.geometry.graphs import components, renumbered
from cgfem.geometry.solid import faceting
from cgfem.geometry.solid.solid import Solid
from cgfem.geometry.solid.surface import Surface
from cgfem.geometry.solid.triangles import distinct_rows, has_three_vertices, unit
from cgfem.io.solid.cad.bodies import regions_of
from cgfem.io.solid.cad.topology import Shape, area_of, compound

_KINDS = {
    "Plane": "plane", "Cylinder": "cylinder", "Cone": "cone", "Sphere": "sphere", "Torus": "torus",
    "SurfaceOfRevolution": "revolution", "SurfaceOfExtrusion": "extrusion",
}  # fmt: skip
_TRIAL_TURN = math.radians(10)


def tessellated(shape: Shape, part: Floats | None) -> Solid:
    regions = regions_of(shape, part)
    faces = [face for own in regions.faces for face in own]
    whole = compound(faces)
    sag = faceting.SAG * 2 * regions.volume / area_of(whole)
    count = _mesh(whole, faces, _TRIAL_TURN, sag)
    turn = _TRIAL_TURN * math.sqrt(count / faceting.TRIANGLES)
    _mesh(whole, faces, min(max(turn, faceting.TURN), faceting.COARSEST_TURN), sag)

    points, triangles, normals = zip(*map(_facets, faces), strict=True)
    face = np.repeat(np.arange(len(faces)), list(map(len, triangles)))
    region = np.repeat(np.arange(len(regions.faces)), list(map(len, regions.faces)))[face]
    corner = np.vstack(triangles) + starts_of(np.array(list(map(len, points))))[face, None]
    first, vertex = distinct_rows(np.vstack(points))
    kept = has_three_vertices(vertex[corner])
    surface = Surface.of(
        np.vstack(points)[first],
        vertex[corner[kept]],
        np.vstack(normals)[corner[kept]],
        face[kept],
        region[kept],
        tuple(f"face{k + 1}" for k in range(len(faces))),
    )[0]
    if (surface.opposite < 0).any():
        raise InputError("its surface is not closed. Repair it in your CAD program.")
    kinds = tuple(map(_kind, faces))
    surface = replace(surface, exact_volume=regions.volume)
    return Solid(surface, kinds, _alike(surface, faces, kinds), warnings=tuple(regions.warnings))


def _mesh(whole: Shape, faces: list[Shape], turn: float, sag: float) -> int:
    """Give each face its triangles, and count them. `sag` is that at the usual turn."""
    BRepTools.Clean_s(whole)
    parameters = IMeshTools_Parameters()
    parameters.Angle = parameters.AngleInterior = 2 * turn  # OpenCascade halves it
    parameters.Deflection = parameters.DeflectionInterior = sag * (turn / faceting.TURN) ** 2
    BRepMesh_IncrementalMesh(whole, parameters)
    meshes = (BRep_Tool.Triangulation_s(face, TopLoc_Location()) for face in faces)
    return sum(mesh.NbTriangles() for mesh in meshes if mesh)


def _facets(face: Shape) -> tuple[Floats, Ints, Floats]:
    """The face's points, its triangles, and the outward normal at each point."""
    location = TopLoc_Location()
    mesh: Any = BRep_Tool.Triangulation_s(face, location)
    if mesh is None:
        return np.zeros((0, 3)), np.zeros((0, 3), np.int64), np.zeros((0, 3))
    BRepLib_ToolTriangulatedShape.ComputeNormals_s(face, mesh)
    nodes, placed = range(1, mesh.NbNodes() + 1), location.Transformation()
    points = np.array([mesh.Node(k).Coord() for k in nodes])
    normals = np.array([mesh.Normal(k).Coord() for k in nodes])
    triangles = np.array([mesh.Triangle(k + 1).Get() for k in range(mesh.NbTriangles())]) - 1
    if not location.IsIdentity():
        matrix = np.array([[placed.Value(i, j) for j in (1, 2, 3, 4)] for i in (1, 2, 3)])
        points, normals = points @ matrix[:, :3].T + matrix[:, 3], normals @ matrix[:, :3].T
    if face.Orientation() == TopAbs_Orientation.TopAbs_REVERSED:
        triangles, normals = triangles[:, ::-1], -normals
    return points, triangles, unit(normals)


def _kind(face: Shape) -> str:
    name = BRepAdaptor_Surface(face, False).GetType().name.removeprefix("GeomAbs_")
    return _KINDS.get(name, "spline")


def _alike(surface: Surface, faces: list[Shape], kinds: tuple[str, ...]) -> Ints:
    """Neighbours of one kind are alike if the middle of one lies on the other's whole surface."""
    outer = np.flatnonzero(~surface.bonded[surface.segment])
    face = surface.face[surface.segment]
    from cgfem.geometry.solid.triangles import opposite_half_edges

    across = opposite_half_edges(surface.triangles[outer])
    edges = np.flatnonzero(across >= 0)
    a, b = face[outer[edges // 3]], face[outer[across[edges] // 3]]
    kind = np.array(kinds)
    pairs = np.column_stack([a, b])[(a < b) & (kind[a] == kind[b])]
    joined = []
    for first, second in pairs[distinct_rows(pairs)[0]].tolist():
        triangles = surface.triangles_of(np.flatnonzero(surface.face == second))
        samples = surface.corners[triangles].reshape(-1, 3)
        samples = samples[np.linspace(0, len(samples) - 1, 7).astype(int)]
        projector = ShapeAnalysis_Surface(BRep_Tool.Surface_s(faces[first]))
        reach = 1e-6 * surface.diagonal
        for sample in samples:
            projector.ValueOfUV(gp_Pnt(*sample), reach)
            if projector.Gap() > reach:
                break
        else:
            joined.append((first, second))
    links = np.array(joined, np.int64).reshape(-1, 2)
    return renumbered(components(len(faces), *links.T))
