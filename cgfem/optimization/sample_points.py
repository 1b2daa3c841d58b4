"""Places that may come to hold the peak stress, and that move with the curves.

Each piece of each curve is divided evenly in its own parameter, and the most stressed point of each
stretch is a station. So a station means the same place in every design, and its stress changes
smoothly while the peak jumps from one to another.
"""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from cgfem.adapt.analysis import Analysis
from cgfem.arrays import Floats, Ints
from cgfem.errors import InputError
from cgfem.estimate.components import component
from cgfem.geometry.bezier import Beziers
from cgfem.mesh.locate import locate_nearest
from cgfem.model.model import Model

_POINTS, _STRETCHES = 600, (2, 32)  # in all, and the fewest and most on one piece
_DEPTH = 1e-8  # of the part's size: enough to tell the two sides of an interface or a crack apart


@dataclass(frozen=True, eq=False)
class SamplePoints:
    """The last one is the peak itself."""

    points: Floats
    piece: Ints
    t: Floats
    on_edge: Floats  # 1 for each station that follows its piece, and 0 for a peak inside the part
    pieces: Beziers

    def stresses(self, model: Model, analysis: Analysis) -> Floats:
        """The von Mises stress at each station, in the same design or a close neighbour."""
        pieces = _pieces(model)[0]
        if len(pieces.degree) != len(self.pieces.degree):
            raise InputError("A curve gains or loses a piece here, so it has no sensitivity.")
        before, after = (each.evaluate(self.piece, self.t)[0] for each in (self.pieces, pieces))
        return _stresses_at(analysis, self.points + self.on_edge[:, None] * (after - before))


def sample_points_of(model: Model, analysis: Analysis) -> SamplePoints:
    (pieces, curve), boundary, edges = _pieces(model), model.problem.boundary, analysis.space.edges
    count = int(np.clip(_POINTS // len(curve), *_STRETCHES))
    piece, stretch = np.divmod(np.arange(count * len(curve)), count)
    middles = pieces.evaluate(piece, (stretch + 0.5) / count)[0]
    depth, apart = _DEPTH * boundary.diagonal, 2 * boundary.diagonal
    left = pieces.tangents(piece, (stretch + 0.5) / count)[:, ::-1] * (-1, 1)

    # The mesh's own points join the nearest stretch of their own curve, however thin the wall.
    tree = KDTree(np.column_stack([middles, apart * curve[piece]]))
    owner = tree.query(np.column_stack([edges.points, apart * boundary.curve[edges.segment]]))[1]
    owner = np.append(np.arange(len(piece)), owner)
    points = np.vstack([middles + depth * left, edges.points - depth * edges.normals])
    order = np.lexsort((-_stresses_at(analysis, points), owner))
    points = points[order[owner[order].searchsorted(np.arange(len(piece)))]]
    # Whatever is higher than a finite peak is on the slope to a singular place.
    below = _stresses_at(analysis, points) <= 1.001 * analysis.hot_spots.highest.value
    piece, points = piece[below], points[below]

    peak = np.array(analysis.hot_spots.highest.at)
    centre = analysis.space.areas.centres[analysis.hot_spots.highest.element]
    distances = pieces.closest(np.arange(len(curve)), np.tile(peak, (len(curve), 1)))[1]
    points = np.vstack([points, peak + 1e-5 * (centre - peak)])
    piece, on_edge = np.append(piece, distances.argmin()), np.ones(len(points))
    on_edge[-1] = distances.min() < 100 * depth
    return SamplePoints(points, piece, pieces.closest(piece, points)[0], on_edge, pieces)


def _pieces(model: Model) -> tuple[Beziers, Ints]:
    """The curves as the user gave them, and the index of each piece's curve in the boundary."""
    curves = [model.curves[name].pieces for name in model.problem.boundary.names]
    index = np.arange(len(curves)).repeat([len(pieces) for pieces in curves])
    return Beziers.of([piece for pieces in curves for piece in pieces]), index


def _stresses_at(analysis: Analysis, points: Floats) -> Floats:
    problem, stresses = analysis.job.problem, np.zeros(len(points))
    samples, which = locate_nearest(analysis.space.mesh, points)
    stresses[which] = component("von_mises", problem, samples, analysis.recovered.at(samples))
    return stresses
