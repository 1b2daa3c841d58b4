"""The lack of equilibrium of SPR-CD's stress inside the elements (Nadal, 3.3.3).

Each patch's field balances the body force, as fitted there. What is left comes from the slopes of
the functions that blend the patches, and vanishes where they agree.
"""

import numpy as np

from cgfem.arrays import Floats, spans, starts_of
from cgfem.fem.basis import serendipity
from cgfem.mesh.quadrature import Samples
from cgfem.model.stress import traction_of
from cgfem.physics.plane_elasticity import STRESS
from cgfem.recovery.spr_cd import PatchRecovery


def inner_imbalance(recovered: PatchRecovery) -> Floats:
    """(2, area points): the divergence of the stress plus the body force."""
    out = recovered.blended[5:].copy()
    _add_singular(recovered, out)
    return out


def _add_singular(recovered: PatchRecovery, out: Floats) -> None:
    """The singular field counts where it fades out: in elements with only some patches split."""
    space, splitting = recovered.space, recovered.splitting
    if splitting is None:
        return
    mesh, interior, split = (
        space.mesh,
        space.cell_quadrature,
        splitting.split[space.connectivity[:, :4]],
    )
    fading = split.any(axis=1) & ~split.all(axis=1)
    points = spans(interior.starts, np.flatnonzero(fading))
    samples = Samples(mesh, starts_of(np.diff(interior.starts) * fading), interior.local[:, points])
    at, singular = splitting.field(samples)
    element, (u, v) = samples.element[at], samples.local[:, at]
    shares = np.einsum("ecs,es->ce", serendipity(1).constraints[mesh.hanging], split)
    a, b, c, d = shares[:, element] / (mesh.size[element] * mesh.grid.size)
    slopes = np.column_stack([b - a + v * (a - b - c + d), c - a + u * (a - b - c + d)])
    out[:, points[at]] += traction_of(singular[STRESS], slopes)
