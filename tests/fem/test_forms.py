"""Mass, pointwise and geometric forms, against integrals in closed form."""

import numpy as np
import pytest
from pytest import approx

import cgfem
from cgfem.fem.basis import ALONG
from cgfem.fem.blocks import element_blocks, pointwise_blocks
from cgfem.fem.factorisation import solve_on
from cgfem.fem.forms import PointwiseForm, boundary_rule_at, mass_form
from cgfem.fem.geometric import GeometricStiffness
from cgfem.mesh.tree import refine_towards
from cgfem.native.content_cache import ContentCache
from cgfem.solvers.block_algebra import coupled, multiply, restricted
from cgfem.solvers.sparse import assemble_sparse
from cgfem.studies.run import job_for


def ring(plane="stress", order=3):
    """Radii 1 and 2 about (3, 0), on a mesh with hanging sides."""
    curves = {"bore": cgfem.circle([3, 0], 1), "rim": cgfem.circle([3, 0], 2)}
    loads = [cgfem.Load(on=["bore", "rim"], pressure=1)]
    model = cgfem.Model(curves, cgfem.Material(1000, 0.3, plane), loads=loads)
    job = job_for(model, {"order": order})
    split = refine_towards(job.grid.to_unit(np.array([[4.5, 0.3], [2, -1]])), np.array([5, 4]))
    space = job.space_for(split)
    assert space.mesh.hanging.any()
    return model.problem, space


def linear(space, gradient, constant=(0, 0)):
    field = np.zeros((space.function_count, 2))
    field[: len(space.vertices)] = (
        space.mesh.grid.from_unit(space.vertices) @ np.transpose(gradient) + constant
    )
    return field


def dense(blocks):
    return assemble_sparse(blocks).toarray()


def test_the_mass_has_a_rings_inertia():
    _, space = ring()
    mass = [element_blocks(space, ContentCache(), mass_form(space, np.array([2.0])))]
    slide, turn = linear(space, np.zeros((2, 2)), (1, 0)), linear(space, [[0, -1], [1, 0]], (0, -3))
    assert np.vdot(slide, multiply(mass, slide)) == approx(2 * 3 * np.pi, rel=1e-7)
    assert np.vdot(turn, multiply(mass, turn)) == approx(2 * 15 * np.pi / 2, rel=1e-6)


def test_the_mass_round_an_axis_is_that_of_pappus():
    _, space = ring("axisymmetric")
    mass = [element_blocks(space, ContentCache(), mass_form(space, np.array([1.0])))]
    slide = linear(space, np.zeros((2, 2)), (0, 1))
    assert np.vdot(slide, multiply(mass, slide)) == approx(3 * np.pi * 6 * np.pi, rel=1e-7)


@pytest.mark.parametrize("plane", ["stress", "axisymmetric"])
def test_a_uniform_pointwise_form_is_the_stiffness(plane):
    _, space = ring(plane)
    tangent = space.physics.tangent.repeat(len(space.cell_quadrature), axis=0)
    pointwise = dense(pointwise_blocks(space, PointwiseForm(tangent, plane == "axisymmetric")))
    assert (
        abs(pointwise - dense(element_blocks(space, ContentCache()))).max()
        < 1e-10 * pointwise.max()
    )


def test_a_pointwise_form_on_some_of_the_boundary():
    problem, space = ring()
    bore = np.flatnonzero(problem.boundary.curve == problem.boundary.names.index("bore"))
    rule = boundary_rule_at(space, space.boundary_quadrature.on(bore))
    tensor = np.zeros((len(rule[0]), 1, 3, 1, 3))
    tensor[:, 0, 2, 0, 2] = rule[0].points[:, 0]
    blocks = pointwise_blocks(space, PointwiseForm(tensor, rule=rule), np.unique(rule[0].element))
    field = linear(space, [[0, 1], [0, 0]])  # ∮ x y² ds
    assert np.vdot(field, multiply([blocks], field)) == approx(3 * np.pi, rel=1e-7)
    assert multiply([coupled(blocks, np.eye(2))], field) == approx(multiply([blocks], field))


def test_the_lower_order_is_a_submatrix():
    (_, high), (_, low) = ring(order=3), ring(order=2)
    indices, kept = high.basis.indices_1d, np.zeros(high.function_count, bool)
    kept[high.connectivity[:, (indices * (indices >= ALONG)).sum(axis=1) < 3]] = True
    blocks, rows = element_blocks(high, ContentCache()), kept.repeat(2)
    assert kept.sum() == low.function_count
    assert abs(dense(restricted(blocks, kept)) - dense(blocks)[rows][:, rows]).max() < 1e-10


@pytest.mark.parametrize("plane", ["stress", "axisymmetric"])
def test_a_pressure_all_round_does_no_work_on_a_turn(plane):
    """Under σ = -I, k_σ + k_p is ∫ (div u)² - 2 ε : ε dV, to which a spin adds nothing."""
    problem, space = ring(plane)
    geometric = GeometricStiffness(problem, solve_on(problem, space))
    gradient = np.array([[0.5, -3.0 * (plane == "stress")], [4.0, 2.0]])
    strain = np.pad((gradient + gradient.T) / 2, (0, 1))
    strain[2, 2] = gradient[0, 0] * (plane != "stress")
    field, work = linear(space, gradient), np.trace(strain) ** 2 - 2 * (strain**2).sum()
    assert np.vdot(field, geometric.times(field)) == approx(work * space.volumes.sum(), rel=1e-4)
    assert multiply(geometric.blocks, field) == approx(geometric.times(field), abs=1e-9)
