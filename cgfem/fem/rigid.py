"""Rigid motions that the supports along edges leave open."""

from dataclasses import dataclass

import numpy as np

from cgfem.arrays import Floats, Ints
from cgfem.errors import InputError
from cgfem.fem.blocks import Blocks
from cgfem.fem.dirichlet import DirichletBoundary
from cgfem.fem.space import Space

_UNRESISTED = 1e-7  # root mean square displacement at the supports, for a unit motion
BALANCED = 1e-4  # net load over the sum of the loads' sizes


@dataclass(frozen=True, eq=False)
class FloatingBody:
    """A motion is (ux, uy, rotation times radius) about the centre. Those three are orthonormal in
    the mean over the body."""

    index: int
    centre: Floats
    radius: float  # of gyration
    area: float
    null_modes: Floats  # (3, n): the motions that no edge support resists
    free_modes: Floats  # (3, m): those of them that no point support resists either
    points: Ints | slice  # its area points
    vertices: Ints  # its corner functions

    def motions(self, points: Floats) -> Floats:
        """(points, 2, 3): the displacement under each of the three unit motions."""
        return _motions((points - self.centre) / self.radius)

    def displacement(self, points: Floats, motion: Floats) -> Floats:
        """(2, points) under one motion."""
        spin = motion[2] / self.radius
        x, y = points[:, 0] - self.centre[0], points[:, 1] - self.centre[1]
        return np.array([motion[0] - spin * y, motion[1] + spin * x])

    def resultant(self, points: Floats, forces: Floats) -> Floats:
        """The work of forces (2, points) on the three unit motions."""
        x, y = points[:, 0] - self.centre[0], points[:, 1] - self.centre[1]
        return np.array([*forces.sum(axis=1), (x @ forces[1] - y @ forces[0]) / self.radius])


def _motions(offsets: Floats) -> Floats:
    table = np.zeros((len(offsets), 2, 3))
    table[:, 0, 0] = table[:, 1, 1] = 1
    table[:, 0, 2], table[:, 1, 2] = -offsets[:, 1], offsets[:, 0]
    return table


def floating_bodies(space: Space, dirichlet: DirichletBoundary) -> tuple[FloatingBody, ...]:
    mesh, edges, interior = space.mesh, space.boundary_quadrature, space.cell_quadrature
    bodies, body = mesh.boundary.bodies, mesh.boundary.body_of_face[mesh.face]
    edge_body, floating = body[edges.element], []
    for index in range(bodies):
        own = edge_body == index
        constrained, direction = np.nonzero(dirichlet.constrained & own[:, None])
        along = dirichlet.directions[constrained, direction, None]
        if len(constrained):  # most bodies are held, and for them any centre and radius will do
            offsets = edges.points[constrained] - edges.points[constrained[0]]
            rows = (along @ _motions(offsets / np.ptp(edges.points[own], axis=0).max()))[:, 0]
            if _unresisted(rows).size == 0:
                continue
        points = slice(None) if bodies == 1 else np.flatnonzero(body[interior.element] == index)
        weights, area = interior.weights[points], float(interior.weights[points].sum())
        centre = weights @ interior.points[points] / area
        radius = float(
            np.sqrt(((interior.points[points].T - centre[:, None]) ** 2 @ weights).sum() / area)
        )
        motions = _motions((edges.points - centre) / radius)
        null_modes = _unresisted((along @ motions[constrained])[:, 0])
        means = [
            mean.weights @ (mean.directions[:, None] @ motions[mean.points])[:, 0]
            for mean in dirichlet.mean_constraints
            if own[mean.points[0]]
        ]
        free = null_modes @ _unresisted(np.reshape(means, (-1, 3)) @ null_modes)
        vertices = np.flatnonzero(np.bincount(space.connectivity[body == index, :4].ravel()))
        floating.append(
            FloatingBody(index, centre, radius, area, null_modes, free, points, vertices)
        )
    return tuple(floating)


def _unresisted(rows: Floats) -> Floats:
    """An orthonormal basis of the motions that move none of the given rows."""
    if rows.size == 0:
        return np.eye(rows.shape[1])
    _, sizes, motions = np.linalg.svd(np.linalg.qr(rows, mode="r"))
    return motions[np.count_nonzero(sizes > _UNRESISTED * np.sqrt(len(rows))) :].T


def pin(space: Space, body: FloatingBody) -> Blocks:
    """Springs in the body's largest element. They make the system definite, and carry no load
    because the loads are balanced before the solve."""
    mesh, physics = space.mesh, space.physics
    modulus = (physics.shear_modulus * physics.thickness)[mesh.face]
    own = mesh.boundary.body_of_face[mesh.face] == body.index
    element = np.argmax(space.cell_quadrature.areas * modulus * own)
    functions = space.connectivity[element, :4]
    motions = body.motions(mesh.grid.from_unit(space.vertices[functions])) @ body.null_modes
    springs = np.linalg.qr(motions.reshape(8, -1))[0]
    matrix = modulus[element] * springs @ springs.T
    if (
        body.null_modes.shape[1] == 3
    ):  # the same for any shape, so other designs can share its factors
        square = _motions(np.array([[-0.5, -0.5], [0.5, -0.5], [-0.5, 0.5], [0.5, 0.5]]))
        matrix = modulus[element] * square.reshape(8, 3) @ square.reshape(8, 3).T
    return Blocks.of(np.array([element]), functions[None], matrix[None])


def require_balance(space: Space, body: FloatingBody, net: Floats, gross: float) -> None:
    """Refuse a body whose net load, the work on its unit motions, would set it moving."""
    motion = body.free_modes @ (body.free_modes.T @ net)
    if np.linalg.norm(motion) <= BALANCED * gross:
        return
    x, y = np.where(abs(body.centre) > 1e-9 * body.radius, body.centre, 0)
    which = "The part" if space.mesh.boundary.bodies == 1 else f"The body around ({x:g}, {y:g})"
    force = np.where(abs(net) > 1e-9 * gross, net, 0)
    raise InputError(
        f"{which} is free to {_describe(body)}, and its loads do not balance: they add up to the "
        f"force ({force[0]:.6g}, {force[1]:.6g}) and the moment {force[2] * body.radius:.6g} about "
        "its centre. Add a support that holds this motion, or balance the loads.",
        at=(float(x), float(y)),
    )


def _describe(body: FloatingBody) -> str:
    if body.free_modes.shape[1] == 3:
        return "move in x and y and to rotate, as it has no support"
    slides = body.free_modes @ _unresisted(body.free_modes[2:])
    words = []
    for x, y, _ in slides.T:
        angle = round(np.degrees(np.arctan2(y, x)), 4) % 180
        words.append("slide " + {0: "in x", 90: "in y"}.get(angle, f"at {angle:g}° to the x axis"))
    if slides.shape[1] == 2:
        words = ["slide in x and y"]
    elif body.free_modes.shape[1] == 2:
        words.append("to rotate")
    elif not words:
        ux, uy, spin = body.free_modes[:, 0]
        pivot = body.centre + np.array([-uy, ux]) * body.radius / spin
        x, y = np.where(abs(pivot) > 1e-9 * body.radius, pivot, 0)
        words.append(f"rotate about ({x:.6g}, {y:.6g})")
    return " and ".join(words)
