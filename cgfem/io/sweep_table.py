"""A sweep as a table, with one row for each design."""

import csv
import io
import re
from typing import Any

from cgfem.io.readings import SHARED, Reading, readings_of, worst_readings
from cgfem.results.phrases import BUCKLES, on_buckling

_FORMULA_SIGNS = tuple("=+-@＝＋－＠")
# Any other column is the governing case's.
_OF_ALL_CASES = re.compile(r"(max_displacement|_equivalent|^(frequency|buckling)_\d+)$")


def numbers_of(results: dict[str, Any]) -> dict[str, float]:
    """One design's results as named columns, followed by the errors of those that have one."""
    found: dict[str, Reading] = readings_of(results)
    found |= {k: each for k, each in worst_readings(results).items() if _OF_ALL_CASES.search(k)}
    for name, case in results.get("cases", {}).items():
        own = readings_of(case).items()
        found |= {f"case {name} {key}": each for key, each in own if key not in SHARED}
    errors = {f"{key}_error": each.error for key, each in found.items() if each.error is not None}
    values = {key: each.value for key, each in found.items()}
    return values | {key: error for key, error in errors.items() if key not in values}


def remark_on(row: dict[str, Any]) -> str:
    """Why a design's numbers are missing or must not be trusted, or nothing."""
    if "error" in row:
        return row["error"]
    results = row["results"]
    doubts = ["The tolerance is not met."] * (not results["converged"])
    for warning in on_buckling(results.get("warnings", ())):
        if BUCKLES in warning:
            doubts.append(warning.partition(", ")[0] + ".")
        elif "safety_factor" in results:
            doubts.append("It may first buckle in a way that its model cannot show.")
    for each in (results, *results.get("cases", {}).values()):
        doubts += [_singular(key) for key, found in readings_of(each).items() if found.singular]
    return " ".join(dict.fromkeys(doubts))


def _singular(key: str) -> str:
    if key.startswith("quantity "):
        return f"The extreme {key.removeprefix('quantity ')} is singular."
    if key.endswith(" max_pressure"):
        return "A contact's pressure is singular."
    return {
        "max_von_mises": "The peak stress is singular.",
        "safety_factor": "The safety factor is from the mean stress at a singular place.",
    }.get(key, f"{key} is from a singular place.")


def csv_text(rows: list[dict[str, Any]]) -> str:
    numbers = [numbers_of(row["results"]) if "results" in row else {} for row in rows]
    names = list(dict.fromkeys(name for each in numbers for name in each))
    varied = [f"parameter {name}" if name in names else name for name in rows[0]["parameters"]]
    text = io.StringIO()
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC)
    writer.writerow(map(_inert, [*varied, *names, "remark"]))
    for row, each in zip(rows, numbers, strict=True):
        cells = *row["parameters"].values(), *(each.get(name, "") for name in names)
        writer.writerow([*cells, _inert(remark_on(row))])
    return text.getvalue()


def _inert(text: str) -> str:
    """A spreadsheet would run a cell that starts like a formula. An apostrophe keeps it text."""
    text = " ".join(text.split())
    return f"'{text}" if text.startswith(_FORMULA_SIGNS) else text
