"""Runs trials: each one once, here or on a cluster, with every outcome checkpointed."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass, replace
from importlib.util import find_spec
from typing import Any

import numpy as np

from cgfem import values
from cgfem.errors import InputError, how_to_install
from cgfem.model.model import Model
from cgfem.optimization.checkpoint import Checkpoint
from cgfem.optimization.dimension import dimension_of
from cgfem.optimization.evaluator import Evaluator, Outcome, Settings, Trial


@dataclass(frozen=True)
class Progress:
    """Where a run stands. `best` is the lowest objective of a feasible design so far."""

    analyses: int
    done: float  # from 0 to 1; an optimiser can only guess it
    best: float | None = None


@dataclass(frozen=True)
class Running:
    """Where a study runs and where it keeps its progress. None of this changes an answer."""

    workers: int = 1
    scheduler: str | None = None
    checkpoint: str | os.PathLike[str] | None = None
    resume: bool = False

    def __post_init__(self) -> None:
        vars(self)["workers"] = counted(self.workers, "workers", 1)
        if self.workers > 1 and self.scheduler is not None:
            raise InputError("A scheduler brings its own workers. Give workers or scheduler.")
        if self.distributed and find_spec("distributed") is None:
            raise InputError(f"Workers and schedulers need Dask. {how_to_install('cluster')}")

    @property
    def distributed(self) -> bool:
        return self.workers > 1 or self.scheduler is not None


class Study(ExitStack):
    """A context, at whose end the workers are let go. They start only when first needed."""

    def __init__(self, settings: Settings, running: Running) -> None:
        super().__init__()
        self.settings, self.running = settings, running
        self.asked: set[Trial] = set()
        self._checkpoint = Checkpoint(settings, running.checkpoint, running.resume)
        self._evaluator = Evaluator(settings)
        self._cluster: Any = None

    def run(
        self, trials: Sequence[Trial], each: Callable[[], None], again: bool = False
    ) -> list[Outcome]:
        """The outcomes in the trials' order. `each` is called after every analysis.

        Saved outcomes are used, unless the trials are to be analysed `again`.
        """
        outcomes = {trial: None if again else self._checkpoint.get(trial) for trial in trials}
        self.asked.update(trial for trial, outcome in outcomes.items() if outcome is not None)
        new = [trial for trial, outcome in outcomes.items() if outcome is None]
        for trial, outcome in self._answer(new) if new else ():
            self.asked.add(trial)
            each()  # first, so that it can stop us before a Ctrl-C is recorded as a bad design
            outcomes[trial] = outcome
            if "fault" not in outcome:
                self._checkpoint.add(trial, outcome)
        return [outcomes[trial] or {} for trial in trials]

    def _answer(self, trials: list[Trial]) -> Iterator[tuple[Trial, Outcome]]:
        if not self.running.distributed:
            return ((trial, self._evaluator(trial)) for trial in trials)
        from cgfem.optimization.cluster import cluster_for

        workers, scheduler = self.running.workers, self.running.scheduler
        cluster = self._cluster or self.enter_context(
            cluster_for(self.settings, workers, scheduler)
        )
        self._cluster = cluster
        return cluster.answer(trials)


def settings_for(
    model: Model,
    options: Mapping[str, Any],
    designs: Iterable[Mapping[str, float]],
    responses: tuple[str, ...] = (),
) -> Settings:
    """With one root cell around all these designs. One that it does not suit gets its own."""
    settings, boxes = Settings(model, options, responses), []
    settings.merged_options  # noqa: B018  # refuse bad options once, not for each design
    for design in designs:
        with suppress(InputError):  # its own trial will say what is wrong with it
            boxes.append(model.with_parameters(**design).problem.boundary.bbox)
    if not boxes:
        return settings
    return replace(settings, root=dimension_of(model).root_around(np.array(boxes)))


def check_rebuildable(model: Model) -> None:
    if not isinstance(model, Model):
        raise InputError(f"Expected a model, not {type(model).__name__}. Use cgfem.load(path).")
    model.with_parameters()


def counted(value: Any, name: str, fewest: int) -> int:
    number = values.number(value, name)
    if number != int(number) or number < fewest:
        raise InputError(f"{name} must be a whole number, at least {fewest}, not {number:g}.")
    return int(value)
