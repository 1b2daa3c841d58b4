"""One pass of steady conduction, on the mesh that the stress will use: solve, recover, estimate."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cgfem.adapt.options import ORDERS
from cgfem.adapt.store import Store
from cgfem.arrays import Floats
from cgfem.estimate.constants import LEAST_SHARE, ZERO_VALUE
from cgfem.estimate.plane.heat.corners import find_heat_corners
from cgfem.estimate.plane.heat.field import TemperatureField
from cgfem.estimate.plane.heat.inherited import InheritedError
from cgfem.estimate.plane.heat.means import (
    MeanTemperature,
    mean_temperature,
    pollution_at,
    pollution_throughout,
)
from cgfem.estimate.plane.heat.points import (
    PointTemperature,
    extreme_in,
    extreme_in_part,
    probe_temperatures,
)
from cgfem.fem.factorisation import factorise
from cgfem.fem.loading import sample_loading
from cgfem.fem.reactions import heat_flows
from cgfem.fem.space import build_space
from cgfem.fem.structure import Structure
from cgfem.fem.system import assemble
from cgfem.mesh.plane.mesh import PlaneMesh
from cgfem.model.problem import Problem
from cgfem.physics.conduction import Conduction
from cgfem.recovery.plane.corners import Corners
from cgfem.recovery.plane.spr_cd import recover

_MOST_ADJOINTS = 4  # for the probes and the extremes among the quantities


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
    probes: dict[str, PointTemperature]
    highest: PointTemperature
    lowest: PointTemperature
    extremes: dict[str, PointTemperature]  # the quantities, by name
    means: dict[str, MeanTemperature]
    inherited: InheritedError | None  # None if nothing expands
    pollution: dict[PointTemperature, Floats]  # each element's part, at each point but exact ones

    def error_of(self, point: PointTemperature) -> float:
        pollution = 0.0 if point.exact else float(self.pollution[point].sum())
        return point.local_error + pollution + self.field.least_error

    @cached_property
    def flows(self) -> Floats:
        """(statements,): the heat that each puts into the part. They add up to 0."""
        solution = self.field.solution
        flows = heat_flows(self.field.problem, solution)
        typical = solution.energies.sum() / self.field.span  # the heat that crosses the part
        return np.where(abs(flows) > ZERO_VALUE * typical, flows, 0)


def build_conduction(
    job: HeatJob, mesh: PlaneMesh, stress_order: int, solver: str, store: Store
) -> Structure:
    """Assemble K = ∫ ∇N · k ∇N dV with the edges' conditions, and factor it."""
    space = build_space(mesh, job.order_for(stress_order), job.physics)
    return factorise(assemble(job.problem, space, store.cells), solver, store.fronts)


def analyse_heat(job: HeatJob, problem: Problem, structure: Structure) -> HeatAnalysis:
    """Solve for the temperature and for the adjoints that its errors need."""
    dirichlet = structure.system.dirichlet
    loading = sample_loading(problem, structure.space, dirichlet)
    given = loading.prescribed[dirichlet.constrained]
    datum = float(given.min() + given.max()) / 2
    relative = (loading.prescribed - datum) * dirichlet.constrained
    solution = structure.solve(replace(loading, prescribed=relative))
    recovered = recover(problem, solution)
    field = TemperatureField(problem, solution, recovered, job.corners, datum)

    probes, measures = probe_temperatures(field), problem.quantities.items()
    highest, lowest = extreme_in_part(field, "max"), extreme_in_part(field, "min")
    extremes = {
        name: extreme_in(field, each, LEAST_SHARE * field.span)
        for name, each in measures
        if each.is_extreme
    }
    means = {
        name: mean_temperature(field, structure, each)
        for name, each in measures
        if not each.is_extreme
    }
    pollution: dict[PointTemperature, Floats] = {}
    for group in _groups([highest, lowest], [*extremes.values(), *probes.values()]):
        causes = pollution_at(field, structure, [each.element for each in group])
        pollution |= dict.fromkeys(group, causes)
    inherited = None
    if job.expands:
        inherited = InheritedError(field, pollution_throughout(field, structure))
    return HeatAnalysis(field, probes, highest, lowest, extremes, means, inherited, pollution)


def _groups(
    of_part: list[PointTemperature], asked: list[PointTemperature]
) -> list[list[PointTemperature]]:
    """The points that share an adjoint. Each is then charged with the pollution of them all."""
    groups = [[each for each in of_part if not each.exact]]
    groups += [asked[first::_MOST_ADJOINTS] for first in range(_MOST_ADJOINTS)]
    return [group for group in groups if group]
