"""The properties that follow from the outline alone, by Green's theorem on its exact curves.

With a weight w for each region, ∫ w xᵐ yⁿ dA = ∮ w xᵐ⁺¹ yⁿ dy / (m + 1) round the regions.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cgfem.arrays import Floats, Ints
from cgfem.geometry.plane.bezier import GAUSS_NODES, GAUSS_WEIGHTS
from cgfem.geometry.plane.boundary import Boundary

_ROUND_OFF = 1e-11
_MOST_STEPS = 60  # enough for bisection alone


@dataclass(frozen=True, eq=False)
class AreaMoments:
    """Those of the section transformed to a reference material."""

    boundary: Boundary
    stiffness: Floats  # (regions,): Young's modulus over the reference's
    strength: Floats  # (regions,): the weights of the plastic moduli

    @property
    def area(self) -> float:
        return self._rule.area(self.stiffness)

    @cached_property
    def perimeter(self) -> float:
        """Of all the free edges, with those of holes and both faces of a crack."""
        return float(self.boundary.lengths[~self.boundary.bonded].sum())

    @cached_property
    def centroid(self) -> Floats:
        rule = self._rule
        (x, y), strips = rule.offsets, rule.strips(self.stiffness)
        offset = np.array([np.vdot(strips, x) / 2, np.vdot(strips, y)]) / self.area
        return rule.origin + offset * (abs(offset) > _ROUND_OFF * self.boundary.diagonal)

    @cached_property
    def tensor(self) -> Floats:
        """∫ r rᵀ dA about the centroid, which is [[iyy, ixy], [ixy, ixx]]."""
        rule = self._rule
        x, y = rule.offsets - (self.centroid - rule.origin)[:, None, None]
        strips = self.stiffness[self.boundary.region, None] * x * rule.steps[1]
        iyy, ixy, ixx = (np.vdot(strips, each) for each in (x * x / 3, x * y / 2, y * y))
        ixy = ixy if abs(ixy) > _ROUND_OFF * np.sqrt(ixx * iyy) else 0.0
        return np.array([[iyy, ixy], [ixy, ixx]])

    @cached_property
    def principal(self) -> tuple[float, float, float]:
        """The larger and the smaller value, and the larger's axis in degrees, in (-90, 90]."""
        (iyy, ixy), (_, ixx) = self.tensor.tolist()
        half = (ixx - iyy) / 2 if abs(ixx - iyy) > _ROUND_OFF * (ixx + iyy) else 0.0
        larger = (ixx + iyy) / 2 + float(np.hypot(half, ixy))
        angle = float(np.degrees(np.arctan2(0.0 - ixy, half))) / 2
        return larger, min((ixx * iyy - ixy**2) / larger, larger), angle

    @property
    def gyration(self) -> float:
        """The polar radius of gyration."""
        return float(np.sqrt(np.trace(self.tensor) / self.area))

    @property
    def elastic_moduli(self) -> Floats:
        """About x and about y: the second moment over the distance to the farthest fibre."""
        farthest = abs(self.boundary.bbox.reshape(2, 2) - self.centroid).max(axis=0)
        return (self.tensor.diagonal() / farthest)[::-1]

    @cached_property
    def plastic_moduli(self) -> Floats:
        """About x and about y: ∫ |distance| dA from the line that halves the area."""
        return np.array([self._plastic_modulus(1), self._plastic_modulus(0)])

    def _plastic_modulus(self, axis: int) -> float:
        """Z(c) = ∫ |s - c| dA is least at that line, so Newton's method seeks Z'(c) = 0."""
        rule = self._rule
        strips = rule.strips(self.strength, axis)
        area, moment = strips.sum(), np.vdot(strips, rule.offsets[axis])
        low, high = self.boundary.bbox[axis::2] - rule.origin[axis]
        level = moment / area
        for _ in range(_MOST_STEPS):
            below, moment_below, width = rule.below(self.strength, axis, level)
            excess = 2 * below - area
            modulus = moment - 2 * moment_below + level * excess
            low, high = (low, level) if excess > 0 else (level, high)
            if abs(excess) * (high - low) <= _ROUND_OFF * modulus:  # Z is convex
                break
            level -= excess / (2 * width) if width > 0 else np.inf
            level = level if low < level < high else (low + high) / 2
        return float(modulus)

    @cached_property
    def _rule(self) -> "_OutlineRule":
        """With as many panels as it takes. A rational curve with extreme weights needs many."""
        rule, ones = _OutlineRule(self.boundary, 1), np.ones(len(self.stiffness))
        weights = self.boundary.controls[..., 2]
        while weights.max() > 1.5 * weights.min() and rule.panels < 256:
            rule, coarser = _OutlineRule(self.boundary, 4 * rule.panels), rule
            if abs(rule.area(ones) - coarser.area(ones)) <= _ROUND_OFF * rule.area(ones):
                break
        return rule


@dataclass(frozen=True, eq=False)
class _OutlineRule:
    """Gauss's points on each segment. Coordinates are from the middle of the bounding box."""

    boundary: Boundary
    panels: int

    @cached_property
    def origin(self) -> Floats:
        return self.boundary.bbox.reshape(2, 2).mean(axis=0)

    @property
    def offsets(self) -> Floats:
        """(2, segments, points): x and y."""
        return self._whole[0]

    @property
    def steps(self) -> Floats:
        """(2, segments, points): dx and dy."""
        return self._whole[1]

    def area(self, weights: Floats) -> float:
        return float(self.strips(weights).sum())

    def strips(self, weights: Floats, axis: int = 1) -> Floats:
        """(segments, points): the terms of the weighted area, as ∮ x dy, or for axis 0 -∮ y dx."""
        signed = (2 * axis - 1) * weights[self.boundary.region, None]
        return signed * self.offsets[1 - axis] * self.steps[axis]

    def below(self, weights: Floats, axis: int, level: float) -> tuple[float, float, float]:
        """The area where a coordinate is below a level, its first moment, and its width there.

        The cut adds nothing to the integrals, since that coordinate is constant along it.
        """
        boundary, value = self.boundary, level + self.origin[axis]
        starts, ends = boundary.starts[:, axis] <= value, boundary.ends[:, axis] <= value
        whole, cut = starts & ends, np.flatnonzero(starts != ends)
        strips = self.strips(weights, axis)[whole]
        area, moment = strips.sum(), np.vdot(strips, self.offsets[axis, whole])
        if len(cut) == 0:
            return area, moment, 0.0
        first, last = boundary.starts[cut] - self.origin, boundary.ends[cut] - self.origin
        signed, rising = (2 * axis - 1) * weights[boundary.region[cut]], starts[cut]
        if (boundary.degree[cut] > 1).any():
            t = boundary.crossing(cut, axis, value)
            at: Floats = boundary.evaluate(cut, t)[0] - self.origin
            offsets, steps = self._sampled(cut, np.where(rising, 0, t), np.where(rising, t, 1))
        else:  # far quicker
            t = (level - first[:, axis]) / (last - first)[:, axis]
            at = first + t[:, None] * (last - first)
            start, end = np.where(rising, first.T, at.T), np.where(rising, at.T, last.T)
            chord = (end - start)[..., None]
            offsets, steps = start[..., None] + chord * GAUSS_NODES, chord * GAUSS_WEIGHTS
        strips = signed[:, None] * offsets[1 - axis] * steps[axis]
        width = float((signed * at[:, 1 - axis]) @ np.where(rising, 1, -1))
        return area + strips.sum(), moment + np.vdot(strips, offsets[axis]), width

    @cached_property
    def _whole(self) -> tuple[Floats, Floats]:
        count = len(self.boundary.degree)
        return self._sampled(np.arange(count), np.zeros(count), np.ones(count))

    def _sampled(self, segments: Ints, low: Floats, high: Floats) -> tuple[Floats, Floats]:
        nodes = (np.arange(self.panels)[:, None] + GAUSS_NODES).ravel() / self.panels
        span = (high - low)[:, None]
        points, speeds = self.boundary.evaluate(segments[:, None], low[:, None] + span * nodes)
        weights = span * np.tile(GAUSS_WEIGHTS, self.panels) / self.panels
        return np.moveaxis(points - self.origin, 2, 0), np.moveaxis(speeds, 2, 0) * weights
