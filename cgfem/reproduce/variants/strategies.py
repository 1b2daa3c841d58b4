"""Optimisation as in the thesis (7.3): each design is refined for its error in energy.

cgfem's own optimiser refines for the peak stress itself, which is what the constraint reads.
"""

from dataclasses import dataclass, field
from time import process_time

import numpy as np
from scipy.optimize import differential_evolution

from cgfem.arrays import Floats
from cgfem.errors import InputError
from cgfem.estimate.plane.points.components import component
from cgfem.fem.fields import evaluate
from cgfem.model.model import Model
from cgfem.optimization.problem import design_problem
from cgfem.studies.plane.analysis import Analysis
from cgfem.studies.run import last_stage

# A design's score is its area's logarithm, or above these if it yields or cannot be built.
_YIELDS, _IMPOSSIBLE = 1e3, 1e6
_SLIVER = 0.1  # of its cell


@dataclass(frozen=True)
class Strategy:
    """With `stop` "fe" it is the thesis's a, which reads the raw stress, and else its b."""

    stop: str
    order: int
    tolerance: float


@dataclass
class Run:
    """The lightest design that seems to bear its load, and each analysis on the way to it."""

    best: Model
    unknowns: list[int] = field(default_factory=list)
    areas: list[float] = field(default_factory=list)  # the lightest so far; NaN before the first
    seconds: list[float] = field(default_factory=list)  # of the processor, so far


def evolve(model: Model, strategy: Strategy, population: int, generations: int) -> Run:
    """Least area, with the peak stress below the model's parameter `limit`."""
    problem, run, started = design_problem(model), Run(model), process_time()
    options = {**vars(strategy), "goal": "energy" if strategy.stop == "fe" else None}

    def broken_rules(unit: Floats) -> float:
        scope = {**model.parameters, **problem.design_at(unit)}
        return sum(
            max(float(rule.excess.evaluate(scope)), 0) for rule in problem.geometric_constraints
        )

    def score(unit: Floats) -> float:
        if broken := broken_rules(unit):
            return _IMPOSSIBLE * (1 + broken)
        try:
            design = model.with_parameters(**problem.design_at(unit))
            analysis = last_stage(design, **options).analysis
        except InputError:
            return _IMPOSSIBLE
        peak = _raw_peak(analysis) if strategy.stop == "fe" else analysis.hot_spots.highest.value
        excess, area = peak / design.parameters["limit"] - 1, design.problem.boundary.area
        lightest = run.areas[-1] if run.areas else np.nan
        if excess <= 0 and not area >= lightest:
            run.best, lightest = design, area
        run.unknowns.append(analysis.space.dofs)
        run.areas.append(lightest)
        run.seconds.append(process_time() - started)
        return _YIELDS + np.log1p(excess) if excess > 0 else np.log(area)

    # Every strategy starts from the same designs: the model's, and others that keep the rules.
    random, first = np.random.default_rng(0), [problem.unit_of(model.parameters)]
    while len(first) < population:
        unit = first[0] + random.random() * (random.random(len(first[0])) - first[0])
        first += [] if broken_rules(unit) else [unit]
    differential_evolution(
        score, [(0, 1)] * len(first[0]), init=np.array(first), maxiter=generations - 1,
        recombination=0.9, tol=0, polish=False, seed=random,
    )  # fmt: skip
    return run


def _raw_peak(analysis: Analysis) -> float:
    """A sliver's own stress means little, so it is left out."""
    problem, solution, edges = (
        analysis.job.problem,
        analysis.solution,
        analysis.space.boundary_quadrature,
    )
    full = analysis.space.cell_quadrature.volume_fraction > _SLIVER
    on_edges = evaluate(analysis.space, solution.coefficients, edges)
    return max(
        float(component("von_mises", problem, rule, own)[full[rule.element]].max())
        for rule, own in ((edges, on_edges), (analysis.space.cell_quadrature, solution.field))
    )
