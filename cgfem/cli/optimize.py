"""`cgfem optimize`: find the best design, and write it out."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from cgfem.cli.flags import given
from cgfem.cli.progress import working
from cgfem.cli.status import NOT_CONVERGED, say, warn
from cgfem.cli.study import checkpoint_in, load_case, study_flags, watching
from cgfem.io.atomic import write_text
from cgfem.io.results import to_json

if TYPE_CHECKING:
    from cgfem.model.model import Model
    from cgfem.optimization.optimum import Optimum

RESULTS, CASE, REPORT = OUTPUTS = "results.json", "best.toml", "report.html"
_NOT_OPTIONS = "method", "seed", "population", "generations", "workers", "scheduler"


@click.command(short_help="Find the best design for a case's [optimize] table.")
@click.argument("case")
@click.option("--method", metavar="NAME", help="gradient (the default), or de for evolution.")
@click.option("--seed", metavar="N", type=int, help="Of the random designs. By default, 0.")
@click.option("--population", metavar="N", type=int, help="Designs in a generation of de (30).")
@click.option("--generations", metavar="N", type=int, help="The most generations of de (150).")
@study_flags
def optimize(
    case: str,
    parameters: dict[str, Any],
    out: Path | None,
    as_json: bool,
    resume: bool,
    **keywords: Any,
) -> None:
    """Optimise CASE, a case file or the name of an example.

    Writes results.json, best.toml, best.dxf (best.stl for a solid) and report.html; with --json
    and no --out, it writes no files. After Ctrl-C or a crash, --resume goes on where it stopped.
    """
    from cgfem.io.best_case import shape_name
    from cgfem.optimization.optimize import optimize

    (model, inputs), keywords = load_case(case, parameters), given(keywords)
    if out is None and (resume or not as_json):
        out = Path(f"{inputs[0].stem}-optimum")
    checkpoint = checkpoint_in(out, (*OUTPUTS, shape_name(model)), inputs, resume)
    with watching("Optimising", checkpoint, is_search=True) as watch:
        best = optimize(model, checkpoint=checkpoint, resume=resume, progress=watch, **keywords)
    # The answer comes first, so that no trouble with the files can lose it.
    click.echo(to_json(best.to_dict()) if as_json else f"\n{best}\n", nl=False)
    warn(best.warnings if as_json else [])
    if out is not None:
        options = {name: value for name, value in keywords.items() if name not in _NOT_OPTIONS}
        _write(out, model, best, options)
    if not (best.feasible and best.result.converged):
        raise SystemExit(NOT_CONVERGED)


def _write(folder: Path, model: Model, best: Optimum, options: dict[str, Any]) -> None:
    from cgfem.io.best_case import case_text, shape_name, write_shape
    from cgfem.optimization.optimize import first_result
    from cgfem.report.pages.optimum_page import optimum_page

    shape = shape_name(model)
    with working("Writing the results"):
        # Should this run be cut short, an earlier run's files must not pass for its own.
        for name in (*OUTPUTS, shape):
            (folder / name).unlink(missing_ok=True)
        write_text(folder / RESULTS, to_json(best.to_dict()))
        used = best.result.options
        goal = {"goal": used.goal, "stop": used.stop} if used.goal else {}
        write_text(folder / CASE, case_text(best.model, options | goal, folder))
        write_shape(folder / shape, best.model)
        write_text(folder / REPORT, optimum_page(best, first_result(model, best, options)))
    say(f"\nWrote {RESULTS}, {CASE}, {shape} and {REPORT}. Open {(folder / REPORT).absolute()}")
