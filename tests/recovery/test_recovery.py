from dataclasses import replace

import numpy as np
import pytest
from known_fields import cubic_model, cylinder, cylinder_stress, missed_energy, true_error
from pytest import approx
from solved import solved

import cgfem
from cgfem.recovery.plane.patches import find_patches
from cgfem.recovery.plane.spr_cd import blank_fit

# From the closed forms of the L-shape's two modes, and of Kirsch's plate.
ENERGY = {"l_shape": 0.00265091271524, "kirsch": 0.03377965084417}


@pytest.mark.parametrize(
    "order, tolerance", [(1, 1e-2), (2, 5e-4), (3, 1e-4), (4, 3e-5), (5, 1e-5)]
)
def test_the_estimate_is_sharp_on_a_mesh_with_hanging_nodes(order, tolerance):
    result = solved(cylinder(), order=order, tolerance=tolerance)
    assert result.analysis.space.mesh.hanging.any()
    assert result.converged and true_error(result) <= tolerance
    assert result.to_dict()["error"]["relative"] / true_error(result) == approx(1, abs=0.04 * order)


@pytest.mark.parametrize("order", range(1, 6))
def test_the_recovered_stress_is_far_better_than_the_elements_own(order):
    result = solved(cylinder(), order=order, level=5)
    points = np.random.default_rng(0).uniform(0, 20, (20_000, 2))
    exact = np.column_stack(cylinder_stress(*points.T))
    own, recovered = (np.nanmean((result.stress(points, r) - exact) ** 2) for r in (False, True))
    assert np.sqrt(recovered / own) < 0.35


def test_a_body_force_is_recovered():
    model = cubic_model({"edge": cgfem.circle([0.2, 0.1], 1)})
    result = solved(model, order=2, level=4)
    assert result.to_dict()["error"]["relative"] == approx(true_error(result), rel=0.05)


@pytest.mark.parametrize("name", ENERGY)
@pytest.mark.parametrize(
    "order, tolerance", [(1, 3e-2), (2, 3e-3), (3, 1e-2), (4, 1e-3), (5, 1e-3)]
)
def test_converged_means_that_the_true_error_meets_the_tolerance(name, order, tolerance):
    result = solved(cgfem.load(name), order=order, tolerance=tolerance, goal="energy")
    assert result.converged and len(result.steps) <= 4
    assert tolerance / 8 < missed_energy(result, ENERGY[name]) <= tolerance


def test_analyses_share_a_basis_only_if_their_materials_are_equal():
    def basis(**changes):
        model = cgfem.load("cylinder")
        model = replace(model, material=replace(model.material, **changes), exact=None)
        space = solved(model, order=2, level=2).analysis.space
        return blank_fit(space, find_patches(space))[0].basis

    first = basis()
    assert basis() is first
    assert basis(poisson=0.21) is not first and basis(plane="axisymmetric") is not first
