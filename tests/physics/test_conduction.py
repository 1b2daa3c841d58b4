"""Laplace's equation, with one component, goes through the same assembly, solvers and recovery."""

import numpy as np
import pytest
from pytest import approx

import cgfem
from cgfem.fem.factorisation import factorise
from cgfem.fem.loading import sample_loading
from cgfem.fem.space import build_space
from cgfem.fem.system import assemble
from cgfem.geometry.plane.outline import build_boundary
from cgfem.mesh.grid import Grid
from cgfem.mesh.plane.mesh import cut_mesh
from cgfem.mesh.tree import ROOT, balanced_tree, refine_uniformly
from cgfem.model.depth import Depth
from cgfem.model.fields import Field
from cgfem.model.problem import DirichletCondition, EdgeLoad, Problem
from cgfem.physics.conduction import Conduction
from cgfem.physics.plane_elasticity import PlaneElasticity
from cgfem.recovery.plane.imbalance import inner_imbalance
from cgfem.recovery.plane.spr_cd import recover

RING = {"bore": cgfem.circle([0, 0], 1), "rim": cgfem.circle([0, 0], 3)}
UNIT = Conduction.of(np.eye(2)[None], Depth((1.0,)))


def on(boundary, name):
    return np.flatnonzero(boundary.curve == boundary.names.index(name))


def solved(problem, physics, order, level, solver="ndd"):
    mesh = cut_mesh(
        problem.boundary,
        Grid((-3.3, -3.1), 6.7),
        balanced_tree(refine_uniformly(ROOT, level, 2), 2),
    )
    system = assemble(problem, build_space(mesh, order, physics))
    return factorise(system, solver).solve(sample_loading(problem, system.space, system.dirichlet))


def harmonic(points):
    """log r + Re 1/z, and its gradient."""
    z = points[:, 0] + 1j * points[:, 1]
    slope = (1 / z - 1 / z**2).conj()
    return (np.log(z) + 1 / z).real, np.array([slope.real, slope.imag])


def mixed_problem(held=True):
    boundary = build_boundary(RING)
    value = DirichletCondition(0, on(boundary, "bore"), "value", lambda p: harmonic(p)[0])
    loaded = on(boundary, "rim") if held else np.arange(len(boundary.curve))
    flux = EdgeLoad(loaded, lambda p, n: (harmonic(p)[1].T * n).sum(axis=1, keepdims=True))
    return Problem(boundary, (), (value,) * held, int(held), (flux,))


def gradient_error(solution):
    exact = harmonic(solution.space.cell_quadrature.points)[1]
    return np.sqrt(solution.space.energy(solution.stress - exact).sum())


@pytest.mark.parametrize("order", [1, 2, 3])
def test_laplace_converges_at_the_optimal_rate(order):
    coarse, fine = (solved(mixed_problem(), UNIT, order, level) for level in (5, 6))
    assert fine.space.dofs == fine.space.function_count
    assert np.log2(gradient_error(coarse) / gradient_error(fine)) == approx(order, abs=0.25)
    exact = harmonic(fine.space.cell_quadrature.points)[0]
    assert fine.field[0] == approx(exact, abs=0.05**order)
    assert fine.multipliers[0] @ fine.space.boundary_areas == approx(-2 * np.pi, rel=1e-8)


def effectivity(problem, solution, exact):
    """The estimated error over the true one, and the recovered flux's own error over that."""
    space, flux = solution.space, recover(problem, solution).field[1:]
    pairs = (flux, solution.stress), (flux, exact), (exact, solution.stress)
    estimate, left, true = (np.sqrt(space.energy(a - b).sum()) for a, b in pairs)
    return estimate / true, left / true


@pytest.mark.parametrize("order", [1, 2, 3])
def test_the_recovered_flux_gives_a_sharp_estimate(order):
    problem = mixed_problem()
    solution = solved(problem, UNIT, order, 6)
    exact = harmonic(solution.space.cell_quadrature.points)[1]
    ratio, left = effectivity(problem, solution, exact)
    assert ratio == approx(1, abs=0.05) and left < 0.3


def test_the_recovery_takes_a_source_and_an_anisotropic_conductivity():
    """T = sin x sin y."""
    k, boundary = np.array([[3.0, 1], [1, 2]]), build_boundary(RING)

    def flux(points):
        (sx, sy), (cx, cy) = np.sin(points.T), np.cos(points.T)
        return k @ [cx * sy, sx * cy]

    def source(points):
        return (5 * np.sin(points).prod(axis=1) - 2 * np.cos(points).prod(axis=1))[:, None]

    value = DirichletCondition(0, on(boundary, "bore"), "value", lambda p: np.sin(p).prod(axis=1))
    load = EdgeLoad(on(boundary, "rim"), lambda p, n: Conduction.traction(flux(p), n).T)
    problem = Problem(boundary, (), (value,), 1, (load,), body_force=lambda p, _: source(p))
    solution = solved(problem, Conduction.of(k[None], Depth((1.0,))), 2, 5)
    points = solution.space.cell_quadrature.points
    ratio, left = effectivity(problem, solution, flux(points))
    assert ratio == approx(1, abs=0.05) and left < 0.3
    assert (
        abs(inner_imbalance(recover(problem, solution))).mean() < 0.01 * abs(source(points)).mean()
    )


@pytest.mark.parametrize("solver", ["iterative", "cholmod"])
def test_every_solver_takes_one_component(solver):
    if solver == "cholmod":
        pytest.importorskip("sksparse")
    direct, other = (solved(mixed_problem(), UNIT, 2, 5, name) for name in ("ndd", solver))
    assert other.field == approx(direct.field, abs=1e-5)


def test_a_pure_neumann_problem_has_its_mean_removed():
    solution = solved(mixed_problem(held=False), UNIT, 3, 5)
    interior = solution.space.cell_quadrature
    exact = harmonic(interior.points)[0]
    assert solution.field[0] == approx(
        exact - np.average(exact, weights=interior.weights), abs=2e-3
    )


def test_the_measure_may_vary_from_point_to_point():
    """With div (r² grad T) = 0, T = 1 / r²."""
    boundary = build_boundary(RING)
    everywhere = np.arange(len(boundary.curve))
    value = DirichletCondition(0, everywhere, "value", lambda p: 1 / (p**2).sum(axis=1))
    tapered = Depth((Field(lambda x, y: x * x + y * y, "thickness"),))
    solution = solved(
        Problem(boundary, (), (value,), 1), Conduction.of(np.eye(2)[None], tapered), 4, 5
    )
    exact = 1 / (solution.space.cell_quadrature.points**2).sum(axis=1)
    assert solution.field[0] == approx(exact, abs=2e-4)


def test_the_kernels_use_the_whole_of_d():
    """A patch test with a fully anisotropic material, which couples stretch and shear."""
    moduli = np.array([[[9.0, 2, 1], [2, 4, -1.5], [1, -1.5, 3]]])
    physics = PlaneElasticity(moduli, np.linalg.inv(moduli), Depth((2.0,)), np.zeros((1, 3)))
    boundary, gradient = build_boundary(RING), np.array([[1.0, 2], [-0.5, 3]])
    stress = moduli[0] @ [1, 3, 1.5]
    held = tuple(
        DirichletCondition(0, on(boundary, "bore"), axis, lambda p, row=row: p @ row)
        for axis, row in zip("xy", gradient, strict=True)
    )
    load = EdgeLoad(on(boundary, "rim"), lambda _, n: physics.traction(stress[:, None], n).T)
    solution = solved(Problem(boundary, (), held, 1, (load,)), physics, 2, 4)
    error = solution.space.energy(solution.stress - stress[:, None]).sum()
    assert error < 1e-12 * solution.energies.sum()
    assert solution.energies.sum() == approx(2 * 8 * np.pi * stress @ [1, 3, 1.5])
