"""Analyses that follow the static one, each in its own loop and on its own meshes.

To add one, write a `FurtherStudy` whose estimate is a `Finding`, and list it in `studies/run.py`.
Its `Account`, in `results/`, words it for users. Sweeps and optimisations then read it too.
"""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from time import perf_counter
from typing import Any, ClassVar, Generic, Self, TypeVar

from cgfem.adapt.first_mesh import Discretisation, first_space
from cgfem.adapt.loop import refine
from cgfem.adapt.options import Options
from cgfem.adapt.step import Step
from cgfem.adapt.store import Store
from cgfem.adapt.study import S, Study
from cgfem.fem.space import Space
from cgfem.model.expansion import on_any_mesh
from cgfem.native.threads import blas_threads
from cgfem.studies.load_cases import Stage, UnderLoads


@dataclass(frozen=True, eq=False, kw_only=True)
class Finding(ABC):
    """What a further study knows after one mesh."""

    job: Discretisation
    space: Space
    steps: tuple[Step, ...] = ()  # of the coarser meshes, and once it is timed of this one

    @property
    @abstractmethod
    def relative(self) -> float:
        """The estimated relative error that the tolerance applies to."""

    @property
    def converged(self) -> bool:
        return self.relative <= self.job.options.tolerance

    @property
    def finished(self) -> bool:
        return self.converged

    def timed(self, started: float) -> Self:
        step = Step(self.space.dofs, self.relative, perf_counter() - started)
        return replace(self, steps=(*self.steps, step))

    def response(self, name: str) -> float:
        """A number that `[optimize]` reads. An InputError says why this design has none."""
        raise NotImplementedError

    def rivals(self, name: str) -> list[float]:
        """The values that take a response's place when they cross it, equally many each time."""
        return []


F = TypeVar("F", bound=Finding)


class FurtherStudy(Study[S, F], Generic[S, F]):
    """One further analysis of one load case.

    `load_error` is the relative error that the loads already have, from a solved temperature.
    """

    key: ClassVar[str]  # its name among the results

    def __init__(self, job: Discretisation, store: Store, load_error: float = 0.0) -> None:
        self.job = replace(job, problem=on_any_mesh(job.problem))
        self.store, self.load_error = store, load_error

    @property
    def options(self) -> Options:
        return self.job.options

    @classmethod
    @abstractmethod
    def asked(cls, job: Discretisation) -> bool:
        """Whether the model and its options ask for it. An InputError if they lack something."""

    @classmethod
    def reads_loads(cls, options: Options) -> bool:
        """If not, one run serves every load case."""
        return True

    @classmethod
    def options_for(cls, response: str) -> dict[str, Any] | None:
        """The least options with which it gives this response, or None if that is not its own."""
        return None

    @classmethod
    def preview(cls, analysis: Any, structure: Any, store: Store) -> Finding | None:
        """What it can tell cheaply from the first static mesh, which stands until it runs."""
        return None

    def is_needed(self, static: Stage) -> bool:
        """Whether to run, given its load case's last stage, which holds the preview."""
        return True

    def first_space(self) -> Space:
        return first_space(self.job)

    def on_cells_of(self, other: F) -> F:
        """The finding on a close design's cells, cut anew, so that the mesh's error cancels."""
        self.job = replace(self.job, grid=other.job.grid, order=other.space.basis.order)
        space = self.job.space_for(other.space.mesh.tree.split)
        return self.estimate(self.solve(space, other), None)


Kind = type[FurtherStudy[Any, Any]]


class FurtherAnalyses:
    """Those that a static study's model and options ask for. They attach to its stages."""

    def __init__(self, static: UnderLoads[Any, Any], kinds: Sequence[Kind]) -> None:
        self.static = static
        self.kinds = {kind.key: kind for kind in kinds if kind.asked(static.job)}
        static.keeps_first = bool(self.kinds)

    def previewed(self, stage: Stage, keys: Collection[str] | None = None) -> Stage:
        """A static stage that awaits these analyses, or all that it does not have yet."""
        for key in self._missing(stage, keys):
            for case, found in self._previews[key].items():
                stage = stage.with_finding(key, found, [case])
        return stage

    def refinements(self, stage: Stage, keys: Collection[str] | None = None) -> Iterator[Stage]:
        """After the last static stage, the stage after each mesh of each analysis in turn."""
        for key in self.kinds if keys is None else keys:
            kind, names = self.kinds[key], list(stage.cases or [""])
            shared = not kind.reads_loads(self.static.options)
            for cases in [names] if shared else [[name] for name in names]:
                started, own = perf_counter(), stage.case(cases[0])
                study = kind(own.analysis.job, self.static.store, own.criterion.load_error)
                if study.is_needed(own):
                    for found in refine(study, study.first_space(), started):
                        yield (stage := stage.with_finding(key, found, cases))

    def finished(self, stage: Stage, keys: Collection[str] | None = None) -> Stage:
        """The last static stage with these analyses run to their end, or all that it lacks."""
        keys = self._missing(stage, keys)
        last = self.previewed(stage, keys)
        for each in self.refinements(last, keys):
            last = each
        return last

    def _missing(self, stage: Stage, keys: Collection[str] | None) -> list[str]:
        wanted = (key for key in self.kinds if keys is None or key in keys)
        return [key for key in wanted if key not in stage.further]

    @cached_property
    def _previews(self) -> dict[str, dict[str, Finding | None]]:
        first, self.static.first = self.static.first, {}  # its factors may now be freed
        first = {case: (each[0], self.static.stiffness_in(each[1])) for case, each in first.items()}
        with blas_threads(1):
            return {
                key: {case: kind.preview(*each, self.static.store) for case, each in first.items()}
                for key, kind in self.kinds.items()
            }
