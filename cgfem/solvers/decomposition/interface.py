"""The interface between subdomains: its assembly A, and the scaled assembly Ã (sections 3.1, 3.2).

    A λ       adds up the subdomains' forces on each unknown, and is zero if they balance
    Aᵀ U      gives each subdomain its copy of a continuous displacement
    Ã u       is a weighted mean of the copies, so that Ã Aᵀ = I
    u - Aᵀ Ã u  is each copy's scaled jump, B̃ᵀ B u in the paper, which needs no B

The weights are the diagonal stiffness of each subdomain. A cut cell can be stiff in each of its
functions and all but free in a combination of them, so along its edges the weights are matrices,
(Σ S_j)⁻¹ S_s ("deluxe" scaling; Dohrmann and Widlund).
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from cgfem.arrays import Flags, Floats, Ints, group_equal, sums_by
from cgfem.native.discrete import fingerprints
from cgfem.solvers.decomposition.dense import cholesky
from cgfem.solvers.decomposition.substructures import Substructures


@dataclass(frozen=True, eq=False)
class Interface:
    parts: Substructures
    functions: Ints  # those that subdomains share
    of_copy: Ints  # each copy's place among those
    # For each edge or multiple point, (subdomains, functions) of the copies that they all share.
    classes: list[Ints]
    cut: Flags  # of each function of the interface

    @classmethod
    def of(cls, parts: Substructures, cut: Flags) -> "Interface":
        order, runs, of_copy = group_equal(parts.copies)
        members, class_runs, _ = group_equal(fingerprints(parts.owner[order], runs))
        classes = [
            order[runs[own] + np.arange(runs[own[0] + 1] - runs[own[0]])[:, None]]
            for own in np.split(members, class_runs[1:-1])
        ]
        functions = parts.copies[order[runs[:-1]]]
        return cls(parts, functions, of_copy, classes, cut[functions])

    @cached_property
    def unknown(self) -> Ints:
        """The interface's unknown for each entry of a torn vector, so that Aᵀ U = U[unknown]."""
        return self.parts.unknowns(self.of_copy)

    def assemble(self, forces: Floats) -> Floats:
        """A λ."""
        return sums_by(self.unknown, forces)

    def jump(self, displacement: Floats) -> Floats:
        """u - Aᵀ Ã u."""
        return displacement - (self.mean @ displacement)[self.unknown]

    def balanced(self, forces: Floats) -> Floats:
        """λ - Ãᵀ A λ, the transpose of the jump: forces that add up to zero."""
        return forces - self.spread @ self.assemble(forces)

    @cached_property
    def diagonal(self) -> Floats:
        """Of S, torn."""
        diagonal = np.empty(len(self.unknown))
        for kind in self.parts.kinds:
            diagonal[kind.torn] = abs(kind.condensed.schur.diagonal()) + 1e-300
        return diagonal

    @cached_property
    def spread(self) -> csr_array:
        """Ãᵀ: each subdomain's share of a force on the interface."""
        return self.mean.T.tocsr()

    @cached_property
    def mean(self) -> csr_array:
        """Ã."""
        plain = np.ones(len(self.unknown), np.bool_)
        entries = []
        for copies in self.classes:
            if self.cut[self.of_copy[copies[0]]].any():
                torn = self.parts.unknowns(copies.ravel()).reshape(len(copies), -1)
                plain[torn] = False
                rows, columns = np.broadcast_arrays(self.unknown[torn][..., None], torn[:, None])
                entries.append((self._deluxe(copies, torn).ravel(), rows.ravel(), columns.ravel()))
        weights = self.diagonal / self.assemble(self.diagonal)[self.unknown]
        entries.append((weights[plain], self.unknown[plain], np.flatnonzero(plain)))
        values, rows, columns = map(np.concatenate, zip(*entries, strict=True))
        shape = self.parts.components * len(self.functions), len(self.unknown)
        return csr_array((values, (rows, columns)), shape)

    def _deluxe(self, copies: Ints, torn: Ints) -> Floats:
        """(subdomains, n, n): (Σ S_j)⁻¹ S_s on the unknowns of one class."""
        parts, minors = self.parts, []
        for owner, own in zip(parts.owner[copies[:, 0]], torn, strict=True):
            rows = own - parts.components * parts.copy_starts[owner]
            minors.append(parts.schur_of(owner)[np.ix_(rows, rows)])
        solve = cholesky(np.sum(minors, axis=0))
        weights = np.array([solve(minor).T for minor in minors])
        # The stiffest takes what round-off leaves, so that the weights add up to I.
        weights[np.argmax([minor.trace() for minor in minors])] += np.eye(
            torn.shape[1]
        ) - weights.sum(0)
        return weights
