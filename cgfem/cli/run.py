"""`cgfem run`: solve a case and write its results."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from cgfem.cli.flags import ANALYSIS, flags, given, json_flag, set_flag
from cgfem.cli.interrupt import interruptible
from cgfem.cli.progress import COMPILING, new_lines, working
from cgfem.cli.status import NOT_CONVERGED, say, warn
from cgfem.io.atomic import check_writable
from cgfem.io.results import to_json
from cgfem.memory import is_shortage
from cgfem.report.save import OUTPUTS, REPORT, RESULTS, SOLUTION

if TYPE_CHECKING:
    from cgfem.model.model import Model
    from cgfem.results.result import Result


@click.command(short_help="Solve a case, and write its results and report.")
@click.argument("case")
@set_flag
@click.option(
    "--out",
    metavar="DIR",
    type=Path,
    help="The folder for the results. By default it is named after the case.",
)
@json_flag
@flags(ANALYSIS)
def run(
    case: str, parameters: dict[str, Any], out: Path | None, as_json: bool, **options: Any
) -> None:
    """Solve CASE, a case file or the name of an example.

    Writes results.json, solution.vtu and report.html; with --json and no --out, it writes no
    files. Ctrl-C keeps the results of the last finished mesh.
    """
    from cgfem.io.case import load, locate

    path = locate(case)
    if path != Path(case) and Path(f"{case}.toml").is_file():
        warn([f"This solves the example {case}. To solve your own file, name it: {case}.toml"])
    model = load(path, **parameters)
    if out is None and not as_json:
        out = Path(path.stem)
    if out is not None:
        for name in OUTPUTS:
            check_writable(out / name, inputs=[path])

    result = _solve(model, given(options))
    # The answer comes first, so that no trouble with the files can lose it.
    try:
        if as_json:
            click.echo(to_json(result.to_dict()), nl=False)
            warn(result.warnings)
        else:
            click.echo(f"\n{result}")
    finally:  # nor may a closed pipe lose the files
        if out is not None:
            _write(out, result)
    if not result.converged:
        raise SystemExit(NOT_CONVERGED)


def _solve(model: Model, options: dict[str, Any]) -> Result:
    """The last finished mesh's result, also after Ctrl-C or a lack of memory."""
    from cgfem.native.compiler import on_compile
    from cgfem.results.solve import result_of
    from cgfem.studies.run import refinements

    stage, told = None, set[str]()
    try:
        with (
            working("Solving") as tell,
            interruptible() as pressed,
            on_compile(lambda: tell(COMPILING)),
        ):
            for stage in refinements(model, **options):
                for line in new_lines(stage, told):
                    tell(line)
                if pressed.is_set():
                    raise KeyboardInterrupt
    except (KeyboardInterrupt, Exception) as stop:
        interrupted = isinstance(stop, KeyboardInterrupt)
        if stage is None or not (interrupted or is_shortage(stop)):
            raise
        stage = replace(stage, mishap="was interrupted" if interrupted else "ran out of memory")
    assert stage is not None
    return result_of(model, stage)


def _write(folder: Path, result: Result) -> None:
    try:
        with working("Writing the results"):
            result.save(folder)
    except MemoryError as error:
        if result.converged:
            raise
        warn([f"Out of memory: {error}."])  # the status must still say that it did not converge
        return
    say(f"\nWrote {RESULTS}, {SOLUTION} and {REPORT}. Open {(folder / REPORT).absolute()}")
