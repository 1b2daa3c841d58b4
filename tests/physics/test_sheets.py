"""Sheets whose thickness varies, or whose material is orthotropic, against closed forms."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import cgfem
from cgfem import Load, Material, Model, Quantity, Region, Support
from cgfem.recovery.plane.wedges import FREE, Wedge, lowest_exponents

PLY = Material([140e3, 10e3], 0.3, "stress", shear_modulus=5e3)
RING = {"bore": cgfem.circle([0, 0], 1), "rim": cgfem.circle([0, 0], 3)}


def plate(material, half=1.0, curves=None, **others):
    corners = half * np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]])
    return Model({"edge": cgfem.polygon(corners)} | (curves or {}), material, **others)


def test_a_disc_of_uniform_strength():
    """With t = exp(-ρ ω² r² / 2 σ), the stress is σ everywhere (de Laval)."""
    material = Material(1e3, 0.3, "stress", lambda x, y: np.exp(-(x * x + y * y) / 4), density=2)
    result = cgfem.solve(
        Model(RING, material, loads=[Load(spin=1), Load(on=["bore", "rim"], pressure=-4)]),
        tolerance=1e-3,
    )
    assert result.stress([[1, 0], [2, 1], [0, -3]]) == approx(np.tile([4, 4, 0], (3, 1)), abs=1e-4)
    assert result.mass == approx(8 * np.pi * (np.exp(-1 / 4) - np.exp(-9 / 4)), rel=1e-9)


def hyperbolic_disc(x, y):
    """t = 1 / r², and a unit pressure in the bore: u = r^m, with m² - 2 m - (1 + 2 ν) = 0."""
    m, r2 = 1 + np.array([[1], [-1]]) * np.sqrt(2.6), x * x + y * y
    amounts = np.linalg.solve(((m + 0.3) * np.array([1.0, 3]) ** (m - 1)).T, [-1, 0])
    radial, hoop = (amounts @ (each * r2 ** ((m - 1) / 2)) for each in (m + 0.3, 1 + 0.3 * m))
    rest = (radial - hoop) / r2
    return hoop + rest * x * x, hoop + rest * y * y, rest * x * y


@pytest.mark.parametrize("order, tolerance", [(1, 0.05), (2, 5e-3), (4, 5e-4)])
def test_the_estimate_with_a_varying_thickness(order, tolerance):
    material = Material(1e3, 0.3, "stress", lambda x, y: 1 / (x * x + y * y))
    quantities = {"hoop": Quantity(mean="sxx", on="bore")}
    model = Model(
        RING,
        material,
        loads=[Load(on="bore", pressure=1)],
        exact=hyperbolic_disc,
        quantities=quantities,
    )
    result = cgfem.solve(model, order=order, tolerance=tolerance, goal="energy")
    assert result.error.estimate / result.error.exact == approx(1, abs=0.1)
    mean, found = np.sum(hyperbolic_disc(np.ones(1), np.zeros(1))) / 2, result.quantities["hoop"]
    assert found.corrected == approx(mean, abs=found.uncertainty)


def test_a_crack_along_the_taper_feels_no_stress():
    """The thickness varies across the pull, so the stress is uniform, and K must be 0."""
    material = Material(1e3, 0.3, "stress", lambda x, y: np.exp(y))
    crack = {"flaw": cgfem.crack([[-0.5, 0], [0.5, 0]])}
    result = cgfem.solve(plate(material, 2, crack, loads=[Load(on="edge", stress=[1, 0, 0])]))
    assert [tip.K for tip in result.singularities] == [approx((0, 0), abs=1e-4)] * 2


@pytest.mark.parametrize("angle", [0, 30, 90])
def test_an_open_hole_in_a_ply(angle):
    """Lekhnitskii, pulled along the fibres: K = 1 + √(2 (√(E1 / E2) - ν12) + E1 / G)."""
    c, s = np.cos(np.radians(angle)), np.sin(np.radians(angle))
    model = plate(
        replace(PLY, angle=angle),
        400,
        {"hole": cgfem.circle([0, 0], 1)},
        loads=[Load(on="edge", stress=[c * c, s * s, c * s])],
        probes={"flank": [-s, c]},
    )
    result = cgfem.solve(model, tolerance=3e-3)
    exact, probe = 1 + np.sqrt(2 * (np.sqrt(14) - 0.3) + 28), result.probes["flank"]
    assert probe.material_stress == approx((exact, 0, 0), abs=probe.error.stress)
    assert result.evaluate("s11", [[-s, c]])[0] == approx(exact, rel=3e-3)
    assert result.max_von_mises.value == approx(exact, abs=result.max_von_mises.error)


def test_a_ply_expands_along_its_own_axes_and_shears_when_pulled_askew():
    material = replace(PLY, angle=45, expansion=[-1e-6, 3e-5])
    quantities = {"shear": Quantity(mean="exy", on="edge"), "pull": Quantity(mean="sxx", on="edge")}
    loads = [Load(temperature=100), Load(on="edge", stress=[10, 0, 0])]
    found = cgfem.solve(plate(material, loads=loads, quantities=quantities)).quantities
    assert found["shear"].corrected == approx(-3.1e-3 / 2 + 2.5 * (1 / 140e3 - 1 / 10e3))
    assert found["pull"].corrected == approx(10)


def test_a_region_with_one_modulus_is_isotropic():
    core = {"core": cgfem.circle([0, 0], 0.5, interface=True)}
    model = plate(replace(PLY, angle=30), 1, core, regions=[Region(at=[0, 0], young=2600)])
    assert {each.shear_modulus for each in model.problem.materials} == {5e3, 1000}
    assert replace(Material(26, 0.3, "strain"), young=52).shear_modulus == 20


def test_an_orthotropic_corner_has_its_own_exponents_and_no_factors():
    outline = {"edge": cgfem.polygon([[0, 0], [0, -1], [1, -1], [1, 1], [-1, 1], [-1, 0]])}
    model = Model(outline, PLY, [Support(on={"near": [1, 0]}, ux=0, uy=0)], [Load(body=[0, 1])])
    (corner,) = cgfem.solve(model, tolerance=0.05).singularities
    assert corner.K is None and "orthotropic" in corner.reason
    # On free flanks, Lekhnitskii's potentials (x + μ y)^λ and their conjugates are dependent.
    s = PLY.compliance
    roots = np.roots([s[0, 0], 0, 2 * s[0, 1] + s[2, 2], 0, s[1, 1]])
    theta = np.linspace(-np.pi / 2, np.pi, 2000)[:, None]
    rays = np.cos(theta) + roots * np.sin(theta)
    logarithms = (np.log(abs(rays)) + 1j * np.unwrap(np.angle(rays), axis=0))[[0, -1]]

    def size(exponent):
        powers = np.exp(exponent * logarithms)
        return abs(np.linalg.det(np.vstack([powers, roots * powers])))

    for exponent in corner.exponents:
        assert size(exponent) < 0.01 * size(exponent - 0.02)
    crack = lowest_exponents([Wedge(0.4, 2 * np.pi, PLY)], (FREE, FREE))
    assert crack[:2] == approx([0.5, 0.5], abs=1e-4)


@pytest.mark.parametrize(
    "make, words",
    [
        (lambda: plate(Material(1, 0.3, "stress", lambda x, y: 1 + x)), r"thickness is 0 at \(-1,"),
        (
            lambda: plate(Material(1, 0, "stress", lambda x, y: np.hypot(x - 0.123, y))),
            r"at \(0.12",
        ),
        (lambda: Material(1, 0.3, "strain", lambda x, y: x), 'plane = "stress"'),
        (lambda: replace(PLY, poisson=4), "positive definite"),
        (lambda: replace(PLY, plane="strain"), 'plane = "stress"'),
        (lambda: replace(PLY, young=[1, -1]), "young must be greater"),
        (lambda: Material([2, 1], 0.3, "stress"), "shear_modulus"),
        (lambda: Material(2, 0.3, "stress", angle=30), "angle is for an orthotropic"),
    ],
)
def test_bad_input(make, words):
    with pytest.raises(cgfem.InputError, match=words):
        make()


@pytest.mark.parametrize(
    "material, measure",
    [
        (Material(1e3, 0.3, "stress", lambda x, y: np.exp(x + y / 2)), np.exp(1.0)),
        (Material(910, 0.3, "axisymmetric"), 2 * np.pi),
    ],
)
def test_a_cracks_factors_give_the_energy_that_it_releases(material, measure):
    """Irwin: dU/da = m (K_I² + K_II²) / E', with the measure m at the tip, and E' = 1000."""

    def solved(tip):
        outline = cgfem.polygon([[0.3, -1], [2, -1], [2, 1.5], [0.3, 1.5]])
        curves = {"edge": outline, "flaw": cgfem.crack([[2, 0], [tip, 0]])}
        supports = [Support(on={"side": [1, -1]}, ux=0, uy=0)]
        loads = [Load(on={"side": [1, 1.5]}, traction=[0.5, 1]), Load(body=[0.3, 0.2])]
        quantities = {"K": Quantity(intensity=1, at=[tip, 0])}
        model = Model(curves, material, supports, loads, quantities=quantities)
        return cgfem.solve(model, tolerance=1e-3, goal="energy")

    shorter, result, longer = map(solved, (1.01, 1.0, 0.99))
    factors, found = np.array(result.singularities[0].K), result.quantities["K"]
    released = (longer.strain_energy - shorter.strain_energy) / 0.02
    assert released == approx(measure * factors @ factors / 1e3, rel=1e-3)
    assert found.corrected == approx(factors[0], rel=3e-4)
