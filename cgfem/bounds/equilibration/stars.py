"""Assemble and solve a small linear system on each star: the triangles around one vertex.

A member of a star is one triangle seen from one of its corners. Members are numbered like the
half-edges that leave those corners, and a star's spokes are the edges that meet at its vertex.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cgfem.arrays import Flags, Floats, Ints, group_equal
from cgfem.bounds.triangulation.triangles import PREVIOUS, Triangles
from cgfem.native.blas import L, blas
from cgfem.native.compiler import inner, kernel
from cgfem.native.discrete import fingerprints
from cgfem.native.threads import parallel_for

# A star floats, so its matrix is singular and its load consistent. Adding this fraction of the
# diagonal fixes the rigid-body motion and leaves the rest alone.
_DIAGONAL_SHIFT = 1e-13


class _Stars(NamedTuple):
    members: Ints  # star after star
    starts: Ints  # each star's run of them
    groups: Ints  # this and the rest are the arguments of `solve_stars`
    matrices: Floats
    kind: Ints
    loads: Floats


class _Scratch(NamedTuple):
    """One thread's workspace. It keeps the last star's layout and factor."""

    first_row: Ints  # of each group in the star's system, or -1
    rows: Ints  # (members of a star, unknowns): each member's rows in that system
    kinds: Ints
    matrix: Floats
    vector: Floats


def spokes(triangles: Triangles) -> Ints:
    """(members, 2): numbers for the spoke that leaves each member's corner, and the other one."""
    own = np.arange(3 * len(triangles))
    arriving = triangles.across.reshape(-1, 3)[:, PREVIOUS].ravel()
    return np.column_stack([own, np.where(arriving >= 0, arriving, len(own) + own)])


def rounds(triangles: Triangles, rank: Floats) -> Iterator[Ints]:
    """The members of the stars, in rounds whose stars share no triangle.

    A star comes in the first round after all its neighbours of a lower `rank` (vertices,). So the
    rounds do what solving one star after another, in order of rank, would.
    """
    place = np.argsort(np.argsort(rank, kind="stable"))[triangles.vertex]
    waiting, own = np.ones(place.shape, np.bool_), np.arange(len(place))
    while len(own):
        left = np.where(waiting[own], place[own], len(rank))
        blocked = np.zeros(len(rank) + 1, np.bool_)
        blocked[left[left > left.min(axis=1, keepdims=True)]] = blocked[-1] = True
        row, corner = np.nonzero(~blocked[left])
        yield 3 * own[row] + corner
        waiting[own[row], corner] = False
        own = own[waiting[own].any(axis=1)]


def solve_stars(
    vertex: Ints,
    groups: Ints,
    matrices: Floats,
    kind: Ints,
    loads: Floats,
    fixed: Flags | None = None,
) -> Floats:
    """(members, unknowns): each member's part of the solution of its star's system.

    `vertex` is the star of each member. A member adds `matrices[kind]` and its row of `loads`
    (members, unknowns). Its unknowns come in n groups of equal size, and members share those that
    have one number in `groups` (members, n). Those marked in `fixed` (members, unknowns) are zero.
    """
    if fixed is not None:
        matrices, kind = _without_couplings(matrices, kind, fixed)
        loads = loads * ~fixed
    members, starts, _ = group_equal(vertex)
    groups = np.ascontiguousarray(groups)
    matrices, loads = np.ascontiguousarray(matrices), np.ascontiguousarray(loads)
    stars = _Stars(members, starts, groups, matrices, kind, loads)
    order = np.argsort(fingerprints(kind[members], starts))  # equal stars follow each other
    counts = np.diff(starts)
    most, width = counts.max(), loads.shape[1]
    out = np.empty_like(loads)

    def task(first: int, last: int) -> None:
        scratch = _Scratch(
            first_row=np.full(groups.max() + 1, -1),
            rows=np.zeros((most, width), np.int64),
            kinds=np.zeros(most, np.int64),
            matrix=np.empty((most * width) ** 2),
            vector=np.empty(most * width),
        )
        _solve_stars(order[first:last], stars, scratch, out)

    parallel_for(task, np.append(0, np.cumsum(5e-10 * (counts[order] * width) ** 2)))
    return out


def _without_couplings(matrices: Floats, kind: Ints, fixed: Flags) -> tuple[Floats, Ints]:
    """A new kind for each member with a fixed unknown, whose row and column keep the diagonal."""
    touched = np.flatnonzero(fixed.any(axis=1))
    free = ~fixed[touched]
    kept = (free[:, :, None] & free[:, None]) | np.eye(free.shape[1], dtype=np.bool_)
    own_kind = kind.copy()
    own_kind[touched] = len(matrices) + np.arange(len(touched))
    return np.concatenate([matrices, matrices[kind[touched]] * kept]), own_kind


@inner
def _number_unknowns(members: Ints, stars: _Stars, scratch: _Scratch) -> tuple[int, bool]:
    """Lay out a star's system. Returns its size, and whether the scratch had that layout."""
    first_row, rows, kinds, _, _ = scratch
    per_group = stars.loads.shape[1] // stars.groups.shape[1]
    size = 0
    unchanged = True
    for m, member in enumerate(members):
        unchanged = unchanged and kinds[m] == stars.kind[member]
        kinds[m] = stars.kind[member]
        for g, group in enumerate(stars.groups[member]):
            if first_row[group] < 0:
                first_row[group] = size
                size += per_group
            unchanged = unchanged and rows[m, g * per_group] == first_row[group]
            for k in range(per_group):
                rows[m, g * per_group + k] = first_row[group] + k
    for member in members:
        for group in stars.groups[member]:
            first_row[group] = -1
    return size, unchanged


@inner
def _factorise(count: int, size: int, matrices: Floats, scratch: _Scratch) -> None:
    """Assemble a star of `count` members, and leave its Cholesky factor in the scratch."""
    _, rows, kinds, matrix, _ = scratch
    shift = _DIAGONAL_SHIFT
    while shift < 1:  # again only if round-off makes the matrix indefinite
        for k in range(size * size):
            matrix[k] = 0.0
        for m in range(count):
            own = matrices[kinds[m]]
            for a in range(rows.shape[1]):
                matrix[rows[m, a] * (size + 1)] += shift * own[a, a]
                for b in range(rows.shape[1]):
                    matrix[rows[m, a] * size + rows[m, b]] += own[a, b]
        if blas("dpotrf", (L, size, matrix, size, 0)) == 0:
            break
        shift *= 100


@kernel
def _solve_stars(chosen: Ints, stars: _Stars, scratch: _Scratch, out: Floats) -> None:
    """Solve the chosen stars in turn. One that equals the last reuses its factor."""
    _, rows, _, matrix, vector = scratch
    last_count = 0
    for star in chosen:
        members = stars.members[stars.starts[star] : stars.starts[star + 1]]
        size, unchanged = _number_unknowns(members, stars, scratch)
        if not unchanged or len(members) != last_count:
            _factorise(len(members), size, stars.matrices, scratch)
        last_count = len(members)
        for k in range(size):
            vector[k] = 0.0
        for m, member in enumerate(members):
            for a in range(rows.shape[1]):
                vector[rows[m, a]] += stars.loads[member, a]
        blas("dpotrs", (L, size, 1, matrix, size, vector, size, 0))
        for m, member in enumerate(members):
            for a in range(rows.shape[1]):
                out[member, a] = vector[rows[m, a]]
