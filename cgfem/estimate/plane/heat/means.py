"""Mean temperatures and the pollution at points, from adjoint problems (Nadal, 4.2).

With z the temperature that the mean's own weight causes as a source, or as a flux on an edge,

    J(T) - J(T_h) = a(T - T_h, z - z_h),   which is at most   Σ_K ‖q - q_h‖_K ‖q(z) - q(z_h)‖_K
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from cgfem.arrays import Floats
from cgfem.estimate.constants import MEAN_MARGIN
from cgfem.estimate.demands import largest_around
from cgfem.estimate.plane.heat.field import TemperatureField
from cgfem.estimate.plane.quantities.functional import inner_points
from cgfem.estimate.zz import squared_errors
from cgfem.fem.fields import evaluate, integrate
from cgfem.fem.loading import Loading
from cgfem.fem.solution import Solution
from cgfem.fem.structure import Structure
from cgfem.mesh.locate import locate_nearest
from cgfem.mesh.plane.mesh import cut_mesh
from cgfem.mesh.plane.quadrature import cell_quadrature
from cgfem.model.problem import QuantityDefinition
from cgfem.recovery.plane.spr_cd import recover


@dataclass(frozen=True, eq=False)
class MeanTemperature:
    value: float  # of T_h
    error: float  # the signed estimate of J(T) - J(T_h)
    uncertainties: Floats  # each element's part of what that may miss
    least_error: float

    @property
    def corrected(self) -> float:
        return self.value + self.error

    @property
    def uncertainty(self) -> float:
        return float(self.uncertainties.sum()) + self.least_error


def mean_temperature(
    field: TemperatureField, structure: Structure, measure: QuantityDefinition
) -> MeanTemperature:
    """The mean on edges or in a region. Round an axis it is over the whole ring."""
    of_selection = _on_edges if measure.region is None else _in_region
    value, adjoint = of_selection(field, structure, measure)
    signed, bound = _error_products(field, adjoint)
    return MeanTemperature(field.datum + value, float(signed.sum()), bound, field.least_error)


def pollution_throughout(field: TemperatureField, structure: Structure) -> Floats:
    """(elements,): each one's part of the pollution error that is typical of its whole body.

    It is the error in the mean temperature of each of the body's materials. Those
    count apart, because a poor conductor's errors hardly show in the energy.
    """
    space, mesh = field.space, field.space.mesh
    kinds = np.column_stack([mesh.body, space.physics.least_modulus[mesh.region]])
    kind = np.unique(kinds, axis=0, return_inverse=True)[1].ravel()
    source = 1 / np.bincount(kind, field.volumes)[kind]
    return _bound_for_source(field, structure, source)


def pollution_at(field: TemperatureField, structure: Structure, elements: Sequence[int]) -> Floats:
    """(elements,): each one's part of the pollution error at points in the given elements.

    It is the error of the mean over the patches around each, summed over them all.
    """
    space, source = field.space, np.zeros(len(field.space.mesh))
    for element in elements:
        around = largest_around(space, 1.0 * (np.arange(len(source)) == element))
        source += around / (around @ field.volumes)
    return _bound_for_source(field, structure, source)


def _bound_for_source(field: TemperatureField, structure: Structure, source: Floats) -> Floats:
    """The elements' bounds for the adjoint with a uniform source in each element."""
    force = source[None, field.space.cell_quadrature.element]
    loading = replace(Loading.at_rest(structure.system.dirichlet), body_force=force)
    return _error_products(field, structure.solve(loading))[1]


def _on_edges(
    field: TemperatureField, structure: Structure, measure: QuantityDefinition
) -> tuple[float, Solution]:
    """Where a condition acts, T is what that condition and the multiplier say it is."""
    assert measure.segments is not None
    space, solution, dirichlet = field.space, field.solution, structure.system.dirichlet
    edges, shares = space.boundary_quadrature, np.zeros(len(space.boundary_quadrature))
    on = edges.on(measure.segments)
    shares[on] = space.physics.depth.circumference(edges.points[on])
    shares /= shares @ edges.weights
    held = solution.loading.prescribed - dirichlet.flexibility * solution.multipliers
    values = np.where(dirichlet.constrained, held, evaluate(space, solution.coefficients, edges)[0])
    loading = replace(Loading.at_rest(dirichlet), traction=(shares / space.boundary_measure)[None])
    return float(values[0] @ (shares * edges.weights)), structure.solve(loading)


def _in_region(
    field: TemperatureField, structure: Structure, measure: QuantityDefinition
) -> tuple[float, Solution]:
    """The region has a quadrature of its own, since it ends inside elements."""
    assert measure.region is not None
    space, mesh, interior = field.space, field.space.mesh, field.space.cell_quadrature
    rule = cell_quadrature(cut_mesh(measure.region, mesh.grid, mesh.tree), space.basis.order + 2)
    samples, which = locate_nearest(mesh, rule.points)
    weights = rule.weights * space.physics.depth.circumference(rule.points)
    shares, size = weights[which] / weights.sum(), weights.sum()
    work = integrate(space, samples, shares, np.ones((1, len(samples))), None)
    adjoint = structure.solve(Loading.at_rest(structure.system.dirichlet), work)
    inside = measure.region.region_at(inner_points(interior)) >= 0
    source = inside / (size * space.physics.thickness_at(interior))  # for the recovery alone
    adjoint = replace(adjoint, loading=replace(adjoint.loading, body_force=source[None]))
    return float(np.vdot(work, field.solution.coefficients)), adjoint


def _error_products(field: TemperatureField, adjoint: Solution) -> tuple[Floats, Floats]:
    """For each element, a(T* - T_h, z* - z_h), and a bound from the two errors' norms."""
    recovered = recover(field.problem, adjoint)
    errors = field.unseen * squared_errors(adjoint, recovered)
    signed = field.space.energy(
        field.recovered.field[1:] - field.solution.stress, recovered.field[1:] - adjoint.stress
    )
    return signed, MEAN_MARGIN * np.sqrt(field.squared_errors * errors)
