"""The best step within a trust region, by SciPy's SLSQP on the linearised responses.

The step first comes as near to the limits as the region allows, and then lowers the objective. The
rules cost nothing to work out, so they are kept exactly, not linearised.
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

Rules = Callable[[Floats], Floats]  # a point of the unit box -> excesses


@dataclass(frozen=True, eq=False)
class Step:
    move: Floats
    gain: float  # the predicted fall of the objective
    excess: float  # the predicted worst excess of a limit, or 0
    multipliers: Floats  # of the objective's planes, then of the limits'


def best_step(
    unit: Floats,
    radius: float,
    objective: Planes,
    limits: Planes,
    curvature: Floats,
    rules: Rules,
    held: list[int],
) -> Step:
    """Minimise max(objective) + dᵀ H d / 2 over |d|∞ ≤ radius, with the `held` variables fixed."""
    box = np.column_stack([np.maximum(-unit / radius, -1), np.minimum((1 - unit) / radius, 1)])
    box[held] = 0

    def kept(move: Floats) -> Floats:
        return rules(np.clip(unit + radius * move, 0, 1))

    # Moves are in radii, and values in what one radius can change, so that all are near 1.
    aims, aim_rows, aim_size = _scaled(objective, objective.values.max(), radius)
    walls, wall_rows, wall_size = _scaled(limits, max(limits.values.max(initial=0), 0), radius)
    walls = walls.raised(max(limits.values.max(initial=0), 0) / wall_size)
    bend, move = curvature * radius**2 / aim_size, np.zeros(len(unit))
    if walls.values.max(initial=0) > 0:
        floor = Planes(np.append(walls.values, 0), np.vstack([walls.slopes, move]))
        move = _lowest(floor, 1e-6 * np.eye(len(unit)), None, kept, box, move)
        walls = walls.raised(-max(walls.at(move).max(), 0))
    move = _lowest(aims, bend, walls, kept, box, move)

    multipliers = np.zeros(len(objective.values) + len(limits.values))
    of_aims, of_walls = _multipliers(aims, bend, walls, kept, box, move)
    multipliers[aim_rows] = of_aims
    multipliers[len(objective.values) + wall_rows] = of_walls * aim_size / wall_size
    move = np.clip(unit + radius * move, 0, 1) - unit
    gain = objective.values.max() - objective.at(move).max() - move @ curvature @ move / 2
    return Step(move, float(gain), float(limits.at(move).max(initial=0)), multipliers)


def nearest_within(rules: Rules, unit: Floats) -> Floats:
    """The nearest point of the unit box that keeps the rules, if the search for it succeeds."""
    if violation(rules(unit)) == 0:
        return unit
    found = minimize(
        lambda point: (point - unit) @ (point - unit),
        unit,
        jac=lambda point: 2 * (point - unit),
        method="SLSQP",
        bounds=[(0, 1)] * len(unit),
        constraints={"type": "ineq", "fun": lambda point: -rules(np.clip(point, 0, 1))},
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


def _lowest(
    aims: Planes, bend: Floats, walls: Planes | None, kept: Rules, box: Floats, start: Floats
) -> Floats:
    """Minimise the highest of `aims`, as one more unknown, plus the bend. No wall may pass 0."""
    values, rows = aims.values, np.column_stack([aims.slopes, -np.ones(len(aims.values))])
    if walls is not None:
        values = np.append(values, walls.values - 1e-12)
        rows = np.vstack([rows, np.column_stack([walls.slopes, np.zeros(len(walls.values))])])
    constraints: list[dict[str, Any]] = [
        {"type": "ineq", "fun": lambda z: -values - rows @ z, "jac": lambda z: -rows}
    ]
    if len(kept(start)):
        constraints.append({"type": "ineq", "fun": lambda z: -kept(z[:-1])})
    found = minimize(
        lambda z: z[-1] + z[:-1] @ bend @ z[:-1] / 2,
        np.append(start, aims.at(start).max()),
        jac=lambda z: np.append(bend @ z[:-1], 1),
        method="SLSQP",
        bounds=[*box, (None, None)],
        constraints=constraints,
        options=_SLSQP,
    )
    move = np.clip(found.x[:-1], *box.T)
    return move if np.isfinite(move).all() else start


def _multipliers(
    aims: Planes, bend: Floats, walls: Planes, kept: Rules, box: Floats, move: Floats
) -> tuple[Floats, Floats]:
    """The weights with which the active planes, rules and faces of the box balance."""
    heights, faces, excess = aims.at(move), np.eye(len(move)), kept(move)
    rules = approx_fprime(move, kept, 1e-6) if len(excess) else np.empty(0)
    slopes = np.vstack([aims.slopes, walls.slopes, rules.reshape(-1, len(move)), -faces, faces])
    gaps = heights - heights.max(), walls.at(move), excess, box[:, 0] - move, move - box[:, 1]
    active = np.flatnonzero(np.concatenate(gaps) > -_ACTIVE)
    weights = np.zeros(len(slopes))
    balance = np.vstack([slopes[active].T, active < len(heights)])
    weights[active] = nnls(balance, np.append(-bend @ move, 1), maxiter=100 * len(active))[0]
    return weights[: len(heights)], weights[len(heights) :][: len(walls.values)]
