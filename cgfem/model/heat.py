"""From `Heat` statements to the problem of steady conduction, for any factors on them.

    div(k ∇T) + source = 0,    and on an edge    T = temperature,
                               or    k ∂T/∂n = flux + convection (ambient - T)

In the words of `Problem`, a flux is a traction, a source is a body force, and convection is a
spring whose far end is at the ambient temperature.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from cgfem.arrays import Floats, Ints
from cgfem.errors import InputError
from cgfem.geometry.domain import Domain
from cgfem.model.fields import Field
from cgfem.model.loads import Term
from cgfem.model.problem import DirichletCondition, EdgeLoad, Problem
from cgfem.model.statements import Heat, Load, Support
from cgfem.values import located, shown, spot

_LEAST_JUMP = 1e-3  # of the range of the given temperatures


def heat_field(heat: Heat, index: int) -> Field:
    """The one value of the statement that may vary with x and y."""
    key = "ambient" if heat.kind == "convection" else heat.kind
    return Field(getattr(heat, key), f"heat {index + 1}: {key}")


class PlacedHeat(NamedTuple):
    statement: Heat
    segments: Ints | None  # None for a source
    region: int | None  # of a source in one region


@dataclass(frozen=True, eq=False)
class _Temperature:
    """datum + factor (field - datum)."""

    field: Field
    factor: float
    datum: float

    def __call__(self, points: Floats) -> Floats:
        return self.datum + self.factor * (self.field(points) - self.datum)


@dataclass(frozen=True, eq=False)
class _Flux:
    field: Field
    factor: float

    def __call__(self, points: Floats, normals: Floats) -> Floats:
        return self.factor * self.field(points)[..., None]


@dataclass(frozen=True, eq=False)
class _Sources:
    terms: tuple[Term, ...]

    def __call__(self, points: Floats, regions: Ints) -> Floats:
        return np.sum([term(points, regions) for term in self.terms], axis=0)


def conduction_problem(
    part: Problem, placed: Sequence[PlacedHeat], factors: Sequence[float], datum: float
) -> Problem:
    """Each statement times its factor, which scales a temperature's difference from `datum`.

    So factors of 0 leave the whole part at `datum`, and every case has the same matrix.
    """
    conditions, fluxes, regions = [], [], np.arange(len(part.materials))
    sources: dict[int, Any] = {}
    for index, ((heat, segments, region), factor) in enumerate(zip(placed, factors, strict=True)):
        field = heat_field(heat, index)
        if segments is None:
            sources[index] = Term(
                field, factor * ((region is None) | (regions == region)), 0.0 * regions
            )
        elif heat.kind == "flux":
            fluxes.append(EdgeLoad(segments, _Flux(field, factor), index))
        elif heat.convection != 0:
            value = _Temperature(field, factor, datum)
            conditions.append(
                DirichletCondition(index, segments, "value", value, stiffness=heat.convection)
            )
    _check_anchored(part.boundary, conditions)
    _check_apart(part.boundary, conditions)
    return Problem(
        part.boundary,
        part.materials,
        tuple(conditions),
        len(placed),
        tuple(fluxes),
        body_force=_Sources(tuple(sources.values())) if sources else None,
        quantities={name: each for name, each in part.quantities.items() if each.is_temperature},
        load_count=len(placed),
        body_loads=sources,
    )


def check_heat(part: Problem, heat: Sequence[Heat], loads: Sequence[Load]) -> None:
    """Refuse heat that lacks a material's constant, and a temperature that nothing solves for."""
    if any(each.conducts_only for each in part.materials) and (
        loads or part.support_count or part.contacts or not heat
    ):
        raise InputError(
            "[material]: young and poisson are missing. Add them: only a case with [[heat]], and "
            "no loads or supports, can do without."
        )
    if not heat:
        for name in (name for name, each in part.quantities.items() if each.is_temperature):
            raise InputError(
                f"quantity {name!r}: the temperature is that of heat conduction, and this case has "
                "none. Add [[heat]], or remove the quantity."
            )
        return
    with located("heat 1"):
        if any(each.conductivity is None for each in part.materials):
            raise InputError(
                "heat needs the material's conductivity. Add conductivity to [material]."
            )
        if len({each.expansion is None for each in part.materials}) > 1:
            raise InputError(
                "only some regions have an expansion. Add expansion to [material], as 0 if the "
                "rest of the part does not expand."
            )
    for index in (index for index, load in enumerate(loads) if load.temperature is not None):
        raise InputError(
            f"load {index + 1} gives the temperature, which [[heat]] solves for. Remove one of "
            "them. To fix the temperature of an edge, write it in [[heat]]."
        )


def is_heat_alone(part: Problem, supports: Sequence[Support], loads: Sequence[Load]) -> bool:
    """Whether nothing can strain the part: no expansion, load, contact or moving support."""
    moves = any(any(each.given("ux", "uy", "uz", "normal").values()) for each in supports)
    return not (loads or moves or part.contacts or any(each.expansion for each in part.materials))


def heat_warnings(problem: Problem) -> list[str]:
    """A flux does nothing where the temperature is fixed, and contact conducts nothing."""
    if (heat := problem.heat) is None:
        return []
    found = [
        f"No heat crosses {each.label}: its edges are insulated, unless [[heat]] acts on them."
        for each in problem.contacts
        if each.support is None
    ]
    if not problem.heat_alone and all(each.expansion is None for each in problem.materials):
        found.append(
            "The heat causes no stress, since the material has no expansion. Add expansion to "
            "[material], as 0 if that is meant."
        )
    if len({each.stress_free_temperature for each in problem.materials}) > 1:
        found += [
            f"In case {name!r} the edges' temperatures have different factors. Each is scaled "
            "from the stress_free_temperature of [material], and the regions keep their own."
            for name, case in problem.cases.items()
            if case.heat and len({_factor_of(each) for each in case.heat.dirichlet}) > 1
        ]
    return found + [
        f"The flux of heat {flux.load + 1} has no effect where heat {fixed.support + 1} fixes the "
        f"temperature. Remove one of them from that {_piece(heat.boundary)}."
        for flux in heat.edge_loads
        for fixed in heat.dirichlet
        if fixed.stiffness is None and np.isin(flux.segments, fixed.segments).any()
    ]


def check_no_jump(pairs: Floats, heat: Ints, points: Floats, given: Floats) -> None:
    """Across a jump in a fixed temperature the flux goes as 1 / r, and its integral is infinite.

    At each of n points two temperatures meet: `pairs` (n, 2), of the statements `heat` (n, 2).
    `given` has samples of all that are stated.
    """
    jump, low, high = abs(pairs[:, 1] - pairs[:, 0]), np.nanmin(given), np.nanmax(given)
    if jump.max(initial=0) > _LEAST_JUMP * (high - low) + 1e-9 * max(high, -low):
        worst = int(jump.argmax())
        numbers = dict.fromkeys(sorted(heat[worst] + 1))
        raise InputError(
            f"{' and '.join(f'heat {number}' for number in numbers)}: the temperature jumps from "
            f"{pairs[worst, 0]:.4g} to {pairs[worst, 1]:.4g} at {shown(points[worst])}, so an "
            "infinite heat would flow there. Make the values agree, or give one side a large "
            "convection with that temperature as its ambient.",
            spot(points[worst]),
        )


def _piece(boundary: Domain) -> str:
    return "edge" if boundary.dimension == 2 else "face"


def _factor_of(condition: DirichletCondition) -> float:
    assert isinstance(condition.value, _Temperature)
    return condition.value.factor


def _check_anchored(boundary: Domain, conditions: Sequence[DirichletCondition]) -> None:
    """Flux and sources alone leave the temperature of a body undetermined."""
    body, anchored = boundary.body_of_region[boundary.region], np.zeros(boundary.bodies, np.bool_)
    for condition in conditions:
        anchored[body[condition.segments]] = True
    if anchored.all():
        return
    at = boundary.middles[np.flatnonzero(~anchored[body])[0]]
    which = "The part" if boundary.bodies == 1 else f"The body at {shown(at)}"
    raise InputError(
        f"{which} has no {_piece(boundary)} with a fixed temperature or convection, so its steady "
        "temperature is not determined. Add a [[heat]] with temperature, or with convection and "
        "ambient.",
        spot(at),
    )


def _check_apart(boundary: Domain, conditions: Sequence[DirichletCondition]) -> None:
    owner = np.full(len(boundary.twin), -1)
    for condition in conditions:
        for segment in condition.segments[owner[condition.segments] >= 0]:
            at = boundary.middles[segment]
            raise InputError(
                f"heat {owner[segment] + 1} and heat {condition.support + 1} share the "
                f"{_piece(boundary)} at {shown(at)}, which can have only one temperature or one "
                "convection. Select it in one of them.",
                spot(at),
            )
        owner[condition.segments] = condition.support
