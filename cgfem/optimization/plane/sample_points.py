"""Points that may come to hold a maximum or a minimum, and that move with the curves.

Each piece of each curve is divided evenly in its own parameter, and each stretch is sampled where
the component is most extreme. So a sample point means the same place in every design, and its value
changes smoothly while the extreme jumps from one point to another.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from cgfem.adapt.options import PEAK
from cgfem.arrays import Floats, Ints
from cgfem.errors import InputError
from cgfem.estimate.plane.heat.points import PointTemperature
from cgfem.estimate.plane.points.extremes import Extreme
from cgfem.estimate.plane.points.hot_spots import Spot
from cgfem.estimate.plane.points.pointwise import PointwiseField
from cgfem.estimate.plane.points.safety import Weakest
from cgfem.geometry.plane.bezier import Beziers
from cgfem.mesh.locate import locate_nearest
from cgfem.mesh.quadrature import Samples
from cgfem.model.model import Model
from cgfem.model.problem import QuantityDefinition
from cgfem.model.statements import TEMPERATURE
from cgfem.optimization.plane.motion import SAME_PLACE, pieces_of
from cgfem.optimization.plane.responses import extreme_temperature
from cgfem.optimization.responses import (
    DISPLACEMENT,
    SAFETY,
    measure_of,
    sense_of_extreme,
)
from cgfem.studies.plane.analysis import Analysis

_POINTS, _STRETCHES = 600, (2, 32)  # in all, and the fewest and most on one piece
# Shares of the part's size.
_DEPTH = 1e-8  # enough to tell the two sides of an interface or a crack apart
_RIVAL = 3.0  # times the least safety factor: a larger one is far from linear, and no threat
_ABOVE = 1e-3  # of the extreme: a point beyond it by more is on the slope to a singular place


@dataclass(frozen=True, eq=False)
class SamplePoints:
    """The sample points of one response. The last is the extreme itself."""

    name: str
    component: str
    points: Floats  # (points, 2)
    piece: Ints  # the piece that each follows,
    t: Floats  # and its parameter there
    on_edge: Floats  # 1 for a point that follows its piece, and 0 for an extreme inside the part
    pieces: Beziers
    at: Floats  # the extreme's own place. Its sample point is a hair further into its element

    def values(self, model: Model, analysis: Analysis) -> Floats:
        """(points,): the component at each point, in the same design or a close neighbour."""
        pieces = pieces_of(model)[0]
        if len(pieces.degree) != len(self.pieces.degree):
            raise InputError("A curve gains or loses a piece here, so it has no sensitivity.")
        return _values_at(analysis, self.component, self.points + self.shifts(pieces))

    def shifts(self, pieces: Beziers) -> Floats:
        """(points, 2): how far each moves, if its piece becomes one of these."""
        return self.on_edge[:, None] * (pieces.evaluate(self.piece, self.t)[0] - self._on_pieces)

    @cached_property
    def _on_pieces(self) -> Floats:
        return self.pieces.evaluate(self.piece, self.t)[0]

    def values_of_quantity(self, model: Model, analysis: Analysis) -> Floats:
        """As `values`, but the last follows the selection's own ends, where extremes often lie."""
        values, found = self.values(model, analysis), _extreme(analysis, self.name)
        if np.hypot(*(found.at - self.points[-1])) < SAME_PLACE * model.problem.boundary.diagonal:
            values[-1] = found.value
        return values


def sample_points_of(model: Model, analysis: Analysis, name: str) -> SamplePoints:
    """For `max_von_mises`, `max_displacement`, `safety_factor`, or any other extreme."""
    measure, sense = measure_of(name, model.problem), sense_of_extreme(name, model.problem)
    assert measure is not None
    extreme = _extreme(analysis, name)
    (pieces, curve), depth = pieces_of(model), _DEPTH * model.problem.boundary.diagonal

    points, piece, stretch = _candidates(model, analysis, measure)
    values = sense * _values_at(analysis, measure.component, points)
    order = np.lexsort((-values, stretch))
    best = order[np.unique(stretch[order], return_index=True)[1]]
    best = best[values[best] <= sense * extreme.value + _ABOVE * abs(extreme.value)]
    if measure.component == SAFETY:
        best = best[-values[best] < _RIVAL * extreme.value]

    at, centre = np.array(extreme.at), analysis.space.cell_quadrature.centres[extreme.element]
    distances = pieces.closest(np.arange(len(curve)), np.tile(at, (len(curve), 1)))[1]
    points = np.vstack([points[best], at + 1e-5 * (centre - at)])
    piece, on_edge = np.append(piece[best], distances.argmin()), np.ones(len(points))
    on_edge[-1] = distances.min() < 100 * depth
    t = pieces.closest(piece, points)[0]
    return SamplePoints(name, measure.component, points, piece, t, on_edge, pieces, at)


def _extreme(analysis: Analysis, name: str) -> Extreme | PointTemperature | Spot | Weakest:
    if temperature := extreme_temperature(name, analysis):
        return temperature
    if name in analysis.extremes:
        return analysis.extremes[name]
    if name == DISPLACEMENT:
        return analysis.largest_displacement
    found = analysis.hot_spots.highest if name == PEAK else analysis.weakest
    assert found is not None
    return found


def _candidates(
    model: Model, analysis: Analysis, measure: QuantityDefinition
) -> tuple[Floats, Ints, Ints]:
    """Points just within the edges and in the measure's selection, with their piece and stretch."""
    (pieces, curve), boundary, edges = (
        pieces_of(model),
        model.problem.boundary,
        analysis.space.boundary_quadrature,
    )
    count = int(np.clip(_POINTS // len(curve), *_STRETCHES))
    piece, along = np.divmod(np.arange(count * len(curve)), count)
    middles = pieces.evaluate(piece, (along + 0.5) / count)[0]
    depth, apart = _DEPTH * boundary.diagonal, 2 * boundary.diagonal
    left = pieces.tangents(piece, (along + 0.5) / count)[:, ::-1] * (-1, 1)

    # The mesh's own points join the nearest stretch of their own curve, however thin the wall.
    tree = KDTree(np.column_stack([middles, apart * curve[piece]]))
    nearest = tree.query(np.column_stack([edges.points, apart * boundary.curve[edges.segment]]))[1]
    stretch = np.append(np.arange(len(piece)), nearest)
    points = np.vstack([middles + depth * left, edges.points - depth * edges.normals])
    chosen = np.ones(len(points), np.bool_)
    if measure.region is not None:
        chosen = measure.region.region_at(points) >= 0
    elif measure.segments is not None:
        chosen = np.append(np.zeros(len(middles), bool), np.isin(edges.segment, measure.segments))
    return points[chosen], piece[stretch[chosen]], stretch[chosen]


def _values_at(analysis: Analysis, component: str, points: Floats) -> Floats:
    values = np.zeros(len(points))
    if len(points):
        samples, which = locate_nearest(analysis.space.mesh, points)
        if component == TEMPERATURE and analysis.heat:
            values[which] = analysis.heat.field.values(component, samples)
        else:
            values[which] = values_on(analysis.pointwise, component, samples)
    return values


def values_on(field: PointwiseField, component: str, samples: Samples) -> Floats:
    """(points,): a component of the field, or the safety factor."""
    if component == SAFETY and (strengths := field.problem.strengths) is not None:
        stress = np.maximum(field.values("von_mises", samples), 1e-100)
        return strengths[samples.mesh.region[samples.element]] / stress
    return field.values(component, samples)
