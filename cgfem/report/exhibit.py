"""A result sampled once, for all the plots and tables that show it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from cgfem.arrays import Floats, Ints
from cgfem.geometry.plane.boundary import Boundary
from cgfem.model.statements import SOLID_DISPLACEMENTS
from cgfem.report.chapters import Chapter, chapters_of
from cgfem.report.fields import (
    FIELDS,
    HEAT_FIELDS,
    ORTHOTROPIC_FIELDS,
    PLASTIC_FIELDS,
    ROUND_LABELS,
    Field,
    Scale,
    colour_scale,
    fields_in,
    heat_scale,
    plastic_scale,
)
from cgfem.report.numbers import to_its_error
from cgfem.results.picture import ContactTrace, Picture, Trace
from cgfem.results.result import has_only_modes

if TYPE_CHECKING:
    from cgfem.adapt.options import Options
    from cgfem.model.model import Model
    from cgfem.model.plane.conditions import Cut
    from cgfem.results.result import Result

# Enough for smooth colours on a full screen, and for the detail inside elements of high order.
TRIANGLES, TRIANGLES_PER_UNKNOWN = (80_000, 240_000), 3


@dataclass(frozen=True, eq=False)
class Exhibit:
    model: Model
    options: Options
    results: dict[str, Any]
    picture: Picture
    trace: Trace
    # For each section, distances along it and σnn, σtt, σnt and any hoop stress there.
    profiles: dict[str, tuple[Floats, Floats]] = field(default_factory=dict)
    cases: dict[str, Exhibit] = field(default_factory=dict)
    contacts: dict[str, ContactTrace] = field(default_factory=dict)
    chapters: list[Chapter] = field(default_factory=list)  # of every load case
    only_modes: bool = False  # nothing loads the part, so its stress is left out

    @property
    def boundary(self) -> Boundary:
        return self.model.problem.boundary

    @property
    def size(self) -> float:
        return self.boundary.diagonal

    @property
    def length_unit(self) -> str:
        """Known only if the case or its drawing states it."""
        return str(self.model.units.labels.get("length", ""))

    @property
    def of_cases(self) -> dict[str, dict[str, Any]]:
        """Each load case's results. With none, the only results have no name."""
        return self.results.get("cases") or {"": self.results}

    @property
    def in_governing_case(self) -> str:
        return f", in case {self.results['governing']}" if "governing" in self.results else ""

    def largest(self, read: Callable[[dict[str, Any]], Any], sign: int = 1) -> tuple[Any, str]:
        """What has the largest `value` of all the load cases, and the words that name its case."""
        found = {name: each for name, results in self.of_cases.items() if (each := read(results))}
        name = max(found, key=lambda name: sign * found[name]["value"], default="")
        return found.get(name), f", in case {name}" if name else ""

    @cached_property
    def loop_starts(self) -> Ints:
        """Where each loop starts in the trace, and where the last one ends."""
        loop = self.boundary.loop[self.trace.segment]
        return np.flatnonzero(np.diff(loop, prepend=-1, append=-1))

    @cached_property
    def scales(self) -> dict[str, Scale]:
        spots = self.results["hot_spots"]
        scales = {name: colour_scale(name, self.picture, spots) for name in self._stress_fields}
        if peak := self.results.get("max_plastic_strain"):
            scales["plastic_strain"] = plastic_scale(self.picture, peak)
        return scales | {
            name: heat_scale(name, self.picture) for name in self._heat_fields if self.model.heat
        }

    @property
    def heat_alone(self) -> bool:
        return self.model.problem.heat_alone

    @property
    def fields(self) -> dict[str, Field]:
        """Those that this result has to show. The first is shown first."""
        if self.heat_alone:
            found = self._heat_fields | {
                "error": replace(FIELDS["error"], label="Error, % of mean flux")
            }
        else:
            found = self._stress_fields | (self._heat_fields if self.model.heat else {})
            found |= PLASTIC_FIELDS if self.options.plastic else {}
        return {name: self._with_unit(name, each) for name, each in found.items()}

    def _with_unit(self, name: str, shown: Field) -> Field:
        unit = self.unit_of(name)
        return replace(shown, label=f"{shown.label} ({unit})") if unit else shown

    def unit_of(self, name: str) -> str:
        """That of a field, if it is known."""
        kind = "flux" if name in ("flux", "qx", "qy", "qz") else ""
        kind = "length" if name in SOLID_DISPLACEMENTS else kind
        kind = "stress" if fields_in(self.model.dimension)[name].is_stress else kind
        return str(self.model.units.labels.get(kind, ""))

    @property
    def _heat_fields(self) -> dict[str, Field]:
        return HEAT_FIELDS

    @property
    def _stress_fields(self) -> dict[str, Field]:
        if self.model.material.revolved:
            return FIELDS | {k: replace(FIELDS[k], label=text) for k, text in ROUND_LABELS.items()}
        return FIELDS if self.picture.material_stress is None else FIELDS | ORTHOTROPIC_FIELDS

    @property
    def extreme_temperatures(self) -> dict[str, dict[str, Any]]:
        """The "highest" and the "lowest", if any."""
        if not self.model.heat:
            return {}
        return {
            "highest": self.results["max_temperature"],
            "lowest": self.results["min_temperature"],
        }

    @property
    def temperature_marks(self) -> list[tuple[str, list[float]]]:
        """Labels and points for the highest temperature and the lowest."""
        return [
            (f"{word} {to_its_error(each['value'], each['error'])}", each["at"])
            for word, each in self.extreme_temperatures.items()
        ]

    @property
    def finite_peak(self) -> dict[str, Any] | None:
        return next((spot for spot in self.results["hot_spots"] if not spot["singular"]), None)

    @property
    def singular_places(self) -> list[dict[str, Any]]:
        return [spot for spot in self.results["hot_spots"] if spot["singular"]]

    @property
    def peak_marks(self) -> list[tuple[str, list[float]]]:
        """Labels and points for the highest finite stress, then the highest singular place."""
        if self.heat_alone:
            return self.temperature_marks
        marks = [("singular", spot["at"]) for spot in self.singular_places[:1]]
        if spot := self.finite_peak:
            name = "finite peak" if self.results["max_von_mises"]["singular"] else "peak"
            marks.insert(0, (f"{name} {to_its_error(spot['value'], spot['error'])}", spot["at"]))
        return marks

    @cached_property
    def tips(self) -> list[tuple[Floats, Floats]]:
        """The place, and K I and K II, of each crack tip that has them."""
        return [
            (np.array(each["at"]), np.array(each["K"]))
            for each in self.results.get("singularities", [])
            if each["K"] and None not in each["K"] and self.is_tip(each["at"])
        ]

    def is_tip(self, at: Floats | list[float]) -> bool:
        tips = self.boundary.ends[self.boundary.next == self.boundary.twin]
        return bool((np.hypot(*(tips - at).T) <= self.boundary.tolerance).any())

    def displacement_near(self, at: Floats | list[float]) -> Floats:
        """At the picture's nearest point, which always exists, even in a crack or on an edge."""
        return self.picture.displacement[((self.picture.points - at) ** 2).sum(axis=1).argmin()]


def exhibit_of(result: Result, triangles: int | None = None, with_cases: bool = True) -> Exhibit:
    """Fewer `triangles`, and leaving out the other load cases, make it quicker."""
    own: Exhibit
    if result.model.dimension == 3:
        from cgfem.report.solid.exhibit import solid_exhibit

        own = solid_exhibit(result, triangles, with_cases)
    else:
        cases = {name: _static_exhibit(case) for name, case in result.cases.items() if with_cases}
        own = replace(_static_exhibit(result, triangles), cases=cases)
    chapters = chapters_of(result, (own.picture.points, own.picture.triangles))
    return replace(own, chapters=chapters, only_modes=has_only_modes(result))


def _static_exhibit(result: Result, triangles: int | None = None) -> Exhibit:
    triangles = triangles or int(np.clip(TRIANGLES_PER_UNKNOWN * result.steps[-1].dofs, *TRIANGLES))
    picture, trace = result.picture(triangles), result.trace()
    profiles = {name: _profile(result, cut) for name, cut in result.model.problem.sections.items()}
    shown = result.to_dict(), picture, trace, profiles
    return Exhibit(result.model, result.options, *shown, contacts=result.contact_traces())


def _profile(result: Result, cut: Cut) -> tuple[Floats, Floats]:
    """With NaN between the stretches."""
    shares = np.append(np.linspace(1e-6, 1 - 1e-6, 200), np.nan)
    distance = (cut.stretches[:, :1] + np.diff(cut.stretches) * shares).ravel()
    stress = cut.resolved(result.stress(points := cut.at(distance)).T)
    if result.model.material.revolved:
        stress = np.vstack([stress, result.evaluate("szz", points)])
    return distance, stress
