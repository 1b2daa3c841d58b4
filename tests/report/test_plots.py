import matplotlib
import numpy as np
import pytest
from matplotlib.figure import Figure
from pytest import approx

import cgfem
from cgfem.report.draw.checks import edges_sheet
from cgfem.report.draw.plots import plot
from cgfem.report.draw.sheet import png_of
from cgfem.report.exhibit import exhibit_of
from cgfem.report.fields import FIELDS
from cgfem.results.solve import solve


@pytest.fixture(scope="module")
def cylinder():
    return solve(cgfem.load("cylinder"), tolerance=2e-3)


def texts(figure):
    return [text.get_text() for text in figure.axes[0].texts]


def test_the_fields_match_lame(cylinder):
    picture = cylinder.picture(2000)
    radius = np.hypot(*picture.points.T)
    mean, swing = 1 / 15, 400 / 15 / radius**2
    radial = 1.3 / 1000 * radius * (0.4 * mean + swing)
    assert FIELDS["s1"].values(picture) == approx(mean + swing, abs=0.02)
    assert FIELDS["s2"].values(picture) == approx(mean - swing, abs=0.02)
    assert FIELDS["displacement"].values(picture) == approx(radial, rel=0.005)


def test_the_colours_reach_a_true_peak(cylinder):
    settings = dict.copy(matplotlib.rcParams)
    figure = plot(cylinder)
    peak = cylinder.to_dict()["max_von_mises"]["value"]
    assert figure.axes[0].collections[0].get_clim() == approx((0, peak), rel=0.01)
    assert dict.copy(matplotlib.rcParams) == settings
    assert figure.canvas.manager is None  # no window


def test_a_singular_peak_does_not_wash_out_the_colours():
    model = cgfem.load("l_shape")
    coarse, fine = (
        exhibit_of(solve(model, tolerance=tolerance)).scales["von_mises"]
        for tolerance in (0.02, 0.002)
    )
    assert fine.most > 2 * coarse.most
    assert fine.high == approx(coarse.high, rel=0.1)


def test_a_deformed_field_on_the_users_axes(cylinder):
    ax = Figure().add_subplot()
    assert plot(cylinder, "UX", deformed=1000, ax=ax) is ax.figure
    outermost = max(np.nanmax(line.get_xdata()) for line in ax.lines)
    assert outermost == approx(20 + 1.3 * 20 * 1.4 / 15, rel=1e-3)


def test_jupyter_gets_pictures(cylinder):
    for subject in cylinder, cylinder.model, plot(cylinder, "mesh"), plot(cylinder, "convergence"):
        assert subject._repr_png_().startswith(b"\x89PNG")


def test_a_model_shows_its_conditions_and_names():
    assert {"support 1", "load 1", "gallery", "spillway"} <= set(texts(plot(cgfem.load("dam"))))


@pytest.mark.filterwarnings("error")
def test_names_stay_text_and_do_not_overlap():
    curves = {r"$\oops{ 孔$": cgfem.polygon([[0, 0], [9, 0], [9, 3], [0, 3]])}
    curves |= {f"hole {i}": cgfem.circle([1 + 0.3 * i, 1.5], 0.1) for i in range(20)}
    model = cgfem.Model(curves, cgfem.Material(1, 0.3, "stress"))
    sheet = edges_sheet(model.problem.boundary, r"$\oops$")
    png_of(sheet)
    assert sorted(texts(sheet)) == sorted(curves)
    boxes = [
        text.get_bbox_patch().get_window_extent().shrunk(0.8, 0.8) for text in sheet.axes[0].texts
    ]
    assert all(box.count_overlaps(boxes) == 1 for box in boxes)


def test_bad_requests(cylinder):
    for arguments, message in [
        ((cylinder, "von mises"), "Did you mean 'von_mises'"),
        ((cylinder.model, "sxx"), "Solve it"),
        (("cylinder",), "a model or a result"),
    ]:
        with pytest.raises(cgfem.InputError, match=message):
            plot(*arguments)


def test_a_round_part_is_drawn_with_its_mirrored_half():
    ax = cgfem.plot(cgfem.solve(cgfem.load("shaft")), "szz").axes[0]
    low, high = ax.get_xlim()
    assert low == approx(-high) and high > 15
    assert ax.get_title("left") == "Hoop stress σzz (MPa)"


def test_the_stress_in_a_materials_axes_is_drawn_only_if_it_has_them():
    result = cgfem.solve(cgfem.load("laminate", angle=90), tolerance=0.1)
    along, upright = (cgfem.plot(result, name).axes[0].collections[0] for name in ("s11", "syy"))
    assert np.allclose(along.get_array(), upright.get_array())
    with pytest.raises(cgfem.InputError, match="orthotropic"):
        cgfem.plot(cgfem.solve(cgfem.load("cylinder")), "s11")
