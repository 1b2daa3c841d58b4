"""Elastoplastic parts against closed forms, loaded and unloaded."""

import json
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from yield_cases import SHEAR, STRENGTH, YOUNG, bar, holds, quarter, rectangle, said, steel

import cgfem
from cgfem import Load, Quantity, Support
from cgfem.fem.inelastic.body import PlasticBody
from cgfem.fem.inelastic.load_path import LoadPath
from cgfem.physics.return_mapping import Elastoplastic, PlasticState
from cgfem.studies.run import job_for

TABLE = [[0.01, 240], [0.02, 240], [0.05, 280]]


def plastic(model, **options):
    result = cgfem.solve(model, plastic=True, **options)
    assert result.converged
    return result


def within(value, error, truth):
    assert abs(value - truth) <= error, (value, error, truth)


@pytest.mark.parametrize("plane", ["stress", "strain"])
@pytest.mark.parametrize("hardening", [0, 3000, TABLE])
def test_the_tangent_is_the_derivative_of_the_return_mapping(plane, hardening):
    job = job_for(bar(1, plane, hardening=hardening), {})
    law, random = Elastoplastic(job.physics, job.problem.materials), np.random.default_rng(0)
    strain, step = random.normal(0, 0.01, (2, 50, 3))
    before, region = PlasticState(strain / 3, random.uniform(0, 0.04, 50)), np.zeros(50, int)
    found = law.return_map(region, strain, before)
    ahead, behind = (
        law.return_map(region, strain + h * step, before).stress for h in (1e-6, -1e-6)
    )
    assert len(found.yielding) == 50
    assert np.vecdot(found.tangent, step[:, None]) == approx((ahead - behind) / 2e-6, abs=1e-3)
    level = law.yield_stress(region, found.state.equivalent)[0]
    assert np.linalg.norm(found.stress, axis=1) == approx(level)


@pytest.mark.parametrize("hardening, strain", [(2000, 0.03), (TABLE, 0.035)])
def test_a_bar_hardens_and_keeps_its_set(hardening, strain):
    result = plastic(bar(260, hardening=hardening))
    assert result.probes["end"].displacement[0] == approx(10 * (strain + 260 / YOUNG), rel=1e-4)
    assert result.unloaded.probes["end"].displacement[0] == approx(10 * strain, rel=1e-4)
    assert result.max_plastic_strain.value == approx(strain, rel=1e-4)
    assert result.reactions[0].force == approx((-260, 0), abs=1e-3)
    assert result.unloaded.hot_spots[0].value < 1e-3 and result.unloaded.loads[0].force == (0, 0)
    curve = {round(each.factor, 4): each.displacement for each in result.load_curve[::-1]}
    assert curve[round(200 / 260, 4)] == approx(10 * 200 / YOUNG, rel=1e-3)


def test_a_sphere_follows_hills_solution():
    front = 1.5
    pressure = STRENGTH * (2 * np.log(front) + 2 / 3 * (1 - front**3 / 8))
    quantities = {"swell": Quantity(mean="un", on="rim"), "hoop": Quantity(max="szz", on="rim")}
    model = replace(quarter("axisymmetric", pressure), quantities=quantities)
    result = plastic(replace(model, sections={"wall": [[0, 0], [2, 2]]}), tolerance=0.04)
    outer, strain, unit = result.probes["outer"], result.max_plastic_strain, STRENGTH / YOUNG
    holds(outer.displacement[0], outer.error.displacement, 0.7 * unit * front**3 / 4, 0.04)
    holds(strain.value, strain.error, 1.4 * unit * (front**3 - 1), 0.04)
    swell, hoop = result.quantities.values()
    within(swell.value, swell.uncertainty, 0.7 * unit * front**3 / 4)
    within(hoop.value, hoop.uncertainty, STRENGTH * front**3 / 8)
    wall, left = result.sections["wall"], result.unloaded.probes["inner"]
    within(wall.membrane[0], wall.error.membrane, pressure / 3)
    within(left.szz, left.error.stress, -STRENGTH)  # it yields again, in compression
    assert result.evaluate("plastic_strain", [[0, 1.2], [0, 1.7]]) == approx(
        [1.4 * unit * ((front / 1.2) ** 3 - 1), 0], abs=5e-5
    )


def test_an_incompressible_tube_does_not_lock():
    front, model = 1.8, quarter("strain", 1)
    pressure = SHEAR * (2 * np.log(front) + 1 - front**2 / 4)
    material = cgfem.Material(YOUNG, 0.4999, "strain", strength=STRENGTH)
    loads = [Load(on="bore", pressure=pressure)]
    result = plastic(replace(model, material=material, loads=loads), tolerance=0.08)
    inner = result.probes["inner"]
    holds(inner.displacement[0], inner.error.displacement, 1.5 * SHEAR * front**2 / YOUNG, 0.03)
    within(inner.stress[1], inner.error.stress + 0.1, 2 * SHEAR - pressure)


def test_a_bar_that_is_stretched_far_yields_again_when_it_is_let_back():
    model, strain = bar(0, hardening=20e3), 0.01
    pull = Support(on={"side": [10, 0.5]}, ux=10 * strain)
    result = plastic(replace(model, supports=[*model.supports, pull], loads=[]))
    tangent = 1 / (1 / YOUNG + 1 / 20e3)
    stress = STRENGTH + tangent * (strain - STRENGTH / YOUNG)
    assert result.reactions[2].force[0] == approx(stress, rel=1e-3)
    back = stress + tangent * (strain - 2 * stress / YOUNG)
    assert result.unloaded.stress([[5, 0.5]])[0] == approx([-back, 0, 0], abs=0.3)


@pytest.mark.parametrize("plane", ["stress", "strain"])
def test_a_held_plate_that_is_heated_is_left_in_tension(plane):
    """It is held in one direction, with a thermal strain of 1.5 times that at yield."""
    held = [Support(on={"side": [1, 0]}, uy=0), Support(on={"side": [0, 1]}, ux=0)]
    held += [Support(on={"side": [2, 1]}, ux=0)] * (plane == "stress")
    material = steel(plane, expansion=1e-5)
    model = cgfem.Model({"plate": rectangle(0, 0, 2, 2)}, material, held, [Load(temperature=150)])
    result, name = plastic(model), "sxx" if plane == "stress" else "szz"
    assert result.evaluate(name, [[1, 1]]) == approx(-STRENGTH, rel=1e-3)
    assert result.unloaded.evaluate(name, [[1, 1]]) == approx(STRENGTH / 2, rel=1e-3)


def test_only_the_weaker_of_two_bonded_strips_yields():
    curves = {"bar": rectangle(0, 0, 4, 2), "bond": cgfem.line([[0, 1], [4, 1]], interface=True)}
    ends = [Support(on={"side": [x, y]}, ux=x * 2e-3) for x in (0, 4) for y in (0.5, 1.5)]
    regions = [cgfem.Region(at=[2, 1.5], strength=3 * STRENGTH)]
    result = plastic(cgfem.Model(curves, steel("stress"), ends, regions=regions))
    points = [[2, 0.5], [2, 1.5]]
    assert result.stress(points)[:, 0] == approx([200, 400], rel=1e-3)
    assert result.evaluate("plastic_strain", points) == approx([1e-3, 0], abs=1e-6)


def test_a_free_ring_and_a_spring_are_solved_as_when_elastic():
    ring = {"rim": cgfem.circle([0, 0], 2), "bore": cgfem.circle([0, 0], 1)}
    probes, load = {"side": [2, 0]}, [Load(on="bore", bearing=[0, 20])]
    supports = [Support(on="rim", normal=0, stiffness=1e4)]
    model = cgfem.Model(ring, steel("stress"), supports, load, probes=probes)
    found, elastic = plastic(model, tolerance=0.03), cgfem.solve(model, tolerance=1e-3)
    own = found.probes["side"]
    assert own.displacement == approx(
        elastic.probes["side"].displacement, abs=own.error.displacement
    )
    assert found.max_plastic_strain.value == 0 and "stays elastic" in str(found)
    assert found.reactions[0].force == approx((0, -20), abs=1e-3)


def test_cells_that_stay_elastic_share_their_fronts():
    job = job_for(quarter("strain", 95), {"order": 2})
    body = PlasticBody(job.problem, job.space_on(job.uniform_mesh(6)), 1e3)
    path = LoadPath(body, 1e-4)
    assert path.follow([1.0]) and path.iterations <= 6
    at = body.points
    strain, virgin = (
        at.deviator.values(path.equilibria[-1].u),
        PlasticState.virgin(len(at.volumes), 3),
    )
    returned = body.law.return_map(at.deviator.kind, strain, virgin)
    assert 0 < body.inverse(returned).factored < 0.3 * len(body.space.mesh)


def test_above_the_limit_it_gives_the_limit_of_the_hardened_part():
    with pytest.warns(cgfem.ConvergenceWarning, match="above the limit load: .* at 0\\.(79|80)"):
        result = cgfem.solve(bar(350, hardening=TABLE), plastic=True)
    reached = max(each.factor for each in result.load_curve)
    assert not result.converged and 0.7 < reached < 0.8
    assert result.loads[0].force[0] == approx(350 * reached)


def test_it_warns_of_large_strains_and_of_a_point_load():
    assert "theory of small strains" in said(plastic(bar(260, hardening=500)))
    block = cgfem.Model(
        {"block": rectangle(0, 0, 4, 2)},
        steel("stress", hardening=20e3),
        [Support(on={"side": [2, 0]}, uy=0)],
        [Load(at=[2, 2], width=0.1, force=[0, -30])],
    )
    assert "small patch under load 1" in said(plastic(block, tolerance=0.1))


def test_load_cases_and_every_output(tmp_path):
    model = replace(bar(220, hardening=2000), cases={"work": {"pull": 0.5}, "proof": {"pull": 1}})
    result = plastic(model, limit_load=True)
    result.save(tmp_path)
    saved = json.loads((tmp_path / "results.json").read_text())
    strains = [case["max_plastic_strain"]["value"] for case in saved["cases"].values()]
    assert strains == approx([0, 0.01], abs=1e-6) and saved["governing"] == "proof"
    assert saved["unloaded"]["max_displacement"]["value"] == approx(0.1, rel=0.01)
    assert saved["limit_load"]["factor"] == approx(200 / 220, rel=0.01)
    assert "permanent set" in str(result)
    fields = (tmp_path / "solution.vtu").read_bytes()
    assert b'Name="plastic_strain"' in fields and b'Name="case2_proof_unloaded_stress"' in fields
    assert "After unloading" in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "keys, message",
    [
        ({"hardening": -5}, "0 or more"),
        ({"hardening": 100, "strength": None}, "needs a strength"),
        ({"hardening": [[0, 250], [0.1, 300]]}, "starts at a stress of 250, but strength is 200"),
        ({"hardening": [[0.1, 300], [0.2, 280]]}, r"goes from \[0.1, 300\] to \[0.2, 280\]"),
        ({"hardening": [[0.1, 300], [0.1, 310]]}, "rising strains"),
        ({"hardening": [0.1, 300]}, "plastic strain, stress"),
        ({"hardening": []}, "no points"),
    ],
)
def test_bad_hardening_is_refused(keys, message):
    with pytest.raises(cgfem.InputError, match=message):
        steel("stress", **keys)


def test_what_it_cannot_do_is_refused_by_name():
    model = bar(100)
    strain = replace(
        model, quantities={"worst": Quantity(max="plastic_strain", on={"side": [5, 0]})}
    )
    ranged = replace(model, cases={"on": {"pull": 1}, "off": {}}, ranges={"cycle": ["on", "off"]})
    for each, options, message in [
        (strain, {}, "plastic_strain does not go with an elastic analysis"),
        (ranged, {"plastic": True}, r"`plastic` does not go with \[ranges\]"),
        (bar(100, strength=None), {"plastic": True}, "plastic needs the material's strength"),
    ]:
        with pytest.raises(cgfem.InputError, match=message):
            cgfem.solve(each, **options)
    assert plastic(strain).quantities["worst"].value == 0
