"""Progress on standard error: a line for each mesh, and on a terminal a spinner below them."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from cgfem.cli.status import say
from cgfem.memory import THREAD_BYTES, can_allocate

if TYPE_CHECKING:
    from cgfem.adapt.step import Step
    from cgfem.studies.load_cases import Stage

COMPILING = "This first run is compiling the solver, which takes 10 to 20 s. It is then kept."


@contextmanager
def working(activity: str) -> Iterator[Callable[[str], None]]:
    """Shows that `activity` goes on, and gives a function that prints a line meanwhile."""
    if not sys.stderr.isatty() or not can_allocate(THREAD_BYTES):  # the spinner is a thread
        yield say
        return

    from rich.console import Console
    from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

    console = Console(stderr=True, markup=False, highlight=False, soft_wrap=True)
    columns = SpinnerColumn(), TextColumn(activity, markup=False), TimeElapsedColumn()
    with Progress(*columns, console=console, transient=True, redirect_stdout=False) as progress:
        progress.add_task(activity, total=None)
        yield console.print


def new_lines(stage: Stage, told: set[str]) -> Iterator[str]:
    """A line for each analysis's last mesh, unless it is among those `told`, which it joins."""
    lines = [step_line(len(stage.steps), stage.steps[-1])]
    for case in stage.cases.values() or [stage]:
        for key, found in case.further.items():
            if found and found.steps:
                words = key.replace("_", " ")
                lines.append(f"{step_line(len(found.steps), found.steps[-1])}, for the {words}")
    for line in lines:
        if line not in told:
            told.add(line)
            yield line


def step_line(count: int, step: Step) -> str:
    errors = f"error {100 * step.relative:7.3g}%"
    if step.goal is not None:
        errors += f", of the goal {100 * step.goal:7.3g}%"
    if step.points is not None:
        errors += f", at points {100 * step.points:7.3g}%"
    if step.heat is not None:
        errors += f", of the conduction {100 * step.heat:7.3g}%"
    if step.recovered is not None:
        errors += f", of the recovered field {100 * step.recovered:7.3g}%"
    return f"Mesh {count:>2}: {step.dofs:>9,} unknowns, {errors}, {step.seconds:6.2f} s"
