"""Each physics' Trefftz basis satisfies that physics' own equations, and misses no solution."""

import numpy as np
import pytest
from pytest import approx

from cgfem import Material
from cgfem.model.depth import Depth
from cgfem.physics.conduction import Conduction
from cgfem.physics.monomials import derivatives, monomial_count
from cgfem.physics.plane_elasticity import PlaneElasticity

LAME = np.array([[[a + 2 * b, a, 0], [a, a + 2 * b, 0], [0, 0, b]] for a, b in ((1, 2.0), (90, 3))])
FLAT = Depth((1.0, 1.0))
PLY = Material([140, 10], 0.3, "stress", shear_modulus=5, angle=25)
PHYSICS = {
    "orthotropy": PlaneElasticity.of([PLY, Material(3, 0.2, "stress")]),
    "elasticity": PlaneElasticity(LAME, np.linalg.inv(LAME), FLAT, np.zeros((2, 3))),
    "conduction": Conduction.of(np.array([np.eye(2), [[3, -1], [-1, 2]]]), FLAT),
}


def divergence_of(physics, face, modulus, fields, degree):
    """div σ of fields (n, rows, monomials), whose stress is checked to be D B w / modulus."""
    w, stress = np.split(fields, [physics.components], axis=1)
    gradient = derivatives(degree)
    hooke = np.einsum("sik,kab,nib->nsa", physics.stress_operator[face], gradient, w) / modulus
    assert stress == approx(hooke, abs=1e-9)
    return np.einsum("sik,kab,nsb->nia", physics.strain_operator, gradient, stress)


@pytest.mark.parametrize("face", [0, 1])
@pytest.mark.parametrize("name", PHYSICS)
def test_the_basis_solves_the_equation(name, face):
    physics, degree, force_degree = PHYSICS[name], 6, 3
    basis = physics.trefftz_basis(degree, force_degree)
    homogeneous, particular, modulus = (table[face] for table in basis[:3])
    assert divergence_of(physics, face, modulus, homogeneous, degree) == approx(0, abs=1e-9)
    solutions = physics.components * (monomial_count(degree) - monomial_count(degree - 2))
    assert np.linalg.matrix_rank(homogeneous.reshape(len(homogeneous), -1)) == solutions

    monomials = np.eye(monomial_count(force_degree), monomial_count(force_degree + 2))
    for direction, fields in zip(np.eye(physics.components), particular, strict=True):
        force = direction[:, None] * monomials[:, None]
        divergence = divergence_of(physics, face, modulus, fields, force_degree + 2)
        assert divergence == approx(-force, abs=1e-9)
