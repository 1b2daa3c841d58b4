"""The check that a floating body's loads balance, and the words for how it would move."""

import numpy as np

from cgfem.arrays import Floats
from cgfem.errors import InputError
from cgfem.fem.floating import FloatingBody, null_space, points_of
from cgfem.fem.loading import Loading
from cgfem.fem.reactions import BALANCED
from cgfem.fem.space import Space
from cgfem.values import spot


def check_balance(space: Space, bodies: tuple[FloatingBody, ...], loading: Loading) -> None:
    """Refuse a floating body that its loads would set moving."""
    edges, interior = space.boundary_quadrature, space.cell_quadrature
    for body in bodies:
        on = space.mesh.body[edges.element] == body.index
        forces = (loading.traction * space.boundary_areas)[:, on]
        net, gross = (
            body.motions.resultant(edges.points[on], forces),
            np.linalg.norm(forces, axis=0).sum(),
        )
        if loading.body_force is not None:
            own = points_of(space, body.index)
            forces = (loading.body_force * space.volumes)[:, own]
            net += body.motions.resultant(interior.points[own], forces)
            gross += np.linalg.norm(forces, axis=0).sum()
        if np.linalg.norm(body.free_part(net)) > BALANCED * gross:
            raise _unbalanced(
                body, np.where(abs(net) > 1e-9 * gross, net, 0), space.mesh.boundary.bodies
            )


def _unbalanced(body: FloatingBody, net: Floats, bodies: int) -> InputError:
    centre, radius = body.motions.centre, body.motions.radius
    at, d = np.where(abs(centre) > 1e-9 * radius, centre, 0), len(centre)
    which = "The part" if bodies == 1 else f"The body around {_listed(at)}"
    if len(net) == 1:
        return InputError(
            f"{which} is free to slide along the axis, and its loads do not balance: they add up "
            f"to the force {net[0]:.6g} in y. Add a support that holds uy, or balance the loads.",
            spot(at),
        )
    return InputError(
        f"{which} is free to {_describe(body)}, and its loads do not balance: they add up to the "
        f"force {_listed(net[:d])} and the moment {_listed(net[d:] * radius)} about "
        "its centre. Add a support that holds this motion, or balance the loads.",
        spot(at),
    )


def _listed(numbers: Floats) -> str:
    text = ", ".join(f"{each + 0.0:.6g}" for each in numbers)
    return f"({text})" if len(numbers) > 1 else text


def _describe(body: FloatingBody) -> str:
    """The free modes in words. The first of a motion's amplitudes are slides along the axes."""
    free, d = body.free_modes, len(body.motions.centre)
    every_axis = "in x and y" if d == 2 else "in x, y and z"
    if free.shape[0] == free.shape[1]:
        return f"move {every_axis} and to rotate, as it has no support"
    slides = (free @ null_space(free[d:]))[:d]
    words = (
        [f"slide {every_axis if slides.shape[1] == d else _along(slides)}"] if slides.size else []
    )
    if free.shape[1] > slides.shape[1] and words:
        words.append("to rotate")
    elif not words and d == 2:
        ux, uy, spin = free[:, 0]
        pivot = body.motions.centre + np.array([-uy, ux]) * body.motions.radius / spin
        words.append(
            f"rotate about {_listed(np.where(abs(pivot) > 1e-9 * body.motions.radius, pivot, 0))}"
        )
    elif not words:
        words.append(f"rotate about an axis {_along(np.linalg.qr(free[d:])[0])}")
    return " and ".join(words)


def _along(directions: Floats) -> str:
    """Orthonormal directions (dimension, n), by the names of the axes if they span just those."""
    within = (directions**2).sum(axis=1)
    if (abs(within - within.round()) < 1e-9).all():
        return "in " + " and ".join(
            axis for axis, own in zip("xyz", within, strict=False) if own > 0.5
        )
    if len(directions) == 2:
        return f"at {round(np.degrees(np.arctan2(*directions[::-1, 0])), 4) % 180:g}° to the x axis"
    return "along " + " and ".join(_listed(each.round(3)) for each in directions.T)
