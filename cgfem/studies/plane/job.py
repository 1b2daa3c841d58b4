"""What stays the same from mesh to mesh: the problem, the options, and what the geometry says."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cgfem.adapt.first_mesh import Discretisation
from cgfem.adapt.options import ENERGY, PEAK, Options
from cgfem.arrays import Flags, Floats, Ints
from cgfem.errors import InputError
from cgfem.estimate.plane.energy.near_corners import corner_of_elements
from cgfem.estimate.plane.quantities.estimates import functionals_of
from cgfem.estimate.plane.quantities.functional import Functional
from cgfem.fem.inelastic.point_map import Closure
from cgfem.fem.plane.contact.closure import closures_of
from cgfem.fem.space import Space
from cgfem.mesh.grid import Grid
from cgfem.mesh.plane.mesh import PlaneMesh, cut_mesh
from cgfem.mesh.tree import Tree
from cgfem.model.expansion import SolvedTemperature, warmed
from cgfem.model.problem import Problem
from cgfem.physics.axisymmetry import Axisymmetry
from cgfem.physics.elasticity import Elasticity
from cgfem.physics.plane_elasticity import PlaneElasticity
from cgfem.recovery.plane.corners import Corners, find_corners
from cgfem.recovery.plane.notches import Notches, find_notches
from cgfem.studies.compatibility import check_together
from cgfem.studies.plane.conduction import HeatJob
from cgfem.studies.plane.criteria.corners import mark_with_corners
from cgfem.studies.plane.features import PartFeatures, RoughPoints
from cgfem.studies.plane.first_mesh import first_splits
from cgfem.studies.plane.order import fastest_order

_LEAST_RADIUS = 1e-6  # of the part's diagonal


@dataclass(frozen=True, eq=False)
class Job(Discretisation):
    """A plane problem and its options, with the singular points that its loads give it."""

    physics: Elasticity
    features: PartFeatures
    rough: RoughPoints
    notches: Notches
    functionals: dict[str, Functional]  # of the quantities that are linear in the displacement
    heat: HeatJob | None = None

    @classmethod
    def of(cls, problem: Problem, options: Options) -> "Job":
        options.check_goal(problem.quantities)
        check_together(problem, options)
        options.check_grid(2)
        grid = Grid.of(options.grid) if options.grid else Grid.around(problem.boundary.bbox)
        _check_radius(options.averaging_radius, problem.boundary.diagonal)
        features = PartFeatures(problem, options)
        rough = RoughPoints(problem, find_corners(problem), features)
        order = _order(problem, rough.corners, options, options.tolerance)
        physics = (Axisymmetry if problem.depth.revolved else PlaneElasticity).of(problem.materials)
        notches = find_notches(problem, rough.corners)
        functionals = {} if options.plastic else functionals_of(problem, physics, notches)
        heat = HeatJob.of(problem)
        return cls(
            problem, options, order, grid, physics, features, rough, notches, functionals, heat
        )

    def cut(self, tree: Tree) -> PlaneMesh:
        return cut_mesh(self.problem.boundary, self.grid, tree)

    def first_splits(self) -> Iterator[Ints]:
        return first_splits(self)

    def closures(self, space: Space) -> Sequence[Closure]:
        return closures_of(self.problem, space)

    def singular_exponents(self, mesh: PlaneMesh) -> Floats:
        return np.append(self.corners.exponent, 1)[corner_of_elements(mesh, self.corners)]

    def cells_for(
        self, mesh: PlaneMesh, squared_errors: Floats, aim: float, most_cells: float
    ) -> Ints:
        # Grading at other vertices would leave large cells, whose errors a change of order misses.
        return mark_with_corners(
            mesh, squared_errors, self.order, self.corners, aim, most_cells, at_vertices=False
        )

    @property
    def corners(self) -> Corners:
        return self.rough.corners

    @property
    def cases(self) -> dict[str, "Job"]:
        """A job for each load case. With none, this job is the only one, and has no name."""
        return self._cases or {"": self}

    @cached_property
    def _cases(self) -> dict[str, "Job"]:
        jobs = {}
        for name, problem in self.problem.cases.items():
            rough = RoughPoints(problem, find_corners(problem), self.features)
            own = replace(self, rough=rough, notches=find_notches(problem, rough.corners))
            jobs[name] = own.with_problem(problem)
        return jobs

    def with_problem(self, problem: Problem) -> "Job":
        """The job of another problem that has the same singular points."""
        plastic = self.options.plastic
        functionals = {} if plastic else functionals_of(problem, self.physics, self.notches)
        return replace(self, problem=problem, functionals=functionals)

    def at_temperature(self, temperature: SolvedTemperature) -> "Job":
        """The job of the stress that follows from one mesh's temperature."""
        return self.with_problem(warmed(self.problem, temperature))

    def with_touching(self, touching: Flags) -> "Job":
        """The job in which these of the contacts' corners are singular points too."""
        corners = self.features.contact_corners.added_to(self.corners, touching)
        return (
            self
            if corners is self.corners
            else replace(self, rough=replace(self.rough, corners=corners))
        )

    def order_for(self, relative: float) -> int:
        """The order for a solution that needs such a relative error."""
        return _order(self.problem, self.corners, self.options, relative)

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


def _check_radius(radius: float | None, diagonal: float) -> None:
    if radius and radius < (least := _LEAST_RADIUS * diagonal):
        raise InputError(
            f"averaging_radius = {radius:g} is too small for any mesh of this part to resolve. "
            f"Make it {1.1 * least:.2g} or more, or leave it out."
        )


def _order(problem: Problem, corners: Corners, options: Options, relative: float) -> int:
    if options.plastic:  # it is compared with one order less, which has to be good too
        return options.order or 4
    fastest = fastest_order(problem, corners, relative, options.goal == ENERGY)
    return options.order or min(fastest, options.highest_useful_order)
