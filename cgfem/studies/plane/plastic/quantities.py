"""Quantities, sections and the means at singular places, of an elastoplastic part."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cgfem.arrays import Floats, rows_of, sums_by
from cgfem.estimate.plane.points.sections import Linearisation
from cgfem.fem.inelastic.history import Sampled
from cgfem.fem.space import Space
from cgfem.mesh.locate import locate, locate_nearest
from cgfem.mesh.plane.mesh import cut_mesh
from cgfem.mesh.plane.quadrature import boundary_quadrature, cell_quadrature
from cgfem.mesh.quadrature import BoundaryQuadrature, Samples
from cgfem.mesh.rules import lobatto
from cgfem.model.plane.conditions import Cut
from cgfem.model.problem import QuantityDefinition
from cgfem.model.statements import DISPLACEMENTS
from cgfem.studies.plane.plastic.readings import State, error_of, values_of

_ROUND_OFF = 1e-7


class Measured(NamedTuple):
    value: float
    error: float | None  # None for an extreme at a singular place
    at: Floats | None = None


def measured(state: State, measure: QuantityDefinition) -> Measured:
    """A mean's error is the mean of its points' errors, since those of a sum may cancel."""
    problem, name = state.analysis.job.problem, measure.component
    if measure.kind == "reaction":
        return _reaction(state, measure)
    sign = -1 if measure.kind == "min" else 1
    samples, weights = _selection(state.analysis.space, measure)
    shares = weights / weights.sum()

    def read(each: Sampled) -> Floats:
        if name == "rotation":
            arms = samples.points - shares @ samples.points
            return np.vecdot(arms[:, ::-1] * (-1, 1), each.field[:2].T) / (
                shares @ np.vecdot(arms, arms)
            )
        if name == "un":
            assert isinstance(samples, BoundaryQuadrature)
            return np.vecdot(samples.normals, each.field[:2].T)
        return values_of(name, problem, samples, each)

    three = state.three_at(samples, read)
    errors = error_of(three) + _ROUND_OFF * abs(three[0])
    if name in (*DISPLACEMENTS, "un", "rotation"):
        spread = state.displacement.error / (state.displacement.value or 1.0)
        errors = np.maximum(errors, spread * abs(three[0]))
    if not measure.is_extreme:
        return Measured(float(shares @ three[0]), float(shares @ errors))
    top = int(np.argmax(sign * three[0]))
    error = float((sign * (three[0] - three[0, top]) + errors).max())
    unknown = state.analysis.in_zone(samples.points[[top]])[0] and name not in DISPLACEMENTS
    return Measured(float(three[0, top]), None if unknown else error, samples.points[top])


def _selection(space: Space, measure: QuantityDefinition) -> tuple[Samples, Floats]:
    """Points up to its ends, and their weights in a mean."""
    mesh, count, depth = space.mesh, 2 * space.basis.order, space.physics.depth
    if measure.region is None:
        assert measure.segments is not None
        chosen = np.flatnonzero(np.isin(mesh.fragments.segment, measure.segments))
        edges = boundary_quadrature(mesh, *lobatto(count + 2), chosen)
        return edges, edges.weights * depth.circumference(edges.points)
    rule = cell_quadrature(cut_mesh(measure.region, mesh.grid, mesh.tree), count + 1, lobatto)
    samples, which = locate_nearest(mesh, rule.points)
    return samples, (rule.weights * depth.circumference(rule.points))[which]


def _reaction(state: State, measure: QuantityDefinition) -> Measured:
    assert measure.segments is not None
    totals = []
    for each in state.solutions:
        on, axis = (
            each.space.boundary_quadrature.on(measure.segments),
            "xy".index(measure.component),
        )
        totals.append(
            (each.multipliers + each.mean_traction)[axis, on] @ each.space.boundary_areas[on]
        )
    spread = state.analysis.states[0].work_error + _ROUND_OFF
    return Measured(float(totals[0]), float(error_of(np.array(totals)) + spread * abs(totals[0])))


def singular_means(state: State) -> tuple[Floats, Floats]:
    """The mean von Mises stress within each singular place's radius, and its error."""
    analysis = state.analysis
    problem, places = analysis.job.problem, analysis.job.rough.places
    if len(places) == 0:
        return np.empty(0), np.empty(0)
    samples, which = locate(analysis.space.mesh, places.rule_points)
    place, weights = rows_of(places.rule_starts)[which], places.rule_weights[which]
    three = state.three_at(samples, lambda each: values_of("von_mises", problem, samples, each))
    area = sums_by(place, weights, len(places)) + 1e-300
    means, errors = (
        sums_by(place, weights * each, len(places)) / area for each in (three[0], error_of(three))
    )
    return means, errors + _ROUND_OFF * means


@dataclass(frozen=True, eq=False)
class PlasticSection(Linearisation):
    state: State
    cut: Cut

    @property
    def space(self) -> Space:
        return self.state.analysis.space

    @property
    def _stress(self) -> Floats:
        return self._three[0]

    @cached_property
    def errors(self) -> Floats:
        """(2,): of any component of the membrane stress, and of the bending stress."""
        at_points = error_of(self._three).max(axis=0) + _ROUND_OFF * abs(self._stress).max()
        return abs(self._weights[:, :2]).max(axis=0) @ at_points

    @cached_property
    def _three(self) -> Floats:
        def read(each: Sampled) -> Floats:
            return np.vstack([self.cut.resolved(each.stress.T[[0, 1, 3]]), each.stress[:, 2]])

        return self.state.three_at(self._rule[0], read)
