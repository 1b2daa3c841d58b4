"""Place a model's statements on a solid, and say what looks wrong."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from cgfem import values
from cgfem.arrays import Ints
from cgfem.errors import InputError
from cgfem.geometry.solid.solid import Solid
from cgfem.geometry.solid.surface import Surface
from cgfem.model.combining import (
    added_masses,
    check_reaction,
    placed_heat,
    placed_loads,
    region_materials,
    with_load_cases,
    with_readings,
)
from cgfem.model.fields import Field
from cgfem.model.heat import check_heat
from cgfem.model.problem import Problem, QuantityDefinition
from cgfem.model.solid.dirichlet import check_agreement, check_continuous, resolve_dirichlet
from cgfem.model.solid.face_loads import load_warnings, samples_on, traction_for
from cgfem.model.solid.readings import placed_probes, plane_of, two_sided_probes
from cgfem.model.solid.selection import doubtful_points, selections
from cgfem.model.stated import Placed, Statements, by_place
from cgfem.model.supported_loads import check_loads_act
from cgfem.model.units import MILLIMETRES
from cgfem.model.varying import varying_fields
from cgfem.values import located, shown, spot


def place_on_solid(shape: Solid, stated: Statements) -> Placed:
    solid = as_stated(shape, stated.units, stated.part)
    problem = _resolve(solid, stated)
    surface, planes = problem.boundary, {}
    probes = {name: values.point(at, f"probe {name!r}", 3) for name, at in stated.probes.items()}
    probes = placed_probes(surface, probes)
    for name, given in stated.sections.items():
        with located(f"section {name!r}"):
            planes[name] = plane_of(surface, given)
    problem = with_readings(problem, probes, planes)
    warnings = [
        *solid.warnings,
        *check_loads_act(problem, stated.supports, stated.loads, samples_on),
        *load_warnings(problem, stated.loads),
        *doubtful_points(solid, by_place(stated)),
        *two_sided_probes(surface, probes),
    ]
    if stated.regions and len(problem.materials) == 1:
        warnings.append("Region 1 covers the whole part, which is a single solid.")
    sections = {name: {"at": spot(at), "normal": spot(n)} for name, (at, n) in planes.items()}
    return Placed(problem, solid, sections, warnings)


def as_stated(solid: Solid, units: str, part: Any) -> Solid:
    """The solid in the model's unit of length, with only the bodies at the points of `part`."""
    factor = 1.0
    if solid.units and units in MILLIMETRES:
        factor = MILLIMETRES[solid.units] / MILLIMETRES[units]
    if part is not None:
        points = values.point_list(part, "part", 1, 3) / factor
        if (
            solid.part is None
            or solid.part.shape != points.shape
            or not np.allclose(solid.part, points)
        ):
            if solid.with_part is None:
                raise InputError(
                    "part picks among the bodies that cgfem.solid reads. To pick faces of the "
                    "plane part, give part to extrude or revolve."
                )
            solid = solid.with_part(points)
    return solid if factor == 1 else solid.scaled(factor, str(units))


def _resolve(solid: Solid, stated: Statements) -> Problem[Surface]:
    """The problem with every load, which holds a problem for each of the load cases."""
    places, supports = by_place(stated), stated.supports
    surface, selected = selections(solid, places)
    holding = partial(_regions_holding, surface)
    holders = holding({f"region {i + 1}": region.at for i, region in enumerate(stated.regions)})
    count = len(surface.body_of_region)
    materials = region_materials(stated.material, stated.regions, holders, count)
    held = [selected[f"support {i + 1}"] for i in range(len(supports))]
    conditions = resolve_dirichlet(surface, supports, held)
    measures = {}
    for name, quantity in stated.quantities.items():
        kind: Any = quantity.kind
        place = f"quantity {name!r}"
        measures[name] = QuantityDefinition(kind, getattr(quantity, kind), selected[place])
        with located(place):
            check_reaction(measures[name], held)
    unloaded = Problem(
        boundary=surface,
        materials=materials,
        dirichlet=conditions,
        support_count=len(supports),
        exact_stress=None if stated.exact is None else Field(stated.exact, "exact: stress", 6),
        quantities=measures,
        varying=varying_fields(materials, places, selected),
        masses=added_masses(stated, selected, lambda on: float(surface.segment_areas[on].sum())),
    )
    check_heat(unloaded, stated.heat, stated.loads)

    def check(problem: Problem) -> None:
        if problem.dirichlet is not conditions:  # the case puts a factor on a support
            check_agreement(surface, [each for each in problem.dirichlet if each.stiffness is None])
        if problem.heat:
            check_continuous(surface, problem.heat.dirichlet)

    loads = [
        replace(load, axis=solid.axis) if load.spin is not None and load.axis is None else load
        for load in stated.loads
    ]
    placed = placed_loads(materials, loads, selected, holding, partial(traction_for, surface))
    return with_load_cases(
        unloaded, stated, placed, placed_heat(stated.heat, selected, holding), check
    )


def _regions_holding(surface: Surface, points: Mapping[str, Any]) -> list[int]:
    """The region at each place's point, which must leave no doubt. It may be on the surface."""
    if not points:
        return []
    array = np.array(list(points.values()))
    regions: Ints = surface.region_at(array)
    triangle, _, distance = surface.nearest(array)
    on_it = distance <= 1000 * surface.tolerance + surface.sags[triangle]
    regions[on_it] = surface.region[surface.segment[triangle[on_it]]]
    between = on_it & surface.bonded[surface.segment[triangle]]
    for faulty, fault in (regions < 0, "is in no material"), (between, "is between two regions"):
        for row in np.flatnonzero(faulty):
            raise InputError(
                f"{list(points)[row]}: {shown(array[row])} {fault}. "
                "Choose a point inside the region.",
                spot(array[row]),
            )
    return regions.tolist()
