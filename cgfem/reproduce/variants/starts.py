"""Iterations with a diagonal preconditioner, from the thesis's three starts (Nadal, 2.6.2)."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from cgfem.arrays import Floats
from cgfem.fem.space import Space
from cgfem.fem.transfer import parent_elements
from cgfem.mesh.locate import group_samples
from cgfem.physics.elasticity import DISPLACEMENT
from cgfem.recovery.plane.spr_cd import PatchRecovery

MOST_ITERATIONS = 10_000


def recovered_start(recovered: PatchRecovery, fine: Space) -> Floats:
    """The recovered displacement at the nodes of a finer space of order 1."""
    coarse, corners = recovered.space.mesh, fine.corners
    fullest_last, parent = (
        np.argsort(fine.cell_quadrature.areas),
        np.empty(fine.function_count, np.int64),
    )
    parent[corners[fullest_last]] = parent_elements(fine, coarse)[fullest_last, None]
    samples, order = group_samples(coarse, parent, fine.vertices)
    start = np.empty((fine.function_count, 2))
    start[order] = recovered.at(samples)[DISPLACEMENT].T
    return start


def count_iterations(
    matrix: Any, loads: Floats, start: Floats, tolerances: Sequence[float]
) -> list[int | None]:
    """The steps of conjugate gradients until the residual is each falling share of the loads."""
    residual, inverse = loads.ravel() - matrix @ start.ravel(), 1 / matrix.diagonal()
    direction = inverse * residual
    size, limits = residual @ direction, np.square(tolerances) * np.vdot(loads, loads)
    counts: list[int | None] = []
    for iteration in range(MOST_ITERATIONS):
        counts += [iteration] * (np.count_nonzero(residual @ residual <= limits) - len(counts))
        if len(counts) == len(limits):
            break
        force = matrix @ direction
        residual -= size / (direction @ force) * force
        preconditioned = inverse * residual
        size, before = residual @ preconditioned, size
        direction = preconditioned + size / before * direction
    return counts + [None] * (len(limits) - len(counts))
