"""Small questions about OpenCascade's shapes."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from OCP.Bnd import Bnd_Box
from OCP.BRep import BRep_Builder
from OCP.BRepBndLib import BRepBndLib
from OCP.BRepGProp import BRepGProp
from OCP.GProp import GProp_GProps
from OCP.TopAbs import TopAbs_ShapeEnum
from OCP.TopExp import TopExp
from OCP.TopoDS import TopoDS, TopoDS_Compound

from cgfem.arrays import Floats

try:
    from OCP.collections import IndexedMap_TopoDS_Shape_TopTools_ShapeMapHasher as ShapeMap
except ImportError:  # OCP 7.9, which CadQuery installs
    from OCP.TopTools import TopTools_IndexedMapOfShape as ShapeMap

Shape = Any


def indexed(shape: Shape, kind: str) -> Any:
    """A map from 1 up of the shape's "Solid", "Shell", "Face", "Edge" or "Vertex", each once."""
    found = ShapeMap()
    TopExp.MapShapes_s(shape, getattr(TopAbs_ShapeEnum, f"TopAbs_{kind.upper()}"), found)
    return found


def parts_of(shape: Shape, kind: str) -> list[Shape]:
    found, cast = indexed(shape, kind), getattr(TopoDS, kind)
    return [cast(found.FindKey(k + 1)) for k in range(found.Extent())]


def compound(shapes: Iterable[Shape]) -> Shape:
    whole, builder = TopoDS_Compound(), BRep_Builder()
    builder.MakeCompound(whole)
    for shape in shapes:
        builder.Add(whole, shape)
    return whole


def volume_of(shape: Shape) -> float:
    properties = GProp_GProps()
    BRepGProp.VolumeProperties_s(shape, properties)
    return float(properties.Mass())


def area_of(shape: Shape) -> float:
    properties = GProp_GProps()
    BRepGProp.SurfaceProperties_s(shape, properties)
    return float(properties.Mass())


def box_of(shape: Shape) -> Floats:
    """(2, 3): the least coordinates and the greatest, with some room to spare."""
    box = Bnd_Box()
    BRepBndLib.Add_s(shape, box, False)
    return np.array([box.CornerMin().Coord(), box.CornerMax().Coord()])
