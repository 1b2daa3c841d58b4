"""Reading a solid takes time in proportion to its size: a usual file, and one ten times that.

python benchmarks/solid_reading.py
"""

import io
import math
import time

import numpy as np
from manual import write_table
from OCP.BRepAlgoAPI import BRepAlgoAPI_Cut
from OCP.BRepPrimAPI import BRepPrimAPI_MakeBox, BRepPrimAPI_MakeCylinder
from OCP.gp import gp_Ax2, gp_Dir, gp_Pnt
from OCP.Message import Message
from OCP.STEPControl import STEPControl_AsIs, STEPControl_Writer

import cgfem
from cgfem.geometry.solid.listing import listed_faces
from cgfem.io.solid.cad.step import read_step
from cgfem.io.solid.cad.topology import compound
from cgfem.io.solid.folds import fold_warnings
from cgfem.io.solid.shells import solid_of
from cgfem.io.solid.stl import corners_in


def places(count):
    across = math.ceil(math.sqrt(count))
    return [(10 * (k % across) + 5, 10 * (k // across) + 5) for k in range(count)], 10 * across


def step_of(shape):
    writer, stream = STEPControl_Writer(), io.BytesIO()
    writer.Transfer(shape, STEPControl_AsIs)
    writer.WriteStream(stream)
    return stream.getvalue()


def drilled(count):
    centres, side = places(count)
    drills = [
        BRepPrimAPI_MakeCylinder(gp_Ax2(gp_Pnt(x, y, -1), gp_Dir(0, 0, 1)), 3, 7).Shape()
        for x, y in centres
    ]
    return step_of(
        BRepAlgoAPI_Cut(BRepPrimAPI_MakeBox(side, side, 5).Shape(), compound(drills)).Shape()
    )


def blocks(count):
    boxes = (BRepPrimAPI_MakeBox(gp_Pnt(x, y, 0), 10, 10, 5).Shape() for x, y in places(count)[0])
    return step_of(compound(boxes))


def drilled_triangles(count):
    centres, side = places(count)
    edge = cgfem.polygon([[0, 0], [side, 0], [side, side], [0, side]])
    return cgfem.extrude([edge, *(cgfem.circle(at, 3) for at in centres)], 5).surface.corners


def binary(count):
    corners = drilled_triangles(count)
    records = np.zeros(
        len(corners), [("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("", "<u2")]
    )
    records["corners"] = corners
    return bytes(80) + len(corners).to_bytes(4, "little") + records.tobytes()


def text(count):
    facet = "facet normal 0 0 0\nouter loop\n" + "vertex %e %e %e\n" * 3 + "endloop\nendfacet\n"
    facets = (facet % tuple(each) for each in drilled_triangles(count).reshape(-1, 9).tolist())
    return f"solid\n{''.join(facets)}endsolid\n".encode()


def step(data):
    return read_step(data, None)


def stl(data):
    return solid_of(corners_in(data))


def measured(read, data):
    started = time.process_time()
    solid = read(data)
    fold_warnings(solid.surface)
    faces = len(listed_faces(solid))
    seconds = time.process_time() - started
    return seconds, f"{faces:,} faces, {len(solid.surface.triangles):,} triangles: {seconds:.2f} s"


if __name__ == "__main__":
    Message.DefaultMessenger_s().ChangePrinters().Clear()
    rows = []
    for name, make, read, count in (
        ("STEP, a plate with holes", drilled, step, 50),
        ("STEP, blocks that touch", blocks, step, 20),
        ("Binary STL, a plate with holes", binary, stl, 50),
        ("Text STL, the same", text, stl, 50),
    ):
        read(make(2))
        (small, usual), (large, tenfold) = (measured(read, make(n)) for n in (count, 10 * count))
        rows.append([name, usual, tenfold, f"{large / small:.0f}"])
    write_table("solid-reading", ["File", "Usual", "Ten times as large", "Ratio"], rows)
