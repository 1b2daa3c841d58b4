"""From coefficients to values at points, and from forces at points to a load vector.

A field is an array of five rows: ux, uy, sxx, syy, sxy.
"""

import numpy as np

from cgfem.arrays import Floats, Ints
from cgfem.fem.basis import BATCH, Basis, line_functions, line_table, shape_function
from cgfem.fem.space import Space
from cgfem.mesh.quadrature import Samples
from cgfem.native.compiler import ZERO, vector_kernel
from cgfem.native.lanes import LANES, copy_columns, spread, total, vload, vstore
from cgfem.native.threads import parallel_for

DISPLACEMENT, STRESS = slice(0, 2), slice(2, 5)
_SECONDS_A_VALUE = 1e-9


def evaluate(space: Space, coefficients: Floats, samples: Samples) -> Floats:
    """The displacement with coefficients (functions, 2), and the stress of its strain."""
    mesh, out = space.mesh, np.empty((5, len(samples)))
    size = mesh.size * mesh.grid.size

    def task(first: int, last: int) -> None:
        _evaluate(
            first, last, space.basis, space.connectivity, mesh.hanging, size, mesh.face,
            space.physics.stiffness, samples.starts, samples.local, coefficients, out,
            line_table(), np.zeros((7, BATCH)), np.empty((space.connectivity.shape[1], 2)),
        )  # fmt: skip

    parallel_for(task, samples.starts * (_SECONDS_A_VALUE * space.connectivity.shape[1]))
    return out


def integrate(
    space: Space, samples: Samples, weights: Floats, force: Floats | None, stress: Floats | None
) -> Floats:
    """For each function v: thickness times the sum of weights (force . v + stress : strain(v)).

    `force` is (2, points) and `stress` is (3, points). Returns (functions, 2).
    """
    mesh, values = space.mesh, np.zeros((5, len(samples)))
    for rows, given in ((DISPLACEMENT, force), (STRESS, stress)):
        if given is not None:
            np.multiply(given, weights, out=values[rows])
    out = np.zeros((space.function_count, 2))
    _integrate(
        space.basis, space.connectivity, mesh.hanging, mesh.size * mesh.grid.size,
        space.physics.thickness[mesh.face], samples.starts, samples.local, values, out,
        line_table(), np.zeros((7, BATCH + LANES)),
        np.empty((2 * space.connectivity.shape[1], LANES)),
    )  # fmt: skip
    return out


@vector_kernel
def _evaluate(
    first: int, last: int, basis: Basis, functions: Ints, hanging: Ints, size: Floats, face: Ints,
    stiffness: Floats, starts: Ints, local: Floats, coefficients: Floats, out: Floats,
    lines: Floats, work: Floats, own: Floats,
) -> None:  # fmt: skip
    slots = functions.shape[1]
    for element in range(first, last):
        if starts[element] == starts[element + 1]:
            continue
        code = hanging[element]
        for a in range(slots):
            own[a, 0] = own[a, 1] = 0.0
            for b in range(0 if code else a, slots if code else a + 1):
                for axis in range(2):
                    own[a, axis] += (
                        basis.constraints[code, a, b] * coefficients[functions[element, b], axis]
                    )
        d, scale = stiffness[face[element]], 1 / size[element]
        for start in range(starts[element], starts[element + 1], BATCH):
            count = min(BATCH, starts[element + 1] - start)
            copy_columns(local, start, work, ZERO, count)
            for q in range(0, count, LANES):
                line_functions(basis.order, work, q, lines)
                ux = uy = exx = eyy = gxy = spread(0.0)
                for a in range(slots):
                    value, dx, dy = shape_function(basis.indices_1d, a, lines)
                    ux, uy = ux + own[a, 0] * value, uy + own[a, 1] * value
                    exx, eyy = exx + own[a, 0] * dx, eyy + own[a, 1] * dy
                    gxy += own[a, 0] * dy + own[a, 1] * dx
                stress = d[0, 0] * exx + d[0, 1] * eyy, d[1, 0] * exx + d[1, 1] * eyy, d[2, 2] * gxy
                vstore(work, 2, q, ux)
                vstore(work, 3, q, uy)
                for row in range(3):
                    vstore(work, 4 + row, q, scale * stress[row])
            copy_columns(work[2:], ZERO, out, start, count)


@vector_kernel
def _integrate(
    basis: Basis, functions: Ints, hanging: Ints, size: Floats, thickness: Floats,
    starts: Ints, local: Floats, values: Floats, out: Floats,
    lines: Floats, work: Floats, sums: Floats,
) -> None:  # fmt: skip
    slots = functions.shape[1]
    for element in range(len(functions)):
        if starts[element] == starts[element + 1]:
            continue
        code, scale = hanging[element], 1 / size[element]
        for row in range(2 * slots):
            vstore(sums, row, 0, 0.0)
        for start in range(starts[element], starts[element + 1], BATCH):
            count = min(BATCH, starts[element + 1] - start)
            copy_columns(local, start, work, ZERO, count)
            copy_columns(values, start, work[2:], ZERO, count)
            for row in range(7):
                vstore(work, row, count, 0.0)
            for q in range(0, count, LANES):
                line_functions(basis.order, work, q, lines)
                fx, fy = vload(work, 2, q), vload(work, 3, q)
                sxx, syy, sxy = (
                    scale * vload(work, 4, q),
                    scale * vload(work, 5, q),
                    scale * vload(work, 6, q),
                )
                for a in range(slots):
                    value, dx, dy = shape_function(basis.indices_1d, a, lines)
                    vstore(sums, 2 * a, 0, vload(sums, 2 * a, 0) + fx * value + sxx * dx + sxy * dy)
                    vstore(
                        sums,
                        2 * a + 1,
                        0,
                        vload(sums, 2 * a + 1, 0) + fy * value + sxy * dx + syy * dy,
                    )
        for a in range(slots):
            for axis in range(2):
                work_done = thickness[element] * total(vload(sums, 2 * a + axis, 0))
                for b in range(0 if code else a, slots if code else a + 1):
                    out[functions[element, b], axis] += basis.constraints[code, a, b] * work_done
