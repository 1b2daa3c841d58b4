"""The recovered displacement u* with the stress of its own strain, D B u*.

The recovered stress σ* leaves out the gradients of the blending functions, so it belongs to no
displacement. Galerkin orthogonality holds only for a stress that does.
"""

import numpy as np

from cgfem.arrays import Floats
from cgfem.mesh.quadrature import Samples
from cgfem.recovery.plane.conjoint import blend
from cgfem.recovery.plane.spr_cd import PatchRecovery

_STEP = 1e-4  # of a cell, for central differences of its polynomial


def compatible_field(recovered: PatchRecovery, samples: Samples) -> Floats:
    """u* and D B u*, as (components + strains, points)."""
    space, splitting = recovered.space, recovered.splitting
    mesh, physics, components = space.mesh, space.physics, space.physics.components

    def displacement(local: Floats) -> Floats:
        return blend(space, recovered.polynomials, Samples(mesh, samples.starts, local), components)

    field = np.zeros((components + physics.strains, len(samples)))
    field[:components] = smooth = displacement(samples.local)
    steps = _STEP * np.eye(2)[:, :, None]
    changes = [displacement(samples.local + d) - displacement(samples.local - d) for d in steps]
    gradient = np.stack(changes, axis=1) / (2 * _STEP * mesh.grid.size * mesh.size[samples.element])
    if splitting:  # ∇(ramp u) = ramp ∇u + u ⊗ ∇ramp, and the first term's stress is known
        points, singular = splitting.field(samples)
        ramp, ramp_gradient = splitting.ramp(space, samples, points)
        field[:, points] += ramp * singular
        gradient[..., points] += singular[:components, None] * ramp_gradient.T
    strain = np.tensordot(physics.strain_operator, gradient, 2)
    if physics.hoop_operator is not None:
        strain += physics.hoop_strain(samples, smooth, strain[0])
    field[components:] += physics.stress(mesh.region[samples.element], strain)
    return field
