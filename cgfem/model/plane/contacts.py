"""From contacts as stated to the stretches of boundary that can touch."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from cgfem.arrays import Floats, Ints
from cgfem.errors import InputError
from cgfem.geometry.plane import search
from cgfem.geometry.plane.bodies import touching_bodies, unbonded
from cgfem.geometry.plane.boundary import Boundary
from cgfem.geometry.plane.curves import Curve
from cgfem.geometry.plane.facing import Facing, facing_pair, nearest_only
from cgfem.geometry.plane.outline import build_boundary
from cgfem.model.fields import Field
from cgfem.model.plane.conditions import ContactCondition
from cgfem.model.plane.edge_loads import EdgeRule
from cgfem.model.plane.sides import SMOOTH, turns
from cgfem.model.problem import DirichletCondition, Problem
from cgfem.model.statements import Contact, Edges, Support
from cgfem.values import located, shown, spot

_CLOSE_FIT = 0.02  # of a hole's area
_BORES = re.compile("bore|hole|hub|housing|socket|eye", re.IGNORECASE)
_SHAFTS = re.compile("shaft|pin|bolt|plug|dowel|axle|rod|journal|insert|stud", re.IGNORECASE)


def outline_for(curves: Mapping[str, Curve], contacts: Sequence[Contact]) -> Boundary:
    """The boundary, in which the bodies of a pair may touch and interfaces in contact are cut."""
    pairs = [(_names(c.edges[0]), _names(c.edges[1])) for c in contacts if c.between]
    boundary = touching_bodies(curves, pairs) if pairs else build_boundary(curves)
    cut = {name for each in contacts if each.on for name in _names(each.edges[0])}
    return unbonded(boundary, cut) if cut else boundary


def _names(edges: Edges) -> set[str]:
    return {each for each in edges.on if isinstance(each, str)}


def contact_places(contacts: Sequence[Contact]) -> dict[str, Edges]:
    """Each selection of each contact, under the words that name it in a message."""
    return {
        _place(index, contact, side): edges
        for index, contact in enumerate(contacts)
        for side, edges in enumerate(contact.edges)
    }


def _place(index: int, contact: Contact, side: int) -> str:
    return f"contact {index + 1}" + f": edge {side + 1}" * bool(contact.between)


def _selected(contacts: Sequence[Contact], selected: Mapping[str, Ints]) -> list[list[Ints]]:
    return [
        [selected[_place(index, contact, side)] for side in range(len(contact.edges))]
        for index, contact in enumerate(contacts)
    ]


def opposite_corners(
    boundary: Boundary, contacts: Sequence[Contact], selected: Mapping[str, Ints]
) -> tuple[Ints, Floats]:
    """The segments and the t where a pair's edge faces a corner or an end of the other edge.

    The stress can be infinite there, and so those points must be vertices.
    """
    cuts = [(np.empty(0, np.int64), np.empty(0))]
    for sides in _selected(contacts, selected):
        if len(sides) == 2:
            facing = facing_pair(boundary, *sides)
            chosen = np.isin(np.arange(len(boundary.next)), np.concatenate(sides))
            at_end = (abs(turns(boundary, boundary.next)) > SMOOTH) | ~chosen[boundary.next]
            at_start = at_end[boundary.previous] | ~chosen[boundary.previous]
            segments, t = facing.segments[..., None].repeat(2, axis=2), facing.t
            corner = (at_end[segments] & (t > 1 - 1e-9)) | (at_start[segments] & (t < 1e-9))
            cuts.append((segments[:, ::-1][corner], t[:, ::-1][corner]))
    segments, t = map(np.concatenate, zip(*cuts, strict=True))
    inner = (t > 1e-9) & (t < 1 - 1e-9)
    return segments[inner], t[inner]


def resolve_contacts(
    boundary: Boundary,
    contacts: Sequence[Contact],
    supports: Sequence[Support],
    selected: Mapping[str, Ints],
) -> tuple[ContactCondition, ...]:
    """The model's contacts in their order, then its supports with contact."""
    found = []
    for index, sides in enumerate(_selected(contacts, selected)):
        label, gap = f"contact {index + 1}", contacts[index].gap
        with located(label):
            facing = _pair(boundary, *sides) if sides[1:] else _across(boundary, sides[0])
            _check_fit(boundary, facing)
        swapped = (
            facing.segments[0, 0] not in sides[0] if sides[1:] else _outer_first(boundary, facing)
        )
        distance = Field(gap or 0.0, f"{label}: gap")
        found.append(ContactCondition(label, facing, distance, swapped=swapped))
    if pairs := [index for index, each in enumerate(contacts) if each.between]:
        nearest = nearest_only(boundary, [found[index].facing for index in pairs])
        for index, facing in zip(pairs, nearest, strict=True):
            if not len(facing):
                raise InputError(f"contact {index + 1} repeats another contact. Remove it.")
            found[index] = replace(found[index], facing=facing)
    for index, support in enumerate(supports):
        if support.contact and support.normal is not None:
            label = f"support {index + 1}"
            facing = Facing.of_whole(selected[label])
            distance = Field(support.normal, f"{label}: normal")
            found.append(ContactCondition(label, facing, distance, index, support.stiffness))
    return tuple(found)


def _outer_first(boundary: Boundary, facing: Facing) -> bool:
    """Whether an interface's master is on its larger side. The smaller counts as the first."""
    master, slave = boundary.region_areas[boundary.region[facing.segments[0]]]
    return bool(master > (1 + 1e-9) * slave)


def _fit(boundary: Boundary, facing: Facing) -> tuple[str, str, float] | None:
    """The names of a hole and of the shaft that nearly fills it, and the clearance as drawn."""
    loops = [np.unique(each) for each in boundary.loop[facing.segments].T]
    if [len(each) for each in loops] != [1, 1] or (boundary.twin[facing.segments] >= 0).any():
        return None
    rules = [EdgeRule.on(boundary, np.flatnonzero(boundary.loop == each)) for each in loops]
    areas = [float(r.integral(np.vecdot(r.points - r.centre, r.normals))) / 2 for r in rules]
    hole, gap = int(np.argmin(areas)), -sum(areas)
    if not (areas[hole] < 0 and 1e-9 < gap / -areas[hole] < _CLOSE_FIT):
        return None
    names = [boundary.names[curve] for curve in boundary.curve[facing.segments[0]]]
    return names[hole], names[1 - hole], 2 * gap / sum(float(r.weights.sum()) for r in rules)


def _as_interference(hole: str, shaft: str, clearance: float) -> str:
    return (
        f"{hole!r} is drawn larger than {shaft!r}, so it is the hole, with a clearance of "
        f"{clearance:.4g}. For an interference, draw both at one size and write "
        f"gap = {-clearance:.4g}."
    )


def _check_fit(boundary: Boundary, facing: Facing) -> None:
    """Nested loops always make a clearance. Only their names can tell that a press fit is meant."""
    if fit := _fit(boundary, facing):
        hole, shaft = (
            1 if _BORES.search(name) else -1 if _SHAFTS.search(name) else 0 for name in fit[:2]
        )
        if hole < shaft:
            raise InputError(_as_interference(*fit), _middle(boundary, facing.segments[0, 0]))


def doubtful_fit(boundary: Boundary, contact: ContactCondition) -> str | None:
    """What to say of a close fit whose names do not tell which of its loops is the hole."""
    fit = _fit(boundary, contact.facing)
    if fit is None or _BORES.search(fit[0]) or _SHAFTS.search(fit[1]):
        return None
    return f"{contact.label.capitalize()}: {_as_interference(*fit)}"


def _across(boundary: Boundary, segments: Ints) -> Facing:
    twins = boundary.twin[segments]
    if (twins < 0).any():
        edge = segments[twins.argmin()]
        raise InputError(
            f"{boundary.names[boundary.curve[edge]]!r} is an edge, and on takes an interface or a "
            "crack. For two edges, write between. For a rigid obstacle, give a support "
            "contact = true.",
            _middle(boundary, edge),
        )
    first = np.unique(np.minimum(segments, twins))
    return Facing.of_whole(first, boundary.twin[first])


def _pair(boundary: Boundary, first: Ints, second: Ints) -> Facing:
    if len(shared := np.intersect1d(first, second)):
        raise InputError(
            f"both edges hold the boundary at {shown(at := _middle(boundary, shared[0]))}. Select "
            "each by its name, or by { side = [x, y] } with a point inside its own body.",
            at,
        )
    facing = facing_pair(boundary, first, second)
    if not len(facing):
        a, b = (boundary.names[boundary.curve[each[0]]] for each in (first, second))
        raise InputError(
            f"{a!r} and {b!r} do not face each other, so they can never touch. Choose two edges "
            "that lie opposite each other, with no material between them.",
            _middle(boundary, first[0]),
        )
    return facing


def check_alone(
    boundary: Boundary, contacts: Sequence[ContactCondition], holds: Sequence[DirichletCondition]
) -> None:
    """An edge in contact may have a rigid point support, or face several bodies, but no more."""
    for index, contact in enumerate(contacts):
        others = [
            (f"support {hold.support + 1}", hold.segments)
            for hold in holds
            if hold.stiffness or not hold.mean
        ]
        paired = contact.facing.sides == 2 and (boundary.twin[contact.segments] < 0).all()
        others += [
            (other.label, other.segments)
            for other in contacts[index + 1 :]
            if not paired or other.support is not None
        ]
        for label, segments in others:
            if len(shared := np.intersect1d(contact.segments, segments)):
                at = _middle(boundary, shared[0])
                raise InputError(
                    f"{contact.label.capitalize()} is in contact at {shown(at)}, where {label} "
                    "acts too. Keep one of them on that edge. To stop a body sliding, hold another "
                    "edge, or use a support at a point.",
                    at,
                )


def unpaired_bodies(problem: Problem) -> Iterator[str]:
    """A warning if two bodies touch as drawn, with no contact between them."""
    boundary = problem.boundary
    if not any(each.facing.sides == 2 for each in problem.contacts):
        return
    body, edges = boundary.body_of_region[boundary.region], np.flatnonzero(boundary.twin < 0)
    paired = {frozenset(row) for c in problem.contacts for row in body[c.facing.segments].tolist()}
    points = boundary.evaluate(edges[:, None], np.array([0, 0.5]))[0].reshape(-1, 2)
    point, other, _, _ = search.approaches(boundary, points, boundary.tolerance)
    for own, near, at in zip(edges[point // 2], other, points[point], strict=True):
        if (
            body[own] != body[near]
            and (pair := frozenset(body[[own, near]].tolist())) not in paired
        ):
            paired.add(pair)
            a, b = (boundary.names[curve] for curve in boundary.curve[[own, near]])
            yield (
                f"{a!r} and {b!r} touch at {shown(at)}, but their bodies have no contact, so they "
                "can pass through each other."
            )


def _middle(boundary: Boundary, segment: int) -> tuple[float, ...]:
    return spot(boundary.evaluate(np.array(segment), 0.5)[0])
