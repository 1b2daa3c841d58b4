"""For a local quantity, `goal` reaches 0.1% with fewer unknowns than refining for energy.

python benchmarks/goals.py

Both ways are judged by the same rule: the first mesh whose error limit for the quantity is within
the tolerance. Energy tolerances are tried in small steps, so that refining for energy does not
overshoot. The true error is against the same quantity at order 5 and a far tighter tolerance.
"""

import time
from dataclasses import replace

from manual import write_row

import cgfem
from cgfem import Model, Quantity, Result

TOLERANCE = 1e-3
SQUARE = [[7, 7], [11, 7], [11, 11], [7, 11]]
FILLET = [[26, 26], [34, 26], [34, 34], [26, 34]]
CASES = [
    ("cylinder", Quantity(mean="sxx", inside=SQUARE)),
    ("bracket", Quantity(mean="sxx", inside=FILLET)),
    ("bracket", Quantity(mean="syy", on="corner")),
    ("l_shape", Quantity(mean="sxy", inside=[[0.5, 0.5], [0.7, 0.5], [0.7, 0.7], [0.5, 0.7]])),
]


def by_energy(model: Model, order: int) -> Result:
    tolerance = 0.2
    while True:
        result = cgfem.solve(model, order=order, tolerance=tolerance, goal="energy")
        wanted = result.quantities["wanted"]
        if abs(wanted.error) + wanted.uncertainty <= TOLERANCE * abs(wanted.corrected):
            return result
        tolerance = min(tolerance, result.steps[-1].relative) / 1.2


def value(result: Result) -> float:
    return result.to_dict()["quantities"]["wanted"]["value"]


def compare(name: str, quantity: Quantity) -> bool:
    model = replace(cgfem.load(name), quantities={"wanted": quantity})
    truth = value(cgfem.solve(model, goal="wanted", order=5, tolerance=TOLERANCE / 300))
    place = f"`{name}`, `{quantity.mean}` {'along an edge' if quantity.on else 'in a square'}"
    fewer, counts = True, []
    for order in (2, 3):
        goal = cgfem.solve(model, goal="wanted", order=order, tolerance=TOLERANCE)
        results = goal, by_energy(model, order)
        dofs = [result.steps[-1].dofs for result in results]
        errors = [abs(value(result) / truth - 1) for result in results]
        counts += dofs
        print(
            f"{place:26} order {order}: goal {dofs[0]:7,} unknowns (true error {errors[0]:.0e}), "
            f"energy {dofs[1]:7,} ({errors[1]:.0e}), ratio {dofs[0] / dofs[1]:.2f}"
        )
        fewer &= dofs[0] < dofs[1] and errors[0] <= TOLERANCE
    write_row("goals", [place, *(f"{count:,}" for count in counts)])
    return fewer


def peak_time(name: str) -> None:
    """The peak as a goal, next to an ordinary solve at the same tolerance."""
    model, seconds = cgfem.load(name), []
    for goal in ("max_von_mises", "energy"):
        runs = []
        for _ in range(5):
            started = time.perf_counter()
            cgfem.solve(model, goal=goal, tolerance=2e-3)
            runs.append(time.perf_counter() - started)
        seconds.append(min(runs))
    print(f"{name}: the peak takes {seconds[0] / seconds[1]:.2f} of the time for the energy norm")


if __name__ == "__main__":
    met = [compare(*case) for case in CASES]
    for example in ("cylinder", "kirsch", "bracket"):
        peak_time(example)
    raise SystemExit(not all(met))
