"""One patch's points, and the moments Σ weight · value · xᵃ yᵇ over them."""

from typing import NamedTuple

from cgfem.arrays import Floats, Ints
from cgfem.native.compiler import ZERO, vector_inner
from cgfem.native.lanes import LANES, copy_columns, spread, total, vload, vstore
from cgfem.native.small import TILE, dot_rows, tile_products
from cgfem.recovery.plane.partition import Partition, bilinear
from cgfem.recovery.plane.patches import Patches


class Rule(NamedTuple):
    """A quadrature rule, as the fit reads it."""

    starts: Ints  # each element's run of points
    local: Floats  # (2, points)
    weights: Floats  # (1, points)
    far_weight: float  # in the fit of patch a, a point counts by weight · (N_a + far_weight)


@vector_inner
def gather(patches: Patches, patch: int, starts: Ints, values: Floats, out: Floats) -> int:
    """Copy the columns of a patch's points to `out`, and pad them. Returns the padded count."""
    count = 0
    for k in range(patches.starts[patch], patches.starts[patch + 1]):
        first, last = starts[patches.members[k]], starts[patches.members[k] + 1]
        if last + LANES > values.shape[1]:
            copy_columns(values, first, out, count, last - first)
        else:  # by whole lanes, which is quicker. The next member overwrites what spills over
            for q in range(0, last - first, LANES):
                for row in range(len(values)):
                    vstore(out, row, count + q, vload(values, row, first + q))
        count += last - first
    for row in range(len(values)):
        vstore(out, row, count, 0.0)
    return count + -count % LANES


@vector_inner
def gather_points(
    patches: Patches, patch: int, cells: Partition, rule: Rule, out: Floats, scratch: Floats
) -> int:
    """Write the rows x, y and weight of a patch's points. Returns their padded count.

    x and y are measured from the patch's vertex, in units of its size.
    """
    count, scale = 0, 1 / patches.size[patch]
    padded = gather(patches, patch, rule.starts, rule.local, scratch)
    gather(patches, patch, rule.starts, rule.weights, scratch[2:])
    for k in range(patches.starts[patch], patches.starts[patch + 1]):
        element = patches.members[k]
        code, h = cells.hanging[element], cells.size[element]
        x = cells.origin[element, 0] - cells.vertices[patch, 0]
        y = cells.origin[element, 1] - cells.vertices[patch, 1]
        c0 = c1 = c2 = c3 = rule.far_weight
        for a in range(4):
            if cells.connectivity[element, a] == patch:
                c0, c1 = c0 + cells.corner_values[code, 0, a], c1 + cells.corner_values[code, 1, a]
                c2, c3 = c2 + cells.corner_values[code, 2, a], c3 + cells.corner_values[code, 3, a]
        last = count + rule.starts[element + 1] - rule.starts[element]
        for q in range(count, last, LANES):  # the next member overwrites what spills over
            u, v = vload(scratch, 0, q), vload(scratch, 1, q)
            vstore(out, 0, q, (x + u * h) * scale)
            vstore(out, 1, q, (y + v * h) * scale)
            vstore(out, 2, q, vload(scratch, 2, q) * bilinear((c0, c1, c2, c3), u, v)[0])
        count = last
    for row in range(3):
        vstore(out, row, count, 0.0)
    return padded


@vector_inner
def centroid(points: Floats, count: int) -> tuple[float, float, int]:
    """x and y of the weighted points' centre, and which point is the heaviest."""
    mass, heaviest, most = 1e-300, 0, 0.0
    for q in range(count):
        mass += points[2, q]
        if points[2, q] > most:
            heaviest, most = q, points[2, q]
    x = dot_rows(points, ZERO, points, ZERO + 2, count)
    y = dot_rows(points, ZERO + 1, points, ZERO + 2, count)
    return x / mass, y / mass, heaviest


@vector_inner
def fill_powers(
    points: Floats, count: int, x: float, y: float, unit: float, of_x: Floats, of_y: Floats
) -> None:
    """of_x[a] = xᵃ and of_y[b] = yᵇ · weight / unit, with the points measured from (x, y)."""
    for q in range(0, count, LANES):
        along, up = vload(points, 0, q) - x, vload(points, 1, q) - y
        first, second = spread(1.0), vload(points, 2, q) * (1 / unit)
        for a in range(len(of_x)):
            vstore(of_x, a, q, first)
            vstore(of_y, a, q, second)
            first, second = first * along, second * up


@vector_inner
def write_moments(
    of_x: Floats, of_y: Floats, count: int, degree: int, out: Floats, lane: int
) -> None:
    """out[a · len(of_y) + b, lane] = Σ_q of_x[a, q] of_y[b, q], for a + b up to the degree."""
    for i in range(0, degree + 1, TILE):
        for j in range(0, degree + 1 - i, TILE):
            sums = tile_products(of_x, i, of_y, j, count)
            for k in range(TILE * TILE):
                a, b = i + k // TILE, j + k % TILE
                if a + b <= degree:
                    out[a * len(of_y) + b, lane] = total(sums[k])
