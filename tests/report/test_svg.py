"""Diagrams as the report draws them, without Matplotlib."""

import io
import subprocess
import sys
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image
from pytest import approx

import cgfem
from cgfem.report.draw.colours import palette
from cgfem.report.draw.diagram import Axis, Label, Lines, Panel, alone
from cgfem.report.draw.raster import lines_png, shaded_png
from cgfem.report.draw.svg import svg_of
from cgfem.report.draw.ticks import logarithmic_ticks, round_ticks
from cgfem.report.exhibit import exhibit_of
from cgfem.report.pages.page import page


def pixels(png):
    return np.asarray(Image.open(io.BytesIO(png)).convert("RGBA"), float)


def test_shading_is_linear_in_a_triangle_and_stops_at_its_sides():
    corners = np.array([[-20.0, 0], [100, 0], [-20, 120]])  # two lie outside the picture
    shares = (corners[:, 0] + 20) / 120
    found = pixels(shaded_png(corners, [[0, 1, 2]], shares, palette("000000 ffffff"), (90, 70)))
    y, x = np.indices((70, 90)) + 0.5
    assert found[x + y < 100, 0] == approx(255 * (x[x + y < 100] + 20) / 120, abs=2.5)
    assert found[x + y < 100, 3].all() and not found[x + y > 101, 3].any()


def test_thin_lines_have_as_much_ink_as_their_area():
    places = np.array([[5, 5], [35, 45], [np.nan, np.nan], [50, 10], [70, 10]])
    opacity = pixels(lines_png(places, 0.4, "#1f5fa8", (60, 50)))[..., 3] / 255
    assert opacity.sum() == approx(0.4 * (50 + 10), rel=0.01)


def test_ticks_are_round_and_within_the_axis():
    assert round_ticks(-0.13, 0.61, 5) == approx([0, 0.2, 0.4, 0.6])
    assert round_ticks(-0.1, 2.1, 9, whole_numbers=True) == approx([0, 1, 2])
    assert logarithmic_ticks(15, 600, 6) == approx([20, 50, 100, 200, 500])
    assert logarithmic_ticks(2e-5, 3, 6) == approx([1e-4, 1e-3, 1e-2, 0.1, 1])


def test_a_point_lies_at_the_ticks_of_its_values_and_text_stays_text():
    text = '</svg><b id="x"> & $für$'
    line = Lines([np.array([[2.0, 100], [8, 1]])], "red", 1, dots=3, name=text)
    x, y = Axis(0, 10, text), Axis(0.5, 2000, text, logarithmic=True)
    panel = Panel(x, y, [line], title=text, labels=[Label(text, np.array([5.0, 10]))])
    svg = ElementTree.fromstring(f"<div>{svg_of(alone(panel, 5, 2))}</div>")[0]
    assert [each.text for each in svg.iter("text")].count(text) == 5
    dot = next(svg.iter("circle"))
    ticks = {each.text: each for each in svg.iter("text")}
    assert dot.get("cx") == ticks["2"].get("x")
    assert float(dot.get("cy")) == approx(float(ticks["100"].get("y")), abs=3)  # its baseline


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_a_part_without_stress_has_finite_pictures():
    model = replace(cgfem.load("cylinder"), loads=[])
    figures = page(exhibit_of(cgfem.solve(model))).split('<div class="diagram"')[1:]
    drawn = [
        ElementTree.fromstring("<div" + svg[: svg.index("</div>")] + "</div>") for svg in figures
    ]
    places = [value for svg in drawn for tag in svg.iter() for value in tag.attrib.values()]
    assert len(drawn) == 5 and not any("nan" in each for each in places if "base64" not in each)


def test_a_run_with_its_report_imports_nothing_heavy(tmp_path):
    script = (
        "import sys, cgfem; cgfem.solve(cgfem.load('cook')).save(sys.argv[1]); print(*sys.modules);"
        "import scipy.linalg; scipy.linalg.cython_blas, scipy.linalg.cython_lapack"  # still whole
    )
    done = subprocess.run([sys.executable, "-c", script, tmp_path], capture_output=True, check=True)
    heavy = {"matplotlib", "scipy.linalg", "scipy.sparse", "scipy.spatial", "scipy.special"}
    assert not heavy & set(done.stdout.decode().split())
