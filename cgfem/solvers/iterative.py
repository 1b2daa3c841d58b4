"""Conjugate gradients, started from the previous mesh's solution (Nadal, 2.6.2)."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from cgfem.arrays import Floats
from cgfem.errors import InputError
from cgfem.fem.system import Solution, System
from cgfem.fem.transfer import project
from cgfem.memory import require
from cgfem.solvers.multigrid import build_multigrid
from cgfem.solvers.sparse import assemble_sparse

_TOLERANCE = 1e-9  # in the energy norm, as the preconditioner sees it
_MOST_ITERATIONS = 3000
_ENTRY_BYTES = 16  # of the sparse matrices of all levels, for each entry of an element matrix


@dataclass(frozen=True, eq=False)
class ConjugateGradients:
    """Call it with loads (functions, 2) to get the displacements."""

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
            if size <= _TOLERANCE**2 * abs(b @ x):
                self.iterations.append(iteration)
                return x.reshape(-1, 2)
            force = self.matrix @ direction
            step = size / (direction @ force)
            x += step * direction
            residual -= step * force
            smoothed = self.precondition(residual)
            size, before = residual @ smoothed, size
            direction = smoothed + size / before * direction
        raise InputError(
            f'solver = "iterative" did not converge in {_MOST_ITERATIONS} iterations. It is slow '
            "on nearly incompressible material and very thin walls: leave `solver` out."
        )

    def _start(self, b: Floats) -> Floats:
        forces = self.matrix @ self.guesses.T
        scale = 1 / np.sqrt(abs(np.einsum("gu,ug->g", self.guesses, forces)) + 1e-300)
        energy = scale[:, None] * (self.guesses @ forces) * scale
        return (scale * np.linalg.lstsq(energy, scale * (self.guesses @ b))[0]) @ self.guesses


def prepare_iterations(system: System, previous: Solution | None) -> ConjugateGradients:
    entries = 4 * (np.diff(system.matrix.starts) ** 2).sum()
    require(_ENTRY_BYTES * entries, f"iterating on {system.space.dofs:,} unknowns")
    space, matrix, guesses = system.space, assemble_sparse(system).tocsr(), []
    if previous and previous.space.basis.order == space.basis.order:
        guesses.append(project(previous.space, previous.coefficients, space))
        for body in system.floating:  # each mesh pins a loose body somewhere else
            points = space.mesh.grid.from_unit(space.vertices[body.vertices])
            for motion in body.null_modes.T:
                guesses.append(np.zeros((space.function_count, 2)))
                guesses[-1][body.vertices] = body.displacement(points, motion).T
    return ConjugateGradients(
        matrix, build_multigrid(space, matrix), np.reshape(guesses, (len(guesses), space.dofs))
    )
