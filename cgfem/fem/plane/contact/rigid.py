"""The rigid motions of the bodies that only contact may hold.

Which of them are resisted changes from one iteration to the next, and a free one may move several
bodies. So every such body keeps its springs in the matrix A, and the solution is u = w + R a, with
R the bodies' modes. The springs act on w alone, and so carry nothing. With C the contact's matrix,

    [ A      C R    ] [w]   [ f    ]
    [ Rᵀ C   Rᵀ C R ] [a] = [ Rᵀ f ]

A is definite whatever touches, and the amplitudes a come from a small Schur complement.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cgfem.arrays import Flags, Floats, Ints
from cgfem.fem.fields import integrate
from cgfem.fem.floating import FloatingBody, null_space, points_of
from cgfem.fem.plane.contact.terms import ContactOperator
from cgfem.fem.space import Space
from cgfem.solvers.blocks import Inverse


@dataclass(frozen=True, eq=False)
class RigidModes:
    """The null modes of all floating bodies. A motion is a vector of their amplitudes."""

    space: Space
    bodies: tuple[FloatingBody, ...]
    owner: Ints  # (modes,): the position of each one's body among those
    shapes: Floats  # R, as (modes, functions, components)
    inertias: Floats  # M R, likewise
    unheld: Floats  # (modes, n): the motions that no point support resists
    closures: Floats  # (modes, rows, points): how each closes the gaps

    @classmethod
    def of(cls, operator: ContactOperator, bodies: tuple[FloatingBody, ...]) -> "RigidModes":
        space, interior = operator.space, operator.space.cell_quadrature
        owner = np.repeat(np.arange(len(bodies)), [b.null_modes.shape[1] for b in bodies] or 0)
        shapes, inertias = np.zeros((2, len(owner), space.function_count, 2))
        unheld = [np.empty((len(owner), 0))]
        for index, body in enumerate(bodies):
            rows, own = np.flatnonzero(owner == index), points_of(space, body.index)
            for row, mode in zip(rows, body.null_modes.T, strict=True):
                shapes[row, body.functions] = body.nodal(mode)
                field = np.zeros((2, len(interior)))
                field[:, own] = body.motions.displacement(interior.points[own], mode)
                inertias[row] = integrate(space, interior, space.mean_weights, field, None)
            unheld.append(np.eye(len(owner))[:, rows] @ body.null_modes.T @ body.free_modes)
        closures = np.reshape([*map(operator.closure, shapes)], (-1, *operator.weights.shape))
        return cls(space, bodies, owner, shapes, inertias, np.hstack(unheld), closures)

    @cached_property
    def mass(self) -> Floats:
        return np.tensordot(self.shapes, self.inertias, ((1, 2), (1, 2)))

    def floating(self, touching: Flags) -> "FloatingGroup":
        """What is left free while these points (rows, points) touch."""
        rows = self.closures[:, touching].T
        null = free = null_space(rows)
        if null.size and self.unheld.shape[1] < len(self.owner):
            free = self.unheld @ null_space(rows @ self.unheld)
        return FloatingGroup(self, null, free)

    def sizes_of(self, vector: Floats) -> Floats:
        """(modes,): the sum of the sizes of a load vector's forces on each mode's body."""
        sums = [np.hypot(*vector[body.functions].T).sum() for body in self.bodies]
        return np.array(sums)[self.owner]


@dataclass(frozen=True, eq=False)
class FloatingGroup:
    """Like a `FloatingBody`, for all the bodies at once."""

    modes: RigidModes
    null_modes: Floats  # (modes, n): the motions that no edge and no contact resists
    free_modes: Floats  # (modes, m): those of them that no point support resists either

    @property
    def functions(self) -> slice:
        return slice(None)

    def free_part(self, motion: Floats) -> Floats:
        return self.free_modes @ (self.free_modes.T @ motion)

    def net_load(self, vector: Floats) -> Floats:
        return _products(self.modes.shapes, vector)

    def nodal(self, motion: Floats) -> Floats:
        return _combined(motion, self.modes.shapes)

    def acceleration(self, net: Floats) -> Floats:
        """The free motion a with M a = net on the free modes."""
        free = self.free_modes
        return free @ np.linalg.solve(free.T @ self.modes.mass @ free, free.T @ net)

    def relieved(self, vector: Floats) -> Floats:
        """A load vector, balanced on the free modes by inertia."""
        return vector - _combined(self.acceleration(self.net_load(vector)), self.modes.inertias)

    def mean_motion(self, u: Floats) -> Floats:
        """The free motion that is nearest to u."""
        return self.acceleration(_products(self.modes.inertias, u))

    def displacement(self, motion: Floats) -> Floats:
        """(components, interior points) under a motion."""
        space, modes = self.modes.space, self.modes
        field, points = np.zeros((2, len(space.cell_quadrature))), space.cell_quadrature.points
        for index, body in enumerate(modes.bodies):
            own, amplitudes = points_of(space, body.index), motion[modes.owner == index]
            field[:, own] = body.motions.displacement(points[own], body.null_modes @ amplitudes)
        return field


@dataclass(frozen=True, eq=False)
class WithoutSprings:
    """The inverse of the matrix whose springs act only on the null modes."""

    sprung: Inverse  # A⁻¹
    shapes: Floats  # R - A⁻¹ C R, for the resisted motions
    flexibility: Floats  # the inverse of their Schur complement

    @classmethod
    def of(
        cls, sprung: Inverse, operator: ContactOperator, touching: Flags, group: FloatingGroup
    ) -> Inverse:
        motions = null_space(group.null_modes.T).T
        if len(motions) == 0:
            return sprung
        roots = np.sqrt(operator.weights * operator.penalty * touching)
        closures = _combined(motions, group.modes.closures) * roots
        # Scaled so that Rᵀ C R = I, which keeps the digits of a motion that is hardly resisted.
        unit, triangle = np.linalg.qr(closures.reshape(len(motions), -1).T)
        motions = np.linalg.solve(triangle.T, motions)
        forces = np.array([operator.spread(roots * each.reshape(roots.shape)) for each in unit.T])
        responses = np.array([*map(sprung, forces)])
        schur = np.eye(len(motions)) - np.tensordot(forces, responses, ((1, 2), (1, 2)))
        return cls(sprung, group.nodal(motions) - responses, np.linalg.inv(schur))

    def __call__(self, vector: Floats) -> Floats:
        amplitudes = self.flexibility @ _products(self.shapes, vector)
        return self.sprung(vector) + _combined(amplitudes, self.shapes)


def _products(fields: Floats, vector: Floats) -> Floats:
    """(n,): the scalar product of each of the fields (n, functions, components) with a vector."""
    return fields.reshape(len(fields), -1) @ vector.ravel()


def _combined(amplitudes: Floats, fields: Floats) -> Floats:
    """Σ amplitude · field, for amplitudes (..., n)."""
    return (amplitudes @ fields.reshape(len(fields), -1)).reshape(
        amplitudes.shape[:-1] + fields.shape[1:]
    )
