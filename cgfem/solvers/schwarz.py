"""Two-level multiplicative Schwarz: a preconditioner that needs no assembled matrix.

One cycle solves exactly on each patch in turn, then on the coarse functions, and then on the
patches in reverse. A patch is the functions of one block, with all of K that couples them:

    δ = (R K Rᵀ)⁻¹ R r,      z += Rᵀ δ,      r -= K Rᵀ δ

So the nearly dependent functions of a sliver are solved for together. The basis is
hierarchical, so the coarse space is a subset of its functions.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cgfem.arrays import Flags, Floats, Ints, counts_of, group_equal, rows_of, spans, starts_of
from cgfem.native.blas import L, blas, floats_at
from cgfem.native.compiler import ZERO, kernel, vector_inner, vector_kernel
from cgfem.native.content_cache import allocate
from cgfem.native.discrete import fingerprints
from cgfem.native.threads import parallel_for, thread_count
from cgfem.solvers.blocks import Blocks, Inverse

_LEAST_SHIFT, _MOST_SHIFT = 1e-14, 1e-8  # of a patch's diagonal
_PATCHES_A_THREAD = 150  # with fewer, most would be near another thread's
_SKEW = 0.25  # of a thread's share
_PLACE_BITS, _USE_BITS = 10, 30


class _Matrix(NamedTuple):
    """The blocks. A use is one position in their connectivity."""

    components: tuple[int, ...]  # one entry for each: the compiler unrolls loops of its length
    starts: Ints
    connectivity: Ints
    addresses: Ints
    block: Ints  # of each use

    @classmethod
    def of(cls, blocks: Blocks) -> "_Matrix":
        components, starts = tuple(range(blocks.components)), blocks.starts
        return cls(components, starts, blocks.connectivity, blocks.addresses, rows_of(starts))


class Patches(NamedTuple):
    """They come in stages: one for each thread, and last those that lie between two threads."""

    stages: Ints  # each one's run of patches
    starts: Ints  # each patch's run of functions
    functions: Ints
    use_starts: Ints  # each patch's run of the uses of its functions, in rising order
    uses: Ints
    places: Ints  # of each such use's function, in its patch

    def factor_sizes(self, components: int) -> Ints:
        unknowns = components * counts_of(self.starts)
        return unknowns * (unknowns + 1) // 2


@dataclass(frozen=True, eq=False)
class Schwarz:
    """Call it with a residual r to get one cycle's correction z, and K z."""

    blocks: Blocks
    matrix: _Matrix
    patches: Patches
    factor_starts: Ints
    factors: Floats  # each patch's L, by columns, with its diagonal inverted
    coarse: Ints  # functions
    coarse_inverse: Inverse

    @classmethod
    def of(
        cls, blocks: Blocks, patches: Patches, coarse: Flags, coarse_inverse: Inverse
    ) -> "Schwarz":
        matrix, sizes = _Matrix.of(blocks), patches.factor_sizes(blocks.components)
        starts, factors = starts_of(sizes), allocate(sizes)[0]
        most = blocks.components * counts_of(patches.starts).max(initial=0)

        def task(first: int, last: int) -> bool:
            return _factor(first, last, matrix, patches, starts, factors, np.empty(most * most))

        if not all(parallel_for(task, 1e-8 * starts)):
            raise np.linalg.LinAlgError("the stiffness matrix is not positive definite")
        return cls(blocks, matrix, patches, starts, factors, np.flatnonzero(coarse), coarse_inverse)

    def __call__(self, residual: Floats) -> tuple[Floats, Floats]:
        rest, z = residual.copy(), np.zeros(len(residual))
        self._sweep(rest, z, True)
        z += (change := self.coarse_correction(rest))
        rest -= self.multiply(change)
        self._sweep(rest, z, False)
        return z, residual - rest

    def coarse_correction(self, residual: Floats) -> Floats:
        """What leaves no residual on the coarse functions."""
        change = np.zeros(len(residual)).reshape(-1, self.blocks.components)
        change[self.coarse] = self.coarse_inverse(residual.reshape(change.shape)[self.coarse])
        return change.ravel()

    def multiply(self, x: Floats) -> Floats:
        """K x."""

        def task(first: int, last: int) -> Floats:
            out = np.zeros(len(x))
            _multiply(first, last, self.matrix, x, self._work(), out)
            return out

        return sum(parallel_for(task, 3e-8 * self.blocks.starts))  # type: ignore[return-value]

    def _work(self) -> Floats:
        return np.empty((2, self.blocks.components * counts_of(self.blocks.starts).max()))

    def _sweep(self, rest: Floats, z: Floats, forward: bool) -> None:
        stages, solver = self.patches.stages, (self.patches, self.factor_starts, self.factors)

        def task(first: int, last: int) -> None:
            _relax(
                stages[first], stages[last], forward, self.matrix, *solver, self._work(), rest, z
            )

        threads = len(stages) - 2
        if not forward:
            task(threads, threads + 1)
        parallel_for(task, np.arange(threads + 1.0))
        if forward:
            task(threads, threads + 1)


def choose_patches(blocks: Blocks, delicate: Flags, coarse: Flags) -> Patches:
    """Each block that is `delicate`, and enough others to cover the functions that are not coarse.

    One flag is for each block, and the other for each function.
    """
    count, block, chosen = blocks.function_count, rows_of(blocks.starts), delicate.copy()
    chosen &= ~np.logical_and.reduceat(coarse[blocks.connectivity], blocks.starts[:-1])
    covered = coarse.copy()
    covered[blocks.connectivity[chosen[block]]] = True
    _cover(blocks.starts, blocks.connectivity, covered, chosen)
    # A support's block may have the same functions as its element's.
    own = np.flatnonzero(chosen)
    keys = fingerprints(blocks.connectivity[:, None], blocks.starts)[own]
    own = own[np.sort(np.unique(keys, return_index=True)[1])]
    counts = np.bincount(blocks.connectivity, minlength=count)
    costs = np.add.reduceat(counts[blocks.connectivity], blocks.starts[:-1])[own]
    stage, threads = _stages(blocks, own, costs)
    own = own[np.argsort(stage, kind="stable")]

    listed = spans(blocks.starts, own)
    patch = rows_of(starts_of(counts_of(blocks.starts)[own]))
    pairs = np.sort(patch * count + blocks.connectivity[listed])
    patch, functions = np.divmod(pairs[np.diff(pairs, prepend=-1) > 0], count)
    starts = starts_of(np.bincount(patch, minlength=len(own)))
    uses = np.argsort(blocks.connectivity, kind="stable")[spans(starts_of(counts), functions)]
    places = np.arange(len(patch)) - starts[patch]
    packed = (patch << _USE_BITS + _PLACE_BITS | places).repeat(counts[functions])
    packed = np.sort(packed | uses << _PLACE_BITS)
    return Patches(
        stages=starts_of(np.bincount(stage, minlength=threads + 1)),
        starts=starts,
        functions=functions,
        use_starts=starts_of(counts[functions])[starts],
        uses=(packed >> _PLACE_BITS & (1 << _USE_BITS) - 1).astype(np.int32),
        places=(packed & (1 << _PLACE_BITS) - 1).astype(np.int32),
    )


def _stages(blocks: Blocks, own: Ints, costs: Ints) -> tuple[Ints, int]:
    """The stage of these blocks' patches, and the number of threads."""
    threads = max(1, min(thread_count(), len(own) // _PATCHES_A_THREAD))
    if threads == 1:
        return np.zeros(len(own), np.int64), 1
    # Near equal shares, the highest branch of the solver's tree has the smallest separator.
    running = np.cumsum(costs) * (threads / costs.sum())
    ranges = running.searchsorted(np.arange(1, threads)[:, None] + [-_SKEW, _SKEW])
    branches = np.append(0, blocks.place[own[1:]] ^ blocks.place[own[:-1]])
    divisions = np.array([low + branches[low : high + 1].argmax() for low, high in ranges])
    thread = divisions.searchsorted(np.arange(len(own)), side="right")
    return np.where(_meets_earlier(blocks, own, thread), threads, thread), threads


def _meets_earlier(blocks: Blocks, own: Ints, thread: Ints) -> Flags:
    """Whether a patch changes the residual where one of an earlier thread does too.

    It changes that at the functions of every block that it touches, so three blocks away.
    """
    earliest, block = np.full(len(blocks.place), len(own)), rows_of(blocks.starts)
    earliest[own] = thread
    for _ in range(3):
        of_function = np.full(blocks.function_count, len(own))
        np.minimum.at(of_function, blocks.connectivity, earliest[block])
        earliest = np.minimum.reduceat(of_function[blocks.connectivity], blocks.starts[:-1])
    return earliest[own] < thread


def restricted(blocks: Blocks, kept: Flags) -> Blocks:
    """R K Rᵀ, the matrix on the kept functions, which are numbered anew in their order."""
    is_kept, sizes = kept[blocks.connectivity], counts_of(blocks.starts)
    starts = starts_of(is_kept.astype(np.int64))[blocks.starts]
    masks = fingerprints(is_kept.astype(np.int64)[:, None], blocks.starts)
    keys = fingerprints(np.column_stack([blocks.keys, masks]))
    order, runs, kind = group_equal(keys)
    examples = order[runs[:-1]]
    addresses, smaller = blocks.addresses[examples], (counts_of(starts) < sizes)[examples]
    new = examples[smaller]
    chunk, addresses[smaller] = allocate((blocks.components * counts_of(starts)[new]) ** 2)
    _copy_kept(_Matrix.of(blocks), is_kept, new, addresses[smaller], counts_of(starts))
    return Blocks(
        place=blocks.place,
        starts=starts,
        connectivity=(np.cumsum(kept) - 1)[blocks.connectivity[is_kept]],
        keys=keys,
        addresses=addresses[kind],
        memory=(*blocks.memory, chunk),
        function_count=int(kept.sum()),
        components=blocks.components,
        planar=blocks.planar,
    )


@kernel
def _cover(starts: Ints, connectivity: Ints, covered: Flags, chosen: Flags) -> None:
    """Greedily: first the blocks with half of their functions uncovered, then those with any."""
    for share in (0.5, 0.25, 0.0):
        for block in range(len(chosen)):
            functions, missing = connectivity[starts[block] : starts[block + 1]], 0
            for function in functions:
                missing += not covered[function]
            if missing > share * len(functions):
                chosen[block] = True
                for function in functions:
                    covered[function] = True


@kernel
def _copy_kept(matrix: _Matrix, is_kept: Flags, blocks: Ints, addresses: Ints, sizes: Ints) -> None:
    c = len(matrix.components)
    for k in range(len(blocks)):
        own = is_kept[matrix.starts[blocks[k]] : matrix.starts[blocks[k] + 1]]
        source = floats_at(matrix.addresses[blocks[k]], (c * len(own), c * len(own)))
        out, at = floats_at(addresses[k], (c * sizes[blocks[k]]) ** 2), 0
        for row in range(len(source)):
            for column in range(len(source) if own[row // c] else 0):
                if own[column // c]:
                    out[at] = source[row, column]
                    at += 1


@vector_kernel
def _factor(
    first: int, last: int, matrix: _Matrix, patches: Patches, starts: Ints, factors: Floats,
    work: Floats,
) -> bool:  # fmt: skip
    """False if a patch's matrix is not positive definite."""
    c = len(matrix.components)
    for patch in range(first, last):
        n, shift = c * (patches.starts[patch + 1] - patches.starts[patch]), _LEAST_SHIFT
        while True:
            _assemble_patch(matrix, patches, patch, work)
            for k in range(n):
                work[k * (n + 1)] *= 1 + shift
            if blas("dpotrf", (L, n, work, n, 0)) == 0:
                break
            shift *= 100
            if shift > _MOST_SHIFT:
                return False
        at = starts[patch]
        for k in range(n):
            source, column = work[k * (n + 1) : (k + 1) * n], factors[at : at + n - k]
            for row in range(len(column)):
                column[row] = source[row]
            column[0], at = 1 / source[0], at + n - k
    return True


@vector_inner
def _assemble_patch(matrix: _Matrix, patches: Patches, patch: int, out: Floats) -> None:
    """The lower triangle of R K Rᵀ, by columns."""
    c, uses, places = len(matrix.components), patches.uses, patches.places
    n, stop = c * (patches.starts[patch + 1] - patches.starts[patch]), patches.use_starts[patch + 1]
    for k in range(n * n):
        out[k] = 0.0
    start = patches.use_starts[patch]
    while start < stop:
        block, end = matrix.block[uses[start]], start
        first, size = matrix.starts[block], c * (matrix.starts[block + 1] - matrix.starts[block])
        while end < stop and uses[end] < matrix.starts[block + 1]:
            end += 1
        source = floats_at(matrix.addresses[block], size * size)
        for a in range(start, end):
            for b in range(start, end):
                if places[a] <= places[b]:
                    to = c * (n * np.int64(places[a]) + places[b])
                    at = c * (size * (uses[a] - first) + uses[b] - first)
                    for i in range(c):
                        for j in range(c):
                            out[np.uint64(to + i * n + j)] += source[np.uint64(at + i * size + j)]
        start = end


@vector_inner
def _add_columns(matrix: _Matrix, use: int, x: Floats, y: Floats) -> None:
    """y += the columns of a block for one of its functions, times that function's x."""
    c, block, n = len(matrix.components), matrix.block[use], len(y)
    columns = floats_at(matrix.addresses[block] + 8 * c * n * (use - matrix.starts[block]), (c, n))
    if c == 3:
        x0, x1, x2 = x[0], x[1], x[2]
        for k in range(n):
            y[k] += x0 * columns[0, k] + x1 * columns[1, k] + x2 * columns[2, k]
    else:
        for i in range(c):
            value = x[i]
            for k in range(n):
                y[k] += value * columns[i, k]


@vector_inner
def _scatter(matrix: _Matrix, block: int, y: Floats, sign: float, out: Floats) -> None:
    """Add ± y at a block's functions, and clear it."""
    c, functions = len(matrix.components), matrix.connectivity[matrix.starts[block] :]
    for k in range(len(y) // c):
        for i in range(c):
            out[np.uint64(c * functions[k] + i)] += sign * y[c * k + i]
            y[c * k + i] = 0.0


@vector_kernel
def _multiply(first: int, last: int, matrix: _Matrix, x: Floats, work: Floats, out: Floats) -> None:
    c = len(matrix.components)
    for k in range(work.shape[1]):
        work[0, k] = 0.0
    for block in range(first, last):
        y = work[0, : c * (matrix.starts[block + 1] - matrix.starts[block])]
        for use in range(matrix.starts[block], matrix.starts[block + 1]):
            own, moves = x[c * matrix.connectivity[use] :], False
            for i in range(c):
                moves |= own[i] != 0
            if moves:
                _add_columns(matrix, use, own, y)
        _scatter(matrix, block, y, 1.0, out)


@vector_kernel
def _relax(
    first: int, last: int, forward: bool, matrix: _Matrix, patches: Patches, starts: Ints,
    factors: Floats, work: Floats, rest: Floats, z: Floats,
) -> None:  # fmt: skip
    c, uses = len(matrix.components), patches.uses
    for k in range(work.shape[1]):
        work[0, k] = 0.0
    for step in range(last - first):
        patch = first + step if forward else last - 1 - step
        functions = patches.functions[patches.starts[patch] : patches.starts[patch + 1]]
        change = work[1, : c * len(functions)]
        for k in range(len(functions)):
            for i in range(c):
                change[c * k + i] = rest[np.uint64(c * functions[k] + i)]
        _solve_packed(factors[starts[patch] : starts[patch + 1]], change)
        for k in range(len(functions)):
            for i in range(c):
                z[np.uint64(c * functions[k] + i)] += change[c * k + i]
        at, stop = patches.use_starts[patch], patches.use_starts[patch + 1]
        while at < stop:
            block = matrix.block[uses[at]]
            y = work[0, : c * (matrix.starts[block + 1] - matrix.starts[block])]
            while at < stop and uses[at] < matrix.starts[block + 1]:
                _add_columns(matrix, ZERO + uses[at], change[c * patches.places[at] :], y)
                at += 1
            _scatter(matrix, block, y, -1.0, rest)


@vector_inner
def _solve_packed(factor: Floats, x: Floats) -> None:
    """Solve with L Lᵀ, in place."""
    n, at = len(x), ZERO
    for k in range(n):
        x[k] = value = x[k] * factor[at]
        column, below = factor[at + 1 : at + n - k], x[k + 1 :]
        for row in range(len(below)):
            below[row] -= value * column[row]
        at += n - k
    for k in range(n - 1, -1, -1):
        at -= n - k
        column, below, value = factor[at + 1 : at + n - k], x[k + 1 :], x[k]
        for row in range(len(below)):
            value -= column[row] * below[row]
        x[k] = value * factor[at]
