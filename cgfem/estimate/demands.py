"""What the accuracy of a value at a point asks of the elements around it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cgfem.arrays import Floats, Ints, counts_of
from cgfem.fem.space import Space
from cgfem.mesh.quadrature import Samples


class Demands(NamedTuple):
    """Requirements on local errors, one to a row: error <= tolerance · scale + slack.

    The slack is what a place may be off by and still be known to be lower than the peak.
    """

    element: Ints
    error: Floats
    scale: Floats
    slack: Floats

    @classmethod
    def of(
        cls, element: Ints, error: Floats, scale: Floats | float, slack: Floats | float = 0.0
    ) -> "Demands":
        zero = np.zeros(len(element))
        return cls(np.asarray(element, np.int64), error + zero, scale + zero, slack + zero)

    @classmethod
    def joined(cls, parts: Sequence["Demands"]) -> "Demands":
        parts = [*parts, cls.of(np.empty(0, np.int64), np.empty(0), 1.0)]
        return cls(*map(np.concatenate, zip(*parts, strict=True)))

    @property
    def relative(self) -> float:
        """The least tolerance that they all meet."""
        return float(((self.error - self.slack) / self.scale).max(initial=0.0))


def largest_by_element(samples: Samples, values: Floats) -> Floats:
    """The largest of each element's values, and -inf for one that has no points."""
    largest, filled = np.full(len(samples.mesh), -np.inf), counts_of(samples.starts) > 0
    if len(values):
        largest[filled] = np.maximum.reduceat(values, samples.starts[:-1][filled])
    return largest


def largest_around(space: Space, values: Floats) -> Floats:
    """For each element, the largest value among those that share a patch with it."""
    corners, of_patch = space.corners, np.full(len(space.vertices), -np.inf)
    np.maximum.at(of_patch, corners.ravel(), values.repeat(corners.shape[1]))
    return of_patch[corners.T.copy()].max(axis=0)
