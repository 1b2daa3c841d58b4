"""The equilibrium residual of SPR-CD's stress inside the elements (Nadal, 3.3.3).

Each patch's field balances the body force, as fitted there. What is left is Σ σ_a · ∇N_a, from the
gradients of the functions that blend the patches, and vanishes where the patches agree.
"""

import numpy as np

from cgfem.arrays import Floats, spans
from cgfem.recovery.plane.spr_cd import PatchRecovery


def inner_imbalance(recovered: PatchRecovery) -> Floats:
    """div σ* + f, as (components, interior points)."""
    space, splitting = recovered.space, recovered.splitting
    residual = recovered.blending_divergence.copy()
    if splitting is None:
        return residual
    # The singular field counts where it fades out: in elements with only some patches split.
    interior, physics = space.cell_quadrature, space.physics
    split = splitting.split[space.corners]
    fading = split.any(axis=1) & ~split.all(axis=1)
    elements = np.flatnonzero(fading)
    chosen, samples = spans(interior.starts, elements), interior.within(elements)
    points, singular = splitting.field(samples)
    _, gradient = splitting.ramp(space, samples, points)
    residual[:, chosen[points]] += physics.traction(singular[physics.components :], gradient)
    return residual
