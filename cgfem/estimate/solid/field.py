"""A recovered field with its local errors, and the points at which it is searched."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from cgfem.arrays import Flags, Floats, Ints, spans
from cgfem.estimate.demands import largest_by_element
from cgfem.estimate.solid import constants
from cgfem.estimate.solid.components import OF_VALUES, component
from cgfem.estimate.solid.features import Curvature, SingularEdges
from cgfem.fem.fields import evaluate
from cgfem.fem.solution import Solution
from cgfem.fem.space import Space
from cgfem.mesh.locate import group_samples
from cgfem.mesh.quadrature import Samples
from cgfem.mesh.solid.clip import EDGES
from cgfem.mesh.solid.mesh import SolidMesh
from cgfem.mesh.solid.subdivision import along_edges, subdivided
from cgfem.model.problem import Problem
from cgfem.recovery.solid.fit import Recovered
from cgfem.recovery.solid.patches import Patches

_EDGE_STEPS, _SURVEY_STEPS, _CLOSE_STEPS = 2.5, 6, 8  # across a cell
_BESIDE = 0.75  # cells from a singular edge
_FINEST = 0.25  # a facet's length over the cell's: a cell with longer ones is not split
_NOISE = 1e-4  # of what cancels in a stress: the fictitious stiffness leaves a tenth of this


@dataclass(frozen=True, eq=False)
class Survey:
    """What every field on one space is searched by."""

    patches: Patches
    curvature: Curvature

    @property
    def space(self) -> Space[SolidMesh]:
        return self.patches.space

    @cached_property
    def points(self) -> tuple[Samples, Ints]:
        """The points of both rules and of the fragments' edges, with their segments; -1 inside."""
        space, mesh = self.space, self.space.mesh
        step = mesh.size[mesh.fragment_element] / _EDGE_STEPS
        corners, fragment = along_edges(mesh.pieces.shell.fragments.corners, step)
        element = mesh.fragment_element[fragment]
        segment = mesh.boundary.segment[mesh.fragment_triangle[fragment]]
        voxel = (
            (corners - mesh.corner[element]) * (_SURVEY_STEPS / mesh.size[element, None])
        ).round()
        keys = (element * len(mesh.boundary.twin) + segment) * 1000 + (voxel @ [100, 10, 1]).astype(
            np.int64
        )
        kept = np.unique(keys, return_index=True)[1]
        rules = space.cell_quadrature, space.boundary_quadrature
        samples, order = group_samples(
            mesh,
            np.concatenate([element[kept], *(each.element for each in rules)]),
            np.vstack([corners[kept], *(mesh.grid.to_unit(each.points) for each in rules)]),
        )
        return samples, np.concatenate(
            [segment[kept], np.full(len(rules[0]), -1), rules[1].segment]
        )[order]

    def close_up(self, elements: Ints) -> tuple[Samples, Ints]:
        """Dense points on the surface within some elements, and their segments."""
        mesh = self.space.mesh
        rows = spans(mesh.pieces.starts, elements)
        step = mesh.size[mesh.fragment_element[rows]] / _CLOSE_STEPS
        corners, source = subdivided(mesh.pieces.shell.fragments.corners[rows], step)
        rows = rows[source].repeat(3)
        samples, order = group_samples(mesh, mesh.fragment_element[rows], corners.reshape(-1, 3))
        return samples, mesh.boundary.segment[mesh.fragment_triangle[rows[order]]]

    def _largest(self, of_triangles: Floats) -> Floats:
        """(elements,): the largest value among each one's fragments, or 0."""
        mesh, out = self.space.mesh, np.zeros(len(self.space.mesh))
        if len(cut := np.flatnonzero(~mesh.whole)):
            out[cut] = np.maximum.reduceat(
                of_triangles[mesh.fragment_triangle], mesh.pieces.starts[cut]
            )
        return out

    @cached_property
    def cell_over_radius(self) -> Floats:
        """(elements,): h / r for the tightest concave surface in each, or 0."""
        return self._largest(self.curvature.concave) * self.space.mesh.cell_length

    @cached_property
    def unseen(self) -> Floats:
        """(elements,): by what share a notch too small for its cell may raise the stress."""
        ratio = np.maximum(self.cell_over_radius, 1)
        most = np.maximum(constants.HOLE_FACTOR, np.sqrt(ratio))
        return np.minimum(ratio**constants.UNSEEN_POWER, most) - 1

    @cached_property
    def facet_over_cell(self) -> Floats:
        return self._largest(self.curvature.facet) / self.space.mesh.cell_length

    @property
    def splittable(self) -> Flags:
        """Smaller cells than these would converge on the corners between the facets."""
        return self.facet_over_cell < _FINEST

    @cached_property
    def faceting(self) -> Floats:
        """(elements,): the share of the stress that the surface's flat facets may change."""
        turn = self._largest(self.curvature.turn)
        at_corners = constants.OF_FACETS * np.minimum(self.facet_over_cell, 1) ** 2
        return turn * (at_corners + constants.OF_SAG * turn) + self.shape_error

    @cached_property
    def shape_error(self) -> float:
        """The share by which any result may be off, as the triangles hold less or more material.

        A wall's stiffness in bending goes as the cube of its thickness.
        """
        surface = self.space.mesh.boundary
        return 3 * abs(surface.region_volumes.sum() / surface.volume - 1)


@dataclass(frozen=True, eq=False)
class Field:
    """The solution of one problem, in elasticity or in conduction."""

    problem: Problem
    solution: Solution
    recovered: Recovered
    survey: Survey
    singular: SingularEdges
    inherited: Floats | float = 0.0  # (elements,): the error of the stress from a temperature's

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
        return component(name, self.problem, self.survey.points[0], self._surveyed)

    @cached_property
    def _surveyed(self) -> Floats:
        return self.at(self.survey.points[0])

    @cached_property
    def singular_fragments(self) -> tuple[Ints, Ints]:
        """Pairs of an element and a singular half-edge that passes through it."""
        mesh = self.space.mesh
        near = np.flatnonzero(self.singular.of_triangles.max(axis=1)[mesh.fragment_triangle] >= 0)
        edges = self.singular.of_triangles[mesh.fragment_triangle[near]]
        present = mesh.pieces.shell.fragments.tags[near, EDGES, None] >> np.arange(3) & 1
        row, edge = np.nonzero((edges >= 0) & (present == 1))
        return mesh.fragment_element[near[row]], edges[row, edge]

    @cached_property
    def on_singular_edge(self) -> Flags:
        return np.bincount(self.singular_fragments[0], minlength=len(self.space.mesh)) > 0

    def beside_singular_edge(self, points: Floats) -> Flags:
        """(elements,): whether each is on a singular edge, or its point is beside one."""
        mesh, on_edge = self.space.mesh, self.on_singular_edge
        reach = _BESIDE * self.survey.patches.largest_around(on_edge * mesh.cell_length)
        beside = on_edge.copy()
        if len(near := np.flatnonzero((reach > 0) & ~on_edge)):
            beside[near] = self._singular_points.query(points[near])[0] < reach[near]
        return beside

    @cached_property
    def _singular_points(self) -> KDTree:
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
        return np.where(self.on_singular_edge, constants.UNSEEN_AT_EDGES, 1.0)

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

    @cached_property
    def signs(self) -> Floats:
        """(3, elements): the three signs of a local error that `constants` lists."""
        space, patches = self.space, self.survey.patches
        interior, edges, c = (
            space.cell_quadrature,
            space.boundary_quadrature,
            space.physics.components,
        )
        doubled = (space.physics.strain_operator**2).sum(axis=(1, 2))
        squares = interior.sum_by_element(interior.weights * (doubled @ self.correction**2))
        correction = np.sqrt(squares / (interior.areas + 1e-300))
        # A sliver's own stress is wild, and tells little. Its patch's is taken in its place.
        own = np.minimum(4 * interior.volume_fraction, 1)
        around = np.sqrt(
            patches.sum_around(squares) / (patches.sum_around(interior.areas) + 1e-300)
        )
        blended = np.sqrt(own * correction**2 + (1 - own) * around**2)
        samples = self.survey.points[0]
        last = largest_by_element(
            samples, np.sqrt(doubled @ self.recovered.last_terms_at(samples)[c:] ** 2)
        )
        misfit = (
            space.physics.traction(self.at(edges)[c:], edges.unit_normals) - self.recovered.traction
        )
        free = (
            ~self.solution.dirichlet.constrained.any(axis=0)
            & ~space.mesh.boundary.bonded[edges.segment]
        )
        missed = largest_by_element(edges, np.linalg.norm(misfit, axis=0) * free)
        return np.array([blended, last, np.maximum(missed, 0)])

    @cached_property
    def stress_errors(self) -> Floats:
        """(elements,): how far the recovered stress may be off, for local causes."""
        shares = constants.OF_CORRECTION, constants.OF_LAST_TERMS, constants.OF_MISFIT
        return shares @ self.signs + self.inherited

    @cached_property
    def value_errors(self) -> Floats:
        """(elements,): likewise for the displacement or the temperature."""
        samples, c = self.survey.points[0], self.space.physics.components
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
