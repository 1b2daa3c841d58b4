"""A study's files: a CSV file for each table, a PNG file for each plot, and one page of it all."""

import base64
import csv
import io
import math
from collections.abc import Sequence
from importlib.resources import files
from pathlib import Path

from cgfem.io.atomic import write_bytes, write_text
from cgfem.report.pages.templates import render
from cgfem.reproduce.catalogue import Study
from cgfem.reproduce.drawing import png
from cgfem.reproduce.findings import Cell, Effort, Findings, Headline, Plot, Table

PAGE = "index.html"


def publish(study: Study, findings: Findings, effort: Effort, seconds: float, folder: Path) -> None:
    pictures = {}
    for part in (part for section in findings.sections for part in section.parts):
        if isinstance(part, Table):
            write_text(folder / f"{part.name}.csv", to_csv(part))
        elif isinstance(part, Plot):
            write_bytes(folder / f"{part.name}.png", picture := png(part))
            pictures[part.name] = base64.b64encode(picture).decode("ascii")
    page = _render(
        study=study, findings=findings, pictures=pictures, effort=effort, seconds=seconds
    )
    write_text(folder / PAGE, page)


def publish_index(
    headlines: Sequence[tuple[Study, Sequence[Headline]]], effort: Effort, seconds: float, to: Path
) -> None:
    write_text(to / PAGE, _render(study=None, headlines=headlines, effort=effort, seconds=seconds))


def to_csv(table: Table) -> str:
    file = io.StringIO()
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(column.name for column in table.columns)
    writer.writerows([None if _missing(cell) else cell for cell in row] for row in table.rows)
    return file.getvalue()


def _missing(cell: Cell) -> bool:
    return cell is None or (isinstance(cell, float) and math.isnan(cell))


def _shown(cell: Cell, form: str) -> str:
    if _missing(cell):
        return "\N{EN DASH}"
    return cell if isinstance(cell, str) else format(cell, form).replace("-", "\N{MINUS SIGN}")


def _render(**values: object) -> str:
    template = (files("cgfem.reproduce") / "page.html").read_text(encoding="utf-8")
    return render(template, page=PAGE, shown=_shown, **values)
