"""From a case file to a model."""

import inspect
import os
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cgfem import values
from cgfem.errors import InputError
from cgfem.geometry.plane import curves
from cgfem.geometry.plane.curves import Curve
from cgfem.io import examples
from cgfem.io.kinds import is_drawing, is_solid
from cgfem.io.scope import Scope
from cgfem.io.tables import keyed, parse_toml, table
from cgfem.io.text import read_text
from cgfem.model.expressions import Expression
from cgfem.model.material import Material
from cgfem.model.model import Model
from cgfem.model.statements import (
    LOADS,
    Contact,
    Heat,
    Load,
    Mass,
    Quantity,
    Region,
    Support,
    load_size,
)
from cgfem.model.units import Units, unit_named
from cgfem.values import brief, located, suggestion

if TYPE_CHECKING:
    from cgfem.io.drawing import DrawingFile, Options
    from cgfem.io.solid.reader import SolidFile

MAX_BYTES = 20_000_000
MAX_CURVES = 200_000

_LISTS = ("region", "support", "contact", "load", "heat", "mass")
_TABLES = (
    "parameters", "fields", "material", "curves", "drawing", "solid", "probes", "quantities",
    "cases", "ranges", "sections", "report", "exact", "analysis", "optimize", "beam",
)  # fmt: skip
_DRAWING_KEYS = (
    "file",
    "layers",
    "colors",
    "drawn_in",
    "units",
    "gap",
    "smooth",
    "fillet",
    "slice",
)
_SOLID_KEYS = ("file", "units", "extrude", "revolve")
_CURVES: dict[str, Callable[..., Curve]] = {
    name: getattr(curves, name)
    for name in ("line", "polygon", "arc", "circle", "ellipse", "spline", "nurbs", "crack")
}
# A table's keys are the keywords of the function or class that it stands for.
_MAKERS: list[Callable[..., Any]] = [
    *_CURVES.values(),
    Material,
    Region,
    Support,
    Contact,
    Heat,
    Load,
    Quantity,
    Mass,
]
_KEYS = {maker: inspect.signature(maker).parameters for maker in _MAKERS}
# The keys that hold no expression.
_WORDS = {"name", "plane", "mean", "max", "min", "reaction", "closed", "interface", "contact"}
_FIELDS = {
    "thickness": None,
    "ux": None,
    "uy": None,
    "uz": None,
    "normal": None,
    **LOADS,
    **dict.fromkeys(("flux", "convection", "ambient", "source")),
}  # the keys that may use x and y
_NUMERIC_OPTIONS = ("tolerance", "order", "grid", "level", "max_dofs", "modes", "buckling")


def load(case: str | os.PathLike[str], /, **parameters: float | str) -> Model:
    """Read a case file, or a shipped example by name. Keywords override its parameters.

    >>> model = load("bracket", fillet=10)
    """
    return read_case(case)(**parameters)


def read_case(case: str | os.PathLike[str]) -> "Case":
    path = locate(case)
    with located(str(path)):
        text = read_text(path, MAX_BYTES)
    return parse_case(text, path)


def _open_drawing(path: Path) -> "DrawingFile":
    from cgfem.io.drawing import DrawingFile

    return DrawingFile(path)


def _open_solid(path: Path) -> "SolidFile":
    from cgfem.io.solid.reader import SolidFile

    return SolidFile(path)


def parse_case(
    text: str,
    path: Path,
    open_drawing: Callable[[Path], "DrawingFile"] = _open_drawing,
    open_solid: Callable[[Path], "SolidFile"] = _open_solid,
) -> "Case":
    """The case that this text would be, if it were saved at `path`."""
    with located(str(path)):
        tables = keyed(parse_toml(text), ("title", "units", "part", *_TABLES, *_LISTS))
        for name in _TABLES:
            with located(f"[{name}]"):
                table(tables.get(name, {}))
        file, solid_file = drawing_path(path, tables), solid_path(path, tables)
        with located("[solid]"):
            solid = open_solid(solid_file) if solid_file else None
        with located("[drawing]"):
            return Case(path, tables, open_drawing(file) if file else None, text=text, solid=solid)


def locate(case: str | os.PathLike[str]) -> Path:
    """The file that a path or an example's name stands for. A file here wins over an example."""
    if not isinstance(case, str | os.PathLike) or "\0" in str(case):
        raise InputError(f"Give the path of a case file or an example's name, not {brief(case)}.")
    path = Path(case)
    # A folder of an example's name is likely its output, and must not hide it.
    if not os.path.exists(path) or os.path.isdir(path):  # noqa: PTH110, PTH112 (these never raise)
        if example := examples.find(str(case)):
            return example
        raise InputError(
            f"There is no case file {str(case)!r}. Check the path, or name an example: "
            f"{', '.join(examples.names())}."
        )
    if is_drawing(path):
        raise InputError(f"{path} is a drawing, not a case. Make a case for it with `cgfem new`.")
    if is_solid(path):
        raise InputError(f"{path} is a solid, not a case. Make a case for it with `cgfem new`.")
    return path


@dataclass(frozen=True, eq=False)
class Case:
    """What a case file says. Called with parameters, it makes a model, and reads no file."""

    path: Path
    tables: dict[str, Any]
    drawing: "DrawingFile | None" = None
    parsed: dict[str, Expression] = field(default_factory=dict)
    text: str = ""
    solid: "SolidFile | None" = None

    def __call__(self, /, **overrides: float | str) -> Model:
        with located(str(self.path)):
            return self._model(overrides)

    @property
    def dimension(self) -> int:
        return 3 if "solid" in self.tables else 2

    def scope(self, overrides: dict[str, Any]) -> Scope:
        parameters = self.tables.get("parameters", {})
        for name in overrides.keys() - parameters.keys():
            raise InputError(
                f"there is no parameter {name!r} to set. {suggestion(name, parameters)}"
            )
        return Scope(
            {**parameters, **overrides}, self.tables.get("fields", {}), self.parsed, self.dimension
        )

    def _model(self, overrides: dict[str, Any]) -> Model:
        tables, scope = self.tables, self.scope(overrides)
        if "beam" in tables and self.dimension == 2:  # one material needs no modulus
            young = {} if tables.get("region") else {"young": 1}
            with located("[material]"):
                given = keyed(tables.get("material", {}))
            tables = {**tables, "material": {**young, "poisson": 0, **given}}
        if "material" not in tables:
            keys = "young, poisson and plane" if self.dimension == 2 else "young and poisson"
            raise InputError(f"[material] is missing. Add it, with {keys}.")
        written = {**tables.get("parameters", {}), **overrides}
        formulas = {name: value for name, value in written.items() if isinstance(value, str)}
        builder = self
        if overrides.keys() & formulas.keys():
            builder = replace(self, tables={**self.tables, "parameters": written})
        return Model(
            material=_made(Material, tables["material"], scope, "[material]"),
            **self._shape(scope),
            supports=self._listed(Support, "support", scope),
            loads=self._listed(Load, "load", scope),
            contacts=self._listed(Contact, "contact", scope),
            heat=self._listed(Heat, "heat", scope),
            masses=self._listed(Mass, "mass", scope),
            regions=self._listed(Region, "region", scope),
            probes={
                name: _value("at", at, scope, f"probe {brief(name)}")
                for name, at in tables.get("probes", {}).items()
            },
            quantities={
                name: _made(Quantity, entry, scope, f"quantity {brief(name)}")
                for name, entry in tables.get("quantities", {}).items()
            },
            cases={
                name: _value("factors", factors, scope, f"case {brief(name)}")
                for name, factors in tables.get("cases", {}).items()
            },
            sections={
                name: _value("ends", ends, scope, f"section {brief(name)}")
                for name, ends in tables.get("sections", {}).items()
            },
            ranges=tables.get("ranges", {}),
            report=tables.get("report", {}),
            beam=_value("forces", tables["beam"], scope, "[beam]") if "beam" in tables else None,
            exact=self._exact(scope),
            title=tables.get("title", self.path.stem),
            analysis=self._analysis(scope),
            optimize=self._optimize(),
            parameters=scope.parameters,
            builder=builder,
            derived=frozenset(formulas),
        )

    @property
    def units(self) -> Units:
        """Empty if the case states none."""
        if "units" not in self.tables:
            return Units()
        if not isinstance(given := self.tables["units"], dict):
            raise InputError(f'units: write {{ length = "mm", force = "N" }}, not {brief(given)}.')
        return Units.of(keyed(given))

    def part(self, scope: Scope) -> Any:
        return _value("part", self.tables["part"], scope) if "part" in self.tables else None

    def drawing_options(self, scope: Scope) -> "Options":
        from cgfem.io.drawing import Options

        part = self.part(scope)
        if part is not None:
            values.point_list(part, "part", 1)
        units = self.units
        with located("[drawing]"):
            entry = keyed(self.tables["drawing"])
            if units and unit_named(entry.setdefault("units", str(units))) != units:
                raise InputError(
                    f"units = {brief(entry['units'])} disagrees with the case's unit of length, "
                    f"{units}. The drawing is converted to that, so remove units here."
                )
            del entry["file"]
            lengths = {
                key: _value(key, entry[key], scope)
                for key in entry.keys() & {"gap", "fillet", "slice"}
            }
            return Options.of(**entry | lengths, part=part)

    def _shape(self, scope: Scope) -> dict[str, Any]:
        """The keywords of the model that come from its shape."""
        if self.dimension == 2:
            return self._plane_shape(scope)
        entry = keyed(self.tables["solid"])
        if self.solid is not None:
            part = self.part(scope)
            with located("[solid]"):
                solid = self.solid.read(entry.get("units"), part, self.units or "mm")
            return {"curves": solid, "units": self.units}
        from cgfem.model.solid import shapes

        shape, key = self._plane_shape(scope), "extrude" if "extrude" in entry else "revolve"
        with located("[solid]"):
            extent = _value(key, entry[key], scope)
        solid = getattr(shapes, key)(shape["curves"], extent, part=shape.pop("part", None))
        return shape | {"curves": solid}

    def _plane_shape(self, scope: Scope) -> dict[str, Any]:
        """Those that come from its curves, drawn and typed."""
        typed = self.typed_curves(scope)
        if self.drawing is None:
            return {"curves": typed, "part": self.part(scope), "units": self.units}
        options = self.drawing_options(scope)
        with located("[drawing]"):
            drawing = self.drawing.read_with(typed, options)
        return {
            "curves": drawing.curves,
            "units": self.units or drawing.units,
            "warnings": drawing.warnings,
        }

    def typed_curves(self, scope: Scope, names: Iterable[str] | None = None) -> dict[str, Curve]:
        """Those of `[curves]`, or the named ones."""
        found = {}
        entries = self.tables.get("curves", {})
        if len(entries) > MAX_CURVES:
            raise InputError(f"there are {len(entries)} curves, and the limit is {MAX_CURVES}.")
        for name in entries if names is None else names:
            place = f"curve {brief(name)}"
            with located(place):
                entry = keyed(entries[name])
                if "type" not in entry:
                    raise InputError(f"type is missing. Choose from: {', '.join(_CURVES)}.")
                maker = _CURVES[values.keyword(entry.pop("type"), "type", _CURVES)]
            found[name] = _made(maker, entry, scope, place)
        return found

    def _listed(self, maker: Callable[..., Any], name: str, scope: Scope) -> list[Any]:
        entries = self.tables.get(name, [])
        entries = entries if isinstance(entries, list) else [entries]
        return [_made(maker, entry, scope, f"{name} {i + 1}") for i, entry in enumerate(entries)]

    def _exact(self, scope: Scope) -> Any:
        if "exact" not in self.tables:
            return None
        with located("[exact]"):
            stress = keyed(self.tables["exact"], ["stress"], ["stress"])["stress"]
            with located("stress"):
                return scope.field(values.items(stress, "stress"))

    def _analysis(self, scope: Scope) -> dict[str, Any]:
        with located("[analysis]"):
            options = keyed(self.tables.get("analysis", {}))
            for key, value in options.items():
                if key in _NUMERIC_OPTIONS:
                    value = _value(key, value, scope)
                    whole = key != "tolerance" and isinstance(value, float) and value.is_integer()
                    options[key] = int(value) if whole else value
                elif not (key == "goal" and str(value) in self.tables.get("quantities", {})):
                    options[key] = _lowered(value)
        return options

    def _optimize(self) -> dict[str, Any]:
        with located("[optimize]"):
            return keyed(self.tables.get("optimize", {}))


def _made(maker: Callable[..., Any], entry: Any, scope: Scope, place: str) -> Any:
    keys = _KEYS[maker]
    with located(place):
        given = keyed(entry, keys, [key for key in keys if keys[key].default is keys[key].empty])
        if maker is Contact and "gap" in given:  # a field here, unlike a drawing's
            gap = given.pop("gap")
            with located("gap"):
                maker = partial(Contact, gap=scope.field(gap))
        return maker(**{key: _value(key, value, scope) for key, value in given.items()})


def _value(key: str, value: Any, scope: Scope, place: str | None = None) -> Any:
    """The value of a key, with its expressions worked out."""
    if key in _WORDS:
        return value
    if key in _FIELDS and (count := load_size(key, scope.dimension)):
        values.items(value, key, count)
    elif key in _FIELDS and not isinstance(value, str):
        values.number(value, key)
    if key == "between":
        return [_value("on", each, scope, key) for each in value] if type(value) is list else value
    with located(place or key):
        if key == "on":
            selectors = value if isinstance(value, list) else [value]
            return [each if isinstance(each, str) else scope.numbers(each) for each in selectors]
        return scope.field(value) if key in _FIELDS else scope.numbers(value)


def _lowered(value: Any) -> Any:
    if isinstance(value, list):
        return [_lowered(item) for item in value]
    return value.strip().lower() if isinstance(value, str) else value


def solid_path(case: Path, tables: dict[str, Any]) -> Path | None:
    """The STEP or STL file that the case reads its solid from, if any."""
    if "solid" not in tables:
        return None
    with located("[solid]"):
        entry = keyed(tables["solid"], _SOLID_KEYS)
        if len(entry.keys() - {"units"}) != 1:
            raise InputError("give one of file, extrude and revolve.")
        if "file" not in entry:
            if "units" in entry:
                raise InputError("units says what an STL file is in, and there is none. Remove it.")
            return None
        for other in tables.keys() & {"curves", "drawing"}:
            raise InputError(f"the file is the whole shape, so [{other}] has no use. Remove one.")
        return _beside(case, entry["file"])


def drawing_path(case: Path, tables: dict[str, Any]) -> Path | None:
    """The file that the case reads its curves from, if any."""
    if "drawing" not in tables:
        return None
    with located("[drawing]"):
        return _beside(case, keyed(tables["drawing"], _DRAWING_KEYS, ["file"])["file"])


def _beside(case: Path, file: Any) -> Path:
    """The file relative to the case. One named on Windows may have backslashes, in any case."""
    if not isinstance(file, str) or "\0" in file:
        raise InputError(f"file must be text in quotes, not {brief(file)}.")
    path = case.parent / file
    try:
        if path.exists():
            return path
        path = case.parent / file.replace("\\", "/")
        alike = [each for each in path.parent.iterdir() if each.name.lower() == path.name.lower()]
    except OSError:
        return path
    return alike[0] if len(alike) == 1 else path
