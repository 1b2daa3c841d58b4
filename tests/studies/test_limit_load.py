"""Limit loads against classical solutions, and what is said of them."""

import json
from dataclasses import replace

import numpy as np
import pytest
import yield_cases as cases
from pytest import approx
from yield_cases import SHEAR, STRENGTH, bar, holds, quarter, rectangle, said, steel

import cgfem
from cgfem import Load, Support


def limit(model, **options):
    result = cgfem.solve(model, limit_load=True, goal="energy", **options)
    assert result.converged
    return result


def check(model, truth, tolerance=0.01, **options):
    found = limit(model, tolerance=tolerance, **options).limit_load
    holds(found.factor, found.error, truth, tolerance)
    return found


@pytest.mark.parametrize(
    "plane, truth", [("strain", 2 * SHEAR * np.log(2)), ("axisymmetric", 2 * STRENGTH * np.log(2))]
)
@pytest.mark.parametrize("order", [2, None, 4])
def test_a_thick_tube_and_a_sphere_do_not_lock(plane, truth, order):
    check(quarter(plane, 1), truth, order=order)


def test_a_thick_disc_is_crushed_at_its_bore():
    """In plane stress no pressure exceeds 2 k, which a disc of over 2.96 times its bore reaches."""
    check(quarter("stress", 1, outer=3.3), 2 * SHEAR, 0.003)
    assert "loaded surface itself" in said(limit(quarter("stress", 1, outer=3.3, thickness=taper)))


def taper(x, y):
    return np.hypot(x, y) ** 2


def test_a_load_that_peaks_at_a_corner_breaks_the_corner_off():
    load = Load(on={"side": [10, 0.5]}, traction=lambda x, y: [0.9 + 0.1 * y, 0 * y])
    check(replace(bar(0), loads=[load]), STRENGTH)


def test_prandtls_punch():
    check(cases.punch(), (2 + np.pi) * SHEAR)


@pytest.mark.parametrize("plane, stress", [("stress", STRENGTH), ("strain", 2 * SHEAR)])
def test_a_free_strip_with_a_hole_or_a_slot_fails_across_its_ligaments(plane, stress):
    check(cases.holed_strip(plane), 0.8 * stress, 0.02)


def test_the_weaker_of_two_rival_ligaments_is_found():
    """The hole is resolved from the start. The notch is 2% weaker, and its cells are coarser."""
    curves = {
        "strip": rectangle(-4, -1, 4, 1),
        "hole": cgfem.circle([-2, 0], 0.2),
        "slot": cgfem.crack([[2, -0.216], [2, 0.216]]),
    }
    pulls = [Load(on={"side": [x, 0]}, pressure=-1) for x in (-4, 4)]
    assert check(cgfem.Model(curves, steel("stress"), [], pulls), 0.784 * STRENGTH).at[0] > 0


def test_a_hinge_forms_at_the_plastic_moment():
    check(cases.beam(), 2 * SHEAR, 0.03)


@pytest.mark.parametrize("plane", ["stress", "strain"])
def test_a_disc_twisted_in_its_clamp_slips_along_it(plane):
    """The shear is greatest on the clamped bore, so all the flow is in the support."""
    found = check(cases.twisted_disc(plane), 2 * np.pi * SHEAR)
    assert np.hypot(*found.at) == approx(1, abs=0.1)


def test_two_tubes_of_different_strength_add_up():
    circles = {"rim": cgfem.circle([0, 0], 3), "bore": cgfem.circle([0, 0], 1)}
    curves = circles | {"bond": cgfem.circle([0, 0], 2, interface=True)}
    model = cgfem.Model(
        curves,
        steel("strain"),
        loads=[Load(on="bore", pressure=1)],
        regions=[cgfem.Region(at=[2.5, 0], strength=3 * STRENGTH, young=70e3)],
    )
    check(model, 2 * SHEAR * (np.log(2) + 3 * np.log(1.5)))


def test_a_material_without_a_strength_is_rigid():
    curves = {
        "rim": cgfem.circle([0, 0], 3),
        "bore": cgfem.circle([0, 0], 1),
        "bond": cgfem.circle([0, 0], 2, interface=True),
    }
    model = cgfem.Model(
        curves,
        steel("strain", strength=None),
        [Support(on="bore", ux=0, uy=0)],
        [Load(on="rim", moment=1)],
        regions=[cgfem.Region(at=[2.5, 0], strength=STRENGTH)],
    )
    check(model, 8 * np.pi * SHEAR)


def test_a_spinning_thin_ring_bursts_when_its_hoop_stress_is_the_strength():
    ring = {"ring": rectangle(100, 0, 102, 1)}
    model = cgfem.Model(ring, steel("axisymmetric", density=1), loads=[Load(spin=0.1)])
    check(model, STRENGTH * 3 * 2 / (0.01 * (102**3 - 100**3)))


@pytest.mark.parametrize("shift", [0, 1e-9, -1e-5, 1e-3])
@pytest.mark.parametrize("plane, stress", [("stress", STRENGTH), ("strain", 2 * SHEAR)])
def test_a_sliver_does_not_collapse_by_itself(shift, plane, stress):
    check(bar(1, plane), stress, grid=[-2 - shift, -4 + shift, 16], level=4)


def lug(supports=(), loads=(), **more):
    curves = {"lug": rectangle(-2, -6, 2, 2), "hole": cgfem.circle([0, 0], 1)}
    return cgfem.Model(curves | more.pop("curves", {}), steel("stress"), supports, loads, **more)


def test_a_lug_holds_as_much_on_a_rigid_pin_as_on_a_strong_one_and_more_than_by_a_cosine():
    pull = [Load(on={"side": [0, -6]}, force=[0, -100])]
    on_obstacle = limit(lug([Support(on="hole", normal=0, contact=True)], pull), tolerance=0.02)
    on_pin = lug(
        [Support(on="core", ux=0, uy=0)],
        pull,
        curves={"pin": cgfem.circle([0, 0], 0.995), "core": cgfem.circle([0, 0], 0.5)},
        contacts=[cgfem.Contact(between=["pin", "hole"])],
        regions=[cgfem.Region(at=[0.7, 0], strength=10 * STRENGTH)],
    )
    cosine = lug([Support(on={"side": [0, -6]}, ux=0, uy=0)], [Load(on="hole", bearing=[0, 100])])
    rigid = on_obstacle.limit_load
    strong, spread = (limit(each, tolerance=0.02).limit_load for each in (on_pin, cosine))
    assert abs(rigid.factor - strong.factor) <= rigid.error + strong.error
    assert spread.factor < rigid.factor < 2 * 2 * SHEAR / 100  # the net section's
    assert "neat fit" in said(on_obstacle)


def test_a_contact_carries_pressure_and_nothing_else():
    """A block on a smooth floor is crushed as if it stood on rollers."""
    floor = Support(on={"side": [5, 0]}, normal=0, contact=True)
    press = [Load(on={"side": [5, 1]}, pressure=1)]
    check(replace(bar(0, "strain"), supports=[floor], loads=press), 2 * SHEAR)


def test_a_wide_gap_is_refused():
    stop = Support(on={"side": [10, 0.5]}, normal=0.5, contact=True)
    model = bar(0)
    model = replace(model, supports=[*model.supports, stop], loads=[Load(body=[1, 0])])
    with pytest.raises(
        cgfem.InputError, match=r"close fits, and support 3 has a gap of up to 0\.5"
    ):
        limit(model)


def test_heat_a_settlement_and_a_spring_change_nothing():
    model = bar(1, expansion=1e-5)
    supports = [Support(on={"side": [0, 0.5]}, ux=0.3, stiffness=50), model.supports[1]]
    check(replace(model, supports=supports, loads=[*model.loads, Load(temperature=80)]), STRENGTH)


def test_a_pressure_all_round_never_collapses_a_round_part():
    solid = {"billet": rectangle(0, 0, 1, 2)}
    squeeze = [Load(on={"side": at}, pressure=10) for at in ([0.5, 0], [1, 1], [0.5, 2])]
    result = limit(cgfem.Model(solid, steel("axisymmetric"), loads=squeeze))
    assert result.limit_load is None and "limit_load" not in result.to_dict()
    assert "no limit load" in said(result)


@pytest.mark.parametrize("label", ["load 1", "support 2"])
def test_a_point_that_punches_its_own_patch_is_named(label):
    block, at = {"block": rectangle(0, 0, 4, 2)}, [2, 2]
    supports, loads = [Support(on={"side": [2, 0]}, ux=0, uy=0)], [Load(at=at, force=[0, -1])]
    if label == "support 2":
        supports = [Support(on={"side": [0, 1]}, ux=0), Support(at=at, uy=0)]
        loads = [Load(on={"side": [2, 0]}, pressure=1)]
    result = limit(cgfem.Model(block, steel("strain"), supports, loads), tolerance=0.05)
    assert f"small patch under {label}" in said(result)


def test_each_load_case_has_its_own_and_every_output_shows_it(tmp_path):
    factors = {"test": {"pull": 2.5}, "work": {"pull": 1}, "off": {}}
    result = limit(replace(bar(100), cases=factors))
    result.save(tmp_path)
    saved = json.loads((tmp_path / "results.json").read_text())["cases"]
    found = [saved[name]["limit_load"]["factor"] for name in ("test", "work")]
    assert found == approx([0.8, 2], rel=0.01) and "limit_load" not in saved["off"]
    assert "COLLAPSES" in str(result) and "collapses at 0.8 times" in said(result)
    assert b'Name="case2_work_mechanism_strain"' in (tmp_path / "solution.vtu").read_bytes()
    assert "Limit load factor" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_part_that_yields_points_to_it():
    assert "limit_load = true" in said(cgfem.solve(quarter("strain", 120)))
    assert "limit_load" not in said(cgfem.solve(quarter("strain", 20)))


def test_it_needs_a_strength():
    with pytest.raises(cgfem.InputError, match="limit_load needs the material's strength"):
        limit(bar(1, strength=None))


def tube(outer=2.0):
    return replace(
        quarter("strain", 100, outer), probes={}, parameters={"outer": outer}, builder=tube
    )


def test_an_optimisation_reads_the_factor():
    table = {
        "minimize": "area",
        "subject_to": "limit_factor >= 2",
        "variables": {"outer": [1.5, 4]},
    }
    best = cgfem.optimize(replace(tube(), optimize=table))
    assert best.parameters["outer"] == approx(np.exp(100 / SHEAR), rel=0.005)
