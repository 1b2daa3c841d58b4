"""From statements that have their places, to a problem for each load case."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import fields, replace
from typing import Any

import numpy as np

from cgfem.arrays import Ints
from cgfem.errors import InputError
from cgfem.model.expansion import expanding
from cgfem.model.fields import Field
from cgfem.model.heat import PlacedHeat, conduction_problem, is_heat_alone
from cgfem.model.load_cases import factors_of, scaled_supports, with_moved_supports
from cgfem.model.loads import PlacedLoad, field_of, loaded, volume_term
from cgfem.model.material import Material
from cgfem.model.problem import AddedMass, Problem, QuantityDefinition
from cgfem.model.stated import Statements
from cgfem.model.statements import Heat, Load, Region
from cgfem.model.tractions import Traction
from cgfem.values import Point, located, shown, spot

Holding = Callable[[Mapping[str, Any]], list[int]]  # the region at each place's point


def region_materials(
    material: Material, regions: Sequence[Region], holders: Sequence[int], count: int
) -> tuple[Material, ...]:
    """The material of each of so many regions. `holders` has the one that each statement is in."""
    materials = [material] * count
    owner: dict[int, str] = {}
    for number, (region, holder) in enumerate(zip(regions, holders, strict=True), 1):
        with located(f"region {number}"):
            if holder in owner:
                where = "area" if material.dimension == 2 else "solid"
                raise InputError(
                    f"{shown(region.at)} lies in the same {where} as {owner[holder]}. "
                    "Part them with a curve that has interface = true, or remove one.",
                    spot(region.at),
                )
            changes = region.given(*(key.name for key in fields(Material)))
            if region.young is not None and np.ndim(region.young) == 0:  # it is isotropic
                changes = {"shear_modulus": None, "angle": 0.0} | changes
            owner[holder], materials[holder] = f"region {number}", replace(material, **changes)
            if materials[holder].revolved != material.revolved:
                raise InputError(
                    'plane = "axisymmetric" is for the whole part. Set it in [material], and '
                    "remove plane here."
                )
    return tuple(materials)


def placed_loads(
    materials: Sequence[Material],
    loads: Sequence[Load],
    selected: Mapping[str, Ints],
    holding: Holding,
    traction_for: Callable[[Load, Field, Ints], Traction],
) -> list[PlacedLoad]:
    placed = []
    for index, (load, region) in enumerate(
        zip(loads, _regions("load", loads, holding), strict=True)
    ):
        place = f"load {index + 1}"
        field, segments = field_of(load, index, materials[0].dimension), selected.get(place)
        with located(place):
            action = (
                volume_term(materials, load, field, region)
                if segments is None
                else traction_for(load, field, segments)
            )
        placed.append(PlacedLoad(load.kind, action, segments))
    return placed


def placed_heat(
    heat: Sequence[Heat], selected: Mapping[str, Ints], holding: Holding
) -> list[PlacedHeat]:
    regions = _regions("heat", heat, holding)
    return [
        PlacedHeat(each, selected.get(f"heat {k + 1}"), regions[k]) for k, each in enumerate(heat)
    ]


def _regions(kind: str, statements: Sequence[Load | Heat], holding: Holding) -> list[int | None]:
    """The one region that each statement acts in, if it names one."""
    local = {k: each.region for k, each in enumerate(statements) if each.region is not None}
    found = holding({f"{kind} {k + 1}: region": point for k, point in local.items()})
    region = dict(zip(local, found, strict=True))
    return [region.get(k) for k in range(len(statements))]


def check_reaction(measure: QuantityDefinition, held: Sequence[Ints]) -> None:
    segments: Any = measure.segments
    if measure.kind == "reaction" and not any(np.isin(each, segments).any() for each in held):
        raise InputError(
            "no support acts on this selection, so it has no reaction. Choose one that is held."
        )


def added_masses(
    stated: Statements, selected: Mapping[str, Ints], area_of: Callable[[Ints], float]
) -> tuple[AddedMass, ...]:
    """`selected` has each statement's segments, by its place."""
    placed = ((selected[f"mass {k}"], each.mass) for k, each in enumerate(stated.masses, 1))
    return tuple(AddedMass(segments, mass / area_of(segments)) for segments, mass in placed)


def with_load_cases(
    unloaded: Problem,
    stated: Statements,
    placed: Sequence[PlacedLoad],
    placed_heat: Sequence[PlacedHeat],
    check: Callable[[Problem], None],
) -> Problem:
    """The problem with every load, which holds one for each load case. Each must pass `check`."""
    loads, heat, cases = stated.loads, stated.heat, stated.cases
    alone = bool(heat) and is_heat_alone(unloaded, stated.supports, loads)
    moved = scaled_supports(cases, stated.supports, [*loads, *heat])

    def with_factors(case: Mapping[str, float]) -> Problem:
        part = with_moved_supports(unloaded, {k: case.get(name, 0.0) for k, name in moved.items()})
        if not heat:
            return loaded(part, placed, factors_of(case, loads))
        datum, of_heat = stated.material.stress_free_temperature, factors_of(case, heat)
        conduction = conduction_problem(part, placed_heat, of_heat, datum)
        level = {of_heat[each.support] for each in conduction.dirichlet}
        on_heat = level.pop() if len(level) == 1 else 1.0
        problem = expanding(part, placed, factors_of(case, loads), datum, on_heat)
        return replace(problem, heat=conduction, heat_alone=alone)

    names = [each.name for each in loads] + [each.name for each in heat] + [*moved.values()]
    whole, of_cases = with_factors(dict.fromkeys(filter(None, names), 1.0)), {}
    check(whole)
    for name, case in cases.items():
        with located(f"case {name!r}"):
            of_cases[name] = with_factors(case)
            check(of_cases[name])
    return replace(whole, cases=of_cases, ranges=stated.ranges)


def with_readings(
    problem: Problem, probes: Mapping[str, Point], sections: Mapping[str, Any]
) -> Problem:
    """The same problem, and those of its cases and its heat, with their probes and sections."""
    cases = {name: with_readings(each, probes, sections) for name, each in problem.cases.items()}
    heat = problem.heat and replace(problem.heat, probes=probes)
    return replace(problem, probes=probes, sections=sections, heat=heat, cases=cases)
