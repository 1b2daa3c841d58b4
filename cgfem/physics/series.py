"""A Trefftz basis for any physics, from power series about a point.

Equilibrium gives ∂²u/∂x² from derivatives of lower order in x. So the terms of a series that are
constant or linear in x may be chosen, and the others follow (Cauchy and Kovalevskaya). In the plane
the series ends, and each field is an exact solution.

Round an axis the equations have the factor 1 / r, and there are two kinds of patch:

- About a point at the radius r0, in the coordinates (r - r0) / r0, that factor is the series of
  1 / (1 + x). A field is cut off at the basis's degree d, and is in equilibrium through the terms
  of degree d - 2, like the Taylor polynomial of a true solution. It is a quasi-Trefftz basis.
- On the axis the factor is 1 / x, which divides every regular field. Those are exact solutions.
"""

import math
from functools import cache
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from cgfem.arrays import Flags, Floats, Ints
from cgfem.physics.monomials import derivatives, exponents_of, monomial_count
from cgfem.physics.trefftz import TrefftzBasis

if TYPE_CHECKING:
    from cgfem.physics.physics import Physics


_ROUND_OFF = 1e-14


class _Table(NamedTuple):
    """One face's part of a `TrefftzBasis`."""

    homogeneous: Floats
    particular: Floats
    drift: Floats


def series_basis(physics: "Physics", degree: int, force_degree: int) -> TrefftzBasis:
    """The fields up to a degree, and one for each monomial of a body force."""
    modulus, revolved = 2 * physics.least_modulus, physics.depth.revolved
    _, examples, kind = np.unique(physics.material_keys, return_index=True, return_inverse=True)
    tables = []
    for on_axis in (False, True)[: 1 + revolved]:
        distinct = [
            _table(
                physics, physics.stiffness[region] / modulus[region], degree, force_degree, on_axis
            )
            for region in examples
        ]
        tables += [distinct[each] for each in kind]
    homogeneous, particular, drift = map(np.array, zip(*tables, strict=True))
    if not revolved:
        return TrefftzBasis(
            homogeneous, particular[..., : monomial_count(force_degree + 2)], modulus
        )
    # A coefficient has one factor of size / r0 for each degree above its field's first.
    a, b = exponents_of(degree)
    rows = (a + b) + (np.arange(physics.components + physics.strains) >= physics.components)[
        :, None
    ]
    first = (a + b)[_chosen(physics, degree)[1]]
    of_force = (a + b)[: particular.shape[2]] + 2
    powers = (np.maximum(rows - each[:, None, None], 0) for each in (first, of_force))
    return TrefftzBasis(homogeneous, particular, np.tile(modulus, 2), drift, *powers)


def _chosen(physics: "Physics", degree: int) -> tuple[Ints, Ints]:
    """The component and the monomial of each term that may be chosen, low degrees first."""
    free = np.tile(exponents_of(degree)[0] < 2, (physics.components, 1))
    monomial, component = np.nonzero(free.T)
    return component, monomial


def _table(
    physics: "Physics", stiffness: Floats, degree: int, force_degree: int, on_axis: bool
) -> _Table:
    count, components = monomial_count(degree), physics.components
    strain, divergence = _operators(type(physics), degree, physics.depth.revolved, on_axis)
    stress = np.tensordot(stiffness, strain, 1)
    residual = np.tensordot(divergence, stress, 2)
    (component, monomial), a = _chosen(physics, degree), exponents_of(degree)[0]
    radial = np.zeros(components, np.bool_)
    if physics.hoop_operator is not None:
        radial = np.asarray(physics.hoop_operator.any(axis=0))
    # On the axis, a radial component starts with x, and any other has no term in x.
    regular = (a[monomial] == radial[component]) | (not on_axis)
    forces = monomial_count(force_degree)
    w = np.zeros((len(monomial) + components * forces, components, count))
    w[np.arange(len(monomial)), component, monomial] = regular
    lack = -np.tensordot(w, residual, ((1, 2), (2, 3)))
    for i in range(components):
        lack[len(monomial) + i * forces + np.arange(forces), i, np.arange(forces)] = -1
    square = residual[..., a >= 2].reshape(lack[0].size, -1)
    w[..., a >= 2] = np.linalg.solve(square, lack.reshape(len(w), -1).T).T.reshape(
        len(w), components, -1
    )
    first = np.add(*exponents_of(degree))
    starts = np.append(first[monomial], np.tile(first[:forces] + 2, components))
    _orthonormalise(w, starts, np.flatnonzero(regular), degree)
    fields = np.concatenate([w, np.tensordot(w, stress, ((1, 2), (2, 3)))], axis=1)
    fields[abs(fields) < _ROUND_OFF * abs(w).max(axis=(1, 2), keepdims=True)] = (
        0  # the fit skips those
    )
    homogeneous, particular = np.split(fields, [len(monomial)])
    particular = particular.reshape(components, forces, -1, count)
    return _Table(homogeneous, particular, _drift(stress, radial, on_axis))


@cache
def _operators(
    physics: "type[Physics]", degree: int, revolved: bool, on_axis: bool
) -> tuple[Floats, Floats]:
    """From w to the strain, and from the stress to its divergence.

    Each is (rows, their monomials, the argument's rows, its monomials).
    """
    gradient, over_radius = derivatives(degree), _over_radius(degree, on_axis)
    operator, hoop = physics.strain_operator, physics.hoop_operator
    strain = np.einsum("sik,kmn->smin", operator, gradient)
    divergence = strain.transpose(2, 1, 0, 3).copy()
    if hoop is not None:
        strain = strain + np.einsum("si,mn->smin", hoop, over_radius)
        strain[:, monomial_count(degree - 1) :] = 0
    if revolved:
        lower = operator[..., 0] - (0 if hoop is None else hoop)
        divergence += np.einsum("si,mn->imsn", lower, over_radius)
    return strain, divergence[:, : monomial_count(degree - 2)].copy()


def _over_radius(degree: int, on_axis: bool) -> Floats:
    """The matrix that divides a polynomial by x on the axis, and by 1 + x off it."""
    a, b = exponents_of(degree)
    rise = np.subtract.outer(a, a)
    return np.equal.outer(b, b) * np.where(on_axis, rise == -1, (rise >= 0) * (-1.0) ** rise)


def _orthonormalise(w: Floats, starts: Ints, solutions: Ints, degree: int) -> None:
    """Gram-Schmidt on the terms of each degree in turn, in place. `starts` has the first degrees.

    The solutions that start at a degree are made orthonormal there, and are taken out of the fields
    that start lower. Without this, nearly incompressible fields would be nearly parallel.
    """
    a, b = exponents_of(degree)
    binomials = list(map(math.comb, a + b, a))
    weights = 1 / np.sqrt(binomials)  # for the norm that a rotation does not change
    for total in range(degree + 1):
        terms, own = a + b == total, solutions[starts[solutions] == total]
        leading = (w[..., terms] * weights[terms]).reshape(len(w), -1)
        q, r = np.linalg.qr(leading[own].T)
        unit = np.linalg.solve(r.T, w[own].reshape(len(own), -1)).reshape(-1, *w.shape[1:])
        lower = starts <= total
        w[lower] -= np.tensordot(leading[lower] @ q, unit, 1)
        w[own] = unit


def _drift(stress: Floats, radial: Flags, on_axis: bool) -> Floats:
    """(components, rows, 3): what a uniform w lacks to be a solution. A radial one grows as r."""
    components = len(radial)
    drift = np.zeros((components, components + len(stress), 3))
    for i in np.flatnonzero(radial):
        if on_axis:
            drift[i, i, 0] = -1
        else:
            drift[i, i, 1], drift[i, components:, 0] = 1, stress[:, 0, i, :2].sum(axis=1)
    return drift
