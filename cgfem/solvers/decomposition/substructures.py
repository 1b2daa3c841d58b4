"""Each subdomain's matrix, condensed on its boundary by the direct solver.

Subdomains of equal content are of one kind, which is condensed once.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cgfem.arrays import Floats, Ints, group_equal, rows_of, spans, starts_of
from cgfem.memory import require
from cgfem.native.compiler import kernel
from cgfem.native.discrete import fingerprints
from cgfem.native.threads import parallel_for
from cgfem.solvers.blocks import Blocks
from cgfem.solvers.decomposition.null_spaces import null_modes, restraining
from cgfem.solvers.decomposition.partition import Partition
from cgfem.solvers.ndd import Condensed, FrontCaches, condense

_DENSE_COPIES = 3  # of a Schur complement: itself, its factor, and work space


class Kind(NamedTuple):
    """Subdomains with equal matrices."""

    members: Ints
    condensed: Condensed
    null_modes: Floats  # R, as (boundary unknowns, modes): S R = 0
    torn: Ints  # (members, boundary unknowns): where each stands in a torn vector

    def times_schur(self, rows: Floats) -> Floats:
        return rows @ self.condensed.schur


@dataclass(frozen=True, eq=False)
class Substructures:
    kinds: tuple[Kind, ...]
    kind: Ints  # of each subdomain
    functions: Ints  # each subdomain's, in its own numbering
    starts: Ints  # each subdomain's run of those
    copies: Ints  # the function of each copy on the boundaries
    copy_starts: Ints  # each subdomain's run of those
    function_count: int
    components: int

    def __len__(self) -> int:
        return len(self.kind)

    @cached_property
    def owner(self) -> Ints:
        """The subdomain of each copy."""
        return rows_of(self.copy_starts)

    def unknowns(self, copies: Ints) -> Ints:
        """The copies' places in a torn vector."""
        return (self.components * copies[:, None] + np.arange(self.components)).ravel()

    def schur_of(self, subdomain: int) -> Floats:
        return self.kinds[self.kind[subdomain]].condensed.schur

    def schur(self, displacement: Floats) -> Floats:
        """S u: the forces that hold each subdomain's boundary at a torn displacement."""
        parts = [(kind.torn, kind.times_schur) for kind in self.kinds]
        return apply_locally(parts, displacement)

    def condense(self, loads: Floats) -> tuple[Floats, Floats]:
        """-K_bi K_ii⁻¹ f_i, torn; and the half-solved interiors, for `expand`."""
        own = loads[self.functions]
        own[self._boundary] = 0
        self._in_each(own, forward=True)
        return own[self._boundary].ravel(), own

    def expand(self, interiors: Floats, boundary: Floats) -> Floats:
        """(own functions, components): every subdomain's displacement, from a torn one."""
        own = interiors.copy()
        own[self._boundary] = boundary.reshape(-1, self.components)
        self._in_each(own, forward=False)
        return own

    @cached_property
    def _boundary(self) -> Ints:
        """Where each copy stands in `functions`."""
        kept = [self.kinds[kind].condensed.kept for kind in self.kind]
        return np.concatenate(kept) + self.starts[self.owner]

    def _in_each(self, own: Floats, forward: bool) -> None:
        def task(first: int, last: int) -> None:
            for subdomain in range(first, last):
                interior = self.kinds[self.kind[subdomain]].condensed.interior
                substitute = interior.forward if forward else interior.backward
                substitute(own[self.starts[subdomain] : self.starts[subdomain + 1]])

        parallel_for(task, 1e-7 * self.starts)


LocalOperator = tuple[Ints, Callable[[Floats], Floats]]


def apply_locally(parts: Sequence[LocalOperator], vector: Floats) -> Floats:
    """Each part maps the entries (members, n) of a torn vector to the same ones of the result."""
    out = np.zeros_like(vector)

    def task(first: int, last: int) -> None:
        for torn, operator in parts[first:last]:
            out[torn] = operator(vector[torn])

    sizes = [torn.shape[1] ** 2 * (1 + len(torn) / 8) for torn, _ in parts]
    parallel_for(task, 5e-10 * np.cumsum([0, *sizes]))
    return out


def substructure(blocks: Blocks, partition: Partition) -> Substructures:
    """Tear the matrix into its subdomains, and condense one of each kind."""
    order, runs, _ = group_equal(partition.subdomain)
    use_starts = starts_of(np.diff(blocks.starts)[order])
    uses = blocks.connectivity[spans(blocks.starts, order)]
    local, functions, starts = np.empty_like(uses), np.empty_like(uses), np.zeros_like(runs)
    _number(uses, use_starts[runs], np.full(blocks.function_count, -1), local, functions, starts)
    functions = functions[: starts[-1]].copy()
    shared = (np.bincount(functions) > 1)[functions].astype(np.int64)
    keys = [
        fingerprints(blocks.keys[order], runs),
        fingerprints(local, use_starts[runs]),
        fingerprints(shared, starts),
    ]
    members, kind_runs, kind = group_equal(fingerprints(np.column_stack(keys)))
    examples, c = members[kind_runs[:-1]], blocks.components
    copy_starts = starts_of(np.add.reduceat(shared, starts[:-1]))
    sizes = c * np.diff(copy_starts)[examples]
    require(8.0 * _DENSE_COPIES * (sizes**2).sum(), f"the boundaries of {len(kind):,} subdomains")
    restrains = restraining(blocks, partition)

    def prepare(number: int, caches: FrontCaches) -> Kind:
        example, own = examples[number], members[kind_runs[number] : kind_runs[number + 1]]
        chosen, first = order[runs[example] : runs[example + 1]], use_starts[runs[example]]
        mine = slice(starts[example], starts[example + 1])
        matrix = replace(
            blocks,
            place=blocks.place[chosen],
            starts=use_starts[runs[example] : runs[example + 1] + 1] - first,
            connectivity=local[first : use_starts[runs[example + 1]]],
            keys=blocks.keys[chosen],
            addresses=blocks.addresses[chosen],
            function_count=len(functions[mine]),
        )
        condensed = condense(matrix, np.flatnonzero(shared[mine]), caches)
        boundary = functions[mine][condensed.kept]
        modes = null_modes(blocks, chosen[restrains[chosen]], partition, boundary)
        return Kind(own, condensed, modes, c * copy_starts[own, None] + np.arange(sizes[number]))

    def task(first: int, last: int) -> list[Kind]:
        caches = FrontCaches(spacing=4.0)  # a thread's own, for the subtrees that kinds share
        return [prepare(number, caches) for number in range(first, last)]

    costs = 1e-6 * starts_of(np.diff(starts)[examples])
    kinds = tuple(each for part in parallel_for(task, costs) for each in part)
    kept = np.concatenate([kinds[each].condensed.kept for each in kind])
    copies = functions[kept + starts[rows_of(copy_starts)]]
    return Substructures(
        kinds, kind, functions, starts, copies, copy_starts, blocks.function_count, c
    )


@kernel
def _number(
    uses: Ints, use_starts: Ints, position: Ints, local: Ints, functions: Ints, starts: Ints
) -> None:
    """Number each subdomain's functions as they first appear, so that equal ones match."""
    count = 0
    for subdomain in range(len(starts) - 1):
        for use in range(use_starts[subdomain], use_starts[subdomain + 1]):
            if position[uses[use]] < starts[subdomain]:
                position[uses[use]], functions[count] = count, uses[use]
                count += 1
            local[use] = position[uses[use]] - starts[subdomain]
        starts[subdomain + 1] = count
