"""Intensity factors of cracks whose faces touch.

The pressure is a load on both faces, so it adds ∫ q t · v ds to the domain integral of
`recovery.plane.intensity`. It is symmetric, and does no work on mode II. A closed tip has K_I = 0.
"""

import numpy as np

from cgfem.arrays import Floats, as_complex
from cgfem.estimate.plane.contact.zones import ContactZones
from cgfem.recovery.plane.intensity import pairing, ring_weight
from cgfem.recovery.plane.notches import Notches

# Within so many cells of a tip the pressure is left out, since mode II's error swamps it there. An
# open tip has none to lose. A closed one gets a negative K_I, which is raised to 0.
_CORE = 8


def with_face_pressure(factors: Floats, notches: Notches, zones: ContactZones) -> Floats:
    """The factors (notches, 2), from those that take the faces as free."""
    factors, at, mesh = factors.copy(), zones.at, zones.operator.space.mesh
    rule, sides = at.rule, at.sides[at.sides[:, 1] >= 0, 0]
    points = (at.count * sides[:, None] + np.arange(at.count)).ravel()
    forces = zones.pressure[at.row].ravel()[points] * rule.weights[points]
    known = np.isfinite(factors[:, 0]) & np.isin(notches.flanks, rule.segment).all(axis=1)
    for notch in np.flatnonzero(known):
        z = (as_complex(rule.points[points]) - notches.tip[notch]) / notches.axis[notch]
        near = np.flatnonzero((abs(z) < notches.radius[notch]) & (abs(z.imag) < -1e-3 * z.real))
        if len(near):
            cell = mesh.size[rule.element[points[near]]].min() * mesh.grid.size
            near = near[abs(z[near]) > _CORE * cell]
        r, chosen = abs(z[near]), np.array([notch])
        upper = notches.modes(chosen.repeat(len(r)), r * np.exp(1j * (np.pi - 1e-12)), dual=True)
        work = 2 * (forces[near] * ring_weight(r / notches.radius[notch])[0]) @ upper[0][:, 0].imag
        factors[notch, 0] = max(factors[notch, 0] + work / pairing(notches, chosen)[0, 0], 0)
    return factors
