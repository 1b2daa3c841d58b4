"""A close neighbour's responses, to first order, with no analysis of its own.

The design's edge points follow the curves (`motion.py`). One right-hand side on the design's
factorisation gives the displacement (`fem/perturbation.py`), and only the patches that a response
reads are fitted again. Whatever this does not cover raises NotFirstOrder.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cgfem.adapt.options import DECOMPOSED
from cgfem.adapt.store import Store
from cgfem.arrays import Floats, Ints
from cgfem.estimate.plane.points.pointwise import PointwiseField
from cgfem.estimate.plane.points.sections import SectionEstimate
from cgfem.estimate.plane.quantities.adjoint import for_neighbour
from cgfem.estimate.plane.quantities.estimates import functionals_of
from cgfem.estimate.plane.quantities.means import EdgeStress
from cgfem.fem.blocks import element_blocks
from cgfem.fem.dirichlet import dirichlet_conditions
from cgfem.fem.loading import sample_loading
from cgfem.fem.plane.perturbation import Perturbation
from cgfem.fem.solution import Solution
from cgfem.fem.structure import Structure
from cgfem.fem.system import System, multipliers_of
from cgfem.geometry.plane.curves import Curve
from cgfem.mesh.locate import locate_nearest
from cgfem.mesh.plane.mesh import PlaneMesh
from cgfem.mesh.quadrature import Samples
from cgfem.model.model import Model
from cgfem.model.problem import Problem
from cgfem.model.statements import DISPLACEMENTS
from cgfem.optimization.neighbourhood import Readings
from cgfem.optimization.plane.motion import (
    Motion,
    NotFirstOrder,
    Tracks,
    restated,
    shift_with_selection,
)
from cgfem.optimization.plane.responses import geometric_value, section_value
from cgfem.optimization.plane.sample_points import SamplePoints, values_on
from cgfem.optimization.responses import (
    AREA,
    DISPLACEMENT,
    ENERGY,
    Analyses,
    case_name,
    is_geometric,
    plain_name,
)
from cgfem.physics.elasticity import as_elastic
from cgfem.recovery.plane.patches import Patches, find_patches
from cgfem.recovery.plane.refit import Refit
from cgfem.recovery.plane.spr_cd import PatchRecovery
from cgfem.solvers.blocks import Blocks
from cgfem.studies.plane.analysis import Analysis
from cgfem.studies.plane.ranges import RangeAnalysis
from cgfem.studies.run import study_of

# The error at a singular point goes as (cell size)^(2 exponent), so where such a point moves, the
# error of a derivative goes as (cell size)^(2 exponent - 1). At this exponent, it hardly falls.
_CRACK_LIKE = 0.52
# A load or a support that moves by δ leaves a false stress of about 10 (δ / cell size)² of the true
# one, as the strip's terms are linear in δ and the edge's are not. The true change is some 1e-5.
_LINEAR, _SHORTENED = 1e-4, 1e-6  # δ / cell size: beyond the first, δ is shortened to the second
_LEAST_SHARE = 1e-4  # of δ, for round-off's sake


class FirstOrder:
    """One design, linearised. It is given its own readings, and called for a neighbour's."""

    def __init__(
        self,
        model: Model,
        analyses: Analyses,
        store: Store,
        responses: Readings,
        points: dict[str, SamplePoints],
    ) -> None:
        self.analysis = next(iter(analyses.values()))
        job, space = self.analysis.job, self.analysis.space
        self.model, self.problem, self.store = model, model.problem, store.branch()
        self.own = responses
        self.geometric = {
            name: value for name, value in responses.items() if is_geometric(name, job.problem)
        }
        self.points = {name: _Located.of(each, space.mesh) for name, each in points.items()}
        read = [name for name in responses if name not in self.geometric]
        self.cases = {
            case: _Case(self, analyses[case], {name: responses[name] for name in names})
            for case in analyses
            if (names := [name for name in read if case_name(name, analyses) == case])
        }

    def __call__(self, neighbour: Model) -> Readings:
        found: Readings = {
            name: geometric_value(name, neighbour.problem) for name in self.geometric
        }
        if not self.cases:
            return found
        if _kinds_of_statements(neighbour.problem) != _kinds_of_statements(self.problem):
            raise NotFirstOrder
        return found | self._responses(neighbour.problem, self._tracks.to(neighbour))

    def reshaped(self, curves: Mapping[str, Curve]) -> Readings:
        """Those of the neighbour that has other free edges, and the design's own statements."""
        if not self.cases or any(case.reads_clipped for case in self.cases.values()):
            raise NotFirstOrder
        motion = self._tracks.to_free_curves(curves)
        found = {
            name: value + self._per_width(name) @ motion.outward
            for name, value in self.geometric.items()
        }
        return found | self._responses(self.problem, motion)

    def _per_width(self, name: str) -> Floats:
        """(edge points,): the area, the volume or the mass of a strip of unit width."""
        space = self.analysis.space
        if name != "mass":
            return space.boundary_quadrature.weights if name == AREA else space.boundary_areas
        densities = np.array([each.density for each in self.problem.materials])
        return (
            space.boundary_areas * densities[space.mesh.region[space.boundary_quadrature.element]]
        )

    def _responses(self, neighbour: Problem, motion: Motion) -> Readings:
        """Those that are not geometric."""
        corners = self.analysis.job.corners
        if motion.vertices[corners.segment[corners.exponent < _CRACK_LIKE]].any():
            raise NotFirstOrder
        if not self.points or motion.loaded_travel < _LINEAR:
            return self._after(neighbour, motion)
        # The statements change in one step, and the edges move in another, which is shortened.
        share = max(_SHORTENED / motion.loaded_travel, _LEAST_SHARE)
        found = self._after(neighbour, motion.partly(0.0))
        moved = self._after(self.problem, motion.partly(share))
        return {name: at + (moved[name] - self.own[name]) / share for name, at in found.items()}

    def _after(self, neighbour: Problem, motion: Motion) -> Readings:
        system, found = self._system(restated(neighbour, self.problem), motion), Readings()
        for name, case in self.cases.items():
            found |= case.responses(neighbour.cases.get(name, neighbour), system, motion)
        if not all(np.isfinite(each).all() for each in found.values()):
            raise NotFirstOrder
        return found

    @cached_property
    def structure(self) -> Structure:
        """The analysis did not keep it, but the store has its matrices and factors."""
        structure = study_of(self.analysis.job, self.store).structure(self.analysis.space)
        assert isinstance(structure, Structure)
        return structure

    @cached_property
    def patches(self) -> Patches:
        return find_patches(self.analysis.space)

    @cached_property
    def _tracks(self) -> Tracks:
        job = self.analysis.job
        ranged = any(isinstance(case.analysis, RangeAnalysis) for case in self.cases.values())
        if ranged or job.problem.contacts or job.problem.heat or job.options.solver in DECOMPOSED:
            raise NotFirstOrder
        return Tracks(self.model, self.analysis.space.boundary_quadrature)

    @cached_property
    def _stiffness(self) -> Blocks:
        return element_blocks(self.analysis.space, self.store.cells)

    def _system(self, problem: Problem, motion: Motion) -> System:
        """The neighbour's space and supports. Its matrix is the design's, and is not to be read."""
        own, edges = self.structure.system, motion.edges
        physics = as_elastic(own.space.physics)
        other = physics.of(problem.materials)
        same = np.array_equal(other.stiffness, physics.stiffness) and all(
            np.array_equal(other.measure(rule), physics.measure(rule))
            for rule in (own.space.cell_quadrature, edges)
        )
        space = (own.space if same else replace(own.space, physics=other)).on_edges(edges)
        dirichlet, groups = dirichlet_conditions(problem, space), own.multipliers
        if any(motion.moved[each.points].any() for each in dirichlet.point_springs):
            raise NotFirstOrder  # a stiff one's force is far from linear in its place
        if (
            not same
            or dirichlet.point_springs
            or any(motion.moved[group.points].any() for group in groups)
            or not np.array_equal(dirichlet.flexibility, own.dirichlet.flexibility)
        ):
            groups = multipliers_of(space, dirichlet, self._stiffness)
            # A sliver on the verge of borrowing its neighbour's stress would make a jump.
            pairs = zip(groups, own.multipliers, strict=False)
            alike = [np.array_equal(new.elements, old.elements) for new, old in pairs]
            if not (all(alike) and len(groups) == len(own.multipliers)):
                raise NotFirstOrder
        return replace(own, space=space, dirichlet=dirichlet, multipliers=groups)


def _kinds_of_statements(problem: Problem) -> list[object]:
    """All that a neighbour must have in common with its design, besides its curves."""
    return [
        [(each.direction, each.mean, bool(each.stiffness)) for each in problem.dirichlet],
        [(name, each.kind, each.component) for name, each in problem.quantities.items()],
        [*problem.cases, *problem.sections, *problem.boundary.names],
        (bool(problem.contacts), bool(problem.heat), problem.depth.revolved),
    ]


@dataclass(frozen=True, eq=False)
class _Located:
    """A response's sample points, which stay in the design's elements as they move."""

    points: SamplePoints
    samples: Samples
    which: Ints  # the point that each sample is

    @classmethod
    def of(cls, points: SamplePoints, mesh: PlaneMesh) -> "_Located":
        return cls(points, *locate_nearest(mesh, points.points))

    def values(self, field: PointwiseField, shifts: Floats) -> Floats:
        """(points,): the component of a field, at the points moved by `shifts` (points, 2)."""
        samples, mesh, values = self.samples, self.samples.mesh, np.zeros(len(shifts))
        in_cells = shifts[self.which].T / (mesh.size[samples.element] * mesh.grid.unit_length)
        moved = replace(samples, local=np.ascontiguousarray(samples.local + in_cells))
        values[self.which] = values_on(field, self.points.component, moved)
        return values


@dataclass(frozen=True, eq=False)
class _Case:
    """The responses of one load case."""

    design: FirstOrder
    analysis: Analysis
    values: Readings  # at the design

    def responses(self, neighbour: Problem, system: System, motion: Motion) -> Readings:
        own, elements = self.analysis, self._elements
        problem = restated(neighbour, own.job.problem)
        loading = sample_loading(problem, system.space, system.dirichlet)
        solution = self._perturbation.solve(system, loading, motion.outward)
        if self._reads_displacement:
            self._perturbation.remove_free_motion(solution, motion.outward)
        recovered = self._recovered(problem, solution) if len(elements) else own.recovered
        field = replace(own.pointwise, problem=problem, solution=solution, recovered=recovered)

        found: Readings = {}
        for response, value in self.values.items():
            name = plain_name(response)
            if located := self.design.points.get(response):
                shifts = self._shifts(located.points, neighbour, motion)
                found[response] = value + (located.values(field, shifts) - self._sampled[response])
            elif name in problem.quantities:
                found[response] = value + self._change_in(name, problem, system, solution, motion)
            elif name == ENERGY:
                found[response] = (
                    value + self._perturbation.change_in_energy(solution, motion.outward) / 2
                )
            else:
                cut, _, result = name.rpartition("_")
                section = SectionEstimate(field, recovered, own.hot_spots, problem.sections[cut])
                found[response] = section_value(section, result)
        return found

    @cached_property
    def reads_clipped(self) -> bool:
        """Whether a response reads a region or a section, which a model clips to its curves."""
        problem = self.analysis.job.problem
        return any(
            problem.quantities[name].region is not None
            if name in problem.quantities
            else name.rpartition("_")[0] in problem.sections
            for name in map(plain_name, self.values)
        )

    @cached_property
    def _perturbation(self) -> Perturbation:
        return Perturbation(
            self.analysis.job.problem, self.design.structure, self.analysis.solution
        )

    @cached_property
    def _reads_displacement(self) -> bool:
        quantities, names = self.analysis.job.problem.quantities, list(map(plain_name, self.values))
        components = {quantities[name].component for name in names if name in quantities}
        return DISPLACEMENT in names or bool(components & {*DISPLACEMENTS, "un", "rotation"})

    @cached_property
    def _sampled(self) -> dict[str, Floats]:
        """The design's own values, read as a neighbour's are."""
        return {
            name: each.values(self.analysis.pointwise, 0 * each.points.points)
            for name, each in self.design.points.items()
            if name in self.values
        }

    def _shifts(self, points: SamplePoints, neighbour: Problem, motion: Motion) -> Floats:
        shifts, own = motion.share * points.shifts(motion.pieces), self.analysis.job.problem
        if points.name in own.quantities:
            shift = shift_with_selection(points.at, points.name, own, neighbour)
            shifts[-1] = shifts[-1] if shift is None else shift
        return shifts

    @cached_property
    def _elements(self) -> Ints:
        """Those where a response reads the recovered field."""
        own, stressed, moved = self.analysis, [np.empty(0, np.int64)], list[Ints]()
        quantities = own.job.problem.quantities
        for response in self.values:
            name = plain_name(response)
            if located := self.design.points.get(response):
                kind = moved if located.points.component in DISPLACEMENTS else stressed
                kind.append(located.samples.element)
            elif name in quantities:
                if quantities[name].kind == "intensity":
                    raise NotFirstOrder
            elif name != ENERGY:
                if own.shown is not own.recovered:
                    raise NotFirstOrder
                stressed.append(own.sections[name.rpartition("_")[0]].elements)
        # Polynomials cannot follow a change in the singular stress that is split off at a notch.
        splitting = own.recovered.splitting
        if splitting and splitting.split[own.space.corners[np.concatenate(stressed)]].any():
            raise NotFirstOrder
        return np.concatenate(stressed + moved)

    @cached_property
    def _refit(self) -> Refit:
        """Of the patches of those elements."""
        own, design = self.analysis, self.design
        chosen = np.unique(own.space.corners[self._elements])
        return Refit(own.job.problem, own.solution, design.patches, chosen)

    def _recovered(self, problem: Problem, solution: Solution) -> PatchRecovery:
        """The neighbour's recovered field within `_elements`, and the design's elsewhere."""
        own = self.analysis.recovered
        table = own.polynomials.coefficients.copy()
        table[self._refit.chosen] += self._refit.change(problem, solution)
        return replace(own, polynomials=own.polynomials._replace(coefficients=table))

    def _change_in(
        self, name: str, problem: Problem, system: System, solution: Solution, motion: Motion
    ) -> float:
        """That of a linear quantity's finite element value. Its correction is held as it is."""
        own, job = self.analysis.quantities[name], self.analysis.job
        # The elements' stress along an edge jumps from cell to cell, too much to follow the edge.
        if (
            isinstance(functional := own.adjoint.functional, EdgeStress)
            and motion.moved[motion.edges.on(functional.segments)].any()
        ):
            raise NotFirstOrder
        alone = replace(problem, quantities={name: problem.quantities[name]})
        functional = functionals_of(alone, as_elastic(system.space.physics), job.notches)[name]
        primal = replace(own.primal, problem=problem, solution=solution)
        adjoint = for_neighbour(own.adjoint, functional, system)
        return replace(own, primal=primal, adjoint=adjoint).value - own.value
