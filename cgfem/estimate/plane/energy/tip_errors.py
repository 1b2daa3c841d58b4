"""How far the intensity factors can be trusted.

A small crack holds little of a part's energy, so the part's error says nothing about its factors.
A factor converges as the energy near its tip does. The squared relative error there, its tip error,
is about its own relative error at order 1, and a few times that at higher orders.
"""

from dataclasses import dataclass

import numpy as np

from cgfem.arrays import Floats, Ints, sums_by
from cgfem.fem.solution import Solution
from cgfem.recovery.plane.notches import Notches
from cgfem.recovery.plane.splitting import nearest_notch

_IDLE = 1e-4  # of the mean energy density: below it, a factor is as good as zero


@dataclass(frozen=True, eq=False)
class TipErrors:
    notch: Ints  # the one that each element is near, or -1
    shares: Floats  # each element's part of that notch's tip error
    of_notch: Floats  # the tip errors


def tip_errors(notches: Notches, solution: Solution, squared_errors: Floats) -> TipErrors:
    """Σ η²_K / (the energy within K's distance of the tip, rounded up to an octave of its ring)."""
    mesh, interior = solution.space.mesh, solution.space.cell_quadrature
    shares = np.zeros(len(squared_errors))
    ringed = np.flatnonzero(notches.radius > 0)
    if len(ringed) == 0:
        return TipErrors(np.full(len(mesh), -1), shares, np.zeros(len(notches)))
    notch, distance = nearest_notch(mesh, notches, ringed)
    notch[distance > notches.face_length[notch]] = -1
    near, floor = notch >= 0, _IDLE * solution.energies.sum() / interior.areas.sum()
    # Errors beyond the ring count too, each against the energy within its own distance.
    octave = np.ceil(np.log2(np.maximum(distance[near] / notches.radius[notch[near]], 1)))
    place = notch[near], octave.astype(np.int64)
    energy = np.zeros((len(notches), place[1].max(initial=0) + 1))
    np.add.at(energy, place, (solution.energies + floor * interior.areas)[near])
    shares[near] = squared_errors[near] / np.maximum(energy.cumsum(axis=1)[place], 1e-300)
    return TipErrors(notch, shares, sums_by(notch[near], shares[near], len(notches)))
