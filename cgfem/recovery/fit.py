"""Fit a polynomial field to the finite element displacement on each patch (Nadal, 3.3).

The tractions and supports on a patch's boundary enter as weighted terms of the same least squares.
As exact constraints they would be nearly dependent on straight or short edges, and contradictory
at corners; this way there is no rank to decide.
"""

import numpy as np

from cgfem.arrays import Ints, group_equal, rows_of
from cgfem.fem.basis import serendipity
from cgfem.fem.space import Space
from cgfem.native.content_cache import ContentCache, allocate
from cgfem.native.discrete import fingerprints
from cgfem.native.threads import parallel_for
from cgfem.recovery.design import Cells, Points
from cgfem.recovery.least_squares import Ansatz, Targets, Types, Work, fit_types
from cgfem.recovery.patches import Patches
from cgfem.recovery.polynomials import Polynomials

_LONGEST_RUN = 2048  # so that threads can share a type that most patches have


def fit_patches(
    space: Space, patches: Patches, chosen: Ints, ansatz: Ansatz, targets: Targets,
    out: Polynomials, cache: ContentCache | None = None,
) -> None:  # fmt: skip
    """Fill the chosen patches' rows of `out`. The cache keeps the factors of the fits."""
    if len(chosen) == 0:
        return
    order, runs, _ = group_equal(patches.keys[chosen])
    if len(chosen) > _LONGEST_RUN:
        runs = np.union1d(runs, np.arange(0, len(chosen), _LONGEST_RUN))
    members, nowhere = chosen[order], np.zeros(len(runs) - 1, np.int64)
    if cache is None:
        _run(space, patches, Types(members, runs, nowhere, nowhere != 0), ansatz, targets, out)
        return
    keys = _factor_keys(space, patches, targets)[members[runs[:-1]]]
    factors = cache.find(keys)
    missing = factors == 0
    chunk, factors[missing] = allocate(np.full(missing.sum(), out.potentials[0].size ** 2))
    _run(space, patches, Types(members, runs, factors, ~missing), ansatz, targets, out)
    cache.add(keys[missing], factors[missing], chunk)


def _run(
    space: Space, patches: Patches, types: Types, ansatz: Ansatz, targets: Targets, out: Polynomials
) -> None:
    mesh, fields = space.mesh, out.potentials[0].size
    areas, edges = (
        Points(r.starts, r.local, r.weights[None])
        for r in (space.cell_quadrature, space.boundary_quadrature)
    )
    cells = Cells(
        mesh.corner, mesh.size, space.vertices, mesh.grid.size, space.connectivity, mesh.hanging,
        serendipity(1).constraints, ansatz.far_weight,
    )  # fmt: skip
    counts = np.diff(areas.starts + edges.starts)[patches.members]
    most_points = int(np.add.reduceat(counts, patches.starts[:-1]).max())

    def task(first: int, last: int) -> None:
        work = Work.of(most_points, fields, out.monomials.shape[2])
        fit_types(first, last, patches, types, cells, areas, edges, ansatz, targets, out, work)

    parallel_for(
        task, (np.arange(len(types.runs)) + 0.15 * types.runs) * (2e-6 + 1.5e-8 * fields**2)
    )


def _factor_keys(space: Space, patches: Patches, targets: Targets) -> Ints:
    """Equal for patches with the same matrix: the same shapes, places and conditions."""
    mesh, members, patch = space.mesh, patches.members, rows_of(patches.starts)
    conditions = fingerprints(targets.conditions.T, space.boundary_quadrature.starts)
    kind = space.physics.element_keys(mesh) + space.basis.order
    elements = fingerprints(np.column_stack([mesh.shape_keys, conditions, kind, mesh.hanging]))
    place = np.column_stack([mesh.corner[members] - space.vertices[patch], mesh.size[members]])
    place /= patches.size[patch, None]
    own_corner = (space.connectivity[members, :4] == patch[:, None]) @ [1, 2, 4, 8]
    table = np.column_stack([elements[members], own_corner, place.view(np.int64)])
    return fingerprints(table, patches.starts)
