"""A rule on the surface with few points, however many fragments a cell has.

Each element's part of a segment is sampled finely, and the samples are gathered in clusters of
equal area. The sample nearest to a cluster's centre stands for it. Where a support or a load acts,
there are more clusters, and their weights are adjusted to the exact moments of dA and of n dA. So
a uniform stress is exact.
"""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from cgfem.arrays import Floats, Ints, group_equal, rows_of, spans, starts_of
from cgfem.mesh.quadrature import BoundaryQuadrature
from cgfem.mesh.solid.clip import LEAF, TRIANGLE
from cgfem.mesh.solid.moments import AREA, Sheets, exponents, surface_moments
from cgfem.mesh.solid.pieces import fragment_in
from cgfem.mesh.solid.weights import adjusted
from cgfem.native.compiler import ZERO, inner, kernel
from cgfem.native.threads import parallel_for

if TYPE_CHECKING:
    from cgfem.mesh.solid.mesh import SolidMesh

ROW = 16  # points
_POINTS_A_MOMENT = 2.6  # with fewer, the adjusted weights are seldom all positive
_MOST_MISFIT, _TRIES = 3e-4, 3  # a group whose moments are missed by more gets twice the points
_SURE_DEGREE = 2
_SAMPLES_A_POINT, _MOST_SAMPLES = 6, 20_000
_FLAT = 1 - 1e-9  # the least |∫ n dA| / ∫ dA


class _Clusters(NamedTuple):
    starts: Ints  # each group's run of points
    local: Floats  # (3, points)
    weights: Floats  # (4, points): dA, then n dA
    fragment: Ints


def boundary_rule(mesh: "SolidMesh", order: int) -> BoundaryQuadrature:
    """Rows of ROW points. The two sides of an interface have equal rows, one of them reversed."""
    surface, fragments = mesh.boundary, mesh.pieces.shell.fragments
    element, triangle = rows_of(mesh.pieces.starts), fragments.tags[:, TRIANGLE]
    segment, twin = surface.segment[triangle], surface.twin
    across, bonded = np.full(len(element), -1), np.flatnonzero(twin[segment] > segment)
    if len(bonded):
        shift = (surface.starts[twin] - surface.starts[:-1])[segment[bonded]]
        found = fragment_in(fragments.tags, fragments.tags[bonded, LEAF], triangle[bonded] + shift)
        across[bonded] = np.where(found >= 0, element[found], -1)
    kept = np.flatnonzero((twin[segment] < 0) | (across >= 0))
    keys = (element[kept] * len(twin) + segment[kept]) * (len(mesh) + 1) + across[kept]
    order_of, runs, _ = group_equal(keys)
    rows = kept[order_of]
    first = rows[runs[:-1]]
    ranges = np.column_stack([runs[:-1], runs[1:]])
    sheets = Sheets(
        fragments.corners[rows], ranges, mesh.corner[element[first]], mesh.size[element[first]]
    )
    clusters = _clusters(sheets, mesh.acted_on[segment[first]], order + 2)

    point_rows = np.arange(len(clusters.fragment)).reshape(-1, ROW)
    source = first[rows_of(clusters.starts // ROW)]
    mirrored = np.flatnonzero(across[source] >= 0)
    owner = np.append(element[source], across[source[mirrored]])
    by_element = np.argsort(owner, kind="stable")
    points = np.vstack([point_rows, point_rows[mirrored, ::-1]])[by_element].ravel()
    sign = np.where(by_element < len(source), 1.0, -1.0).repeat(ROW)[:, None]
    segments = np.append(segment[source], twin[segment[source[mirrored]]])[by_element]
    local, weights = clusters.local[:, points], clusters.weights[:, points]
    of_point = owner[by_element].repeat(ROW)
    unit = mesh.corner[of_point] + (local * mesh.size[of_point]).T
    return BoundaryQuadrature(
        mesh=mesh,
        starts=starts_of(ROW * np.bincount(owner, minlength=len(mesh))),
        local=np.ascontiguousarray(local),
        weights=weights[0] * mesh.cell_length[of_point] ** 2 + 1e-300,
        normals=sign * (weights[1:] / (weights[0] + 1e-300)).T,
        segment=segments.repeat(ROW),
        fragment=np.append(np.arange(len(source)), mirrored)[by_element],
        count=ROW,
        smooth_normals=sign * mesh.true_normals(triangle[rows[clusters.fragment[points]]], unit),
    )


def _clusters(sheets: Sheets, exact: np.ndarray, degree: int) -> _Clusters:
    """Those of the `exact` groups integrate polynomials of this degree."""
    chosen, powers = np.flatnonzero(exact), exponents(degree)
    wanted = np.vstack([np.column_stack([powers, 0 * powers[:, 0] + k]) for k in (AREA, 0, 1, 2)])
    moments = surface_moments(sheets.at(chosen), wanted).reshape(len(chosen), 4, len(powers))
    flat = np.linalg.norm(moments[:, 1:, 0], axis=1) >= _FLAT * moments[:, 0, 0]
    independent = np.where(flat, (degree + 1) * (degree + 2) // 2, (degree + 1) ** 2)
    counts = np.full(len(exact), ROW)
    counts[chosen] = ROW * np.ceil(_POINTS_A_MOMENT * independent / ROW)
    found = [(np.flatnonzero(~exact), _gathered(sheets.at(np.flatnonzero(~exact)), counts[~exact]))]
    for tries_left in range(_TRIES - 1, -1, -1):
        own = _gathered(sheets.at(chosen), counts[chosen])
        own.weights[:], misfits = adjusted(own.starts, own.local, own.weights, moments, degree)
        # A flat group gives a load its force and moment, whatever it misses above those. On a
        # curved one, so few moments alone would draw the weights far from all the others.
        lowest = moments[:, :, : len(exponents(_SURE_DEGREE))].copy()
        sure = adjusted(own.starts, own.local, own.weights, lowest, _SURE_DEGREE)[0]
        np.copyto(own.weights, sure, where=flat.repeat(counts[chosen]))
        found.append((chosen, own))
        failed = (misfits > _MOST_MISFIT) & (tries_left > 0)
        if not failed.any():
            break
        chosen, moments, flat = chosen[failed], moments[failed], flat[failed]
        counts[chosen] *= 2
    starts = starts_of(counts)
    out = _empty(starts)
    for groups, own in found:
        final = np.flatnonzero(np.diff(own.starts) == counts[groups])
        for target, source in zip(out[1:], own[1:], strict=True):
            target[..., spans(starts, groups[final])] = source[..., spans(own.starts, final)]
    return out


def _empty(starts: Ints) -> _Clusters:
    count = starts[-1]
    return _Clusters(starts, np.empty((3, count)), np.zeros((4, count)), np.empty(count, np.int64))


def _gathered(sheets: Sheets, counts: Ints) -> _Clusters:
    """So many clusters in each group, with their own areas as the weights."""
    out = _empty(starts_of(counts))

    def task(first: int, last: int) -> None:
        room = _MOST_SAMPLES + np.diff(sheets.ranges[first:last]).max(initial=0)
        stack = np.empty((counts.max(initial=0) + 1, 4), np.int64)
        _gather(first, last, sheets, np.empty((room, 8)), stack, out)

    parallel_for(task, sheets.seconds(5e-7) + out.starts * 5e-7)
    return out


@kernel
def _gather(
    first: int, last: int, sheets: Sheets, samples: Floats, stack: Ints, out: _Clusters
) -> None:
    """Halve each group's samples again and again, across their longest extent."""
    for group in range(first, last):
        wanted = out.starts[group + 1] - out.starts[group]
        stack[0, 0], stack[0, 1] = 0, _sample(sheets, group, _SAMPLES_A_POINT * wanted, samples)
        stack[0, 2], stack[0, 3], top = out.starts[group], wanted, ZERO
        while top >= 0:
            start, stop, point, count = stack[top, 0], stack[top, 1], stack[top, 2], stack[top, 3]
            middle, share = _part(samples, start, stop) if count > 1 else (start, 0.0)
            if middle in (start, stop):
                _represent(samples, start, stop, point, count, out)
                top -= 1
                continue
            before = min(max(round(share * count), 1), count - 1)
            stack[top, 1], stack[top, 3] = middle, before
            top += 1
            stack[top, 0], stack[top, 1] = middle, stop
            stack[top, 2], stack[top, 3] = point + before, count - before


@inner
def _sample(sheets: Sheets, group: int, wanted: int, samples: Floats) -> int:
    """Rows of (x, y, z, dA, n dA, the fragment) on a lattice over each fragment. Returns how many.

    The lattice starts from the fragment's sharpest corner, so a long thin one gets a single line.
    """
    start, stop = sheets.ranges[group, 0], sheets.ranges[group, 1]
    area = length = 0.0
    for row in range(start, stop):
        x, y, z = _vector_area(sheets.corners[row])
        area += np.sqrt(x * x + y * y + z * z)
        length += _sides(sheets.corners[row])[2]
    step = max(np.sqrt(area / wanted), length / (_MOST_SAMPLES / 4), 1e-300)
    step = max(step, min(length / (stop - start), sheets.size[group]) / wanted)
    count, scale = ZERO, 1 / sheets.size[group]
    for row in range(start, stop):
        c, (x, y, z) = sheets.corners[row], _vector_area(sheets.corners[row])
        apex, shortest, longest = _sides(c)
        room = len(samples) - count - (stop - row - 1)
        along = min(int(longest / step) + 1, room)
        for i in range(along):
            t = 2 / 3 * ((i + 1) ** 3 - i**3) / ((2 * i + 1) * along)  # the strip's centroid
            across = min(int(t * shortest / step) + 1, room // along)
            share = (2 * i + 1) / (along * along * across) * scale * scale
            for j in range(across):
                s, sample = (j + 0.5) / across, samples[count]
                for axis in range(3):
                    base = (1 - s) * c[(apex + 1) % 3, axis] + s * c[(apex + 2) % 3, axis]
                    sample[axis] = (
                        (1 - t) * c[apex, axis] + t * base - sheets.low[group, axis]
                    ) * scale
                sample[3] = share * np.sqrt(x * x + y * y + z * z) + 1e-200
                sample[4], sample[5], sample[6], sample[7] = share * x, share * y, share * z, row
                count += 1
    return count


@inner
def _vector_area(c: Floats) -> tuple[float, float, float]:
    ax, ay, az = c[1, 0] - c[0, 0], c[1, 1] - c[0, 1], c[1, 2] - c[0, 2]
    bx, by, bz = c[2, 0] - c[0, 0], c[2, 1] - c[0, 1], c[2, 2] - c[0, 2]
    return (ay * bz - az * by) / 2, (az * bx - ax * bz) / 2, (ax * by - ay * bx) / 2


@inner
def _sides(c: Floats) -> tuple[int, float, float]:
    """The corner that faces the shortest side, that side's length, and the longest's."""
    apex, shortest, longest = ZERO, np.inf, 0.0
    for corner in range(3):
        a, b = c[(corner + 1) % 3], c[(corner + 2) % 3]
        squared = (a[0] - b[0]) ** 2 + (a[1] - b[1]) ** 2 + (a[2] - b[2]) ** 2
        if squared < shortest:
            apex, shortest = corner, squared
        longest = max(longest, squared)
    return apex, np.sqrt(shortest), np.sqrt(longest)


@inner
def _centre(samples: Floats, start: int, stop: int) -> tuple[float, float, float, float]:
    """The centroid of some samples, and their area."""
    x = y = z = area = 0.0
    for k in range(start, stop):
        w = samples[k, 3]
        x, y, z, area = (
            x + w * samples[k, 0],
            y + w * samples[k, 1],
            z + w * samples[k, 2],
            area + w,
        )
    return x / area, y / area, z / area, area


@inner
def _part(samples: Floats, start: int, stop: int) -> tuple[int, float]:
    """Put those before the centroid first. Returns where the rest begin, and the firsts' share."""
    x, y, z, area = _centre(samples, start, stop)
    in_x = in_y = in_z = share = 0.0
    for k in range(start, stop):
        in_x += samples[k, 3] * (samples[k, 0] - x) ** 2
        in_y += samples[k, 3] * (samples[k, 1] - y) ** 2
        in_z += samples[k, 3] * (samples[k, 2] - z) ** 2
    axis, plane = (0, x) if in_x >= max(in_y, in_z) else (1, y) if in_y >= in_z else (2, z)
    middle = start
    for k in range(start, stop):
        if samples[k, axis] < plane:
            share += samples[k, 3] / area
            for c in range(8):
                samples[k, c], samples[middle, c] = samples[middle, c], samples[k, c]
            middle += 1
    return middle, share


@inner
def _represent(
    samples: Floats, start: int, stop: int, point: int, count: int, out: _Clusters
) -> None:
    """Write a cluster as its most central sample, `count` times over."""
    x, y, z, _ = _centre(samples, start, stop)
    nearest, least = start, np.inf
    for k in range(start, stop):
        squared = (samples[k, 0] - x) ** 2 + (samples[k, 1] - y) ** 2 + (samples[k, 2] - z) ** 2
        if squared < least:
            nearest, least = k, squared
        for c in range(4):
            out.weights[c, point] += samples[k, 3 + c] / count
    for k in range(point, point + count):
        for c in range(3):
            out.local[c, k] = samples[nearest, c]
        for c in range(4):
            out.weights[c, k] = out.weights[c, point]
        out.fragment[k] = int(samples[nearest, 7])
