"""Generalised stress intensity factors, by the domain integral (Nadal, eq. 3.67).

By Betti's theorem with a mode's dual field (v, tau), and a weight q that falls to 0 in a ring:

    K C = faces(q t . v) + area(q b . v) - ring((stress v - tau u) . grad q)

where C is the same pairing of the mode with its dual on any circle.
"""

import numpy as np

from cgfem.arrays import Floats, Ints, as_complex, as_points
from cgfem.fem.fields import evaluate
from cgfem.fem.loading import elastic_body_force
from cgfem.fem.solution import Solution
from cgfem.mesh.locate import locate
from cgfem.mesh.panels import gauss
from cgfem.model.problem import Problem
from cgfem.model.stress import traction_of
from cgfem.recovery.notches import Notches

RING = 0.3, 0.95  # of the clear radius
_RADII, _ANGLES = 10, 32
# At 257.45 degrees mode II turns into a rigid rotation, and cannot be told from one near there.
_DISTINCT = 0.02
_CELLS_IN_RADIUS = 1.5


def ring_weight(share: Floats) -> tuple[Floats, Floats]:
    """q and its derivative, at a share of the clear radius."""
    width = RING[1] - RING[0]
    s = np.clip((share - RING[0]) / width, 0, 1)
    return 1 - s**3 * (10 - 15 * s + 6 * s * s), -30 * (s * (1 - s)) ** 2 / width


def _radial_traction(z: Floats, trace: Floats, deviator: Floats) -> Floats:
    outward = z / abs(z)
    return (trace * outward - (deviator * outward).conj()) / 2


def _dot(a: Floats, b: Floats) -> Floats:
    return a.real * b.real + a.imag * b.imag


def pairing(notches: Notches, chosen: Ints) -> Floats:
    """(chosen, 2): the constant C of each mode."""
    at, weights = gauss(_ANGLES)
    z, notch = np.exp(1j * notches.angle[chosen, None] * (at - 0.5)), chosen[:, None]
    (u, *stress), (v, *tau) = notches.modes(notch, z), notches.modes(notch, z, dual=True)
    z = z[..., None]
    work = _dot(_radial_traction(z, *stress), v) - _dot(_radial_traction(z, *tau), u)
    return notches.angle[chosen, None] * (weights @ work)


def intensities(problem: Problem, notches: Notches, solution: Solution) -> Floats:
    """(notches, 2), with NaN where a factor cannot be trusted."""
    factors, mesh = np.full((len(notches), 2), np.nan), solution.space.mesh
    if not (notches.radius > 0).any():
        return factors
    at_tips, found = locate(mesh, as_points(notches.tip))
    cell = np.full(len(notches), np.inf)
    cell[found] = mesh.size[at_tips.element] * mesh.grid.size
    chosen = np.flatnonzero(notches.radius > _CELLS_IN_RADIUS * cell)
    if len(chosen):
        work = load_work(problem, notches, chosen) - _ring_integral(notches, chosen, solution)
        factors[chosen] = work / pairing(notches, chosen)
    factors[abs(notches.exponents[:, 1] - 1) < _DISTINCT, 1] = np.nan
    return factors


def _sector(
    notches: Notches, chosen: Ints, shares: Floats, angles: int = _ANGLES
) -> tuple[Floats, Floats]:
    """(chosen, radii and angles): points in the notches' frames, and their weights in the angle."""
    at, weights = gauss(angles)
    angle = notches.angle[chosen, None, None]
    z = notches.radius[chosen, None, None] * shares[:, None] * np.exp(1j * angle * (at - 0.5))
    return z.reshape(len(chosen), -1), (angle * weights * abs(z)).reshape(len(chosen), -1)


def _ring_integral(notches: Notches, chosen: Ints, solution: Solution) -> Floats:
    # The points do not follow the cells, so many must average out the jumps of a low order.
    denser = max(1, 4 - solution.space.basis.order)
    at, weights = gauss(denser * _RADII)
    shares, notch = RING[0] + (RING[1] - RING[0]) * at, chosen[:, None]
    z, arcs = _sector(notches, chosen, shares, denser * _ANGLES)
    slopes = ((RING[1] - RING[0]) * weights * ring_weight(shares)[1]).repeat(denser * _ANGLES)
    axis = notches.axis[notch]
    samples, found = locate(solution.space.mesh, as_points(notches.tip[notch] + axis * z))
    field = np.full((5, z.size), np.nan)
    field[:, found] = evaluate(solution.space, solution.coefficients, samples)
    ux, uy, sxx, syy, sxy = field.reshape(5, *z.shape)
    u = (ux + 1j * uy) / axis
    traction = _radial_traction(z, sxx + syy, (syy - sxx + 2j * sxy) * axis**2)
    v, *tau = notches.modes(notch, z, dual=True)
    work = _dot(traction[..., None], v) - _dot(_radial_traction(z[..., None], *tau), u[..., None])
    return np.einsum("nq,nqm->nm", arcs * slopes, work)


def load_work(problem: Problem, notches: Notches, chosen: Ints) -> Floats:
    """(chosen, 2): the work of the loads within the ring on q v."""
    at, weights = gauss(2 * _RADII)
    notch, radius = chosen[:, None], notches.radius[chosen, None]
    tip, axis, work = notches.tip[notch], notches.axis[notch], np.zeros((len(chosen), 2))
    face = problem.boundary.face[notches.flanks[chosen, 0]]
    if problem.body_force or problem.prestress:
        shares = RING[1] * at**2  # crowded towards the tip, where v is infinite
        z, arcs = _sector(notches, chosen, shares)
        arcs *= radius * (2 * RING[1] * at * weights * ring_weight(shares)[0]).repeat(_ANGLES)
        points, step = as_points(tip + axis * z), 1e-4 * abs(z).ravel()
        force = elastic_body_force(problem, points, face.repeat(z.shape[1]), step)
        force = as_complex(force.T).reshape(z.shape) / axis
        work += np.einsum(
            "nq,nqm->nm", arcs, _dot(force[..., None], notches.modes(notch, z, dual=True)[0])
        )

    # On a face v goes as r^-exponent. The traction at the tip is taken out and integrated exactly.
    shares = np.append(1e-9, RING[1] * at**2)
    lengths, q = 2 * RING[1] * at * weights, ring_weight(shares[1:])[0]
    exponents = notches.exponents[chosen]
    for side, sign in enumerate((-1, 1)):
        along = np.exp(0.5j * sign * (notches.angle[notch] - 1e-12))
        points = as_points(tip + axis * along * radius * shares)
        normals = as_points((1j * sign * axis * along).repeat(len(shares)))
        traction = problem.traction(
            notches.flanks[chosen, side].repeat(len(shares)), points, normals
        )
        if problem.prestress:
            traction -= traction_of(problem.prestress(points, face.repeat(len(shares))).T, normals)
        if traction.any():
            t = as_complex(traction.T).reshape(len(chosen), -1) / axis
            density = _dot(t[..., None], notches.modes(notch, along * radius, dual=True)[0])
            rest = (density[:, 1:] * q[:, None] - density[:, :1]) * shares[1:, None] ** -exponents[
                :, None
            ]
            exact = density[:, 0] * RING[1] ** (1 - exponents) / (1 - exponents + 1e-300)
            work += radius * (lengths @ rest + exact)
    return work
