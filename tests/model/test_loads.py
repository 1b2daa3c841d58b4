"""Bearings, moments, weight, spin and heat against closed forms; and units."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from engineering_cases import CLAMP, LEFT, NU, RIGHT, ROLLERS, E, bar, ring
from pytest import approx

import cgfem
from cgfem import InputError, Load, Quantity, Region, Support

HELD_RIM = [Support(on="rim", ux=0, uy=0)]
JOINT = {"joint": cgfem.line([[40, 0], [40, 10]], interface=True)}


def test_a_bearing_is_a_cosine_pressure_on_the_pushed_half():
    result = cgfem.solve(ring(HELD_RIM, [Load(on="bore", bearing=[3, 4])]), tolerance=3e-3)
    assert result.loads[0].force == approx((3, 4), rel=1e-7)
    assert result.evaluate("s2", [[0.6, 0.8]])[0] == approx(-2 * 5 / np.pi, rel=3e-3)
    behind = result.stress([[-0.6, -0.8]])[0] @ [0.36, 0.64, 0.96]
    assert behind == approx(0, abs=0.01) and not result.warnings


def test_a_bearing_on_part_of_its_half_warns_of_the_side_force():
    model = ring(HELD_RIM, [Load(on={"box": [0, -1, 1, 1]}, bearing=[0, 1])])
    assert "(0.63661977, 1)" in model.warnings[0]  # 2 / π


def test_a_moment_and_the_rotation_that_it_causes():
    """A ring that is twisted at its bore turns by M (1/a² - 1/b²) / (4 π μ)."""
    turn = {"turn": Quantity(mean="rotation", on="bore")}
    model = ring(HELD_RIM, [Load(on="bore", moment=7)], quantities=turn)
    found = cgfem.solve(model, goal="turn", tolerance=1e-4).quantities["turn"]
    exact = 7 * 0.75 / (4 * np.pi * E / (2 + 2 * NU))
    assert abs(found.corrected - exact) <= found.uncertainty < 1e-4 * exact


def test_a_force_through_a_point_has_that_line_of_action():
    result = cgfem.solve(bar(CLAMP, [Load(on=RIGHT, force=[2, 3], through=[7, 11])]), level=3)
    assert (*result.loads[0].force, result.loads[0].moment) == approx((2, 3, 7 * 3 - 11 * 2))


def test_spin_about_a_centre_pulls_each_region_by_its_own_density():
    loads = [Load(spin=2, center=[-10, 5]), Load(gravity=[0, -1], region=[1, 1])]
    model = bar(CLAMP, loads, {"density": 1}, JOINT, regions=[Region(at=[90, 5], density=3)])
    result = cgfem.solve(model, tolerance=0.05, bounds=True)
    assert result.reactions[0].force == approx((-4 * (800 * 30 + 3600 * 80), 800))
    assert (result.volume, result.mass) == approx((2000, 4400))
    assert result.error.guaranteed and result.error.upper < 1.2 * result.error.lower


@pytest.mark.parametrize("plane, szz", [("strain", -240), ("stress", 0)])
def test_even_heat_stresses_only_the_held_ends(plane, szz):
    material = {"plane": plane, "expansion": 12e-6, "stress_free_temperature": 20}
    result = cgfem.solve(ring([], [Load(temperature=120)], material, probes={"rim": [2, 0]}))
    probe = result.probes["rim"]
    assert result.converged and result.max_von_mises.value == approx(-szz, abs=1e-4)
    assert (probe.szz, *probe.stress) == approx((szz, 0, 0, 0), abs=1e-4)
    assert probe.displacement[0] == approx(2.4e-3 * (1 + NU * (plane == "strain")))
    assert result.picture(500).von_mises == approx(-szz, abs=1e-4)


def test_heat_in_one_region_of_a_held_bar():
    supports = [*ROLLERS, Support(on=RIGHT, ux=0)]
    model = bar(
        supports,
        [Load(temperature=50, region=[1, 1])],
        {"expansion": 1e-5},
        JOINT,
        sections={"cut": [[70, 0], [70, 10]]},
    )
    # The two parts' different widths disturb this only near their joint.
    assert cgfem.solve(model, tolerance=0.03).sections["cut"].membrane[0] == approx(-40, rel=0.01)


def test_the_weaker_material_sets_the_safety_factor():
    regions = [Region(at=[90, 5], strength=30)]
    model = bar(
        ROLLERS,
        [Load(on=RIGHT, force=[0, 10]), Load(on=LEFT, force=[0, -10])],
        {"strength": 300},
        JOINT,
        regions=regions,
    )
    assert cgfem.solve(model).safety_factor == approx(30 / (10 * 60 * 6 / 200), rel=0.01)


def test_each_bolt_has_its_own_reaction():
    holes = {name: cgfem.circle([x, 5], 2) for name, x in (("a", 10), ("b", 90))}
    model = bar(
        [Support(on=["a", "b"], ux=0, uy=0, name="bolts")],
        [Load(on={"side": [50, 10]}, pressure=1)],
        curves=holes,
    )
    (bolts,) = cgfem.solve(model, tolerance=0.03).reactions
    a, b = sorted(bolts.pieces, key=lambda piece: piece.at)
    assert (bolts.name, a.edge, b.edge) == ("bolts", "a", "b") and a.at == approx((10, 5))
    assert (a.force[1], b.force[1], a.moment) == approx((100, 100, -b.moment), rel=2e-3)


@pytest.mark.parametrize("length, force, stress, mass", [
    ("mm", "N", "MPa", "t"), ("m", "kn", "kPa", "t"), ("in", "lbf", "psi", "lbf s²/inch"),
])  # fmt: skip
def test_units_name_what_follows_from_them(length, force, stress, mass):
    model = bar([], [], units={"length": length, "force": force})
    labels = pickle.loads(pickle.dumps(replace(model, title="copy"))).units.labels
    assert isinstance(model.units, str) and (labels["stress"], labels["mass"]) == (stress, mass)


def test_si_values_in_millimetres_are_doubted():
    units = {"length": "mm", "force": "N"}
    modulus, density = bar([], [], {"young": 210e9, "density": 7850}, units=units).warnings
    assert "young = 2.1e+05" in modulus and "density = 7.85e-09" in density
    assert not bar([], [], {"density": 7.85e-9}, units=units).warnings


def test_a_drawing_is_converted_to_the_cases_units(tmp_path):
    (tmp_path / "a.svg").write_text(
        '<svg xmlns="http://www.w3.org/2000/svg" width="20mm" height="20mm" viewBox="0 0 20 20">'
        '<rect x="1" y="1" width="10" height="10"/></svg>'
    )
    text = 'units.length = "cm"\nmaterial = { young = 1, poisson = 0, plane = "stress" }\n'
    (path := tmp_path / "a.toml").write_text(text + 'drawing.file = "a.svg"\n')
    assert cgfem.load(path).problem.boundary.area == approx(1)
    path.write_text(path.read_text() + 'drawing.units = "mm"')
    with pytest.raises(InputError, match="disagrees"):
        cgfem.load(path)


@pytest.mark.parametrize("make, named", [
    (lambda: bar(CLAMP, [Load(gravity=[0, -1])]), "Add density"),
    (lambda: bar(CLAMP, [Load(temperature=1)]), "Add expansion"),
    (lambda: bar(CLAMP, [Load(on=RIGHT, bearing=[-1, 0])]), "bearing needs a hole"),
    (lambda: ring([], [Load(on="rim", bearing=[1, 0])]), "bearing needs a hole"),
    (lambda: Load(on="a", moment=lambda x, y: x), "moment is a total"),
    (lambda: Load(on="a", pressure=1, through=[0, 0]), "through has no meaning"),
    (lambda: Load(spin=1, name=3), "name must be"),
    (lambda: bar([], [], {"density": -1}), "density"),
    (lambda: bar([], [], units={"length": "mm", "force": "mn"}), "Choose from"),
    (lambda: Quantity(mean="rotation", inside=[[0, 0], [1, 0], [0, 1]]), "needs on"),
])  # fmt: skip
def test_bad_input_names_its_key(make, named):
    with pytest.raises(InputError, match=named):
        make()
