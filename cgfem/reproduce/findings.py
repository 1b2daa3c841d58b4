"""What a study is asked, and what it gives back: plain data, which `publish` turns into files."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from enum import Enum
from typing import Any, Literal, TypeVar

from cgfem.arrays import Floats

T = TypeVar("T")
Cell = str | int | float | None  # None where there is no figure


class Effort(Enum):
    QUICK = "quick"  # a few seconds on coarse meshes, to see that a study runs
    USUAL = "usual"
    FULL = "full"  # as long as the source's own runs

    def pick(self, quick: T, usual: T, full: T | None = None) -> T:
        if self is Effort.QUICK:
            return quick
        return full if self is Effort.FULL and full is not None else usual


@dataclass(frozen=True)
class Column:
    name: str
    format: str = ""  # as for `format`, on the page only: the CSV file keeps every digit
    printed: bool = False  # the source's figure, not ours


def paper(name: str) -> str:
    """The name of the column that has the printed figure for one of ours."""
    return f"{name}, paper"


def beside(names: Iterable[str], form: str) -> list[Column]:
    """Our column and the printed one, for each name."""
    return [each for n in names for each in (Column(n, form), Column(paper(n), form, True))]


@dataclass(frozen=True)
class Table:
    name: str  # of its CSV file
    caption: str
    columns: Sequence[Column]
    rows: Sequence[Sequence[Cell]]

    def records(self) -> list[dict[str, Any]]:
        names = [column.name for column in self.columns]
        return [dict(zip(names, row, strict=True)) for row in self.rows]


@dataclass(frozen=True)
class Curve:
    label: str  # curves of one label have one colour throughout a plot
    x: Sequence[float]
    y: Sequence[float]
    style: Literal["ours", "printed", "dashed", "histogram"] = "ours"


@dataclass(frozen=True)
class Panel:
    title: str
    y_label: str
    curves: Sequence[Curve]
    x_label: str = "unknowns"
    log_x: bool = True
    log_y: bool = True
    level: float | None = None  # a horizontal line, at the ideal value
    y_range: tuple[float, float] | None = None


@dataclass(frozen=True, eq=False)
class Map:
    """One positive value in each element of a mesh, on a logarithmic scale of colours."""

    title: str
    label: str  # of the scale
    triangles: Floats  # (n, 3, 2)
    values: Floats  # (n,)
    limits: tuple[float, float]
    lines: Floats | None = None  # (k, 2, 2): the mesh, if the triangles are not its elements
    outline: Floats | None = None  # (k, 2, 2): sides to draw in bold, such as a crack's


@dataclass(frozen=True)
class Plot:
    name: str  # of its PNG file
    caption: str
    panels: Sequence[Panel | Map]
    across: int = 2


Part = str | Table | Plot  # a string is a paragraph


@dataclass(frozen=True)
class Section:
    title: str
    parts: Sequence[Part]


@dataclass(frozen=True)
class Headline:
    name: str
    value: str  # ours
    detail: str  # what the source has


@dataclass(frozen=True)
class Findings:
    headlines: Sequence[Headline]
    sections: Sequence[Section]
    differences: Sequence[str] = field(default_factory=list)  # from the source, in method or result

    @property
    def tables(self) -> dict[str, Table]:
        parts = (part for section in self.sections for part in section.parts)
        return {part.name: part for part in parts if isinstance(part, Table)}
