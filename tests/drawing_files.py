"""Small drawings written for a test, and what is read back from them."""

import ezdxf

from cgfem.geometry.plane.outline import build_boundary
from cgfem.io.drawing import read_drawing

PLATE = [(0, 0), (100, 0), (100, 60), (0, 60)]


def plate(version="R2010", **attributes):
    """A DXF document with a plate of area 6000, and its model space."""
    document = ezdxf.new(version, units=0)
    document.modelspace().add_polyline2d(PLATE, close=True, dxfattribs=attributes)
    return document, document.modelspace()


def saved(folder, document, **options):
    document.saveas(folder / "part.dxf", **options)
    return folder / "part.dxf"


def bare_dxf(folder, entities, blocks=""):
    """A DXF with no header or tables, from group codes and values set apart by spaces."""
    text = f"0 SECTION 2 BLOCKS {blocks} 0 ENDSEC 0 SECTION 2 ENTITIES {entities} 0 ENDSEC 0 EOF"
    (folder / "part.dxf").write_text("\n".join(text.split()))
    return folder / "part.dxf"


def lines(*points, layer="0"):
    """The tags of a LINE from each point to the next."""
    steps = zip(points, points[1:], strict=False)
    return "".join(f" 0 LINE 8 {layer} 10 {a} 20 {b} 11 {c} 21 {d} " for (a, b), (c, d) in steps)


def circle(x, y, radius, layer="0"):
    return f" 0 CIRCLE 8 {layer} 10 {x} 20 {y} 40 {radius} "


def svg(folder, body, page="", prolog=""):
    names = 'xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink"'
    (folder / "part.svg").write_text(f"{prolog}<svg {names} {page}>{body}</svg>", encoding="utf-8")
    return folder / "part.svg"


def read(path, **options):
    """The boundary of a drawing, and its warnings as one text."""
    drawing = read_drawing(path, **options)
    return build_boundary(drawing.curves), " ".join(drawing.warnings)
