"""The analysis of one design, which is the same on whichever worker it runs.

A trial names the earlier design that it starts from, its anchor, and takes that design's mesh and
store. A worker that lacks the anchor analyses it first. So no mesh travels, no mesh grows from
design to design, and no answer depends on what a worker happened to do before.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from time import perf_counter
from typing import Any, Literal

from cgfem.adapt.first_mesh import first_space
from cgfem.adapt.loop import refine
from cgfem.adapt.options import PEAK, Options
from cgfem.adapt.store import NO_CELLS, Store, suits
from cgfem.errors import InputError
from cgfem.memory import is_shortage
from cgfem.mesh.grid import Grid
from cgfem.model.model import Model
from cgfem.native.threads import blas_threads
from cgfem.optimization.case_builder import case_of
from cgfem.optimization.cross_section import CrossSectionDesign
from cgfem.optimization.dimension import dimension_of
from cgfem.optimization.further import kinds_read, options_to_read, values_of
from cgfem.optimization.neighbourhood import Neighbourhood
from cgfem.optimization.responses import (
    Analyses,
    analysis_for,
    case_name,
    is_geometric,
    plain_name,
)
from cgfem.results.result import Result
from cgfem.results.solve import result_of
from cgfem.studies import run
from cgfem.studies.compatibility import check_together
from cgfem.studies.further import Finding, FurtherAnalyses
from cgfem.studies.load_cases import Stage, range_key
from cgfem.studies.run import first_study, job_for

# Plain JSON: what the trial's kind asks for, or {"error": reason} for an impossible design. Where
# the machine failed and not the design, it also has a "fault", and is never saved.
Outcome = dict[str, Any]
MEMORY, WORKER = "memory", "worker"  # the faults
_KEPT = 3  # an anchor, a design that started from it, and the one being tried


@dataclass(frozen=True)
class Trial:
    """A request for one analysis.

    "results" asks for all of them, and "responses" for those that are optimised. "frozen" asks
    for the responses and the values at the sample points on the anchor's cells, with no refinement.
    """

    kind: Literal["results", "responses", "frozen"]
    design: tuple[tuple[str, float], ...]
    anchor: "Trial | None" = None
    tolerance: float | None = None  # in place of the full one

    @property
    def label(self) -> str:
        return ", ".join(f"{name} = {value:g}" for name, value in self.design)


@dataclass(frozen=True, eq=False)
class Settings:
    """How every design of a study is analysed."""

    model: Model
    options: Mapping[str, Any]
    responses: tuple[str, ...] = ()
    root: Grid | None = None

    @cached_property
    def needed_options(self) -> dict[str, Any]:
        """With those that the responses of further analyses need."""
        Options.merged(self.model.analysis, self.options)  # refuses bad ones before they are raised
        return options_to_read(self.responses, self.model, self.options)

    @cached_property
    def merged_options(self) -> Options:
        options = Options.merged(self.model.analysis, self.needed_options, self.model.dimension)
        options.check_goal(self.model.quantities)
        check_together(self.model.problem, options)
        if options.plastic and self.responses:
            raise InputError(
                "[optimize] does not go with `plastic`: its gradients are for elastic parts. Leave "
                "`plastic` out and constrain limit_factor, or use a sweep."
            )
        return options

    @cached_property
    def goals(self) -> list[str | None]:
        """The mesh is refined for each in turn, so that every response meets the tolerance."""
        own = (
            [self.merged_options.goal]
            if self.merged_options.goal or self.merged_options.stop != "fe"
            else []
        )
        further = kinds_read(self.responses, self.model)
        names = [plain_name(each) for each in self.responses if each not in further]
        names = [name for name in names if not is_geometric(name, self.model.problem)]
        if not names and (own or not self.responses):
            return own or [None]
        return list(dict.fromkeys([*own, *dimension_of(self.model).goals(names, self.model)]))


@dataclass(frozen=True, eq=False)
class Solved:
    """One design, at the end of its refinement."""

    model: Model
    stage: Stage
    store: Store
    further: FurtherAnalyses

    @property
    def analysis(self) -> Any:
        return self.stage.analysis

    @property
    def analyses(self) -> Analyses:
        stages = self.stage.cases | {
            range_key(name): each for name, each in self.stage.ranges.items()
        }
        return {name: each.analysis for name, each in stages.items()} or {"": self.analysis}

    @cached_property
    def result(self) -> Result:
        return result_of(self.model, self.stage)

    @cached_property
    def whole_result(self) -> Result:
        """With the further analyses that no response reads, too."""
        return result_of(self.model, self.further.finished(self.stage))

    def findings(self, names: tuple[str, ...]) -> dict[str, Finding]:
        """The one that each response of a further analysis is read from."""
        return {
            name: self.stage.case(case_name(name, self.analyses)).further[kind.key]
            for name, kind in kinds_read(names, self.model).items()
        }

    def responses(self, names: tuple[str, ...]) -> dict[str, float]:
        further = values_of(self.findings(names))
        static = dimension_of(self.model).responses(
            self.analyses, tuple(each for each in names if each not in further)
        )
        return {name: (static | further)[name] for name in names}

    def check_finite(self, response: str) -> None:
        analysis = analysis_for(response, self.analyses)
        dimension_of(self.model).check_finite(plain_name(response), analysis)

    def neighbourhood(self, settings: Settings) -> Neighbourhood:
        findings = self.findings(settings.responses)
        names = tuple(each for each in settings.responses if each not in findings)
        kind = dimension_of(self.model).neighbourhood
        return kind(settings.model, self.model, self.analyses, self.store, names, findings)


SolvedDesign = Solved | CrossSectionDesign


class Evaluator:
    """Answers trials, and keeps the last few designs for those that start from them."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self._kept: dict[Trial, SolvedDesign | Exception] = {}
        self._around: Neighbourhood | None = None

    def __call__(self, trial: Trial) -> Outcome:
        try:
            if trial.kind == "frozen":
                return self._frozen(trial)
            solved = self._solved(trial)
            if trial.kind == "results":
                return {"results": solved.whole_result.to_dict()}
            return {"responses": trusted_responses(solved, self.settings.responses)}
        except Exception as error:
            if is_shortage(error):
                cause = f" {str(error).rstrip('.')}." if str(error) else ""
                return {"error": f"The analysis ran out of memory.{cause}", "fault": MEMORY}
            if isinstance(error, InputError):
                return {"error": reason(error, self.settings.model)}
            error.add_note(f"This stopped the analysis of the design with {trial.label}.")
            raise

    def _solved(self, trial: Trial) -> SolvedDesign:
        solved = self._kept.pop(trial, None)
        if solved is None:
            try:
                solved = solve_design(self.settings, trial, self._start(trial))
            except Exception as error:
                if is_shortage(error):  # kept as a new error, whose traceback holds no arrays
                    solved, self._kept, self._around = MemoryError(str(error)), {}, None
                elif isinstance(error, InputError):
                    solved = error
                else:
                    raise
        self._kept = dict([*self._kept.items(), (trial, solved)][-_KEPT:])
        if isinstance(solved, Exception):
            raise solved.with_traceback(None)
        return solved

    def _start(self, trial: Trial) -> SolvedDesign | None:
        try:
            anchor = self._solved(trial.anchor) if trial.anchor else None
        except (InputError, MemoryError):  # the anchor's own trial reports why
            return None
        return anchor if anchor and anchor.result.converged else None

    def _frozen(self, trial: Trial) -> Outcome:
        assert trial.anchor is not None
        anchor = self._solved(trial.anchor)
        with blas_threads(1):
            if isinstance(anchor, CrossSectionDesign):
                settings = self.settings
                return anchor.beside(settings.model, dict(trial.design), settings.responses)
            if self._around is None or self._around.model is not anchor.model:
                self._around = anchor.neighbourhood(self.settings)
            around, readings, findings = self._around, self._around.own, self._around.findings
            if trial.design != trial.anchor.design:
                readings = around.at(dict(trial.design)) if around.names else {}
                findings = around.findings_at(dict(trial.design))
            outcome: Outcome = {"responses": values_of(findings)}
            for name, each in findings.items():
                outcome.setdefault("rivals", {})[name] = each.rivals(plain_name(name))
            for name, reading in readings.items():
                if name not in around.points:
                    outcome["responses"][name] = float(reading)
                elif name == PEAK:
                    outcome["stresses"] = reading.tolist()
                else:
                    outcome.setdefault("extremes", {})[name] = reading.tolist()
            return outcome | {"anchor": around.responses | values_of(around.findings)}


def solve_design(settings: Settings, trial: Trial, anchor: Any = None) -> SolvedDesign:
    """Refine for each goal in turn, and stop at one that cannot be met."""
    model = settings.model.with_parameters(**dict(trial.design))
    options = {
        **settings.needed_options,
        **({"tolerance": trial.tolerance} if trial.tolerance else {}),
    }
    if model.beam is not None:
        merged = Options.merged(model.analysis, options)
        return CrossSectionDesign.solved(model, merged, settings.root, anchor)
    store = anchor.store.branch() if anchor else Store()
    mesh, steps = anchor.analysis.space.mesh if anchor else None, []
    for goal in settings.goals:
        criterion = {"goal": goal, "stop": None} if goal else {"goal": None}
        started, job = perf_counter(), job_for(model, {**options, **criterion})
        free = job.options.grid is None and job.options.level is None
        if free and settings.root and suits(settings.root, model.problem.boundary.bbox):
            job = replace(job, grid=settings.root)
        start = mesh.tree.split if mesh and mesh.grid == job.grid else NO_CELLS
        further = FurtherAnalyses(static := first_study(job, store), run.FURTHER)
        for stage in refine(static, first_space(job, start), started):
            steps.append(stage.steps[-1])
        mesh = stage.analysis.space.mesh
        if not stage.converged:
            break
    read = [kind.key for kind in kinds_read(settings.responses, model).values()]
    return Solved(model, further.finished(replace(stage, steps=tuple(steps)), read), store, further)


def trusted_responses(solved: SolvedDesign, names: tuple[str, ...]) -> dict[str, float]:
    """The responses, unless they mean nothing. At a fixed `level`, any error is accepted."""
    result = solved.result
    for response in names:
        solved.check_finite(response)
    if not result.converged and result.options.level is None:
        raise InputError(" ".join(result.warnings[:2]))
    with blas_threads(1):
        return solved.responses(names)


def reason(error: InputError, model: Model) -> str:
    """Why a design failed, without the file's name that every design would repeat."""
    case = case_of(model)
    return str(error).removeprefix(f"{case.path}: " if case else "")
