"""The direct solver: a multifrontal Cholesky factorisation on the quadtree, with no global matrix.

Subtrees of equal content have equal factors. Each kind is factored once, solved for all its members
in one matrix product, and kept in a cache for later meshes and designs.
"""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cgfem.arrays import Flags, Floats, Ints, counts_of, group_equal
from cgfem.memory import require
from cgfem.native.content_cache import ContentCache, Relocatable, allocate
from cgfem.native.plain import floats_at
from cgfem.native.threads import blas_threads, parallel_for, thread_count
from cgfem.solvers.blocks import Blocks, matrices_at
from cgfem.solvers.dissection import Dissection, dissect
from cgfem.solvers.fronts import BATCH_FLOATS, Fronts, Sources, factor_fronts, substitute
from cgfem.solvers.low_rank import ThinFactor, is_large, operations
from cgfem.solvers.schedule import (
    Kinds,
    Stacks,
    front_seconds,
    missing_kinds,
    split_work,
    stack_complements,
)

# Complements are kept for subtrees that are dear enough to redo, while they fit in this memory.
_NODES_WORTH_KEEPING = 64
_COMPLEMENT_BYTES = 200e6
# Operations in the last stage. BLAS's threads spin for a while afterwards, and would slow ours.
_WORTH_BLAS_THREADS = 2e9
_WORTH_PLANNING = 1500  # unknowns. Fewer are factored sooner than their fronts are looked up
_SECONDS_A_BYTE, _SECONDS_AN_ENTRY = 4e-10, 8e-10


@dataclass(frozen=True, eq=False)
class FrontCaches:
    """The factors and the Schur complements of subtrees, by their content.

    With a `spacing` above 1, complements are kept only where subtrees have grown by that factor.
    That saves memory, and costs a few merges where they are reused. An infinite one keeps none.
    """

    factors: ContentCache = field(default_factory=ContentCache)
    complements: ContentCache = field(default_factory=ContentCache)
    spacing: float = 1.0


@dataclass(frozen=True, eq=False)
class Factorisation(Relocatable, addresses="factors"):
    """K = L Lᵀ. Call it with f, as (functions, components), to get u.

    Of any kept functions, `forward` leaves the condensed load, and `backward` reads the values.
    """

    tree: Dissection
    kinds: Kinds
    factors: Ints  # the address of each kind's factor
    memory: tuple[Floats, ...]
    factored: int  # how many fronts were computed and not found in the cache

    def __call__(self, loads: Floats) -> Floats:
        values = np.array(loads, float, order="C")
        self.forward(values)
        self.backward(values)
        return values

    def forward(self, values: Floats) -> None:
        """Solve with L, in place."""
        self._substitute(values, True)

    def backward(self, values: Floats) -> None:
        """Solve with Lᵀ, in place."""
        self._substitute(values, False)

    @cached_property
    def _steps(self) -> list[tuple[Ints, bool]]:
        """The kinds that eliminate, in order: runs of ordinary ones, and each thin one alone."""
        kinds = self.kinds
        order, first = kinds.order[kinds.eliminated[kinds.order] > 0], 0
        steps = []
        for at in np.flatnonzero(
            is_large(kinds.eliminated[order], kinds.passed[order], kinds.planar)
        ).tolist():
            if len(self._thin_factor(order[at]).inner):
                steps += [(order[first:at], False), (order[at : at + 1], True)]
                first = at + 1
        return [*steps, (order[first:], False)]

    def _thin_factor(self, kind: int) -> ThinFactor:
        e, k = self.kinds.eliminated[kind], self.kinds.passed[kind]
        return ThinFactor.within(floats_at(self.factors[kind], e * (e + k) + 1), e, k)

    def _substitute(self, values: Floats, forward: bool) -> None:
        tree, kinds, direction = self.tree, self.kinds, 1 if forward else -1
        work = np.empty(max(BATCH_FLOATS, (kinds.eliminated + kinds.passed).max()))
        fronts = _fronts(kinds, self.factors, values.shape[1])
        assert values.flags.c_contiguous  # or it would be solved in a copy
        for run, is_thin in self._steps[::direction]:
            if not is_thin:
                substitute(tree, run[::direction].copy(), fronts, values.ravel(), forward, work)
                continue
            thin = self._thin_factor(kind := run[0])
            for node in kinds.members[kinds.runs[kind] : kinds.runs[kind + 1]]:
                functions = tree.fronts[tree.starts[node] : tree.starts[node + 1]]
                done = tree.eliminated[node]
                thin.substitute(values, functions[:done], functions[done:], forward)


class Condensed(NamedTuple):
    """A matrix with all but some functions eliminated: S = K_bb - K_bi K_ii⁻¹ K_ib."""

    interior: Factorisation
    kept: Ints  # the functions, in the order of the rows of S
    schur: Floats


def factorise_by_dissection(blocks: Blocks, caches: FrontCaches | None = None) -> Factorisation:
    """Factor the fronts that the caches lack, and add them to the caches."""
    if blocks.dofs < _WORTH_PLANNING:
        return _factorise_small(blocks, dissect(blocks))
    return Plan.of(blocks, caches).run()[0]


def condense(blocks: Blocks, kept: Ints, caches: FrontCaches) -> Condensed:
    """Eliminate every function but the kept ones."""
    interior, schur = Plan.of(blocks, caches, kept).run()
    tree = interior.tree
    passed = tree.fronts[tree.starts[-2] + tree.eliminated[-1] : tree.starts[-1]]
    return Condensed(interior, passed.astype(np.int64), np.triu(schur) + np.triu(schur, 1).T)


def _factorise_small(blocks: Blocks, tree: Dissection) -> Factorisation:
    """Factor every kind of front in turn, with no cache, no threads and no reuse of memory."""
    kinds = _group(tree, blocks.components, blocks.planar)
    e, k = kinds.eliminated, kinds.passed
    chunk, factors = allocate(e * (e + k) + is_large(e, k, kinds.planar))
    scratch, complements = allocate(k**2)
    sources = Sources(complements, blocks.addresses, blocks.starts)
    fronts = _fronts(kinds, factors, blocks.components)
    factor_fronts(tree, kinds.example[kinds.order], fronts, sources, kinds.planar)
    del scratch
    return Factorisation(tree, kinds, factors, (chunk,), len(factors))


@dataclass(frozen=True, eq=False)
class Plan:
    """A factorisation that has not begun, whose time and memory are known."""

    blocks: Blocks
    caches: FrontCaches
    tree: Dissection
    kinds: Kinds
    factors: Ints  # the address of each kind's, or 0
    complements: Ints
    # The memory of each of those two, which the caches may drop before the plan is run.
    memory: tuple[tuple[Floats, ...], tuple[Floats, ...]]
    todo: Ints  # the kinds to factor, in order
    stage: Ints  # of each of those; see `split_work`
    threads: int
    keep: Flags  # whether its complement goes to the cache
    stacks: Stacks

    @classmethod
    def of(
        cls, blocks: Blocks, caches: FrontCaches | None = None, kept: Ints | None = None
    ) -> "Plan":
        """The root passes the `kept` functions up."""
        caches, tree = caches or FrontCaches(spacing=np.inf), dissect(blocks, kept)
        kinds = _group(tree, blocks.components, blocks.planar)
        keys = tree.keys[kinds.example]
        factors, complements = caches.factors.find(keys), caches.complements.find(keys)
        # A leaf that eliminates nothing passes its block up as it is.
        plain = np.flatnonzero((kinds.children[:, 0] < 0) & (kinds.eliminated == 0))
        block = tree.children[kinds.example[plain], 1]
        whole = kinds.passed[plain] == blocks.components * counts_of(blocks.starts)[block]
        complements[plain[whole]] = blocks.addresses[block[whole]]
        has_factor = (factors != 0) | (kinds.eliminated == 0)
        root = kinds.of_node[-1]
        has_factor[root] &= complements[root] != 0 or kinds.passed[root] == 0
        todo = kinds.order[missing_kinds(kinds, has_factor, complements != 0)[kinds.order]]
        stage, threads = split_work(tree, kinds, todo)
        keep = _worth_keeping(tree, kinds, todo, caches.spacing)
        stacks = stack_complements(kinds, todo, stage, threads, keep)
        memory = caches.factors.chunks, caches.complements.chunks
        return cls(
            blocks, caches, tree, kinds, factors, complements, memory, todo, stage, threads, keep,
            stacks,
        )  # fmt: skip

    @property
    def nbytes(self) -> float:
        """What it takes at its height, beyond the blocks and the caches."""
        e, k = self.kinds.eliminated[self.todo], self.kinds.passed[self.todo]
        unstacked = (k[~self.stacks.holds] ** 2).sum()
        return 8.0 * (self.stacks.size + unstacked + (e * (e + k)).sum())

    @property
    def seconds(self) -> float:
        """On one thread of a usual machine, with the first touch of its memory."""
        return front_seconds(self.kinds, self.todo).sum() + _SECONDS_A_BYTE * self.nbytes

    @property
    def solve_seconds(self) -> float:
        """Likewise for one right-hand side, which reads the factor twice."""
        e, k = self.kinds.eliminated, self.kinds.passed
        return _SECONDS_AN_ENTRY * (counts_of(self.kinds.runs) * e * (e / 2 + k)).sum()

    def run(self) -> tuple[Factorisation, Floats]:
        """Also returns the root's complement, of which only the upper triangle means anything."""
        blocks, tree, kinds, todo, keep = self.blocks, self.tree, self.kinds, self.todo, self.keep
        e, k, threads = kinds.eliminated[todo], kinds.passed[todo], self.threads
        factors, complements = self.factors.copy(), self.complements.copy()
        # Memory counts as free until it is written to, so the arrays must be checked together.
        require(self.nbytes, f"factoring {blocks.dofs:,} unknowns")
        stacks, brief = np.empty(self.stacks.size), ~self.stacks.holds & ~keep
        complements[todo[self.stacks.holds]] = stacks.ctypes.data + 8 * self.stacks.offsets
        scratch, complements[todo[brief]] = allocate(k[brief] ** 2)
        kept, complements[todo[keep]] = allocate(k[keep] ** 2)
        chunk, factors[todo] = allocate(e * (e + k) + is_large(e, k, kinds.planar))
        sources = Sources(complements, blocks.addresses, blocks.starts)
        numbers = range(threads + 2 if threads else 1)
        stages = [kinds.example[todo[self.stage == number]] for number in numbers]
        large = operations(e, k, kinds.planar)[self.stage > threads].sum() > _WORTH_BLAS_THREADS
        _run(tree, stages, _fronts(kinds, factors, blocks.components), sources, large, kinds.planar)
        root = kinds.of_node[-1]
        schur = matrices_at(complements[[root]], int(kinds.passed[root]))[0]
        del stacks, scratch

        keys = tree.keys[kinds.example[todo]]
        self.caches.factors.add(keys, factors[todo], chunk)
        self.caches.complements.add(keys[keep], complements[todo[keep]], kept)
        return Factorisation(tree, kinds, factors, (*self.memory[0], chunk), len(todo)), schur


def _worth_keeping(tree: Dissection, kinds: Kinds, todo: Ints, spacing: float) -> Flags:
    nodes = kinds.example - tree.first[kinds.example] + 1
    # A solid's next mesh or design is halved by other planes, and finds a tenth of its work done.
    keep = (nodes[todo] >= _NODES_WORTH_KEEPING) & kinds.planar
    if spacing > 1:
        tier = np.floor(np.log(nodes / _NODES_WORTH_KEEPING) / np.log(spacing))
        keep &= tier[todo] > tier[kinds.children[todo]].max(axis=1)
    return keep & (8 * (kinds.passed[todo[keep]] ** 2).sum() <= _COMPLEMENT_BYTES)


def _fronts(kinds: Kinds, factors: Ints, components: int) -> Fronts:
    return Fronts(tuple(range(components)), kinds.of_node, kinds.members, kinds.runs, factors)


def _group(tree: Dissection, components: int, planar: bool) -> Kinds:
    members, runs, of_node = group_equal(tree.keys)
    example = members[runs[:-1]]
    children = tree.children[example]
    children = np.where(children[:, :1] < 0, -1, of_node[children])
    eliminated = components * tree.eliminated[example]
    passed = components * (tree.starts[example + 1] - tree.starts[example]) - eliminated
    return Kinds(
        members, runs, of_node, example, example.argsort(), children, eliminated, passed, planar
    )


def _run(
    tree: Dissection,
    stages: list[Ints],
    fronts: Fronts,
    sources: Sources,
    large: bool,
    planar: bool,
) -> None:
    """Factor the first stage's nodes, then all but the last stage side by side, then the last."""

    def run(first: int, last: int, chosen: list[Ints]) -> None:
        for nodes in chosen[first:last]:
            factor_fronts(tree, nodes, fronts, sources, planar)

    run(0, 1, stages)
    if len(stages) > 1:
        parallel_for(run, np.arange(len(stages) - 1.0), stages[1:-1])
        with blas_threads(thread_count() if large else 1):
            run(0, 1, stages[-1:])
