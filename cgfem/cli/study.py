"""What `cgfem optimize` and `cgfem sweep` share: their flags, their folder and their progress."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from time import monotonic
from typing import TYPE_CHECKING, Any

import click

from cgfem.cli.flags import ANALYSIS, Command, flags, json_flag, set_flag
from cgfem.cli.interrupt import interruptible
from cgfem.cli.progress import COMPILING
from cgfem.cli.status import say, warn
from cgfem.errors import InputError
from cgfem.io.atomic import check_writable

if TYPE_CHECKING:
    from cgfem.model.model import Model
    from cgfem.optimization.study import Progress

CHECKPOINT = "checkpoint.jsonl"
_QUIET = 5.0  # seconds between lines of progress, where there is no terminal for a bar


def study_flags(command: Command) -> Command:
    for flag in reversed(
        [
            set_flag,
            click.option(
                "--out",
                metavar="DIR",
                type=Path,
                help="The folder for the results. By default it is named after the case.",
            ),
            json_flag,
            click.option("--workers", metavar="N", type=int, help="Analyse in N processes."),
            click.option("--scheduler", metavar="ADDRESS", help="Analyse on this Dask cluster."),
            click.option("--resume", is_flag=True, help="Go on from the folder's checkpoint."),
            flags(ANALYSIS),
        ]
    ):
        command = flag(command)
    return command


def load_case(case: str, parameters: dict[str, Any]) -> tuple[Model, list[Path]]:
    """The model, and the files that it was read from, the case first."""
    from cgfem.io.best_case import drawing_of
    from cgfem.io.case import Case, load, locate

    path = locate(case)
    if path != Path(case) and Path(f"{case}.toml").is_file():
        warn([f"This uses the example {case}. To use your own file, name it: {case}.toml"])
    model = load(path, **parameters)
    assert isinstance(model.builder, Case)
    return model, [path, *filter(None, [drawing_of(model.builder)])]


def checkpoint_in(
    folder: Path | None, outputs: Iterable[str], inputs: list[Path], resume: bool
) -> Path | None:
    """Refuses a folder that cannot take the outputs now, rather than after a long run."""
    if folder is None:
        return None
    for name in (*outputs, CHECKPOINT):
        check_writable(folder / name, inputs)
    if resume and not (folder / CHECKPOINT).exists():
        say(f"There is no checkpoint in {folder}, so this run starts from the beginning.")
    return folder / CHECKPOINT


@contextmanager
def watching(
    activity: str, checkpoint: Path | None, is_search: bool = False
) -> Iterator[Callable[[Progress], None]]:
    """Gives the function that a study tells its progress to, and that passes on a Ctrl-C.

    A search cannot know how much is left, so it shows no share.
    """
    from cgfem.native.compiler import on_compile

    began = False
    try:
        with (
            (_bar if sys.stderr.isatty() else _lines)(activity, is_search) as (show, tell),
            interruptible() as pressed,
            on_compile(lambda: tell(COMPILING)),
        ):

            def watch(progress: Progress) -> None:
                nonlocal began
                began = True
                if pressed.is_set():
                    raise KeyboardInterrupt
                show(progress.done, _standing(progress, is_search))

            yield watch
    except (KeyboardInterrupt, Exception) as stop:
        refused = isinstance(stop, InputError) and not began
        if checkpoint is not None and checkpoint.exists() and not refused:
            say(f"The finished analyses are in {checkpoint}. Add --resume to go on from them.")
        raise


def _standing(progress: Progress, is_search: bool) -> str:
    analyses = f"{progress.analyses:,} {'analysis' if progress.analyses == 1 else 'analyses'}"
    if not is_search:
        return f"{analyses}, {progress.done:.0%}"
    if progress.best is None:
        return f"{analyses}, no feasible design yet"
    return f"{analyses}, best feasible objective {progress.best:.6g}"


Display = tuple[Callable[[float, str], None], Callable[[str], None]]


@contextmanager
def _bar(activity: str, is_search: bool) -> Iterator[Display]:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

    console = Console(stderr=True, markup=False, highlight=False, soft_wrap=True)
    sign = SpinnerColumn() if is_search else BarColumn()
    columns = TextColumn(activity), sign, TimeElapsedColumn(), "{task.description}"
    with Progress(*columns, console=console, transient=True, redirect_stdout=False) as bar:
        task = bar.add_task("", total=None if is_search else 1)
        yield lambda done, text: bar.update(task, completed=done, description=text), console.print


@contextmanager
def _lines(activity: str, _is_search: bool) -> Iterator[Display]:
    last = monotonic()

    def show(_done: float, text: str) -> None:
        nonlocal last
        if monotonic() - last > _QUIET:
            last = monotonic()
            say(f"{activity}: {text}")

    yield show, say
