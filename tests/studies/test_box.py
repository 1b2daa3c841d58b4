"""Laplace's equation and elasticity on a box, through the space, forms, solver and loop of 2D."""

import numpy as np
import pytest
from pytest import approx

import cgfem
from cgfem.fem.factorisation import solve_on
from cgfem.mesh.tree import ROOT, refine_towards, refine_uniformly
from cgfem.physics.solid import SolidConduction
from cgfem.studies.run import job_for

BOX = cgfem.extrude(cgfem.polygon([[0, 0], [4, 0], [4, 3], [0, 3]]), 2)
SKIN = {"all": True}
MATERIAL = cgfem.Material(young=2.5, poisson=0.25, conductivity=2)  # λ = μ = 1


def graded_space(model, order):
    """Cells of three sizes, in a root cell that cuts the box."""
    job = job_for(model, {"order": order, "grid": [-0.3, -0.2, -0.1, 4.7]})
    towards = refine_towards(np.array([[0.45, 0.3, 0.2]]), np.array([4]))
    space = job.space_for(np.append(refine_uniformly(ROOT, 1, 3), towards))
    assert space.mesh.hanging.any() and len(set(space.mesh.level)) == 3
    return space


@pytest.mark.parametrize("order", [1, 2, 3, 4])
def test_a_harmonic_polynomial_of_the_elements_order_is_exact(order):
    def temperature(x, y, z):
        return ((3 * x + 4 * y + 5j * z) ** order * (1 + 1j)).real / 10**order

    model = cgfem.Model(BOX, MATERIAL, heat=[cgfem.Heat(on=SKIN, temperature=temperature)])
    physics = SolidConduction.of(2 * np.eye(3)[None], model.problem.depth)
    solution = solve_on(model.problem.heat, graded_space(model, order).of(physics))
    true = temperature(*solution.space.cell_quadrature.points.T)
    # The rule on the boundary is not exact for the highest products.
    assert solution.field[0] == approx(true, abs=3e-4 * np.ptp(true))


@pytest.mark.parametrize("order", [2, 3])
def test_pure_bending_is_exact(order):
    """σzz = E y, with the displacement of Saint-Venant's solution held on one end."""
    held = cgfem.Support(
        on="start",
        ux=lambda x, y, z: -0.25 * x * y,
        uy=lambda x, y, z: -(z**2 + 0.25 * (y**2 - x**2)) / 2,
        uz=lambda x, y, z: y * z,
    )
    model = cgfem.Model(
        BOX, MATERIAL, [held], [cgfem.Load(on="end", pressure=lambda x, y, z: -2.5 * y)]
    )
    solution = solve_on(model.problem, graded_space(model, order))
    true = np.outer([0, 0, 2.5, 0, 0, 0], solution.space.cell_quadrature.points[:, 1])
    assert solution.stress == approx(true, abs=2e-3)
    assert solution.energies.sum() == approx(2.5 * 4 * 9 * 2, rel=1e-5)


def test_the_loop_refines_towards_a_source_of_heat_outside_the_box():
    def temperature(x, y, z):
        return 1 / np.sqrt((x + 0.4) ** 2 + (y - 1) ** 2 + (z - 1) ** 2)

    material = cgfem.Material(conductivity=2)
    model = cgfem.Model(
        BOX,
        material,
        heat=[cgfem.Heat(on=SKIN, temperature=temperature)],
        probes={"in": [0.3, 1, 1]},
    )
    result = cgfem.solve(model, order=2, tolerance=0.01)
    probe = result.probes["in"]
    assert result.converged and len(result.steps) > 1
    assert abs(probe.temperature - 1 / 0.7) <= probe.error.temperature < 0.003


def test_the_loop_finds_the_stress_of_a_force_outside_the_box():
    """Kelvin's solution, for a force along x at (-1, 1, 1)."""

    def stress(x, y, z):
        r = np.array([x + 1, y - 1, z - 1])
        size = np.linalg.norm(r, axis=0)
        pairs = (0, 0), (1, 1), (2, 2), (0, 1), (1, 2), (0, 2)
        return [
            -(
                3 * r[i] * r[j] * r[0] / size**2
                + ((i == 0) * r[j] + (j == 0) * r[i] - (i == j) * r[0]) / 2
            )
            / size**3
            for i, j in pairs
        ]

    model = cgfem.Model(BOX, MATERIAL, loads=[cgfem.Load(on=SKIN, stress=stress)], exact=stress)
    result = cgfem.solve(model)
    assert (
        result.converged
        and abs(result.max_von_mises.value - 4) <= result.max_von_mises.error <= 0.08
    )
    assert result.error.estimate / result.error.exact == approx(1, abs=0.5)
