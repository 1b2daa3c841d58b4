"""How well `error.recovered` follows the true error of the recovered stress, and what it costs.

python benchmarks/recovered.py

Every mesh of `stop = "recovered"` counts, at two tolerances for each order. Where a case has no
exact stress, a solution of order 5 at a far tighter tolerance stands in for it.
"""

import timeit
from dataclasses import replace

import numpy as np
from manual import span, write_table

import cgfem
from cgfem.estimate.plane.energy.recovered import Imbalance
from cgfem.reproduce.truth import Truth
from cgfem.studies.run import last_stage, refinements

CASES = (
    "cylinder l_shape kirsch cook nafems_le1 inclusion bracket dam cracked_strip flywheel bimetal"
)
TOLERANCES = {1: (3e-2, 5e-3), 2: (1e-2, 1e-3), 3: (5e-3, 3e-4), 4: (2e-3, 2e-4), 5: (1e-3, 2e-4)}


def with_reference(name: str) -> cgfem.Model:
    model = replace(cgfem.load(name), quantities={}, analysis={})
    if model.exact:
        return model
    reference = cgfem.solve(model, order=5, tolerance=5e-6, max_dofs=150_000, goal="energy")
    return replace(
        model, exact=lambda x, y: list(np.nan_to_num(reference.stress(np.column_stack([x, y]))).T)
    )


def honesty(model: cgfem.Model, order: int) -> tuple[list[float], list[float]]:
    """The estimate over the true error on each mesh, and the last true error over the tolerance."""
    ratios, ends = [], []
    for tolerance in TOLERANCES[order]:
        for stage in refinements(model, order=order, tolerance=tolerance, stop="recovered"):
            analysis = stage.analysis
            truth = Truth.of(analysis)
            true = truth.error_of(analysis.recovered) / analysis.norm
            ratios.append(analysis.recovered_relative / true)
        assert stage.criterion.converged
        ends.append(true / tolerance)
    return ratios, ends


def cost(name: str) -> float:
    """The estimate's share of `solve(...).to_dict()`."""
    model = cgfem.load(name)
    analysis = last_stage(model).analysis
    own, whole = (
        min(timeit.repeat(task, number=1, repeat=15))
        for task in (
            lambda: Imbalance.of(analysis.solution, analysis.recovered).squared_errors(
                analysis.squared_errors
            ),
            lambda: cgfem.solve(model).to_dict(),
        )
    )
    return own / whole


def main() -> None:
    print(f"{'case':14}{'cost':>6}   for each order: estimate / true error (last / tolerance)")
    every, last, costs = [], [], []
    for name in CASES.split():
        model, cells = with_reference(name), []
        for order in TOLERANCES:
            ratios, ends = honesty(model, order)
            every += ratios
            last += ends
            cells.append(f"{min(ratios):.2f} to {max(ratios):.2f} ({max(ends):.2f})")
        costs.append(cost(name))
        print(f"{name:14}{costs[-1]:6.1%}   {'   '.join(cells)}", flush=True)
    rows = [
        ["Estimate over true error, on every mesh", span(every, ".2g")],
        ["True error over the tolerance, when converged", f"{max(last):.2f} at most"],
        ["Share of the time of `solve(...).to_dict()`", span(costs, ".0%")],
    ]
    header = f"On {len(costs)} examples at orders 1 to 5, two tolerances each", "Found"
    write_table("recovered", header, rows)


if __name__ == "__main__":
    main()
