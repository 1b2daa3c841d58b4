"""Time to each tolerance in energy at each order, over that of the order that cgfem chooses.

python benchmarks/orders.py
"""

from functools import partial
from statistics import geometric_mean

from timing import best_time

import cgfem

CASES = ["cylinder", "kirsch", "l_shape", "bracket", "flywheel", "dam", "cook", "nafems_le1"]


def mean_time(models, tolerance, order):
    options = {"tolerance": tolerance, "order": order, "goal": "energy"}
    runs = (partial(cgfem.solve, model, **options) for model in models)
    return geometric_mean(best_time(run, budget=1)[0] for run in runs)


if __name__ == "__main__":
    models = [cgfem.load(name) for name in CASES]
    for tolerance, orders in {
        3e-2: (2, 3, 4),
        1e-2: (2, 3, 4, 5),
        1e-3: (3, 4, 5),
        1e-4: (4, 5),
    }.items():
        chosen = mean_time(models, tolerance, None)
        ratios = (f"order {n}: {mean_time(models, tolerance, n) / chosen:.2f}" for n in orders)
        print(f"{tolerance:.2%}", *ratios, sep="   ", flush=True)
