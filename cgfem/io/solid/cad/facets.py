"""OpenCascade's triangles for each face, with the true normals."""

import math
from typing import Any, NamedTuple

import numpy as np
from OCP.BRep import BRep_Builder, BRep_Tool
from OCP.BRepAdaptor import BRepAdaptor_Surface
from OCP.BRepLib import BRepLib_ToolTriangulatedShape
from OCP.BRepMesh import BRepMesh_IncrementalMesh
from OCP.BRepTools import BRepTools
from OCP.Geom import Geom_ConicalSurface, Geom_SurfaceOfRevolution
from OCP.IMeshTools import IMeshTools_MeshAlgoType, IMeshTools_Parameters
from OCP.TopAbs import TopAbs_Orientation
from OCP.TopLoc import TopLoc_Location
from OCP.TopoDS import TopoDS

from cgfem.arrays import Floats, Ints
from cgfem.geometry.solid import faceting
from cgfem.geometry.solid.triangles import norm, unit, vector_areas
from cgfem.io.solid.cad.topology import Shape, area_of, compound, parts_of
from cgfem.io.solid.limits import check_triangles

_KINDS = {
    "Plane": "plane", "Cylinder": "cylinder", "Cone": "cone", "Sphere": "sphere", "Torus": "torus",
    "SurfaceOfRevolution": "revolution", "SurfaceOfExtrusion": "extrusion",
}  # fmt: skip
_TRIAL_TURN = math.radians(10)
_RULED = "plane", "cylinder", "cone", "extrusion"
_CROWDED, _LAST_RESORT = 1e6, math.radians(16)  # modelled threads get so many triangles, or turn so
_AS_CREASE = math.cos(math.radians(20))


class Facets(NamedTuple):
    """Those of one face."""

    points: Floats
    triangles: Ints
    normals: Floats  # (triangles, 3, 3)

    @classmethod
    def none(cls) -> "Facets":
        return cls(np.zeros((0, 3)), np.zeros((0, 3), np.int64), np.zeros((0, 3, 3)))

    @property
    def area(self) -> float:
        return float(norm(vector_areas(self.points[self.triangles])).sum())


def facets_of(faces: list[Shape], kinds: tuple[str, ...], volume: float) -> list[Facets]:
    """A face that OpenCascade fails on, wholly or in part, has none."""
    areas = [area_of(face) for face in faces]
    sag = faceting.SAG * 2 * volume / sum(map(abs, areas))
    negligible = 1e-7 * max(areas)
    counts = _mesh(faces, _TRIAL_TURN, sag)
    ruled = sum(count for count, kind in zip(counts, kinds, strict=True) if kind in _RULED)
    turn = _turn_for(faceting.TRIANGLES, ruled, sum(counts) - ruled)
    turn = min(max(turn, faceting.TURN), faceting.COARSEST_TURN)
    turn = min(max(turn, _turn_for(_CROWDED, ruled, sum(counts) - ruled)), _LAST_RESORT)

    def attempt(rows: list[int]) -> tuple[list[Facets], bool]:
        """Those of some faces, and whether any cone failed, and is now restated."""
        _mesh([faces[k] for k in rows], turn, sag)
        found, restated = [_read(faces[k]) for k in rows], False
        for place, k in enumerate(rows):
            # The area of a curved face is itself only roughly integrated.
            if abs(found[place].area - areas[k]) >= 0.2 * areas[k] + negligible:
                found[place] = Facets.none()
                if kind_of(faces[k]) == "cone":
                    _as_revolution(faces[k])
                    restated = True
        return found, restated

    attempt([k for k, kind in enumerate(kinds) if kind == "cone"])  # to spare a second whole one
    found, restated = attempt(every := list(range(len(faces))))
    return attempt(every)[0] if restated else found


def kind_of(face: Shape) -> str:
    name = BRepAdaptor_Surface(face, False).GetType().name.removeprefix("GeomAbs_")
    return _KINDS.get(name, "spline")


def _turn_for(count: float, ruled: int, other: int) -> float:
    """The turn that gives so many triangles: count = ruled k + other k², with k = trial / turn."""
    return _TRIAL_TURN * (ruled + math.sqrt(ruled**2 + 4 * other * count)) / (2 * count)


def _mesh(faces: list[Shape], turn: float, sag: float) -> list[int]:
    """Give each face its triangles, and count them. `sag` is that at the usual turn."""
    whole, parameters = compound(faces), IMeshTools_Parameters()
    BRepTools.Clean_s(whole)
    parameters.Angle = parameters.AngleInterior = 2 * turn  # OpenCascade halves it
    parameters.Deflection = parameters.DeflectionInterior = sag * (turn / faceting.TURN) ** 2
    BRepMesh_IncrementalMesh(compound(f for f in faces if kind_of(f) != "plane"), parameters)
    # The default is better on curved faces, but its time grows as the square of a plane's holes.
    parameters.MeshAlgo = IMeshTools_MeshAlgoType.IMeshTools_MeshAlgoType_Delabella
    BRepMesh_IncrementalMesh(whole, parameters)
    meshes = (BRep_Tool.Triangulation_s(face, TopLoc_Location()) for face in faces)
    counts = [mesh.NbTriangles() if mesh else 0 for mesh in meshes]
    check_triangles(sum(counts))
    return counts


def _read(face: Shape) -> Facets:
    location = TopLoc_Location()
    mesh: Any = BRep_Tool.Triangulation_s(face, location)
    if mesh is None or not mesh.NbTriangles():
        return Facets.none()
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
    return Facets(points, triangles, _without_apexes(unit(normals)[triangles]))


def _without_apexes(normals: Floats) -> Floats:
    """The tip of a cone has no one normal, so each triangle there carries its own up to it."""
    a, b = np.roll(normals, 1, axis=1), np.roll(normals, 2, axis=1)
    apart = np.maximum(np.vecdot(normals, a), np.vecdot(normals, b)) < _AS_CREASE
    return np.where((apart & (np.vecdot(a, b) > _AS_CREASE))[..., None], unit(a + b), normals)


def _as_revolution(face: Shape) -> None:
    """Restate a cone as a line that turns about an axis, with the same parameters.

    OpenCascade adds points to the seam of a finely divided cone, and often fails on those.
    """
    builder, unplaced = BRep_Builder(), TopoDS.Face(face.Located(TopLoc_Location()))
    cone = Geom_ConicalSurface(BRepAdaptor_Surface(unplaced, False).Cone())
    axis = cone.Axis() if cone.Position().Direct() else cone.Axis().Reversed()
    surface = Geom_SurfaceOfRevolution(cone.UIso(0), axis)
    forward, location = (
        TopoDS.Face(face.Oriented(TopAbs_Orientation.TopAbs_FORWARD)),
        face.Location(),
    )
    for edge in parts_of(forward, "Edge"):
        edge = TopoDS.Edge(edge.Oriented(TopAbs_Orientation.TopAbs_FORWARD))
        sides = [edge, TopoDS.Edge(edge.Reversed())][: 1 + BRep_Tool.IsClosed_s(edge, forward)]
        curves = [BRep_Tool.CurveOnSurface_s(side, forward, 0.0, 0.0) for side in sides]
        builder.UpdateEdge(edge, *curves, surface, location, BRep_Tool.Tolerance_s(edge))
    builder.UpdateFace(face, surface, location, BRep_Tool.Tolerance_s(face))
