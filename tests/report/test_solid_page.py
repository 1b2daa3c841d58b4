"""A solid's pictures and report, against a beam's closed forms."""

import re
from functools import cache

import meshio
import numpy as np
import pytest
from click.testing import CliRunner
from pytest import approx

import cgfem
from cgfem import Heat, Load, Material, Model, Support
from cgfem.cli.main import main
from cgfem.geometry.solid.coarsening import outer_skin
from cgfem.geometry.solid.triangles import opposite_half_edges, vector_areas
from cgfem.report.draw.colours import LIT_COLOURS
from cgfem.report.draw.diagram import Rendering
from cgfem.report.exhibit import exhibit_of
from cgfem.report.solid.render import CUT, NOTHING, Body, Canvas, View
from cgfem.report.solid.sheets import faces_sheet
from cgfem.report.solid.stills import FieldStills
from cgfem.results.solid.lattice import _halved
from tests.report.solids import SHAFT_RADIUS, bent_shaft, shaft

STEEL = Material(young=210e3, poisson=0.3, density=7.85e-9, strength=355, conductivity=50)


@cache
def bar_with_everything():
    bar = cgfem.extrude(cgfem.polygon([[0, 0], [10, 0], [10, 10], [0, 10]]), 40)
    model = Model(
        bar,
        STEEL,
        supports=[Support(on="start", ux=0, uy=0, uz=0)],
        loads=[
            Load(name="<pull>", on="end", force=[0, 0, 1000]),
            Load(name="side", on="end", force=[100, 0, 0]),
        ],
        heat=[Heat(on="start", temperature=100), Heat(on="end", temperature=20)],
        cases={"a": {"<pull>": 1}, "b": {"side": 1}},
        ranges={"swing": ["a", "b"]},
        probes={"middle": [5, 5, 20]},
        sections={"half": {"at": [5, 5, 20], "normal": [0, 0, 1]}},
    )
    return cgfem.solve(model, tolerance=0.2, order=2, modes=1)


def test_the_report_has_every_chapter_with_three_components(tmp_path):
    bar_with_everything().save(tmp_path)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    cells = [re.findall(r"<t[dh][^>]*>([^<]*)<", row) for row in page.split("<tr>")]
    assert ["load side", "on end", "100", "0", "0", "0", "4000", "−500"] in [c[:8] for c in cells]
    assert any(row[2:6] == ["ux", "uy", "uz", "±"] and "σyz" in row for row in cells)
    for words in (
        "Range swing",
        "Natural frequencies",
        "Heat flows",
        "Sections",
        "load &lt;pull&gt;",
    ):
        assert words in page
    assert "<pull>" not in page and len(page) < 15e6
    grid = meshio.read(tmp_path / "solution.vtu")
    assert grid.point_data["mode_1"].shape == grid.points.shape
    assert grid.point_data["temperature"] == approx(100 - 2 * grid.points[:, 2], abs=1e-3)


def welded(points, triangles):
    return np.unique(points.round(7) + 0.0, axis=0, return_inverse=True)[1].ravel()[triangles]


@pytest.mark.parametrize("most", [1500, 30_000])
def test_a_picture_is_closed_and_keeps_its_peak_however_it_is_thinned(most):
    result = bent_shaft()
    picture = result.picture(most)
    assert len(picture.triangles) < 1.1 * most + 7000  # with those round the five peaks
    assert picture.von_mises.max() == approx(result.max_von_mises.value, rel=3e-3)
    area = np.linalg.norm(vector_areas(picture.points[picture.triangles]), axis=1).sum()
    assert area == approx(result.area, rel=0.01)
    assert picture.stress == approx(result.stress(picture.points), abs=0.02 * 100)
    if most > 5 * len(shaft().surface.triangles):
        assert (opposite_half_edges(welded(picture.points, picture.triangles)) >= 0).all()


def test_thinning_keeps_a_thin_wall():
    tube = cgfem.extrude([cgfem.circle([0, 0], 50), cgfem.circle([0, 0], 49.8)], 30).surface
    skin = outer_skin(tube, len(tube.triangles) // 3)
    assert len(skin.corners) <= len(tube.triangles) // 3
    assert set(skin.segment) == set(tube.segment)
    volume = np.vecdot(skin.corners[:, 0], vector_areas(skin.corners)).sum() / 3
    assert volume == approx(tube.volume, rel=0.1)


def test_the_nearest_surface_hides_the_rest_and_a_cut_shows_the_material():
    surface = cgfem.extrude([cgfem.circle([0, 0], 2), cgfem.circle([0, 0], 1)], 3).surface
    points, rows = surface.corners.reshape(-1, 3), np.arange(3 * len(surface.triangles))
    normals = surface.normals.reshape(-1, 3)
    body = Body(points, rows.reshape(-1, 3), normals, points[:, 2], surface.segment)
    view = View.of(np.array([0, 0, 1.0]), np.array([0, 1.0, 0]), points)
    whole, cut = (Canvas(View(view.axes, view.box, near), [body], 100) for near in (np.inf, 1.0))
    assert (whole.tag != NOTHING).mean() == approx(3 * np.pi / 16, rel=0.01)
    assert whole.level[whole.tag != NOTHING] == approx(3)
    assert (cut.tag == CUT).mean() == approx(3 * np.pi / 16, rel=0.01)
    assert whole.sees(np.array([[1.5, 0, 3], [1.5, 0, 0]])).tolist() == [True, False]


def test_a_section_has_the_colours_of_bending():
    exhibit = exhibit_of(bent_shaft(), 5000)
    panel = FieldStills(exhibit, "von_mises").on_plane(np.array([0, 0, 15.0]), np.eye(3)[2], "")
    (picture,) = (mark for mark in panel.marks if isinstance(mark, Rendering))
    rows, columns, _ = picture.image.shape
    for row in rows // 4, 2 * rows // 5, 3 * rows // 4:
        y = np.interp(row + 0.5, [0, rows], picture.box[::-1, 1])
        level = np.abs(LIT_COLOURS["size"] - picture.image[row, columns // 2].astype(int)).sum(1)
        assert level.argmin() / 256 * picture.scale.high == approx(
            100 * abs(y) / SHAFT_RADIUS, abs=3
        )


def test_the_peak_is_in_sight_in_the_close_view():
    stills = FieldStills(exhibit_of(bent_shaft(), 5000), "von_mises")
    assert stills.at_the_peak().labels[0].text.startswith("peak 10")


def test_plots_of_a_solid():
    result = bent_shaft()
    assert result._repr_png_()[:4] == result.model._repr_png_()[:4] == b"\x89PNG"
    title = cgfem.plot(result, "syz", deformed=True).axes[0].get_title("left")
    assert title.startswith("Shear stress σyz, displacements ×")
    with pytest.raises(cgfem.InputError, match="field"):
        cgfem.plot(result, "s11")


def test_each_face_is_named_once():
    sheet = faces_sheet(shaft(), None, "shaft")
    names = [text.get_text() for ax in sheet.axes for text in ax.texts]
    assert sorted(set(names) - set("xyz")) == sorted(shaft().surface.face_names)
    assert all(names.count(name) == 1 for name in shaft().surface.face_names)


def test_the_pages_of_a_sweep_and_an_optimisation(tmp_path):
    case = tmp_path / "bar.toml"
    case.write_text("""
    parameters = { w = 10 }
    material = { young = 210e3, poisson = 0 }
    solid = { extrude = "w" }
    curves.square = { type = "polygon", points = [[0, 0], [10, 0], [10, 10], [0, 10]] }
    load = [{ on = { face = [0, 5, 1] }, force = [-1e4, 0, 0] }]
    support = [{ on = { face = [10, 5, 1] }, ux = 0, uy = 0, uz = 0 }]
    analysis = { order = 1, level = 1 }
    [optimize]
    minimize = "volume"
    subject_to = ["max_von_mises <= 125"]
    variables = { w = [5, 10] }
    """)
    for command, words in (["sweep", "--vary", "w=8,10"], "Trends"), (["optimize"], "The search"):
        out = tmp_path / command[0]
        done = CliRunner().invoke(main, [*command, str(case), "--out", str(out)])
        page = (out / "report.html").read_text(encoding="utf-8")
        assert words in page and "image/jpeg" in page and ">Volume<" in page, done.output
        assert "125" in page and ">Area<" not in page


def test_halving_ends_where_an_edge_runs_along_much_smaller_cells():
    corners = np.array([[[0, 0, 0], [1, 0, 0], [0.5, 0.4, 0.0]]])
    finer, _ = _halved(corners, lambda at: np.where(at[:, 1] > 0, 0.05, 2.0))
    assert len(finer) < 2000 and vector_areas(finer)[:, 2].sum() == approx(0.2)
