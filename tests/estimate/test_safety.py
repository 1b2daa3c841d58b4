"""The safety factor where strengths differ, so that the weakest place is not the peak."""

from pytest import approx

import cgfem
from cgfem import Load, Material, Model, Region, Support


def strip(strong, weak, curves, **more):
    """Two halves of equal stiffness, joined at x = 100."""
    curves = {
        "edge": cgfem.polygon([[0, 0], [200, 0], [200, 40], [0, 40]]),
        "joint": cgfem.line([[100, 0], [100, 40]], interface=True),
        **curves,
    }
    pull = [Load(on=[{"side": [0, 10]}, {"side": [200, 10]}], pressure=-10)]
    return Model(
        curves=curves,
        material=Material(young=210e3, poisson=0.3, plane="stress", strength=strong),
        regions=[Region(at=[190, 5], strength=weak)],
        **{"loads": pull, **more},
    )


def test_a_small_hole_in_the_weak_half_meets_the_tolerance():
    holes = {"large": cgfem.circle([40, 20], 15), "small": cgfem.ellipse([160, 20], [0.2, 0.3])}
    for strong in (1000, None):
        result = cgfem.solve(strip(strong, 100, holes), tolerance=0.003)
        assert result.converged and result.hot_spots[0].at[0] < 100
        inglis = 10 * (1 + 2 * 0.3 / 0.2)
        assert result.safety_factor == approx(100 / inglis, rel=0.003)


def test_a_singular_place_in_the_weak_half_counts_with_its_mean():
    clamp = [Support(on={"side": [200, 10]}, ux=0, uy=0)]
    pull = [Load(on={"side": [0, 10]}, pressure=-10)]
    holes = {f"hole {k}": cgfem.circle([20 * k, 20], 6) for k in range(1, 5)}
    alone = cgfem.solve(strip(100, 100, {}, supports=clamp, loads=pull))
    assert alone.hot_spots[0].singular
    beside = cgfem.solve(strip(1000, 100, holes, supports=clamp, loads=pull))
    assert not any(spot.singular for spot in beside.hot_spots)
    assert beside.safety_factor == approx(alone.safety_factor, rel=0.02)
