"""A recovered field with its errors: in energy, and at a point of each element."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from cgfem.arrays import Flags, Floats, Ints
from cgfem.estimate.demands import largest_by_element
from cgfem.estimate.solid import constants
from cgfem.estimate.solid.components import OF_VALUES, component
from cgfem.estimate.solid.effectivity import Energies, allowance
from cgfem.estimate.solid.features import SingularEdges
from cgfem.estimate.solid.survey import Survey
from cgfem.fem.fields import evaluate
from cgfem.fem.multipliers import twin_rows
from cgfem.fem.solution import Solution
from cgfem.fem.space import Space
from cgfem.mesh.quadrature import Samples
from cgfem.mesh.solid.clip import EDGES
from cgfem.mesh.solid.mesh import SolidMesh
from cgfem.mesh.solid.subdivision import along_edges
from cgfem.model.problem import Problem
from cgfem.recovery.solid.fit import Recovered

_BESIDE = 1.3  # cells from a singular edge
_RIPPLE, _RIPPLES_REACH = 0.2, 3.5  # of the stress, and in cells
_LEAST_STEP = 0.015  # of the stress there
_NOISE = 1e-4  # of what cancels in a stress: the fictitious stiffness leaves a tenth of this


@dataclass(frozen=True, eq=False)
class Field:
    """The solution of one problem, in elasticity or in conduction."""

    problem: Problem
    solution: Solution
    recovered: Recovered
    survey: Survey
    singular: SingularEdges
    inherited: Floats | float = 0.0  # (elements,): the error of the stress from a temperature's
    coarser: tuple[Energies, ...] = ()  # on the coarser meshes
    work: float | None = None  # fᵀ u, if that measures the error

    @property
    def space(self) -> Space[SolidMesh]:
        return self.solution.space

    def at(self, samples: Samples, recovered: bool = True) -> Floats:
        if recovered:
            return self.recovered.at(samples)
        return evaluate(self.space, self.solution.coefficients, samples)

    def values(self, name: str, samples: Samples, recovered: bool = True) -> Floats:
        return component(name, self.problem, samples, self.at(samples, recovered))

    def surveyed(self, name: str) -> Floats:
        """A component at the survey's points."""
        return component(name, self.problem, self.survey.points.samples, self._surveyed)

    @cached_property
    def _surveyed(self) -> Floats:
        both = np.hstack([self._on_surface[0], self.recovered.field])
        return both.take(self.survey.points.source, axis=1)

    @cached_property
    def _on_surface(self) -> tuple[Floats, Floats]:
        """The field and its last terms, at the survey's points on the surface."""
        return self.recovered.with_last_terms(self.survey.on_surface.samples)

    @cached_property
    def _on_boundary(self) -> Floats:
        """The field at the boundary points."""
        count = len(self.space.boundary_quadrature)
        return self._on_surface[0][:, self.survey.on_surface.source < count]

    @cached_property
    def singular_fragments(self) -> tuple[Ints, Ints]:
        """Pairs of an element and a singular half-edge that passes through it.

        A step in a load does not count where it is small beside the stress.
        """
        mesh = self.space.mesh
        near = np.flatnonzero(self.singular.of_triangles.max(axis=1)[mesh.fragment_triangle] >= 0)
        edges = self.singular.of_triangles[mesh.fragment_triangle[near]]
        present = mesh.pieces.shell.fragments.tags[near, EDGES, None] >> np.arange(3) & 1
        row, edge = np.nonzero((edges >= 0) & (present == 1))
        element, edge = mesh.fragment_element[near[row]], edges[row, edge]
        counts = self.singular.step[edge] > _LEAST_STEP * self._largest_stress[element]
        return element[counts], edge[counts]

    @cached_property
    def _largest_stress(self) -> Floats:
        """(elements,): the largest norm of the recovered stress at an interior point."""
        stress = self.recovered.field[self.space.physics.components :]
        squares = np.einsum("sp,sp->p", stress, stress)
        return np.sqrt(largest_by_element(self.space.cell_quadrature, squares).clip(0))

    @cached_property
    def on_singular_edge(self) -> Flags:
        return np.bincount(self.singular_fragments[0], minlength=len(self.space.mesh)) > 0

    def beside_singular_edge(self, points: Floats) -> Flags:
        """(elements,): whether each is on a singular edge, or its point is beside one.

        The ripples from an edge reach further where the recovered stress is as rough as they are.
        """
        mesh, on_edge = self.space.mesh, self.on_singular_edge
        reach = _BESIDE * self.survey.patches.largest_around(on_edge * mesh.cell_length)
        reach = np.maximum(reach, _BESIDE * mesh.cell_length * (reach > 0))
        rough = on_edge.any() & (self.mesh_errors > _RIPPLE * self._largest_stress)
        reach, beside = np.maximum(reach, _RIPPLES_REACH * mesh.cell_length * rough), on_edge.copy()
        if len(near := np.flatnonzero((reach > 0) & ~on_edge)):
            beside[near] = self.singular_points.query(points[near])[0] < reach[near]
        return beside

    @cached_property
    def singular_points(self) -> KDTree:
        """Along the singular edges, four to a cell."""
        mesh, (element, edge) = self.space.mesh, self.singular_fragments
        step = np.full(len(self.singular.ends), mesh.grid.size)
        np.minimum.at(step, edge, mesh.cell_length[element] / 4)
        return KDTree(
            along_edges(mesh.boundary.vertices[self.singular.ends[:, [0, 1, 1]]], step)[0]
        )

    @cached_property
    def correction(self) -> Floats:
        """(strains, interior points): σ* - σ_h."""
        return self.recovered.field[self.space.physics.components :] - self.solution.stress

    @cached_property
    def blindness(self) -> Floats:
        """(elements,): the factor on a squared error, for what the recovered field does not see."""
        rough = self.survey.cell_over_radius > constants.ROUGH_CELL
        factors = [constants.UNSEEN_AT_EDGES, constants.UNSEEN_AT_NOTCHES]
        return np.select([self.on_singular_edge, rough], factors, 1.0)

    @cached_property
    def squared_errors(self) -> Floats:
        """(elements,): η²_K = ∫ (σ* - σ_h) : D⁻¹ (σ* - σ_h) dV (Zienkiewicz and Zhu)."""
        return self.space.energy(self.correction) * self.blindness

    @cached_property
    def least_stress(self) -> float:
        """No stress is measured against less. A smaller one may be what round-off left."""
        space, components = self.space, self.space.physics.components
        moved = abs(self.solution.field[:components]).max() / space.mesh.boundary.diagonal
        strained = (
            0.0
            if self.solution.loading.prestress is None
            else abs(self.recovered.field[components:]).max()
        )
        return 10 * _NOISE * float(strained + 1e-3 * moved * space.physics.largest_modulus.max())

    @cached_property
    def norm(self) -> float:
        """The energy norm of the stress, but no less than that of `least_stress`."""
        space, prestress = self.space, self.solution.loading.prestress
        stress = self.solution.stress if prestress is None else self.solution.stress + prestress
        least = self.least_stress**2 * space.volumes.sum() / space.physics.largest_modulus.max()
        return float(np.sqrt(max(space.energy(stress).sum(), least, 1e-300)))

    @property
    def estimate(self) -> float:
        return float(np.sqrt(self.squared_errors.sum()))

    @property
    def relative(self) -> float:
        return self.estimate / self.norm

    @property
    def history(self) -> tuple[Energies, ...]:
        return () if self.work is None else (*self.coarser, Energies(self.work, self.estimate**2))

    @cached_property
    def allowance(self) -> float:
        """The factor on products of two estimated errors."""
        return allowance(self.history)

    @cached_property
    def signs(self) -> Floats:
        """(3, elements): the three signs of a local error that `constants` lists."""
        space, patches = self.space, self.survey.patches
        interior, edges = space.cell_quadrature, space.boundary_quadrature
        c = space.physics.components
        doubled = (space.physics.strain_operator**2).sum(axis=(1, 2))
        squares = doubled @ self.correction**2
        within = interior.sum_by_element(interior.weights * squares)
        correction = np.sqrt(within / (interior.areas + 1e-300))
        # A sliver's own stress is wild, and tells little. Its patch's is taken in its place.
        own = np.minimum(4 * interior.volume_fraction, 1)
        both = np.array([squares, np.ones(len(squares))])
        in_patch, volume = patches.moments(interior, interior.weights, both, 0)[..., 0].T
        around = np.sqrt(in_patch / (volume + 1e-300))
        blended = np.sqrt(own * correction**2 + (1 - own) * around**2)
        sizes = np.sqrt(doubled @ self._on_surface[1][c:] ** 2)
        at_centre = np.sqrt(self.recovered.last_terms[:, c:, 0] ** 2 @ doubled)
        last = np.where(
            space.mesh.whole, at_centre, largest_by_element(self.survey.on_surface.samples, sizes)
        )
        carried = space.physics.traction(self._on_boundary[c:], edges.unit_normals)
        misfit = carried - self.recovered.traction
        if (bonded := space.mesh.boundary.bonded[edges.segment[:: edges.count]]).any():
            # An interface's traction scatters, so its two sides are held against each other.
            carried -= (loading := self.solution.loading).traction
            if loading.edge_prestress is not None:
                carried += space.physics.traction(loading.edge_prestress, edges.unit_normals)
            pairs = twin_rows(space, np.arange(len(bonded)), bonded)
            a, b = pairs.T[..., None] * edges.count + np.arange(edges.count)
            misfit[:, a] = misfit[:, b[:, ::-1]] = carried[:, a] + carried[:, b[:, ::-1]]
        shares = ~self.solution.dirichlet.constrained.any(axis=0)
        missed = largest_by_element(edges, np.linalg.norm(misfit, axis=0) * shares)
        return np.array([blended, last, np.maximum(missed, 0)])

    @cached_property
    def mesh_errors(self) -> Floats:
        """(elements,): how far the recovered stress may be off, for the size of the cells."""
        shares = constants.OF_CORRECTION, constants.OF_LAST_TERMS, constants.OF_MISFIT
        return shares @ self.signs + self.inherited

    @cached_property
    def _crease_errors(self) -> Floats:
        """(3, elements): the stress error from the facets' creases, now and after one and two
        halvings: the share of `Survey.creases`, times the stress across them. A shear counts half.
        """
        space, (shares, across) = self.space, self.survey.creases
        edges, prestress = space.boundary_quadrature, self.solution.loading.edge_prestress
        stress = self._on_boundary[space.physics.components :] + (
            0 if prestress is None else prestress
        )
        carried = space.physics.traction(stress, across[edges.element])
        pull = np.vecdot(carried.T, across[edges.element]) if len(carried) == 3 else 0
        sizes = np.sqrt(((carried**2).sum(axis=0) + 3 * pull**2) / 4)
        return shares * np.maximum(largest_by_element(edges, sizes), 0)

    @property
    def facet_errors(self) -> Floats:
        """(elements,): how far the recovered stress may be off, for the facets' creases."""
        return self._crease_errors[0]

    @cached_property
    def splittable(self) -> Flags:
        """Smaller cells than the others would only find the creases between the facets."""
        return self.gains_from(1)

    def gains_from(self, halvings: int) -> Flags:
        """The elements whose error the last of so many halvings would lower."""
        errors = self.mesh_errors / constants.GAIN ** np.arange(3)[:, None] + self._crease_errors
        return errors[halvings] <= errors[halvings - 1]

    @cached_property
    def stress_errors(self) -> Floats:
        return self.mesh_errors + self.facet_errors

    @cached_property
    def value_errors(self) -> Floats:
        """(elements,): likewise for the displacement or the temperature."""
        samples, c = self.survey.points.samples, self.space.physics.components
        change = self._surveyed[:c] - self.at(samples, recovered=False)[:c]
        return largest_by_element(samples, np.linalg.norm(change, axis=0))

    def errors_of(self, name: str) -> Floats:
        """(elements,): the local error of a component."""
        if name in OF_VALUES:
            return self.value_errors
        return self.stress_errors / self._modulus_for(name)

    def least_of(self, name: str) -> float:
        """No value of a component is measured against less."""
        return (
            1e-300
            if name in OF_VALUES
            else float(np.min(self.least_stress / self._modulus_for(name))) + 1e-300
        )

    def _modulus_for(self, name: str) -> Floats | float:
        is_strain = name.startswith("e")
        return 2 * self.space.physics.least_modulus[self.space.mesh.region] if is_strain else 1.0
