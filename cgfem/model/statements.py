"""Supports, loads, regions and quantities as users state them, with a case file's keys."""

from dataclasses import dataclass
from typing import Any

from numpy.typing import ArrayLike

from cgfem.errors import InputError
from cgfem.geometry import values
from cgfem.model.fields import Scalar, Vector, scalar, vector
from cgfem.model.selection import Selection, selection

# The number of components of each kind of load; None for a scalar.
EDGE_LOADS = {"pressure": None, "shear": None, "traction": 2, "stress": 3, "force": 2}
VOLUME_LOADS = {"body": 2, "initial_strain": 3, "initial_stress": 3}
LOADS = EDGE_LOADS | VOLUME_LOADS
MEANS = ("ux", "uy", "un", "sxx", "syy", "sxy", "exx", "eyy", "exy")
# What can be evaluated at a point, and so has a maximum and a minimum.
DISPLACEMENTS = ("ux", "uy", "displacement")
STRESSES = ("sxx", "syy", "sxy", "szz", "s1", "s2", "von_mises", "tresca")
STRAINS = ("exx", "eyy", "exy")
COMPONENTS = (*DISPLACEMENTS, *STRESSES, *STRAINS)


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

    def _check_place(self) -> None:
        own = vars(self)
        if own["on"] is not None:
            own["on"] = selection(own["on"])
        if own["at"] is not None:
            own["at"] = values.point(own["at"], "at")
        if own.get("width") is not None:
            if own["at"] is None:
                self._refuse(("width",), "on")
            own["width"] = values.positive(own["width"], "width")


@dataclass(frozen=True, kw_only=True, repr=False)
class Support(_Statement):
    """Prescribed `ux`, `uy` or outward `normal` displacement.

    It holds every point `on` a selection, or the mean over `width` of boundary `at` a point.
    """

    on: Selection | None = None
    at: ArrayLike | None = None
    width: float | None = None
    ux: Scalar | None = None
    uy: Scalar | None = None
    normal: Scalar | None = None

    def __post_init__(self) -> None:
        self._one_of("on", "at")
        self._check_place()
        if self.ux is None or self.uy is None:
            self._one_of("ux", "uy", "normal")
        else:
            self._one_of("ux", "normal")
        for key, value in self.given("ux", "uy", "normal").items():
            vars(self)[key] = scalar(value, key)


@dataclass(frozen=True, kw_only=True, repr=False)
class Load(_Statement):
    """One load: `on` a selection, a `force` `at` a point, or in the volume.

    `initial_strain` and `initial_stress` act everywhere, or only in the `region` that holds a
    given point.
    """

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

    def __post_init__(self) -> None:
        kind = self.kind
        if kind in VOLUME_LOADS:
            self._refuse(("on", "at", "width"), f"{kind}, which acts in the volume")
        elif self._one_of("on", "at") == "at" and kind != "force":
            raise InputError(f"only a force can act at a point. Use on for {kind}.")
        self._check_place()
        if not kind.startswith("initial"):
            self._refuse(("region",), kind)
        elif self.region is not None:
            vars(self)["region"] = values.point(self.region, "region")

        value: Any = vars(self)[kind]
        count = LOADS[kind]
        value = scalar(value, kind) if count is None else vector(value, kind, count)
        if kind == "force" and (callable(value) or any(map(callable, value))):
            raise InputError("force is a total, and cannot vary with x or y. Use traction.")
        vars(self)[kind] = value

    @property
    def kind(self) -> str:
        """Which load this is, such as "pressure"."""
        return self._one_of(*LOADS)


@dataclass(frozen=True, kw_only=True, repr=False)
class Region(_Statement):
    """The material keys that differ in the area, bounded by interfaces, around the point `at`."""

    at: ArrayLike
    young: float | None = None
    poisson: float | None = None
    plane: str | None = None
    thickness: float | None = None

    def __post_init__(self) -> None:
        vars(self)["at"] = values.point(self.at, "at")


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
            known = {"mean": MEANS, "reaction": ("x", "y")}.get(kind, COMPONENTS)
            own[kind] = values.keyword(own[kind], kind, known)
        elif values.number(self.intensity, kind) in (1, 2):
            own[kind] = int(own[kind])
        else:
            raise InputError(f"intensity is the mode, 1 or 2, not {self.intensity:g}.")
        if self.inside is not None:
            own["inside"] = tuple(map(tuple, values.point_list(self.inside, "inside", 3).tolist()))
            if self.mean == "un":
                raise InputError("un is normal to the boundary, so it needs on, not inside.")

    @property
    def kind(self) -> str:
        """Which of "mean", "max", "min", "reaction" and "intensity" this is."""
        return self._one_of("mean", "max", "min", "reaction", "intensity")
