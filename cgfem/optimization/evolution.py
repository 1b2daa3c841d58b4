"""Differential evolution (Nadal, 7.2): slow, but it searches the whole box."""

import numpy as np
from scipy.optimize import OptimizeResult, differential_evolution

from cgfem.arrays import Floats
from cgfem.optimization.evaluator import Trial
from cgfem.optimization.search import Design, Search

_ANCHOR_LIFE = 5  # generations: a new anchor costs each worker an analysis
_GATHERED = 0.005  # of each variable's range
_LEVEL = 0.15  # of the tolerance: objectives this close are equal, as far as we can tell
_HOPELESS = 10  # generations in which no design could be analysed


class Evolution:
    def __init__(self, search: Search, population: int, generations: int) -> None:
        self.search, self.population, self.generations = search, population, generations
        self.anchor: Trial | None = None
        self.generation = 0
        self.warnings: list[str] = []
        self.stopped = "gathered"
        self._scale: float | None = None
        self._designs: dict[float, Design] = {}  # by score

    def run(self) -> None:
        search = self.search
        found = differential_evolution(
            self._scores,
            [(0, 1)] * len(search.start),
            init=np.vstack([search.start, search.latin_hypercube(self.population - 1)]),
            maxiter=self.generations - 1,
            strategy="randtobest1bin",  # quicker than the thesis's rand/1, less greedy than best/1
            recombination=0.9,  # a shape's variables seldom act alone
            tol=0,
            atol=-1,  # only `_settled` ends it early
            callback=self._settled,
            seed=search.random,
            polish=False,
            vectorized=True,
            updating="deferred",
        )
        if not search.best().analysed:
            self.stopped = "impossible"
        if not self._settled(found):
            self.stopped = "limit"
            self.warnings.append(
                f"The population had not settled after {self.generations} generations, so a "
                "better design may exist. Raise generations, or go on from this one by gradients."
            )

    def clear_margins(self, design: Design) -> None:
        """The history already holds designs at every distance from the constraints."""

    def _scores(self, columns: Floats) -> Floats:
        search = self.search
        if search.history and self.generation % _ANCHOR_LIFE == 1 and search.best().analysed:
            self.anchor = Trial("responses", search.best().trial.design)
        designs = search.evaluate(list(columns.T.copy()), self.anchor)
        self.generation += 1
        search.done = max(search.done, self.generation / self.generations)
        scores = [self._score(design) for design in designs]
        self._designs.update(zip(scores, designs, strict=True))
        return np.array(scores)

    def _score(self, design: Design) -> float:
        """The design's rank as one number. The method only ever compares two of them."""
        geometric, response, objective = design.rank()
        if geometric or response:
            return (3e3 if geometric else 1e3) + 1e3 * float(np.arctan(geometric or response))
        self._scale = self._scale or abs(objective) or 1.0
        return float(np.arcsinh(objective / self._scale))

    def _settled(self, intermediate_result: OptimizeResult) -> bool:
        """SciPy passes the population only to an argument of this name."""
        search, scores = self.search, intermediate_result.population_energies
        if self.generation >= _HOPELESS and all(
            each.admissible and not each.analysed for each in search.history
        ):
            return True
        spread = np.ptp(intermediate_result.population, axis=0).max()
        search.done = max(search.done, min(np.log(max(spread, _GATHERED)) / np.log(_GATHERED), 1))
        designs = [self._designs[score] for score in scores]
        if not all(each.feasible for each in designs):
            return bool(spread < _GATHERED)
        # The change must be small beside the objective, and beside all that was ever gained.
        seen = [each.objective for each in search.history if each.analysed]
        objectives = np.array([each.objective for each in designs])
        level = _LEVEL * search.tolerance * min(abs(objectives).max(), np.ptp(seen))
        return bool(spread < _GATHERED or objectives.std() <= level)
