"""Finding where on the part each statement acts."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from cgfem.arrays import Floats, Ints
from cgfem.errors import InputError
from cgfem.geometry.plane import search
from cgfem.geometry.plane.bezier import norm
from cgfem.geometry.plane.boundary import Boundary
from cgfem.geometry.plane.clip import clip
from cgfem.model.combining import (
    added_masses,
    check_reaction,
    placed_heat,
    placed_loads,
    region_materials,
    with_load_cases,
)
from cgfem.model.depth import Depth
from cgfem.model.fields import Field
from cgfem.model.heat import check_heat, heat_field
from cgfem.model.loads import field_of
from cgfem.model.plane.axis import check_round_load, off_the_axis
from cgfem.model.plane.contacts import (
    check_alone,
    contact_places,
    opposite_corners,
    resolve_contacts,
)
from cgfem.model.plane.dirichlet import check_agreement, resolve_dirichlet
from cgfem.model.plane.edge_loads import aimed, area_of, bearing_ends, traction_for
from cgfem.model.plane.kinks import kinks
from cgfem.model.plane.selection import Picker, Stretches
from cgfem.model.plane.sides import turns
from cgfem.model.plane.temperatures import check_continuous
from cgfem.model.plane.thickness import check_depth
from cgfem.model.problem import Problem, QuantityDefinition
from cgfem.model.selectors import ON_BOUNDARY, PROBE_REACH
from cgfem.model.stated import Statements
from cgfem.model.statements import Heat, Load, Quantity
from cgfem.model.varying import varying_fields
from cgfem.values import Point, located, shown, spot


def resolve(outline: Boundary, stated: Statements) -> Problem:
    """The problem with every load, which holds a problem for each of the load cases."""
    material, supports, loads, quantities = (
        stated.material,
        stated.supports,
        stated.loads,
        stated.quantities,
    )
    contacts, heat, exact = stated.contacts, stated.heat, stated.exact
    support_places = {f"support {i + 1}": support for i, support in enumerate(supports)}
    load_places = {f"load {i + 1}": load for i, load in enumerate(loads)}
    quantity_places = {f"quantity {name!r}": quantity for name, quantity in quantities.items()}
    places = {**support_places, **load_places, **quantity_places, **contact_places(contacts)}
    heat_places = {f"heat {i + 1}": each for i, each in enumerate(heat)}
    mass_places = {f"mass {i + 1}": each for i, each in enumerate(stated.masses)}
    places |= heat_places | mass_places
    boundary, selected = _selections(outline, places)
    points = {f"region {i + 1}": region.at for i, region in enumerate(stated.regions)}
    holders, count = _regions_holding(boundary, points), len(boundary.body_of_region)
    materials = region_materials(material, stated.regions, holders, count)
    check_depth(boundary, materials)
    load_places = {
        place: aimed(boundary, materials, load, selected[place]) if load.bearing else load
        for place, load in load_places.items()
    }
    boundary, selected = _split_at_kinks(boundary, selected, load_places, heat_places)
    boundary, selected = _split(boundary, selected, *opposite_corners(boundary, contacts, selected))
    if materials[0].revolved:
        selected = off_the_axis(Depth.of(materials).axis(boundary), selected, places)
    conditions = resolve_dirichlet(
        boundary, supports, [selected[place] for place in support_places]
    )
    unilateral = resolve_contacts(boundary, contacts, supports, selected)
    check_alone(boundary, unilateral, conditions)
    held = [each.segments for each in conditions]
    held += [each.segments for each in unilateral if each.support is not None]
    measures = {}
    for name, (place, quantity) in zip(quantities, quantity_places.items(), strict=True):
        with located(place):
            measures[name] = _measure(boundary, quantity, selected.get(place), held)
    strains = len(material.stiffness)
    unloaded = Problem(
        boundary=boundary,
        materials=materials,
        dirichlet=conditions,
        support_count=len(supports),
        exact_stress=None if exact is None else Field(exact, "exact: stress", strains),
        quantities=measures,
        contacts=unilateral,
        varying=varying_fields(materials, places, selected),
        masses=added_masses(stated, selected, partial(area_of, boundary, materials)),
    )
    check_heat(unloaded, heat, loads)

    def check(problem: Problem) -> None:
        if problem.dirichlet is not conditions:  # the case puts a factor on a support
            check_agreement(
                boundary, [each for each in problem.dirichlet if each.stiffness is None]
            )
        if problem.heat:
            check_continuous(boundary, problem.heat.dirichlet)

    for place, load in load_places.items() if materials[0].revolved else ():
        with located(place):
            check_round_load(load)
    holding = partial(_regions_holding, boundary)
    traction = partial(traction_for, boundary, materials)
    placed = placed_loads(materials, list(load_places.values()), selected, holding, traction)
    return with_load_cases(unloaded, stated, placed, placed_heat(heat, selected, holding), check)


def placed_probes(boundary: Boundary, probes: Mapping[str, Point]) -> dict[str, Point]:
    """The probes, with any that miss the part by a rounding error moved onto its boundary."""
    placed = dict(probes)
    if not probes:
        return placed
    names, points = list(probes), np.array(list(probes.values()))
    vertices = set(map(tuple, boundary.starts.tolist()))  # where most probes are put
    doubtful = np.flatnonzero([point not in vertices for point in probes.values()])
    for name in (names[i] for i in doubtful[boundary.region_at(points[doubtful]) < 0]):
        segment, t, distance = boundary.nearest(probes[name])
        if distance > boundary.tolerance / 1000:
            placed[name] = spot(boundary.evaluate(np.array(segment), t)[0])
        if distance > PROBE_REACH * boundary.diagonal:
            raise InputError(
                f"probe {name!r} at {shown(probes[name])} is outside the material. "
                f"The nearest point of the part is {shown(placed[name])}.",
                probes[name],
            )
    return placed


def _selections(outline: Boundary, places: Mapping[str, Any]) -> tuple[Boundary, dict[str, Ints]]:
    """Split the boundary where selections end, and give each statement its segments."""
    picker, stretches = Picker(outline), {}
    for place, statement in places.items():
        with located(place):
            if statement.on is not None:
                stretches[place] = picker.on(statement.on)
            elif statement.at is not None and not isinstance(statement, Quantity):
                stretches[place] = picker.at(statement.at, statement.width)
    boundary, middles = outline.split(*Stretches.joined(list(stretches.values())).cuts())
    selected = {place: each.among(middles) for place, each in stretches.items()}
    for place, segments in selected.items():
        if not len(segments):
            raise InputError(f"{place}: on selects only a point of the boundary. Widen the box.")
    return boundary, selected


def _split_at_kinks(
    boundary: Boundary,
    selected: dict[str, Ints],
    loads: Mapping[str, Load],
    heat: Mapping[str, Heat],
) -> tuple[Boundary, dict[str, Ints]]:
    cuts = [
        kinks(boundary, selected[place], field)
        for index, (place, each) in enumerate(heat.items())
        if place in selected and not (field := heat_field(each, index)).constant
    ]
    for index, (place, load) in enumerate(loads.items()):
        if load.bearing is not None:
            cuts.append(bearing_ends(boundary, selected[place], np.asarray(load.bearing)))
        elif place in selected and not (field := field_of(load, index)).constant:
            cuts.append(kinks(boundary, selected[place], field))
    if not cuts:
        return boundary, selected
    return _split(boundary, selected, *map(np.concatenate, zip(*cuts, strict=True)))


def _split(
    boundary: Boundary, selected: dict[str, Ints], segments: Ints, t: Floats
) -> tuple[Boundary, dict[str, Ints]]:
    if not len(segments):
        return boundary, selected
    boundary, middles = boundary.split(segments, t)
    return boundary, {place: Stretches.whole(old).among(middles) for place, old in selected.items()}


def _regions_holding(boundary: Boundary, points: Mapping[str, Any]) -> list[int]:
    """The face at each place's point, which must leave no doubt."""
    if not points:
        return []
    places, array = list(points), np.array(list(points.values()))
    regions = boundary.region_at(array)
    near, segment, _, _ = search.approaches(boundary, array, boundary.tolerance)
    regions[near] = boundary.region[segment]
    for faulty, fault in (
        (
            np.flatnonzero(regions < 0),
            "is in no material (a loop without interface = true is a hole)",
        ),
        (near[regions[near] != boundary.region[segment]], "is on the line between two regions"),
    ):
        if len(faulty):
            at = array[faulty[0]]
            raise InputError(
                f"{places[faulty[0]]}: {shown(at)} {fault}. Choose a point inside the region.",
                spot(at),
            )
    return regions.tolist()


def _measure(
    boundary: Boundary,
    quantity: Quantity,
    segments: Ints | None,
    held: Sequence[Ints],
) -> QuantityDefinition:
    kind: Any = quantity.kind
    measure = QuantityDefinition(kind, str(getattr(quantity, kind)), segments)
    if quantity.inside is not None:
        with located("inside"):
            region, regions = clip(boundary, np.asarray(quantity.inside))
        return replace(measure, region=region, holders=regions)
    if segments is None:
        return replace(measure, at=_sharp_corner(boundary, spot(quantity.at)))
    check_reaction(measure, held)
    return measure


def _sharp_corner(boundary: Boundary, point: Point) -> Point:
    """The crack tip or re-entrant corner that the point stands for."""
    turn = turns(boundary, boundary.next_past(boundary.bonded))
    corners = boundary.ends[((turn < -1e-3) | (turn > np.pi - 1e-6)) & ~boundary.bonded]
    hint = "This part has none."
    if len(corners):
        nearest = corners[norm(corners - point).argmin()]
        if norm(nearest - point) <= ON_BOUNDARY * boundary.diagonal:
            return spot(nearest)
        hint = f"The nearest is at {shown(nearest)}."
    raise InputError(
        f"an intensity factor needs a crack tip or a re-entrant corner, but there is no such "
        f"corner at {shown(point)}. {hint}",
        point,
    )
