"""The shape in a STEP file, in millimetres, or in OpenCascade's own format."""

import re
from dataclasses import replace
from io import BytesIO

from OCP.BRep import BRep_Builder
from OCP.BRepTools import BRepTools
from OCP.IFSelect import IFSelect_ReturnStatus
from OCP.STEPControl import STEPControl_Reader
from OCP.TopoDS import TopoDS_Shape
from OCP.TopTools import TopTools_FormatVersion

from cgfem.arrays import Floats
from cgfem.errors import InputError
from cgfem.geometry.solid.solid import Solid
from cgfem.io.solid.cad.tessellation import tessellated
from cgfem.io.solid.cad.topology import Shape, indexed

_BODY = re.compile(rb"=\s*(?:MANIFOLD_SOLID_BREP|BREP_WITH_VOIDS)\s*\(")


def read_step(data: bytes, part: Floats | None) -> Solid:
    shape = shape_in(data)
    solid, found = tessellated(shape, part), indexed(shape, "Solid").Extent()
    # OpenCascade passes over what it cannot read.
    if found < (stated := len(_BODY.findall(data))) and not solid.warnings:
        lost = f"Only {found} of the file's {stated} bodies could be read. Check the volume."
        return replace(solid, warnings=(lost,))
    return solid


def shape_in(data: bytes) -> Shape:
    reader = STEPControl_Reader()
    if reader.ReadStream("part", BytesIO(data)) != IFSelect_ReturnStatus.IFSelect_RetDone:
        raise InputError("it is damaged, and cannot be read as STEP. Export it again.")
    reader.TransferRoots()
    if not reader.NbShapes():
        raise InputError("it holds no shape. Export it again, with the part's bodies selected.")
    return reader.OneShape()


def as_brep(shape: Shape) -> bytes:
    """A copy that can be pickled, and that the shape's owner cannot change, nor we theirs."""
    if shape.IsNull():
        raise InputError("the shape is empty.")
    stream, version = BytesIO(), TopTools_FormatVersion.TopTools_FormatVersion_CURRENT
    BRepTools.Write_s(shape, stream, False, False, version)
    return stream.getvalue()


def read_brep(data: bytes, part: Floats | None) -> Solid:
    shape = TopoDS_Shape()
    BRepTools.Read_s(shape, BytesIO(data), BRep_Builder())
    return tessellated(shape, part)
