"""DXF and SVG drawings: file -> sketch -> healed pieces -> outline -> named edges."""

from cgfem.io.drawing.dxf.writer import dxf_text
from cgfem.io.drawing.options import Options
from cgfem.io.drawing.reader import Drawing, DrawingFile, read_drawing

__all__ = ["Drawing", "DrawingFile", "Options", "dxf_text", "read_drawing"]
