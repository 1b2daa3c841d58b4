"""Optimisation as in the thesis (7.3): each design is refined for its error in energy.

cgfem's own optimiser refines for the peak stress itself, which is what the constraint reads.
"""

from dataclasses import dataclass, field
from itertools import count
from time import process_time
from typing import Any

import numpy as np
from scipy.optimize import differential_evolution

from cgfem.adapt.first_mesh import first_space
from cgfem.adapt.loop import refine
from cgfem.adapt.store import OneDesign
from cgfem.arrays import Floats
from cgfem.errors import InputError
from cgfem.estimate.plane.points.components import component
from cgfem.fem.fields import evaluate
from cgfem.model.model import Model
from cgfem.optimization.problem import design_problem
from cgfem.reproduce.meshes import uniform_space
from cgfem.studies.plane.analysis import Analysis
from cgfem.studies.run import job_for, study_of

# A design's score is its area's logarithm, or above these if it yields or cannot be built.
_YIELDS, _IMPOSSIBLE = 1e3, 1e6
FALLING_GENERATIONS = 20
_SLIVER = 0.1  # of its cell


@dataclass(frozen=True)
class Strategy:
    """With `stop` "fe" it is the thesis's a, which reads the raw stress, and else its b."""

    stop: str
    order: int
    tolerance: float
    first_tolerance: float | None = None  # from which it falls, generation by generation

    def tolerance_in(self, generation: int) -> float:
        first = self.first_tolerance or self.tolerance
        return float(np.interp(generation, [0, FALLING_GENERATIONS], [first, self.tolerance]))


@dataclass
class Run:
    """The lightest design that seems to bear its load, and each analysis on the way to it."""

    best: Model
    generations: list[int] = field(default_factory=list)
    errors: list[float] = field(default_factory=list)  # the estimates that it stops on
    unknowns: list[int] = field(default_factory=list)
    areas: list[float] = field(default_factory=list)  # the lightest so far; NaN before the first
    seconds: list[float] = field(default_factory=list)  # of the processor, so far


def evolve(
    model: Model, strategy: Strategy, population: int, generations: int, level: int | None = None
) -> Run:
    """Least area, with the peak stress below the model's parameter `limit`.

    With a `level`, each design starts from that uniform grid and not from cgfem's first mesh.
    """
    problem, run, started = design_problem(model), Run(model), process_time()
    falling = min(FALLING_GENERATIONS, generations) if strategy.first_tolerance else 0
    raw, scored = strategy.stop == "fe", count()
    options: dict[str, Any] = {
        "stop": strategy.stop,
        "order": strategy.order,
        "goal": "energy" if raw else None,
    }

    def broken_rules(unit: Floats) -> float:
        scope = {**model.parameters, **problem.design_at(unit)}
        return sum(
            max(float(rule.excess.evaluate(scope)), 0) for rule in problem.geometric_constraints
        )

    def score(unit: Floats) -> float:
        generation = next(scored) // population
        if broken := broken_rules(unit):
            return _IMPOSSIBLE * (1 + broken)
        try:
            design = model.with_parameters(**problem.design_at(unit))
            job = job_for(design, options | {"tolerance": strategy.tolerance_in(generation)})
            space = first_space(job) if level is None else uniform_space(job, level)
            for stage in refine(study_of(job, OneDesign()), space, started):
                if stage.criterion.relative <= job.options.tolerance and level is not None:
                    break  # the loop would go on to resolve the necks
            analysis = stage.analysis
        except InputError:
            return _IMPOSSIBLE
        peak = _raw_peak(analysis) if raw else analysis.hot_spots.highest.value
        excess, area = peak / design.parameters["limit"] - 1, design.problem.boundary.area
        afresh = not run.areas or run.generations[-1] < falling <= generation
        lightest = np.nan if afresh else run.areas[-1]
        if excess <= 0 and not area >= lightest:
            run.best, lightest = design, area
        run.generations.append(generation)
        run.errors.append(analysis.relative if raw else analysis.recovered_relative)
        run.unknowns.append(analysis.space.dofs)
        run.areas.append(lightest)
        run.seconds.append(process_time() - started)
        return _YIELDS + np.log1p(excess) if excess > 0 else np.log(area)

    # Every strategy starts from the same designs: the model's, and others that keep the rules.
    random, first = np.random.default_rng(0), [problem.unit_of(model.parameters)]
    while len(first) < population:
        unit = first[0] + random.random() * (random.random(len(first[0])) - first[0])
        first += [] if broken_rules(unit) else [unit]
    # A design that passed at a loose tolerance may yield, so all are judged again at the last one.
    designs = np.array(first)
    for length in filter(None, (falling, generations - falling)):
        designs = differential_evolution(
            score, [(0, 1)] * len(first[0]), init=designs, maxiter=length - 1,
            recombination=0.9, tol=0, polish=False, seed=random,
        ).population  # fmt: skip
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
