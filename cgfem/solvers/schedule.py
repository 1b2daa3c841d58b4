"""Which fronts have to be factored, by which thread, and where their results go."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cgfem.arrays import Flags, Floats, Ints
from cgfem.native.compiler import kernel
from cgfem.native.threads import WORTH_SHARING, thread_count
from cgfem.solvers.dissection import Dissection
from cgfem.solvers.low_rank import operations

_WORTH_PLANNING = 0.02  # seconds


@dataclass(frozen=True, eq=False)
class Kinds:
    """Nodes grouped by the content of their subtrees. Each kind is factored once."""

    members: Ints  # the nodes, kind after kind
    runs: Ints
    of_node: Ints
    example: Ints  # each kind's first node
    order: Ints  # the kinds, children before parents
    children: Ints  # (kinds, 2), -1 for a leaf
    eliminated: Ints  # unknowns
    passed: Ints
    planar: bool


def missing_kinds(kinds: Kinds, has_factor: Flags, has_complement: Flags) -> Flags:
    """The kinds that lack a factor, or a complement that another such kind needs."""
    missing = ~has_factor
    _mark_needed(kinds.order, kinds.children, has_complement, missing)
    return missing


@kernel
def _mark_needed(order: Ints, children: Ints, has_complement: Flags, missing: Flags) -> None:
    for k in range(len(order) - 1, -1, -1):
        for side in range(2):
            child = children[order[k], side]
            if missing[order[k]] and child >= 0 and not has_complement[child]:
                missing[child] = True


def front_seconds(kinds: Kinds, todo: Ints) -> Floats:
    """About how long each takes to assemble and factor. A solid's large fronts suit BLAS best."""
    e, k, each = kinds.eliminated[todo], kinds.passed[todo], 3e-11 if kinds.planar else 1.7e-11
    return 1.5e-6 + 6e-10 * (e + k) ** 2 + each * operations(e, k, kinds.planar)


def split_work(tree: Dissection, kinds: Kinds, todo: Ints) -> tuple[Ints, int]:
    """A stage for each kind in `todo`, and the number of threads.

    The nodes are divided among the threads at equal cost. Stage 0, which several threads need, runs
    first; then stages 1 to `threads` side by side; then the last, whose subtrees span a division.
    """
    seconds = front_seconds(kinds, todo)
    threads = min(thread_count(), int(seconds.sum() / (4 * WORTH_SHARING)))
    if threads <= 1:
        return np.zeros(len(todo), np.int64), 0
    nodes, running = kinds.example[todo], np.cumsum(seconds)

    def divide(skew: float) -> tuple[float, Ints]:
        """The time until all is done, and the divisions."""
        shares = (np.arange(1, threads) + skew) / threads
        divisions = nodes[running.searchsorted(running[-1] * shares)]
        own, first = divisions.searchsorted([nodes, tree.first[nodes]], side="right")
        parts = np.bincount(np.where(own == first, own, threads), seconds, threads + 1)
        return parts[:-1].max() + parts[-1] / np.sqrt(threads), divisions

    # The nodes that span a division belong to neither side, so equal shares may not be the best.
    skews = np.linspace(-0.6, 0.6, 13 if running[-1] > _WORTH_PLANNING else 3)
    divisions = min(
        map(divide, skews * min(1, running[-1] / _WORTH_PLANNING)), key=lambda plan: plan[0]
    )[1]
    thread = divisions.searchsorted(kinds.members, side="right") + 1
    spans = thread != divisions.searchsorted(tree.first[kinds.members], side="right") + 1
    lowest = np.minimum.reduceat(np.where(spans, threads + 1, thread), kinds.runs[:-1])[todo]
    highest = np.maximum.reduceat(np.where(spans, 0, thread), kinds.runs[:-1])[todo]
    return np.where(lowest < highest, 0, lowest), threads


class Stacks(NamedTuple):
    """Memory that complements take in turn."""

    holds: Flags  # which of the kinds to factor
    offsets: Ints  # of those, in floats
    size: int


def stack_complements(
    kinds: Kinds, todo: Ints, stage: Ints, threads: int, wanted_later: Flags
) -> Stacks:
    """Reuse the memory of complements that one parent in the same stage reads, and nobody else."""
    offsets, stack = np.empty((2, len(todo)), np.int64)
    heights = np.zeros(2 * threads + 4, np.int64)
    position = np.full(len(kinds.order) + 1, -1)
    position[todo] = np.arange(len(todo))
    children = position[kinds.children[todo]]
    readers = np.bincount(children[children >= 0], minlength=len(todo))
    _stack(
        children, stage, (readers == 1) & ~wanted_later, kinds.passed[todo] ** 2,
        stack, offsets, np.zeros_like(heights), heights,
    )  # fmt: skip
    floors = np.cumsum(heights) - heights
    for first in (2, 2 * threads + 2):  # the first and last stages run alone, in the others' memory
        floors[first:] -= floors[first]
    return Stacks(stack >= 0, (floors[stack] + offsets)[stack >= 0], int((floors + heights).max()))


@kernel
def _stack(
    children: Ints, stage: Ints, read_once: Flags, sizes: Ints,
    stack: Ints, offsets: Ints, tops: Ints, heights: Ints,
) -> None:  # fmt: skip
    """Each stage has two stacks, and a parent writes to the one that its children are not on.

    Space is given back only from the top, so the order of the work does not matter for safety.
    """
    for k in range(len(stage)):
        stack[k] = -1
    for k in range(len(stage) - 1, -1, -1):
        for side in range(2):
            child = children[k, side]
            if child >= 0 and read_once[child] and stage[child] == stage[k]:
                stack[child] = 2 * stage[k] if stack[k] < 0 else stack[k] ^ 1
    for k in range(len(stage)):
        if stack[k] >= 0:
            offsets[k] = tops[stack[k]]
            tops[stack[k]] += sizes[k]
            heights[stack[k]] = max(heights[stack[k]], tops[stack[k]])
        for side in (1, 0, 1):
            child = children[k, side]
            if (
                child >= 0
                and stack[child] >= 0
                and offsets[child] + sizes[child] == tops[stack[child]]
            ):
                tops[stack[child]] = offsets[child]
