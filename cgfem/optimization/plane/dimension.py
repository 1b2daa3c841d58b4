"""How a study treats plane parts."""

import numpy as np

from cgfem.adapt import options
from cgfem.adapt.options import PEAK
from cgfem.arrays import Floats
from cgfem.mesh.grid import Grid
from cgfem.model.model import Model
from cgfem.optimization.dimension import Dimension, Resolution
from cgfem.optimization.plane import responses
from cgfem.optimization.plane.neighbourhood import PlaneNeighbourhood
from cgfem.optimization.responses import DISPLACEMENT, ENERGY, SAFETY
from cgfem.studies.plane.analysis import Analysis

_ROOM = 0.02  # of the size of the designs that were tried, for those between that bulge further


class PlaneParts(Dimension):
    resolution = Resolution(
        difference=1e-5, finest=1e-4, clearance=0.05, negligible=0.005, stationary=0.05
    )
    section_results = responses.SECTION_RESULTS
    neighbourhood = PlaneNeighbourhood

    def root_around(self, boxes: Floats) -> Grid:
        box = np.append(boxes.min(axis=0)[:2], boxes.max(axis=0)[2:])
        room = _ROOM * max(box[2:] - box[:2]) * np.ptp(boxes, axis=0).any()
        return Grid.around(box + room * np.array([-0.79, -0.67, 1, 1]))

    def goals(self, names: list[str], model: Model) -> list[str | None]:
        # The default covers the energy norm too, and serves where a quantity has taken its name.
        energy = None if options.ENERGY in model.quantities else options.ENERGY
        goal_of = {ENERGY: energy, DISPLACEMENT: energy, PEAK: PEAK}
        strengths = {each.strength for each in model.problem.materials}
        goal_of[SAFETY] = PEAK if len(strengths) == 1 else None
        goal_of |= {name: name for name in model.quantities}
        # Only the default covers sections, temperatures, and a weak material off the peak.
        return [goal_of.get(name) for name in names] or [energy]

    def check_finite(self, name: str, analysis: Analysis) -> None:
        responses.check_finite(name, analysis)

    def value(self, name: str, analysis: Analysis) -> float:
        return responses.value_of(name, analysis)
