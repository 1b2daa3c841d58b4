"""The fields that plots and the page can show, and the range of colours for each."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal, Protocol

import numpy as np

from cgfem.arrays import Floats, Ints
from cgfem.report.numbers import round_down
from cgfem.results.picture import Picture

# Where the stress is singular, the colours end at HEADROOM times the value that CLIPPED_AREA of
# the part exceeds. They reach further if a finite hot spot is higher.
CLIPPED_AREA, HEADROOM = 0.005, 1.5
# A magnified displacement is at most this share of the part's diagonal.
DEFORMATION = 0.08
# What is round-off, and must not be painted as a pattern: a displacement as a share of the part's
# size, a difference of temperatures as a share of them, and an error in percent.
NO_DISPLACEMENT, NO_DIFFERENCE, NO_ERROR = 1e-15, 1e-9, 1e-4


class Triangles(Protocol):
    @property
    def points(self) -> Floats: ...

    @property
    def triangles(self) -> Ints: ...


@dataclass(frozen=True)
class Field:
    label: str
    values: Callable[[Picture], Floats]  # at the picture's points
    kind: Literal["size", "signed", "logarithmic"]
    is_stress: bool = False


@dataclass(frozen=True)
class Scale:
    """The colours run from `low` to `high`, and the values from `least` to `most`."""

    low: float
    high: float
    least: float
    most: float


def local_error(error: Floats, area: Floats) -> Floats:
    """The error of the stress in each element or cell, in percent of the part's mean stress.

    An adapted mesh gives each element the same share of the error, so the shares alone are noise.
    """
    return 100 * error * np.sqrt(area.sum() / np.maximum(area, np.finfo(float).eps * area.max()))


def _sizes(vectors: Floats) -> Floats:
    return np.sqrt(np.einsum("ij,ij->i", vectors, vectors))


def _error_at_points(picture: Any) -> Floats:
    values = np.zeros(len(picture.points))
    sizes = picture.area if picture.points.shape[1] == 2 else picture.volume
    values[picture.triangles] = local_error(picture.error, sizes)[picture.element, None]
    return values


# assets/fields.js works out the same fields in the page.
FIELDS = {
    "von_mises": Field("Von Mises stress", lambda p: p.von_mises, "size", True),
    "sxx": Field("Stress σxx", lambda p: p.stress[:, 0], "signed", True),
    "syy": Field("Stress σyy", lambda p: p.stress[:, 1], "signed", True),
    "sxy": Field("Shear stress σxy", lambda p: p.stress[:, 2], "signed", True),
    "s1": Field("Principal stress σ1", lambda p: p.principal[:, 0], "signed", True),
    "s2": Field("Principal stress σ2", lambda p: p.principal[:, 1], "signed", True),
    "szz": Field("Stress σzz, out of the plane", lambda p: p.szz, "signed", True),
    "tresca": Field("Tresca stress", lambda p: p.tresca, "size", True),
    "displacement": Field("Displacement", lambda p: _sizes(p.displacement), "size"),
    "ux": Field("Displacement ux", lambda p: p.displacement[:, 0], "signed"),
    "uy": Field("Displacement uy", lambda p: p.displacement[:, 1], "signed"),
    "error": Field("Error, % of mean stress", _error_at_points, "logarithmic"),
}


def _temperature(picture: Picture) -> Floats:
    assert picture.temperature is not None
    return picture.temperature


def _flux(picture: Picture) -> Floats:
    assert picture.flux is not None
    return picture.flux


HEAT_FIELDS = {
    "temperature": Field("Temperature", _temperature, "size"),
    "flux": Field("Heat flux", lambda p: _sizes(_flux(p)), "size"),
    "qx": Field("Heat flux qx", lambda p: _flux(p)[:, 0], "signed"),
    "qy": Field("Heat flux qy", lambda p: _flux(p)[:, 1], "signed"),
}


def _in_own_axes(picture: Picture) -> Floats:
    assert picture.material_stress is not None
    return picture.material_stress


ORTHOTROPIC_FIELDS = {
    "s11": Field("Stress σ11, along axis 1", lambda p: _in_own_axes(p)[:, 0], "signed", True),
    "s22": Field("Stress σ22, along axis 2", lambda p: _in_own_axes(p)[:, 1], "signed", True),
    "s12": Field("Shear stress σ12", lambda p: _in_own_axes(p)[:, 2], "signed", True),
}
# What three of the stresses are called round an axis.
ROUND_LABELS = {"sxx": "Radial stress σxx", "syy": "Axial stress σyy", "szz": "Hoop stress σzz"}


def _plastic_strain(picture: Picture) -> Floats:
    assert picture.plastic_strain is not None
    return picture.plastic_strain


PLASTIC_FIELDS = {
    "plastic_strain": Field("Equivalent plastic strain", _plastic_strain, "size"),
}
PLANE_FIELDS = FIELDS | ORTHOTROPIC_FIELDS | HEAT_FIELDS | PLASTIC_FIELDS


def _stress(label: str, column: int) -> Field:
    return Field(label, lambda p: p.stress[:, column], "signed", True)


SOLID_FIELDS = {
    **{name: FIELDS[name] for name in ("von_mises", "sxx", "syy")},
    "szz": _stress("Stress σzz", 2),
    "sxy": _stress("Shear stress σxy", 3),
    "syz": _stress("Shear stress σyz", 4),
    "sxz": _stress("Shear stress σxz", 5),
    **{name: FIELDS[name] for name in ("s1", "s2")},
    "s3": Field("Principal stress σ3", lambda p: p.principal[:, 2], "signed", True),
    **{name: FIELDS[name] for name in ("tresca", "displacement", "ux", "uy")},
    "uz": Field("Displacement uz", lambda p: p.displacement[:, 2], "signed"),
    "error": FIELDS["error"],
}
SOLID_HEAT_FIELDS = HEAT_FIELDS | {"qz": Field("Heat flux qz", lambda p: _flux(p)[:, 2], "signed")}


def fields_in(dimension: int) -> dict[str, Field]:
    """All that a plane part can have, or a solid."""
    return PLANE_FIELDS if dimension == 2 else SOLID_FIELDS | SOLID_HEAT_FIELDS


def plastic_scale(picture: Picture, peak: dict[str, Any]) -> Scale:
    """Up to the `max_plastic_strain` or, if that is singular, to what most yielded parts have."""
    values = _plastic_strain(picture)
    top = most = float(values.max())
    if peak["singular"]:
        means = values[picture.triangles].mean(axis=1)
        weights = triangle_areas(picture) * (means > 0) + 1e-300
        usual = np.quantile(means, 1 - 4 * CLIPPED_AREA, weights=weights, method="inverted_cdf")
        top = min(HEADROOM * float(usual), most)
    return Scale(0.0, top or 1.0, 0.0, most)


def heat_scale(name: str, picture: Picture) -> Scale:
    """A temperature's whole range. A flux's colours stop short of its singular points."""
    field = SOLID_HEAT_FIELDS[name]
    values = field.values(picture)
    least, most = float(values.min()), float(values.max())
    if name == "temperature":
        room = max(1e-5 * (max(most, -least) or 1.0) - (most - least), 0) / 2  # if it is uniform
        return Scale(least - room, most + room, least, most)
    if np.ptp(_temperature(picture)) <= NO_DIFFERENCE * np.abs(_temperature(picture)).max():
        return _scale_of_zero(field)
    (usual,) = quantiles(np.abs(values), picture, [1 - CLIPPED_AREA])
    top = min(HEADROOM * usual, max(most, -least))
    top = max(top, 1e-6 * float(np.abs(_flux(picture)).mean())) or 1.0
    return Scale(-top if field.kind == "signed" else 0.0, top, least, most)


def colour_scale(name: str, picture: Picture, spots: list[dict[str, Any]]) -> Scale:
    """The whole range of a field, unless a singular point would take most of the colours.

    `spots` are the `hot_spots` of the results. The finite ones are always on the scale.
    """
    field = fields_in(picture.points.shape[1])[name]
    if field.kind != "logarithmic" and _is_round_off(field, picture, spots):
        return _scale_of_zero(field)
    values = field.values(picture)
    least, most = float(values.min()), float(values.max())
    finite = [spot for spot in spots if not spot["singular"]]
    peak = finite[0]["value"] if finite and name == "von_mises" else 0.0
    most = max(most, peak) if peak else most
    top = max(most, -least)
    if field.kind == "logarithmic":
        low, high = quantiles(values, picture, [0.05, 1 - CLIPPED_AREA / 5])
        if high < NO_ERROR:
            return Scale(NO_ERROR, 1e3 * NO_ERROR, least, most)
        return Scale(float(np.clip(low, high / 1e3, high / 10)), high, least, most)
    if field.is_stress and len(finite) < len(spots):
        (usual,) = quantiles(np.abs(values), picture, [1 - CLIPPED_AREA])
        nearest = [_sizes(picture.points - spot["at"]).argmin() for spot in finite]
        top = min(max(HEADROOM * usual, peak, *np.abs(values[nearest]).tolist()), top) or top
    # A component that is zero but for round-off must not be painted as a pattern.
    siblings = picture.stress if field.is_stress else picture.displacement
    top = max(top, 1e-6 * float(np.abs(siblings).mean())) or 1.0
    return Scale(-top if field.kind == "signed" else 0.0, top, least, most)


def _is_round_off(field: Field, picture: Picture, spots: list[dict[str, Any]]) -> bool:
    """Whether every stress, or every displacement, is zero but for round-off."""
    if field.is_stress:
        return not picture.error.any() and all(spot["error"] >= spot["value"] for spot in spots)
    size = np.ptp(picture.points, axis=0).max()
    return bool(np.abs(picture.displacement).max() <= NO_DISPLACEMENT * size)


def _scale_of_zero(field: Field) -> Scale:
    return Scale(-1.0 if field.kind == "signed" else 0.0, 1.0, 0.0, 0.0)


def quantiles(values: Floats, picture: Triangles, shares: list[float]) -> list[float]:
    """By area, since the mesh crowds its points around the very peaks to be left out."""
    means, weights = values[picture.triangles].mean(axis=1), triangle_areas(picture)
    return np.quantile(means, shares, weights=weights, method="inverted_cdf").tolist()


def triangle_areas(picture: Triangles) -> Floats:
    a, b, c = (picture.points[corner] for corner in picture.triangles.T)
    if a.shape[1] == 3:
        return _sizes(np.cross(b - a, c - a)) / 2
    (ux, uy), (vx, vy) = (b - a).T, (c - a).T
    return np.abs(ux * vy - uy * vx) / 2


def magnification(displacement: Floats, size: float) -> float:
    """A round factor that makes the displacement of something of this size plain to see."""
    largest = _sizes(displacement).max()
    return round_down(DEFORMATION * size / largest) if largest > NO_DISPLACEMENT * size else 1.0
