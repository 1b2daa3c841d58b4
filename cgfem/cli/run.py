"""`cgfem run`: solve a case and write its results."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from cgfem.cli.flags import ANALYSIS, flags, given, json_flag, set_flag
from cgfem.cli.interrupt import interruptible
from cgfem.cli.progress import COMPILING, step_line, working
from cgfem.cli.status import NOT_CONVERGED, say, warn
from cgfem.io.atomic import check_writable, remove, write_text
from cgfem.io.results import to_json
from cgfem.memory import MB, is_shortage, require_address_space

if TYPE_CHECKING:
    from cgfem.adapt.result import Result
    from cgfem.model.model import Model

RESULTS, SOLUTION, REPORT = OUTPUTS = "results.json", "solution.vtu", "report.html"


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
    from cgfem.adapt.remarks import cut_short, summary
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

    result, mishap = _solve(model, given(options))
    results = result.to_dict()
    if mishap and not result.converged:
        results["warnings"] = cut_short(results["warnings"], mishap)
    # The answer comes first, so that no trouble with the files can lose it.
    try:
        if as_json:
            click.echo(to_json(results), nl=False)
            warn(results["warnings"])
        else:
            click.echo(f"\n{summary(model, result.options, results)}")
    finally:  # nor may a closed pipe lose the files
        if out is not None:
            _write(out, result, results)
    if not result.converged:
        raise SystemExit(NOT_CONVERGED)


def _solve(model: Model, options: dict[str, Any]) -> tuple[Result, str | None]:
    """The last finished mesh's result, and what cut the refinement short, if anything did."""
    from cgfem.adapt.loop import refinements
    from cgfem.native.compiler import on_compile

    result = None
    try:
        with (
            working("Solving") as tell,
            interruptible() as pressed,
            on_compile(lambda: tell(COMPILING)),
        ):
            for result in refinements(model, **options):
                tell(step_line(len(result.steps), result.steps[-1]))
                if pressed.is_set():
                    break
    except (KeyboardInterrupt, Exception) as stop:
        interrupted = isinstance(stop, KeyboardInterrupt)
        if result is None or not (interrupted or is_shortage(stop)):
            raise
        return result, "was interrupted" if interrupted else "ran out of memory"
    assert result is not None
    return result, None


def _write(folder: Path, result: Result, results: dict[str, Any]) -> None:
    write_text(folder / RESULTS, to_json(results))
    # Should this run be cut short, an earlier run's pictures must not pass for its own.
    for name in SOLUTION, REPORT:
        remove(folder / name)
    try:
        _write_pictures(folder, result, results)
    except Exception as error:
        if not is_shortage(error):
            raise
        what = f"{folder / RESULTS} is written, but not all the pictures"
        if result.converged:
            raise MemoryError(what) from error
        warn([f"Out of memory: {what}."])  # the status must still say that the tolerance is not met
        return
    say(f"\nWrote {RESULTS}, {SOLUTION} and {REPORT}. Open {(folder / REPORT).absolute()}")


def _write_pictures(folder: Path, result: Result, results: dict[str, Any]) -> None:
    # Python's own import machinery, and Matplotlib's fonts, fail obscurely without room.
    require_address_space(80 * MB, "drawing the report")
    from cgfem.io.vtu import write_vtu
    from cgfem.report.exhibit import exhibit_of
    from cgfem.report.page import page

    with working("Writing the results"):
        exhibit = exhibit_of(result, results)
        write_vtu(folder / SOLUTION, exhibit.picture)
        write_text(folder / REPORT, page(exhibit))
