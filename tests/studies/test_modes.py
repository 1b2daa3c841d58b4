"""Natural frequencies, against closed forms and NAFEMS."""

import json
import pickle
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import brentq
from scipy.special import jvp

import cgfem
from cgfem import Load, Mass, Material, Model, Support, polygon
from cgfem.io.sweep_table import numbers_of

MATERIAL = Material(1e4, 0, "stress", density=1)
ROOT, TIP = {"side": [0, 0]}, {"side": [10, 0]}
MEMBRANE = Model(
    {"sheet": polygon([[0, 2.5], [0, -2.5], [10, -0.5], [10, 0.5]])},
    Material(200e9, 0.3, "stress", 0.05, density=8000),
    [Support(on=ROOT, ux=0, uy=0)],
)


def beam(depth=0.05, supports=(), loads=(), material=MATERIAL, **more):
    """Ten long, with its axis on y = 0."""
    corners = [[0, -depth / 2], [10, -depth / 2], [10, depth / 2], [0, depth / 2]]
    return Model({"bar": polygon(corners)}, material, supports, loads, **more)


def rod(loads=(), stiffness=None, **more):
    """It moves along x alone, with a wave speed of 100."""
    sides = Support(on=[{"side": [5, -0.5]}, {"side": [5, 0.5]}], uy=0)
    return beam(1, [Support(on=ROOT, ux=0, stiffness=stiffness), sides], loads, **more)


def bending(roots, depth=0.05):
    """Euler and Bernoulli's frequencies, from β L."""
    return np.square(roots) * depth / np.sqrt(12) / (2 * np.pi)


def holds(result, truth, doubt=1e-6):
    assert result.converged
    for mode, value in zip(result.modes, truth, strict=True):
        assert abs(mode.frequency - value) <= mode.error + doubt * value
        assert mode.error <= result.options.tolerance * mode.frequency


@pytest.mark.parametrize("sliver", [0, 1e-11, 1e-5])
def test_nafems_fv32_with_any_sliver(sliver):
    """NGSolve's values. NAFEMS gives 44.623, 130.03, 162.70, 246.05, 379.90 and 391.44."""
    result = cgfem.solve(MEMBRANE, modes=6, tolerance=1e-3, grid=[sliver - 2, -8, 16])
    holds(result, [44.6170, 130.0094, 162.6887, 245.9858, 379.7170, 391.4042], 1e-5)


def test_a_rods_shapes_and_effective_masses():
    result = cgfem.solve(rod(), modes=3, tolerance=1e-4)
    holds(result, [2.5, 7.5, 12.5])
    masses = [each.effective_mass[0] for each in result.modes]
    assert masses == approx(80 / (np.pi * np.array([1, 3, 5])) ** 2, rel=1e-3)
    shape = pickle.loads(pickle.dumps(result.modes[0])).displacement([[5, 0], [10, 0], [11, 0]])
    assert shape[:, 0] == approx([np.sqrt(0.5), 1, np.nan], rel=1e-4, nan_ok=True)


def test_an_added_mass_has_inertia_and_weight():
    model = rod([Load(gravity=[2, 0])], masses=[Mass(on=TIP, mass=5)])
    result = cgfem.solve(model, modes=1, tolerance=1e-4)
    holds(result, [brentq(lambda b: b * np.tan(b) - 2, 0, 1.5) * 10 / (2 * np.pi)])
    assert (result.loads[0].force[0], result.reactions[0].force[0]) == approx((30, -30))


def test_a_mass_on_a_massless_rod_and_a_spring():
    model = rod(stiffness=500, material=replace(MATERIAL, density=0), masses=[Mass(on=TIP, mass=5)])
    holds(cgfem.solve(model, modes=1), [np.sqrt(1 / (1 / 500 + 1 / 1000) / 5) / (2 * np.pi)])


def test_each_region_has_its_density():
    """tan(ω L / c) tan(2 ω L / c) = 1 / 2, for halves of length L with densities 1 and 4."""
    model = rod()
    curves = model.curves | {"joint": cgfem.line([[5, -0.5], [5, 0.5]], interface=True)}
    model = replace(model, curves=curves, regions=[cgfem.Region(at=[7, 0], density=4)])
    model = replace(
        model, supports=[Support(on=ROOT, ux=0), Support(on={"box": [0, -1, 10, -0.5]}, uy=0)]
    )
    root = brentq(lambda b: np.tan(b) * np.tan(2 * b) - 0.5, 0, 0.78)
    holds(cgfem.solve(model, modes=1), [root * 20 / (2 * np.pi)])


def test_a_free_beam_has_no_rigid_modes():
    result = cgfem.solve(beam(), modes=2, tolerance=1e-3)
    holds(result, bending([4.730041, 7.853205]), 5e-4)
    assert result.modes[0].effective_mass == approx((0, 0), abs=1e-12)
    assert "3 rigid-body motions" in str(result) and "von Mises" not in str(result)


PINS = Support(at=[0, 0], width=0.05, ux=0, uy=0), Support(at=[10, 0], width=0.05, uy=0)
EULER = np.pi**2 * 1e4 * 0.05**2 / 1200  # as a stress


@pytest.mark.parametrize("share", [0, -0.8, 30])
def test_a_pinned_beam_under_an_axial_load(share):
    model = beam(supports=PINS, loads=[Load(on=TIP, traction=[share * EULER, 0])])
    result = cgfem.solve(model, modes=2, prestress=bool(share), tolerance=1e-3)
    holds(result, bending([np.pi, 2 * np.pi]) * np.sqrt(1 + share / np.array([1, 4])), 5e-4)


@pytest.mark.parametrize("supports", [PINS, [Support(on=ROOT, ux=0, uy=0)]])
def test_a_buckled_part_has_no_frequencies(supports):
    model = beam(supports=supports, loads=[Load(on=TIP, traction=[-1.1 * EULER, 0])])
    with pytest.warns(cgfem.ConvergenceWarning, match="buckle"):
        assert cgfem.solve(model, modes=1, prestress=True).modes == ()


def test_a_hanging_bar_swings_only_with_prestress():
    model = beam(supports=PINS[:1], loads=[Load(gravity=[1e-5, 0])])
    holds(cgfem.solve(model, modes=1), bending([3.926602]), 5e-4)
    holds(cgfem.solve(model, modes=1, prestress=True), [np.sqrt(1.5e-6) / (2 * np.pi)], 1e-3)


def test_spin_stiffens_and_softens_a_blade():
    """At a speed of 3, in the beam's own units, flapping has 4.7973 and lagging √(4.7973² - 9)."""
    unit = 0.05 / np.sqrt(12)
    model = beam(supports=[Support(on=ROOT, ux=0, uy=0)], loads=[Load(spin=3 * unit)])
    result = cgfem.solve(model, modes=1, prestress=True, tolerance=1e-3)
    holds(result, [np.sqrt(4.7973**2 - 9) * unit / (2 * np.pi)], 1e-4)
    assert "Coriolis" in " ".join(result.warnings)


def test_spin_softens_an_added_mass():
    model = rod(
        [Load(spin=1)], material=replace(MATERIAL, density=0), masses=[Mass(on=TIP, mass=5)]
    )
    tension = 5 * 10 / 1e4  # over the modulus
    holds(
        cgfem.solve(model, modes=1, prestress=True),
        [np.sqrt(200 * (1 + tension) - 1) / (2 * np.pi)],
        1e-5,
    )


def test_a_free_rings_modes_come_in_pairs():
    curves = {"bore": cgfem.circle([0, 0], 0.99), "rim": cgfem.circle([0, 0], 1.01)}
    result, n = cgfem.solve(Model(curves, MATERIAL), modes=6), np.repeat([2, 3, 4], 2)
    holds(result, n * (n**2 - 1) / np.sqrt(n**2 + 1) * 2 / np.sqrt(12) / (2 * np.pi), 2e-3)


def test_a_reeds_own_mode_is_not_skipped():
    corners = [[0, 0], [100, 0], [100, 50], [40.01, 50], [40.01, 51], [40, 51], [40, 50], [0, 50]]
    model = Model(
        {"block": polygon(corners)}, MATERIAL, [Support(on={"side": [50, 0]}, ux=0, uy=0)]
    )
    # The block yields a little at its root.
    assert cgfem.solve(model, modes=2).modes[0].frequency == approx(bending(1.875104, 1), rel=0.02)


def test_a_round_discs_breathing():
    """With ν = 0, J1'(ω R / c) = 0."""
    supports = [Support(on=[{"side": [1, 0]}, {"side": [1, 0.1]}], uy=0)]
    disc = {"disc": polygon([[0, 0], [2, 0], [2, 0.1], [0, 0.1]])}
    result = cgfem.solve(Model(disc, replace(MATERIAL, plane="axisymmetric"), supports), modes=1)
    holds(result, [brentq(lambda z: jvp(1, z), 1, 3) * 50 / (2 * np.pi)])
    assert "revolve" in result.warnings[0]


def test_too_coarse_a_mesh_says_so():
    with pytest.warns(cgfem.ConvergenceWarning, match="natural frequencies"):
        assert not cgfem.solve(MEMBRANE, modes=40, level=0).converged


def test_bad_input():
    with pytest.raises(cgfem.InputError, match="density"):
        cgfem.solve(beam(material=replace(MATERIAL, density=None)), modes=1)
    with pytest.raises(cgfem.InputError, match="density = 0"):
        cgfem.solve(beam(material=replace(MATERIAL, density=0)), modes=1)
    with pytest.raises(cgfem.InputError, match="whole number"):
        cgfem.solve(beam(), modes=0)
    with pytest.raises(cgfem.InputError, match="0 or more"):
        Mass(on=TIP, mass=-1)


def test_the_files_have_the_modes(tmp_path):
    cgfem.solve(rod(masses=[Mass(on=TIP, mass=1, name="<motor>")]), modes=2).save(tmp_path)
    saved = json.loads((tmp_path / "results.json").read_text())
    assert list(saved["modes"][1]) == ["frequency", "error", "effective_mass"]
    assert numbers_of(saved)["frequency_2_error"] == saved["modes"][1]["error"]
    assert b'Name="mode_2"' in (tmp_path / "solution.vtu").read_bytes()
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "Lowest natural frequency" in page and "mass &lt;motor&gt;" in page


def test_an_optimum_where_two_frequencies_cross():
    """A block on springs has ω² = k / width along x, and 3 k / height along y. Rocking is lower."""

    def block(width=2.0):
        height = 4 - width
        corners = [[0, 0], [width, 0], [width, height], [0, height]]
        supports = [
            Support(on={"side": [0, height / 2]}, ux=0, stiffness=1),
            Support(on={"side": [width / 2, 0]}, uy=0, stiffness=3),
        ]
        table = {"minimize": "frequency_3", "variables": {"width": [0.5, 2.5]}}
        keywords = {"parameters": {"width": width}, "builder": block, "optimize": table}
        return Model(
            {"block": polygon(corners)}, replace(MATERIAL, young=1e7), supports, **keywords
        )

    best = cgfem.optimize(block())
    assert best.parameters["width"] == approx(1, rel=2e-3)
    assert best.objective == approx(1 / (2 * np.pi), rel=1e-3)


def test_plots_of_modes():
    result = cgfem.solve(rod(), modes=2)
    assert cgfem.plot(result).axes[0].get_title("left").startswith("Mode 1: 2.5")
    assert cgfem.plot(result, "mode_2").axes[0].get_title("left").startswith("Mode 2: 7.5")
    with pytest.raises(cgfem.InputError, match="no mode_3"):
        cgfem.plot(result, "mode_3")
