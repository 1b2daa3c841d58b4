"""Quadrature rules on the line from 0 to 1, and their products on the unit cell."""

from functools import cache
from typing import NamedTuple

import numpy as np

from cgfem.arrays import Floats


class LineRule(NamedTuple):
    """A quadrature on [0, 1]."""

    points: Floats
    weights: Floats


@cache
def gauss(count: int) -> LineRule:
    """Gauss points and weights on [0, 1]."""
    points, weights = np.polynomial.legendre.leggauss(count)
    return LineRule((points + 1) / 2, weights / 2)


@cache
def lobatto(count: int) -> LineRule:
    """Lobatto's points and weights on [0, 1], with its two ends moved a hair inward."""
    legendre = np.polynomial.Legendre.basis(count - 1)
    nodes = np.array([-1, *legendre.deriv().roots(), 1])
    weights = 1 / (count * (count - 1) * legendre(nodes) ** 2)
    return LineRule(np.clip((nodes + 1) / 2, 1e-9, 1 - 1e-9), weights)


@cache
def gauss_product(count: int, dimension: int) -> tuple[Floats, Floats]:
    """Points (dimension, n) with the last axis running fastest, and their weights."""
    line, index = gauss(count), np.indices([count] * dimension).reshape(dimension, -1)
    return line.points[index], line.weights[index].prod(axis=0)
