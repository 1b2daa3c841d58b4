"""Floating bodies: those with a rigid-body mode that no support along an edge resists."""

from dataclasses import dataclass

import numpy as np

from cgfem.arrays import Floats, Ints
from cgfem.fem.dirichlet import DirichletBoundary, MeanConstraint
from cgfem.fem.space import Space

_UNRESISTED = 1e-7  # root mean square displacement at the supports, for a unit motion


@dataclass(frozen=True, eq=False)
class Motions:
    """The physics' rigid-body modes about a centre. A motion is a vector of their amplitudes."""

    table: Floats  # (modes, components, 1 + dimension): the coefficients of 1, x, y and z
    centre: Floats
    radius: float  # the unit of the coordinates

    def monomials(self, points: Floats) -> Floats:
        """(1 + dimension, points): 1 and the coordinates."""
        monomials = np.empty((1 + len(self.centre), len(points)))
        monomials[0], monomials[1:] = 1, (points.T - self.centre[:, None]) / self.radius
        return monomials

    def at(self, points: Floats) -> Floats:
        """(points, components, modes): the displacement under each mode."""
        return (self.table @ self.monomials(points)).T

    def displacement(self, points: Floats, motion: Floats) -> Floats:
        """(components, points) under one motion."""
        return (self.table.T @ motion).T @ self.monomials(points)

    def resultant(self, points: Floats, forces: Floats) -> Floats:
        """(modes,): the work of forces (components, points) on each mode."""
        return self.table.reshape(len(self.table), -1) @ (forces @ self.monomials(points).T).ravel()


@dataclass(frozen=True, eq=False)
class FloatingBody:
    """Its modes are about its centroid, in its radius of gyration."""

    index: int
    motions: Motions
    null_modes: Floats  # (modes, n): the motions that no edge resists, which K has as null space
    free_modes: Floats  # (modes, m): those of them that no point support resists either
    functions: Ints  # its nodal functions, which interpolate a motion
    positions: Floats  # (functions, dimension): their nodes

    def free_part(self, motion: Floats) -> Floats:
        """The projection of a motion, or of a resultant, on the free modes."""
        return self.free_modes @ (self.free_modes.T @ motion)

    def net_load(self, vector: Floats) -> Floats:
        """(modes,): the resultant of a load vector (functions, components) on the body."""
        return self.motions.resultant(self.positions, vector[self.functions].T)

    def nodal(self, motion: Floats) -> Floats:
        """(its functions, components): the coefficients of a motion."""
        return self.motions.displacement(self.positions, motion).T


def points_of(space: Space, body: int) -> Ints | slice:
    """The points of the cell quadrature that lie in a body."""
    mesh = space.mesh
    if mesh.boundary.bodies == 1:
        return slice(None)
    return np.flatnonzero(mesh.body[space.cell_quadrature.element] == body)


def floating_bodies(space: Space, dirichlet: DirichletBoundary) -> tuple[FloatingBody, ...]:
    """A mode is unresisted if it moves no edge point in a constrained direction."""
    mesh, edges, table = space.mesh, space.boundary_quadrature, space.physics.rigid_body_modes
    found = []
    for index in range(mesh.boundary.bodies):
        own = mesh.body[edges.element] == index
        direction, held = (dirichlet.constrained & own).nonzero()
        along, at = dirichlet.frames[held, direction, None], edges.points[held]
        if len(held) >= len(table):  # most bodies are held, and any centre and radius show that
            rows = (along @ Motions(table, at[0], mesh.boundary.diagonal).at(at))[:, 0]
            if np.linalg.svdvals(rows)[-1] > _UNRESISTED * np.sqrt(len(rows)):
                continue
        motions = _about_centroid(space, index)
        null_modes = null_space((along @ motions.at(at))[:, 0])
        null_modes = _unresisted(space, index, motions, null_modes, dirichlet.point_springs)
        if null_modes.size == 0:
            continue
        free_modes = _unresisted(space, index, motions, null_modes, dirichlet.mean_constraints)
        vertices = np.flatnonzero(np.bincount(space.corners[mesh.body == index].ravel()))
        positions = mesh.grid.from_unit(space.vertices[vertices])
        found.append(FloatingBody(index, motions, null_modes, free_modes, vertices, positions))
    return tuple(found)


def _unresisted(
    space: Space, body: int, motions: Motions, modes: Floats, means: tuple[MeanConstraint, ...]
) -> Floats:
    """The combinations of a body's modes that change none of these mean displacements."""
    edges = space.boundary_quadrature
    rows = [
        mean.weights @ (mean.directions[:, None] @ motions.at(edges.points[mean.points]))[:, 0]
        for mean in means
        if space.mesh.body[edges.element[mean.points[0]]] == body
    ]
    return modes @ null_space(np.reshape(rows, (-1, len(modes))) @ modes)


def _about_centroid(space: Space, body: int) -> Motions:
    own = points_of(space, body)
    points, weights = space.cell_quadrature.points[own], space.cell_quadrature.weights[own]
    centre = weights @ points / weights.sum()
    radius = np.sqrt(((points.T - centre[:, None]) ** 2 @ weights).sum() / weights.sum())
    return Motions(space.physics.rigid_body_modes, centre, float(radius))


def null_space(rows: Floats) -> Floats:
    """An orthonormal basis, in columns, of the motions that move none of the given rows."""
    if rows.size == 0:
        return np.eye(rows.shape[1])
    _, sizes, motions = np.linalg.svd(np.linalg.qr(rows, mode="r"))
    return motions[np.count_nonzero(sizes > _UNRESISTED * np.sqrt(len(rows))) :].T
