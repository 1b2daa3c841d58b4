"""What stays the same from mesh to mesh: the materials, the outline's moments and its corners."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from cgfem.adapt.first_mesh import Discretisation
from cgfem.adapt.options import Options
from cgfem.arrays import Floats, Ints
from cgfem.estimate.constants import SLIGHT_TURN
from cgfem.estimate.plane.heat.corners import find_heat_corners
from cgfem.geometry.plane.feature_size import walls
from cgfem.mesh.grid import Grid
from cgfem.mesh.plane.mesh import PlaneMesh, cut_mesh
from cgfem.mesh.tree import Tree
from cgfem.model.beam import BeamForces
from cgfem.model.material import Material
from cgfem.model.model import Model
from cgfem.model.problem import Problem
from cgfem.physics.conduction import Conduction
from cgfem.recovery.plane.corners import Corners
from cgfem.studies.compatibility import check_together
from cgfem.studies.plane.cross_section.moments import AreaMoments
from cgfem.studies.plane.features import PartFeatures, RoughPoints
from cgfem.studies.plane.first_mesh import (
    FINENESS,
    WantedSizes,
    at_bends,
    at_corners,
    at_necks,
    at_short_runs,
    graded_splits,
)
from cgfem.values import located

# With no such limit, a strip's J is off by up to 2.6 times its ±. With it, by half of its ±.
_WALLS_IN_A_CELL = 8.0


@dataclass(frozen=True, eq=False)
class CrossSectionJob(Discretisation):
    """Its problem is that of conduction, with G over the reference's as the conductivity."""

    physics: Conduction
    materials: tuple[Material, ...]  # of each region
    reference: Material  # that the section is transformed to
    moments: AreaMoments
    forces: BeamForces
    contraction: float  # ν G / E, with the reference's moduli and the section's mean ν

    @classmethod
    def of(cls, model: Model, options: Options, forces: Any = None, **changes: Any) -> Self:
        """For a model's shape and materials, whose `poisson` and `strength` may be changed."""
        boundary, stated = model.problem.boundary, model.problem
        with located("forces"):
            forces = BeamForces.of((model.beam or {}) if forces is None else forces)
        if model.beam is None:  # of a part, only the shape and the materials count
            stated = Problem(boundary, stated.materials, beam=True)
        check_together(stated, options)
        options.check_grid(2)
        reference, *materials = (
            replace(_along_beam(each), **changes) for each in (model.material, *stated.materials)
        )
        young, shear, poisson = (
            np.array([getattr(each, key) for each in materials])
            for key in ("young", "shear_modulus", "poisson")
        )
        young, shear = young / reference.young, shear / reference.shear_modulus
        plastic = young
        if reference.strength and all(each.strength for each in materials):
            plastic = np.array([each.strength for each in materials]) / reference.strength
        analogues = tuple(
            Material(conductivity=g, strength=each.strength)
            for g, each in zip(shear.tolist(), materials, strict=True)
        )
        problem = Problem(boundary, analogues)
        mean_poisson = np.average(poisson, weights=young * boundary.region_areas)
        return cls(
            problem,
            options,
            options.order or _fastest_order(options.tolerance, forces),
            Grid.of(options.grid) if options.grid else Grid.around(boundary.bbox),
            Conduction.of(shear[:, None, None] * np.eye(2), problem.depth),
            tuple(materials),
            reference,
            AreaMoments(boundary, young, plastic),
            forces,
            float(mean_poisson / (2 * (1 + reference.poisson))),
        )

    @property
    def shear_moduli(self) -> Floats:
        """(regions,): over the reference's."""
        return self.physics.least_modulus

    @cached_property
    def features(self) -> PartFeatures:
        return PartFeatures(self.problem, self.options)

    @cached_property
    def corners(self) -> Corners:
        """Where the shear stress is infinite: any inner corner that turns more than slightly."""
        return find_heat_corners(self.problem, np.pi / (np.pi + SLIGHT_TURN))

    @cached_property
    def rough(self) -> RoughPoints:
        """Those of the stress under the forces. The normal stress is smooth at any corner."""
        count = len(self.corners) * self.forces.cause_shear
        corners = Corners(*(column[:count] for column in vars(self.corners).values()))
        return RoughPoints(self.problem, corners, self.features)

    def cut(self, tree: Tree) -> PlaneMesh:
        return cut_mesh(self.problem.boundary, self.grid, tree)

    def first_splits(self) -> Iterator[Ints]:
        problem, fineness = self.problem, FINENESS[self.order]
        # The properties' errors are squares of errors in energy.
        in_energy = np.sqrt(self.options.tolerance)
        wanted = [
            at_bends(self.features.bends, fineness),
            at_necks(self.features.necks, fineness),
            at_short_runs(problem, fineness),
            self._at_wall_ends(),
            at_corners(problem.boundary, self.corners, None, in_energy),
        ]
        return graded_splits(self, wanted)

    def _at_wall_ends(self) -> WantedSizes:
        """The shear flow turns back at a thin wall's end, which far larger cells cannot see."""
        boundary = self.problem.boundary
        corners = np.flatnonzero(np.vecdot(*boundary.vertex_tangents) < np.cos(SLIGHT_TURN))
        wall = walls(boundary, self.features.chords, corners) if len(corners) else np.empty(0)
        return boundary.starts[corners], _WALLS_IN_A_CELL * wall


def _fastest_order(tolerance: float, forces: BeamForces) -> int:
    """A stress at a point needs more than the constants do, whose errors are squares."""
    return (
        3 if tolerance >= (5e-3 if forces.cause_shear else 5e-4) else 4 if tolerance >= 1e-5 else 5
    )


def _along_beam(material: Material) -> Material:
    """What a beam needs of it. In a case of heat alone, all regions are equally stiff."""
    young, poisson = float(material.young), float(material.poisson)
    return Material(young, poisson, "stress", strength=material.strength)
