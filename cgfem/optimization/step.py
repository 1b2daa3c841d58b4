"""The trust-region subproblem of SQP, solved by SciPy's SLSQP.

The step first comes as near to the linearised response constraints as the region allows, and then
lowers the objective. Geometric constraints need no analysis, so they are kept exactly.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import approx_fprime, minimize, nnls

from cgfem.arrays import Floats, Ints
from cgfem.optimization.search import violation
from cgfem.optimization.sensitivities import Planes

_MOST_PLANES = 300
_ACTIVE = 1e-6
_SLSQP = {"ftol": 1e-11, "maxiter": 200}

GeometricExcess = Callable[[Floats], Floats]  # a point of the unit box -> excesses


@dataclass(frozen=True, eq=False)
class Step:
    move: Floats
    gain: float  # the predicted fall of the objective
    excess: float  # the predicted worst excess of a response constraint, or 0
    multipliers: Floats  # of the objective's planes, then of the response constraints'


def best_step(
    unit: Floats,
    radius: float,
    objective: Planes,
    constraints: Planes,
    hessian: Floats,
    geometric_excess: GeometricExcess,
    constrained: list[int],
) -> Step:
    """Minimise max(objective) + dᵀ H d / 2 over |d|∞ ≤ radius, with the `held` variables fixed."""
    box = np.column_stack([np.maximum(-unit / radius, -1), np.minimum((1 - unit) / radius, 1)])
    box[constrained] = 0

    def geometric(move: Floats) -> Floats:
        return geometric_excess(np.clip(unit + radius * move, 0, 1))

    # Moves are in radii, and values in what one radius can change, so that all are near 1.
    # f is the scaled objective, and g ≤ 0 are the scaled constraints.
    worst = max(constraints.values.max(initial=0), 0)
    f, f_rows, f_scale = _scaled(objective, objective.values.max(), radius)
    g, g_rows, g_scale = _scaled(constraints, worst, radius)
    g = g.raised(worst / g_scale)
    scaled_hessian = hessian * radius**2 / f_scale
    move: Floats = np.zeros(len(unit))
    if g.values.max(initial=0) > 0:  # minimise max(g, 0), and relax g by what is left of it
        excess = Planes(np.append(g.values, 0), np.vstack([g.slopes, move]))
        move = _solve_qp(excess, 1e-6 * np.eye(len(unit)), None, geometric, box, move)
        g = g.raised(-max(g.at(move).max(), 0))
    move = _solve_qp(f, scaled_hessian, g, geometric, box, move)

    multipliers = np.zeros(len(objective.values) + len(constraints.values))
    of_f, of_g = _multipliers(f, scaled_hessian, g, geometric, box, move)
    multipliers[f_rows] = of_f
    multipliers[len(objective.values) + g_rows] = of_g * f_scale / g_scale
    move = np.clip(unit + radius * move, 0, 1) - unit
    gain = objective.values.max() - objective.at(move).max() - move @ hessian @ move / 2
    return Step(move, float(gain), float(constraints.at(move).max(initial=0)), multipliers)


def nearest_admissible(geometric: GeometricExcess, unit: Floats) -> Floats:
    """The nearest point of the unit box within the geometric constraints, if SLSQP finds it."""
    if violation(geometric(unit)) == 0:
        return unit
    found = minimize(
        lambda point: (point - unit) @ (point - unit),
        unit,
        jac=lambda point: 2 * (point - unit),
        method="SLSQP",
        bounds=[(0, 1)] * len(unit),
        constraints={"type": "ineq", "fun": lambda point: -geometric(np.clip(point, 0, 1))},
        options=_SLSQP,
    )
    return np.clip(np.nan_to_num(found.x), 0, 1)


def _scaled(planes: Planes, level: float, radius: float) -> tuple[Planes, Ints, float]:
    """The planes that can matter within the region, less the level, and their rows and scale."""
    reach = radius * abs(planes.slopes).sum(axis=1)
    lowest = (planes.values - reach).max(initial=-np.inf)
    rows = np.flatnonzero(planes.values + reach >= lowest)
    _, distinct = np.unique(
        np.column_stack([planes.values, reach])[rows], axis=0, return_index=True
    )
    rows = rows[distinct[::-1][:_MOST_PLANES]]
    size = float(reach[rows].max(initial=0)) or 1.0
    return (
        Planes((planes.values[rows] - level) / size, planes.slopes[rows] * radius / size),
        rows,
        size,
    )


def _solve_qp(
    objective: Planes,
    hessian: Floats,
    constraints: Planes | None,
    geometric: GeometricExcess,
    box: Floats,
    start: Floats,
) -> Floats:
    """Minimise t + dᵀ H d / 2 over the box, with objective(d) ≤ t and every constraint ≤ 0."""
    values, rows = (
        objective.values,
        np.column_stack([objective.slopes, -np.ones(len(objective.values))]),
    )
    if constraints is not None:
        values = np.append(values, constraints.values - 1e-12)
        rows = np.vstack(
            [rows, np.column_stack([constraints.slopes, np.zeros(len(constraints.values))])]
        )
    inequalities: list[dict[str, Any]] = [
        {"type": "ineq", "fun": lambda z: -values - rows @ z, "jac": lambda z: -rows}
    ]
    if len(geometric(start)):
        inequalities.append({"type": "ineq", "fun": lambda z: -geometric(z[:-1])})
    found = minimize(
        lambda z: z[-1] + z[:-1] @ hessian @ z[:-1] / 2,
        np.append(start, objective.at(start).max()),
        jac=lambda z: np.append(hessian @ z[:-1], 1),
        method="SLSQP",
        bounds=[*box, (None, None)],
        constraints=inequalities,
        options=_SLSQP,
    )
    move = np.clip(found.x[:-1], *box.T)
    return move if np.isfinite(move).all() else start


def _multipliers(
    objective: Planes,
    hessian: Floats,
    constraints: Planes,
    geometric: GeometricExcess,
    box: Floats,
    move: Floats,
) -> tuple[Floats, Floats]:
    """Lagrange multipliers of the active planes, by non-negative least squares on ∇L = 0."""
    heights, regions, excess = objective.at(move), np.eye(len(move)), geometric(move)
    normals = approx_fprime(move, geometric, 1e-6) if len(excess) else np.empty(0)
    slopes = np.vstack(
        [objective.slopes, constraints.slopes, normals.reshape(-1, len(move)), -regions, regions]
    )
    gaps = heights - heights.max(), constraints.at(move), excess, box[:, 0] - move, move - box[:, 1]
    active = np.flatnonzero(np.concatenate(gaps) > -_ACTIVE)
    weights = np.zeros(len(slopes))
    balance = np.vstack([slopes[active].T, active < len(heights)])
    weights[active] = nnls(balance, np.append(-hessian @ move, 1), maxiter=100 * len(active))[0]
    return weights[: len(heights)], weights[len(heights) :][: len(constraints.values)]
