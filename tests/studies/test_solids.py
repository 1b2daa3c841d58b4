"""Solids against closed forms, and against the plane solver."""

import numpy as np
import pytest
from pytest import approx

import cgfem
from cgfem import Heat, Load, Material, Model, Quantity, Region, Support, arc, line, polygon

STEEL = Material(210e3, 0.3, density=7.85e-9, expansion=12e-6, strength=300)
BAR = cgfem.extrude(polygon([[0, 0], [10, 0], [10, 20], [0, 20]]), 100)
CLAMP = Support(on="start", ux=0, uy=0, uz=0)
MIRRORS = [Support(on=["start", {"face": [0, 10, 50]}, {"face": [5, 0, 50]}], normal=0)]
QUARTER = {
    "bore": arc([0, 0], 10, [0, 90]),
    "rim": arc([0, 0], 20, [0, 90]),
    "bottom": line([[10, 0], [20, 0]]),
    "left": line([[0, 10], [0, 20]]),
}
PIPE, ROLLERS = (
    cgfem.extrude(QUARTER, 2.5),
    [Support(on=["start", "end", "bottom", "left"], normal=0)],
)
PLATE = {
    "hole": arc([0, 0], 4, [0, 90]),
    "bottom": line([[4, 0], [40, 0]]),
    "right": line([[40, 0], [40, 20]]),
    "top": line([[40, 20], [0, 20]]),
    "left": line([[0, 20], [0, 4]]),
}


def holds(value, error, truth, tolerance=0.02):
    assert abs(value - truth) <= error <= tolerance * abs(truth)


def finite(result):
    return next(each for each in result.hot_spots if not each.singular)


@pytest.mark.parametrize("order, tolerance", [(1, 0.1), (2, 0.02), (3, 0.02), (4, 0.005)])
def test_a_pipe_under_pressure(order, tolerance):
    """Lamé: the stresses at the bore are -p, 5 p / 3 and 0.2 p."""
    model = Model(PIPE, STEEL, ROLLERS, [Load(on="bore", pressure=30)])
    result = cgfem.solve(model, order=order, tolerance=tolerance)
    peak, truth = result.max_von_mises, np.sqrt((80**2 + 44**2 + 36**2) / 2)
    assert result.converged and result.hot_spots[0].face == "bore"
    holds(peak.value, peak.error, truth, 1.1 * tolerance)
    holds(result.safety.value, result.safety.error, 300 / truth, 1.2 * tolerance)
    moved = result.max_displacement
    holds(moved.value, moved.error, 10 * (50 + 0.3 * 24) / 210e3, tolerance)


def test_a_notch_is_that_of_the_plane_part():
    pull = [Load(on="right", pressure=-1)]
    plane = Model(
        PLATE, Material(1e3, 0.3, "strain"), [Support(on=["bottom", "left"], normal=0)], pull
    )
    result = cgfem.solve(Model(cgfem.extrude(PLATE, 4), Material(1e3, 0.3), ROLLERS, pull))
    truth = cgfem.solve(plane, tolerance=1e-3)
    assert result.converged and not result.warnings
    holds(result.max_von_mises.value, result.max_von_mises.error, truth.max_von_mises.value)
    assert result.strain_energy == approx(4 * truth.strain_energy, rel=2e-3)


def test_a_cantilever_has_its_forces_and_a_singular_clamp():
    model = Model(
        BAR,
        STEEL,
        [CLAMP],
        [Load(on="end", force=[0, -100, 0]), Load(on="end", moment=[0, 0, 700])],
        sections={"middle": {"at": [5, 10, 50], "normal": [0, 0, 1]}},
        probes={"top": [5, 20, 50], "root": [5, 20, 0]},
        quantities={
            "held": Quantity(reaction="y", on="start"),
            "sag": Quantity(mean="uy", on="end"),
        },
    )
    result = cgfem.solve(model)
    assert result.converged and result.hot_spots[0].singular and result.safety.error is None
    assert result.reactions[0].moment == approx([-1e4, 0, -200], abs=1e-2)
    cut, probe = result.sections["middle"], result.probes["top"]
    assert (cut.area, *cut.centroid) == approx([200, 5, 10, 50])
    assert (*cut.force, *cut.moment) == approx([0, -100, 0, 5000, 0, 700], abs=1e-2)
    assert abs(probe.stress[2] - 7.5) <= probe.error.stress < 0.2
    assert result.probes["root"].error.stress is None
    assert result.quantities["held"].corrected == approx(100)
    assert result.quantities["sag"].corrected == approx(
        -1e8 / (3 * 210e3 * 2e4 / 3) * 1.02, rel=0.015
    )
    assert "rim of a support" in repr(result) and "section middle" in repr(result)


def test_a_section_with_supports_on_both_sides():
    """A bar on rollers at both ends, under its weight along its length."""
    ends = [*MIRRORS, Support(on="end", normal=0)]
    cuts = {"cut": {"at": [0, 0, 31], "normal": [0, 0, 1]}}
    result = cgfem.solve(Model(BAR, Material(1e3, 0), ends, [Load(body=[0, 0, 1])], sections=cuts))
    cut = result.sections["cut"]
    assert abs(cut.force[2] - 200 * 19) <= cut.error.force < 300


def test_free_expansion_causes_no_stress():
    result = cgfem.solve(Model(PIPE, STEEL, loads=[Load(temperature=100)]))
    assert result.converged and result.max_von_mises.value < 0.01 and result.safety is None


def test_load_cases_and_their_range():
    material = Material(
        210e3, 0.3, expansion=12e-6, fatigue={"range": 100, "cycles": 2e6, "slope": 3}
    )
    loads = [
        Load(name="warm", temperature=50),
        Load(name="push", on={"face": [10, 10, 50]}, pressure=20),
    ]
    model = Model(
        BAR,
        material,
        [*MIRRORS, Support(on="end", normal=0)],
        loads,
        cases={"hot": {"warm": 1}, "pushed": {"push": 1}},
        ranges={"duty": ["hot", "pushed"]},
    )
    result = cgfem.solve(model)
    assert result.converged and result.governing == "hot"
    assert result.cases["pushed"].stress([5, 10, 50]) == approx([-20, 0, -6, 0, 0, 0], abs=1e-3)
    assert result.ranges["duty"].principal.value == approx(120, rel=1e-4)
    assert result.ranges["duty"].cycles.value == approx(2e6 / 1.2**3, rel=1e-3)


@pytest.mark.filterwarnings("ignore::cgfem.ConvergenceWarning")
def test_a_thin_web_between_holes_is_within_the_error_of_a_coarse_mesh():
    curves = {"outline": polygon([[0, 0], [12, 0], [12, 8], [0, 8]])}
    curves |= {"low": arc([6, 2.98], 1, [0, 360]), "high": arc([6, 5.02], 1, [0, 360])}
    sides = [Support(on={"side": [0, 4]}, normal=0), Support(at=[0, 0], uy=0)]
    pull = [Load(on={"side": [12, 4]}, pressure=-1)]
    truth = finite(cgfem.solve(Model(curves, Material(1e3, 0, "stress"), sides, pull))).value
    ends = [Support(on={"face": [0, 4, 0.5]}, ux=0, uy=0, uz=0)]
    pull = [Load(on={"face": [12, 4, 0.5]}, pressure=-1)]
    result = cgfem.solve(
        Model(cgfem.extrude(curves, 1), Material(1e3, 0), ends, pull), max_dofs=8000
    )
    assert abs(finite(result).value - truth) <= finite(result).error


def test_a_shrunk_sleeve_of_another_material():
    curves = QUARTER | {"joint": arc([0, 0], 14, [0, 90], interface=True)}
    load = [Load(on="bore", pressure=30)]
    plane = Model(
        curves,
        Material(7e4, 0.3, "strain", strength=900),
        [Support(on=["bottom", "left"], normal=0)],
        load,
        regions=[Region(at=[12, 12], young=21e4, strength=100)],
    )
    solid = Model(
        cgfem.extrude(curves, 2.5),
        Material(7e4, 0.3, strength=900),
        ROLLERS,
        load,
        regions=[Region(at=[12, 12, 1], young=21e4, strength=100)],
    )
    safety = cgfem.solve(solid).safety
    holds(safety.value, safety.error, cgfem.solve(plane, tolerance=1e-4).safety_factor, 0.025)


def test_a_spring_bed_and_a_point_support():
    bed = Support(on="start", normal=0, stiffness=50)
    pins = [Support(at=[0, 0, 0], ux=0, uy=0), Support(at=[10, 0, 0], uy=0)]
    result = cgfem.solve(Model(BAR, Material(1e3, 0), [bed, *pins], [Load(on="end", pressure=5)]))
    assert result.converged and result.max_displacement.value == approx(0.1 + 0.5, rel=1e-4)


def test_the_thermal_stress_of_a_pipe_is_that_of_the_plane_part():
    heat = [Heat(on="bore", temperature=100), Heat(on="rim", temperature=0)]
    constants = {"expansion": 12e-6, "conductivity": 2}
    sides = [Support(on=["bottom", "left"], normal=0)]
    truth = cgfem.solve(
        Model(QUARTER, Material(210e3, 0.3, "strain", **constants), sides, heat=heat),
        tolerance=1e-3,
    )
    result = cgfem.solve(Model(PIPE, Material(210e3, 0.3, **constants), ROLLERS, heat=heat))
    assert result.converged
    holds(result.max_von_mises.value, result.max_von_mises.error, truth.max_von_mises.value)
    assert result.heat.flows[0].flow == approx(2 * 100 * 2.5 * np.pi / 2 / np.log(2), rel=2e-3)
    assert result.evaluate("temperature", [0.6 * 15, 0.8 * 15, 1]) == approx(
        100 * np.log2(4 / 3), rel=2e-3
    )


def test_a_narrow_load_is_found_or_named():
    def pressure(x, y, z):
        return np.exp(-((x - 3.3) ** 2 + (y - 7.1) ** 2) / 0.04)

    model = Model(BAR, STEEL, MIRRORS, [Load(on="end", pressure=pressure)])
    result = cgfem.solve(model, tolerance=0.2)
    assert result.loads[0].force[2] == approx(-0.04 * np.pi, rel=0.01)
    coarse = cgfem.solve(model, level=3)
    assert not coarse.converged and any("too large to see" in each for each in coarse.warnings)


def test_a_run_that_cannot_converge_has_an_error_that_holds():
    model = Model(
        cgfem.extrude(PLATE, 4), Material(1e3, 0), ROLLERS, [Load(on="right", pressure=-1)]
    )
    result = cgfem.solve(model, level=2)
    assert not result.converged and abs(finite(result).value - 3.14) <= finite(result).error


@pytest.mark.parametrize(
    "option", [{"bounds": True}, {"recovery": "spr", "order": 2}, {"order": 5}, {"solver": "feti"}]
)
def test_what_is_for_plane_parts_is_refused_by_name(option):
    with pytest.raises(cgfem.InputError, match=f"a solid does not go with .*{next(iter(option))}"):
        cgfem.solve(Model(BAR, STEEL, [CLAMP], [Load(on="end", pressure=1)]), **option)


def test_facets_do_not_thicken_a_ligament():
    """A bore's facets would otherwise add a tenth to this wall of 0.01."""
    curves = {
        "rim": cgfem.circle([0, 0], 20),
        "bore": cgfem.circle([0, 0], 10),
        "hole": cgfem.circle([10.11, 0.3], 0.1),
    }
    surface = cgfem.extrude(curves, 1).surface
    bore = surface.face[surface.segment] == surface.face_names.index("bore")
    assert surface.sags[bore].min() < 2e-5


def test_a_slight_step_in_a_pressure_hides_no_notch():
    curves = {
        "fillet": arc([12, 8], 2, [180, 270]),
        "top": line([[12, 6], [60, 6]]),
        "rest": line([[60, 6], [60, 0], [0, 0], [0, 20], [10, 20], [10, 8]]),
    }
    load = [Load(on="top", pressure=1)]
    held = Support(on={"face": [0, 5, 1]}, ux=0, uy=0, uz=0)
    result = cgfem.solve(Model(cgfem.extrude(curves, 2), Material(1e5, 0), [held], load))
    plane = Model(
        curves, Material(1e5, 0, "stress"), [Support(on={"side": [0, 5]}, ux=0, uy=0)], load
    )
    assert not result.max_von_mises.singular and result.hot_spots[0].face == "fillet"
    holds(
        result.max_von_mises.value,
        result.max_von_mises.error,
        finite(cgfem.solve(plane, tolerance=1e-3)).value,
    )
