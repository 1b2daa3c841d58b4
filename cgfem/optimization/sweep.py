"""Analyse every combination of some parameters' values."""

import math
import os
from collections.abc import Callable, Iterable, Mapping
from itertools import product
from typing import Any

from cgfem import values
from cgfem.errors import InputError
from cgfem.model.model import Model
from cgfem.optimization.evaluator import Trial
from cgfem.optimization.study import Progress, Running, Study, check_rebuildable, settings_for

MOST_DESIGNS = 100_000
_SPANNING = 16  # designs that the root cell is placed around


def sweep(
    model: Model,
    vary: Mapping[str, Iterable[float]],
    *,
    workers: int = 1,
    scheduler: str | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    resume: bool = False,
    progress: Callable[[Progress], None] | None = None,
    **options: Any,
) -> list[dict[str, Any]]:
    """One `{parameters, results}` for each design, or `{parameters, error}` if it is impossible.

    A row whose analysis ran out of memory, or killed its workers, has an `error` and a `fault`,
    and is tried again on resuming. The last parameter of `vary` changes fastest.
    The keywords are those of `optimize`.

    >>> import cgfem
    >>> rows = cgfem.sweep(cgfem.load("kirsch"), {"cx": [0, 1, 3.5]})
    >>> ["error" in row for row in rows]
    [False, False, True]
    """
    check_rebuildable(model)
    axes, running = _axes(model, vary), Running(workers, scheduler, checkpoint, resume)
    designs = [tuple(zip(axes, row, strict=True)) for row in product(*axes.values())]
    middle = Trial(
        "results", tuple((name, axis[(len(axis) - 1) // 2]) for name, axis in axes.items())
    )
    trials = [
        middle if each == middle.design else Trial("results", each, middle) for each in designs
    ]
    corners = product(*({min(axis), max(axis)} for axis in axes.values()))
    spanning = [
        dict(zip(axes, row, strict=True)) for row, _ in zip(corners, range(_SPANNING), strict=False)
    ]
    with Study(settings_for(model, options, [dict(middle.design), *spanning]), running) as study:

        def report() -> None:
            if progress:
                progress(Progress(len(study.asked), len(study.asked) / len(trials)))

        outcomes = study.run(trials, report)
    return [
        {"parameters": dict(design), **outcome}
        for design, outcome in zip(designs, outcomes, strict=True)
    ]


def _axes(model: Model, vary: Mapping[str, Iterable[float]]) -> dict[str, list[float]]:
    if not isinstance(vary, Mapping) or not vary:
        raise InputError('Say what to vary, as in {"width": [10, 20, 30]}.')
    axes = {}
    for name, axis in vary.items():
        if name not in model.parameters:
            hint = values.suggestion(name, model.parameters)
            raise InputError(f"There is no parameter {name!r} to vary. {hint}")
        listed = list(axis) if isinstance(axis, Iterable) and not isinstance(axis, str) else axis
        axes[name] = values.numbers(listed, f"the values of {name}")
        if not axes[name]:
            raise InputError(f"{name} has no values to take. Give at least one.")
    if (count := math.prod(map(len, axes.values()))) > MOST_DESIGNS:
        raise InputError(
            f"That is {count:,} designs, and the limit is {MOST_DESIGNS:,}. Take fewer."
        )
    return axes
