"""One pass of steady conduction, on the mesh that the stress will use: solve, recover, estimate."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cgfem.adapt.options import ORDERS
from cgfem.adapt.store import Store
from cgfem.arrays import Floats
from cgfem.estimate.constants import LEAST_SHARE
from cgfem.estimate.heat.corners import find_heat_corners
from cgfem.estimate.heat.field import TemperatureField
from cgfem.estimate.heat.inherited import InheritedError
from cgfem.estimate.heat.means import MeanTemperature, mean_temperature, pollution_throughout
from cgfem.estimate.heat.points import ExtremeTemperature, ProbeTemperature, probe_temperatures
from cgfem.estimate.pollution import Pollution, Source, estimate_pollution
from cgfem.fem.factorisation import factorise
from cgfem.fem.loading import sample_loading
from cgfem.fem.space import build_space
from cgfem.fem.structure import Structure
from cgfem.fem.system import assemble
from cgfem.mesh.mesh import Mesh
from cgfem.model.problem import Problem, QuantityDefinition
from cgfem.native.content_cache import ContentCache
from cgfem.physics.conduction import Conduction
from cgfem.recovery.corners import Corners
from cgfem.recovery.spr_cd import recover

HIGHEST, LOWEST = (QuantityDefinition(kind, "temperature") for kind in ("max", "min"))

PointTemperature = ProbeTemperature | ExtremeTemperature


@dataclass(frozen=True, eq=False)
class HeatJob:
    """What stays the same in conduction from mesh to mesh, and from load case to load case."""

    problem: Problem  # with every factor 1
    physics: Conduction
    corners: Corners
    expands: bool

    @classmethod
    def of(cls, problem: Problem) -> "HeatJob | None":
        if problem.heat is None:
            return None
        conductivity = np.array([each.conductivity for each in problem.materials])
        physics = Conduction.of(conductivity[:, None, None] * np.eye(2), problem.depth)
        return cls(
            problem.heat, physics, find_heat_corners(problem.heat), problem.per_degree is not None
        )

    def order_for(self, stress_order: int) -> int:
        """One higher if it feeds the stress, which is often a small difference of large terms."""
        return min(stress_order + self.expands, ORDERS[-1])


@dataclass(frozen=True, eq=False)
class HeatAnalysis:
    """The temperature on one mesh, the values that are read from it, and their errors."""

    field: TemperatureField
    probes: dict[str, ProbeTemperature]
    highest: ExtremeTemperature
    lowest: ExtremeTemperature
    extremes: dict[str, ExtremeTemperature]  # the quantities, by name
    means: dict[str, MeanTemperature]
    inherited: InheritedError | None  # None if nothing expands
    pollution: Pollution  # at the `points`, as a temperature

    @cached_property
    def points(self) -> dict[PointTemperature, int]:
        """Each temperature at a point, and its index in `pollution`."""
        found = _points(self.probes, self.highest, self.lowest, self.extremes)
        return {each: index for index, each in enumerate(found)}

    def error_of(self, point: PointTemperature) -> float:
        return point.local_error + self.pollution.at(self.points[point]) + self.field.round_off

    @cached_property
    def flows(self) -> Floats:
        """(statements,): the heat that each puts into the part. They add up to 0."""
        problem, solution, space = self.field.problem, self.field.solution, self.field.space
        edges, interior = space.boundary_quadrature, space.cell_quadrature
        flows = np.zeros(problem.load_count)
        for index, condition in enumerate(problem.dirichlet):
            on = solution.dirichlet.condition[0] == index
            flows[condition.support] = solution.multipliers[0, on] @ space.boundary_areas[on]
        for flux in problem.edge_loads:
            on = edges.on(flux.segments)
            values = flux.traction(edges.points[on], edges.normals[on])[:, 0]
            flows[flux.load] = values @ space.boundary_areas[on]
        for index, source in problem.body_loads.items():
            values = source(interior.points, space.mesh.face[interior.element])[:, 0]
            flows[index] = values @ space.volumes
        return flows


def build_conduction(
    job: HeatJob, mesh: Mesh, stress_order: int, solver: str, store: Store
) -> Structure:
    """Assemble K = ∫ ∇N · k ∇N dV with the edges' conditions, and factor it."""
    space = build_space(mesh, job.order_for(stress_order), job.physics)
    return factorise(assemble(job.problem, space, store.cells), solver, store.fronts)


def analyse_heat(
    job: HeatJob, problem: Problem, structure: Structure, store: Store
) -> HeatAnalysis:
    """Solve for the temperature and for the adjoints that its errors need."""
    dirichlet, cache = structure.system.dirichlet, store.patches or ContentCache()
    loading = sample_loading(problem, structure.space, dirichlet)
    given = loading.prescribed[dirichlet.constrained]
    datum = float(given.min() + given.max()) / 2
    relative = (loading.prescribed - datum) * dirichlet.constrained
    solution = structure.solve(replace(loading, prescribed=relative))
    recovered = recover(problem, solution, cache=cache)
    field = TemperatureField(problem, solution, recovered, job.corners, datum)

    probes, measures = probe_temperatures(field), problem.quantities.items()
    highest, lowest = (ExtremeTemperature(field, each, field.span) for each in (HIGHEST, LOWEST))
    extremes = {
        name: ExtremeTemperature(field, each, LEAST_SHARE * field.span)
        for name, each in measures
        if each.is_extreme
    }
    means = {
        name: mean_temperature(field, structure, each, cache)
        for name, each in measures
        if not each.is_extreme
    }
    sources = [
        Source(each.element, np.ones(1)) for each in _points(probes, highest, lowest, extremes)
    ]
    pollution = estimate_pollution(problem, None, structure, field.squared_errors, sources, cache)
    inherited = None
    if job.expands:
        inherited = InheritedError(field, pollution_throughout(field, structure, cache))
    return HeatAnalysis(field, probes, highest, lowest, extremes, means, inherited, pollution)


def _points(
    probes: dict[str, ProbeTemperature],
    highest: ExtremeTemperature,
    lowest: ExtremeTemperature,
    extremes: dict[str, ExtremeTemperature],
) -> list[PointTemperature]:
    return [*probes.values(), highest, lowest, *extremes.values()]
