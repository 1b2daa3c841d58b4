"""The recovered displacement with the stress of its own strain.

The recovered stress leaves out the slopes of the blending functions, so it belongs to no
displacement. Galerkin orthogonality holds only for a stress that does.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from cgfem.arrays import Floats
from cgfem.mesh.quadrature import Samples
from cgfem.physics.plane_elasticity import DISPLACEMENT, STRESS
from cgfem.recovery.conjoint import blend, blend_values
from cgfem.recovery.spr_cd import PatchRecovery

_STEP = 1e-4  # of a cell, for central differences of its polynomial


def compatible_field(recovered: PatchRecovery, samples: Samples) -> Floats:
    """(5, points)"""
    space, polynomials, splitting = recovered.space, recovered.polynomials, recovered.splitting
    mesh = space.mesh
    size = mesh.grid.size * mesh.size[samples.element]

    def smooth(local: Floats) -> Floats:
        return blend(space, polynomials, Samples(mesh, samples.starts, local))[DISPLACEMENT]

    field, slopes = np.zeros((5, len(samples))), _slopes(smooth, samples.local) / size
    field[DISPLACEMENT] = smooth(samples.local)
    if splitting:
        points, singular = splitting.field(samples)
        share = partial(blend_values, space, splitting.split * 1.0, samples.element[points])
        local = samples.local[:, points]
        field[:, points] += share(local) * singular
        slopes[..., points] += (
            _slopes(share, local)[:, None] / size[points] * singular[DISPLACEMENT]
        )
    strain = np.array([slopes[0, 0], slopes[1, 1], slopes[0, 1] + slopes[1, 0]])
    field[STRESS] += space.physics.stress(mesh.face[samples.element], strain)
    return field


def _slopes(function: Callable[[Floats], Floats], local: Floats) -> Floats:
    """Along each of the cell's own coordinates."""
    steps = _STEP * np.eye(2)[:, :, None]
    return np.array([function(local + step) - function(local - step) for step in steps]) / (
        2 * _STEP
    )
