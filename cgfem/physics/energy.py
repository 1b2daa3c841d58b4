"""Quadratic forms of a stress, integrated over each element."""

from typing import NamedTuple

import numpy as np

from cgfem.arrays import Floats, Ints
from cgfem.mesh.quadrature import Samples
from cgfem.native.compiler import vector_kernel


class _Rule(NamedTuple):
    region: Ints  # of each element
    starts: Ints  # each element's run of points
    weights: Floats


def energy_products(
    metric: Floats, samples: Samples, weights: Floats, stress: Floats, other: Floats | None = None
) -> Floats:
    """(elements,): Σ weight σᵀ M τ over each element's points.

    `metric` is M, as (regions, n, n). The stresses are (n, points), and τ is σ unless it is given.
    """
    stress = np.ascontiguousarray(stress)
    other = stress if other is None else np.ascontiguousarray(other)
    out, rule = np.empty(len(samples.mesh)), _Rule(samples.mesh.region, samples.starts, weights)
    _products(tuple(range(len(stress))), metric, rule, stress, other, out)
    return out


@vector_kernel
def _products(
    rows: tuple[int, ...], metric: Floats, rule: _Rule, a: Floats, b: Floats, out: Floats
) -> None:
    """The length of `rows` is known to the compiler, which unrolls the loops over them."""
    for element in range(len(out)):
        region, total = rule.region[element], 0.0
        for q in range(np.uint64(rule.starts[element]), np.uint64(rule.starts[element + 1])):
            density = 0.0
            for i in range(len(rows)):
                for j in range(len(rows)):
                    density += a[i, q] * metric[region, i, j] * b[j, q]
            total += rule.weights[q] * density
        out[element] = total
