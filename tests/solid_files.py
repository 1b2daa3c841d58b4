"""Small STL and STEP files, written as a test needs them."""

import struct

import numpy as np
import pytest

_QUADS = [(0, 1, 3, 2), (4, 6, 7, 5), (0, 4, 5, 1), (2, 3, 7, 6), (0, 2, 6, 4), (1, 5, 7, 3)]


def box_triangles(low=(0, 0, 0), high=(10, 20, 30)):
    """(12, 3, 3), facing outwards."""
    corners = np.where(np.array(list(np.ndindex(2, 2, 2))), high, low).astype(float)
    return corners[[each for a, b, c, d in _QUADS for each in ((a, b, c), (a, c, d))]]


def binary_stl(triangles, count=None):
    body = b"".join(struct.pack("<12fH", 0, 0, 0, *np.ravel(each), 0) for each in triangles)
    count = len(triangles) if count is None else count
    return b"solid part".ljust(80) + struct.pack("<I", count) + body


def text_stl(triangles):
    facets = (
        "facet normal 0 0 0\n outer loop\n"
        + "".join(f"  vertex {x:e} {y:e} {z:e}\n" for x, y, z in each)
        + " endloop\nendfacet\n"
        for each in triangles
    )
    return f"solid vertex of a part\n{''.join(facets)}endsolid vertex of a part\n"


def cad_box(low, high):
    pytest.importorskip("OCP")
    from OCP.BRepPrimAPI import BRepPrimAPI_MakeBox
    from OCP.gp import gp_Pnt

    return BRepPrimAPI_MakeBox(gp_Pnt(*low), gp_Pnt(*high)).Shape()


def cad_cone(at, radii, height):
    """Along z. With equal radii it is a cylinder."""
    pytest.importorskip("OCP")
    from OCP.BRepPrimAPI import BRepPrimAPI_MakeCone, BRepPrimAPI_MakeCylinder
    from OCP.gp import gp_Ax2, gp_Dir, gp_Pnt

    axis = gp_Ax2(gp_Pnt(*at), gp_Dir(0, 0, 1))
    if radii[0] == radii[1]:
        return BRepPrimAPI_MakeCylinder(axis, radii[0], height).Shape()
    return BRepPrimAPI_MakeCone(axis, *radii, height).Shape()


def cad_cut(shape, tool):
    from OCP.BRepAlgoAPI import BRepAlgoAPI_Cut

    return BRepAlgoAPI_Cut(shape, tool).Shape()


def cad_plate():
    """40 by 20 by 5, with a hole of radius 4 at (10, 10)."""
    return cad_cut(cad_box((0, 0, 0), (40, 20, 5)), cad_cone((10, 10, -1), (4, 4), 7))


def write_step(path, *shapes, unit="MM"):
    """The shapes are in mm, and the file has them in the unit."""
    from OCP.Interface import Interface_Static
    from OCP.STEPControl import STEPControl_AsIs, STEPControl_Writer

    from cgfem.io.solid.cad.topology import compound

    STEPControl_Writer()  # it defines the setting
    Interface_Static.SetCVal_s("write.step.unit", unit)
    writer = STEPControl_Writer()
    writer.Transfer(compound(shapes), STEPControl_AsIs)
    writer.Write(str(path))
    return path


def check_sound(surface):
    """Closed, with each interface's two sides alike."""
    assert (surface.opposite >= 0).all()
    assert (surface.region_volumes > 0).all()
    for own in np.flatnonzero(surface.bonded):
        a, b = (surface.triangles[surface.triangles_of([k])] for k in (own, surface.twin[own]))
        assert np.array_equal(a, b[:, ::-1])
