"""The fields inside a solid as a small polynomial for each element, for the viewer's cut."""

from itertools import product

import numpy as np

from cgfem.arrays import Floats, Ints
from cgfem.mesh.quadrature import Samples
from cgfem.results.solid.picture import Inside

_MOST_TERMS = 160_000  # in all the elements: about 4 MB of a page
_HIGHEST_DEGREE, _POINTS_PER_TERM = 3, 3
_RIDGE = 1e-5  # keeps a sliver's polynomial tame in the directions that it has no points in


def powers_for(elements: int) -> Ints:
    """(terms, 3): the powers of x, y and z, up to the highest degree that there is room for."""
    powers = np.array(sorted(product(range(_HIGHEST_DEGREE + 1), repeat=3), key=sum))
    counts = np.cumsum(np.bincount(powers.sum(axis=1)))[: _HIGHEST_DEGREE + 1]
    return powers[: max(counts[counts * elements <= _MOST_TERMS], default=1)]


def fitted(inside: Inside, powers: Ints) -> tuple[Floats, Floats]:
    """Least squares at points of each element's material, in coordinates from -1 to 1 in its cell.

    Gives the coefficients of the fields (fields, terms, elements), and of a claim (terms,
    elements). Where several elements share a cell, a point is in the one whose claim is highest.
    """
    survey, count = inside.survey, _POINTS_PER_TERM * len(powers) + 2
    mesh, sizes = survey.mesh, np.diff(survey.starts)
    shuffled = np.argsort(survey.element + np.random.default_rng(0).random(len(survey)))
    rows = survey.starts[:-1, None] + np.arange(count) % np.maximum(sizes, 1)[:, None]
    local = np.ascontiguousarray(survey.local[:, shuffled[rows.ravel().clip(max=len(survey) - 1)]])
    values = inside.at(Samples(mesh, count * np.arange(len(mesh) + 1), local))
    ladder = np.polynomial.polynomial.polyvander(2 * local - 1, int(powers.max()))
    basis = ladder[0][:, powers[:, 0]] * ladder[1][:, powers[:, 1]] * ladder[2][:, powers[:, 2]]
    basis, values = (each.reshape(len(mesh), count, -1) for each in (basis, values))
    gram, ridge = basis.mT @ basis, np.diag(_RIDGE * count * powers.any(axis=1))
    # The claim is the fit of 1 at its own points and 0 at those of the cell's other elements.
    cell = np.unique(mesh.cell, return_inverse=True)[1]
    shared = np.flatnonzero(np.bincount(cell)[cell] > 1)
    of_cells = np.zeros((cell.max() + 1, *ridge.shape))
    np.add.at(of_cells, cell[shared], gram[shared])
    claims = np.zeros((len(mesh), len(powers)))
    claims[shared] = np.linalg.solve(of_cells[cell[shared]] + ridge, gram[shared, :, :1])[..., 0]
    return np.linalg.solve(gram + ridge, basis.mT @ values).T, claims.T
