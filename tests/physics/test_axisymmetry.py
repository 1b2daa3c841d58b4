"""Round parts, against closed forms."""

import numpy as np
import pytest
from pytest import approx

import cgfem
from cgfem import Load, Material, Model, Quantity, Region, Support

E, NU = 1000.0, 0.3
STEEL = Material(E, NU, "axisymmetric", density=2.0, expansion=1e-3)


def sphere(a=1.0, b=3.0, material=STEEL, **others):
    """Hollow, with a unit pressure inside."""
    curves = {
        "bore": cgfem.arc([0, 0], a, [-90, 90]),
        "rim": cgfem.arc([0, 0], b, [-90, 90]),
        "north": cgfem.line([[0, a], [0, b]]),
        "south": cgfem.line([[0, -a], [0, -b]]),
    }
    return Model(curves, material, loads=[Load(on="bore", pressure=1)], **others)


def lame_sphere(x, y, a=1.0, b=3.0):
    r2, mean = x * x + y * y, a**3 / (b**3 - a**3)
    hoop, rest = mean * (1 + b**3 / r2**1.5 / 2), -1.5 * mean * b**3 / r2**2.5
    return hoop + rest * x * x, hoop + rest * y * y, rest * x * y, hoop


def tube(a, b, height, material=STEEL, **others):
    corners = [[a, 0], [b, 0], [b, height], [a, height]]
    names = "foot", "rim", "top", "bore"
    curves = {name: cgfem.line([corners[k], corners[(k + 1) % 4]]) for k, name in enumerate(names)}
    return Model(curves | others.pop("curves", {}), material, **others)


HELD_ENDS = [Support(on=["foot", "top"], uy=0)]


@pytest.mark.parametrize("order", [1, 2, 3, 4, 5])
def test_the_estimate_is_the_true_error(order):
    result = cgfem.solve(
        sphere(exact=lame_sphere), order=order, tolerance=0.1 ** (order**0.7) / 2, goal="energy"
    )
    assert result.error.estimate / result.error.exact == approx(1, abs=0.1)


@pytest.mark.parametrize("poisson", [-0.5, 0.3, 0.4999])
def test_the_stress_on_the_axis(poisson):
    probes = {"pole": [0, 1], "inside": [0, -2], "off": [1.2, 0.7]}
    model = sphere(material=Material(E, poisson, "axisymmetric"), probes=probes)
    result = cgfem.solve(model, tolerance=1e-3)
    assert result.converged
    assert result.volume == approx(4 / 3 * np.pi * 26, rel=1e-10)
    assert abs(result.max_von_mises.value - 81 / 52) <= result.max_von_mises.error
    for name, probe in result.probes.items():
        assert [*probe.stress, probe.szz] == approx(
            lame_sphere(*probes[name]), abs=probe.error.stress
        )
    if poisson < 0.49:  # beyond, the elements' own pressure is noise, and only σ* is accurate
        raw = result.evaluate("szz", [[0, 2]], recovered=False)
        assert raw == approx(lame_sphere(0, 2)[3], abs=2e-3)


@pytest.mark.parametrize("grid", [None, (0, 0, 4), (-1e-9, -0.3, 4), (-0.999, -1e-7, 8)])
def test_the_patch_test_wherever_the_axis_cuts(grid):
    """A pressure all round gives a uniform stress. It also selects the axis, to no effect."""
    model = tube(
        0,
        1,
        2,
        loads=[Load(on=["rim", "top", "bore"], pressure=3)],
        supports=[Support(on="foot", uy=0), Support(on="bore", ux=0)],
    )
    result = cgfem.solve(model, order=2, level=3, grid=grid)
    for name in ("sxx", "syy", "szz"):
        assert result.evaluate(name, [[0, 0], [1e-4, 1], [0.7, 2]]) == approx(-3, rel=1e-6)
    assert result.reactions[0].force[1] == approx(3 * np.pi)


@pytest.mark.parametrize("a, b", [(1e-2, 1), (1, 2), (1e4, 1e4 + 1)])
def test_tubes_from_a_pinhole_to_a_thin_ring(a, b):
    model = tube(
        a, b, 1, supports=HELD_ENDS, loads=[Load(on="bore", pressure=1)], probes={"bore": [a, 0.4]}
    )
    result = cgfem.solve(model, tolerance=1e-3)
    probe = result.probes["bore"]
    assert result.converged
    assert probe.szz == approx((b * b + a * a) / (b * b - a * a), abs=probe.error.stress)


def test_a_pinhole_that_carries_no_load_doubles_the_stress():
    model = tube(1e-3, 1, 0.1, supports=HELD_ENDS, loads=[Load(on="rim", pressure=-1)])
    peak = cgfem.solve(model).max_von_mises
    assert peak.value == approx(2 * np.sqrt(1 - NU + NU**2), abs=peak.error)


def test_a_spinning_solid_cylinder():
    result = cgfem.solve(tube(0, 2, 1, supports=HELD_ENDS, loads=[Load(spin=3)]), tolerance=1e-3)
    centre = (3 - 2 * NU) / (8 * (1 - NU)) * 2 * 9 * 4
    assert result.evaluate("szz", [[0, 0.5]]) == approx(centre, rel=1e-6)
    assert result.mass == approx(2 * 4 * np.pi)


def test_weight_and_a_spring():
    supports = [Support(on="foot", uy=0, stiffness=50)]
    model = tube(
        0,
        2,
        1,
        Material(E, 0, "axisymmetric", density=2),
        supports=supports,
        loads=[Load(gravity=[0, -5])],
    )
    result = cgfem.solve(model)
    assert result.reactions[0].force[1] == approx(40 * np.pi)
    assert result.displacement([[0, 0]])[0] == approx([0, -10 / 50], abs=1e-8)


def test_a_solid_cylinder_that_is_hotter_outside():
    """T = r², with held ends: σθ = α E (b² - 3 r²) / 4 (1 - ν)."""
    model = tube(0, 2, 1, supports=HELD_ENDS, loads=[Load(temperature=lambda x, y: x * x)])
    hoop = cgfem.solve(model, tolerance=1e-3).evaluate("szz", [[0, 0.5], [2, 0.5]])
    assert hoop == approx(np.array([4, -8]) / (4 * (1 - NU)), rel=1e-5)


def test_a_stiff_sphere_in_a_soft_one():
    """The core has a uniform pressure, by the bulk moduli K1 and K2 and the shell's μ."""
    curves = {
        "rim": cgfem.arc([0, 0], 2, [-90, 90]),
        "axis": cgfem.line([[0, -2], [0, 2]]),
        "core": cgfem.arc([0, 0], 1, [-90, 90], interface=True),
    }
    model = Model(
        curves,
        STEEL,
        loads=[Load(on="rim", pressure=1)],
        regions=[Region(at=[0.3, 0], young=5 * E)],
        probes={"core": [0, 0.5]},
    )
    shell, shear = E / (3 - 6 * NU), E / (2 + 2 * NU)
    core = 5 * shell
    exact = (
        core
        * (3 * shell + 4 * shear)
        / (shell * (3 * core + 4 * shear) + 4 * shear * (core - shell) / 8)
    )
    probe = cgfem.solve(model, tolerance=1e-3).probes["core"]
    assert probe.szz == approx(-exact, abs=probe.error.stress)


def test_quantities_and_a_section():
    quantities = {
        "rise": Quantity(mean="un", on="rim"),
        "stress": Quantity(mean="syy", on="bore"),
        "strain": Quantity(mean="exx", on="rim"),
        "bulk": Quantity(mean="sxx", inside=[[-1, -4], [4, -4], [4, 4], [-1, 4]]),
        "hoop": Quantity(max="szz", on="north"),
    }
    result = cgfem.solve(
        sphere(quantities=quantities, sections={"wall": [[0, 0], [4, 0]]}), tolerance=2e-3
    )
    stretch = 1.5 / 26 * (1 - NU) / E
    exact = {
        "rise": 3 * stretch,
        "stress": (2 * 29 / 52 - 1) / 3,  # a third of the trace
        "strain": stretch / 3 - 2 / 3 * 3 / 26 * NU / E,
        "bulk": 1 / 26 - 1.5 * 27 / 26 * np.log(3) * 3 / 26 * (2 / 3 - 1 / 3),
        "hoop": 29 / 52,
    }
    for name, value in exact.items():
        found = result.quantities[name]
        assert found.corrected == approx(value, abs=found.uncertainty), name
        assert found.uncertainty < 0.02 * abs(value), name
    wall = result.sections["wall"]
    assert abs(wall.normal) == approx(np.pi, abs=wall.error.force)
    assert wall.hoop[0] == approx(2 / 13, abs=wall.error.membrane)


def test_a_penny_crack_under_pressure_and_tension():
    """Sneddon: K = 2 σ √(a / π)."""
    crack = {"penny": cgfem.crack([[0, 40], [1, 40]])}
    loads = [Load(on=["foot", "top"], pressure=-1), Load(on="penny", pressure=2)]
    model = tube(
        0, 40, 80, curves=crack, loads=loads, quantities={"K": Quantity(intensity=1, at=[1, 40])}
    )
    result = cgfem.solve(model, goal="K", tolerance=2e-3)
    exact = 6 / np.sqrt(np.pi)
    assert result.converged
    assert list(result.singularities[0].K) == approx([exact, 0], abs=3e-3 * exact)
    assert result.quantities["K"].corrected == approx(exact, abs=result.quantities["K"].uncertainty)


def test_a_deep_ring_crack():
    """A ligament of radius a, pulled by P, has K = P / (2 a √(π a))."""
    crack = {"ring": cgfem.crack([[100, 100], [1, 100]])}
    model = tube(
        0,
        100,
        200,
        curves=crack,
        loads=[Load(on="top", force=[0, 5]), Load(on="foot", force=[0, -5])],
    )
    assert cgfem.solve(model, tolerance=3e-3).singularities[0].K[0] == approx(
        2.5 / np.sqrt(np.pi), rel=3e-3
    )


def test_a_conical_pit_is_singular_and_a_conical_tip_is_not():
    def cone(tip):
        curves = {"edge": cgfem.polygon([[0, 0], [2, 0], [2, 2], [1, 2], [0, tip]])}
        return cgfem.solve(Model(curves, STEEL, loads=[Load(on={"near": [2, 1]}, pressure=-1)]))

    assert any(spot.singular and spot.at == approx((0, 1)) for spot in cone(1).hot_spots)
    assert not any(spot.singular and spot.at[0] == 0 for spot in cone(3).hot_spots)


@pytest.mark.parametrize(
    "make, words",
    [
        (lambda: tube(-1, 1, 1), "negative"),
        (lambda: Material(E, NU, "axisymmetric", 2), "thickness has no meaning"),
        (lambda: tube(0, 1, 1, regions=[Region(at=[0.5, 0.5], plane="strain")]), "whole part"),
        (lambda: tube(0, 1, 1, supports=[Support(on="bore", uy=0)]), "support 1 is on the axis"),
        (lambda: tube(0, 1, 1, loads=[Load(on="bore", pressure=1)]), "load 1 is on the axis"),
        (lambda: tube(0, 1, 1, loads=[Load(gravity=[1, 0])]), "across the axis"),
        (lambda: tube(0, 1, 1, loads=[Load(spin=1, center=[1, 0])]), "center"),
        (lambda: tube(0, 1, 1, sections={"a": [[0, 0], [0, 1]]}), "along the axis"),
        (lambda: cgfem.solve(tube(0, 1, 1, loads=[Load(on="top", pressure=1)])), "slide along"),
    ],
)
def test_bad_input(make, words):
    with pytest.raises(cgfem.InputError, match=words):
        make()
