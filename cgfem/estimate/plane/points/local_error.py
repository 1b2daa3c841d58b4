"""The local part of the error of the recovered stress σ* at a point.

The error at a point has two parts (Nitsche and Schatz; Babuška and others). The local part comes
from the cells around the point, and is estimated here. The pollution comes from all the others, and
is in `pollution.py`. Near a point, σ* is off by

    local error = c1 · (rms of σ* - σ_h on the patches around it) + c2 · max |σ* n - t| on its edge

The second term sees a dent or a hole however small it is, because the edges are exact.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cgfem.arrays import Flags, Floats, Ints, as_points, is_among, sums_by
from cgfem.estimate.constants import (
    ANISOTROPY_POWER,
    CELLS_AT_BLUNT_CORNER,
    DISPLACEMENT_FACTOR,
    KINK_IN_PATCH,
    KINK_IN_RESIDUAL,
    LOCAL_BY_ORDER,
    PATCH_FACTOR,
    PRESSURE_IN_VON_MISES,
    RESIDUAL_FACTOR,
    RESOLVED_BY,
    WEAK_CORNER_FACTOR,
)
from cgfem.estimate.demands import largest_around
from cgfem.estimate.plane.energy.recovered import interface_imbalance
from cgfem.estimate.plane.points.places import Kinks
from cgfem.fem.solution import Solution
from cgfem.geometry.plane.feature_size import Features
from cgfem.mesh.locate import locate_nearest
from cgfem.mesh.plane.mesh import PlaneMesh
from cgfem.physics.elasticity import as_elastic
from cgfem.physics.energy import energy_products
from cgfem.recovery.plane.spr_cd import PatchRecovery

# |σ|² = σxx² + σyy² + 2 σxy², and round an axis + σzz². No principal stress exceeds it.
_TENSOR_NORM = np.diag([1.0, 1.0, 2.0, 1.0])
_DIAGONALS = np.array([[-1, -1], [1, -1], [-1, 1], [1, 1]])  # a corner may lie on a grid line


@dataclass(frozen=True, eq=False)
class LocalErrors:
    """Absolute errors, for each element."""

    around: Floats  # the local error of σ* at any point of the element
    own: Floats  # the most that the element itself adds to the local error around it


@dataclass(frozen=True, eq=False)
class LocalErrorEstimator:
    solution: Solution
    recovered: PatchRecovery
    features: Features  # the concave bends and the necks
    kinks: Kinks
    highest: Floats  # each element's von Mises stress
    inherited: LocalErrors | None  # from the error of a solved temperature

    @cached_property
    def of_von_mises(self) -> LocalErrors:
        """For the von Mises stress, by the norm sqrt(σᵀ M σ) that it is.

        A nearly incompressible material's pressure is far less accurate than the rest of its
        stress, and plays no part in this norm.
        """
        return self.in_norm(as_elastic(self.solution.space.physics).von_mises_form)

    def in_norm(self, norm: Floats) -> LocalErrors:
        """For an equivalent stress sqrt(σᵀ norm σ), with a matrix for each region or for all."""
        return self._errors(norm, self._at_kinks, PRESSURE_IN_VON_MISES)

    @cached_property
    def of_components(self) -> LocalErrors:
        """For any one component of the stress."""
        return self._errors(_TENSOR_NORM[None], self._at_kinks)

    @cached_property
    def at_probes(self) -> LocalErrors:
        """The same, but a blunt corner excuses nothing: the stress beside it does converge."""
        return self._errors(_TENSOR_NORM[None], self._left_by(self.kinks.slight))

    @cached_property
    def of_displacement(self) -> LocalErrors:
        """For the displacement: the error of the strain, summed over a fraction of a cell."""
        space, stress = self.solution.space, self.of_von_mises
        length = DISPLACEMENT_FACTOR * space.mesh.size * space.mesh.grid.size / space.basis.order
        factor = length / (2 * space.physics.least_modulus[space.mesh.region])
        return LocalErrors(factor * stress.around, factor * stress.own)

    @cached_property
    def unresolved(self) -> Flags:
        """The elements at a bend or a neck that is shorter than they are."""
        mesh = self.solution.space.mesh
        return is_among(mesh.cell, unresolved_cells(mesh, self.features)[0], len(mesh.tree.keys))

    def _errors(self, norm: Floats, at_kinks: Floats, of_pressure: float = 1.0) -> LocalErrors:
        """With |σ|² = σᵀ norm σ, for each material region or for all."""
        space = self.solution.space
        strains = space.physics.strains
        norm = norm[:, :strains, :strains] + np.zeros(space.physics.stiffness.shape)
        interior = space.cell_quadrature
        difference = self.recovered.field[space.physics.components :] - self.solution.stress
        squares = abs(energy_products(norm, interior, interior.weights, difference))
        corners, area, crowding = self._patches
        total = np.bincount(space.corners.ravel(), squares.repeat(4))
        factor = PATCH_FACTOR * LOCAL_BY_ORDER[space.basis.order]
        of_patches = factor * np.sqrt((total / area)[corners].max(axis=0))
        own = factor * np.sqrt(squares * crowding)
        residual = np.maximum(self._residual(of_pressure) - at_kinks[1], 0)
        around, own = (np.maximum([of_patches, own] - at_kinks[0], 0) + residual) * self._factors
        if self.inherited:
            around, own = around + self.inherited.around, own + self.inherited.own
        unknown = self.unresolved * self.highest.max()
        return LocalErrors(np.maximum(around, unknown), np.maximum(own, unknown))

    @cached_property
    def _patches(self) -> tuple[Ints, Floats, Floats]:
        """The elements' patches (4, elements), each patch's area, and for each element the most
        elements that any of its patches has in a unit of area."""
        space = self.solution.space
        corners, areas = space.corners.ravel(), space.cell_quadrature.areas + 1e-300
        area, by_corner = sums_by(corners, areas.repeat(4)), space.corners.T.copy()
        return by_corner, area, (np.bincount(corners) / area)[by_corner].max(axis=0)

    @cached_property
    def _misfit(self) -> Floats:
        """(directions, edge points): the traction that σ* fails to balance."""
        conditions = self.solution.conditions
        misfit = conditions.misfit(self.recovered.edge_field) * ~conditions.constrained
        return misfit + interface_imbalance(self.solution, self.recovered)

    def _residual(self, of_pressure: float) -> Floats:
        """c2 times the most misfit on each element. That of a contact's pressure has its own c2."""
        edges, misfit = self.solution.space.boundary_quadrature, self._misfit
        if len(self.solution.contact_points):
            misfit = misfit.copy()
            misfit[0, self.solution.contact_points] *= of_pressure / RESIDUAL_FACTOR
        largest = np.zeros(len(edges.mesh))
        by_fragment = np.sqrt((misfit**2).sum(axis=0).reshape(-1, edges.count).max(axis=1))
        np.maximum.at(largest, edges.element[:: edges.count], by_fragment)
        return RESIDUAL_FACTOR * largest

    @cached_property
    def _factors(self) -> Floats:
        """(elements,): 1, but more at a weak corner and in an anisotropic material."""
        mesh, corners = self.solution.space.mesh, self.kinks.weak_corners
        factors = self.solution.space.physics.slenderness[mesh.region] ** ANISOTROPY_POWER
        if len(corners) == 0:
            return factors
        around = corners[:, None] + 10 * mesh.boundary.tolerance * _DIAGONALS
        cells = mesh.tree.leaves_at(mesh.grid.to_unit(around.reshape(-1, 2)))
        weak = is_among(mesh.cell, cells, len(mesh.tree.keys))
        return factors * np.where(weak, WEAK_CORNER_FACTOR, 1.0)

    @cached_property
    def _at_kinks(self) -> Floats:
        return self._left_by(np.ones(len(self.kinks.angle), np.bool_))

    def _left_by(self, chosen: Flags) -> Floats:
        """(2, elements): what some kinks leave in the two terms, which no refinement removes.

        Cells that span several facets see a smooth curve, with only its residual raised.
        """
        space, kinks = self.solution.space, self.kinks
        left = np.zeros((2, len(space.mesh)))
        if chosen.any():
            samples, which = locate_nearest(space.mesh, kinks.points)
            cells = kinks.length[which] / (space.mesh.size[samples.element] * space.mesh.grid.size)
            counts = chosen[which] & (kinks.slight[which] | (cells > CELLS_AT_BLUNT_CORNER))
            factors = KINK_IN_PATCH * (cells > 0.5), np.full(len(cells), KINK_IN_RESIDUAL)
            for row, factor in zip(left, factors, strict=True):
                np.maximum.at(row, samples.element, counts * factor * kinks.angle[which])
                row[:] = largest_around(space, row)
            left *= largest_around(space, self.highest)
        return left


def unresolved_cells(mesh: PlaneMesh, features: Features) -> tuple[Ints, Floats]:
    """The cells that are too large for a feature in them, and the features' points (n, 2)."""
    points = as_points(features.point)
    if len(points) == 0:
        return np.empty(0, np.int64), points
    cells = mesh.tree.leaves_at(mesh.grid.to_unit(points))
    coarse = np.ldexp(mesh.grid.size, -mesh.tree.level[cells]) > RESOLVED_BY * features.length
    return cells[coarse], points[coarse]
