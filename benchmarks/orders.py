"""Time to each tolerance in energy at each order, over that of the order that cgfem chooses.

python benchmarks/orders.py
"""

from functools import partial

import numpy as np
from manual import write_table
from timing import best_time

import cgfem

CASES = ["cylinder", "kirsch", "l_shape", "bracket", "flywheel", "dam", "cook", "nafems_le1"]
ORDERS = {3e-2: (2, 3, 4), 1e-2: (2, 3, 4, 5), 1e-3: (3, 4, 5), 1e-4: (4, 5)}


def mean_times(models, tolerance, orders):
    """The orders take turns, so that a slow spell of the machine falls on them all."""
    times = np.empty((5, len(models), len(orders)))
    for turn, row, column in np.ndindex(times.shape):
        options = {"tolerance": tolerance, "order": orders[column], "goal": "energy"}
        times[turn, row, column] = best_time(partial(cgfem.solve, models[row], **options), 1)[0]
    return np.exp(np.log(times.min(axis=0)).mean(axis=0))


if __name__ == "__main__":
    models = [cgfem.load(name) for name in CASES]
    rows, every = [], range(2, 6)
    for tolerance, orders in ORDERS.items():
        chosen, *others = mean_times(models, tolerance, (None, *orders))
        ratios = {n: f"{t / chosen:.2f}" for n, t in zip(orders, others, strict=True)}
        default = cgfem.solve(models[0], tolerance=tolerance, goal="energy").order
        rows.append([f"{100 * tolerance:g}%", default, *(ratios.get(n, "") for n in every)])
    write_table("orders", ["Tolerance", "Default order", *(f"Order {n}" for n in every)], rows)
