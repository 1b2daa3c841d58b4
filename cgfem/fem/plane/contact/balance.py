"""Whether the contacts can hold the loads at all.

They can if pressures p >= 0 exist whose work on every free rigid motion cancels the loads'. If none
do, what is left by non-negative least squares is a motion that the loads drive and that opens
every contact (Farkas's lemma).
"""

import numpy as np

from cgfem.arrays import Floats
from cgfem.errors import InputError
from cgfem.fem.floating import FloatingBody, points_of
from cgfem.fem.loading import Loading
from cgfem.fem.plane.contact.rigid import RigidModes
from cgfem.fem.plane.contact.structure import ContactSystem
from cgfem.fem.reactions import BALANCED
from cgfem.model.plane.conditions import ContactCondition
from cgfem.model.problem import Problem
from cgfem.values import shown, spot


def without_contact(problem: Problem, bodies: tuple[FloatingBody, ...]) -> tuple[FloatingBody, ...]:
    """The bodies that no contact can hold."""
    return tuple(body for body in bodies if not _contacts_of(problem, body))


def _contacts_of(problem: Problem, body: FloatingBody) -> list[ContactCondition]:
    of_segment = problem.boundary.body_of_region[problem.boundary.region]
    return [each for each in problem.contacts if body.index in of_segment[each.segments]]


def net_load(modes: RigidModes, loading: Loading) -> tuple[Floats, Floats]:
    """(modes,): the loads' work on each mode, and the sum of their sizes on its body."""
    space, (net, gross) = modes.space, np.zeros((2, len(modes.owner)))
    edges, interior = space.boundary_quadrature, space.cell_quadrature
    for index, body in enumerate(modes.bodies):
        on, own = space.mesh.body[edges.element] == body.index, points_of(space, body.index)
        points, forces = edges.points[on], (loading.traction * space.boundary_areas)[:, on]
        if loading.body_force is not None:
            points = np.vstack([points, interior.points[own]])
            forces = np.hstack([forces, (loading.body_force * space.volumes)[:, own]])
        net[modes.owner == index] = body.motions.resultant(points, forces) @ body.null_modes
        gross[modes.owner == index] = np.hypot(*forces).sum()
    return net, gross


def check_contacts_hold(problem: Problem, contacts: ContactSystem, loading: Loading) -> None:
    """Refuse loads that would set a body moving, however the contacts push."""
    from scipy.optimize import nnls

    modes = contacts.modes
    net, gross = net_load(modes, loading)
    if modes.unheld.size == 0 or not net.any():
        return
    closures = modes.unheld.T @ modes.closures.reshape(len(net), -1)
    # A motion that closes a gap by round-off alone is not held, whatever the pressure.
    loose = modes.floating(np.ones(modes.closures.shape[1:], np.bool_))
    closures -= modes.unheld.T @ loose.free_part(modes.unheld @ closures)
    motion = loose.free_part(net)
    if not is_driven(motion, motion, gross):
        load = modes.unheld.T @ (net - motion)
        motion = modes.unheld @ (load - closures @ nnls(closures, load, maxiter=1000)[0])
    if is_driven(motion, motion, gross):
        raise pulled_off(problem, modes, motion)


def is_driven(motion: Floats, net: Floats, gross: Floats) -> bool:
    """Whether the loads work on a motion by more than their quadrature and round-off explain."""
    return bool(motion @ net > abs(motion) @ (BALANCED * gross + 1e-9 * gross.max()))


def pulled_off(problem: Problem, modes: RigidModes, motion: Floats) -> InputError:
    """The error for a motion that the loads drive and no contact resists."""
    boundary, index = problem.boundary, modes.owner[abs(motion).argmax()]
    body = modes.bodies[index]
    labels = [
        each.label if each.support is None else f"the contact of {each.label}"
        for each in _contacts_of(problem, body)
    ]
    centre = body.motions.centre
    centre = np.where(abs(centre) > 1e-9 * body.motions.radius, centre, 0)
    which = "the part" if boundary.bodies == 1 else f"the body around {shown(centre)}"
    how = _in_words(body, body.null_modes @ motion[modes.owner == index])
    if abs(np.tensordot(motion, modes.closures, 1)).max() > 1e-5 * abs(motion).max():
        cause = (
            f"The loads pull {which} off {' and '.join(labels)}: it would {how}. A contact only "
        )
        cause += "pushes. Check the loads' signs, or add"
    else:
        cause = f"The loads make {which} {how}, along {' and '.join(labels)}. A contact has no "
        cause += "friction. Balance the loads, or add"
    return InputError(f"{cause} a support that holds this motion.", spot(centre))


def _in_words(body: FloatingBody, motion: Floats) -> str:
    centre, radius = body.motions.centre, body.motions.radius
    here, beside = body.motions.displacement(centre + np.array([[0, 0], [radius, 0]]), motion).T
    spin, size = beside[1] - here[1], np.hypot(*here)
    if abs(spin) > 0.05 * size:
        return "turn " + ("anticlockwise" if spin > 0 else "clockwise")
    return f"move in the direction {shown(np.round(here / size, 2) + 0.0)}"
