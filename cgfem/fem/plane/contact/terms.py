"""Contact by the stabilised multipliers of `fem.multipliers`, which may only push.

With n the direction in which a side closes the gap g, s its elastic traction along n less the
applied one, and b its compliance, each point has

    overlap = Σ_sides (u · n - b s) - g,      pressure = max(overlap, 0) / Σ_sides b

and adds  ½ (pressure · overlap - Σ_sides b s²)  to the energy, which stays convex. The exact
solution has s = -pressure on both sides, so this is consistent whether a point touches or not. It
is Nitsche's symmetric method for contact (Chouly and Hild), with both sides' stresses.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cgfem.arrays import Flags, Floats, Ints
from cgfem.fem.loading import Loading
from cgfem.fem.multipliers import LEAST_COMPLIANCE, SAFETY, gram, inverse_estimate
from cgfem.fem.plane.contact.points import ContactPoints, contact_points
from cgfem.fem.space import Space
from cgfem.fem.traces import displacement_rows, stress_sources, traction_rows
from cgfem.mesh.rules import gauss
from cgfem.model.problem import Problem
from cgfem.solvers.blocks import Blocks

_FICTITIOUS, _TINY_LEVEL = 1e-10, 14


@dataclass(frozen=True, eq=False)
class GapLoading(Loading):
    """The part's own loading. An adjoint's or a correction's has no gaps."""

    gaps: Floats | float = 0.0  # (rows, points)


class _Group(NamedTuple):
    """Rows whose blocks have one size."""

    rows: Ints
    functions: Ints  # (rows, n)
    closure: Floats  # Σ_sides (u · n - b s), as (rows, points, 2 n)


@dataclass(frozen=True, eq=False)
class ContactOperator:
    """All that does not depend on what touches. Pressures and s are times the thickness."""

    space: Space
    at: ContactPoints
    weights: Floats  # (rows, points): the master's area over its thickness
    thickness: Floats  # (sides, points): each side's area over `weights`
    source: Ints  # (sides,): the element whose stress stands for each one's
    tractions: Floats  # s, as (sides, points, unknowns of the source)
    compliance: Floats  # b, as (sides,)
    penalty: Floats  # (rows, points): one over the total compliance
    groups: tuple[_Group, ...]

    @classmethod
    def of(cls, problem: Problem, space: Space, stiffness: Blocks) -> "ContactOperator":
        at, mesh = contact_points(problem, space), space.mesh
        on_rule, element, source = (
            space.on_edges(at.rule),
            at.element,
            stress_sources(space, at.element),
        )
        points, frames = np.arange(len(at.rule)).reshape(-1, at.count), at.directions[:, :, None]
        weights, own = at.on_master(on_rule.boundary_widths), on_rule.boundary_thickness[points]
        stretch = on_rule.boundary_widths[points] / weights[at.row]
        tractions = stretch[..., None] * traction_rows(on_rule, element, source, points, frames)
        modulus = space.physics.least_modulus[mesh.region[element]] * own.mean(axis=1)
        of_cell = mesh.size[element] * mesh.grid.size / modulus
        ratio = inverse_estimate(stiffness, source, tractions, weights[at.row])
        compliance = 1 / np.maximum(SAFETY * ratio, 1 / of_cell)
        total = np.maximum(at.sum_sides(compliance), LEAST_COMPLIANCE * of_cell[at.sides[:, 0]])
        yielding = np.array([1 / (each.stiffness or np.inf) for each in problem.contacts])
        penalty = 1 / (total[:, None] + yielding[at.contact, None] / own[at.sides[:, 0]])
        values = displacement_rows(on_rule, element, points, frames)
        groups = _groups(space, at, source, values, compliance[:, None, None] * tractions)
        return cls(
            space, at, weights, stretch * own, source, tractions, compliance, penalty, groups
        )

    def stabilisation(self) -> Blocks:
        """-b <s(u), s(v)>, on every side."""
        space, matrices = self.space, -gram(self.tractions, self._side_weights)
        place, functions = space.mesh.places[self.source], space.connectivity[self.source]
        return Blocks.of(place, functions, matrices, space.function_count)

    def fictitious_stiffness(self) -> list[Blocks]:
        """α ∫ σ : σ / E over the whole cell of each tiny element in contact.

        There the displacement dwarfs the deformation, and its round-off in the contact's stiff
        terms would drive the motions that a sliver barely resists.
        """
        space, mesh = self.space, self.space.mesh
        element = np.unique(self.at.element[mesh.level[self.at.element] >= _TINY_LEVEL])
        if len(element) == 0:
            return []
        along = gauss(space.basis.order + 1)[0]
        x, y, normal = (each.ravel() for each in np.meshgrid(along, along, [0, 1]))
        rule = replace(
            self.at.rule,
            starts=len(x) * element.searchsorted(np.arange(len(mesh) + 1)),
            local=np.tile([x, y], len(element)),
            normals=np.eye(2)[np.tile(normal, len(element))],
        )
        on_cells, points = space.on_edges(rule), np.arange(len(rule)).reshape(len(element), -1)
        frames = np.broadcast_to(np.eye(2), (*points.shape, 2, 2))
        stresses = traction_rows(on_cells, element, element, points, frames)
        size, modulus = mesh.size * mesh.grid.size, space.physics.least_modulus[mesh.region]
        weights = (_FICTITIOUS / len(x) * size**2 * space.mean_measure / modulus)[element, None]
        matrices = gram(stresses, weights / on_cells.boundary_thickness[points[:, :1]] ** 2)
        functions = space.connectivity[element]
        return [Blocks.of(mesh.places[element], functions, matrices, space.function_count)]

    def blocks(self, touching: Flags) -> list[Blocks]:
        """<closure(u), closure(v)> / Σ b, where it touches."""
        space, weights, found = self.space, self.weights * self.penalty * touching, []
        for rows, functions, closure in self.groups:
            if (own := touching[rows].any(axis=1)).any():
                place = space.mesh.places[self.at.element[self.at.sides[rows[own], 0]]]
                matrices = gram(closure[own], weights[rows[own]])
                found.append(Blocks.of(place, functions[own], matrices, space.function_count))
        return found

    def closure(self, u: Floats) -> Floats:
        """(rows, points): Σ_sides (u · n - b s(u))."""
        out = np.empty(self.weights.shape)
        for rows, functions, closure in self.groups:
            out[rows] = (closure @ u[functions].reshape(len(rows), -1, 1))[..., 0]
        return out

    def spread(self, forces: Floats) -> Floats:
        """The transpose of `closure`: the load vector of closing forces (rows, points)."""
        vector = np.zeros((self.space.function_count, 2))
        for rows, functions, closure in self.groups:
            np.add.at(vector, functions.ravel(), (forces[rows, None] @ closure).reshape(-1, 2))
        return vector

    def own_traction(self, u: Floats) -> Floats:
        """(sides, points): s(u), without the applied traction."""
        unknowns = u[self.space.connectivity[self.source]].reshape(len(self.source), -1, 1)
        return (self.tractions @ unknowns)[..., 0]

    def along(self, traction: Floats) -> Floats:
        """(2, edge points) -> (sides, points): a traction along n, in the units of s."""
        return np.vecdot(self.at.from_edges(traction), self.at.directions) * self.thickness

    def allowed(self, loading: Loading) -> Floats:
        """(rows, points): the closure at which each point touches."""
        moved = self.at.from_edges(loading.prescribed[:1])[..., 0]
        applied = self.compliance[:, None] * self.along(loading.elastic_traction(self.space))
        gaps = loading.gaps if isinstance(loading, GapLoading) else 0.0
        return gaps + self.at.sum_sides(moved - applied)

    def add_stabilisation(self, traction: Floats, vector: Floats) -> None:
        """vector += b <traction, s(v)>."""
        work = (traction * self._side_weights)[:, None] @ self.tractions
        np.add.at(vector, self.space.connectivity[self.source].ravel(), work.reshape(-1, 2))

    def at_edges(self, values: Floats) -> Floats:
        """(sides, points, n) -> (edge points, n), keeping their integrals over the areas."""
        areas = self.weights[self.at.row] * self.thickness
        return self.at.to_edges(values, areas, self.space.boundary_areas)

    @cached_property
    def edge_points(self) -> Ints:
        return np.unique(self.at.edge_points)

    @cached_property
    def _side_weights(self) -> Floats:
        return self.weights[self.at.row] * self.compliance[:, None]


def _groups(
    space: Space, at: ContactPoints, source: Ints, values: Floats, stabilised: Floats
) -> tuple[_Group, ...]:
    """By the number of sides, and by whether a side takes its stress from another element."""
    count, groups = (at.sides >= 0).sum(axis=1), []
    borrows = at.sum_sides(1.0 * (source != at.element)) > 0
    for kind in np.unique(2 * count + borrows).tolist():
        rows = np.flatnonzero(2 * count + borrows == kind)
        sides = at.sides[rows, : kind // 2]
        elements, closure = at.element[sides], values[sides]
        if kind % 2:
            elements = np.hstack([elements, source[sides]])
            closure = np.hstack([closure, -stabilised[sides]])
        else:
            closure -= stabilised[sides]
        closure = closure.swapaxes(1, 2).reshape(len(rows), at.count, -1)
        groups.append(_Group(rows, space.connectivity[elements].reshape(len(rows), -1), closure))
    return tuple(groups)


@dataclass(frozen=True, eq=False)
class ContactMultipliers:
    """The linear terms once it is known what touches. They join a system like any multipliers."""

    operator: ContactOperator
    touching: Flags  # (rows, points)

    @property
    def points(self) -> Ints:
        return self.operator.edge_points

    @property
    def elements(self) -> Ints:
        return self.operator.at.element[:, None]

    def add_load(self, space: Space, loading: Loading, vector: Floats) -> None:
        self.add_residual(space, loading, np.zeros_like(vector), vector)

    def add_residual(self, space: Space, loading: Loading, u: Floats, vector: Floats) -> None:
        """Add this part of f - K u."""
        operator = self.operator
        vector -= operator.spread(operator.weights * self.pressures(loading, u))
        applied = operator.along(loading.elastic_traction(space))
        operator.add_stabilisation(operator.own_traction(u) - applied, vector)

    def pressures(self, loading: Loading, u: Floats) -> Floats:
        """(rows, points), times the thickness."""
        operator = self.operator
        return self.touching * operator.penalty * (operator.closure(u) - operator.allowed(loading))

    def values(self, space: Space, loading: Loading, u: Floats) -> Floats:
        """(points, components): the traction of the contacts at the space's edge points."""
        return self._as_traction(-self.pressures(loading, u)[self.operator.at.row])

    def violation(self, space: Space, u: Floats, carried: Floats) -> tuple[Floats, Floats]:
        """As that of `CondensedMultipliers`, but shaped (points, components)."""
        operator, own = self.operator, self.operator.own_traction(u)
        missed = operator.compliance[:, None] * (operator.along(carried) - own)
        at_edges = operator.at_edges(missed[..., None] * operator.at.directions)
        return at_edges[self.points], self._as_traction(own)

    def _as_traction(self, along: Floats) -> Floats:
        operator = self.operator
        traction = (along / operator.thickness)[..., None] * operator.at.directions
        return operator.at_edges(traction)[self.points]
