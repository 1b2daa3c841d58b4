"""What FETI and BDD share: the subdomains' Neumann problems, and the coarse problem on their modes.

With J the scaled jump and S R = 0, FETI's coarse matrix Gᵀ Q G with the Dirichlet projector and
BDD's (Ã R)ᵀ A S Aᵀ (Ã R) are the same matrix, (J R)ᵀ S (J R).
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array, vstack

from cgfem.arrays import Floats, starts_of
from cgfem.native.threads import parallel_for
from cgfem.solvers.decomposition.dense import cholesky, coarse_inverse
from cgfem.solvers.decomposition.interface import Interface
from cgfem.solvers.decomposition.substructures import (
    Kind,
    LocalOperator,
    Substructures,
    apply_locally,
)


@dataclass(frozen=True, eq=False)
class Balancing:
    interface: Interface
    pseudo_inverses: list[LocalOperator]
    modes: csr_array  # R, as (torn, modes of all the floating subdomains)
    mean_modes: csr_array  # Ã R
    mode_forces: csr_array  # S Aᵀ Ã R, which is -S J R
    coarse: Callable[[Floats], Floats]

    @classmethod
    def of(cls, interface: Interface) -> "Balancing":
        parts, modes = interface.parts, _modes(interface.parts)
        mean_modes = interface.mean @ modes
        continuous = mean_modes[interface.unknown]
        forces = _schur_times(parts, continuous - modes)
        inverses = parallel_for(
            lambda first, last: [_pseudo_inverse(kind) for kind in parts.kinds[first:last]],
            1e-11 * np.cumsum([0, *(kind.torn.shape[1] ** 3 for kind in parts.kinds)]),
        )
        coarse = coarse_inverse((continuous - modes).T @ forces)
        return cls(interface, sum(inverses, []), modes, mean_modes, forces, coarse)

    def neumann(self, forces: Floats) -> Floats:
        """S⁺ λ, for torn forces that leave every subdomain in balance: Rᵀ λ = 0."""
        return apply_locally(self.pseudo_inverses, forces)


def _pseudo_inverse(kind: Kind) -> LocalOperator:
    """Springs on the null modes make S definite, and carry nothing of a balanced load."""
    schur, modes = kind.condensed.schur, kind.null_modes
    springs = abs(schur.diagonal())[:, None] * modes
    return kind.torn, cholesky(schur + springs @ np.linalg.solve(modes.T @ springs, springs.T))


def _modes(parts: Substructures) -> csr_array:
    counts = np.array([kind.null_modes.shape[1] for kind in parts.kinds])[parts.kind]
    starts, entries = starts_of(counts), []
    for kind in parts.kinds:
        columns = starts[kind.members, None, None] + np.arange(kind.null_modes.shape[1])
        table = np.broadcast_arrays(kind.null_modes, kind.torn[..., None], columns)
        entries.append([each.ravel() for each in table])
    values, rows, columns = map(np.concatenate, zip(*entries, strict=True))
    return csr_array((values, (rows, columns)), (parts.components * len(parts.copies), starts[-1]))


def _schur_times(parts: Substructures, columns: csr_array) -> csr_array:
    """S times a sparse matrix, of whose columns each subdomain meets only a few."""
    products, ends = [], parts.components * parts.copy_starts
    for subdomain in range(len(parts)):
        own = columns[ends[subdomain] : ends[subdomain + 1]]
        met, size = np.unique(own.indices), own.shape[0]
        dense = parts.schur_of(subdomain) @ own[:, met].toarray()
        layout = dense.ravel(), np.tile(met, size), len(met) * np.arange(size + 1)
        products.append(csr_array(layout, own.shape))
    return vstack(products, format="csr")
