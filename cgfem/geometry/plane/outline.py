"""From named curves in any order and direction to the boundary of a part."""

from collections.abc import Mapping

import numpy as np

from cgfem.arrays import Flags
from cgfem.errors import InputError
from cgfem.geometry.graphs import components
from cgfem.geometry.plane.bezier import norm
from cgfem.geometry.plane.boundary import Boundary
from cgfem.geometry.plane.crossings import first_contact
from cgfem.geometry.plane.curves import Curve
from cgfem.geometry.plane.network import CRACK, EDGE, INTERFACE, Network, connect
from cgfem.geometry.plane.planar import OUTSIDE, PlanarMap, boundary_of, planar_map
from cgfem.values import shown, spot

_CRACK_AND_INTERFACE = "A crack must stay clear of interfaces. Shorten it, or move it."
_HOW_TO_PART = {
    (EDGE, EDGE): "Move one, trim both to where they meet, or pick the faces with part = [[x, y]].",
    (EDGE, INTERFACE): "An interface must lie inside the material. End it on the edge.",
    (EDGE, CRACK): "A crack must lie inside the material. End it on the edge.",
    (INTERFACE, INTERFACE): "Interfaces may only end on each other. Split one where they meet.",
    (INTERFACE, CRACK): _CRACK_AND_INTERFACE,
    (CRACK, CRACK): "Cracks cannot cross or branch. Keep them apart.",
}


class ContactError(InputError):
    """Curves cross or touch."""


def build_boundary(curves: Mapping[str, Curve]) -> Boundary:
    """Chain the curves into loops and find the material: inside an odd number of edge loops."""
    network = connect(curves)
    _check_vertices(network)
    _check_no_contact(network)
    plane = planar_map(network.segments, network.vertex, network.tolerance)
    solid = _solid_areas(plane, network)
    _check_inner_curves(plane, network, solid)
    curve = np.tile(network.curve, 2)
    bonded = network.kind_of_curve[curve] == INTERFACE
    return boundary_of(plane, solid, curve, bonded, network.names)[0]


def _listed(names: list[str]) -> str:
    quoted = [repr(name) for name in names[:6]]
    return " and ".join([", ".join(quoted[:-1]), quoted[-1]]) if quoted[1:] else quoted[0]


def _check_vertices(network: Network) -> None:
    edges, interfaces, cracks = network.valence()
    if not edges.any():
        raise InputError("The part has no outline, only cracks or interfaces. Add its edges.")
    if (edges == 1).any():
        raise _open_outline(network, edges == 1)
    faults = (
        (
            edges > 2,
            "The outline branches or touches itself at {at}, where {names} meet. Exactly two ends "
            "may meet: remove the extra curve, move it clear, mark it interface = true, or pick "
            "the faces with part = [[x, y]].",
        ),
        (
            (cracks > 0) & (interfaces > 0) & (edges == 0),
            "Curves {names} meet at {at}. " + _CRACK_AND_INTERFACE,
        ),
        (
            cracks + edges // 2 > 2,
            "A crack branches or touches another curve at {at}, where {names} meet. "
            "Only one end of one crack may lie at a point of the boundary.",
        ),
        (
            (interfaces == 1) & (edges == 0),
            "Interface {names} ends at {at}, on no other curve. "
            "Close it, or end it on an edge or another interface.",
        ),
    )
    for faulty, message in faults:
        if faulty.any():
            vertex = int(faulty.argmax())
            at, names = network.point_of(vertex), _listed(network.names_at(vertex))
            raise InputError(message.format(at=shown(at), names=names), spot(at))


def _open_outline(network: Network, loose: Flags) -> InputError:
    segment, end = np.nonzero(loose[network.vertex] & (network.kind == EDGE)[:, None])
    points = network.end_points[segment, end]
    names = [network.names[curve] for curve in network.curve[segment]]
    gaps = norm(points[1:] - points[0])
    message = f"The outline is open: {names[0]!r} ends at {shown(points[0])}, and no edge goes on."
    if len(gaps):
        other = gaps.argmin() + 1
        message += (
            f" The nearest loose end is that of {names[other]!r} at {shown(points[other])}, "
            f"{gaps.min():.3g} away. Make the ends meet, or add a curve between them."
        )
    else:
        message += " Remove it, or make it a crack or an interface."
    if len(points) > 2:
        message += f" There are {len(points)} loose ends in all."
    return InputError(message, spot(points[0]))


def _check_no_contact(network: Network) -> None:
    if contact := first_contact(network.segments, network.vertex, network.tolerance):
        a, b, at = contact
        first, second = (network.names[network.curve[segment]] for segment in (a, b))
        low, high = sorted(network.kind[[a, b]].tolist())
        fault = f"Curves {first!r} and {second!r} cross or touch at {shown(at)}."
        fix = _HOW_TO_PART[low, high]
        if first == second:
            fault = f"Curve {first!r} crosses or touches itself at {shown(at)}."
            fix = "Check its points and their order."
        raise ContactError(f"{fault} {fix}", spot(at))


def _solid_areas(plane: PlanarMap, network: Network) -> Flags:
    """Walk in from outside: stepping over an edge enters or leaves the material."""
    count = plane.area.max() + 1
    # Each area is two states, void (even) and solid (odd); the outside is void.
    left, right = 2 * plane.area, 2 * plane.area[plane.opposite]
    flips = np.tile(network.kind == EDGE, 2)
    state = components(
        2 * count, np.append(left, left + 1), np.append(right + flips, right + ~flips)
    )
    return state[1::2] == state[2 * OUTSIDE]


def _check_inner_curves(plane: PlanarMap, network: Network, solid: Flags) -> None:
    left, right = plane.area.reshape(2, -1)
    faults = (
        ((network.kind != EDGE) & ~solid[left], "lies outside the material at {}. Move it inside."),
        (
            (network.kind == INTERFACE) & (left == right),
            "has the same region on both sides at {}. Add the interface that closes the region.",
        ),
    )
    for faulty, message in faults:
        if faulty.any():
            segment = faulty.argmax()
            at = network.segments.evaluate(np.array(segment), 0.5)[0]
            kind = "Crack" if network.kind[segment] == CRACK else "Interface"
            name = network.names[network.curve[segment]]
            raise InputError(f"{kind} {name!r} {message.format(shown(at))}", spot(at))
