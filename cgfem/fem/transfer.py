"""Carry a field from one mesh of a part to a finer one (Nadal, 2.6.2)."""

import numpy as np

from cgfem.arrays import Floats, Ints
from cgfem.fem.basis import tabulate
from cgfem.fem.fields import evaluate
from cgfem.fem.space import Space
from cgfem.mesh.locate import group_samples, locate_nearest
from cgfem.mesh.mesh import Mesh
from cgfem.mesh.rules import gauss_product


def parent_elements(fine: Space, coarse: Mesh) -> Ints:
    """The coarse element that holds each fine one, found by the fine one's heaviest point."""
    interior = fine.cell_quadrature
    counts = np.diff(interior.starts)
    points = fine.mesh.grid.from_unit(fine.mesh.corner)
    points[counts > 0] = interior.points[interior.starts[:-1][counts > 0]]
    cut = np.flatnonzero(~fine.mesh.whole[interior.element])
    heaviest_last = cut[np.argsort(interior.weights[cut])]
    points[interior.element[heaviest_last]] = interior.points[heaviest_last]
    samples, which = locate_nearest(coarse, points)
    parents = np.zeros(len(points), np.int64)
    parents[which] = samples.element
    return parents


def project(coarse: Space, coefficients: Floats, fine: Space) -> Floats:
    """The same field's coefficients in a finer space of the same order, by a fit in each cell."""
    mesh, local = fine.mesh, gauss_product(fine.basis.order + 1, fine.mesh.dimension)[0]
    points = (mesh.corner[:, None] + local.T * mesh.size[:, None, None]).reshape(-1, mesh.dimension)
    samples, order = group_samples(
        coarse.mesh, parent_elements(fine, coarse.mesh).repeat(local.shape[1]), points
    )
    components = fine.physics.components
    values = np.empty((len(points), components))
    values[order] = evaluate(coarse, coefficients, samples)[:components].T
    by_element = values.reshape(len(mesh), -1, components)
    # Where elements disagree by round-off, the fullest decides: a sliver only extrapolates.
    shapes = tabulate(fine.basis, local)[0].T
    own = np.empty((*fine.connectivity.shape, components))
    for code in np.unique(mesh.hanging):
        own[mesh.hanging == code] = (
            np.linalg.pinv(shapes @ fine.basis.constraints[code]) @ by_element[mesh.hanging == code]
        )
    fullest_last = np.argsort(fine.cell_quadrature.areas, kind="stable")
    out = np.empty((fine.function_count, components))
    out[fine.connectivity[fullest_last]] = own[fullest_last]
    return out
