"""What `solve` returns."""

import os
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cgfem import presentation
from cgfem.adapt import records
from cgfem.adapt.contact_results import contact_traces
from cgfem.adapt.design_warnings import range_warnings
from cgfem.adapt.numbers import Numbers
from cgfem.adapt.options import Options
from cgfem.adapt.picture import ContactTrace, Picture, Trace
from cgfem.adapt.remarks import not_converged, warnings_for
from cgfem.adapt.sampling import take_picture, take_trace
from cgfem.adapt.stage import Stage
from cgfem.adapt.summary import summary
from cgfem.arrays import Floats, Ints
from cgfem.errors import InputError
from cgfem.estimate.components import component, total_stress
from cgfem.fem.fields import evaluate
from cgfem.geometry import values
from cgfem.mesh.locate import locate
from cgfem.mesh.quadrature import Samples
from cgfem.model.model import Model
from cgfem.model.problem import Problem
from cgfem.model.statements import COMPONENTS, HEAT_COMPONENTS
from cgfem.physics.elasticity import DISPLACEMENT

FORMAT_VERSION = 1
_KEYS = (
    "converged", "area", "order", "dofs", "strain_energy", "error", "steps", "probes", "reactions",
    "loads", "max_von_mises", "hot_spots", "max_displacement", "singularities", "quantities",
    "bounds", "warnings",
)  # fmt: skip
_IF_ANY = (
    "units", "volume", "mass", "safety_factor", "sections", "governing", "heat", "max_temperature",
    "min_temperature", "contacts", "safety", "ranges",
)  # fmt: skip


class Result(Numbers):
    """A solved model. Print it for a summary. Each key of results.json is an attribute.

    >>> import cgfem
    >>> result = cgfem.solve(cgfem.load("kirsch"))
    >>> round(result.max_von_mises.value, 1), result.probes["top"].error.stress < 0.03
    (3.0, True)
    """

    def __init__(self, model: Model, stage: Stage) -> None:
        self.model, self._stage = model, stage

    @property
    def options(self) -> Options:
        return self._stage.analysis.job.options

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """Sentences on what the numbers do not say by themselves. Read them."""
        own = warnings_for(self.model, self._stage, self)
        unmet: list[str] = []  # these come first
        for name, case in self.cases.items():
            if name != self.governing:
                first = int(not case.converged)
                unmet += [f"In case {name!r}: {each}" for each in case.warnings[:first]]
                own += [
                    f"In case {name!r}: {each}" for each in case.warnings[first:] if each not in own
                ]
        for name, stage in self._stage.ranges.items():
            stage = replace(stage, mishap=self._stage.mishap)
            unmet += [f"In range {name!r}: {each}" for each in not_converged(stage)]
            own += [
                f"In range {name!r}: {each}" for each in range_warnings(stage, self.ranges[name])
            ]
        return (*unmet, *own)

    @cached_property
    def cases(self) -> dict[str, "Result"]:
        """The whole result of each load case. All are on one mesh."""
        return {
            name: Result(self.model.in_case(name), replace(stage, mishap=self._stage.mishap))
            for name, stage in self._stage.cases.items()
        }

    @property
    def units(self) -> dict[str, str]:
        """The unit of each kind of number, as far as the model states them."""
        return dict(self.model.units.labels)

    def stress(self, points: ArrayLike, recovered: bool = True) -> Floats:
        """(n, 2) points -> (n, 3) of sxx, syy and sxy, with NaN outside the part."""
        samples, found, out = self._find(points, 3)
        field = self._field(samples, recovered)
        out.reshape(-1, 3)[found] = total_stress(self._problem, samples, field)[:3].T
        return out

    def displacement(self, points: ArrayLike, recovered: bool = True) -> Floats:
        """(n, 2) points -> (n, 2) of ux and uy, with NaN outside the part."""
        samples, found, out = self._find(points, 2)
        out.reshape(-1, 2)[found] = self._field(samples, recovered)[DISPLACEMENT].T
        return out

    def evaluate(self, name: str, points: ArrayLike, recovered: bool = True) -> Floats:
        """(n, 2) points -> (n,) of one component, with NaN outside the part.

        It is one of ux, uy, displacement, sxx, syy, sxy, szz, s1, s2, von_mises, tresca, exx, eyy
        and exy; or s11, s22 and s12 in the material's axes. With heat, there are also temperature,
        the flux (qx, qy), and its size, flux.
        """
        name = values.keyword(name, "the component", (*COMPONENTS, *HEAT_COMPONENTS))
        samples, found, out = self._find(points, 1)
        if name in HEAT_COMPONENTS:
            if (heat := self._stage.analysis.heat) is None:
                raise InputError(f"{name} comes from heat conduction. Give the model some heat.")
            out.reshape(-1)[found] = heat.field.values(name, samples, recovered)
            return out[..., 0]
        field = self._field(samples, recovered)
        out.reshape(-1)[found] = component(name, self._problem, samples, field)
        return out[..., 0]

    def picture(self, triangles: int = 200_000) -> Picture:
        """The recovered fields on about that many triangles at most, or two to an element."""
        return take_picture(self._stage.analysis, triangles)

    def trace(self) -> Trace:
        """The recovered fields along the boundary."""
        return take_trace(self._stage.analysis)

    def contact_traces(self) -> dict[str, ContactTrace]:
        """The pressure along each contact, under a label such as "contact 1" or "support pin"."""
        return contact_traces(self.model, self._stage.analysis)

    def to_dict(self) -> dict[str, Any]:
        """Everything in results.json, as plain numbers, lists and dictionaries."""
        results = {key: records.plain(getattr(self, key)) for key in _KEYS}
        if self.options.bounds:  # an interval that is left out keeps its keys
            for quantity in results["quantities"].values():
                quantity |= {key: quantity.get(key) for key in ("lower", "upper", "kind")}
        else:
            del results["bounds"]
        if self.solver:
            results["solver"] = records.plain(self.solver)
        for key in _IF_ANY:
            if (value := getattr(self, key)) not in (None, {}, ()):
                results[key] = records.plain(value)
        if self.cases:
            results["cases"] = {name: each.to_dict() for name, each in self.cases.items()}
        return {"version": FORMAT_VERSION} | results

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Write results.json, solution.vtu and report.html, as `cgfem run` does."""
        presentation.installed().save(self, folder)

    def _repr_png_(self) -> bytes:
        """Jupyter shows the picture."""
        return presentation.installed().png(self)

    def __repr__(self) -> str:
        return summary(self.model, self._stage.analysis.job, self, self.warnings, self.cases)

    @property
    def _problem(self) -> Problem:
        """With load cases, the governing one's."""
        return self._stage.analysis.job.problem

    def _find(self, points: ArrayLike, width: int) -> tuple[Samples, Ints, Floats]:
        """The points in the part, which of the given ones they are, and room for the values."""
        try:
            points = np.asarray(points, float)
        except (TypeError, ValueError):
            points = np.empty(0)
        if points.shape[-1:] != (2,):
            raise InputError(
                "points must be numbers in an array of shape (n, 2), as [[x, y], ...]."
            )
        samples, found = locate(self._stage.analysis.space.mesh, points.reshape(-1, 2))
        return samples, found, np.full((*points.shape[:-1], width), np.nan)

    def _field(self, samples: Samples, recovered: bool) -> Floats:
        analysis = self._stage.analysis
        if recovered:
            return analysis.shown.at(samples)
        return evaluate(analysis.space, analysis.solution.coefficients, samples)
