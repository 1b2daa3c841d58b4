"""The kernels of a solid's recovery, against NumPy and against a field that they must reproduce."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import cgfem
from cgfem import Load, Material, Model, Support
from cgfem.fem.fields import evaluate
from cgfem.mesh.solid.moments import exponents
from cgfem.recovery.solid.fit import PatchFit
from cgfem.recovery.solid.patches import Patches
from cgfem.studies.run import last_stage

PLATE = {
    "rim": cgfem.polygon([[0, 0], [16, 0], [16, 9], [0, 9]]),
    "hole": cgfem.circle([7, 4], 2.3),
}


@pytest.fixture(scope="module")
def field():
    held, pull = Support(on="start", ux=0, uy=0, uz=0), Load(on="end", force=[1, 2, 3])
    model = Model(cgfem.extrude(PLATE, 5), Material(1e3, 0.3), [held], [pull])
    return last_stage(model, level=2).analysis.stress


@pytest.mark.parametrize("rows, degree", [(1, 10), (9, 5), (2, 0)])
def test_the_moments_are_the_weighted_sums(field, rows, degree):
    space, patches = field.space, Patches(field.space)
    interior, (starts, members) = space.cell_quadrature, patches.rings
    values = np.random.default_rng(0).normal(size=(rows, len(interior)))
    found = patches.moments(interior, interior.weights, values, degree)
    for patch in range(0, len(space.mesh), 3):
        x = (interior.points - interior.centres[patch]) / patches.radii[patch]
        weights = interior.weights * np.maximum(1 - (x**2).sum(axis=1), 0) ** 2
        weights *= np.isin(interior.element, members[starts[patch] : starts[patch + 1]])
        monomials = (x[:, None] ** exponents(degree)).prod(axis=2)
        assert found[patch] == approx(values * weights @ monomials, abs=1e-10)


def test_a_uniform_stress_is_recovered_exactly(field):
    space, edges = field.space, field.space.boundary_quadrature
    coefficients, corners = np.zeros((space.function_count, 3)), len(space.vertices)
    coefficients[:corners] = space.vertices @ np.random.default_rng(1).normal(size=(3, 3))
    exact, stress = (evaluate(space, coefficients, at) for at in (space.cell_quadrature, edges))
    traction = space.physics.traction(stress[3:], edges.unit_normals)
    solution = replace(field.solution, coefficients=coefficients, field=exact, multipliers=traction)
    fit = PatchFit(Patches(space), np.zeros(len(edges), np.bool_), 1)
    assert fit.recover([solution])[0].field == approx(exact, abs=1e-6 * abs(exact).max())
