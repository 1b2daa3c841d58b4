"""The least squares matrix of one patch: each polynomial field at each of its points.

A matrix has a row for each field, in the order of `Polynomials.potentials`. Its columns are wx at
the area points, then wy, then the first condition at the edge points, then the second. Each of the
four parts is padded with zeros to whole lanes.
"""

from typing import NamedTuple

from cgfem.arrays import Floats, Ints
from cgfem.native.compiler import vector_inner
from cgfem.native.lanes import LANES, copy_columns, spread, vload, vstore
from cgfem.recovery.patches import Patches


class Cells(NamedTuple):
    corner: Floats
    size: Floats
    vertices: Floats
    root_size: float
    connectivity: Ints
    hanging: Ints
    hats: Floats  # the constraints of order 1
    far_weight: float


class Points(NamedTuple):
    starts: Ints
    local: Floats
    weights: Floats  # (1, points)


@vector_inner
def gather(patches: Patches, patch: int, starts: Ints, values: Floats, out: Floats, at: int) -> int:
    """Copy the columns of a patch's points to `out`, and pad them. Returns the padded count."""
    count = 0
    for k in range(patches.starts[patch], patches.starts[patch + 1]):
        first, last = starts[patches.members[k]], starts[patches.members[k] + 1]
        copy_columns(values, first, out, at + count, last - first)
        count += last - first
    for row in range(len(values)):
        vstore(out, row, at + count, 0.0)
    return count + -count % LANES


@vector_inner
def gather_points(
    patches: Patches, patch: int, cells: Cells, rule: Points, out: Floats, work: Floats
) -> int:
    """Rows x, y and weight of a patch's points, from its vertex, in its size."""
    count, scale = 0, 1 / patches.size[patch]
    padded = gather(patches, patch, rule.starts, rule.local, work, count)
    gather(patches, patch, rule.starts, rule.weights, work[2:], count)
    for k in range(patches.starts[patch], patches.starts[patch + 1]):
        element = patches.members[k]
        code, h = cells.hanging[element], cells.size[element]
        x = cells.corner[element, 0] - cells.vertices[patch, 0]
        y = cells.corner[element, 1] - cells.vertices[patch, 1]
        a = b = c = d = cells.far_weight
        for slot in range(4):
            if cells.connectivity[element, slot] == patch:
                a, b = a + cells.hats[code, 0, slot], b + cells.hats[code, 1, slot]
                c, d = c + cells.hats[code, 2, slot], d + cells.hats[code, 3, slot]
        last = count + rule.starts[element + 1] - rule.starts[element]
        for q in range(count, last, LANES):  # the next member overwrites what spills over
            u, v, weight = vload(work, 0, q), vload(work, 1, q), vload(work, 2, q)
            vstore(out, 0, q, (x + u * h) * scale)
            vstore(out, 1, q, (y + v * h) * scale)
            vstore(out, 2, q, weight * ((1 - v) * (a + u * (b - a)) + v * (c + u * (d - c))))
        count = last
    for row in range(3):
        vstore(out, row, count, 0.0)
    return padded


@vector_inner
def area_columns(points: Floats, count: int, kolosov: float, matrix: Floats) -> None:
    """`points` holds x, y and the root of the weight."""
    for q in range(0, count, LANES):
        x, y = vload(points, 0, q), vload(points, 1, q)
        a, b = vload(points, 2, q), spread(0.0)  # z^k
        c = d = b  # z times the conjugate of its derivative
        for k in range(len(matrix) // 4):
            own = kolosov if k else 0.0  # a constant in phi would repeat the one in chi
            for row, wx, wy in (
                (4 * k, own * a - c, own * b - d),
                (4 * k + 1, 0 - own * b - d, own * a + c),
                (4 * k + 2, a, 0 - b),
                (4 * k + 3, b, a),
            ):
                vstore(matrix, row, q, wx)
                vstore(matrix, row, count + q, wy)
            c, d = (k + 1) * (x * a + y * b), (k + 1) * (y * a - x * b)
            a, b = a * x - b * y, a * y + b * x


@vector_inner
def edge_columns(
    points: Floats, count: int, conditions: Floats, kolosov: float, matrix: Floats, at: int
) -> None:
    """Five rows of `conditions` combine wx, wy, sxx, syy and sxy into one known value."""
    for direction in range(2):
        for q in range(0, count, LANES):
            x, y, root, row = (
                vload(points, 0, q),
                vload(points, 1, q),
                vload(points, 2, q),
                5 * direction,
            )
            of_x, of_y = root * vload(conditions, row, q), root * vload(conditions, row + 1, q)
            xx, yy = root * vload(conditions, row + 2, q), root * vload(conditions, row + 3, q)
            of_trace, of_difference, of_shear = (
                2 * (xx + yy),
                xx - yy,
                root * vload(conditions, row + 4, q),
            )
            # The conditions on z conj(phi') and on z conj(phi''), as weights of those derivatives
            p, r = of_x * x + of_y * y, of_x * y - of_y * x
            s, t = of_difference * x + of_shear * y, of_difference * y - of_shear * x
            a = spread(1.0)  # z^k is a + i b, its derivative c + i d, and its second e + i f
            b = c = d = e = f = spread(0.0)
            column = at + direction * count + q
            for k in range(len(matrix) // 4):
                own = kolosov if k else 0.0
                real = own * (of_x * a + of_y * b) + (of_trace - p) * c - r * d - s * e - t * f
                imaginary = own * (of_y * a - of_x * b) + (p - of_trace) * d - r * c + s * f - t * e
                vstore(matrix, 4 * k, column, real)
                vstore(matrix, 4 * k + 1, column, imaginary)
                vstore(
                    matrix,
                    4 * k + 2,
                    column,
                    of_x * a - of_y * b + of_difference * c - of_shear * d,
                )
                vstore(
                    matrix,
                    4 * k + 3,
                    column,
                    of_x * b + of_y * a + of_difference * d + of_shear * c,
                )
                e, f, c, d = (k + 1) * c, (k + 1) * d, (k + 1) * a, (k + 1) * b
                a, b = a * x - b * y, a * y + b * x
