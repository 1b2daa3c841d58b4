import numpy as np
import pytest
from known_fields import cylinder
from pytest import approx
from solved import solved

import cgfem
from cgfem.fem.basis import serendipity, tabulate
from cgfem.fem.fields import evaluate
from cgfem.fem.transfer import project
from cgfem.mesh.locate import group_samples
from cgfem.studies.run import last_stage

ORDERS = range(1, 6)
POINTS = np.random.default_rng(0).random((2, 60))


@pytest.mark.parametrize("order, size", [(1, 4), (2, 8), (3, 12), (4, 17), (5, 23)])
def test_the_basis_spans_the_serendipity_space_with_its_derivatives(order, size):
    values, by_x, by_y = tabulate(serendipity(order, 2), POINTS)
    assert np.linalg.matrix_rank(values) == len(values) == size
    x, y = POINTS
    complete = [(i, j) for i in range(order + 1) for j in range(order + 1 - i)]
    for a, b in [*complete, (order, 1), (1, order)]:
        coefficients = np.linalg.lstsq(values.T, x**a * y**b)[0]
        assert coefficients @ values == approx(x**a * y**b, abs=1e-11)
        assert coefficients @ by_x == approx(a * x ** (a - 1) * y**b, abs=1e-10)
        assert coefficients @ by_y == approx(b * x**a * y ** (b - 1), abs=1e-10)


@pytest.mark.parametrize("order", ORDERS)
def test_any_field_is_continuous_across_hanging_sides(order):
    space = last_stage(cgfem.load("kirsch"), order=order, tolerance=0.03).analysis.space
    mesh, (small, large) = space.mesh, space.mesh.links.T
    assert len(set(mesh.hanging)) > 6
    inside = mesh.corner[small] + mesh.size[small, None] * 0.37
    on_side = np.clip(inside, mesh.corner[large], mesh.corner[large] + mesh.size[large, None])
    coefficients = np.random.default_rng(0).normal(size=(space.function_count, 2))
    sides = []
    for element in (small, large):
        samples, position = group_samples(mesh, element, on_side)
        sides.append(evaluate(space, coefficients, samples)[:2, np.argsort(position)])
    assert sides[0] == approx(sides[1], abs=1e-9)


@pytest.mark.parametrize("order", [1, 4])
def test_projection_to_a_finer_mesh_keeps_the_field(order):
    coarse, fine = (solved(cylinder(), order=order, level=level) for level in (2, 4))
    solution, space = coarse.analysis.solution, fine.analysis.space
    field = evaluate(
        space, project(solution.space, solution.coefficients, space), space.cell_quadrature
    )
    assert (
        approx(coarse.displacement(space.cell_quadrature.points, recovered=False), abs=1e-11)
        == field[:2].T
    )
