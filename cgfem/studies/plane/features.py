"""What the shape and the statements say before any solve. Each is found when it is first needed."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cgfem.adapt.options import Options
from cgfem.arrays import Flags
from cgfem.estimate.plane.contact.corners import ContactCorners
from cgfem.estimate.plane.points.places import Kinks, Places, find_places
from cgfem.estimate.plane.points.probes import two_valued_at
from cgfem.geometry.plane.feature_size import Chords, Features, bends, chords_of, necks
from cgfem.model.problem import Problem
from cgfem.recovery.plane.corners import Corners
from cgfem.studies.plane.narrow_fields import NarrowField, narrow_fields


@dataclass(frozen=True, eq=False)
class PartFeatures:
    """The part's bends, necks and narrow fields, which every load case and every mesh share."""

    problem: Problem
    options: Options

    @cached_property
    def chords(self) -> Chords:
        return chords_of(self.problem.boundary)

    @cached_property
    def bends(self) -> Features:
        return bends(self.chords)

    @cached_property
    def necks(self) -> Features:
        return necks(self.problem.boundary, self.chords)

    @cached_property
    def stress_raisers(self) -> Features:
        """The features that can raise the stress: concave bends, and necks."""
        columns = zip(vars(self.bends).values(), vars(self.necks).values(), strict=True)
        return Features(*(np.append(bend[self.bends.concave], neck) for bend, neck in columns))

    @cached_property
    def narrow_fields(self) -> list[NarrowField]:
        return narrow_fields(self.problem, self.options.tolerance)

    @cached_property
    def contact_corners(self) -> ContactCorners:
        return ContactCorners.of(self.problem)


@dataclass(frozen=True, eq=False)
class RoughPoints:
    """Where one load case's stress is not smooth: its singular places and its slight kinks."""

    problem: Problem
    corners: Corners
    features: PartFeatures

    @property
    def places(self) -> Places:
        return self._found[0]

    @property
    def kinks(self) -> Kinks:
        return self._found[1]

    @cached_property
    def two_valued_probes(self) -> Flags:
        """Which probes are where the stress has no one value."""
        points = np.array(list(self.problem.probes.values())).reshape(-1, 2)
        rough = np.vstack([self.places.points, self.kinks.points[~self.kinks.slight]])
        return two_valued_at(self.problem, rough, points)

    @cached_property
    def _found(self) -> tuple[Places, Kinks]:
        radius = self.features.options.averaging_radius
        return find_places(self.problem, self.corners, self.features.chords, radius)
