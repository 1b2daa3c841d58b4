"""Rough factors for the buckling that a plane or a round model cannot show.

Nothing says how such a part is held out of its plane, so these only tell whether to look further.
"""

import numpy as np

from cgfem.arrays import Floats, Ints
from cgfem.fem.solution import Solution
from cgfem.model.problem import Problem

_DEGREE, _POINTS = 7, 1500
_POWERS = np.array([(i, n - i) for n in range(2, _DEGREE + 1) for i in range(n + 1)])


def unseen_factor(problem: Problem, solution: Solution, near: float) -> float:
    """The least of all bodies. It may be infinite in place of any factor above `near`."""
    space, prestress = solution.space, solution.loading.prestress
    stress = solution.stress if prestress is None else solution.stress + prestress
    body, least = space.mesh.body[space.cell_quadrature.element], np.inf
    thin = np.array([each.plane != "strain" for each in problem.materials])
    for index in np.unique(problem.boundary.body_of_region[thin]):
        own = np.flatnonzero(body == index)
        if problem.depth.revolved:
            least = min(least, _of_round_body(problem, solution, stress, own))
        else:
            least = min(least, _of_plate(solution, stress, own, near))
    return least


def _of_plate(solution: Solution, stress: Floats, own: Ints, near: float) -> float:
    """Kirchhoff's plate with free edges, by Ritz's method with polynomials w of no mean slope:

        ∫ t² / 12 κ(w) · D κ(w) dV + λ ∫ σ : ∇w ∇w dV = 0

    For a strip that gives Euler's load with pinned ends. Points are drawn evenly by volume.
    """
    space, interior = solution.space, solution.space.cell_quadrature
    reached = np.cumsum(space.volumes[own])
    own = own[reached.searchsorted((np.arange(_POINTS) + 0.5) * (reached[-1] / _POINTS))]
    region, (sxx, syy, sxy) = space.mesh.region[interior.element[own]], stress[:3, own]
    points, thickness = interior.points[own], space.physics.thickness_at(interior)[own]
    pressed = np.maximum(np.hypot((sxx - syy) / 2, sxy) - (sxx + syy) / 2, 0).mean()
    rigidity = (space.physics.least_modulus[region] * thickness**2).min() / 12
    if near * pressed * (np.ptp(points, axis=0) ** 2).sum() < rigidity:
        return np.inf

    variances, axes = np.linalg.eigh(np.cov(points.T))
    to_own = axes / (2 * np.sqrt(variances))  # coordinates in which the body is about 2 by 2
    x, y = (
        np.vander(each, _DEGREE + 1, True).T for each in ((points - points.mean(axis=0)) @ to_own).T
    )
    i, j = _POWERS.T

    def derivative(m: int, n: int) -> Floats:
        factor = np.prod([i - k for k in range(m)] + [j - k for k in range(n)], axis=0)
        return factor[:, None] * x[np.maximum(i - m, 0)] * y[np.maximum(j - n, 0)]

    slopes = np.tensordot(to_own, [derivative(1, 0), derivative(0, 1)], 1)
    wx, wy = slopes - slopes.mean(axis=2, keepdims=True)
    (a, b), (c, d) = to_own
    chain = [
        [a * a, 2 * a * b, b * b],
        [c * c, 2 * c * d, d * d],
        [2 * a * c, 2 * (a * d + b * c), 2 * b * d],
    ]
    curvatures = np.tensordot(chain, [derivative(2, 0), derivative(1, 1), derivative(0, 2)], 1)
    moduli = space.physics.stiffness[region].T * (thickness**2 / 12)
    bending = sum(curvatures[k] @ (moduli[k, :, None] * curvatures).sum(axis=0).T for k in range(3))
    work = wx @ (sxx * wx + sxy * wy).T + wy @ (sxy * wx + syy * wy).T
    sizes, shapes = np.linalg.eigh(bending / np.sqrt(np.outer(*[np.diagonal(bending)] * 2)))
    shapes = (shapes / np.sqrt(np.diagonal(bending))[:, None])[:, sizes > 1e-12] / np.sqrt(
        sizes[sizes > 1e-12]
    )
    most = -np.linalg.eigvalsh(shapes.T @ work @ shapes)[0]
    return float(1 / most) if most > 0 else np.inf


def _of_round_body(problem: Problem, solution: Solution, stress: Floats, own: Ints) -> float:
    """As a column with pinned ends, or as a long tube that turns oval.

    The column has π² E I / L² for the mean I and force. The tube's hoop stress is E t² / 4 r², for
    the mean thickness t of its wall.
    """
    space, interior, edges = (
        solution.space,
        solution.space.cell_quadrature,
        solution.space.boundary_quadrature,
    )
    (x, y), volumes, areas = interior.points[own].T, space.volumes[own], interior.weights[own]
    young = 1 / space.physics.compliance[space.mesh.region[interior.element[own]], 0, 0]
    around = (
        space.mesh.body[edges.element] == space.mesh.body[interior.element[own[0]]]
    ) & ~space.on_axis
    wall = 2 * areas.sum() / edges.weights[around & ~problem.boundary.bonded[edges.segment]].sum()
    column = (
        -(stress[1, own] @ volumes) * np.ptp(y) ** 2 / (np.pi**2 * (young * x**2 / 2) @ volumes)
    )
    tube = (
        -(stress[3, own] @ areas) * 4 * (x @ areas / areas.sum()) ** 2 / (wall**2 * young @ areas)
    )
    return float(1 / max(column, tube)) if max(column, tube) > 0 else np.inf
