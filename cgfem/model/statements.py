"""Supports, loads, regions and quantities as users state them, with a case file's keys."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from cgfem import values
from cgfem.errors import InputError
from cgfem.model.fields import Scalar, Vector, scalar, vector
from cgfem.model.selectors import Selection, Selector, selection

EITHER = 2, 3  # coordinates: the model checks that they suit its shape
# The number of components of each kind of load in a plane part; None for a scalar.
EDGE_LOADS = {
    "pressure": None, "shear": None, "traction": 2, "stress": 3, "force": 2, "bearing": 2,
    "moment": None,
}  # fmt: skip
BODY_LOADS = {"body": 2, "gravity": 2, "spin": None}
PRESTRESSES = {"initial_strain": 3, "initial_stress": 3, "temperature": None}
VOLUME_LOADS = BODY_LOADS | PRESTRESSES
LOADS = EDGE_LOADS | VOLUME_LOADS
# The loads that are one number or vector, each with the field to use if it has to vary.
_UNIFORM = {"force": "traction", "bearing": "pressure", "moment": "traction", "spin": "body"}
MEANS = ("ux", "uy", "un", "rotation", "sxx", "syy", "sxy", "exx", "eyy", "exy")
# What can be evaluated at a point, and so has a maximum and a minimum.
DISPLACEMENTS = ("ux", "uy", "displacement")
OWN_AXES = ("s11", "s22", "s12")  # the stresses in an orthotropic material's axes
STRESSES = ("sxx", "syy", "sxy", "szz", "s1", "s2", "von_mises", "tresca", *OWN_AXES)
STRAINS = ("exx", "eyy", "exy")
COMPONENTS = (*DISPLACEMENTS, *STRESSES, *STRAINS)
SOLID_DISPLACEMENTS = ("ux", "uy", "uz", "displacement")
SOLID_TENSOR = ("sxx", "syy", "szz", "sxy", "syz", "sxz")
SOLID_STRESSES = (*SOLID_TENSOR, "s1", "s2", "s3", "von_mises", "tresca")
SOLID_STRAINS = ("exx", "eyy", "ezz", "exy", "eyz", "exz")
SOLID_MEANS = ("ux", "uy", "uz", "un", *SOLID_TENSOR, *SOLID_STRAINS)
SOLID_COMPONENTS = (*SOLID_DISPLACEMENTS, *SOLID_STRESSES, *SOLID_STRAINS)
TEMPERATURE, PLASTIC_STRAIN = "temperature", "plastic_strain"
HEAT_COMPONENTS = (TEMPERATURE, "flux", "qx", "qy")  # the flux is the size of (qx, qy)


def load_size(kind: str, dimension: int) -> int | None:
    """The number of components of a kind of load, or of any other key; None for a scalar."""
    size = LOADS.get(kind)
    if dimension == 2:
        return size
    return 3 if kind == "moment" else size and {2: 3, 3: 6}[size]


def components_of(kind: str, dimension: int) -> tuple[str, ...]:
    """What a "mean", "max", "min" or "reaction" can be of."""
    if kind == "reaction":
        return tuple("xyz"[:dimension])
    if kind == "mean":
        return (*(MEANS if dimension == 2 else SOLID_MEANS), TEMPERATURE, PLASTIC_STRAIN)
    return (*(COMPONENTS if dimension == 2 else SOLID_COMPONENTS), TEMPERATURE, PLASTIC_STRAIN)


class _Statement:
    """Keywords that are None unless given."""

    def given(self, *among: str) -> dict[str, Any]:
        """The keywords that were given, of all or of those named."""
        return {key: vars(self)[key] for key in among or vars(self) if vars(self)[key] is not None}

    def __repr__(self) -> str:
        keywords = ", ".join(f"{key}={value!r}" for key, value in self.given().items())
        return f"{type(self).__name__}({keywords})"

    def _one_of(self, *keys: str) -> str:
        given = list(self.given(*keys))
        if not given:
            raise InputError(f"one of {', '.join(keys[:-1])} or {keys[-1]} is needed.")
        if given[1:]:
            raise InputError(
                f"{given[0]} and {given[1]} cannot go together. Keep one of them here."
            )
        return given[0]

    def _refuse(self, keys: tuple[str, ...], beside: str) -> None:
        for key in self.given(*keys):
            raise InputError(f"{key} has no meaning with {beside}. Remove it.")

    def _check_name(self) -> None:
        name = vars(self)["name"]
        if name is not None and not (isinstance(name, str) and name.strip() and name.isprintable()):
            raise InputError(f"name must be a line of text in quotes, not {values.brief(name)}.")

    def _check_place(self) -> None:
        own = vars(self)
        if own["on"] is not None:
            own["on"] = selection(own["on"])
        if own["at"] is not None:
            own["at"] = values.point(own["at"], "at", EITHER)
        if own.get("width") is not None:
            if own["at"] is None:
                self._refuse(("width",), "on")
            own["width"] = values.positive(own["width"], "width")


@dataclass(frozen=True, kw_only=True, repr=False)
class Support(_Statement):
    """Prescribed `ux`, `uy`, in a solid `uz`, or outward `normal` displacement.

    It holds every point `on` a selection, or the mean over `width` of boundary `at` a point. With a
    `stiffness` it is a spring whose far end has that displacement. The stiffness is the traction
    for a unit of displacement, or the force if it is `at` a point. With `contact` it only pushes:
    it is a frictionless obstacle, as far away as `normal` says.
    """

    name: str | None = None
    on: Selection | None = None
    at: ArrayLike | None = None
    width: float | None = None
    ux: Scalar | None = None
    uy: Scalar | None = None
    uz: Scalar | None = None
    normal: Scalar | None = None
    stiffness: float | None = None
    contact: bool | None = None

    def __post_init__(self) -> None:
        self._check_name()
        if self.contact is not None:
            vars(self)["contact"] = values.flag(self.contact, "contact") or None
        if self.contact and (self.normal is None or self.on is None):
            raise InputError(
                "contact needs on, for the edge, and normal, for its distance from the obstacle. "
                "If they touch, write normal = 0."
            )
        if self.stiffness is not None:
            vars(self)["stiffness"] = values.positive(self.stiffness, "stiffness")
            if not self.given("ux", "uy", "uz", "normal"):
                raise InputError("stiffness needs a direction. Add ux = 0, uy = 0 or normal = 0.")
        self._one_of("on", "at")
        self._check_place()
        if not self.given("ux", "uy", "uz", "normal"):
            raise InputError("one of ux, uy or normal is needed, or in a solid uz.")
        for axis in self.given("ux", "uy", "uz"):
            self._one_of(axis, "normal")
        for key, value in self.given("ux", "uy", "uz", "normal").items():
            vars(self)[key] = scalar(value, key)


class Edges(NamedTuple):
    """One selection of a contact."""

    on: tuple[Selector, ...]
    gap: Scalar | None = None  # with the first selection

    def given(self) -> dict[str, Any]:
        return {"gap": self.gap}


@dataclass(frozen=True, kw_only=True, repr=False)
class Contact(_Statement):
    """Frictionless contact, `on` an interface or a crack, or `between` two selections of edges.

    `gap` is added to their distance as drawn. A negative one is an interference.
    """

    name: str | None = None
    on: Selection | None = None
    between: Sequence[Selection] | None = None
    gap: Scalar | None = None

    def __post_init__(self) -> None:
        own = vars(self)
        self._check_name()
        if self._one_of("on", "between") == "on":
            own["on"] = selection(self.on)
        elif isinstance(self.between, list | tuple) and len(self.between) == 2:
            own["between"] = tuple(map(selection, self.between))
        else:
            raise InputError(
                f'between needs two edges, as ["pin", "hole"], not {values.brief(self.between)}. '
                "Put several curves of one edge in a list of their own."
            )
        if self.gap is not None:
            own["gap"] = scalar(self.gap, "gap")

    @property
    def edges(self) -> list[Edges]:
        selections: Any = self.between or [self.on]
        return [Edges(each, None if k else self.gap) for k, each in enumerate(selections)]


@dataclass(frozen=True, kw_only=True, repr=False)
class Load(_Statement):
    """One load: `on` a selection, a `force` `at` a point, or in the volume.

    A load in the volume acts everywhere, or only in the `region` that holds a given point. A
    `force` may act `through` a point, and `spin` is about `center`, in a solid along `axis`. Load
    cases call it by `name`.
    """

    name: str | None = None
    on: Selection | None = None
    at: ArrayLike | None = None
    width: float | None = None
    region: ArrayLike | None = None
    pressure: Scalar | None = None
    shear: Scalar | None = None
    traction: Vector | None = None
    stress: Vector | None = None
    force: ArrayLike | None = None
    body: Vector | None = None
    initial_strain: Vector | None = None
    initial_stress: Vector | None = None
    bearing: ArrayLike | None = None
    moment: ArrayLike | None = None
    through: ArrayLike | None = None
    gravity: Vector | None = None
    spin: float | None = None
    center: ArrayLike | None = None
    axis: ArrayLike | None = None
    temperature: Scalar | None = None

    def __post_init__(self) -> None:
        kind = self.kind
        if kind in VOLUME_LOADS:
            self._refuse(("on", "at", "width"), f"{kind}, which acts in the volume")
        elif self._one_of("on", "at") == "at" and kind != "force":
            raise InputError(f"only a force can act at a point. Use on for {kind}.")
        self._check_place()
        self._check_name()
        beside = {
            "region": [*VOLUME_LOADS],
            "through": ["force"],
            "center": ["spin"],
            "axis": ["spin"],
        }
        for key, kinds in beside.items():
            if kind not in kinds:
                self._refuse((key,), kind)
            elif vars(self)[key] is not None:
                vars(self)[key] = values.point(vars(self)[key], key, EITHER)
        if self.axis is not None and not np.any(values.point(self.axis, "axis", 3)):
            raise InputError("axis has no length. Give its direction, as [0, 0, 1].")
        if self.at is not None:
            self._refuse(("through",), "at, which is where the force acts")

        value: Any = vars(self)[kind]
        count: Any = LOADS[kind] and (LOADS[kind], load_size(kind, 3))
        if kind == "moment" and isinstance(value, list | tuple | np.ndarray) and np.ndim(value):
            count = 3
        value = scalar(value, kind) if count is None else vector(value, kind, count)
        if kind in _UNIFORM and (callable(value) or (count and any(map(callable, value)))):
            what = "the whole part's" if kind == "spin" else "a total"
            raise InputError(
                f"{kind} is {what}, and cannot vary with x or y. Use {_UNIFORM[kind]}."
            )
        vars(self)[kind] = value

    @property
    def kind(self) -> str:
        """Which load this is, such as "pressure"."""
        return self._one_of(*LOADS)


@dataclass(frozen=True, kw_only=True, repr=False)
class Mass(_Statement):
    """So much `mass`, spread evenly `on` a selection. It adds inertia and weight, and no stiffness.

    >>> motor = Mass(on="flange", mass=2.5e-3)
    """

    name: str | None = None
    on: Selection
    mass: float

    at = None  # at a point, it would have a frequency that falls with every finer mesh

    def __post_init__(self) -> None:
        self._check_name()
        vars(self).update(on=selection(self.on), mass=values.number(self.mass, "mass"))
        if self.mass < 0:
            raise InputError(f"mass must be 0 or more, not {self.mass:g}.")


@dataclass(frozen=True, kw_only=True, repr=False)
class Heat(_Statement):
    """One condition of steady conduction. An edge without one is insulated.

    `on` a selection it is a `temperature`, an inward `flux`, or a `convection` coefficient with its
    `ambient` temperature. A `source` is per volume, everywhere or in the `region` that holds a
    given point. Load cases call it by `name`.

    >>> cooled = Heat(on="rim", convection=750, ambient=20)
    """

    name: str | None = None
    on: Selection | None = None
    region: ArrayLike | None = None
    temperature: Scalar | None = None
    flux: Scalar | None = None
    convection: float | None = None
    ambient: Scalar | None = None
    source: Scalar | None = None

    at = None  # heat at a point would make the temperature infinite

    def __post_init__(self) -> None:
        kind, own = self.kind, vars(self)
        self._check_name()
        if kind == "source":
            self._refuse(("on",), "source, which acts in the volume")
        elif self.on is None:
            raise InputError(f"{kind} needs on, to say which edges it is for.")
        else:
            self._refuse(("region",), kind)
            own["on"] = selection(self.on)
        if self.region is not None:
            own["region"] = values.point(self.region, "region", EITHER)
        if kind == "convection":
            self._check_convection()
        else:
            self._refuse(("ambient",), kind)
        for key, value in self.given("temperature", "flux", "ambient", "source").items():
            own[key] = scalar(value, key)

    @property
    def kind(self) -> str:
        """Which of "temperature", "flux", "convection" and "source" this is."""
        return self._one_of("temperature", "flux", "convection", "source")

    def _check_convection(self) -> None:
        if self.ambient is None:
            raise InputError("convection needs ambient, the temperature of the fluid. Add it.")
        if callable(self.convection):
            raise InputError(
                "convection cannot vary with x or y. Divide the edge among several [[heat]]."
            )
        vars(self)["convection"] = coefficient = values.number(self.convection, "convection")
        if coefficient < 0:
            raise InputError(f"convection must be 0 or more, not {coefficient:g}.")


@dataclass(frozen=True, kw_only=True, repr=False)
class Region(_Statement):
    """The material keys that differ in the area, bounded by interfaces, around the point `at`."""

    at: ArrayLike
    young: ArrayLike | None = None
    poisson: float | None = None
    plane: str | None = None
    thickness: Scalar | None = None
    shear_modulus: float | None = None
    angle: float | None = None
    density: float | None = None
    expansion: ArrayLike | None = None
    strength: float | None = None
    stress_free_temperature: float | None = None
    conductivity: float | None = None
    fatigue: Any = None
    hardening: Any = None

    def __post_init__(self) -> None:
        vars(self)["at"] = values.point(self.at, "at", EITHER)


@dataclass(frozen=True, kw_only=True, repr=False)
class Quantity(_Statement):
    """A number to compute with its error.

    It is the `mean`, `max` or `min` of a component `on` a selection or `inside` a polygon, a
    `reaction` `on` a selection, or the `intensity` factor of mode 1 or 2 `at` a crack tip or a
    re-entrant corner.
    """

    mean: str | None = None
    max: str | None = None
    min: str | None = None
    reaction: str | None = None
    intensity: int | None = None
    on: Selection | None = None
    inside: ArrayLike | None = None
    at: ArrayLike | None = None

    def __post_init__(self) -> None:
        kind, own = self.kind, vars(self)
        places = {"reaction": ("on",), "intensity": ("at",)}.get(kind, ("on", "inside"))
        if not self.given(*places):
            raise InputError(f"{kind} needs {' or '.join(places)}, to say where.")
        self._one_of("on", "inside", "at")
        self._check_place()
        if kind != "intensity":
            known = dict.fromkeys(components_of(kind, 2) + components_of(kind, 3))
            own[kind] = values.keyword(own[kind], kind, known)
        elif values.number(self.intensity, kind) in (1, 2):
            own[kind] = int(own[kind])
        else:
            raise InputError(f"intensity is the mode, 1 or 2, not {self.intensity:g}.")
        if self.inside is not None:
            own["inside"] = tuple(map(tuple, values.point_list(self.inside, "inside", 3).tolist()))
            if self.mean == "rotation":
                raise InputError(
                    "rotation is that of an edge or a hole, so it needs on, not inside."
                )
            if self.mean == "un":
                raise InputError("un is normal to the boundary, so it needs on, not inside.")

    @property
    def dimension(self) -> str:
        """The kind of unit that its value has: "length", "force", "stress", or none of them."""
        component = self.mean or self.max or self.min
        if component in (*SOLID_DISPLACEMENTS, "un"):
            return "length"
        is_stress = component in STRESSES + SOLID_STRESSES
        return "force" if self.reaction else "stress" if is_stress else ""

    @property
    def kind(self) -> str:
        """Which of "mean", "max", "min", "reaction" and "intensity" this is."""
        return self._one_of("mean", "max", "min", "reaction", "intensity")
