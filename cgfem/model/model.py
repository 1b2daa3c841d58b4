"""Everything that the user states about a part."""

from collections.abc import Callable, Mapping, Sequence
from copy import copy
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any

import numpy as np

from cgfem import presentation, values
from cgfem.errors import InputError
from cgfem.model.beam import BEAM_TOLERANCE, BeamForces
from cgfem.model.dimension import check_dimension
from cgfem.model.fatigue import checked_ranges
from cgfem.model.fields import Vector, vector
from cgfem.model.heat import heat_warnings
from cgfem.model.load_cases import checked_cases, unused_loads
from cgfem.model.material import SOLID, Material
from cgfem.model.plane.placing import described, place_on_curves
from cgfem.model.problem import Problem
from cgfem.model.statements import Contact, Heat, Load, Mass, Quantity, Region, Support
from cgfem.model.units import Units
from cgfem.values import brief, located

HEADING_KEYS = "project", "author", "checker", "revision", "notes"


@dataclass(frozen=True, eq=False, repr=False)
class Model:
    """A part with its material, supports and loads, checked as it is made.

    `curves` is a dict of named curves, or a shapely Polygon or MultiPolygon, whose rings are named
    "exterior", "hole1", "hole2"... With `part`, a list of points, the curves may cross, and the
    part is the union of the faces at those points; the model's `curves` are then only what bounds
    it. `exact` is the true stress, when known. `analysis` holds defaults for the options of
    `solve`. To optimise or sweep a model made in Python, give its `parameters` and a `builder`
    that makes the model from them as keywords. `cases` gives each load case its factors, by the
    loads' names, `ranges` gives each range its two cases, and `sections` gives each cut its two
    ends. `report` has the text of the report's heading. `units` may be a dict of `length` and
    `force`; the attribute is then the unit of length. With `beam`, a dict of forces that may be
    empty, the shape is the cross-section of a beam, for `section_properties`.

    For a solid, `curves` is what `cgfem.solid`, `extrude` or `revolve` returns. Points and vectors
    then have three numbers, functions take x, y and z, `part` keeps the bodies at its points, and
    a section is a dict of `at` and `normal`.

    >>> from cgfem import Load, Material, Model, circle
    >>> ring = {"bore": circle([0, 0], 1), "rim": circle([0, 0], 2)}
    >>> model = Model(ring, Material(1000, 0.3, "strain"), loads=[Load(on="bore", pressure=1)])
    """

    curves: Any
    material: Material
    supports: Sequence[Support] = ()
    loads: Sequence[Load] = ()
    _: KW_ONLY
    part: Any = None
    regions: Sequence[Region] = ()
    contacts: Sequence[Contact] = ()
    heat: Sequence[Heat] = ()
    masses: Sequence[Mass] = ()
    probes: Mapping[str, Any] = field(default_factory=dict)
    quantities: Mapping[str, Quantity] = field(default_factory=dict)
    cases: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    sections: Mapping[str, Any] = field(default_factory=dict)
    ranges: Mapping[str, Any] = field(default_factory=dict)
    report: Mapping[str, str] = field(default_factory=dict)
    beam: Mapping[str, float] | None = None
    exact: Vector | None = None
    title: str = ""
    analysis: Mapping[str, Any] = field(default_factory=dict)
    optimize: Mapping[str, Any] = field(default_factory=dict)
    parameters: Mapping[str, float] = field(default_factory=dict)
    builder: Callable[..., "Model"] | None = None
    # Parameters that the builder works out from others unless they are given.
    derived: frozenset[str] = frozenset()
    units: Any = ""
    warnings: tuple[str, ...] = ()
    problem: Problem = field(init=False)

    def __post_init__(self) -> None:
        own = vars(self)
        own["units"] = Units.of(self.units)
        _check_type(self.material, "material", Material)
        _check_type(self.title, "title", str)
        for name, kind in (
            ("supports", Support),
            ("loads", Load),
            ("regions", Region),
            ("contacts", Contact),
            ("heat", Heat),
            ("masses", Mass),
        ):
            own[name] = tuple(own[name]) if isinstance(own[name], list | tuple) else (own[name],)
            for each in own[name]:
                _check_type(each, f"each of {name}", kind)
        for name in (
            "probes",
            "quantities",
            "cases",
            "sections",
            "ranges",
            "report",
            "analysis",
            "optimize",
            "parameters",
        ):
            _check_type(own[name], name, Mapping)
            own[name] = dict(own[name])
            for key in own[name]:
                _check_type(key, f"each name in {name}", str)
        for name, quantity in self.quantities.items():
            _check_type(quantity, f"quantity {name!r}", Quantity)
            if name == "max_von_mises":
                raise InputError("quantity 'max_von_mises': that name is taken. Choose another.")
        if self.beam is not None and self.dimension == 2 and self.material.plane == SOLID:
            own["material"] = replace(self.material, plane="stress")  # a beam needs none stated
        with located("[material]"):
            own["material"] = self.material.for_dimension(self.dimension)
        if self.exact is not None:
            own["exact"] = vector(self.exact, "exact: stress", len(self.material.stiffness))
        check_dimension(self, self.dimension)
        own["cases"] = checked_cases(self.cases, [*self.loads, *self.heat, *self.supports])
        own["ranges"] = checked_ranges(self.ranges, self.cases)
        own["report"] = _checked_heading(self.report)
        if self.cases and self.exact is not None:
            raise InputError("[exact] is one stress, and cannot serve several [cases]. Remove one.")

        if self.dimension == 3:
            from cgfem.model.solid.placing import place_on_solid

            own["units"] = self.units or Units(self.curves.units)
            placed = place_on_solid(self.curves, self)
        else:
            placed = place_on_curves(self.curves, self)
        problem = placed.problem
        if self.beam is not None:
            with located("[beam]"):
                own["beam"] = dict(vars(BeamForces.of(self.beam)))
            own["analysis"] = {"tolerance": BEAM_TOLERANCE, **self.analysis}
            problem = replace(problem, beam=True)
        # Only the ratios of a beam's moduli count, so their unit cannot be wrong.
        elastic = [each for each in problem.materials if not (each.conducts_only or problem.beam)]
        own.update(
            problem=problem,
            curves=placed.curves,
            sections=placed.sections,
            probes=dict(problem.probes),
        )
        warnings = [
            *self.warnings,
            *placed.warnings,
            *unused_loads(self.cases, [*self.loads, *self.heat]),
            *heat_warnings(problem),
            *self.units.doubts(elastic),
            *self.units.gravity_doubts(self.loads),
        ]
        own["warnings"] = tuple(dict.fromkeys(warnings))

    @property
    def dimension(self) -> int:
        """3 for a solid, whose `Solid` stands in `curves`, and else 2."""
        return 3 if getattr(self.curves, "dimension", 2) == 3 else 2

    def in_case(self, name: str) -> "Model":
        """The same statements, with the problem of one load case."""
        model = copy(self)
        vars(model)["problem"] = self.problem.cases[name]
        return model

    def with_parameters(self, /, **parameters: float | str) -> "Model":
        """The model with these parameters changed, and all that depend on them. Reads no file."""
        for name in parameters.keys() - self.parameters.keys():
            hint = values.suggestion(name, self.parameters)
            raise InputError(f"There is no parameter {name!r} to set. {hint}")
        if self.builder is None:
            raise InputError(
                "This model cannot be rebuilt. Load it from a case file, or give it a builder: "
                "a function that makes the model from its parameters."
            )
        fixed = {name: value for name, value in self.parameters.items() if name not in self.derived}
        return self.builder(**{**fixed, **parameters})

    def _repr_png_(self) -> bytes:
        """Jupyter shows the picture."""
        return presentation.installed().png(self)

    def __repr__(self) -> str:
        boundary, material = self.problem.boundary, self.material
        size = " by ".join(f"{each:.6g}" for each in np.ptp(boundary.bbox.reshape(2, -1), axis=0))
        is_solid = self.dimension == 3
        shape = self.curves.described if is_solid else described(boundary)
        lines = [
            f"Model: {self.title}" if self.title else "Model",
            f"  shape: {shape}, {size} {self.units}".rstrip(),
            f"  material: {material.described}",
        ]
        listings = {
            "curves": [] if is_solid else list(self.curves),
            "parameters": [f"{name} = {value:g}" for name, value in self.parameters.items()],
            "regions": list(map(repr, self.regions)),
            "supports": list(map(repr, self.supports)),
            "contacts": list(map(repr, self.contacts)),
            "loads": list(map(repr, self.loads)),
            "heat": list(map(repr, self.heat)),
            "masses": list(map(repr, self.masses)),
            "cases": list(self.cases),
            "ranges": list(self.ranges),
            "sections": list(self.sections),
            "probes": list(self.probes),
            "quantities": list(self.quantities),
        }
        for heading, names in listings.items():
            if names:
                more = f" and {len(names) - 8} more" * (len(names) > 8)
                lines.append(f"  {heading}: {', '.join(names[:8])}{more}")
        return "\n".join(lines)


def labels_of(kind: str, statements: Sequence[Load | Support | Contact | Heat | Mass]) -> list[str]:
    """What outputs call each load or support: "load 2", or "load wind" if it has a name."""
    return [f"{kind} {each.name or number}" for number, each in enumerate(statements, 1)]


def _checked_heading(report: Mapping[str, Any]) -> dict[str, str]:
    with located("[report]"):
        for key, text in report.items():
            values.keyword(key, "a key", HEADING_KEYS)
            if isinstance(text, bool) or not isinstance(text, str | int | float):
                raise InputError(f"{key} must be text in quotes, not {brief(text)}.")
    return {key.strip().lower(): str(text) for key, text in report.items()}


def _check_type(value: Any, name: str, kind: type) -> None:
    if not isinstance(value, kind):
        wanted = {"str": "text", "Mapping": "a dict"}.get(kind.__name__, f"a cgfem.{kind.__name__}")
        raise InputError(f"{name} must be {wanted}, not {brief(value)}.")


def contact_labels(model: Model) -> list[str]:
    """What outputs call each of the problem's contacts."""
    supports = zip(labels_of("support", model.supports), model.supports, strict=True)
    labels = labels_of("contact", model.contacts) + [
        name for name, each in supports if each.contact
    ]
    return [f"{each} ({k})" if labels.count(each) > 1 else each for k, each in enumerate(labels, 1)]
