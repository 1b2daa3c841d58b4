"""Each kind of DXF entity gives its exact shape, and only the outline is read."""

from math import pi

import ezdxf
import numpy as np
import pytest
import shapely
from drawing_files import PLATE, bare_dxf, circle, lines, plate, read, saved
from ezdxf import xclip
from ezdxf.math import Matrix44, fit_points_to_cad_cv
from pytest import approx

from cgfem.errors import InputError
from cgfem.geometry.plane import curves
from cgfem.geometry.plane.outline import build_boundary
from cgfem.io.drawing import dxf_text, read_drawing

OUTLINE = lines(*PLATE, PLATE[0])
DOWN = {"extrusion": (0, 0, -1)}


def exactly(value):
    return approx(value, rel=1e-12, abs=1e-11)


@pytest.mark.parametrize("version", ["R12", "R2000", "R2018"])
@pytest.mark.parametrize("form", ["asc", "bin"])
def test_versions_in_text_and_binary(tmp_path, version, form):
    document, space = plate(version, layer="Träger")
    space.add_circle((30, 30), 10, dxfattribs={"layer": "Träger"})
    part, warnings = read(saved(tmp_path, document, fmt=form), layers=["TRÄGER"])
    assert (part.area, part.holes, warnings) == (exactly(6000 - 100 * pi), 1, "")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("newline", ["\r\n", "\r", "\r\r\n"])
def test_however_the_text_was_saved(tmp_path, encoding, newline):
    text = bare_dxf(tmp_path, circle(0, 0, 1, "Maß")).read_text()
    (tmp_path / "Teil é.DXF").write_bytes(text.replace("\n", newline).encode(encoding))
    assert read_drawing(tmp_path / "Teil é.DXF").layers == ("Maß",)


@pytest.mark.parametrize("page, name", [("cp1251", "Контур"), ("cp874", "ขอบ"), ("cp932", "外形")])
def test_a_declared_code_page(tmp_path, page, name):
    document, _ = plate("R2000", layer=name)
    document.encoding = page
    assert read_drawing(saved(tmp_path, document)).layers == (name,)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig"])
def test_unicode_under_a_header_that_declares_a_code_page(tmp_path, encoding):
    document, _ = plate("R2000", layer="Контур")
    document.encoding = "cp1251"
    path = saved(tmp_path, document)
    path.write_text(path.read_text("cp1251"), encoding)
    assert read_drawing(path).layers == ("Контур",)


def test_simple_exporters_omit_markers_and_reorder_coordinates(tmp_path):
    path = bare_dxf(
        tmp_path, "0 LWPOLYLINE 10 0 20 0 10 4 20 0 10 4 20 3 0 LINE 10 4 11 0 20 3 21 0"
    )
    assert read(path)[0].area == exactly(6)


@pytest.mark.parametrize("bulge", [1, -0.5, 0.1, 3, 1e-9])
def test_a_bulge_on_the_closing_side(tmp_path, bulge):
    corners = "10 0 20 0 10 100 20 0 10 100 20 60 10 0 20 60"
    turn = 4 * np.arctan(bulge)
    segment = 2 / 3 * 60 * 30 * bulge  # a parabola, where the formula below has no digits left
    if abs(bulge) > 1e-3:
        segment = (30 / np.sin(turn / 2)) ** 2 * (turn - np.sin(turn)) / 2
    part, _ = read(bare_dxf(tmp_path, f"0 LWPOLYLINE 70 1 {corners} 42 {bulge}"))
    assert part.area == approx(6000 + segment, rel=1e-9)


@pytest.mark.parametrize("end", [6.28318531, 6.283185, 0])
def test_a_whole_ellipse_however_two_pi_is_rounded(tmp_path, end):
    part, warnings = read(bare_dxf(tmp_path, f"0 ELLIPSE 10 1 20 2 11 3 21 4 40 0.4 41 0 42 {end}"))
    assert (part.area, warnings) == (exactly(10 * pi), "")


def test_extrusion_down_mirrors_arcs_but_only_reverses_ellipses(tmp_path):
    document = ezdxf.new()
    space = document.modelspace()
    space.add_arc((-10, 0), 2, 0, 180, dxfattribs=DOWN)
    space.add_ellipse((10, 0), (2, 0), 0.5, 0, pi, dxfattribs=DOWN)
    space.add_lwpolyline([(-10, 0, 1), (-11, 0, 1)], "xyb", close=True, dxfattribs=DOWN)
    part, _ = read(saved(tmp_path, document))
    assert part.area == exactly(2 * pi + pi - pi / 4)
    assert part.bbox == exactly([8, -1, 12, 2])


def test_a_rational_spline_with_kinks(tmp_path):
    document = ezdxf.new()
    quadrant = [(0, 0), (1, 0), (2, 0), (2, 2), (0, 2), (0, 1), (0, 0)]
    weights, knots = [1, 1, 1, 0.5**0.5, 1, 1, 1], [0, 0, 0, 1, 1, 2, 2, 3, 3, 3]
    document.modelspace().add_rational_spline(quadrant, weights, 2, knots)
    path = saved(tmp_path, document)
    assert read(path)[0].area == exactly(pi)
    assert len(read_drawing(path).curves) == 3


def test_a_periodic_spline(tmp_path):
    square = [(0, 0, 0), (2, 0, 0), (2, 2, 0), (0, 2, 0)]
    document = ezdxf.new()
    document.modelspace().add_spline().set_closed(square, degree=2)
    assert read(saved(tmp_path, document))[0].area == exactly(2 + 4 * 2 / 3 * 0.5)


@pytest.mark.parametrize("tangents", [None, [(0, 1), (0.6, -0.8)]])
def test_a_spline_by_fit_points_is_the_one_that_ezdxf_fits(tmp_path, tangents):
    document, through = ezdxf.new(), [(0, 0), (1, 3), (4, 4), (6, 2), (9, 0)]
    spline = document.modelspace().add_spline(through)
    if tangents:
        spline.dxf.start_tangent, spline.dxf.end_tangent = tangents
    document.modelspace().add_line(through[0], through[-1])
    fitted = shapely.Polygon(list(fit_points_to_cad_cv(through, tangents).approximate(3000)))
    assert read(saved(tmp_path, document))[0].area == approx(fitted.area, rel=1e-6)


def test_a_closed_spline_by_fit_points_has_no_corner(tmp_path):
    fit = "11 1 21 0 11 0 21 1 11 -1 21 0 11 0 21 -1"
    path = bare_dxf(tmp_path, f"0 SPLINE 70 1 {fit}")
    assert len(read_drawing(path).curves) == 1
    assert read(path)[0].area == exactly(3.05)  # four Béziers with handles of 1/2


def test_the_frame_of_a_smoothed_polyline_is_not_outline(tmp_path):
    vertices = [(16, 50, 50), (8, 0, 0), (8, 2, 0), (8, 0, 2)]
    tags = "".join(f" 0 VERTEX 70 {flag} 10 {x} 20 {y}" for flag, x, y in vertices)
    assert read(bare_dxf(tmp_path, f"0 POLYLINE 70 5 {tags} 0 SEQEND"))[0].area == exactly(2)


def test_an_array_turns_with_its_block_but_is_not_scaled(tmp_path):
    block = f"0 BLOCK 2 dot 10 5 20 5 {circle(5, 5, 1)} 0 ENDBLK"
    array = "0 INSERT 2 DOT 10 0 20 0 41 2 42 -3 43 0 50 90 70 3 71 2 44 10 45 -20"
    part, _ = read(bare_dxf(tmp_path, array, block))
    assert (part.bodies, part.area) == (6, exactly(6 * 6 * pi))
    assert part.bbox == exactly([-3, -2, 23, 22])


def test_what_is_left_out_is_said(tmp_path):
    document, space = plate()
    document.layers.add("frozen").freeze()
    document.layers.add("off").off()
    document.linetypes.add("Strichpunkt", [2.0, 1.25, -0.25, 0.25, -0.25])
    document.layers.add("axes", linetype="Strichpunkt")
    for layer in ("frozen", "off", "axes", "Defpoints"):
        space.add_line((-5, 30), (105, 30), dxfattribs={"layer": layer})
    space.add_line((50, -5), (50, 65), dxfattribs={"linetype": "CENTER"})
    space.add_text("A")
    space.add_point((1, 1))
    space.add_hatch().paths.add_polyline_path(PLATE)
    space.add_linear_dim((0, 70), (0, 60), (100, 60)).render()
    document.paperspace().add_circle((30, 30), 5)
    part, warnings = read(saved(tmp_path, document))
    assert part.area == exactly(6000)
    for words in ("frozen", "off", "axes", "Defpoints", "layer 0", "text", "points", "hatches"):
        assert f"{words} (1)" in warnings
    assert "dimensions (1)" in warnings and "paper space (1)" in warnings


def test_layers_pick_and_blocks_inherit_them(tmp_path):
    document, space = plate(layer="cut")
    document.layers.add("holes").freeze()
    document.blocks.new("hole").add_circle((0, 0), 5)
    space.add_blockref("hole", (20, 20), dxfattribs={"layer": "holes"})
    space.add_blockref("hole", (50, 20), dxfattribs={"layer": "marks"})
    path = saved(tmp_path, document)
    assert read_drawing(path).layers == ("cut", "holes", "marks")
    assert [read(path, layers=pick)[0].holes for pick in (None, ["cut"])] == [1, 0]
    assert read(path, layers=["cut", "holes"])[0].region_at([(20, 20), (50, 20)]).tolist() == [
        -1,
        0,
    ]
    with pytest.raises(InputError, match="Did you mean 'holes'.*cut, holes, marks"):
        read(path, layers=["cut", "hole"])


def test_units_are_reported_and_converted_only_on_request(tmp_path):
    document, _ = plate()
    path = saved(tmp_path, document)
    assert read_drawing(path).units == "unspecified"
    assert "taken as mm" in read(path, units="mm")[1]
    document.units = 1
    saved(tmp_path, document)
    assert (read_drawing(path).units, read(path)[0].area) == ("inch", 6000)
    assert read(path, units="Millimetres")[0].area == exactly(6000 * 25.4**2)
    with pytest.raises(InputError, match="units cannot be 'cubit'"):
        read(path, units="cubit")


def test_an_external_reference_is_not_opened(tmp_path):
    other = bare_dxf(tmp_path, circle(30, 30, 5)).rename(tmp_path / "other.dxf")
    block = f"0 BLOCK 2 other 70 4 1 {other.name} 0 ENDBLK"
    part, warnings = read(bare_dxf(tmp_path, f"{OUTLINE} 0 INSERT 2 other", block))
    assert (part.holes, warnings) == (0, "Left out: external block other (1).")


@pytest.mark.parametrize(
    "entity, words",
    [
        (circle(30, 30, "1,002.5"), "CIRCLE on layer 0 .line 59. has '1,002.5' where a number"),
        (circle(30, "nan", 2), "'nan' where a number belongs"),
        ("0 CIRCLE 10 30 20 30", "lacks group code 40"),
        ("0 LWPOLYLINE 90 5 70 1 10 1 20 1 10 2 20 1 10 2 20 2", "3 of its 5 vertices"),
        ("0 SPLINE 71 1 40 0 10 1 20 1 10 2 20 2 10 3 20 1", "SPLINE.*knots"),
    ],
)
def test_a_damaged_hole_is_refused_not_dropped(tmp_path, entity, words):
    with pytest.raises(InputError, match=words):
        read(bare_dxf(tmp_path, f"{OUTLINE} {entity}"))


def test_a_file_cut_short_between_entities_is_refused(tmp_path):
    path = bare_dxf(tmp_path, OUTLINE + circle(30, 30, 5))
    path.write_text(path.read_text().partition("0\nCIRCLE")[0])
    with pytest.raises(InputError, match="cut short"):
        read(path)


def test_a_boundary_is_written_exactly(tmp_path):
    part = build_boundary(
        {
            "plate": curves.polygon(PLATE, fillet=[0, 5, 10, 0]),
            "bore": curves.circle((30, 30), 8),
            "oval": curves.ellipse((60, 20), (9, 4), rotation=25),
            "blob": curves.spline([(70, 40), (85, 42), (80, 52), (72, 48)], closed=True),
            "crack": curves.crack([(0, 30), (10, 30)]),
            "insert": curves.circle((50, 48), 5, interface=True),
        }
    )
    (tmp_path / "best.dxf").write_text(dxf_text(part))
    again, warnings = read(tmp_path / "best.dxf")
    assert (again.area, again.holes) == (exactly(part.area), 3)
    assert "CRACKS (1)" in warnings and "INTERFACES (4)" in warnings
    document = ezdxf.readfile(tmp_path / "best.dxf")
    assert not document.audit().has_errors
    radii = [arc.dxf.radius for arc in document.modelspace().query('ARC[layer=="OUTLINE"]')]
    assert sorted(radii) == exactly([5, 8, 8, 8, 8, 10])


@pytest.mark.parametrize("in_a_block", [False, True])
@pytest.mark.parametrize(
    "up, right",
    [((0, 0, 1), (1, 0, 0)), ((0, 0, 1), (0, 1, 0)), ((0, 0.6, 0.8), (1, 0, 0))],
    ids=["xz", "yz", "tilted"],
)
def test_a_sketch_in_any_plane(tmp_path, up, right, in_a_block):
    document = ezdxf.new()
    space = document.blocks.new("sketch") if in_a_block else document.modelspace()
    space.add_lwpolyline([(0, 0, 0), (100, 0, 1), (100, 60, 0)], "xyb")
    space.add_polyline3d([(100, 60), (50, 60), (0, 60)])
    space.add_line((0, 60), (0, 0))
    space.add_circle((20, 20), 5)
    space.add_ellipse((50, 20), (6, 0), 0.5)
    space.add_open_spline([(70, 20), (70, 30), (80, 30), (80, 20)])
    space.add_line((70, 20), (80, 20))
    if in_a_block:
        document.modelspace().add_blockref("sketch", (0, 0))
    normal = np.cross(right, up)
    for entity in document.modelspace():
        entity.transform(Matrix44.ucs(right, up, normal, 7 * normal))
    part, warnings = read(saved(tmp_path, document))
    assert part.area == approx(6000 + 450 * pi - 25 * pi - 18 * pi - 60, rel=1e-9)
    assert part.bbox == approx([0, 0, 130, 60], abs=1e-9)
    assert part.region_at([(20, 20), (20, 40)]).tolist() == [-1, 0]
    assert "The drawing" in warnings


@pytest.mark.parametrize("normal", [(0, 0, 1), (0, 1, 0), (0, 0.6, 0.8)])
@pytest.mark.parametrize("other", [(1, 0, 0), (0.6, 0, 0.8)])
def test_curves_in_other_planes_are_left_out(tmp_path, normal, other):
    document, space = plate()
    space.add_circle((20, 20), 5)
    for entity in space:
        entity.transform(Matrix44.ucs((1, 0, 0), np.cross(normal, (1, 0, 0)), normal))
    space.add_arc((30, 10), 5, 0, 90, dxfattribs={"extrusion": other})
    space.add_line((0, 0, 0), 8 * np.array(normal))
    part, warnings = read(saved(tmp_path, document))
    assert part.area == approx(6000 - 25 * pi, rel=1e-9)
    assert "curves that are not parallel to the part's plane (2)" in warnings


def test_a_drawing_with_no_main_plane_is_refused(tmp_path):
    normals = ["210 0 220 1 230 0", "210 1 220 0 230 0", ""]
    with pytest.raises(InputError, match="CIRCLE.*not in the xy plane"):
        read(bare_dxf(tmp_path, "".join(circle(0, 0, 9) + normal for normal in normals)))


def test_a_clipped_block_is_cut_at_its_boundary(tmp_path):
    document, space = plate()
    block = document.blocks.new("row")
    for x in (0, 10, 20):
        block.add_circle((x, 0), 2)
    clip = xclip.XClip(space.add_blockref("row", (30, 30), {"xscale": 2, "yscale": 2}))
    clip.set_block_clipping_path([(-5, -5), (10, 5)])
    space.add_line((50, 26), (50, 34))
    assert read(saved(tmp_path, document))[0].area == approx(6000 - 1.5 * 16 * pi)
    clip.disable_clipping()
    assert read(saved(tmp_path, document), part=[[1, 1]])[0].area == approx(6000 - 3 * 16 * pi)


def test_a_decimal_comma(tmp_path):
    part, warnings = read(bare_dxf(tmp_path, OUTLINE + circle(30, 30, "2,5")))
    assert part.area == exactly(6000 - 6.25 * pi) and "decimal points" in warnings


def test_survey_feet(tmp_path):
    document, _ = plate()
    document.header["$INSUNITS"] = 21
    assert read(saved(tmp_path, document), units="m")[0].area == exactly(6000 * (1200 / 3937) ** 2)


def test_a_very_flat_arc_across_zero_is_no_circle(tmp_path):
    x, y = 1e5 * np.cos(np.radians(0.002)), 1e5 * np.sin(np.radians(0.002))
    sides = lines((x, y), (99990, y), (99990, -y), (x, -y))
    path = bare_dxf(tmp_path, f"0 ARC 10 0 20 0 40 1e5 50 359.998 51 0.002 {sides}")
    assert read(path)[0].area == approx(20 * y, rel=1e-5)


def test_colours_by_entity_layer_and_block(tmp_path):
    document, space = plate(color=1)
    document.layers.add("drill", color=5)
    document.blocks.new("hole").add_circle((0, 0), 1, dxfattribs={"color": 0})
    space.add_circle((10, 10), 1, dxfattribs={"layer": "drill"})
    space.add_circle((20, 10), 1, dxfattribs={"true_color": 0x123456})
    space.add_blockref("hole", (30, 10), dxfattribs={"color": 3})
    space.add_circle((40, 10), 1)
    path = saved(tmp_path, document)
    for x, colour in [(10, "Blue"), (10, 5), (20, "#123456"), (30, "green"), (40, "7")]:
        part = read(path, colors=["red", colour])[0]
        assert (part.holes, part.region_at([x, 10])) == (1, -1)
    with pytest.raises(InputError, match="colour cyan. Its colours: #123456, black, blue, green"):
        read(path, colors="cyan")
    with pytest.raises(InputError, match="'reddish', which is no colour"):
        read(path, colors="reddish")
