"""What `section_properties` returns."""

import os
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cgfem import presentation, values
from cgfem.adapt.options import Options
from cgfem.adapt.step import Step
from cgfem.arrays import Floats, Ints
from cgfem.errors import InputError
from cgfem.estimate.plane.points.hot_spots import Spot
from cgfem.estimate.plane.points.safety import weakest
from cgfem.mesh.locate import locate
from cgfem.mesh.quadrature import Samples
from cgfem.model.model import Model
from cgfem.plain_data import plain
from cgfem.results.plane.cross_section.remarks import warnings_for
from cgfem.results.plane.sampling import lattice_on
from cgfem.results.records import HotSpot, Peak, Safety, Vector
from cgfem.studies.plane.cross_section.constants import Constant
from cgfem.studies.plane.cross_section.job import CrossSectionJob
from cgfem.studies.plane.cross_section.stress import von_mises
from cgfem.studies.plane.cross_section.study import CrossSectionStage

FORMAT_VERSION = 1
_KEYS = (
    "converged", "bodies", "area", "perimeter", "centroid", "ixx", "iyy", "ixy", "i1", "i2",
    "angle", "elastic_moduli", "plastic_moduli", "torsion_constant", "warping_constant",
    "shear_center", "shear_areas", "poisson", "dofs", "steps", "warnings",
)  # fmt: skip
_IF_ANY = "units", "forces", "hot_spots", "max_von_mises", "safety_factor", "safety"
_UNITS = (
    "length",
    "area",
    "volume",
    "second_moment",
    "warping_constant",
    "force",
    "moment",
    "stress",
)
_LEAST_LEFT = 0.01  # of a stress that is divided by, once its error is taken off


@dataclass(frozen=True)
class Estimated:
    value: float
    error: float


@dataclass(frozen=True)
class EstimatedPair:
    value: Vector  # x and y
    error: float  # how far either may be off


@dataclass(frozen=True, eq=False)
class CrossSectionPicture:
    """Triangles that fill the section, and fields at their corners by name."""

    points: Floats  # (n, 2)
    triangles: Ints  # (m, 3)
    fields: dict[str, Floats]  # warping, and with forces szz, szx, szy, shear and von_mises


class SectionProperties:
    """A beam's cross-section. Print it for a summary. Each key of results.json is an attribute.

    With several materials, each property is that of the section transformed to the first one.
    Separate bodies have no torsion or flexure, and None for what follows from those.
    """

    def __init__(self, model: Model, job: CrossSectionJob, stage: CrossSectionStage | None) -> None:
        self.model, self._job, self._stage = model, job, stage
        moments, self._peaks = job.moments, stage.peaks if stage else None
        self.options: Options = job.options
        self.materials, self.poisson = job.materials, job.reference.poisson
        self.forces = job.forces.given
        self.units = {
            kind: unit for kind, unit in model.units.with_powers.items() if kind in _UNITS
        }
        self.bodies = moments.boundary.bodies
        self.area, self.perimeter = moments.area, moments.perimeter
        self.centroid = values.spot(moments.centroid)
        (self.iyy, self.ixy), (_, self.ixx) = moments.tensor.tolist()
        self.i1, self.i2, self.angle = moments.principal
        self.elastic_moduli = values.spot(moments.elastic_moduli)
        self.plastic_moduli = values.spot(moments.plastic_moduli)
        self.converged = stage.converged if stage else True
        self.steps: tuple[Step, ...] = stage.steps if stage else ()
        self.dofs = self.steps[-1].dofs if stage else 0
        found = stage.constants if stage else None
        self.torsion_constant = _estimated(found.torsion_constant) if found else None
        self.warping_constant = _estimated(found.warping_constant) if found else None
        self.shear_center = _pair(found.shear_center) if found else None
        self.shear_areas = _pair(found.shear_areas) if found else None

    @cached_property
    def hot_spots(self) -> tuple[HotSpot, ...]:
        """Up to five, highest first. The highest finite one is always among them."""
        return tuple(map(self._hot_spot, self._peaks.hot_spots.spots if self._peaks else ()))

    @property
    def max_von_mises(self) -> Peak | None:
        if self._peaks is None:
            return None
        top, value = self.hot_spots[0], self._peaks.hot_spots.mesh_peak
        return Peak(value, top.at, top.singular, None if top.singular else top.error)

    @cached_property
    def safety(self) -> Safety | None:
        """The least strength over stress. None with no strength, or no stress."""
        if self._peaks is None or (found := weakest(spots := self._peaks.critical)) is None:
            return None
        share = self._peaks.error_of(spots, spots.highest) / spots.highest.value
        error = None if found.singular else found.value * share / max(1 - share, _LEAST_LEFT)
        return Safety(found.value, error, values.spot(found.at), found.singular)

    @property
    def safety_factor(self) -> float | None:
        return self.safety.value if self.safety else None

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """Sentences on what the numbers do not say by themselves. Read them."""
        return tuple(warnings_for(self.model, self._job, self._stage, self.safety))

    def warping(self, points: ArrayLike) -> Floats:
        """(n, 2) points -> (n,): the displacement along z for a unit twist. NaN outside."""
        return self._at(points, ["warping"])[..., 0]

    def stress(self, points: ArrayLike) -> Floats:
        """(n, 2) points -> (n, 3) of σzz, σzx and σzy under the forces. NaN outside."""
        if not self.forces:
            raise InputError('There is no stress without forces. Give some, as {"torque": 10}.')
        return self._at(points, ["szz", "szx", "szy"])

    def picture(self, triangles: int = 60_000) -> CrossSectionPicture:
        """The recovered fields on about that many triangles at most."""
        samples, corners, used = lattice_on(self._solved.constants.space.mesh, triangles)
        fields = {name: each[used] for name, each in self._fields(samples).items()}
        return CrossSectionPicture(samples.points[used], (np.cumsum(used) - 1)[corners], fields)

    def to_dict(self) -> dict[str, Any]:
        """Everything in results.json, as plain numbers, lists and dictionaries."""
        keys = *_KEYS, *(key for key in _IF_ANY if getattr(self, key))
        return {"version": FORMAT_VERSION} | {key: plain(getattr(self, key)) for key in keys}

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Write results.json, solution.vtu and report.html, as `cgfem section` does."""
        presentation.installed().save(self, folder)

    def _repr_png_(self) -> bytes:
        """Jupyter shows the picture."""
        return presentation.installed().png(self)

    def __repr__(self) -> str:
        from cgfem.results.plane.cross_section.summary import summary  # which imports this module

        return summary(self)

    @property
    def _solved(self) -> CrossSectionStage:
        if self._stage is None:
            raise InputError("Separate bodies have no warping or stress. Take one at a time.")
        return self._stage

    def _hot_spot(self, spot: Spot) -> HotSpot:
        assert self._peaks is not None
        boundary, places = self._job.problem.boundary, self._job.rough.places
        return HotSpot(
            spot.value,
            values.spot(spot.at),
            self._peaks.error_of(self._peaks.hot_spots, spot),
            spot.singular,
            boundary.names[boundary.curve[spot.segment]] if spot.segment >= 0 else None,
            float(places.radius[spot.place]) if spot.singular else None,
        )

    def _fields(self, samples: Samples) -> dict[str, Floats]:
        fields = {"warping": self._solved.constants.warping_at(samples)}
        if self._peaks:
            stress = self._peaks.stress
            normal = stress.normal_at(samples)
            shear = stress.shear_at(samples, stress.recovered.at(samples))
            fields |= {"szz": normal, "szx": shear[0], "szy": shear[1], "shear": np.hypot(*shear)}
            fields["von_mises"] = von_mises(normal, shear)
        return fields

    def _at(self, points: ArrayLike, names: list[str]) -> Floats:
        try:
            points = np.asarray(points, float)
        except (TypeError, ValueError):
            points = np.empty(0)
        if points.shape[-1:] != (2,):
            raise InputError(
                "points must be numbers in an array of shape (n, 2), as [[x, y], ...]."
            )
        samples, found = locate(self._solved.constants.space.mesh, points.reshape(-1, 2))
        fields, out = self._fields(samples), np.full((*points.shape[:-1], len(names)), np.nan)
        out.reshape(-1, len(names))[found] = np.column_stack([fields[name] for name in names])
        return out


def _estimated(constant: Constant) -> Estimated:
    return Estimated(float(constant.value), float(constant.error))


def _pair(constants: tuple[Constant, ...]) -> EstimatedPair:
    error = max(each.error for each in constants)
    return EstimatedPair(values.spot(each.value for each in constants), float(error))
