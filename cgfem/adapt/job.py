"""What stays the same from mesh to mesh: the problem, the options, and what the geometry says."""

from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cgfem.adapt.compatibility import check_together
from cgfem.adapt.conduction import HeatJob
from cgfem.adapt.narrow_fields import NarrowField, narrow_fields
from cgfem.adapt.options import ENERGY, PEAK, Options
from cgfem.adapt.order import fastest_order
from cgfem.arrays import Flags, Ints
from cgfem.errors import InputError
from cgfem.estimate.contact.corners import ContactCorners
from cgfem.estimate.functional import Functional
from cgfem.estimate.places import Kinks, Places, find_places
from cgfem.estimate.probes import two_valued_at
from cgfem.estimate.quantities import functionals_of
from cgfem.fem.space import Space, build_space
from cgfem.geometry.feature_size import Chords, Features, bends, chords_of, necks
from cgfem.memory import require
from cgfem.mesh.grid import Grid
from cgfem.mesh.mesh import Mesh, cut_mesh
from cgfem.mesh.tree import balanced_tree
from cgfem.model.expansion import SolvedTemperature, warmed
from cgfem.model.problem import Problem
from cgfem.physics.axisymmetry import Axisymmetry
from cgfem.physics.elasticity import Elasticity
from cgfem.physics.plane_elasticity import PlaneElasticity
from cgfem.recovery.corners import Corners, find_corners
from cgfem.recovery.notches import Notches, find_notches

_OF_BOUNDARY = "chords", "bends", "necks", "narrow_fields"  # what jobs on one boundary share
_BYTES_A_CELL = 700  # to cut and number it
_LEAST_RADIUS = 1e-6  # of the part's diagonal
_OF_GEOMETRY = *_OF_BOUNDARY, "stress_raisers", "_rough_points", "two_valued_probes"


@dataclass(frozen=True, eq=False)
class Job:
    """A problem and its options, with the root cell, the order and the geometry's features."""

    problem: Problem
    options: Options
    order: int
    grid: Grid
    physics: Elasticity
    corners: Corners
    notches: Notches
    functionals: dict[str, Functional]  # of the quantities that are linear in the displacement
    heat: HeatJob | None = None

    @classmethod
    def of(cls, problem: Problem, options: Options) -> "Job":
        options.check_goal(problem.quantities)
        check_together(problem, options)
        grid = Grid(*options.grid) if options.grid else Grid.around(problem.boundary.bbox)
        _check_radius(options.averaging_radius, problem.boundary.diagonal)
        corners = find_corners(problem)
        order = _order(problem, corners, options, options.tolerance)
        physics = (Axisymmetry if problem.depth.revolved else PlaneElasticity).of(problem.materials)
        notches = find_notches(problem, corners)
        functionals = functionals_of(problem, physics, notches)
        return cls(
            problem,
            options,
            order,
            grid,
            physics,
            corners,
            notches,
            functionals,
            HeatJob.of(problem),
        )

    @property
    def cases(self) -> dict[str, "Job"]:
        """A job for each load case. With none, this job is the only one, and has no name."""
        return self._cases or {"": self}

    @cached_property
    def _cases(self) -> dict[str, "Job"]:
        jobs = {}
        for name, problem in self.problem.cases.items():
            corners = find_corners(problem)
            notches = find_notches(problem, corners)
            functionals = functionals_of(problem, self.physics, notches)
            jobs[name] = replace(
                self, problem=problem, corners=corners, notches=notches, functionals=functionals
            )
            vars(jobs[name]).update({key: getattr(self, key) for key in _OF_BOUNDARY})
        return jobs

    @cached_property
    def contact_corners(self) -> ContactCorners:
        return ContactCorners.of(self.problem)

    def with_touching(self, touching: Flags) -> "Job":
        """The job in which these of the `contact_corners` are singular points too."""
        if (corners := self.contact_corners.added_to(self.corners, touching)) is self.corners:
            return self
        job = replace(self, corners=corners)
        vars(job).update({name: getattr(self, name) for name in _OF_BOUNDARY})
        vars(job).update(contact_corners=self.contact_corners)
        return job

    def for_accuracy(self, relative: float) -> "Job":
        """The job at a higher order, if the solution needs such a relative error after all."""
        order = _order(self.problem, self.corners, self.options, relative)
        return replace(self, order=order) if order > self.order else self

    def at_temperature(self, temperature: SolvedTemperature) -> "Job":
        """The job of the stress that follows from one mesh's temperature."""
        return self.with_problem(warmed(self.problem, temperature))

    def with_problem(self, problem: Problem) -> "Job":
        """The job of a problem that differs only in its prestress."""
        job = copy(self)
        functionals = functionals_of(problem, self.physics, self.notches)
        # What the geometry says is found once, for all the meshes.
        vars(job).update({name: getattr(self, name) for name in _OF_GEOMETRY})
        vars(job).update(problem=problem, functionals=functionals)
        return job

    @property
    def goal_is_temperature(self) -> bool:
        measure = self.problem.quantities.get(self.goal or "")
        return measure is not None and measure.is_temperature

    @property
    def energy_only(self) -> bool:
        """Whether the goal is the energy norm. A quantity of that name goes before it."""
        return self.options.goal == ENERGY and ENERGY not in self.problem.quantities

    @property
    def goal(self) -> str | None:
        """The one number that the tolerance applies to: a quantity's name, or the peak's."""
        return None if self.energy_only else self.options.goal

    @property
    def reads_hot_spots(self) -> bool:
        """Whether the tolerance covers the hot spots."""
        options = self.options
        return options.stop == "fe" and options.goal in (None, PEAK) and not self.problem.heat_alone

    def space_on(self, mesh: Mesh) -> Space:
        return build_space(mesh, self.order, self.physics)

    def space_for(self, split: Ints) -> Space:
        tree = balanced_tree(split)
        require(_BYTES_A_CELL * len(tree.keys), f"a mesh of {len(tree.keys):,} cells")
        return self.space_on(cut_mesh(self.problem.boundary, self.grid, tree))

    @cached_property
    def chords(self) -> Chords:
        return chords_of(self.problem.boundary)

    @cached_property
    def bends(self) -> Features:
        return bends(self.chords)

    @cached_property
    def necks(self) -> Features:
        return necks(self.problem.boundary, self.chords)

    @cached_property
    def narrow_fields(self) -> list[NarrowField]:
        return narrow_fields(self.problem, self.options.tolerance)

    @cached_property
    def stress_raisers(self) -> Features:
        """The features that can raise the stress: concave bends, and necks."""
        columns = zip(vars(self.bends).values(), vars(self.necks).values(), strict=True)
        return Features(*(np.append(bend[self.bends.concave], neck) for bend, neck in columns))

    @property
    def places(self) -> Places:
        return self._rough_points[0]

    @property
    def kinks(self) -> Kinks:
        return self._rough_points[1]

    @cached_property
    def two_valued_probes(self) -> Flags:
        """Which probes are where the stress has no one value."""
        points = np.array(list(self.problem.probes.values())).reshape(-1, 2)
        rough = np.vstack([self.places.points, self.kinks.points[~self.kinks.slight]])
        return two_valued_at(self.problem, rough, points)

    @cached_property
    def _rough_points(self) -> tuple[Places, Kinks]:
        return find_places(self.problem, self.corners, self.chords, self.options.averaging_radius)


def _check_radius(radius: float | None, diagonal: float) -> None:
    if radius and radius < (least := _LEAST_RADIUS * diagonal):
        raise InputError(
            f"averaging_radius = {radius:g} is too small for any mesh of this part to resolve. "
            f"Make it {1.1 * least:.2g} or more, or leave it out."
        )


def _order(problem: Problem, corners: Corners, options: Options, relative: float) -> int:
    fastest = fastest_order(problem, corners, relative, options.goal == ENERGY)
    return options.order or min(fastest, options.highest_useful_order)
