"""An elastoplastic part on one space: its forces and its tangent, in any dimension.

    r(u) = t f - ∫ Bᵀ s(e(u)) dV - ∫ (tr ε(v)) p dV - <k (gap(u) - t prescribed), gap(v)>

with the load factor t on every load, initial stress and prescribed displacement. The pressure p is
the bulk modulus times the projected dilatation (B-bar). Supports and interfaces are stiff springs
k, because Nitsche's terms are built on the elastic traction, and are indefinite once it yields.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cgfem.arrays import Floats, Ints, group_equal, rows_of
from cgfem.fem.dirichlet import DirichletBoundary, dirichlet_conditions
from cgfem.fem.fields import evaluate
from cgfem.fem.forms import stiffness_keys
from cgfem.fem.inelastic.free_motions import FreeMotions
from cgfem.fem.inelastic.point_map import PointMap
from cgfem.fem.inelastic.strains import (
    Dilatation,
    Jump,
    MaterialPoints,
    blocks_of,
    jumps_of,
    mean_map,
)
from cgfem.fem.loading import Loading, load_vector, sample_loading, traction_vector
from cgfem.fem.solution import Solution, unit_traction
from cgfem.fem.space import Space
from cgfem.mesh.quadrature import Samples
from cgfem.model.problem import Problem
from cgfem.native.discrete import fingerprints
from cgfem.physics.return_mapping import Elastoplastic, Returned
from cgfem.solvers.blocks import Blocks, Inverse, add_blocks
from cgfem.solvers.ndd import FrontCaches, factorise_by_dissection

_LEAST_TANGENT = 1e-7  # of the elastic one, which keeps the matrix definite without hardening


class Spring(NamedTuple):
    """The energy ½ Σ stiffness (B u - t target)². Both arrays are (points, m)."""

    b: PointMap
    stiffness: Floats
    target: Floats

    def force(self, u: Floats, factor: float) -> Floats:
        return self.stiffness * (factor * self.target - self.b.values(u))

    def matrices(self) -> Floats:
        return self.b.matrices(self.stiffness[..., None] * np.eye(self.stiffness.shape[1]))


@dataclass(frozen=True, eq=False)
class PlasticBody:
    """`penalty` is the stiffness of a rigid support over that of the material beside it."""

    problem: Problem
    space: Space
    penalty: float

    @cached_property
    def law(self) -> Elastoplastic:
        return Elastoplastic(self.space.physics, self.problem.materials)

    @cached_property
    def dirichlet(self) -> DirichletBoundary:
        return dirichlet_conditions(self.problem, self.space)

    @cached_property
    def points(self) -> MaterialPoints:
        return MaterialPoints.of(self.space, self.law)

    @cached_property
    def dilatation(self) -> Dilatation:
        return Dilatation.of(self.space, self.law, self.points)

    @cached_property
    def free(self) -> FreeMotions:
        return FreeMotions.of(self.space, self.dirichlet)

    @cached_property
    def load(self) -> Floats:
        """f, of the forces alone."""
        return self.free.balanced(load_vector(self.space, self._loading))

    @cached_property
    def initial_strain(self) -> Floats:
        """(points, m): what the initial stress adds to e, for a factor of 1."""
        return self._initial[0]

    def initial_at(self, samples: Samples) -> tuple[Floats, Floats]:
        """The same at any points, and the initial pressure there."""
        region = self.space.mesh.region[samples.element]
        stress: Floats = np.zeros((len(samples), 6))
        if self.problem.prestress:
            stress = self.law.whole_stress(region, self.problem.prestress(samples.points, region))
        if self.problem.thermal_szz:
            stress[:, 2] += self.problem.thermal_szz(samples.points, region)
        s, pressure = self.law.split(stress)
        return s / self.law.moduli[region], pressure

    def pressure(self, u: Floats, factor: float) -> Floats:
        """(elements, k): its coefficients in `dilatation`."""
        return self.dilatation.coefficients([-each.force(u, factor) for each in self._bulk])

    def linear_residual(self, u: Floats, factor: float) -> Floats:
        """All of r(u) but the forces of s."""
        vector = factor * self.load
        for spring in self.springs:
            spring.b.add_forces(spring.force(u, factor), vector)
        return vector

    @cached_property
    def springs(self) -> list[Spring]:
        """All that is linear: the volume, the supports, the interfaces and any free motion."""
        return [*self._bulk, *self._along_edges, *self._at_points, *self._anchors]

    def inverse(self, returned: Returned | None = None) -> Inverse:
        """Of the consistent tangent. Cells that do not yield share their matrices and fronts."""
        if returned is None or len(returned.yielding) == 0:
            return self._elastic_inverse
        at, (elastic, caches) = self.points, (self._elastic, self._caches)
        tangent, on = self._elastic_tangent.copy(), returned.yielding
        tangent[on] = _LEAST_TANGENT * tangent[on] + at.volumes[on, None, None] * returned.tangent
        yields = np.zeros(len(self.space.mesh), np.bool_)
        yields[at.rule.element[on]] = True
        own, kept = np.flatnonzero(yields), np.flatnonzero(~yields)
        matrices = at.deviator.matrices(tangent, own) + self._volume_matrices[self._kinds[1][own]]
        parts = [
            self._of_elements(elastic, kept),
            blocks_of(self.space, at.deviator, matrices, own),
        ]
        self._elastic_inverse  # noqa: B018  # it fills the caches
        shared = FrontCaches(caches.factors.branch(), caches.complements.branch(), np.inf)
        return factorise_by_dissection(add_blocks([*parts, *self._holds]), shared)

    def as_solution(self, u: Floats, factor: float) -> Solution:
        """With the forces of the supports, for their resultants. Its stress is still D B u."""
        space, loading, multipliers = self.space, self._loading, 0 * self._loading.traction
        for jump, spring in zip(self._jumps, self._along_edges, strict=True):
            force = np.einsum("pd,pdc->cp", spring.force(u, factor), jump.frames)
            multipliers[:, jump.points] = force / np.maximum(
                space.boundary_areas[jump.points], 1e-300
            )
        rigid = self._at_points[: len(self.dirichlet.mean_constraints)]
        means = np.array([each.force(u, factor).item() for each in rigid])
        scaled = {k: None if v is None else factor * v for k, v in vars(loading).items()}
        field = evaluate(space, u, space.cell_quadrature)
        return Solution(space, self.dirichlet, Loading(**scaled), u, field, multipliers, means)  # type: ignore[arg-type]

    @cached_property
    def _loading(self) -> Loading:
        return sample_loading(replace(self.problem, prestress=None), self.space, self.dirichlet)

    @cached_property
    def _initial(self) -> tuple[Floats, Floats]:
        """Fictitious points, where the user's fields may be undefined, have a real point's."""
        at = self.points
        nearest = np.maximum(np.cumsum(at.real) - 1, 0)
        strain, pressure = self.initial_at(self.space.cell_quadrature)
        return strain[nearest], pressure[nearest]

    @cached_property
    def _bulk(self) -> list[Spring]:
        at, mesh, found = self.points, self.space.mesh, []
        if self.law.sheet.all():
            return []
        weighted = self.dilatation.polynomials(at.rule) * (at.volumes * self._initial[1])[:, None]
        initial = np.add.reduceat(weighted, at.rule.starts[:-1])
        for b in self.dilatation.maps:
            modulus = self.law.bulk_moduli[mesh.region[b.element[rows_of(b.starts)]], None]
            found.append(Spring(b, modulus, -initial[b.element].reshape(-1, 1) / modulus))
        return found

    @cached_property
    def _jumps(self) -> list[Jump]:
        return jumps_of(self.space, self.dirichlet, self.space.physics.least_modulus)

    @cached_property
    def _along_edges(self) -> list[Spring]:
        space, mesh, edges, found = self.space, self.space.mesh, self.space.boundary_quadrature, []
        wall = mesh.dimension * space.cell_quadrature.weights.sum() / edges.weights.sum()
        of_cell = np.minimum(mesh.cell_length, wall) / self.law.moduli[mesh.region, -1]
        for jump in self._jumps:
            on = jump.points
            compliance = of_cell[edges.element[on], None] / self.penalty
            stiffness = space.boundary_areas[on, None] / (
                compliance + self.dirichlet.flexibility.T[on]
            )
            found.append(Spring(jump.gap, stiffness, self._loading.prescribed.T[on]))
        return found

    @cached_property
    def _at_points(self) -> list[Spring]:
        space, loading, found = self.space, self._loading, []
        means = self.dirichlet.mean_constraints + self.dirichlet.point_springs
        targets = [
            *loading.prescribed_means,
            *(() if loading.spring_ends is None else loading.spring_ends),
        ]
        for mean, target in zip(means, targets, strict=True):
            b = mean_map(space, traction_vector(space, unit_traction(space, mean))[None])
            stiffness = mean.condition.stiffness or self.penalty * self._stiffness_at(b)
            found.append(Spring(b, np.full((1, 1), stiffness), np.full((1, 1), target)))
        return found

    @cached_property
    def _anchors(self) -> list[Spring]:
        if (b := self.free.anchor) is None:
            return []
        ones = np.ones((len(b.table), 1))
        return [Spring(b, self._stiffness_at(b) * ones, 0 * ones)]

    def _stiffness_at(self, b: PointMap) -> float:
        element, space = b.element[0], self.space
        return float(
            self.law.moduli[space.mesh.region[element], -1] * space.stiffness_scale[element]
        )

    @cached_property
    def _elastic_tangent(self) -> Floats:
        moduli = self.law.moduli[self.points.deviator.kind] * self.points.volumes[:, None]
        return moduli[..., None] * np.eye(self.law.size)

    @cached_property
    def _kinds(self) -> tuple[Ints, Ints]:
        """An example of each kind of element that has one matrix, and each element's kind."""
        mesh = self.space.mesh
        traits = [mesh.shape_keys, stiffness_keys(self.space), mesh.hanging, mesh.region]
        order, runs, kind = group_equal(fingerprints(np.column_stack(traits)))
        return order[runs[:-1]], kind

    @cached_property
    def _volume_matrices(self) -> Floats:
        """Of each kind."""
        examples, size = self._kinds[0], self.load.shape[1] * self.space.connectivity.shape[1]
        matrices = np.zeros((len(examples), size, size))
        for b, modulus, _ in self._bulk:
            own = np.isin(examples, b.element)
            matrices[own] = b.matrices(modulus[..., None], b.element.searchsorted(examples[own]))
        return matrices

    @cached_property
    def _elastic(self) -> Blocks:
        """One block for each kind."""
        b, examples = self.points.deviator, self._kinds[0]
        matrices = b.matrices(self._elastic_tangent, examples) + self._volume_matrices
        return blocks_of(self.space, b, matrices, examples)

    def _of_elements(self, kinds: Blocks, elements: Ints) -> Blocks:
        space, kind = self.space, self._kinds[1][elements]
        return replace(
            kinds,
            place=space.mesh.places[elements],
            starts=space.connectivity.shape[1] * np.arange(len(elements) + 1),
            connectivity=space.connectivity[elements].ravel(),
            keys=kinds.keys[kind],
            addresses=kinds.addresses[kind],
        )

    @cached_property
    def _holds(self) -> Sequence[Blocks]:
        holds = self.springs[len(self._bulk) :]
        return [blocks_of(self.space, each.b, each.matrices()) for each in holds]

    @cached_property
    def _caches(self) -> FrontCaches:
        return FrontCaches()

    @cached_property
    def _elastic_inverse(self) -> Inverse:
        every = self._of_elements(self._elastic, np.arange(len(self.space.mesh)))
        return factorise_by_dissection(add_blocks([every, *self._holds]), self._caches)
