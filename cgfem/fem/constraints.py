"""Rigid-body modes, inertia relief and point supports, for any basis: the grid's or the triangles'.

A floating body makes K singular. Three steps deal with that:

1. Springs on its null modes make the matrix definite, so that it can be factored.
2. Inertia relief balances the loads on its free modes, so that the springs carry nothing.
3. Point supports border the system with their rows C, and hold the other null modes R:

       K u = f + Cᵀ λ,      C u = prescribed,      Rᵀ (f + Cᵀ λ) = 0
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from cgfem.arrays import Floats, Ints
from cgfem.fem.floating import FloatingBody
from cgfem.solvers.blocks import Inverse

_ROUND_OFF = 1e-13
_SINGULAR = 1e13  # a condition number


class RedundantSupports(Exception):
    """A point support prescribes what the other supports already do."""


class Floating(Protocol):
    """A floating body, or several that touch."""

    @property
    def null_modes(self) -> Floats: ...

    @property
    def free_modes(self) -> Floats: ...

    @property
    def functions(self) -> Ints | slice: ...

    def free_part(self, motion: Floats) -> Floats: ...

    def nodal(self, motion: Floats) -> Floats: ...


def springs(body: FloatingBody, positions: Floats, modulus: float) -> Floats:
    """A matrix on the nodes at `positions` (n, dimension) that resists only the null modes."""
    modes = body.motions.at(positions) @ body.null_modes
    basis = np.linalg.qr(modes.reshape(-1, modes.shape[-1]))[0]
    return modulus * basis @ basis.T


def mean_free_motion(body: FloatingBody, points: Floats, weights: Floats, net: Floats) -> Floats:
    """The free motion a whose field has the resultant `net` on the free modes: M a = net.

    M = Σ weight Rᵀ R is the body's mass matrix, by the quadrature's `points` and `weights`.
    """
    monomials, free = body.motions.monomials(points), body.free_modes
    table, modes = body.motions.table, len(free)
    weighted = table @ ((monomials * weights) @ monomials.T)
    mass = weighted.reshape(modes, -1) @ table.reshape(modes, -1).T
    return free @ np.linalg.solve(free.T @ mass @ free, free.T @ net)


def inertia_relief(body: FloatingBody, vector: Floats, points: Floats, weights: Floats) -> Floats:
    """The force for a unit of weight, (components, points), that cancels the body's net load.

    It is the inertia of the acceleration that the load vector (functions, components) would cause.
    """
    acceleration = mean_free_motion(body, points, weights, body.net_load(vector))
    return -body.motions.displacement(points, acceleration)


def is_balanced(body: FloatingBody, vector: Floats) -> bool:
    """Whether a load vector does no work on the free modes, but for round-off."""
    net = np.linalg.norm(body.free_part(body.net_load(vector)))
    return bool(net <= _ROUND_OFF * abs(vector[body.functions]).sum())


@dataclass(frozen=True, eq=False)
class BorderedSystem:
    """Solves K u = f + Cᵀ λ with C u prescribed, by a Schur complement on the factored K."""

    inverse: Inverse
    rows: Floats  # C, as (point supports, unknowns): also the load of a unit force on each
    shapes: Floats  # K⁻¹ Cᵀ, then the null modes R that only point supports hold
    small_inverse: Floats  # of [[C K⁻¹ Cᵀ, C R], [(C R)ᵀ, 0]]

    @classmethod
    def of(
        cls, inverse: Inverse, unit_loads: Sequence[Floats], bodies: Sequence[Floating]
    ) -> "BorderedSystem":
        """`unit_loads` holds a load vector (functions, components) for each point support."""
        count = len(unit_loads)
        if count == 0:
            return cls(inverse, *np.empty((3, 0, 0)))
        fields = [inverse(load) for load in unit_loads]
        for body in bodies:
            held = np.linalg.svd(body.null_modes - body.free_part(body.null_modes))[0]
            for motion in held.T[: body.null_modes.shape[1] - body.free_modes.shape[1]]:
                fields.append(np.zeros_like(unit_loads[0]))
                fields[-1][body.functions] = body.nodal(motion)
        rows, shapes = np.reshape(unit_loads, (count, -1)), np.reshape(fields, (len(fields), -1))
        matrix = np.zeros((len(shapes), len(shapes)))
        matrix[:count] = rows @ shapes.T
        matrix[count:, :count] = matrix[:count, count:].T
        # Forces and amplitudes have different units, which the scaling takes out.
        flexibility = np.sqrt(abs(matrix[:count, :count]).max())
        scale = np.where(np.arange(len(shapes)) < count, 1 / flexibility, flexibility)
        scales = np.outer(scale, scale)
        if np.linalg.cond(matrix * scales) > _SINGULAR:
            raise RedundantSupports
        return cls(inverse, rows, shapes, np.linalg.inv(matrix * scales) * scales)

    def solve(self, vector: Floats, prescribed: Floats) -> tuple[Floats, Floats]:
        """u, shaped like the load vector f, and the point supports' forces λ."""
        return self.constrain(self.inverse(vector), vector, prescribed)

    def constrain(self, u: Floats, vector: Floats, prescribed: Floats) -> tuple[Floats, Floats]:
        """The same, given u = K⁻¹ f."""
        count = len(self.rows)
        if count == 0:
            return u, np.empty(0)
        misfit, net = prescribed - self.rows @ u.ravel(), self.shapes[count:] @ vector.ravel()
        amounts = self.small_inverse @ np.append(misfit, -net)
        return u + (amounts @ self.shapes).reshape(u.shape), amounts[:count]

    def add_forces(self, forces: Floats, vector: Floats) -> Floats:
        """f + Cᵀ λ."""
        return vector + (forces @ self.rows).reshape(vector.shape) if len(forces) else vector
