"""A STEP file's shape, in millimetres."""

from io import BytesIO

from OCP.IFSelect import IFSelect_ReturnStatus
from OCP.STEPControl import STEPControl_Reader

from cgfem.arrays import Floats
from cgfem.errors import InputError
from cgfem.geometry.solid.solid import Solid
from cgfem.io.solid.cad.tessellation import tessellated
from cgfem.io.solid.cad.topology import Shape


def read_step(data: bytes, part: Floats | None) -> Solid:
    return tessellated(shape_in(data), part)


def shape_in(data: bytes) -> Shape:
    reader = STEPControl_Reader()
    if reader.ReadStream("part", BytesIO(data)) != IFSelect_ReturnStatus.IFSelect_RetDone:
        raise InputError("it is damaged, and cannot be read as STEP. Export it again.")
    reader.TransferRoots()
    if not reader.NbShapes():
        raise InputError("it holds no shape. Export it again, with the part's bodies selected.")
    return reader.OneShape()
