"""Generalised stress intensity factors, by the domain integral (Nadal, eq. 3.67).

By Betti's theorem with a mode's dual field (v, τ), and a weight q that falls to 0 in a ring:

    K C = ∫ q t · v ds + ∫ q b · v dA - ∫ (σ v - τ u) · ∇q dA

The first integral is along the flanks, and the last is over the ring, by a polar Gauss rule.
C is the same pairing of the mode with its dual on any circle.

The dual field is one of a uniform sheet. Where the measure m varies, the true field is that of
such a sheet under the body force g = σ · ∇m / m - (σzz / x, 0). Round an axis it also has the
prestress p = λ (ux / x) I of its hoop strain. These add ∫ q (g · v - p : ε(v)) dA.
"""

import numpy as np

from cgfem.arrays import Complexes, Floats, Ints, as_complex, as_points
from cgfem.fem.fields import evaluate
from cgfem.fem.loading import elastic_body_force
from cgfem.fem.solution import Solution
from cgfem.mesh.locate import locate, locate_nearest
from cgfem.mesh.plane.mesh import PlaneMesh
from cgfem.mesh.quadrature import Samples
from cgfem.mesh.rules import gauss
from cgfem.model.problem import Problem
from cgfem.model.stress import traction_of
from cgfem.recovery.plane.notches import Notches

RING = 0.3, 0.95  # of the clear radius
_RADII, _ANGLES = 10, 32
# At 257.45 degrees mode II turns into a rigid rotation, and cannot be told from one near there.
_DISTINCT = 0.02
_CELLS_IN_RADIUS = 1.5


def ring_weight(share: Floats) -> tuple[Floats, Floats]:
    """q and dq/d(share) at a share of the clear radius: a quintic step from 1 to 0 in the ring."""
    width = RING[1] - RING[0]
    s = np.clip((share - RING[0]) / width, 0, 1)
    return 1 - s**3 * (10 - 15 * s + 6 * s * s), -30 * (s * (1 - s)) ** 2 / width


def _radial_traction(z: Complexes, trace: Floats, deviator: Complexes) -> Complexes:
    """σ · z / |z|, from σxx + σyy and σyy - σxx + 2 i σxy."""
    outward = z / abs(z)
    return (trace * outward - (deviator * outward).conj()) / 2


def _dot(a: Complexes, b: Complexes) -> Floats:
    return a.real * b.real + a.imag * b.imag


def pairing(notches: Notches, chosen: Ints) -> Floats:
    """C = ∫ (σ v - τ u) · n ds on the unit circle for each mode and its dual, as (chosen, 2)."""
    at, weights = gauss(_ANGLES)
    z, notch = np.exp(1j * notches.angle[chosen, None] * (at - 0.5)), chosen[:, None]
    mode, dual = notches.modes(notch, z), notches.modes(notch, z, dual=True)
    z = z[..., None]
    work = _dot(_radial_traction(z, *mode[1:]), dual[0]) - _dot(
        _radial_traction(z, *dual[1:]), mode[0]
    )
    return notches.angle[chosen, None] * (weights @ work)


def intensities(problem: Problem, notches: Notches, solution: Solution) -> Floats:
    """K_I and K_II as (notches, 2), with NaN where a factor cannot be trusted."""
    factors, mesh = np.full((len(notches), 2), np.nan), solution.space.mesh
    if not (notches.radius > 0).any():
        return factors
    at_tips, found = locate(mesh, as_points(notches.tip))
    cell = np.full(len(notches), np.inf)
    cell[found] = mesh.size[at_tips.element] * mesh.grid.size
    chosen = np.flatnonzero(notches.radius > _CELLS_IN_RADIUS * cell)
    if len(chosen):
        work = load_work(problem, notches, chosen) - _ring_integral(notches, chosen, solution)
        for row, notch in enumerate(chosen.tolist() if not problem.depth.uniform else ()):
            samples, weights = depth_terms(problem, notches, notch, mesh)
            work[row] += np.tensordot(
                weights, evaluate(solution.space, solution.coefficients, samples)
            )
        factors[chosen] = work / pairing(notches, chosen)
    factors[abs(notches.exponents[:, 1] - 1) < _DISTINCT, 1] = np.nan
    return factors


def _sector(
    notches: Notches, chosen: Ints, shares: Floats, angles: int = _ANGLES
) -> tuple[Complexes, Floats]:
    """Points z on arcs in the notches' frames, and their weights r dθ, as (chosen, points)."""
    at, weights = gauss(angles)
    angle = notches.angle[chosen, None, None]
    heading: Complexes = np.exp(1j * angle * (at - 0.5))
    z = heading * notches.radius[chosen, None, None] * shares[:, None]
    return z.reshape(len(chosen), -1), (angle * weights * abs(z)).reshape(len(chosen), -1)


def _ring_integral(notches: Notches, chosen: Ints, solution: Solution) -> Floats:
    """∫ (σ_h v - τ u_h) · ∇q dA over the ring, as (chosen, 2)."""
    # The points do not follow the cells, so many must average out the jumps of a low order.
    denser = max(1, 4 - solution.space.basis.order)
    at, weights = gauss(denser * _RADII)
    shares, notch = RING[0] + (RING[1] - RING[0]) * at, chosen[:, None]
    z, arcs = _sector(notches, chosen, shares, denser * _ANGLES)
    slopes = ((RING[1] - RING[0]) * weights * ring_weight(shares)[1]).repeat(denser * _ANGLES)
    axis = notches.axis[notch]
    samples, found = locate(solution.space.mesh, as_points(notches.tip[notch] + axis * z))
    field = np.full((5, z.size), np.nan)
    field[:, found] = evaluate(solution.space, solution.coefficients, samples)[:5]
    ux, uy, sxx, syy, sxy = field.reshape(5, *z.shape)
    u = (ux + 1j * uy) / axis
    traction = _radial_traction(z, sxx + syy, (syy - sxx + 2j * sxy) * axis**2)
    v, trace, deviator = notches.modes(notch, z, dual=True)
    dual_traction = _radial_traction(z[..., None], trace, deviator)
    work = _dot(traction[..., None], v) - _dot(dual_traction, u[..., None])
    return np.einsum("nq,nqm->nm", arcs * slopes, work)


def load_work(problem: Problem, notches: Notches, chosen: Ints) -> Floats:
    """∫ q t · v ds + ∫ q b · v dA, the work of the loads on each dual mode, as (chosen, 2)."""
    work = _flank_work(problem, notches, chosen)
    if problem.body_force or problem.prestress:
        work += _body_force_work(problem, notches, chosen)
    return work


def _disc(notches: Notches, chosen: Ints) -> tuple[Complexes, Floats]:
    """Points z in the notches' frames, and their weights q dA, as (chosen, points)."""
    at, weights = gauss(2 * _RADII)
    shares = RING[1] * at**2  # crowded towards the tip, where v is infinite
    z, arcs = _sector(notches, chosen, shares)
    radial_weights = 2 * RING[1] * at * weights * ring_weight(shares)[0]
    return z, arcs * notches.radius[chosen, None] * radial_weights.repeat(_ANGLES)


def depth_terms(
    problem: Problem, notches: Notches, notch: int, mesh: PlaneMesh
) -> tuple[Samples, Floats]:
    """∫ q (g · v - p : ε(v)) dA, as points and each mode's weights (2, rows, points) on a field."""
    (z,), (areas,) = _disc(notches, np.array([notch]))
    points, which = as_points(notches.tip[notch] + notches.axis[notch] * z), np.full(len(z), notch)
    region = problem.boundary.region[notches.flanks[which, 0]]
    v, trace, _ = notches.modes(which, z, dual=True)
    v = v.T * notches.axis[notch] * areas
    sx, sy = problem.depth.slope(points, region, 1e-4 * abs(z)).T
    weights = np.zeros((2, 5 + problem.depth.revolved, len(z)))
    weights[:, 2:5] = np.stack([v.real * sx, v.imag * sy, v.real * sy + v.imag * sx], axis=1)
    if problem.depth.revolved:
        # In mode I, ε(v) dA goes as r^-λ dr. The innermost arc takes what the rule misses of that.
        (at, radial), exponent = gauss(2 * _RADII), notches.exponents[notch, 0]
        terms, areas = 2 * radial * at ** (1 - 2 * exponent), np.array([areas, areas])
        areas[0, :_ANGLES] *= 1 + (1 / (1 - exponent) - terms.sum()) / terms[0]
        # λ tr ε(v) is ν tr τ in plane strain.
        weights[:, 0] = -problem.materials[region[0]].poisson * trace.T * areas * sx
        weights[:, 5] = -v.real * sx
    samples, found = locate_nearest(mesh, points)
    return samples, weights[..., found]


def _body_force_work(problem: Problem, notches: Notches, chosen: Ints) -> Floats:
    """∫ q b · v dA, as (chosen, 2)."""
    notch, region = chosen[:, None], problem.boundary.region[notches.flanks[chosen, 0]]
    z, arcs = _disc(notches, chosen)
    points = as_points(notches.tip[notch] + notches.axis[notch] * z)
    force = elastic_body_force(problem, points, region.repeat(z.shape[1]), 1e-4 * abs(z).ravel())
    own_force = as_complex(force.T).reshape(z.shape) / notches.axis[notch]
    v = notches.modes(notch, z, dual=True)[0]
    return np.einsum("nq,nqm->nm", arcs, _dot(own_force[..., None], v))


def _flank_work(problem: Problem, notches: Notches, chosen: Ints) -> Floats:
    """∫ q t · v ds along both flanks, as (chosen, 2).

    There v goes as r^-exponent. The traction at the tip is taken out and integrated exactly.
    """
    at, weights = gauss(2 * _RADII)
    notch, region = chosen[:, None], problem.boundary.region[notches.flanks[chosen, 0]]
    tip, axis, radius = notches.tip[notch], notches.axis[notch], notches.radius[notch]
    work = np.zeros((len(chosen), 2))
    shares = np.append(1e-9, RING[1] * at**2)
    lengths, q = 2 * RING[1] * at * weights, ring_weight(shares[1:])[0]
    exponents = notches.exponents[chosen]
    for side, sign in enumerate((-1, 1)):
        along: Complexes = np.exp(0.5j * sign * (notches.angle[notch] - 1e-12))
        points = as_points(tip + axis * along * radius * shares)
        normals = as_points((1j * sign * axis * along).repeat(len(shares)))
        traction = problem.traction(
            notches.flanks[chosen, side].repeat(len(shares)), points, normals
        )
        if problem.prestress:
            inner = points - 4 * problem.boundary.tolerance * normals  # a crack has two sides
            traction -= traction_of(problem.prestress(inner, region.repeat(len(shares))).T, normals)
        if traction.any():
            t = as_complex(traction.T).reshape(len(chosen), -1) / axis
            density = _dot(
                t[..., None],
                notches.modes(notch, along * radius, dual=True)[0],
            )
            growth = shares[1:, None] ** -exponents[:, None]
            rest = (density[:, 1:] * q[:, None] - density[:, :1]) * growth
            exact = density[:, 0] * RING[1] ** (1 - exponents) / (1 - exponents + 1e-300)
            work += radius * (lengths @ rest + exact)
    return work
