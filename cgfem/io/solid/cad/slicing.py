"""The outline in which a plane cuts a STEP file's bodies, with lines and arcs exact."""

from collections import Counter

import numpy as np
from OCP.BRep import BRep_Tool
from OCP.BRepAdaptor import BRepAdaptor_Curve
from OCP.BRepAlgoAPI import BRepAlgoAPI_Common
from OCP.BRepBuilderAPI import BRepBuilderAPI_MakeFace
from OCP.Geom import Geom_TrimmedCurve
from OCP.GeomConvert import GeomConvert, GeomConvert_BSplineCurveToBezierCurve
from OCP.gp import gp_Dir, gp_Pln, gp_Pnt
from OCP.ShapeUpgrade import ShapeUpgrade_UnifySameDomain

from cgfem.arrays import Floats
from cgfem.errors import InputError
from cgfem.io.solid.cad.bodies import solids_of, split_by_each_other
from cgfem.io.solid.cad.step import shape_in
from cgfem.io.solid.cad.topology import Shape, box_of, compound, parts_of
from cgfem.io.solid.limits import missed_by_plane


def slice_step(data: bytes, at: Floats, normal: Floats) -> list[Floats]:
    """Rational Béziers in space, each (degree + 1, 4) of x, y, z and weight. `normal` is a unit."""
    solids, cuts = solids_of(shape_in(data))[0], []
    box = box_of(compound(solids))
    middle, size = box.mean(axis=0), float(np.linalg.norm(np.ptp(box, axis=0)))
    plane = gp_Pln(gp_Pnt(*middle + (at - middle) @ normal * normal), gp_Dir(*normal))
    sheet = BRepBuilderAPI_MakeFace(plane, -size, size, -size, size).Face()
    for solid in solids:
        common = BRepAlgoAPI_Common(solid, sheet)
        if not common.IsDone():
            raise InputError("OpenCascade cannot cut it there. Move the slice a little.")
        cuts += parts_of(common.Shape(), "Face")
    if not cuts:
        raise missed_by_plane(at, box)
    whole = cuts[0] if len(cuts) == 1 else split_by_each_other(cuts).Shape()
    unify = ShapeUpgrade_UnifySameDomain(whole, True, False, False)  # joins collinear edges
    unify.Build()
    edges = [edge for face in parts_of(unify.Shape(), "Face") for edge in parts_of(face, "Edge")]
    uses = Counter(map(hash, edges))  # an edge between two bodies is in both of their faces
    return [piece for edge in edges if uses[hash(edge)] == 1 for piece in _beziers(edge)]


def _beziers(edge: Shape) -> list[Floats]:
    if BRep_Tool.Degenerated_s(edge):
        return []
    span = BRepAdaptor_Curve(edge)
    curve = BRep_Tool.Curve_s(edge, 0.0, 0.0)
    trimmed = Geom_TrimmedCurve(curve, span.FirstParameter(), span.LastParameter())
    spans = GeomConvert_BSplineCurveToBezierCurve(GeomConvert.CurveToBSplineCurve_s(trimmed))
    arcs = (spans.Arc(k + 1) for k in range(spans.NbArcs()))
    return [
        np.array([(*arc.Pole(k + 1).Coord(), arc.Weight(k + 1)) for k in range(arc.NbPoles())])
        for arc in arcs
    ]
