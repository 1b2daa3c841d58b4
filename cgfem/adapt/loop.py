"""The adaptive loop: solve, estimate, mark and refine, until the error is small."""

from collections.abc import Callable, Iterator
from functools import partial
from time import perf_counter
from typing import Any

from cgfem.adapt.study import E, Study
from cgfem.arrays import Ints
from cgfem.fem.space import Space
from cgfem.native.threads import blas_threads

_MOST_MESHES = 40


def refine(study: Study[Any, E], first: Space, started: float) -> Iterator[E]:
    """Yield the study's estimate on each mesh in turn, from the space `first` on.

    It ends when an estimate is finished, when `max_dofs` allows no finer mesh, or after one mesh
    if `level` is set. `started` is the `perf_counter` time at which the first mesh was begun.
    """
    space: Space | None = first
    estimate = None
    for meshes in range(1, _MOST_MESHES + 1):
        if space is None:
            return
        with blas_threads(1):
            estimate = study.estimate(study.solve(space, estimate), estimate).timed(started)
        yield estimate
        if estimate.finished or study.options.level is not None or meshes == _MOST_MESHES:
            return
        started, marker = perf_counter(), partial(study.mark, estimate)
        with blas_threads(1):
            space = study.enriched(estimate) or refined(space, marker, study.options.max_dofs)


def refined(space: Space, mark: Callable[[float], Ints], most_dofs: int) -> Space | None:
    """The space that the marker asks for, or its best within `most_dofs`, if there is any.

    The marker is told how many more cells there is room for. Balancing the tree adds cells of its
    own, so a space that comes out too large is marked again with less room.
    """
    cells = len(space.mesh)
    room = cells * (most_dofs / space.dofs - 1)
    while (finer := space.refined(mark(room))).dofs > most_dofs:
        share = (most_dofs - space.dofs) / (finer.dofs - space.dofs)
        room = 0.8 * share * min(room, len(finer.mesh) - cells)
        if room < 0.2 * cells:
            return None
    # Splitting a sliver's cell may add no unknown, and yet be a step towards one.
    divided = len(finer.mesh.tree.keys) > len(space.mesh.tree.keys)
    return (
        finer
        if finer.dofs > space.dofs or (divided and finer.dofs == space.dofs and room > cells)
        else None
    )
