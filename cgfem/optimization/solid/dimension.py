"""How a study treats solids."""

import numpy as np

from cgfem.adapt.options import PEAK
from cgfem.arrays import Floats
from cgfem.mesh.grid import Grid
from cgfem.model.model import Model
from cgfem.model.problem import Problem
from cgfem.optimization.dimension import Dimension, Resolution
from cgfem.optimization.neighbourhood import Neighbourhood
from cgfem.optimization.responses import SAFETY, range_of
from cgfem.optimization.solid import responses
from cgfem.optimization.solid.sample_points import SamplePoints
from cgfem.studies.solid.analysis import Analysis

_ROOM = 0.02  # of the size of the designs that were tried, for those between that bulge further


class SolidNeighbourhood(Neighbourhood):
    """Each neighbour is analysed once, with the design's tree cut by its own surface."""

    def sample_points(self, name: str, analysis: Analysis) -> SamplePoints:
        extreme = responses.extreme_of(name, analysis)
        assert extreme is not None
        return SamplePoints.of(extreme)

    def sampled(self, response: str, model: Model, analysis: Analysis) -> Floats:
        return self.points[response].values(analysis)


class Solids(Dimension):
    resolution = Resolution(
        difference=0.02, finest=2e-3, clearance=0.15, negligible=0.1, stationary=0.25, jumps=True
    )
    section_results = responses.SECTION_RESULTS
    neighbourhood = SolidNeighbourhood

    def root_around(self, boxes: Floats) -> Grid:
        """A side that no design moves stays on the root cell's, as a plane of symmetry should."""
        box = np.append(boxes.min(axis=0)[:3], boxes.max(axis=0)[3:])
        size = max(box[3:] - box[:3])
        room = _ROOM * size * (np.ptp(boxes, axis=0) > 1e-9 * size)
        return Grid.around(box + room * np.array([-0.79, -0.67, -0.73, 1, 1, 1]), margin=0)

    def goals(self, names: list[str], model: Model) -> list[str | None]:
        """The default covers every extreme, so with it only means and reactions need their own."""
        quantities = model.problem.quantities
        goal_of = {PEAK: PEAK, SAFETY: PEAK} | {name: name for name in quantities}
        if names and goal_of.keys() >= set(names):
            return [goal_of[name] for name in names]
        return [None, *(n for n in names if n in quantities and not quantities[n].is_extreme)]

    def check_finite(self, name: str, analysis: Analysis) -> None:
        responses.check_finite(name, analysis)

    def value(self, name: str, analysis: Analysis) -> float:
        return responses.value_of(name, analysis)

    def sense(self, name: str, problem: Problem) -> float:
        if range_of(name, problem):
            return 1.0 if name.endswith("_range") else -1.0
        return super().sense(name, problem)
