"""The direct solver: a multifrontal Cholesky factorisation on the quadtree, with no global matrix.

Subtrees of equal content have equal factors. Each kind is factored once, solved for all its members
in one matrix product, and kept on a cache for later meshes and designs.
"""

from dataclasses import dataclass

import numpy as np

from cgfem.arrays import Flags, Floats, Ints, group_equal
from cgfem.fem.blocks import Blocks
from cgfem.fem.system import System
from cgfem.memory import require
from cgfem.mesh.numbering import z_order
from cgfem.native.content_cache import ContentCache, Relocatable, allocate
from cgfem.native.threads import blas_threads, parallel_for, thread_count
from cgfem.solvers.dissection import Dissection, dissect
from cgfem.solvers.fronts import BATCH_FLOATS, factor_fronts, substitute
from cgfem.solvers.schedule import Kinds, missing_kinds, split_work, stack_complements

# Complements are kept for subtrees that are dear enough to redo, while they fit in this memory.
_NODES_WORTH_KEEPING = 64
_COMPLEMENT_BYTES = 200e6
_LARGE_FRONT = 500


@dataclass(frozen=True, eq=False)
class Factorisation(Relocatable, addresses="factors"):
    """Call it with loads (functions, 2) to get the displacements."""

    tree: Dissection
    kinds: Kinds
    factors: Ints  # the address of each kind's factor
    memory: tuple[Floats, ...]
    factored: int  # how many fronts were computed and not found on the cache

    def __call__(self, loads: Floats) -> Floats:
        kinds, values = self.kinds, np.array(loads, float, order="C")
        order = kinds.order[kinds.eliminated[kinds.order] > 0]
        work = np.empty(max(BATCH_FLOATS, (kinds.eliminated + kinds.passed).max()))
        for forward, sweep in ((True, order), (False, order[::-1].copy())):
            substitute(
                self.tree, sweep, kinds.members, kinds.runs, self.factors, values, forward, work
            )
        return values


def factorise(
    system: System, factor_cache: ContentCache, complement_cache: ContentCache, spacing: float = 1
) -> Factorisation:
    """With a `spacing` above 1, complements are kept only where subtrees have grown by that
    factor. That saves memory, and costs a few merges where they are reused."""
    mesh, blocks = system.space.mesh, system.matrix
    places = z_order(mesh.level, mesh.index[:, 0], mesh.index[:, 1])[blocks.element]
    tree = dissect(blocks, places, system.space.function_count)
    kinds = _group(tree)
    keys = tree.keys[kinds.example]
    factors, complements = factor_cache.find(keys), complement_cache.find(keys)
    # A leaf that eliminates nothing passes its block up as it is.
    plain = np.flatnonzero((kinds.children[:, 0] < 0) & (kinds.eliminated == 0))
    plain = plain[
        kinds.passed[plain] == 2 * np.diff(blocks.starts)[tree.children[kinds.example[plain], 1]]
    ]
    complements[plain] = blocks.addresses[tree.children[kinds.example[plain], 1]]
    has_factor = (factors != 0) | (kinds.eliminated == 0)
    todo = kinds.order[missing_kinds(kinds, has_factor, complements != 0)[kinds.order]]
    stage, threads = split_work(tree, kinds, todo)

    e, k = kinds.eliminated[todo], kinds.passed[todo]
    keep = _worth_keeping(tree, kinds, todo, spacing)
    stacked, addresses, stacks = stack_complements(kinds, todo, stage, keep)
    complements[todo[stacked]] = addresses
    brief = ~stacked & ~keep
    # Memory counts as free until it is written to, so the arrays must be checked together.
    floats = len(stacks) + (k[~stacked] ** 2).sum() + (e * (e + k)).sum()
    require(8.0 * floats, f"factoring {system.space.dofs:,} unknowns")
    scratch, complements[todo[brief]] = allocate(k[brief] ** 2)
    kept, complements[todo[keep]] = allocate(k[keep] ** 2)
    chunk, factors[todo] = allocate(e * (e + k))
    _run(tree, blocks, kinds, todo, stage, threads, factors, complements)
    del stacks, scratch

    factor_cache.add(keys[todo], factors[todo], chunk)
    complement_cache.add(keys[todo[keep]], complements[todo[keep]], kept)
    return Factorisation(tree, kinds, factors, factor_cache.chunks, len(todo))


def _worth_keeping(tree: Dissection, kinds: Kinds, todo: Ints, spacing: float) -> Flags:
    nodes = kinds.example - tree.first[kinds.example] + 1
    keep = nodes[todo] >= _NODES_WORTH_KEEPING
    if spacing > 1:
        tier = np.floor(np.log(nodes / _NODES_WORTH_KEEPING) / np.log(spacing))
        keep &= tier[todo] > tier[kinds.children[todo]].max(axis=1)
    return keep & (8 * (kinds.passed[todo[keep]] ** 2).sum() <= _COMPLEMENT_BYTES)


def _group(tree: Dissection) -> Kinds:
    members, runs, of_node = group_equal(tree.keys)
    example = members[runs[:-1]]
    children = tree.children[example]
    children = np.where(children[:, :1] < 0, -1, of_node[children])
    eliminated = 2 * tree.eliminated[example]
    passed = 2 * (tree.starts[example + 1] - tree.starts[example]) - eliminated
    return Kinds(members, runs, of_node, example, np.argsort(example), children, eliminated, passed)


def _run(
    tree: Dissection, blocks: Blocks, kinds: Kinds, todo: Ints, stage: Ints, threads: int,
    factors: Ints, complements: Ints,
) -> None:  # fmt: skip
    def run_stages(first: int, last: int, base: int) -> None:
        for number in range(base + first, base + last):
            nodes = kinds.example[todo[stage == number]]
            if not factor_fronts(
                tree, nodes, kinds.of_node, factors, complements, blocks.starts, blocks.addresses
            ):
                raise np.linalg.LinAlgError("the stiffness matrix is not positive definite")

    run_stages(0, 1, 0)
    if threads:
        parallel_for(run_stages, np.arange(threads + 1.0), 1)
        large = (kinds.eliminated + kinds.passed)[todo].max() > _LARGE_FRONT
        with blas_threads(thread_count() if large else 1):
            run_stages(0, 1, threads + 1)
