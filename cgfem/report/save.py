"""Write a result's files: the numbers, the fields for ParaView, and the report."""

from __future__ import annotations

import os
from pathlib import Path
from typing import TYPE_CHECKING

from cgfem.io.atomic import remove, write_text
from cgfem.io.results import to_json
from cgfem.memory import MB, is_shortage, require_address_space

if TYPE_CHECKING:
    from cgfem.results.plane.cross_section.properties import SectionProperties
    from cgfem.results.result import Result

RESULTS, SOLUTION, REPORT = OUTPUTS = "results.json", "solution.vtu", "report.html"


def save(result: Result | SectionProperties, folder: str | os.PathLike[str]) -> None:
    folder = Path(folder)
    write_text(folder / RESULTS, to_json(result.to_dict()))
    # Should this run be cut short, an earlier run's pictures must not pass for its own.
    for name in SOLUTION, REPORT:
        remove(folder / name)
    try:
        _write_pictures(result, folder)
    except Exception as error:
        if not is_shortage(error):
            raise
        raise MemoryError(f"{folder / RESULTS} is written, but not all the pictures") from error


def _write_pictures(result: Result | SectionProperties, folder: Path) -> None:
    # Python's own import machinery fails obscurely without room.
    require_address_space(80 * MB, "drawing the report")
    from cgfem.io.vtu import write_vtu
    from cgfem.native.threads import side_by_side
    from cgfem.report.chapters import shapes_in
    from cgfem.report.exhibit import exhibit_of
    from cgfem.results.plane.cross_section.properties import SectionProperties

    if isinstance(result, SectionProperties):
        _write_cross_section(result, folder)
        return
    exhibit = exhibit_of(result)
    cases = {name: case.picture for name, case in exhibit.cases.items()}
    ranges = {name: cases[a].less(cases[b]) for name, (a, b) in result.model.ranges.items()}
    shapes = shapes_in(exhibit.chapters)

    def write_report() -> None:
        from cgfem.report.pages.page import page

        write_text(folder / REPORT, page(exhibit))

    side_by_side(
        write_report, lambda: write_vtu(folder / SOLUTION, exhibit.picture, cases, ranges, shapes)
    )


def _write_cross_section(found: SectionProperties, folder: Path) -> None:
    """Separate bodies have no fields."""
    from cgfem.io.vtu import write_triangles
    from cgfem.report.pages.cross_section import cross_section_page

    picture = found.picture() if found.steps else None
    write_text(folder / REPORT, cross_section_page(found, picture))
    if picture:
        write_triangles(folder / SOLUTION, picture.points, picture.triangles, picture.fields, {})
