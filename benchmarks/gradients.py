"""What the gradients of an optimisation cost, in analyses.

python benchmarks/gradients.py

An analysis is `cgfem.solve` of the starting design, from scratch. The gradients are all that the
search does between that design's analysis and its step: it builds a model for each variable, and
finds the slopes of the objective and the constraints, at every sample point. For comparison, the
same slopes are taken as differences of analyses on the design's cells, as they are with contact.
Times are CPU times on one thread, and the median of several runs.
"""

import os
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median
from typing import Any
from unittest.mock import patch

import numpy as np
from manual import write_figure, write_row

import cgfem
from cgfem import Model
from cgfem.optimization.evaluator import Settings
from cgfem.optimization.plane.neighbourhood import PlaneNeighbourhood
from cgfem.optimization.problem import design_problem
from cgfem.optimization.search import Search
from cgfem.optimization.sensitivities import linearised
from cgfem.optimization.study import Running, Study

RUNS = 5
DAM = "`dam_gallery`"
PLATE = """
[material]
young = 210e3
poisson = 0.3
plane = "stress"
[[load]]
on = [{ near = [0, 25] }, { near = [200, 25] }]
pressure = -100
[analysis]
goal = "max_von_mises"
[optimize]
minimize = "area"
subject_to = ["max_von_mises <= 400"]
"""


def case(parameters: dict[str, float], curves: list[str], reach: float) -> Model:
    """A pulled plate, each of whose parameters may change by `reach` either way."""
    lines = [PLATE, "[optimize.variables]"]
    lines += [f"{name} = [{at - reach}, {at + reach}]" for name, at in parameters.items()]
    lines += ["[parameters]", *(f"{name} = {at}" for name, at in parameters.items())]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "plate.toml"
        path.write_text("\n".join([*lines, "[curves]", *curves]), encoding="utf-8")
        return cgfem.load(path)


def holes() -> Model:
    """Fifty holes, each with a radius of its own."""
    random = np.random.default_rng(0)
    centres = 10 + 20 * np.mgrid[:10, :5].reshape(2, -1).T + random.uniform(-2, 2, (50, 2))
    curves = ['rim = { type = "polygon", points = [[0, 0], [200, 0], [200, 100], [0, 100]] }']
    curves += [
        f'h{k} = {{ type = "circle", center = [{x}, {y}], radius = "r{k}" }}'
        for k, (x, y) in enumerate(centres)
    ]
    return case({f"r{k}": random.uniform(2, 6) for k in range(50)}, curves, 1)


def outline() -> Model:
    """One opening, a spline through 25 points that are free in x and in y."""
    angles = np.linspace(0, 2 * np.pi, 25, endpoint=False)
    parameters = {f"x{k}": 100 + 40 * np.cos(angle) for k, angle in enumerate(angles)}
    parameters |= {f"y{k}": 50 + 20 * np.sin(angle) for k, angle in enumerate(angles)}
    points = ", ".join(f'["x{k}", "y{k}"]' for k in range(25))
    curves = [
        'rim = { type = "polygon", points = [[0, 0], [200, 0], [200, 100], [0, 100]] }',
        f'opening = {{ type = "spline", closed = true, points = [{points}] }}',
    ]
    return case(parameters, curves, 2)


def timed(function: Callable[..., Any], *arguments: Any) -> tuple[float, Any]:
    started = time.process_time()
    result = function(*arguments)
    return time.process_time() - started, result


def gradients(model: Model) -> tuple[float, Any]:
    """Their time, and the slopes of the peak stress."""
    problem = design_problem(model)
    search = Search(problem, Study(Settings(model, {}, problem.responses), Running()), 0, None)
    seconds, linear = timed(linearised, search, search.evaluate([search.start])[0])
    assert not linear.unknown
    return seconds, linear.constraints[0].slopes[0]


def analysed(around: PlaneNeighbourhood, variables: dict[str, float]) -> Any:
    return around.analysed(around.origin.with_parameters(**variables))


def measure(name: str, model: Model, target: float | None) -> bool:
    quick = gradients(model)[1]  # and everything is compiled
    pairs = [(timed(cgfem.solve, model)[0], gradients(model)[0]) for _ in range(RUNS)]
    analysis, cost = map(median, zip(*pairs, strict=True))
    with patch.object(PlaneNeighbourhood, "at", analysed):
        by_differences, slow = gradients(model)
    ratios = f"{cost / analysis:.1f}", f"{by_differences / analysis:.1f}"
    write_row("gradients", [name, len(quick), f"{1e3 * analysis:.0f} ms", *ratios])
    if name == DAM:
        write_figure("gradients-dam", ratios[0])
    apart = abs(quick - slow).max() / abs(slow).max()
    print(f"Target {target}. The peak's slopes differ by {apart:.1%} of the largest", flush=True)
    return target is None or cost <= target * analysis


if __name__ == "__main__":
    os.environ["CGFEM_THREADS"] = "1"
    met = [
        measure(DAM, cgfem.load("dam_gallery"), 3),
        measure("A plate with fifty holes, each with its own radius", holes(), 5),
        measure("A plate with one opening, a spline through 25 free points", outline(), None),
    ]
    raise SystemExit(not all(met))
