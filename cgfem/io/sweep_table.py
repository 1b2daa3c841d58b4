"""A sweep as a table, with one row for each design."""

import csv
import io
import math
from typing import Any

_SHARED = "area", "volume", "mass", "dofs"  # by all load cases
_NOT_OF_STRESS = *_SHARED, "relative_error", "quantity "
_FORMULA_SIGNS = tuple("=+-@＝＋－＠")


def numbers_of(results: dict[str, Any]) -> dict[str, float]:
    """One design's results as named columns."""
    columns = {
        "max_von_mises": results["max_von_mises"]["value"],
        "strain_energy": results["strain_energy"],
        "area": results["area"],
    }
    for name, quantity in results["quantities"].items():
        columns[f"quantity {name}"] = quantity["corrected"]
    for name, probe in results["probes"].items():
        columns[f"probe {name} displacement"] = math.hypot(*probe["displacement"])
        parts = *probe["displacement"], *probe["stress"], probe["von_mises"]
        for part, value in zip(("ux", "uy", "sxx", "syy", "sxy", "von_mises"), parts, strict=True):
            columns[f"probe {name} {part}"] = value
    columns |= {"relative_error": results["error"]["relative"], "dofs": results["dofs"]}
    # A design from a checkpoint of an earlier release has none of these.
    if spot := next((each for each in results.get("hot_spots", []) if not each["singular"]), None):
        columns |= {"finite_von_mises": spot["value"], "finite_von_mises_error": spot["error"]}
    if "max_displacement" in results:
        columns["max_displacement"] = results["max_displacement"]["value"]
    columns |= {key: results[key] for key in ("volume", "mass", "safety_factor") if key in results}
    for name, cut in results.get("sections", {}).items():
        columns |= {f"section {name} {key}": cut[key] for key in ("normal", "shear", "moment")}
        columns |= {f"section {name} {key}": cut[key][0] for key in ("membrane", "bending")}
    for kind, key in ("contact", "contacts"), ("support", "reactions"):
        for number, each in enumerate(results.get(key, ()), 1):
            if "max_pressure" in each:
                label = f"{kind} {each.get('name', number)}"
                columns |= {f"{label} {part}": each[part] for part in ("max_pressure", "length")}
                columns |= {f"{label} force": each["force"]} if kind == "contact" else {}
    if heat := results.get("heat"):
        kept = (key for key in columns if key.startswith(_NOT_OF_STRESS) or not heat["alone"])
        columns = {key: columns[key] for key in kept} | _of_heat(results)
    for name, case in results.get("cases", {}).items():
        columns |= {
            f"case {name} {key}": value
            for key, value in numbers_of(case).items()
            if key not in _SHARED
        }
    return columns


def _of_heat(results: dict[str, Any]) -> dict[str, float]:
    columns = {key: results[key]["value"] for key in ("max_temperature", "min_temperature")}
    for name, probe in results["probes"].items():
        columns[f"probe {name} temperature"] = probe["temperature"]
    for number, each in enumerate(results["heat"]["flows"], 1):
        label = f"heat {each.get('name', number)} flow"  # statements may share a name
        columns[label] = columns.get(label, 0.0) + each["flow"]
    return columns


def remark_on(row: dict[str, Any]) -> str:
    """Why a design's numbers are missing or must not be trusted, or nothing."""
    if "error" in row:
        return row["error"]
    results = row["results"]
    doubts = ["The tolerance is not met."] * (not results["converged"])
    doubts += ["The peak stress is singular."] * results["max_von_mises"]["singular"]
    pressed = [*results.get("contacts", ()), *results.get("reactions", ())]
    if any("max_pressure" in each and each.get("max_pressure_error") is None for each in pressed):
        doubts.append("A contact's pressure is singular.")
    for name, quantity in results["quantities"].items():
        if quantity.get("at") is not None and quantity.get("uncertainty") is None:
            doubts.append(f"The extreme {name} is singular.")
    return " ".join(doubts)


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
