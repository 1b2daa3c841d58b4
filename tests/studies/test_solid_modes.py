"""Vibration and buckling of solids, against beam theory with ν = 0."""

from dataclasses import replace

import numpy as np
from pytest import approx
from scipy.optimize import brentq

import cgfem
from cgfem import Load, Mass, Material, Model, Support, extrude, polygon

MATERIAL = Material(1e4, 0, density=1)
ROOT, TIP = {"face": [0, 0.5, 0.1]}, {"face": [10, 0.5, 0.1]}
CLAMP = [Support(on=ROOT, ux=0, uy=0, uz=0)]
UNIT = 0.2 / np.sqrt(12) / (2 * np.pi)  # Euler and Bernoulli's frequency over (β L)²
EULER = np.pi**2 * 1e4 * 0.2**2 / 4800  # as a stress


def strip(supports=CLAMP, loads=(), material=MATERIAL, **more):
    """Ten by one by a fifth."""
    shape = extrude({"strip": polygon([[0, 0], [10, 0], [10, 1], [0, 1]])}, 0.2)
    return Model(shape, material, supports, loads, **more)


def holds(value, error, truth, doubt=3e-3):
    assert abs(value - truth) <= error + doubt * truth and error <= 0.02 * value


def test_a_free_strip(tmp_path):
    result = cgfem.solve(strip([]), modes=1)
    holds(result.modes[0].frequency, result.modes[0].error, 4.730041**2 * UNIT)
    assert result.converged and "6 rigid-body motions" in str(result) and not result.warnings
    result.save(tmp_path)
    assert b'Name="mode_1" NumberOfComponents="3"' in (tmp_path / "solution.vtu").read_bytes()


def test_a_mass_at_the_tip_and_its_weight():
    def equation(b):
        return 1 + np.cos(b) * np.cosh(b) + b * (np.cos(b) * np.sinh(b) - np.sin(b) * np.cosh(b))

    model = strip(loads=[Load(gravity=[1e-3, 0, 0])], masses=[Mass(on=TIP, mass=2)])
    result = cgfem.solve(model, modes=1, goal="energy", tolerance=0.02)
    (mode,) = result.modes
    holds(mode.frequency, mode.error, brentq(equation, 0.5, 1.8) ** 2 * UNIT)
    assert mode.effective_mass[:2] == approx((0, 0), abs=1e-6) and mode.effective_mass[2] > 3
    assert result.reactions[0].force[0] == approx(-4e-3, rel=1e-4)


def test_buckling_and_prestress():
    def equation(w, p=np.pi**2 / 8):
        """Of a cantilever, for its frequency and its load in its own units."""
        a, b = np.sqrt(np.hypot(p / 2, w) + np.array([-p, p]) / 2)
        return (
            2 * w**2 + (2 * w**2 + p**2) * np.cosh(a) * np.cos(b) - p * w * np.sinh(a) * np.sin(b)
        )

    model = strip(loads=[Load(on=TIP, traction=[-EULER / 2, 0, 0])])
    result = cgfem.solve(model, buckling=1, modes=1, prestress=True)
    holds(result.buckling[0].factor, result.buckling[0].error, 2)
    holds(result.modes[0].frequency, result.modes[0].error, brentq(equation, 2, 3) * UNIT)


def test_a_safety_factor_never_hides_buckling():
    model = strip(
        loads=[Load(on=TIP, traction=[-2 * EULER, 0, 0])], material=replace(MATERIAL, strength=20)
    )
    assert "buckles at about 0.5 times" in " ".join(cgfem.solve(model).warnings)


def test_a_short_fins_own_mode_is_not_skipped():
    """The fin is within one of the first cells, and lower than the block's first mode."""
    corners = [[0, 0], [20, 0], [20, 6], [9.04, 6], [9.04, 8], [9, 8], [9, 6], [0, 6]]
    held = [Support(on={"face": [10, 0, 0.5]}, ux=0, uy=0, uz=0)]
    model = Model(extrude({"block": polygon(corners)}, 1), MATERIAL, held)
    lowest = cgfem.solve(model, modes=1, tolerance=0.1).modes[0]
    assert lowest.frequency == approx(1.875104**2 / np.sqrt(12) / (2 * np.pi), rel=0.1)
