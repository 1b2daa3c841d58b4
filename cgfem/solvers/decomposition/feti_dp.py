"""FETI-DP (Farhat and others; section 6): FETI with the subdomains joined at their corners.

No subdomain floats, and the coarse problem is that of the corners. With r the other unknowns of a
subdomain's boundary and Φ = [-S_rr⁻¹ S_rc; I]:

    K*_cc = Σ A_c Φᵀ S Φ A_cᵀ,      u = S_rr⁻¹ λ_r + Φ A_cᵀ K*_cc⁻¹ Σ A_c Φᵀ λ
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from cgfem.arrays import Flags, Floats, Ints, group_equal
from cgfem.native.discrete import fingerprints
from cgfem.native.threads import parallel_for
from cgfem.solvers.decomposition.dense import cholesky, coarse_inverse
from cgfem.solvers.decomposition.feti import DualMethod
from cgfem.solvers.decomposition.interface import Interface
from cgfem.solvers.decomposition.iterates import Iterate
from cgfem.solvers.decomposition.substructures import LocalOperator, apply_locally


@dataclass(frozen=True, eq=False)
class FETIDP(DualMethod):
    remainders: list[LocalOperator]  # S_rr⁻¹
    shapes: csr_array  # Φ A_cᵀ, as (torn, unknowns of the corners)
    coarse: Callable[[Floats], Floats]
    at_corner: Flags  # torn

    @classmethod
    def of(cls, interface: Interface, nodes: Floats) -> "FETIDP":
        c = interface.parts.components
        is_corner = corners(interface, nodes).repeat(c)
        at_corner = is_corner[interface.unknown]
        number = (np.cumsum(is_corner) - 1)[interface.unknown]
        alike = []
        for kind in interface.parts.kinds:
            order, runs, _ = group_equal(fingerprints(at_corner[kind.torn].astype(np.int64)))
            alike += [(kind.condensed.schur, kind.torn[own]) for own in np.split(order, runs[1:-1])]
        found = parallel_for(
            lambda first, last: [_local(*each, at_corner, number) for each in alike[first:last]],
            1e-11 * np.cumsum([0, *(len(schur) ** 3 for schur, _ in alike)]),
        )
        remainders, shapes, stiffness = zip(*sum(found, []), strict=True)
        count = int(is_corner.sum())
        coarse = coarse_inverse(_sparse(stiffness, (count, count)))
        shape = len(at_corner), count
        return cls(interface, list(remainders), _sparse(shapes, shape), coarse, at_corner)

    def respond(self, forces: Floats) -> Floats:
        local = apply_locally(self.remainders, forces)
        return local + self.shapes @ self.coarse(self.shapes.T @ forces)

    def iterates(self, loads: Floats) -> Iterator[Iterate]:
        """The corners' forces are no unknowns here: they are the subdomains' reactions (6.2)."""
        for iterate in super().iterates(loads):
            reactions = self.interface.parts.schur(iterate.equilibrated) - loads
            yield iterate._replace(forces=np.where(self.at_corner, reactions, iterate.forces))


def corners(interface: Interface, nodes: Floats) -> Flags:
    """Which functions of the interface are corners: the multiple points, and the ends of an edge.

    Two points of each edge are enough to join any two subdomains rigidly.
    """
    parts, chosen = interface.parts, np.zeros(len(interface.functions), np.bool_)
    stiffness = interface.diagonal.reshape(-1, parts.components).sum(axis=1)
    for copies in interface.classes:
        if len(copies) > 2:
            chosen[interface.of_copy[copies[0]]] = True
            continue
        copies = copies[:, parts.copies[copies[0]] < len(nodes)]
        if copies.size:
            weaker = stiffness[copies].min(axis=0)
            sound = copies[0, weaker >= 0.01 * weaker.max()]  # not the far corner of a sliver
            points = nodes[parts.copies[sound]]
            along = points[:, np.ptp(points, axis=0).argmax()]
            chosen[interface.of_copy[sound[[along.argmin(), along.argmax()]]]] = True
    return chosen


class _Entries(NamedTuple):
    """Of a sparse matrix. They broadcast against each other."""

    values: Floats
    rows: Ints
    columns: Ints


def _local(
    schur: Floats, torn: Ints, at_corner: Flags, number: Ints
) -> tuple[LocalOperator, _Entries, _Entries]:
    """S_rr⁻¹, Φ and Φᵀ S Φ, for subdomains of one kind that have the same corners."""
    corner = at_corner[torn[0]]
    solve = cholesky(schur[np.ix_(~corner, ~corner)])
    shapes = np.zeros((len(schur), corner.sum()))
    shapes[corner], shapes[~corner] = np.eye(corner.sum()), -solve(schur[np.ix_(corner, ~corner)]).T
    own = number[torn[:, corner]]
    return (
        (torn[:, ~corner], solve),
        _Entries(shapes, torn[..., None], own[:, None]),
        _Entries(schur[corner] @ shapes, own[..., None], own[:, None]),
    )


def _sparse(entries: tuple[_Entries, ...], shape: tuple[int, int]) -> csr_array:
    flat = ([each.ravel() for each in np.broadcast_arrays(*part)] for part in entries)
    values, rows, columns = map(np.concatenate, zip(*flat, strict=True))
    return csr_array((values, (rows, columns)), shape)
