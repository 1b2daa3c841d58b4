"""`cgfem section`: the properties of a beam's cross-section."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from cgfem.cli.drawing_flags import drawing_flags, flag_of, reading_given
from cgfem.cli.flags import ANALYSIS, flags, json_flag, set_flag
from cgfem.cli.interrupt import interruptible
from cgfem.cli.progress import COMPILING, working
from cgfem.cli.status import NOT_CONVERGED, say, warn
from cgfem.errors import InputError
from cgfem.io.atomic import check_writable
from cgfem.io.kinds import is_drawing
from cgfem.io.results import to_json
from cgfem.report.save import OUTPUTS, REPORT

if TYPE_CHECKING:
    from cgfem.model.model import Model
    from cgfem.results.plane.cross_section.properties import SectionProperties

_STATED = [
    ("poisson", "NU", float, "Poisson's ratio. By default a case's own, or else 0."),
    ("strength", "S", float, "For the safety factor. By default a case's own."),
    ("tolerance", "T", float, "Relative error to reach. By default 0.001, which is 0.1%."),
    *(each for each in ANALYSIS if each[0] in ("order", "max-dofs", "averaging-radius")),
]


def _forces(_context: click.Context, _flag: click.Parameter, texts: tuple[str, ...]) -> Any:
    forces: dict[str, float] = {}
    for text in texts:
        for setting in text.split(","):
            name, _, value = (part.strip() for part in setting.partition("="))
            if name in forces:
                raise InputError(f"--forces gives {name} twice. Keep one of the two.")
            try:
                forces[name] = float(value)
            except ValueError:
                raise InputError(
                    f"--forces {text}: write NAME=VALUE with decimal points, such as "
                    "--forces shear_y=2500,torque=1.5e5."
                ) from None
    return forces or None


@click.command(short_help="Find the properties of a beam's cross-section.")
@click.argument("file")
@click.option(
    "--forces",
    metavar="NAME=VALUE,...",
    multiple=True,
    callback=_forces,
    help="Find the stress under any of normal, shear_x, shear_y, moment_x, moment_y and torque.",
)
@flags(_STATED)
@set_flag
@drawing_flags
@click.option(
    "--out",
    metavar="DIR",
    type=Path,
    help="The folder for the results. By default it is named after the file.",
)
@json_flag
def section(
    file: str, forces: Any, parameters: dict[str, Any], out: Path | None, as_json: bool, **rest: Any
) -> None:
    """Take FILE, a DXF or SVG drawing or a case, as the cross-section of a beam along z.

    Writes results.json, solution.vtu and report.html; with --json and no --out, it writes no files.
    """
    from cgfem.io.cross_section import cross_section_model

    stated = {key: rest.pop(key) for key in (each[0].replace("-", "_") for each in _STATED)}
    reading = reading_given(rest)
    if is_drawing(file, "slice" in reading) and parameters:
        raise InputError("--set changes a case's parameters. A drawing has none: leave it out.")
    for name in () if is_drawing(file, "slice" in reading) else reading:
        where = "= [[x, y]] at its top" if name == "part" else "in [drawing]"
        raise InputError(f"{flag_of(name)} is for drawings. In a case, put {name} {where}.")
    model = cross_section_model(file, reading, **parameters)
    if out is None and not as_json:
        out = Path(f"{Path(file).stem}-section")
    if out is not None:
        for name in OUTPUTS:
            check_writable(out / name, inputs=[Path(file)])

    found = _solve(model, forces, stated)
    # The answer comes first, so that no trouble with the files can lose it.
    try:
        click.echo(to_json(found.to_dict()) if as_json else f"{found}\n", nl=False)
        warn(found.warnings if as_json else ())
    finally:  # nor may a closed pipe lose the files
        if out is not None:
            with working("Writing the results"):
                found.save(out)
            say(f"\nWrote the results. Open {(out / REPORT).absolute()}")
    if not found.converged:
        raise SystemExit(NOT_CONVERGED)


def _solve(model: Model, forces: Any, stated: dict[str, Any]) -> SectionProperties:
    from cgfem.io.cross_section import cross_section_job
    from cgfem.native.compiler import on_compile
    from cgfem.results.plane.cross_section.properties import SectionProperties
    from cgfem.studies.plane.cross_section.study import cross_section_stages

    job, stage = cross_section_job(model, forces=forces, **stated), None
    with (
        working("Solving") as tell,
        interruptible() as pressed,
        on_compile(lambda: tell(COMPILING)),
    ):
        for stage in cross_section_stages(job):  # noqa: B007  # the last is the result
            if pressed.is_set():
                raise KeyboardInterrupt
    return SectionProperties(model, job, stage)
