"""A case that is combined from others has the results that it has alone on the same mesh."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import cgfem
from cgfem import Load, Material, Model, Support
from cgfem.estimate.plane.superposition import combination
from cgfem.fem.structure import Structure

CASES = {
    "pull": {"pull": 1},
    "pin": {"pin": 1},
    "heat": {"heat": 1},
    "twice": {"pull": 2},
    "all": {"pull": 0.7, "pin": 1.3, "heat": -2},
    "more": {"pull": 3, "heat": 0.5},
}


def plate(settlement):
    """With a crack, a point support and a spring, so that every part of a solution counts."""
    return Model(
        curves={
            "edge": cgfem.polygon([[0, 0], [60, 0], [60, 20], [0, 20]]),
            "hole": cgfem.circle([45, 10], 3),
            "crack": cgfem.crack([[20, 0], [21, 6]]),
        },
        material=Material(young=2e5, poisson=0.3, plane="strain", expansion=1e-5),
        supports=[
            Support(on={"side": [0, 10]}, ux=0, uy=0, stiffness=1e4),
            Support(at=[55, 20], uy=settlement, width=4),
        ],
        loads=[
            Load(name="pull", on={"side": [60, 10]}, pressure=-10),
            Load(name="pin", on="hole", bearing=[30, -50]),
            Load(name="heat", temperature=lambda x, y: x * y / 100),
        ],
        cases=CASES,
        probes={"inside": [30, 12]},
    )


@pytest.mark.parametrize("settlement, solves", [(0, 3), (0.002, 4)])
def test_a_combined_case_is_that_case_alone(settlement, solves, monkeypatch):
    loadings, solve = [], Structure.solve
    monkeypatch.setattr(Structure, "solve", lambda *given: loadings.append(1) or solve(*given))
    model, options = plate(settlement), {"level": 5, "order": 2, "goal": "energy", "tolerance": 0.5}
    together = cgfem.solve(model, **options)
    assert len(loadings) == solves
    points = [[21.2, 6.3], [45, 13], [55, 19], [5, 5]]
    for name in "all", "more":
        ours = together.cases[name]
        alone = cgfem.solve(replace(model, cases={name: CASES[name]}), **options)
        assert ours.stress(points) == approx(alone.stress(points), rel=1e-6)
        assert ours.error.estimate == approx(alone.error.estimate, rel=1e-6)
        for one, other in zip(ours.reactions, alone.reactions, strict=True):
            assert one.force == approx(other.force, abs=1e-6)


def test_a_combined_adjoint_gives_the_same_errors():
    lug = cgfem.load("lug")
    loads = [replace(load, name="pin") for load in lug.loads]
    cases = {"once": {"pin": 1}, "thrice": {"pin": 3}}
    once, thrice = cgfem.solve(replace(lug, loads=loads, cases=cases)).cases.values()
    assert thrice.converged and thrice.hot_spots[0].error == approx(3 * once.hot_spots[0].error)


def test_an_array_in_small_units_still_has_to_match():
    large, small = np.array([1e9, 2e9]), np.array([1e-9, 0])
    assert combination([[large, small]], [2 * large, 2 * small]) == approx([2])
    assert combination([[large, small]], [2 * large, 3 * small]) is None
    assert combination([[large, None]], [2 * large, small]) is None
    assert combination([[large, small]], [2 * large, None]) is None
