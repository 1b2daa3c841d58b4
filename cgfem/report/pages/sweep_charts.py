"""A sweep's results against its first parameter, with a line for each setting of the others."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np

from cgfem.arrays import Floats
from cgfem.report.draw.colours import BLUE, RED, palette
from cgfem.report.draw.diagram import Axis, Diagram, Lines, Mark, Panel, axis_round, chart
from cgfem.report.numbers import number
from cgfem.report.pages.headings import Heading
from cgfem.report.pages.study_page import Readings

MOST_CHARTS = 20
_MOST_LABELS = 10
_MOST_MARKED = 400  # designs that each get a dot and an error bar
_LEAST_SPAN = 0.01  # of the values, so that the mesh's error shows as no trend
_SETTINGS = "12315e 2f80d0 8a3fb0 d98a00"  # with no red or green, which would pass for a verdict


@dataclass(frozen=True, eq=False)
class Design:
    row: dict[str, Any]  # as `sweep` gives it
    readings: Readings  # empty if it is impossible

    @property
    def parameters(self) -> dict[str, float]:
        return self.row["parameters"]

    def setting(self, names: Iterable[str] | None = None) -> str:
        names = self.parameters if names is None else names
        return ", ".join(f"{name} = {number(self.parameters[name], digits=6)}" for name in names)


def across(designs: list[Design]) -> str:
    """The first parameter that takes more than one value."""
    first = designs[0].parameters
    varied = (name for name in first if any(d.parameters[name] != first[name] for d in designs))
    return next(varied, next(iter(first)))


def sweep_diagram(designs: list[Design], headings: Mapping[str, Heading]) -> Diagram:
    """Two charts to a row. The first has the key to the settings."""
    along, lines = across(designs), dict[str, list[Design]]()
    others = [name for name in designs[0].parameters if name != along]
    for design in sorted(designs, key=lambda each: [each.parameters[n] for n in (*others, along)]):
        lines.setdefault(design.setting(others), []).append(design)
    x = axis_round([each.parameters[along] for each in designs], along)
    charted = list(headings.items())[:MOST_CHARTS] or [("", Heading("No design is possible"))]
    panels = [_chart(lines, x, name, heading, k == 0) for k, (name, heading) in enumerate(charted)]
    return Diagram([panels[k : k + 2] for k in range(0, len(panels), 2)], [3.75, 3.75], 2.1)


def _chart(
    lines: Mapping[str, list[Design]], x: Axis, name: str, heading: Heading, keyed: bool
) -> Panel:
    tables = {label: _table(line, x.name, name, heading) for label, line in lines.items()}
    at, value, error, doubtful, impossible = np.vstack(list(tables.values())).T
    y, marked = _axis(value, error), len(at) <= _MOST_MARKED
    colours = [f"#{each.tobytes().hex()}" for each in palette(_SETTINGS, len(lines))]
    labelled = list(lines)[:: -(-len(lines) // _MOST_LABELS)] if keyed else []
    marks: list[Mark] = []
    for (label, table), colour in zip(tables.items(), colours, strict=True):
        colour, key = colour if len(lines) > 1 else BLUE, label * (label in labelled)
        parts = np.split(table[:, :2], _reversals(lines[label], name))
        marks.append(Lines(parts, colour, 1.3, dots=3.0 * marked, name=key))
        if marked:
            own, middle, half = table[table[:, 2] > 0, :3].T
            marks.append(Lines(_uprights(own, middle - half, middle + half), colour, 0.8))
    if doubtful.any():
        points = np.column_stack([at, value])[doubtful > 0, None]
        marks.append(Lines(points, RED, 0, dots=4, name="singular or not converged", layer=3))
    if impossible.any():
        ticks = _uprights(np.unique(at[impossible > 0]), y.low, y.low + 0.07 * (y.high - y.low))
        marks.append(Lines(ticks, RED, 2, name="impossible" * keyed))
    return chart(x, y, marks, str(heading))


def _table(line: list[Design], along: str, name: str, heading: Heading) -> Floats:
    """For each design: x, the value and its error, whether it is in doubt, and if impossible."""
    rows = []
    for design in line:
        found, x = design.readings.get(name), design.parameters[along]
        if found is None:
            rows.append((x, np.nan, 0.0, False, "error" in design.row))
            continue
        is_exact = name in ("area", "volume", "mass")
        doubtful = found.singular or not (is_exact or design.row["results"]["converged"])
        error = heading.scale * (found.error or 0)
        rows.append((x, heading.scale * found.value, error, doubtful, False))
    return np.array(rows, float)


def _reversals(line: list[Design], name: str) -> list[int]:
    """Where another load case takes over with the other sign. Nothing passes through 0 there."""
    found = pairwise(design.readings.get(name) for design in line)
    return [
        k
        for k, (a, b) in enumerate(found, 1)
        if a and b and a.case != b.case and a.value * b.value < 0
    ]


def _axis(values: Floats, errors: Floats) -> Axis:
    """It holds the error bars, but for any that is far longer than the others."""
    if not np.isfinite(values).any():
        return Axis(0, 1)
    errors = np.minimum(errors, 3 * np.median(errors[np.isfinite(values)]))
    axis = axis_round([values - errors, values + errors])
    middle = (axis.low + axis.high) / 2
    half = max(axis.high - middle, _LEAST_SPAN * abs(middle) / 2)
    return replace(axis, low=middle - half, high=middle + half)


def _uprights(x: Floats, low: Floats | float, high: Floats | float) -> Floats:
    return np.stack(np.broadcast_arrays(x, low, x, high), axis=1).reshape(-1, 2, 2)
