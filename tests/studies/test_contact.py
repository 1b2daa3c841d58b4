"""Contact against closed forms: Hertz, Lamé, a rigid footing, Westergaard, and patch tests."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import cgfem
from cgfem import (
    Contact,
    InputError,
    Load,
    Material,
    Model,
    Quantity,
    Region,
    Support,
    arc,
    circle,
    crack,
    line,
    polygon,
)
from cgfem.fem.plane.contact import newton
from cgfem.studies import run as loop

SHEET = Material(1000, 0.3, "stress")
BOTTOM, TOP = {"side": [1, 0]}, {"side": [1, 1]}
FLOOR = Support(on=BOTTOM, normal=0, contact=True)


def box(x0, y0, x1, y1):
    return polygon([[x0, y0], [x1, y0], [x1, y1], [x0, y1]])


def block(*loads, supports=(FLOOR,), **more):
    return Model({"block": box(0, 0, 2, 1)}, SHEET, supports, loads, **more)


@pytest.mark.parametrize("lift, order", [(0, 1), (0, 3), (0.37, 2)])
def test_a_uniform_pressure_passes_between_bodies_exactly(lift, order):
    """When they are drawn apart, their cells do not match. The lower body is twice as thick."""
    turn = np.exp(0.4j)

    def turned(*points):
        return [[(z := complex(*each) * turn).real, z.imag] for each in points]

    curves = {
        "upper": polygon(turned([0, lift], [2, lift], [2, 1 + lift], [0, 1 + lift])),
        "lower": polygon(turned([0, -1], [2, -1], [2, 0], [0, 0])),
    }
    top, foot, inside = turned([1, 1 + lift], [1, -1], [1, -0.5])
    model = Model(
        curves,
        SHEET,
        [Support(on={"side": foot}, normal=0)],
        [Load(on={"side": top}, pressure=3)],
        regions=[Region(at=inside, young=5000, thickness=2)],
        contacts=[Contact(between=["upper", "lower"])],
    )
    result = cgfem.solve(model, level=3, order=order)
    (contact,) = result.contacts
    assert (contact.force, contact.length, contact.max_pressure) == approx((6, 2, 3), rel=1e-6)
    assert result.error.relative < 1e-6
    assert result.evaluate("von_mises", [inside]) == approx([1.5], rel=1e-6)
    assert not result.max_von_mises.singular


def test_hertzs_roller_from_a_distance():
    result = cgfem.solve(cgfem.load("roller_on_block", lift=0.01))
    (contact,), pressure = result.contacts, np.sqrt(200 * 210e3 / 1.82 / np.pi / 10)
    half_width, peak = 400 / np.pi / pressure, result.hot_spots[0]
    assert result.converged and result.warnings == ()
    assert contact.force == approx(100, rel=1e-8)
    assert abs(contact.max_pressure - pressure) <= contact.max_pressure_error <= 0.01 * pressure
    assert contact.length == approx(half_width, rel=0.01)
    assert (peak.value, abs(peak.at[1])) == approx((0.5575 * pressure, 0.7 * half_width), rel=0.1)
    (trace,) = result.contact_traces().values()
    ellipse = pressure * np.sqrt(np.maximum(1 - (trace.points[:, 0] / half_width) ** 2, 0))
    assert trace.pressure.min() == 0 and abs(trace.pressure - ellipse).max() < 0.1 * pressure


def test_hertzs_ball_round_an_axis():
    curves = {
        "ball": arc([0, 10], 10, [270, 360]),
        "top": line([[0, 10], [10, 10]]),
        "axis": line([[0, 0], [0, 10]]),
        "base": box(0, -10, 10, 0),
    }
    model = Model(
        curves,
        Material(210e3, 0.3, "axisymmetric"),
        [Support(on={"side": [5, -10]}, uy=0)],
        [Load(on="top", force=[0, -100])],
        contacts=[Contact(between=["ball", "base"])],
    )
    (contact,) = cgfem.solve(model).contacts
    pressure = (600 * (210e3 / 1.82) ** 2 / np.pi**3 / 100) ** (1 / 3)
    assert contact.force == approx(100, rel=1e-8)
    assert contact.max_pressure == approx(pressure, rel=0.01)
    assert contact.length == approx(np.sqrt(150 / np.pi / pressure), rel=0.01)


def test_lames_press_fit_needs_no_support_and_has_goals():
    model = cgfem.load("press_fit")
    model = replace(model, quantities={"growth": Quantity(mean="un", on="rim")})
    result = cgfem.solve(model, goal="growth", tolerance=1e-4)
    growth = result.quantities["growth"]
    assert abs(growth.corrected - 0.0125) <= growth.uncertainty < 2e-6
    assert result.contacts[0].force == approx(78.75 * 50 * np.pi * 40, rel=1e-4)
    assert result.displacement([[0, 0]]) == approx(0, abs=1e-7)


def test_a_shrink_fit_closes_only_in_the_case_that_is_hot_enough():
    """The gap is 0.01, and the shaft grows by 0.005 or 0.035."""
    model = cgfem.load("press_fit", interference=-0.01)
    warm = Load(name="warm", initial_strain=[1e-4, 1e-4, 0], region=[0, 0])
    cases = cgfem.solve(
        replace(model, loads=[warm], cases={"a": {"warm": 2}, "b": {"warm": 14}})
    ).cases
    assert all(case.converged for case in cases.values())
    assert (cases["a"].contacts[0].length, cases["a"].contacts[0].max_pressure) == (0, 0)
    assert cases["a"].displacement([[0, 0]]) == approx(0, abs=1e-7)
    assert cases["b"].contacts[0].max_pressure == approx(78.75, rel=0.01)


def test_a_stiff_footing_lifts_off_soft_ground():
    """The pressure is a triangle, whose centroid is under the load."""
    ground = replace(FLOOR, stiffness=0.01)
    push = Load(on=TOP, force=[0, -1e-5], through=[1.6, 1])
    (reaction,) = cgfem.solve(block(push, supports=[ground])).reactions
    assert reaction.force == approx((0, 1e-5), abs=1e-12)
    assert (reaction.length, reaction.max_pressure) == approx((1.2, 2e-5 / 1.2), rel=1e-3)


def test_a_reaction_on_an_obstacle_is_a_goal():
    """The gap takes up 0.004 of the 0.01."""
    supports = [replace(FLOOR, normal=0.004), Support(on=TOP, uy=-0.01)]
    model = block(supports=supports, quantities={"push": Quantity(reaction="y", on=BOTTOM)})
    result = cgfem.solve(model, goal="push")
    assert (result.quantities["push"].corrected, result.reactions[0].force[1]) == approx((12, 12))


def test_an_overlap_between_the_quadratures_points_is_found():
    """A rigid roller of radius 1 dents the block by far less than the first cells could feel."""
    dent = replace(FLOOR, normal=lambda x, y: (x - 0.9) ** 2 / 2 - 2e-6)
    result = cgfem.solve(block(supports=[dent, Support(on=TOP, uy=0)]))
    (reaction, _) = result.reactions
    assert result.converged
    assert reaction.max_pressure == approx(np.sqrt(reaction.force[1] * 1000 / np.pi), rel=0.01)
    assert reaction.force[1] > 0
    # The same, beside a stress that the first mesh has exactly.
    pull = Load(on=[{"side": [0, 0.5]}, {"side": [2, 0.5]}], pressure=-1)
    pulled = replace(result.model, material=Material(1000, 0, "stress"), loads=[pull])
    assert cgfem.solve(pulled).reactions[0].max_pressure == approx(reaction.max_pressure, rel=0.05)


@pytest.mark.parametrize(
    "stress, factors",
    [
        ([0, -1, 0.5], [(0, 0.5), (0, 0.5)]),
        ([0, 1, 0.5], [(1, 0.5), (1, 0.5)]),
        ([0, lambda x, y: x, 0], [(0, 0), ((2 / 3) ** 1.5, 0)]),  # Bowie and Freese
    ],
    ids=["closed", "open", "partly closed"],
)
def test_a_crack_that_closes(stress, factors):
    curves = {"plate": box(-40, -40, 40, 40), "flaw": crack([[-1, 0], [1, 0]])}
    model = Model(
        curves, SHEET, loads=[Load(on="plate", stress=stress)], contacts=[Contact(on="flaw")]
    )
    result = cgfem.solve(model, goal="energy", tolerance=2e-3)
    found = [each.K for each in sorted(result.singularities, key=lambda each: each.at)]
    assert np.array(found) / np.sqrt(np.pi) == approx(np.array(factors), abs=5e-3)
    assert not any("negative" in warning for warning in result.warnings)
    with pytest.raises(InputError, match="does not go with a contact"):
        cgfem.solve(replace(model, quantities={"k": Quantity(intensity=1, at=[1, 0])}))


def test_the_pressure_at_a_closed_tip():
    """A crack that is closed all along carries the stress of the whole plate."""
    curves = {"plate": box(-4, -4, 4, 4), "flaw": crack([[-1, 0], [1, 0]])}
    squeeze = Load(on="plate", stress=[0, lambda x, y: -2 - x, 0.2])
    (found,) = cgfem.solve(
        Model(curves, SHEET, loads=[squeeze], contacts=[Contact(on="flaw")])
    ).contacts
    assert abs(found.max_pressure - 3) <= found.max_pressure_error < 0.03
    assert found.max_pressure_at == approx((1, 0))


def test_a_corner_is_singular_only_while_it_touches():
    pad = replace(FLOOR, on={"box": [0.5, -1, 1.5, 0.1]})
    result = cgfem.solve(block(Load(on=TOP, pressure=1), supports=[pad]))
    assert result.converged and result.max_von_mises.singular
    assert result.reactions[0].max_pressure_error is None
    assert any("pressure of support 1 is infinite" in each for each in result.warnings)
    crowned = replace(pad, normal=lambda x, y: (x - 1) ** 2 / 10)
    result = cgfem.solve(block(Load(on=TOP, pressure=1), supports=[crowned]))
    assert not any(spot.singular for spot in result.hot_spots) and result.warnings == ()


def test_a_point_support_may_stop_the_sliding():
    stop, push = Support(at=[2, 0.5], ux=0), Load(on={"side": [0, 0.5]}, pressure=0.01)
    floor, wall = cgfem.solve(
        block(push, Load(body=[0, -1]), supports=[FLOOR, stop]), level=4
    ).reactions
    assert (*floor.force, *wall.force) == approx((0, 2, -0.01, 0), abs=1e-8)


@pytest.mark.parametrize(
    "load, message",
    [
        (Load(on=TOP, force=[0, 1]), r"off the contact of support 1: .* direction \(0, 1\)"),
        (Load(on=TOP, force=[0, -1], through=[2.5, 1]), "off the contact .* turn clockwise"),
        (Load(body=[0.1, -1]), r"direction \(1, 0\), along the contact .* no friction"),
    ],
)
def test_loads_that_no_contact_can_hold_are_refused(load, message):
    for attempt in loop.check, cgfem.solve:
        with pytest.raises(InputError, match=message):
            attempt(block(load))


def test_an_iteration_that_fails_says_so(monkeypatch):
    monkeypatch.setattr(newton, "MOST_ITERATIONS", 1)
    result = cgfem.solve(block(Load(on=TOP, force=[0, -1], through=[1.7, 1])), tolerance=0.5)
    assert not result.converged and "did not settle" in result.warnings[0]


def test_damped_steps_reach_the_same_solution(monkeypatch):
    model = block(Load(on=TOP, force=[0, -1], through=[1.7, 1]))
    whole = cgfem.solve(model, level=4).strain_energy
    monkeypatch.setattr(newton, "_BOLD_STEPS", 0)
    monkeypatch.setattr(newton, "_WHOLE_STEPS", 1)
    monkeypatch.setattr(newton, "_ROUND_OFF", 1e-60)
    assert cgfem.solve(model, level=4).strain_energy == approx(whole, rel=1e-9)


def test_a_fit_is_optimised_for_its_pressure():
    """Lamé's pressure is 3150 times the interference."""
    study = {"minimize": "-interference", "subject_to": "max_pressure <= 100"}
    study["variables"] = {"interference": [0.01, 0.05]}
    best = cgfem.optimize(replace(cgfem.load("press_fit"), optimize=study))
    assert best.parameters["interference"] == approx(100 / 3150, rel=0.01)


def test_a_first_mesh_that_touches_on_one_sliver_is_refined():
    curves = {"roller": circle([1.1, 7.14], 7.14), "block": box(-30, -30, 30, 0)}
    model = Model(
        curves,
        Material(210e3, 0.3, "strain"),
        [Support(on={"side": [0, -30]}, ux=0, uy=0)],
        [Load(body=[0, -200 / np.pi / 7.14**2], region=[1.1, 7.14])],
        contacts=[Contact(between=["roller", "block"])],
    )
    stages = loop.refinements(model, tolerance=1e-3)
    assert next(stages).analysis.lost_to_round_off
    assert not next(stages).analysis.lost_to_round_off
