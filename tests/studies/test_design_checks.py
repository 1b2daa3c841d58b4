"""The numbers that an engineer signs, against closed forms."""

import meshio
import numpy as np
import pytest
from pytest import approx

import cgfem
from cgfem import (
    Contact,
    Heat,
    Load,
    Material,
    Model,
    Quantity,
    Region,
    Support,
    circle,
    line,
    polygon,
)

LINE = {"range": 200, "cycles": 2e6, "slope": 3}
STEEL = Material(210e3, 0.3, "stress", strength=355, density=7.85e-9, fatigue=LINE)
PLATE = {"edge": circle([0, 0], 500), "hole": circle([0, 0], 5)}


def side(x, y):
    return {"side": [x, y]}


def bar(length=100, height=10):
    return {"edge": polygon([[0, 0], [length, 0], [length, height], [0, height]])}


def said(result):
    return " ".join(result.warnings)


def angle(radius, force=1000):
    points = [[0, 0], [100, 0], [100, 20], [20, 20], [20, 100], [0, 100]]
    return Model(
        {"edge": polygon(points, fillet=[0, 0, 0, radius, 0, 0])},
        Material(210e3, 0.3, "stress", 10, strength=355),
        [Support(on=side(10, 100), ux=0, uy=0)],
        [Load(on=side(100, 10), force=[0, -force])],
    )


def test_a_factor_from_a_mean_is_marked_everywhere(tmp_path):
    result = cgfem.solve(angle(0))
    assert result.safety.singular and result.safety.error is None
    assert "does not show that the part is safe" in said(result)
    assert "not safe to use" in repr(result)
    result.save(tmp_path)
    assert "Safety factor, from a mean" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_finite_factor_has_an_error_that_holds_and_says_when_it_yields():
    model = Model(PLATE, STEEL, loads=[Load(on="edge", stress=[150, 0, 0])])
    result = cgfem.solve(model)
    assert abs(result.safety.value - 355 / 450) <= result.safety.error + 3e-4
    assert result.safety.error <= 0.01 * result.safety.value
    assert "The part yields" in said(result)


def test_a_thick_pipe_is_linearised_as_the_codes_do():
    model = Model(
        {"edge": polygon([[10, 0], [30, 0], [30, 20], [10, 20]])},
        Material(200e3, 0.3, "axisymmetric"),
        [Support(on=side(20, 0), uy=0)],
        [Load(on=side(10, 10), pressure=80)],
        sections={"wall": [[10, 10], [30, 10]]},
    )
    cut = cgfem.solve(model).sections["wall"]
    # Lamé: 10 (1 ± 900 / r²), averaged along the cut.
    hoop, radial, bending = 40, -20, 6 / 400 * 9000 * (np.log(3) - 20 / 15)
    assert cut.hoop == approx((hoop, bending), abs=cut.error.bending)
    truths = [np.sqrt(h**2 + radial**2 - h * radial) for h in hoop + bending * np.array([0, -1, 1])]
    found = cut.equivalent
    assert [found.membrane, found.first, found.last] == approx(truths, abs=found.error)
    assert found.error < 0.01 * found.first


def ranged(material=STEEL, curves=PLATE, **more):
    loads = [Load(name=n, on="edge", stress=s) for n, s in (("x", [100, 0, 0]), ("y", [0, 100, 0]))]
    cases = {"A": {"x": 1}, "B": {"y": 1}, "nearly": {"x": 0.99}, "off": {}}
    ranges = {"turn": ["A", "B"], "ripple": ["A", "nearly"], "pulse": ["B", "off"]}
    return Model(curves, material, loads=loads, cases=cases, ranges=ranges, **more)


def test_ranges_are_accurate_however_small_beside_the_mean(tmp_path):
    result = cgfem.solve(ranged())
    assert result.converged and not any("Nothing strains" in each for each in result.warnings)
    for name, truth, mean in ("turn", 400, 100), ("ripple", 3, 298.5), ("pulse", 300, 150):
        found = result.ranges[name]
        for peak in found.principal, found.von_mises:
            assert abs(peak.value - truth) <= peak.error + 5e-4 * truth
            assert peak.error <= 0.01 * truth and peak.mean == approx(mean, rel=0.02)
        life = 2e6 * (200 / truth) ** 3
        assert abs(found.cycles.value - life) <= found.cycles.error + 2e-3 * life
    result.save(tmp_path)
    fields = meshio.read(tmp_path / "solution.vtu").point_data
    assert fields["range1_turn_principal"].max() == approx(400, rel=0.01)
    assert "Range ripple" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_the_life_is_that_of_the_region_that_tires_first():
    curves = PLATE | {"weld": circle([200, 0], 20, interface=True)}
    weak = Region(at=[200, 0], fatigue={"range": 40, "cycles": 2e6, "slope": 4})
    found = cgfem.solve(ranged(curves=curves, regions=[weak])).ranges["pulse"]
    assert found.principal.value == approx(300, rel=0.01)
    assert found.cycles.value == approx(2e6 * 0.4**4, rel=0.02)


def test_a_pin_that_reverses_has_the_range_of_its_two_solutions():
    curves = {"edge": circle([0, 0], 25), "hole": circle([0, 0], 10), "pin": circle([0, 0], 9.95)}
    model = Model(
        curves,
        STEEL,
        [Support(on="edge", ux=0, uy=0)],
        [Load(name="push", body=[0, -2], region=[0, 0])],
        contacts=[Contact(between=["pin", "hole"])],
        cases={"down": {"push": 1}, "up": {"push": -1}},
        ranges={"both": ["down", "up"]},
    )
    result = cgfem.solve(model)
    peak, (down, up) = result.ranges["both"].principal, result.cases.values()
    inward = np.array(peak.at) * (1 + 1e-7 * np.sign(np.hypot(*peak.at) - 9.975))
    xx, yy, xy = (down.stress([inward]) - up.stress([inward]))[0]
    assert result.converged
    assert peak.value == approx(abs(np.linalg.eigvalsh([[xx, xy], [xy, yy]])).max(), rel=1e-3)
    assert down.contacts[0].resultant == approx((0, 2 * np.pi * 9.95**2), abs=1e-2)
    assert up.contacts[0].max_pressure == approx(down.contacts[0].max_pressure, rel=0.01)


def test_a_range_of_heat():
    model = Model(
        bar(),
        Material(210e3, 0.3, "stress", expansion=1e-5, conductivity=1),
        [Support(on=[side(0, 5), side(100, 5)], ux=0), Support(on=side(50, 0), uy=0)],
        heat=[Heat(name="warm", on=side(0, 5), temperature=100)],
        cases={"hot": {"warm": 1}, "mild": {"warm": 0.25}},
        ranges={"cycle": ["hot", "mild"]},
    )
    assert cgfem.solve(model).ranges["cycle"].principal.value == approx(157.5, rel=1e-4)


def test_an_optimisation_reads_a_life(tmp_path):
    (tmp_path / "bar.toml").write_text("""
        parameters.h = 10
        material = { young = 1e3, poisson = 0.3, plane = "stress", fatigue = { range = 100, cycles = 1e6, slope = 3 } }
        curves.edge = { type = "polygon", points = [[0, 0], [50, 0], [50, "h"], [0, "h"]] }
        support = [{ on = { side = [0, 1] }, ux = 0 }, { on = { side = [25, 0] }, uy = 0 }]
        load = [{ name = "pull", on = { side = [50, 1] }, force = [400, 0] }]
        cases = { on = { pull = 1 }, off = {} }
        ranges.duty = ["on", "off"]
        optimize = { minimize = "h", subject_to = ["duty_cycles >= 8e6"], variables = { h = [4, 20] } }
    """)  # noqa: E501
    assert cgfem.optimize(cgfem.load(tmp_path / "bar.toml")).parameters["h"] == approx(8, rel=5e-3)


@pytest.mark.parametrize(
    ("ranges", "words"),
    [
        ({"r": ["A"]}, "two load cases"),
        ({"r": ["A", "C"]}, "no load case"),
        ({"r": ["A", "A"]}, "twice"),
    ],
)
def test_a_bad_range_is_refused(ranges, words):
    with pytest.raises(cgfem.InputError, match=words):
        Model(bar(), STEEL, cases={"A": {}, "B": {}}, ranges=ranges)


def test_headlines_cover_all_the_cases(tmp_path):
    model = Model(
        bar(),
        STEEL,
        [Support(on=side(0, 5), ux=0), Support(at=[0, 5], uy=0, width=10)],
        [
            Load(name="pull", on=side(100, 5), pressure=-200),
            Load(name="bend", on=side(100, 5), moment=2000),
        ],
        cases={"pulled": {"pull": 1}, "bent": {"bend": 1}},
        units={"length": "mm", "force": "N"},
        report={"project": "Bar <b>", "revision": 3},
    )
    result = cgfem.solve(model)
    assert result.governing == "pulled"
    row = next(each for each in repr(result).splitlines() if "largest displacement" in each)
    assert "0.57" in row and "in case bent" in row
    result.save(tmp_path)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    for words in (
        "in case bent",
        "Bar &lt;b&gt;",
        "100 × 10 mm overall",
        "7.85 g",
        "Von Mises stress (MPa)",
    ):
        assert words in page


def test_a_case_puts_a_factor_on_a_support():
    supports = [
        Support(on=side(0, 5), ux=0),
        Support(name="jack", on=side(100, 5), ux=0.01),
        Support(on=side(50, 0), uy=0),
    ]
    model = Model(bar(), STEEL, supports, cases={"out": {"jack": 2}, "rest": {}})
    cases = cgfem.solve(model).cases
    assert cases["out"].reactions[1].force[0] == approx(420)
    assert cases["rest"].reactions[1].force[0] == 0


def test_a_factor_on_heat_scales_regions_that_differ_in_stress_free_temperature():
    model = Model(
        bar() | {"cut": line([[25, 0], [25, 10]], interface=True)},
        Material(1e3, 0, "stress", conductivity=1, expansion=1e-3, stress_free_temperature=10),
        [Support(on=[side(0, 5), side(100, 5)], ux=0), Support(on=side(50, 0), uy=0)],
        regions=[Region(at=[75, 5], stress_free_temperature=50)],
        heat=[Heat(name="warm", on=side(0, 5), temperature=110)],
        quantities={"s": Quantity(mean="sxx", on=side(0, 5))},
        cases={"full": {"warm": 1}, "third": {"warm": 1 / 3}},
    )
    full, third = (each.reactions[0] for each in cgfem.solve(model, goal="energy").cases.values())
    assert full.pieces[0].force[0] == approx(3 * third.pieces[0].force[0], rel=1e-6)
