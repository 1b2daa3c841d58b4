"""Inputs that a first mesh does not see, or that round-off hides. Each has its right value."""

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
    Region,
    Support,
    arc,
    circle,
    ellipse,
    line,
    polygon,
)

SHEET = Material(210e3, 0.3, "stress")
BLOCK = {"edge": polygon([[0, 0], [100, 0], [100, 40], [0, 40]])}
LEFT, RIGHT, BOTTOM, TOP = ({"side": at} for at in ([0, 20], [100, 20], [50, 0], [50, 40]))
ROLLERS = [Support(on=LEFT, ux=0), Support(on=BOTTOM, uy=0)]
MM = {"length": "mm", "force": "N"}


def bell(x, y, at, width):
    return np.exp(-((x - at[0]) ** 2 + (y - at[1]) ** 2) / width**2)


def finite(result):
    return next(each for each in result.hot_spots if not each.singular)


@pytest.mark.parametrize(("at", "width"), [((50, 20), 0.5), ((37.3, 11.9), 0.02)])
def test_a_narrow_pit_raises_the_stress_whatever_its_width(at, width):
    thin = Material(200e3, 0.3, "stress", lambda x, y: 1 - 0.5 * bell(x, y, at, width))
    result = cgfem.solve(Model(BLOCK, thin, ROLLERS, [Load(on=RIGHT, pressure=-100)]))
    assert result.converged and finite(result).value == approx(154.3, rel=0.01)  # NGSolve's


@pytest.mark.parametrize(
    "narrow",
    [
        lambda x, y: x / 100 + bell(x, y, (61, 17), 0.05) / 0.05**2,
        lambda x, y: x / 100 + np.where(x > 0, bell(x, y, (61, 17), 0.4), 0) / 0.4**2,
    ],
    ids=["by intervals", "by samples"],
)
def test_a_narrow_body_load_on_a_slope_is_not_missed(narrow):
    result = cgfem.solve(Model(BLOCK, SHEET, ROLLERS, [Load(body=[narrow, 0])]))
    assert result.converged and -result.reactions[0].force[0] == approx(2000 + np.pi, abs=0.05)


def test_a_narrow_bump_in_a_support_is_seen():
    bump = Support(on=BOTTOM, uy=lambda x, y: 1e-4 * bell(x, y, (50, 0), 0.1))
    model = Model(
        BLOCK, SHEET, [ROLLERS[0], bump], [Load(on=TOP, pressure=100)], probes={"a": [50, 0]}
    )
    probe = cgfem.solve(model).probes["a"]
    # On a half plane, a bell curve of height a and width w takes the pressure E a / (√π w).
    assert probe.stress[1] == approx(-100 - 210e3 * 1e-3 / np.sqrt(np.pi), rel=0.01)


def test_a_fixed_grid_that_cannot_see_a_field_does_not_converge():
    thin = Material(200e3, 0.3, "stress", lambda x, y: 1 - 0.5 * bell(x, y, (51, 31), 0.3))
    result = cgfem.solve(Model(BLOCK, thin, ROLLERS, [Load(on=RIGHT, pressure=-100)]), level=3)
    assert not result.converged and "how thickness varies" in " ".join(result.warnings)


def test_a_formula_may_end_at_an_edge():
    tapered = Material(
        210e3, 0.3, "stress", lambda x, y: 1 + (x / 100) ** 1.5 + np.sqrt(y / 40) ** 3
    )
    result = cgfem.solve(Model(BLOCK, tapered, ROLLERS, [Load(on=TOP, pressure=1)]))
    assert result.converged and result.reactions[1].force[1] == approx(240, rel=1e-5)


def hertz(force, radius, modulus):
    return np.sqrt(force * modulus / (np.pi * radius))


@pytest.mark.parametrize("height", [0, 2])
def test_a_roller_on_a_floor_does_not_depend_on_the_height_it_is_drawn_at(height):
    floor = Support(on={"box": [-4, -1, 4, height + 2]}, normal=lambda x, y: y, contact=True)
    load = Load(body=[0, -200 / (100 * np.pi)])
    result = cgfem.solve(Model({"rim": circle([0, 10 + height], 10)}, SHEET, [floor], [load]))
    assert result.reactions[0].max_pressure == approx(hertz(200, 10, 210e3), rel=0.005)


def test_half_rollers_that_are_drawn_apart_land_on_their_line_of_symmetry():
    curves = {
        "a": arc([0, 13], 10, [270, 360]),
        "a_top": line([[0, 13], [10, 13]]),
        "a_axis": line([[0, 3], [0, 13]]),
        "b": arc([0, -20], 20, [0, 90]),
        "b_base": line([[0, -20], [20, -20]]),
        "b_axis": line([[0, -20], [0, 0]]),
    }
    supports = [Support(on=["a_axis", "b_axis"], ux=0), Support(on="b_base", uy=0)]
    model = Model(
        curves,
        SHEET,
        supports,
        [Load(on="a_top", force=[0, -100])],
        contacts=[Contact(between=["b", "a"])],
    )
    contact = cgfem.solve(model).contacts[0]
    assert contact.max_pressure == approx(hertz(200, 20 / 3, 105e3), rel=0.005)
    assert contact.resultant[1] == approx(-100, rel=1e-4)


def test_a_light_block_falls_to_its_floor():
    heavy = Material(210e3, 0.3, "stress", density=7.85e-9)
    floor = Support(on=BOTTOM, normal=2, contact=True)
    curves = BLOCK | {"hole": circle([40, 15], 4)}
    fallen, resting = (
        cgfem.solve(Model(curves, heavy, [support], [Load(gravity=[0, -9810])]))
        for support in (floor, Support(on=BOTTOM, uy=0))
    )
    assert fallen.converged and finite(fallen).value == approx(finite(resting).value, rel=0.01)


def fit(inner, outer):
    curves = {inner: circle([0, 0], 20), outer: circle([0, 0], 20.02), "rim": circle([0, 0], 40)}
    return Model(curves, SHEET, contacts=[Contact(between=[outer, inner])])


def test_a_shaft_that_is_drawn_oversize_points_to_gap():
    with pytest.raises(cgfem.InputError, match=r"gap = -0\.02"):
        fit("hub_bore", "Axle")
    assert "'two' is drawn larger" in fit("one", "two").warnings[0]
    assert fit("pin", "hole").warnings == ()


def test_soft_springs_do_not_hide_the_stress():
    supports = [Support(on=LEFT, ux=0, stiffness=1e-4), ROLLERS[1]]
    result = cgfem.solve(Model(BLOCK, SHEET, supports, [Load(on=RIGHT, pressure=-100)]))
    assert result.converged and finite(result).value == approx(100, rel=1e-3)


@pytest.mark.parametrize("convection", [1e-8, 1e-12, 1e-16])
def test_a_tiny_biot_number_is_right_or_unconverged(convection):
    heat = [Heat(on=LEFT, convection=convection, ambient=0), Heat(on=TOP, flux=100 * convection)]
    try:
        result = cgfem.solve(Model(BLOCK, Material(conductivity=1), heat=heat))
    except cgfem.InputError as error:
        assert "Round-off" in str(error)
    else:
        assert result.converged or convection < 1e-8
        assert not result.converged or result.max_temperature.value == approx(250, rel=0.01)


def test_an_expansion_may_jump_between_equal_moduli():
    curves = BLOCK | {"spot": polygon([[45, 15], [55, 15], [55, 25], [45, 25]], interface=True)}
    material = Material(210e3, 0.3, "stress", expansion=1e-5)
    model = Model(
        curves,
        material,
        loads=[Load(temperature=100)],
        regions=[Region(at=[50, 20], expansion=2e-5)],
    )
    result = cgfem.solve(model)
    assert result.converged and result.hot_spots[0].singular


@pytest.mark.parametrize(
    ("hole", "thickness"),
    [(circle([30, 20], 15), lambda x, y: 1 + x / 10), (ellipse([50, 20], [12, 5], 30), 1)],
)
def test_a_bearing_has_the_force_that_is_asked_for(hole, thickness):
    material, held = Material(210e3, 0.3, "stress", thickness), Support(on=BOTTOM, ux=0, uy=0)
    model = Model(BLOCK | {"hole": hole}, material, [held], [Load(on="hole", bearing=[30, 100])])
    assert cgfem.solve(model, goal="energy").loads[0].force == approx((30, 100), abs=2e-3)


def test_a_beam_may_rest_on_its_corners():
    supports = [Support(at=[0, 0], ux=0, uy=0), Support(at=[100, 0], uy=0)]
    beam = {"edge": polygon([[0, 0], [100, 0], [100, 4], [0, 4]])}
    result = cgfem.solve(Model(beam, SHEET, supports, [Load(on={"side": [50, 4]}, pressure=1)]))
    assert result.converged and finite(result).value == approx(1250 * 6 / 16, rel=0.01)


@pytest.mark.parametrize("far", [1e8, 1e20])
def test_a_cut_may_end_far_away(far):
    model = Model(
        BLOCK, SHEET, ROLLERS, [Load(on=RIGHT, pressure=1)], sections={"s": [[50, -far], [50, far]]}
    )
    assert cgfem.solve(model).sections["s"].normal == approx(-40)


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ({"loads": [Load(gravity=[0, -9.81])], "units": MM}, "the earth's is 9807"),
        ({"loads": [Load(gravity=[0, -9810])], "units": {"length": "m", "force": "N"}}, "in mm/s²"),
        (
            {"heat": [Heat(on=TOP, temperature=9)], "loads": [Load(on=TOP, pressure=1)]},
            "no expansion",
        ),
        ({"sections": {"s": [[50, -1], [50, 30]]}}, "ends inside the material"),
        ({"loads": [Load(on={"side": [600, 20]}, pressure=1)]}, "500 away"),
    ],
)
def test_a_likely_mistake_gets_a_warning(more, words):
    material = Material(210e3, 0.3, "stress", density=7.85e-9, conductivity=1)
    assert words in " ".join(Model(BLOCK, material, ROLLERS, **more).warnings)


def test_a_moment_round_an_axis_gets_a_warning():
    model = Model(BLOCK, Material(1, 0.3, "axisymmetric"), ROLLERS[1:], [Load(on=TOP, moment=1)])
    assert "does not bend" in model.warnings[0]


@pytest.mark.parametrize(("far_end", "warned"), [({"ux": 0, "uy": 0}, True), ({"uy": 0}, False)])
def test_a_strip_that_cannot_shorten_is_beyond_the_linear_theory(far_end, warned):
    strip = {"edge": polygon([[0, 0], [200, 0], [200, 1], [0, 1]])}
    supports = [
        Support(on={"side": [0, 0.5]}, ux=0, uy=0),
        Support(on={"side": [200, 0.5]}, **far_end),
    ]
    model = Model(strip, SHEET, supports, [Load(on={"side": [100, 1]}, pressure=0.01)])
    assert ("without stretching" in " ".join(cgfem.solve(model, goal="energy").warnings)) == warned
