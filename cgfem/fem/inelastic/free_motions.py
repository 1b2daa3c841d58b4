"""The rigid motions that nothing resists, of one body or of several that touch."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cgfem.arrays import Floats
from cgfem.fem.dirichlet import DirichletBoundary
from cgfem.fem.fields import integrate
from cgfem.fem.floating import floating_bodies, null_space
from cgfem.fem.inelastic.point_map import PointMap
from cgfem.fem.inelastic.strains import mean_map
from cgfem.fem.space import Space


@dataclass(frozen=True, eq=False)
class FreeMotions:
    """Loads are balanced on them by inertia relief. A spring that so carries nothing holds them."""

    modes: Floats  # R, as (modes, functions, components), with Rᵀ M R = 1
    inertia: Floats  # M R, likewise
    anchor: PointMap | None  # how far each mode has moved one element of each body

    @classmethod
    def of(
        cls, space: Space, dirichlet: DirichletBoundary, contacts: Sequence[PointMap] = ()
    ) -> "FreeMotions":
        """`contacts` give closures, which a free motion leaves at 0."""
        mesh, interior = space.mesh, space.cell_quadrature
        shape = space.function_count, space.physics.components
        nodal, inertia, anchored = [], [], np.zeros((space.function_count, 1))
        for body in floating_bodies(space, dirichlet):
            own = mesh.body == body.index
            anchored[space.corners[np.argmax(interior.areas * own)]] = 1
            for motion in body.free_modes.T:
                nodal.append(np.zeros(shape))
                nodal[-1][body.functions] = body.nodal(motion)
                field = body.motions.displacement(interior.points, motion) * own[interior.element]
                inertia.append(integrate(space, interior, space.mean_weights, field, None))
        modes, forces = (np.reshape(each, (-1, *shape)) for each in (nodal, inertia))
        if contacts and nodal:
            closures = [np.vstack([each.values(mode) for each in contacts]) for mode in nodal]
            free = null_space(np.hstack(closures)).T
            modes, forces = np.tensordot(free, modes, 1), np.tensordot(free, forces, 1)
        if len(modes) == 0:
            return cls(modes, forces, None)
        scale = np.linalg.inv(np.linalg.cholesky(np.tensordot(modes, forces, ((1, 2), (1, 2)))))
        anchor = mean_map(space, modes * anchored)
        return cls(np.tensordot(scale, modes, 1), np.tensordot(scale, forces, 1), anchor)

    def balanced(self, vector: Floats) -> Floats:
        """A load vector, less the inertia of the acceleration that it would cause."""
        return vector - np.tensordot(np.tensordot(self.modes, vector), self.inertia, 1)

    def removed_from(self, u: Floats) -> Floats:
        """A displacement, less its mean free motion."""
        return u - np.tensordot(np.tensordot(self.inertia, u), self.modes, 1)
