"""Values read at a point of the recovered field, and what their accuracy asks of a mesh."""

from abc import ABC, abstractmethod
from dataclasses import KW_ONLY, dataclass
from functools import cached_property

import numpy as np

from cgfem.arrays import Flags, Floats, Ints
from cgfem.estimate.constants import STRIDE_BY_ORDER, ZERO_VALUE
from cgfem.estimate.demands import largest_by_element
from cgfem.estimate.plane.energy.near_corners import corner_of_elements
from cgfem.estimate.plane.points.components import component, gradient
from cgfem.estimate.plane.points.local_error import LocalErrorEstimator, LocalErrors
from cgfem.estimate.plane.points.places import Kinks, Places, nearest_place
from cgfem.fem.solution import Solution
from cgfem.fem.space import Space
from cgfem.geometry.plane.feature_size import Features
from cgfem.mesh.locate import group_samples, locate
from cgfem.mesh.quadrature import Samples
from cgfem.model.problem import Problem
from cgfem.physics.elasticity import STRESS
from cgfem.recovery.plane.spr_cd import PatchRecovery

ALONG_FRAGMENT = np.linspace(0, 1, 65)
_LATTICE = np.mgrid[-1:1:7j, -1:1:7j].reshape(2, -1).T
_ZOOMS = (1.0, 0.25, 0.06, 0.015)


class SampledField(ABC):
    """A field on a mesh, whose components can be read at any points and searched for a maximum."""

    @property
    @abstractmethod
    def space(self) -> Space: ...

    @abstractmethod
    def values(self, name: str, samples: Samples) -> Floats:
        """(points,): a component."""

    @property
    def stride(self) -> int:
        """The cells over which a slope shows above the error. Those of a low order are small."""
        return STRIDE_BY_ORDER.get(self.space.basis.order, 1)

    def climb(
        self, name: str, sign: float, start: Floats, element: Ints, slope: Floats | float = np.inf
    ) -> "Climb":
        """Maximise sign · component near each start (n, 2), within its region.

        A 7 by 7 lattice, half a stride each way, is centred on its best point and shrunk in turn.
        That is spared if every search has a `rise` above `slope`, and so is at no maximum.
        """
        mesh, rows = self.space.mesh, np.arange(len(start))
        reach, region = self.stride * mesh.size[element] * mesh.grid.size / 2, mesh.region[element]
        points, rise = start, None
        for zoom in _ZOOMS:
            around = points[:, None] + zoom * reach[:, None, None] * _LATTICE
            samples, found = locate(mesh, around.reshape(-1, 2))
            values, holder = (
                np.full(around.shape[:2], -np.inf),
                np.zeros(around.shape[:2], np.int64),
            )
            values.flat[found], holder.flat[found] = (
                sign * self.values(name, samples),
                samples.element,
            )
            values[mesh.region[holder] != region[:, None]] = -np.inf
            best = values.argmax(axis=1)
            if rise is None:
                within = np.where(abs(_LATTICE).max(axis=1) < 1, values, -np.inf).max(axis=1)
                rise = np.fmin(values[rows, best] - within, np.inf)  # which turns NaN into that
            points = around[rows, best]
            if (rise > slope).all():
                break
        assert rise is not None
        return Climb(values[rows, best], points, holder[rows, best], rise)


@dataclass(frozen=True, eq=False)
class PointwiseField(SampledField):
    """The recovered field of one mesh, with all that tells how far it is off at a point."""

    problem: Problem
    solution: Solution
    recovered: PatchRecovery
    places: Places
    kinks: Kinks
    features: Features
    strained: bool  # else the whole stress is round-off
    inherited: LocalErrors | None  # from the error of a solved temperature
    _: KW_ONLY
    ranked: str = "von_mises"  # the stress whose maxima are hot spots

    @property
    def space(self) -> Space:
        return self.solution.space

    def values(self, name: str, samples: Samples) -> Floats:
        """(points,): a component of the recovered field."""
        space, recovered = self.space, self.recovered
        if samples is space.cell_quadrature or samples is space.boundary_quadrature:
            field = recovered.field if samples is space.cell_quadrature else recovered.edge_field
        else:
            field = recovered.at(samples)
        return self.component_of(name, samples, field)

    def component_of(self, name: str, samples: Samples, field: Floats) -> Floats:
        """(points,): a component of any field (rows, points) on this mesh."""
        return component(name, self.problem, samples, field)

    def mean_weights(self, samples: Samples, place: Ints, weights: Floats) -> Floats:
        """What each point counts for in the mean at its singular place, given its rule's weight."""
        return weights

    def gradient_at(self, name: str, element: int, at: Floats) -> Floats:
        """(rows,): the derivative of a component by the field's rows, at a point of an element."""
        mesh = self.space.mesh
        point = group_samples(mesh, np.array([element]), mesh.grid.to_unit(at[None]))[0]
        return gradient(name, self.problem, point, self.recovered.at(point))

    @cached_property
    def inside(self) -> Floats:
        """The ranked stress at the interior points."""
        return self.values(self.ranked, self.space.cell_quadrature)

    @cached_property
    def on_edges(self) -> Floats:
        """The same at the edge points, as (fragments, points of each)."""
        return self.values(self.ranked, self.space.boundary_quadrature).reshape(
            -1, self.space.boundary_quadrature.count
        )

    @cached_property
    def highest(self) -> Floats:
        """Each element's highest ranked stress."""
        edges = self.space.boundary_quadrature
        highest = largest_by_element(self.space.cell_quadrature, self.inside)
        np.maximum.at(highest, edges.element[:: edges.count], self.on_edges.max(axis=1))
        return np.maximum(highest, 0)

    @cached_property
    def local(self) -> LocalErrorEstimator:
        return LocalErrorEstimator(
            self.solution, self.recovered, self.features, self.kinks, self.highest, self.inherited
        )

    @cached_property
    def errors(self) -> LocalErrors:
        """The local errors of the ranked stress."""
        return self.local.of_von_mises if self.ranked == "von_mises" else self.local.of_components

    @cached_property
    def place_of_element(self) -> Ints:
        """The singular place that each element's patches reach, or -1."""
        return corner_of_elements(self.space.mesh, self.places)

    @cached_property
    def in_singular_zone(self) -> Flags:
        """The elements whose patches reach a singular place, or whose cells reach its zone."""
        mesh, near = self.space.mesh, self.place_of_element >= 0
        if len(self.places) == 0:
            return near
        place, distance = nearest_place(self.places, self.space.cell_quadrature.centres)
        return near | (distance < self.places.zone[place] + mesh.size * mesh.grid.size / 2)

    @cached_property
    def unstressed(self) -> bool:
        """Whether the stress is zero but for round-off."""
        if not self.highest.any():  # the error may be an overlap that has no pressure yet
            return True
        if not self.strained or self.problem.prestress is None:
            return not self.strained
        return bool(self.highest.max() < ZERO_VALUE * abs(self.solution.field[STRESS]).max())


@dataclass(frozen=True, eq=False)
class Climb:
    """Where each search for a local maximum ended."""

    values: Floats
    points: Floats
    element: Ints
    rise: Floats  # over the last sixth of a stride of the search: above 0 on a slope
