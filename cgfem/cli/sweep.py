"""`cgfem sweep`: analyse a case over ranges of its parameters."""

from __future__ import annotations

import math
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from cgfem.cli.flags import given
from cgfem.cli.progress import working
from cgfem.cli.status import NOT_CONVERGED, OUT_OF_MEMORY, say
from cgfem.cli.study import checkpoint_in, load_case, study_flags, watching
from cgfem.digits import plus_minus
from cgfem.errors import InputError
from cgfem.io.atomic import write_bytes, write_text
from cgfem.io.readings import Reading, worst_readings
from cgfem.io.results import to_json
from cgfem.io.sweep_table import csv_text, remark_on

if TYPE_CHECKING:
    from cgfem.model.model import Model

RESULTS, TABLE, PLOT, REPORT = OUTPUTS = "results.json", "sweep.csv", "sweep.png", "report.html"
_LISTED = 40  # rows on the screen
# Those that a case has.
_SHOWN = (
    "max_von_mises",
    "max_temperature",
    "safety_factor",
    "limit_factor",
    "frequency_1",
    "buckling_1",
    "strain_energy",
    "area",
)
_SHOWN_OF_SOLID = *_SHOWN[:-1], "volume"
_SHOWN_OF_BEAM = "ixx", "iyy", "torsion_constant"


@click.command(short_help="Solve a case over ranges of its parameters.")
@click.argument("case")
@click.option(
    "--vary",
    metavar="NAME=LOW:HIGH:N",
    multiple=True,
    help="Give a parameter N even values, or list them as NAME=4,8,12. "
    "Repeat it to get every combination.",
)
@study_flags
def sweep(
    case: str,
    vary: tuple[str, ...],
    parameters: dict[str, Any],
    out: Path | None,
    as_json: bool,
    resume: bool,
    **keywords: Any,
) -> None:
    """Sweep CASE, a case file or the name of an example.

    Writes results.json, sweep.csv, sweep.png and report.html; with --json and no --out, it writes
    no files. An impossible design is listed with its reason, and the rest go on.
    """
    from cgfem.optimization.evaluator import MEMORY
    from cgfem.optimization.sweep import MOST_DESIGNS, sweep

    axes = _axes(vary, MOST_DESIGNS)
    for name in axes.keys() & parameters.keys():
        raise InputError(f"{name} is given by both --vary and --set. Keep one of the two.")
    model, inputs = load_case(case, parameters)
    if out is None and (resume or not as_json):
        out = Path(f"{inputs[0].stem}-sweep")
    checkpoint = checkpoint_in(out, OUTPUTS, inputs, resume)
    with watching("Sweeping", checkpoint) as watch:
        rows = sweep(
            model, axes, checkpoint=checkpoint, resume=resume, progress=watch, **given(keywords)
        )
    click.echo(to_json(rows) if as_json else _listing(rows, model), nl=False)
    if out is not None:
        _write(out, model, rows)
    if faults := [row for row in rows if "fault" in row]:
        advice = "" if out is None else " Add --resume to try only those again."
        say(f"Error: {len(faults):,} of the designs failed. {faults[0]['error']}{advice}")
        short = any(row["fault"] == MEMORY for row in faults)
        raise SystemExit(OUT_OF_MEMORY if short else NOT_CONVERGED)
    solved = [row["results"]["converged"] for row in rows if "results" in row]
    if not (solved and all(solved)):
        raise SystemExit(NOT_CONVERGED)


def _axes(settings: tuple[str, ...], most: int) -> dict[str, list[float]]:
    example = "as NAME=LOW:HIGH:N, such as --vary width=10:40:7, or as a list: width=10,25,40."
    if not settings:
        raise InputError(f"Say what to vary, {example}")
    axes = {}
    for setting in settings:
        name, _, span = (part.strip() for part in setting.partition("="))
        if name in axes:
            raise InputError(f"--vary gives {name} twice. Keep one of the two.")
        try:
            if "," in span and ":" not in span:
                axes[name] = [float(value) for value in span.split(",")]
                continue
            low, high, count = map(float, span.split(":"))
        except ValueError:
            raise InputError(f"--vary {setting}: write it {example}") from None
        if not math.isfinite(high - low):
            raise InputError(f"--vary {setting}: LOW and HIGH must be finite.")
        if not (count.is_integer() and 1 + (low != high) <= count <= most):
            raise InputError(f"--vary {setting}: N counts the values, from 2 to {most:,}.")
        # Rounded, so that 0:0.3:4 gives 0.1 and not 0.09999999999999999.
        inner = (low + (high - low) * k / (count - 1) for k in range(1, int(count) - 1))
        axes[name] = [low, *(float(f"{value:.15g}") for value in inner), high][: int(count)]
    return axes


def _listing(rows: list[dict[str, Any]], model: Model) -> str:
    listed = [
        (row, worst_readings(row["results"]) if "results" in row else {}) for row in rows[:_LISTED]
    ]
    wanted = _SHOWN_OF_SOLID if model.dimension == 3 else (*_SHOWN, *_SHOWN_OF_BEAM)
    shown = [name for name in wanted if any(name in found for _, found in listed)]
    table = [[*rows[0]["parameters"], *shown]]
    for row, found in listed:
        varied = [f"{value:.6g}" for value in row["parameters"].values()]
        table.append([*varied, *(_cell(found.get(name)) for name in shown)])
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    lines = [
        "  ".join([*map(str.rjust, cells, widths), remark]).rstrip()
        for cells, remark in zip(table, ["", *(remark_on(row) for row, _ in listed)], strict=True)
    ]
    more = [f"and {len(rows) - _LISTED:,} more designs"] * (len(rows) > _LISTED)
    return "\n".join([*lines, *more, ""])


def _cell(reading: Reading | None) -> str:
    if reading is None:
        return ""
    if reading.singular:
        return f"{reading.value:.3g} (singular)"
    return (
        f"{reading.value:.6g}"
        if reading.error is None
        else plus_minus(reading.value, reading.error)
    )


def _write(folder: Path, model: Model, rows: list[dict[str, Any]]) -> None:
    from cgfem.report.pages.sweep_page import sweep_page, sweep_png

    with working("Writing the results"):
        # Should this run be cut short, an earlier run's files must not pass for its own.
        for name in OUTPUTS:
            (folder / name).unlink(missing_ok=True)
        write_text(folder / RESULTS, to_json(rows))
        # Without a byte-order mark, spreadsheets on Windows garble accents.
        write_text(folder / TABLE, "\N{BYTE ORDER MARK}" + csv_text(rows))
        write_bytes(folder / PLOT, sweep_png(model, rows))
        write_text(folder / REPORT, sweep_page(model, rows))
    say(f"\nWrote {RESULTS}, {TABLE}, {PLOT} and {REPORT}. Open {(folder / REPORT).absolute()}")
