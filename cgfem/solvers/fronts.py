"""Dense work on the fronts of a multifrontal Cholesky factorisation.

A front of f unknowns eliminates the first e of them. With its matrix split as [[A, Bᵀ], [B, C]]:

    A = L Lᵀ,      factor = [L; B L⁻ᵀ],      Schur complement = C - B A⁻¹ Bᵀ

The factor has f rows and e columns, and the complement is added to the parent's front. Both are
column-major, and only their lower triangles mean anything.
"""

from typing import NamedTuple

import numpy as np

from cgfem.arrays import Floats, Ints
from cgfem.native import plain
from cgfem.native.blas import L, N, R, T, blas, floats_at
from cgfem.native.compiler import vector_inner, vector_kernel
from cgfem.native.lanes import WIDE_REGISTERS
from cgfem.native.small_cholesky import factor_columns, update_complement
from cgfem.solvers.dissection import Dissection
from cgfem.solvers.low_rank import finish_front, is_large

_FEW = 4  # fewer equal fronts than this are solved one by one
_SMALL = 600 if WIDE_REGISTERS else 0  # unknowns in a front, up to which BLAS is the slower
BATCH_FLOATS = 1 << 15
_LEAST_SHIFT, _MOST_SHIFT = 1e-16, 1e-9  # of a front's largest diagonal entry


class Fronts(NamedTuple):
    """Where the matrices are. Nodes of one kind have equal fronts, and share them."""

    components: tuple[int, ...]  # one entry for each: the compiler unrolls loops of its length
    kind: Ints  # of each node
    members: Ints  # the nodes, kind after kind
    runs: Ints  # each kind's run of members
    factors: Ints  # the address of each kind's factor


class Sources(NamedTuple):
    """The addresses of what is added into fronts."""

    complements: Ints  # of each kind
    blocks: Ints
    block_starts: Ints


def factor_fronts(
    tree: Dissection, nodes: Ints, fronts: Fronts, sources: Sources, planar: bool
) -> None:
    """Factor the nodes in order, children first."""
    c = len(fronts.components)
    e = c * tree.eliminated[nodes]
    k = c * (tree.starts[nodes + 1] - tree.starts[nodes]) - e
    first = 0
    for at in np.flatnonzero(is_large(e, k, planar)).tolist():
        _check(_factor_densely(tree, nodes[first:at], fronts, sources))
        kind, first = fronts.kind[nodes[at]], at + 1
        front = np.empty((e[at], e[at] + k[at]))
        schur = plain.floats_at(sources.complements[kind], (k[at], k[at]))
        _check(_begin_front(tree, nodes[at], fronts, sources, front.ravel(), schur.ravel()))
        finish_front(front, schur, plain.floats_at(fronts.factors[kind], front.size + 1))
    _check(_factor_densely(tree, nodes[first:], fronts, sources))


def _check(is_definite: bool) -> None:
    if not is_definite:
        raise np.linalg.LinAlgError("the stiffness matrix is not positive definite")


@vector_kernel
def _factor_densely(tree: Dissection, nodes: Ints, fronts: Fronts, sources: Sources) -> bool:
    """False if a front is not positive definite."""
    c = len(fronts.components)
    for node in nodes:
        e, f = c * tree.eliminated[node], c * (tree.starts[node + 1] - tree.starts[node])
        k = f - e
        factor = floats_at(fronts.factors[fronts.kind[node]], f * e)
        schur = floats_at(sources.complements[fronts.kind[node]], k * k)
        is_small = f <= _SMALL
        if not _factor_pivots(tree, node, fronts, sources, factor, schur, is_small):
            return False
        if e > 0 and is_small:
            update_complement(
                floats_at(factor.ctypes.data, (e, f)), floats_at(schur.ctypes.data, (k, k))
            )
        elif e > 0 and k > 0:
            blas("dtrsm", (R, L, T, N, k, e, 1.0, factor, f, factor[e:], f))
            blas("dsyrk", (L, N, k, e, -1.0, factor[e:], f, 1.0, schur, k))
    return True


@vector_kernel
def _begin_front(
    tree: Dissection, node: int, fronts: Fronts, sources: Sources, factor: Floats, schur: Floats
) -> bool:
    """`_factor_pivots`, for a caller that is not compiled."""
    return _factor_pivots(tree, node, fronts, sources, factor, schur, False)


@vector_inner
def _factor_pivots(
    tree: Dissection, node: int, fronts: Fronts, sources: Sources, factor: Floats, schur: Floats,
    is_small: bool,
) -> bool:  # fmt: skip
    """Leave [L; B] in `factor`, or if it is small [L; B L⁻ᵀ], and C in `schur`.

    False if A is not positive definite.
    """
    c, shift = len(fronts.components), 0.0
    e, f = c * tree.eliminated[node], c * (tree.starts[node + 1] - tree.starts[node])
    while shift <= _MOST_SHIFT:
        _assemble_front(tree, node, fronts, sources, factor, schur)
        if e == 0 or _cholesky(factor, e, f, shift, is_small):
            return True
        # Round-off has taken a sliver's pivot below zero: shift the diagonal just clear of it.
        shift = max(10 * shift, _LEAST_SHIFT)
    return False


@vector_inner
def _assemble_front(
    tree: Dissection, node: int, fronts: Fronts, sources: Sources, factor: Floats, schur: Floats
) -> None:
    """The sum of the two children's complements or, at a leaf, its block."""
    c, is_leaf = len(fronts.components), tree.children[node, 0] < 0
    e, f = c * tree.eliminated[node], c * (tree.starts[node + 1] - tree.starts[node])
    for at in range(f * e):
        factor[at] = 0.0
    for column in range(f - e):
        below = schur[column * (f - e) + column - column % c : (column + 1) * (f - e)]
        for row in range(len(below)):
            below[row] = 0.0
    for side in range(1 if is_leaf else 0, 2):
        child = tree.children[node, side]
        if is_leaf:
            rows = tree.block_rows[sources.block_starts[child] : sources.block_starts[child + 1]]
            address = sources.blocks[child]
        else:
            rows = tree.rows[tree.starts[child] + tree.eliminated[child] : tree.starts[child + 1]]
            address = sources.complements[fronts.kind[child]]
        source = floats_at(address, (c * len(rows)) ** 2)
        _extend_add(fronts.components, source, rows, factor, schur, e, f)


@vector_inner
def _extend_add(
    components: tuple[int, ...],
    source: Floats,
    rows: Ints,
    factor: Floats,
    schur: Floats,
    e: int,
    f: int,
) -> None:
    """Add a lower triangle to a front, where its function a goes to the function rows[a]."""
    c = len(components)
    size = c * len(rows)
    for b in range(len(rows)):
        for a in range(b, len(rows)):
            row, column = c * np.int64(rows[a]), c * np.int64(rows[b])
            at, down, across = c * (b * size + a), 1, size
            if row < column:  # it lands above the diagonal, so add its transpose
                row, column, down, across = column, row, size, 1
            if column < e:
                target, corner, height = factor, column * f + row, f
            else:
                target, corner, height = schur, (column - e) * (f - e) + row - e, f - e
            for j in range(c):
                for i in range(c):
                    value = source[np.uint64(at + i * down + j * across)]
                    if row == column and a != b:  # a block that lists a function twice
                        value += source[np.uint64(at + j * down + i * across)]
                    target[np.uint64(corner + j * height + i)] += value


@vector_inner
def _cholesky(factor: Floats, e: int, f: int, shift: float, is_small: bool) -> bool:
    """Factor A in place, with `shift` times its largest diagonal entry added to the diagonal."""
    largest = 0.0
    for column in range(e):
        largest = max(largest, abs(factor[column * (f + 1)]))
    for column in range(e):
        factor[column * (f + 1)] += shift * largest
    if is_small:
        return factor_columns(floats_at(factor.ctypes.data, (e, f)))
    return blas("dpotrf", (L, e, factor, f, 0)) == 0


@vector_kernel
def substitute(
    tree: Dissection, kinds: Ints, fronts: Fronts, flat: Floats, forward: bool, work: Floats
) -> None:
    """Solve with L, or backward with Lᵀ, in place in `flat`: all the fronts of a kind at once."""
    c, members, runs = len(fronts.components), fronts.members, fronts.runs
    for kind in kinds:
        example = members[runs[kind]]
        done, size = tree.eliminated[example], tree.starts[example + 1] - tree.starts[example]
        factor = floats_at(fronts.factors[kind], c * c * size * done)
        batch = max(1, len(work) // (c * size))
        for first in range(runs[kind], runs[kind + 1], batch):
            count, loaded = min(batch, runs[kind + 1] - first), False
            for m in range(count):
                front, x = tree.fronts[tree.starts[members[first + m]] :], work[c * m * size :]
                for k in range(done if forward else size):
                    for i in range(c):
                        x[c * k + i] = value = flat[np.uint64(c * front[k] + i)]
                        loaded |= value != 0
                passed = x[c * done : c * size]
                for k in range(len(passed) if forward else 0):
                    passed[k] = 0.0
            if not loaded:  # as most fronts are not, on the way up from a load on an edge
                continue
            _substitute_batch(factor, c * done, c * size, work, count, forward)
            for m in range(count):
                front, x = tree.fronts[tree.starts[members[first + m]] :], work[c * m * size :]
                for k in range(done):
                    for i in range(c):
                        flat[np.uint64(c * front[k] + i)] = x[c * k + i]
                front, x = front[done:size], x[c * done :]
                for k in range(len(front) if forward else 0):
                    for i in range(c):
                        flat[np.uint64(c * front[k] + i)] += x[c * k + i]


@vector_inner
def _substitute_batch(factor: Floats, e: int, f: int, x: Floats, count: int, forward: bool) -> None:
    """Substitute with one factor in `count` fronts, whose values follow each other in x."""
    if count >= _FEW and forward:
        blas("dtrsm", (L, L, N, N, e, count, 1.0, factor, f, x, f))
        blas("dgemm", (N, N, f - e, count, e, -1.0, factor[e:], f, x, f, 1.0, x[e:], f))
    elif count >= _FEW:
        blas("dgemm", (T, N, e, count, f - e, -1.0, factor[e:], f, x[e:], f, 1.0, x, f))
        blas("dtrsm", (L, L, T, N, e, count, 1.0, factor, f, x, f))
    else:
        for start in range(0, count * f, f):
            for step in range(e):
                c = step if forward else e - 1 - step
                column, rest = factor[c * f + c + 1 : (c + 1) * f], x[start + c + 1 : start + f]
                value = x[start + c]
                if forward:
                    value /= factor[c * f + c]
                    for row in range(len(rest)):
                        rest[row] -= column[row] * value
                else:
                    for row in range(len(rest)):
                        value -= column[row] * rest[row]
                    value /= factor[c * f + c]
                x[start + c] = value
