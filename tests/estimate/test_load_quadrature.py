"""Loads in the volume that jump or are narrow, on a bar whose stress is the load beyond a point."""

import numpy as np
import pytest

import cgfem
from cgfem import Heat, Load, Material, Model, Quantity, Support, polygon

BAR = {"bar": polygon([[0, 0], [10, 0], [10, 2], [0, 2]])}
LEFT, RIGHT = {"side": [0, 1]}, {"side": [10, 1]}


def rough_load(kind, at):
    """f(x, y), with its mean over the height integrated along x, alone and times x."""
    return {
        "jump": (lambda x, y: 1.0 * (x > at), 10 - at, (100 - at**2) / 2),
        "strip": (lambda x, y: 1.0 * (abs(x - at) < 0.15), 0.3, 0.3 * at),
        "bell": (
            lambda x, y: np.exp(-(((x - at) / 0.05) ** 2)) / (0.05 * np.sqrt(np.pi)),
            1.0,
            at,
        ),
    }[kind]


def pulled_bar(load):
    return Model(
        BAR,
        Material(1000, 0, "stress"),
        supports=[Support(on=LEFT, ux=0, uy=0)],
        loads=[Load(body=[load, 0])],
        probes={"root": [1, 1]},
        quantities={"stretch": Quantity(mean="ux", on=RIGHT)},
    )


@pytest.mark.parametrize("goal", [None, "energy", "stretch"])
@pytest.mark.parametrize(
    "kind, at", [("jump", 6.459), ("jump", 4.8593), ("strip", 3.888), ("bell", 8.389)]
)
def test_a_rough_body_force_is_within_its_errors(kind, at, goal):
    load, total, moment = rough_load(kind, at)
    result = cgfem.solve(pulled_bar(load), goal=goal, tolerance=0.03)
    root, stretch = result.probes["root"], result.quantities["stretch"]
    assert result.converged
    assert abs(root.stress[0] - total) <= min(root.error.stress, 0.01 * total)
    assert abs(stretch.corrected - moment / 1000) <= stretch.uncertainty


@pytest.mark.parametrize("kind, at", [("jump", 6.459), ("strip", 3.888)])
def test_a_rough_heat_source_is_within_its_errors(kind, at):
    source, _, moment = rough_load(kind, at)
    heat = [Heat(on=LEFT, temperature=0), Heat(source=source)]
    result = cgfem.solve(Model(BAR, Material(conductivity=1), heat=heat), tolerance=0.03)
    hottest = result.max_temperature
    assert result.converged
    assert abs(hottest.value - moment) <= hottest.error <= 0.03 * moment


def test_a_mesh_too_coarse_for_a_load_says_so():
    result = cgfem.solve(pulled_bar(rough_load("strip", 3.888)[0]), level=3, tolerance=0.05)
    assert not result.converged
    assert any("too large for the body force" in each for each in result.warnings)
