"""Conjugate gradients, started from the previous mesh's solution (Nadal, 2.6.2)."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from cgfem.arrays import Floats
from cgfem.errors import InputError
from cgfem.memory import require
from cgfem.solvers.blocks import Blocks
from cgfem.solvers.multigrid import Coarsening, build_multigrid
from cgfem.solvers.sparse import assemble_sparse

_TOLERANCE = 1e-9  # in the energy norm, as the preconditioner sees it
_MOST_ITERATIONS = 3000
_ENTRY_BYTES = 16  # of the sparse matrices of all levels, for each entry of an element matrix


@dataclass(frozen=True, eq=False)
class ConjugateGradients:
    """Call it with f, as (functions, components), to get u with K u = f."""

    matrix: Any
    precondition: Callable[[Floats], Floats]
    guesses: Floats  # (n, unknowns): the start is the best combination of these
    iterations: list[int] = field(default_factory=list)  # of each call so far

    def __call__(self, loads: Floats) -> Floats:
        b = loads.ravel()
        x = self._start(b)
        residual = b - self.matrix @ x
        direction = self.precondition(residual)
        size = residual @ direction
        for iteration in range(_MOST_ITERATIONS):
            if abs(size) <= _TOLERANCE**2 * abs(b @ x):
                self.iterations.append(iteration)
                return x.reshape(loads.shape)
            force = self.matrix @ direction
            step = size / (direction @ force)
            x += step * direction
            residual -= step * force
            preconditioned = self.precondition(residual)
            size, before = residual @ preconditioned, size
            direction = preconditioned + size / before * direction
        raise InputError(
            f'solver = "iterative" did not converge in {_MOST_ITERATIONS} iterations. It is slow '
            "on nearly incompressible material and very thin walls: leave `solver` out."
        )

    def _start(self, b: Floats) -> Floats:
        """The Galerkin solution in the span of the guesses."""
        forces = self.matrix @ self.guesses.T
        scale = 1 / np.sqrt(abs(np.einsum("gu,ug->g", self.guesses, forces)) + 1e-300)
        energy = scale[:, None] * (self.guesses @ forces) * scale
        return (scale * np.linalg.lstsq(energy, scale * (self.guesses @ b))[0]) @ self.guesses


def prepare_iterations(
    blocks: Blocks, coarsenings: Iterable[Coarsening], guesses: Floats
) -> ConjugateGradients:
    """Assemble K and build its multigrid. `guesses` is (n, unknowns), and n may be 0."""
    require(_ENTRY_BYTES * blocks.entries, f"iterating on {blocks.dofs:,} unknowns")
    matrix = assemble_sparse(blocks).tocsr()
    return ConjugateGradients(matrix, build_multigrid(matrix, coarsenings), guesses)
