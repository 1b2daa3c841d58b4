"""Section forces against statics, and linearised stress against Lamé's."""

import numpy as np
import pytest
from engineering_cases import CLAMP, RIGHT, bar, ring
from pytest import approx

import cgfem
from cgfem import InputError, Load


def test_the_forces_across_any_cut_are_those_of_statics():
    cuts = {
        "sloping": [[20, -5], [40, 15]],
        "through a hole": [[60, 0], [60, 10]],
        "on the clamp": [[0, 0], [0, 10]],
        "backward": [[80, 20], [80, -20]],
    }
    model = bar(
        CLAMP,
        [Load(on=RIGHT, force=[30, -10])],
        curves={"hole": cgfem.circle([60, 6], 2)},
        sections=cuts,
    )
    result = cgfem.solve(model)
    assert result.converged and result.sections["through a hole"].area == approx(12)
    for name, found in result.sections.items():
        t = np.diff(cuts[name], axis=0)[0] / np.hypot(*np.diff(cuts[name], axis=0)[0])
        force, (x, y) = np.sign(t[1]) * np.array([30, -10]), np.subtract([100, 5], found.centroid)
        assert (found.normal, found.shear) == approx(
            (force @ [t[1], -t[0]], force @ t), abs=found.error.force
        )
        assert found.moment == approx(y * force[0] - x * force[1], abs=found.error.moment)
        assert found.error.moment < 0.01 * abs(found.moment)


def test_the_linearised_hoop_stress_of_a_thick_ring():
    """σθ = (1 + 4 / r²) / 3, whose moment about the middle of the wall is (4 ln 2 - 3) / 3."""
    model = ring([], [Load(on="bore", pressure=1)], sections={"wall": [[0, 0], [-3, 4]]})
    wall = cgfem.solve(model, tolerance=1e-3).sections["wall"]
    assert wall.membrane == approx((1, -1 / 3, 0), abs=wall.error.membrane)
    assert wall.bending[0] == approx(2 * (4 * np.log(2) - 3), abs=wall.error.bending)
    assert wall.error.bending < 1e-3 * abs(wall.bending[0])


@pytest.mark.parametrize("ends, named", [
    ([[0, 20], [100, 20]], "misses the part"),
    ([[5, 5], [5, 5]], "same point"),
    ([[40, -1], [40, 11]], "runs along 'joint'"),
    ([1, 2], "each end"),
])  # fmt: skip
def test_a_bad_cut_is_named(ends, named):
    joint = {"joint": cgfem.line([[40, 0], [40, 10]], interface=True)}
    with pytest.raises(InputError, match=f"section 'cut'.*{named}"):
        bar([], [], curves=joint, sections={"cut": ends})
