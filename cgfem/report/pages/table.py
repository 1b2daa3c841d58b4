"""A table of the report, as text."""

from collections.abc import Sequence
from dataclasses import dataclass

from cgfem.report.numbers import number

MOST_ROWS = 200
NONE = "\N{EN DASH}"


@dataclass(frozen=True)
class Table:
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    words: int = 1  # how many columns of words come before the numbers
    note: str = ""


def shortened(table: Table, most: int) -> Table:
    if len(table.rows) <= most:
        return table
    note = f"These are the first {most} of {len(table.rows)}; results.json has them all."
    return Table(table.title, table.header, table.rows[:most], table.words, f"{note} {table.note}")


def numbers(values: Sequence[float | None], beside: float = 0.0, digits: int = 4) -> list[str]:
    return [NONE if value is None else number(value, beside, digits) for value in values]
