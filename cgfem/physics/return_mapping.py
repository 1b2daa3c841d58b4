"""The return mapping of von Mises plasticity with isotropic hardening, in any dimension."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cgfem.arrays import Flags, Floats, Ints
from cgfem.model.hardening import hardening_curve
from cgfem.physics.von_mises import VonMises

_MOST_ITERATIONS, _RETURNED = 60, 1e-13


class PlasticState(NamedTuple):
    """What the material remembers at some points."""

    strain: Floats  # (points, m): the plastic part of e
    equivalent: Floats  # (points,): the length of its path
    can_yield: Flags | bool = True

    @classmethod
    def virgin(cls, points: int, size: int, can_yield: Flags | bool = True) -> "PlasticState":
        return cls(np.zeros((points, size)), np.zeros(points), can_yield)


class Returned(NamedTuple):
    """The end of a step of strain."""

    stress: Floats  # s, as (points, m)
    state: PlasticState
    yielding: Ints  # the points that flow in this step
    tangent: Floats  # ds / de at those, as (yielding, m, m), if it was asked for


@dataclass(frozen=True, eq=False)
class Elastoplastic(VonMises):
    def yield_stress(self, region: Ints, equivalent: Floats) -> tuple[Floats, Floats]:
        """The yield stress after so much plastic strain, and its slope."""
        strains, stresses, slopes = self._curves
        piece = (equivalent[:, None] >= strains[region, 1:]).sum(axis=1)
        slope = slopes[region, piece]
        return stresses[region, piece] + slope * (equivalent - strains[region, piece]), slope

    def return_map(
        self, region: Ints, strain: Floats, before: PlasticState, linearised: bool = True
    ) -> Returned:
        """One backward Euler step to the strain e (points, m), with the consistent tangent.

        With the moduli C, the trial stress t = C (e - plastic strain) and the flow γ s,

            s = t / (1 + γ C),      |s| = yield stress (equivalent strain + γ |s|)

        That is the radial return where C is 3 G throughout, and the projected one of plane stress
        otherwise (Simo and Taylor).
        """
        stress = self.moduli[region] * (strain - before.strain)
        level = self.yield_stress(region, before.equivalent)[0]
        on = np.flatnonzero((np.vecdot(stress, stress) > level**2) & before.can_yield)
        moduli, start = self.moduli[region[on]], before.equivalent[on]
        flow, level, slope = self._flow(region[on], stress[on], start)
        softened = moduli / (1 + (flow / level)[:, None] * moduli)
        stress[on] *= softened / moduli
        normal = stress[on] / level[:, None]
        state = PlasticState(before.strain.copy(), before.equivalent.copy(), before.can_yield)
        state.strain[on] += flow[:, None] * normal
        state.equivalent[on] += flow
        if not linearised:
            return Returned(stress, state, on, np.empty(0))
        along, rest = softened * normal, 1 - slope * flow / level
        share = rest / (rest * np.vecdot(along, normal) + slope)
        tangent = -share[:, None, None] * along[:, :, None] * along[:, None]
        tangent.reshape(len(on), self.size**2)[:, :: self.size + 1] += softened
        return Returned(stress, state, on, tangent)

    def _flow(self, region: Ints, trial: Floats, start: Floats) -> tuple[Floats, Floats, Floats]:
        """The step a of equivalent strain, with the yield stress Y and its slope at its end.

        It is the root of 1 / |t / (Y + a C)| = 1, which rises with a and is nearly straight.
        Newton's steps are kept within a bracket, since the hardening curve has corners.
        """
        moduli, flow = self.moduli[region], np.zeros(len(start))
        low, high = 0 * flow, np.linalg.norm(trial / moduli, axis=1)
        for _ in range(_MOST_ITERATIONS):
            level, slope = self.yield_stress(region, start + flow)
            divisor = level[:, None] + flow[:, None] * moduli
            squares = (trial / divisor) ** 2
            length = np.sqrt(squares.sum(axis=1))
            done = abs(length - 1) <= _RETURNED
            if done.all():
                break
            low, high = np.where(length > 1, flow, low), np.where(length > 1, high, flow)
            rate = np.vecdot(squares, (slope[:, None] + moduli) / divisor)
            step = flow + (length - 1) * length**2 / rate
            within = np.where((low < step) & (step < high), step, (low + high) / 2)
            flow = np.where(done, flow, within)
        return flow, level, slope

    @cached_property
    def _curves(self) -> tuple[Floats, Floats, Floats]:
        """(regions, pieces) each: where each piece of the curve starts, its stress and slope."""
        curves = [hardening_curve(each.hardening, each.strength) for each in self.materials]
        table = np.full((len(curves), max(map(len, curves)), 3), np.inf)
        for rows, curve in zip(table, curves, strict=True):
            rows[: len(curve)] = curve
        return table[..., 0], table[..., 1], table[..., 2]
