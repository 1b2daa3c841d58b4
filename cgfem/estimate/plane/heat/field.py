"""The temperature on one mesh: its recovered field T*, and how far that can be off.

error in energy   η_K = ‖q* - q_h‖_K, with q = -k ∇T and ‖q‖² = ∫ q · q / k dV
error at a point  local error + pollution, as for a displacement (`points.local_error`)
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cgfem.arrays import Floats, Ints
from cgfem.estimate.constants import (
    DISPLACEMENT_FACTOR,
    PATCH_FACTOR,
    RESIDUAL_FACTOR,
    ZERO_STRAIN,
    ZERO_STRESS,
)
from cgfem.estimate.demands import largest_around
from cgfem.estimate.plane.energy.load_quadrature import load_errors
from cgfem.estimate.plane.heat.corners import unseen_factors
from cgfem.estimate.plane.points.local_error import LocalErrors
from cgfem.estimate.plane.points.pointwise import SampledField
from cgfem.estimate.zz import squared_errors
from cgfem.fem.fields import evaluate
from cgfem.fem.reactions import BALANCED
from cgfem.fem.solution import Solution
from cgfem.fem.space import Space
from cgfem.mesh.locate import group_samples, locate_nearest
from cgfem.mesh.quadrature import Samples
from cgfem.model.problem import Problem
from cgfem.recovery.plane.conjoint import blend
from cgfem.recovery.plane.corners import Corners
from cgfem.recovery.plane.spr_cd import PatchRecovery


@dataclass(frozen=True, eq=False)
class TemperatureField(SampledField):
    """The solution is that of T - datum, so that a high, nearly uniform T keeps its digits."""

    problem: Problem
    solution: Solution
    recovered: PatchRecovery
    corners: Corners
    datum: float

    @property
    def space(self) -> Space:
        return self.solution.space

    def __call__(self, points: Floats, elements: Ints | None = None) -> Floats:
        """(n,): T* at points (n, 2) of the part. Their elements are found, if not given."""
        mesh, values = self.space.mesh, np.empty(len(points))
        if elements is None:
            samples, order = locate_nearest(mesh, points)
        else:
            samples, order = group_samples(mesh, elements, mesh.grid.to_unit(points))
        values[order] = self.values("temperature", samples)
        return values

    def values(self, name: str, samples: Samples, recovered: bool = True) -> Floats:
        """(points,): one of `HEAT_COMPONENTS`, of T* or else of T_h."""
        if name == "temperature" and recovered:
            return self.datum + blend(self.space, self.recovered.polynomials, samples, 1)[0]
        temperature, qx, qy = self.at(samples, recovered)
        return {"temperature": temperature, "qx": qx, "qy": qy, "flux": np.hypot(qx, qy)}[name]

    def at(self, samples: Samples, recovered: bool = True) -> Floats:
        """(3, points): T and the flux q."""
        if recovered:
            field = self.recovered.at(samples)
        else:
            field = evaluate(self.space, self.solution.coefficients, samples)
        return np.vstack([self.datum + field[0], 0.0 - field[1:]])

    @cached_property
    def squared_errors(self) -> Floats:
        """η²_K for each element."""
        return self.unseen * squared_errors(self.solution, self.recovered)

    @cached_property
    def unseen(self) -> Floats:
        """(elements,): the true squared error over what the recovery finds. It is 1 off corners."""
        return unseen_factors(self.space.mesh, self.corners)

    @cached_property
    def estimate(self) -> float:
        return float(np.sqrt(self.squared_errors.sum()))

    @cached_property
    def norm(self) -> float:
        """‖q‖. It is infinite if no heat flows, but for round-off."""
        space, energy = self.space, self.solution.energies.sum() + self.estimate**2
        conductances = space.physics.largest_modulus[space.mesh.region] * space.mean_measure
        noise = conductances.sum() * (ZERO_STRAIN * self._largest) ** 2
        loading = self.solution.loading
        heated = loading.traction.any() or (
            loading.body_force is not None and loading.body_force.any()
        )
        return float(np.sqrt(energy)) if energy > noise * (not heated) else np.inf

    @property
    def relative(self) -> float:
        return self.estimate / self.norm

    @cached_property
    def span(self) -> float:
        """The highest temperature less the lowest, or infinity if no heat flows."""
        values = np.append(self.recovered.field[0], self.recovered.edge_field[0])
        return float(np.ptp(values)) if np.isfinite(self.norm) else np.inf

    @cached_property
    def load_errors(self) -> Floats:
        """(elements,): the shares of the sources that quadrature misses."""
        return load_errors(self.problem, self.space.mesh, self.space.basis.order)

    @property
    def least_error(self) -> float:
        """What round-off, and the quadrature of the sources, may add to any temperature."""
        # Temperatures are measured from a datum, so their range can be twice the largest.
        relative = max(ZERO_STRESS, self.solution.round_off) + 2 * float(self.load_errors.sum())
        return relative * self._largest + 4 * float(np.spacing(abs(self.datum)))

    def lost_to_round_off(self, tolerance: float) -> bool:
        """It shows in what iterative refinement leaves, and in heat that does not add up."""
        solution, space = self.solution, self.space
        flows = [(solution.multipliers + solution.loading.traction)[0] * space.boundary_areas]
        if solution.loading.body_force is not None:
            flows.append(solution.loading.body_force[0] * space.volumes)
        net, gross = np.concatenate(flows).sum(), abs(np.concatenate(flows)).sum()
        flowing = (
            np.isfinite(self.norm)
            or np.ptp(solution.loading.prescribed[solution.dirichlet.constrained]) > 0
        )
        unbalanced = abs(net) > max(tolerance / 2, BALANCED) * gross and flowing
        return bool(unbalanced or (solution.round_off > tolerance / 2 and np.isfinite(self.norm)))

    @cached_property
    def squared_local_errors(self) -> Floats:
        """∫_K (T - T*)² dV without the pollution: the gradient's error, over cell size / order."""
        return self._length**2 * self.squared_errors / self._conductivity

    @cached_property
    def local(self) -> LocalErrors:
        """The local error of T* at any point of each element."""
        space = self.space
        corners, volumes = space.corners, self.volumes + 1e-300
        count, volume, total = (
            np.bincount(corners.ravel(), each.repeat(4), len(space.vertices))
            for each in (np.ones(len(volumes)), volumes, self.squared_local_errors)
        )
        factor = DISPLACEMENT_FACTOR * PATCH_FACTOR
        around = factor * np.sqrt(total / volume)[corners].max(axis=1)
        own = factor * np.sqrt(self.squared_local_errors * (count / volume)[corners].max(axis=1))
        return LocalErrors(around + largest_around(space, self._misfit), own + self._misfit)

    @cached_property
    def volumes(self) -> Floats:
        """Of each element."""
        return self.space.cell_quadrature.sum_by_element(self.space.volumes)

    @cached_property
    def _misfit(self) -> Floats:
        """The most by which T* misses the conditions on each element's edges, as a temperature."""
        edges, conditions = self.space.boundary_quadrature, self.solution.conditions
        of_flux = (RESIDUAL_FACTOR * self._length / self._conductivity)[edges.element]
        misfit = abs(conditions.misfit(self.recovered.edge_field)[0])
        largest = np.zeros(len(edges.mesh))
        misfit *= np.where(conditions.constrained[0], 1, of_flux)
        np.maximum.at(largest, edges.element, misfit)
        return largest

    @property
    def _largest(self) -> float:
        return float(abs(self.solution.field[0]).max())

    @property
    def _length(self) -> Floats:
        return self.space.mesh.size * self.space.mesh.grid.size / self.space.basis.order

    @property
    def _conductivity(self) -> Floats:
        return self.space.physics.least_modulus[self.space.mesh.region]
