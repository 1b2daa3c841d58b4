"""From loads as stated to tractions, a body force and a prestress, for any factors on them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from cgfem.arrays import Floats, Ints
from cgfem.errors import InputError
from cgfem.geometry.domain import Domain
from cgfem.model.fields import Field
from cgfem.model.material import Material
from cgfem.model.problem import EdgeLoad, Problem
from cgfem.model.statements import BODY_LOADS, Load, load_size
from cgfem.model.tractions import Traction
from cgfem.values import spot


def field_of(load: Load, index: int, dimension: int = 2) -> Field:
    kind = load.kind
    return Field(getattr(load, kind), f"load {index + 1}: {kind}", load_size(kind, dimension))


class Term(NamedTuple):
    """weight (field - datum), with a weight and a datum for each region."""

    field: Field
    weight: Floats  # 0 where the load does not act
    datum: Floats
    region: int | None = None  # the only one that it acts in

    def __call__(self, points: Floats, regions: Ints) -> Floats:
        """(..., components). The field is not evaluated where it does not act."""
        regions = np.broadcast_to(regions, points.shape[:-1])
        on = ... if self.weight.all() else self.weight[regions] != 0
        total = np.zeros((*regions.shape, self.field.count or 1))
        own = regions[on][..., None]
        value = self.field(points[on]).reshape(*own.shape[:-1], total.shape[-1])
        total[on] = self.weight[own] * (value - self.datum[own])
        return total


def _summed(terms: Sequence[Term], points: Floats, regions: Ints, count: int) -> Floats:
    return sum((term(points, regions) for term in terms), np.zeros((*points.shape[:-1], count)))


@dataclass(frozen=True)
class Centrifugal:
    """The acceleration ω² (r - (r · axis) axis), with r = x - centre."""

    spin: float
    centre: tuple[float, ...]
    axis: tuple[float, ...]  # a unit vector; in a flat part, its zero share of the plane

    def __call__(self, *coordinates: Floats) -> list[Floats]:
        reach = [x - centre for x, centre in zip(coordinates, self.centre, strict=True)]
        along = sum(r * e for r, e in zip(reach, self.axis, strict=True) if e)
        return [self.spin**2 * (r - along * e) for r, e in zip(reach, self.axis, strict=True)]


@dataclass(frozen=True, eq=False)
class BodyForce:
    """The force per volume. Without `regions`, they are looked up if they matter."""

    terms: tuple[Term, ...]
    boundary: Domain

    def __call__(self, points: Floats, regions: Ints | None = None) -> Floats:
        if regions is None:
            regions = np.zeros(points.shape[:-1], np.int64)
            if any(np.ptp(term.weight) for term in self.terms):
                regions = np.maximum(self.boundary.region_at(points), 0).reshape(regions.shape)
        return _summed(self.terms, points, regions, self.boundary.dimension)


@dataclass(frozen=True, eq=False)
class Prestress:
    """The stress at zero strain: initial stress - D (initial strain + thermal strain)."""

    stresses: tuple[Term, ...]
    strains: tuple[Term, ...]
    expansions: tuple[Term, ...]  # ΔT
    materials: tuple[Material, ...]

    @property
    def terms(self) -> tuple[Term, ...]:
        return self.stresses + self.strains + self.expansions

    def __call__(self, points: Floats, regions: Ints) -> Floats:
        """(..., strains). An initial stress or strain has no hoop component."""
        doubled = (1, 1, 2) if points.shape[-1] == 2 else (1, 1, 1, 2, 2, 2)  # the shear strains
        count = len(doubled)
        stress = np.zeros((*points.shape[:-1], count + self.materials[0].revolved))
        stress[..., :count] = _summed(self.stresses, points, regions, count)
        if self.strains:
            strain = _summed(self.strains, points, regions, count) * doubled
            stiffness = np.array([material.stiffness[:, :count] for material in self.materials])
            stress -= np.vecdot(stiffness[regions], strain[..., None, :])
        if self.expansions:
            moduli = np.array([material.thermal_stress for material in self.materials])
            stress -= moduli[regions] * _summed(self.expansions, points, regions, 1)
        return stress

    def thermal_szz(self, points: Floats, regions: Ints) -> Floats:
        """-E α ΔT in plane strain, and else 0."""
        moduli = np.array(
            [m.young * (m.expansion or 0) if m.plane == "strain" else 0 for m in self.materials]
        )
        return -moduli[regions] * _summed(self.expansions, points, regions, 1)[..., 0]


def volume_term(
    materials: Sequence[Material], load: Load, field: Field, region: int | None
) -> Term:
    """A load in the volume, on one region or on all."""
    weight, datum = np.ones(len(materials)), np.zeros(len(materials))
    if region is not None:
        weight = 1.0 * (np.arange(len(materials)) == region)
    if key := {"gravity": "density", "spin": "density", "temperature": "expansion"}.get(load.kind):
        given = [getattr(material, key) for material in materials]
        if any(acts and value is None for acts, value in zip(weight, given, strict=True)):
            raise InputError(f"{load.kind} needs the material's {key}. Add {key} to [material].")
        weight *= [bool(value) if key == "expansion" else value or 0.0 for value in given]
    if load.kind == "temperature":
        datum = np.array([material.stress_free_temperature for material in materials])
    if load.spin is not None:
        axis = np.array(load.axis or (0, materials[0].revolved), float)
        axis /= np.linalg.norm(axis) or 1
        spin = Centrifugal(load.spin, spot(load.center or np.zeros_like(axis)), spot(axis))
        field = Field(spin, field.label, len(axis))
    return Term(field, weight, datum, region)


class PlacedLoad(NamedTuple):
    """A load with a factor of 1, where it acts."""

    kind: str
    action: Traction | Term
    segments: Ints | None = None


def loaded(problem: Problem, loads: Sequence[PlacedLoad], factors: Sequence[float]) -> Problem:
    """The problem with each load times its factor. A factor of 0 leaves the load out."""
    edge_loads, terms = list[EdgeLoad](), {}
    for index, ((_, action, segments), factor) in enumerate(zip(loads, factors, strict=True)):
        if factor and isinstance(action, Term):
            terms[index] = action._replace(weight=factor * action.weight)
            if loads[index].kind in ("gravity", "spin"):
                edge_loads += _on_added_masses(problem, action, factor, index)
        elif factor and isinstance(action, Traction) and segments is not None:
            if action.kind == "bearing" and factor < 0:
                raise InputError(
                    f"load {index + 1} is a bearing, and a pin cannot pull, so its factor cannot "
                    "be negative. Add a second bearing load that pushes the other way."
                )
            edge_loads.append(
                EdgeLoad(segments, replace(action, scale=factor * action.scale), index)
            )
    body: dict[int, Any] = {
        index: term for index, term in terms.items() if loads[index].kind in BODY_LOADS
    }
    stresses, strains, expansions = (
        tuple(term for index, term in terms.items() if loads[index].kind == kind)
        for kind in ("initial_stress", "initial_strain", "temperature")
    )
    prestress = Prestress(stresses, strains, expansions, problem.materials)
    held_ends = np.array([material.plane == "strain" for material in problem.materials])
    heated = any(term.weight[held_ends].any() for term in expansions)
    return replace(
        problem,
        edge_loads=tuple(edge_loads),
        body_force=BodyForce(tuple(body.values()), problem.boundary) if body else None,
        prestress=prestress if prestress.terms else None,
        thermal_szz=prestress.thermal_szz if heated else None,
        load_count=len(loads),
        body_loads=body,
    )


def _on_added_masses(problem: Problem, term: Term, factor: float, index: int) -> Iterator[EdgeLoad]:
    """Their weight, or their centrifugal force."""
    for mass in problem.masses:
        within = problem.boundary.region[mass.segments] == term.region
        if len(segments := mass.segments if term.region is None else mass.segments[within]):
            yield EdgeLoad(
                segments, Traction("traction", term.field, factor * mass.per_area), index
            )


def spin_gradient(load: object, dimension: int) -> Floats | None:
    """(dimension, dimension): the gradient of ω² r, if this is a spin's term or traction."""
    if not (isinstance(load, Term | Traction) and isinstance(load.field.given, Centrifugal)):
        return None
    return load.field(np.eye(dimension)) - load.field(np.zeros((1, dimension)))
