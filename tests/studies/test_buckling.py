"""Buckling factors against closed forms, and the check that comes with a safety factor."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import cgfem
from cgfem import Load, Material, Model, Support, polygon
from cgfem.io.sweep_table import remark_on

MATERIAL = Material(1e4, 0, "stress", thickness=5)
FOOT, HEAD = {"side": [0, 0]}, {"side": [10, 0]}
CLAMP = [Support(on=FOOT, ux=0, uy=0)]
PINS = [Support(at=[0, 0], width=0.05, ux=0, uy=0), Support(at=[10, 0], width=0.05, uy=0)]
PUSH = [Load(on=HEAD, traction=[-1, 0], name="push")]
EULER = np.pi**2 * 1e4 * 0.05**2 / 1200  # the stress in a pinned strut


def strut(supports=CLAMP, loads=PUSH, depth=0.05, material=MATERIAL, **more):
    corners = [[0, -depth / 2], [10, -depth / 2], [10, depth / 2], [0, depth / 2]]
    return Model({"bar": polygon(corners)}, material, supports, loads, **more)


def holds(result, truth, doubt=5e-4):
    assert result.converged
    for mode, value in zip(result.buckling, truth, strict=True):
        assert abs(mode.factor - value) <= mode.error + doubt * value
        assert mode.error <= result.options.tolerance * mode.factor


def said(result):
    return " ".join(result.warnings)


@pytest.mark.parametrize(
    ("supports", "loads", "shares"),
    [
        (CLAMP, PUSH, [0.25, 2.25]),
        (PINS, PUSH, [1, 4]),
        ([], [*PUSH, Load(on=FOOT, traction=[1, 0])], [1, 4]),
        (CLAMP, [Load(body=[-0.1, 0])], [7.83735 / np.pi**2]),  # Greenhill's
        ([*CLAMP, Support(on=HEAD, ux=-1e-3, uy=0)], [], [4]),
    ],
)
def test_eulers_struts(supports, loads, shares):
    result = cgfem.solve(strut(supports, loads), buckling=len(shares), tolerance=1e-3)
    holds(result, EULER * np.array(shares))
    assert ("tip it over" in said(result)) == (not supports)


def test_the_shape_is_a_quarter_wave():
    (mode,) = cgfem.solve(strut(), buckling=1).buckling
    assert mode.displacement([[5, 0], [10, 0]])[:, 1] == approx([1 - np.sqrt(0.5), 1], rel=1e-3)


def test_a_solved_temperature_buckles_a_held_strut():
    material = replace(MATERIAL, conductivity=1, expansion=1e-6)
    heat = [cgfem.Heat(on=FOOT, temperature=0), cgfem.Heat(on=HEAD, temperature=200)]
    model = strut([*CLAMP, Support(on=HEAD, ux=0, uy=0)], [], material=material, heat=heat)
    holds(cgfem.solve(model, buckling=1, goal="energy"), [4 * EULER])


def test_each_load_case_has_its_own():
    model = strut(cases={"light": {"push": 1}, "heavy": {"push": 2}, "pull": {"push": -1}})
    light, heavy, pull = cgfem.solve(model, buckling=1).cases.values()
    holds(light, [EULER / 4])
    holds(heavy, [EULER / 8])
    assert pull.buckling == () and "compression" in said(pull)


def test_a_pressure_follows_a_free_ring():
    """3 E I / r³, twice over. A dead load would give 4 E I / r³."""
    curves = {"bore": cgfem.circle([0, 0], 0.995), "rim": cgfem.circle([0, 0], 1.005)}
    result = cgfem.solve(Model(curves, MATERIAL, loads=[Load(on="rim", pressure=1e-3)]), buckling=2)
    holds(result, [2.5, 2.5], 6e-3)
    assert "flutter" not in said(result) and "tip it" not in said(result)


def test_a_pressure_on_a_free_end_is_doubted():
    assert "flutter" in said(cgfem.solve(strut(loads=[Load(on=HEAD, pressure=1)]), buckling=1))


def test_a_clamped_round_plate():
    """14.682 D / R², under a radial stress."""
    rim, plate = {"side": [10, 0]}, replace(MATERIAL, plane="axisymmetric", thickness=1)
    model = strut([Support(on=rim, ux=-1e-3, uy=0)], [], material=plate)
    holds(cgfem.solve(model, buckling=1), [14.68197 * EULER / np.pi**2])


def test_a_block_is_too_stocky_to_buckle():
    held = [*CLAMP, Support(on=HEAD, uy=0)]
    result = cgfem.solve(
        strut(held, depth=30, material=replace(MATERIAL, poisson=0.3)), buckling=1, goal="energy"
    )
    assert result.converged and result.buckling == () and "stocky" in said(result)


def test_ripples_at_a_sharp_corner_hide_no_mode():
    """Its factor must not change when the mesh is graded far into the corners."""
    corners = [[0, -1], [10, -1], [10, 1], [3.05, 1], [3, 0.2], [2.95, 1], [0, 1]]
    model = Model({"bar": polygon(corners)}, MATERIAL, CLAMP, PUSH)
    coarse, fine = (cgfem.solve(model, buckling=1, tolerance=each) for each in (0.1, 0.02))
    holds(fine, [coarse.buckling[0].factor], 0.1)


@pytest.mark.parametrize("options", [{}, {"order": 1, "tolerance": 0.3}, {"solver": "iterative"}])
def test_a_safety_factor_never_hides_buckling(options):
    result = cgfem.solve(strut(material=replace(MATERIAL, strength=3)), **options)
    assert "buckles at about 0.051 times" in said(result)
    assert result.buckling is None and "buckling" not in result.to_dict()


def test_nor_does_it_with_contact():
    supports = [Support(on=FOOT, uy=0), Support(at=[10, 0], width=0.05, uy=0)]
    model = strut(supports, material=replace(MATERIAL, strength=3))
    wall = [Support(on=FOOT, normal=0, contact=True), Support(at=[0.1, 0.025], uy=0), supports[1]]
    assert "buckles at about 0.4" in said(cgfem.solve(replace(model, supports=wall)))


def test_a_stocky_strut_gets_no_warning():
    result = cgfem.solve(strut(depth=4, material=replace(MATERIAL, strength=3)))
    assert "buckl" not in said(result) and "not before it yields" in str(result)


def test_a_thin_plate_may_buckle_out_of_its_plane():
    material = replace(MATERIAL, strength=3, thickness=0.05)
    result = cgfem.solve(strut(depth=4, material=material))
    assert f"out of its plane: with nothing to hold it there, at roughly {EULER:.2g} t" in said(
        result
    )
    pulled = strut(loads=[Load(on=HEAD, traction=[1, 0])], depth=4, material=material)
    assert "buckl" not in said(cgfem.solve(pulled))


def test_a_round_tube_may_turn_oval():
    """E t³ / 4 r³ is 0.02, and the wall's short ends make it seem a little thinner."""
    wall = {"wall": polygon([[0.99, 0], [1.01, 0], [1.01, 9], [0.99, 9]])}
    material = Material(1e4, 0, "axisymmetric", strength=100)
    supports, loads = (
        [Support(on={"side": [1, 0]}, uy=0)],
        [Load(on={"side": [1.01, 4]}, pressure=1)],
    )
    assert "not round: as a pinned column or a long tube, at roughly 0.02 t" in said(
        cgfem.solve(Model(wall, material, supports, loads))
    )


def sized(depth=0.05, **more):
    model = strut(depth=depth, material=replace(MATERIAL, strength=3))
    return replace(model, parameters={"depth": depth}, builder=sized, **more)


def test_sweeps_and_optima_do_not_hide_it_either():
    (row,) = cgfem.sweep(sized(), {"depth": [0.05]})
    assert "The part buckles at about 0.051 times its loads." in remark_on(row)
    table = {"minimize": "area", "variables": {"depth": [0.05, 0.6]}}
    assert "buckling_1 >=" in " ".join(cgfem.optimize(sized(optimize=table)).warnings)
    best = cgfem.optimize(sized(optimize=table | {"subject_to": "buckling_1 >= 1"}))
    assert best.parameters["depth"] == approx(0.05 * np.sqrt(4 / EULER), rel=3e-3)
