"""Polynomials on the reference triangle (0, 0), (1, 0), (0, 1), and on its edges.

A polynomial is stored as its coefficients in a modal basis, along an array's last axis. The modes
are orthonormal and in order of degree, so an L2 projection drops the last coefficients.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from cgfem.arrays import Floats, Ints
from cgfem.mesh.rules import gauss

CORNERS = np.array([[0.0, 0.0], [1.0, 0.0], [0.0, 1.0]])
SIDES = np.roll(CORNERS, -1, axis=0) - CORNERS
NORMALS = SIDES[:, ::-1] * (1, -1)  # outward, each as long as its side
# The Clough-Tocher split about the centroid. Subtriangle e has edge e as its own first edge.
SUBTRIANGLES = np.stack([CORNERS, CORNERS + SIDES, np.full((3, 2), 1 / 3)], axis=1)
_BATCH_FLOATS = 1 << 16


def mode_count(degree: int) -> int:
    """The dimension of the polynomials in x and y up to this degree."""
    return (degree + 1) * (degree + 2) // 2


def modes(degree: int, points: Floats) -> Floats:
    """(modes, ...): Dubiner's polynomials at points (..., 2)."""
    x, y = points[..., 0], points[..., 1]
    out = np.empty((mode_count(degree), *x.shape), points.dtype)
    s, width, z = 2 * x + y - 1, (1 - y) ** 2, 2 * y - 1
    lower, row = 0 * x, 0 * x + 1
    for i in range(degree + 1):
        if i:
            lower, row = row, (2 * i - 1) / i * s * row - (i - 1) / i * width * lower
        a, before, own = 2 * i + 1, np.zeros_like(row), row
        for j in range(degree + 1 - i):
            if j:  # the recurrence of Jacobi's P(a, 0)
                c = 2 * j + a
                scale = 1 / (2 * j * (j + a) * (c - 2))
                factor = scale * (c - 1) * c * (c - 2) * z + scale * (c - 1) * a * a
                before, own = own, factor * own - scale * 2 * (j + a - 1) * (j - 1) * c * before
            out[mode_count(i + j - 1) + j] = np.sqrt(2 * a * (i + j + 1)) * own
    return out


def edge_modes(degree: int, t: Floats) -> Floats:
    """(modes, points): Legendre's polynomials on [0, 1]."""
    return (legendre.legvander(2 * t - 1, degree) * np.sqrt(2 * np.arange(degree + 1) + 1)).T


def reversal(degree: int) -> Floats:
    """The sign that each edge mode takes when the edge is run backward."""
    return (-1.0) ** np.arange(degree + 1)


def hats(points: Floats) -> Floats:
    """(3, ...): the linear shape functions 1 - x - y, x and y, at points (..., 2)."""
    return np.stack([1 - points.sum(axis=-1), points[..., 0], points[..., 1]])


def within(corners: Floats, points: Floats) -> Floats:
    """Reference points (n, 2) mapped into triangles (..., 3, 2)."""
    return hats(points).T @ corners


class Tables(NamedTuple):
    """Gauss rules on the triangle and on an edge, and operators on the modes of one degree."""

    points: Floats  # (points, 2)
    weights: Floats  # they sum to 1/2
    values: Floats  # (modes, points)
    project: Floats  # (points, modes): values @ project gives coefficients
    derivatives: (
        Floats  # (2, modes, modes): coefficients @ derivatives[axis] gives the derivative's
    )
    along: Floats  # the Gauss points of an edge, in [0, 1]
    along_weights: Floats
    edge_values: Floats  # (edge modes, points of an edge)
    edge_project: Floats  # (points of an edge, edge modes)
    traces: Floats  # (3, modes, edge modes): each mode, restricted to each edge
    subtriangles: (
        Floats  # (3, modes, modes): the coefficients in each subtriangle's own coordinates
    )


@cache
def tables(degree: int) -> Tables:
    """The tables for one degree. Their rules are exact for products of two modes."""
    t, t_weights = gauss(degree + 1)  # a square rule, collapsed on to the triangle
    points = np.column_stack([np.outer(1 - t, t).ravel(), t.repeat(len(t))])
    weights = np.outer(t_weights * (1 - t), t_weights).ravel()
    values = modes(degree, points)
    project = (values * weights).T
    # A tiny imaginary step differentiates a polynomial without any cancellation.
    derivatives = (
        np.array([modes(degree, points + 1e-30j * e).imag * 1e30 for e in np.eye(2)]) @ project
    )
    along, along_weights = gauss(degree + 3)
    edge_values = edge_modes(degree, along)
    edge_project = (edge_values * along_weights).T
    on_edges = modes(degree, edge_points(along)).swapaxes(0, 1)
    subtriangles = modes(degree, within(SUBTRIANGLES, points)).swapaxes(0, 1) @ project
    return Tables(
        points=points,
        weights=weights,
        values=values,
        project=project,
        derivatives=np.where(abs(derivatives) < 1e-10, 0, derivatives),
        along=along,
        along_weights=along_weights,
        edge_values=edge_values,
        edge_project=edge_project,
        traces=on_edges @ edge_project,
        subtriangles=subtriangles,
    )


class Nodes(NamedTuple):
    """Lagrange nodes: the corners, then those within each edge, then the inner ones."""

    points: Floats
    along: Floats  # Lobatto's points, from one end of an edge to the other
    of_edge: Ints  # (3, degree + 1): the nodes at those points
    to_modes: Floats  # (nodes, modes): values @ to_modes gives coefficients
    to_edge_modes: Floats  # the same for one edge


@cache
def nodes(degree: int) -> Nodes:
    """The Lagrange element of one degree, with Gauss-Lobatto nodes along its edges."""
    inner = (legendre.Legendre.basis(degree).deriv().roots().real + 1) / 2
    t = np.concatenate([[0], (inner + 1 - inner[::-1]) / 2, [1]])
    inside = [  # Blyth and Pozrikidis, 2006
        (1 + 3 * t[[i, j]] - t[[i, j, degree - i - j]].sum()) / 3
        for i in range(1, degree)
        for j in range(1, degree - i)
    ]
    on_edges = edge_points(t[1:-1])
    points = np.vstack([CORNERS, *on_edges, *inside])
    between = 3 + np.arange(3 * (degree - 1)).reshape(3, -1)
    of_edge = np.column_stack([[0, 1, 2], between, [1, 2, 0]])
    inverses = np.linalg.inv(modes(degree, points)), np.linalg.inv(edge_modes(degree, t))
    return Nodes(points, t, of_edge, *inverses)


def padded(coefficients: Floats, count: int) -> Floats:
    """The same polynomials with `count` modes, or their projections if that is fewer."""
    if coefficients.shape[-1] >= count:
        return coefficients[..., :count]
    out = np.zeros((*coefficients.shape[:-1], count))
    out[..., : coefficients.shape[-1]] = coefficients
    return out


def matmul(values: Floats, matrix: Floats) -> Floats:
    """values @ matrix as one large product, which NumPy would do as many small ones."""
    product = values.reshape(-1, values.shape[-1]) @ matrix
    return product.reshape(*values.shape[:-1], matrix.shape[1])


def batches(count: int, floats_each: int) -> list[slice]:
    """Runs of items whose work arrays stay in the cache. Fresh memory costs more than the sums."""
    step = max(1, _BATCH_FLOATS // max(floats_each, 1))
    return [slice(start, min(start + step, count)) for start in range(0, count, step)]


def degree_of(count: int) -> int:
    """The degree that has `count` modes: the inverse of `mode_count`."""
    return int(np.sqrt(2 * count)) - 1


def on_subtriangles(coefficients: Floats) -> Floats:
    """Restrict polynomials (triangles, rows, modes) to (triangles, subtriangles, rows, modes)."""
    count, rows, modes = coefficients.shape
    table = np.hstack([*tables(degree_of(modes)).subtriangles])
    return matmul(coefficients, table).reshape(count, rows, 3, modes).swapaxes(1, 2)


def edge_points(along: Floats) -> Floats:
    """(3, points, 2): the points at the parameters `along` of each edge."""
    return CORNERS[:, None] + along[:, None] * SIDES[:, None]
