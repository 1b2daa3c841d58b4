"""The error that the stress inherits from the temperature.

An error δT adds the prestress -D α δT. Equilibrium then only takes a projection of that away, so
the stress that is left has an energy norm of at most

    θ = ‖D α δT‖

and a quantity with the adjoint z changes by at most Σ_K θ_K ‖z‖_K, plus its own term in δT.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cgfem.arrays import Floats, sums_by
from cgfem.estimate.constants import ZERO_THERMAL_STRESS
from cgfem.estimate.plane.heat.field import TemperatureField
from cgfem.estimate.plane.points.local_error import LocalErrors
from cgfem.estimate.plane.quantities.adjoint import Adjoint
from cgfem.model.material import Material


@dataclass(frozen=True, eq=False)
class InheritedError:
    temperature: TemperatureField
    pollution: Floats  # (elements,): each one's part of the pollution error of T in its body

    @cached_property
    def squared_local(self) -> Floats:
        """θ²_K from the local error of T."""
        return self._energy_density * self.temperature.squared_local_errors

    @cached_property
    def squared_polluted(self) -> Floats:
        """θ²_K from the pollution error of T."""
        return self._energy_density * self.temperature.volumes * self._polluted**2

    @cached_property
    def norm(self) -> float:
        """θ."""
        return float(np.sqrt(self.squared_local.sum()) + np.sqrt(self.squared_polluted.sum()))

    @cached_property
    def at_points(self) -> LocalErrors:
        """The stress that the local error of T causes where it is: E α δT / (1 - ν)."""
        local = self.temperature.local
        return LocalErrors(self._per_degree * local.around, self._per_degree * local.own)

    def of_quantity(self, adjoint: Adjoint) -> float:
        """How far δT can move a quantity."""
        norms = np.sqrt(self.squared_local) + np.sqrt(self.squared_polluted)
        through_displacement = float(norms @ np.sqrt(abs(adjoint.solution.energies)))
        work, scale = adjoint.work, adjoint.functional.reference_scale
        weights, element = abs(work.weights).sum(axis=0), work.samples.element
        if scale.dimension == "displacement" or not weights.any():
            return through_displacement
        own = self.at_points.around + self._per_degree * self._polluted
        if scale.dimension == "strain":
            space = adjoint.solution.space
            own = own / (2 * space.physics.least_modulus[space.mesh.region])
        return through_displacement + scale.factor * np.average(own[element], weights=weights)

    @cached_property
    def zero_level(self) -> float:
        """The norm below which a stress counts as zero, beside what T's differences could cause.

        Steady heat causes no stress at all in a free sheet without holes or sources. Without this
        level, such a part would be refined for ever.
        """
        field, interior = self.temperature, self.temperature.space.cell_quadrature
        values, volumes = field.recovered.field[0], field.space.volumes
        body = field.space.mesh.body[interior.element]
        means = np.bincount(body, values * volumes) / np.bincount(body, volumes)
        energy = (self._energy_density[interior.element] * (values - means[body]) ** 2) @ volumes
        return ZERO_THERMAL_STRESS * float(np.sqrt(energy))

    @cached_property
    def _polluted(self) -> Floats:
        """(elements,): the pollution error of T there."""
        body = self.temperature.space.mesh.body
        return sums_by(body, self.pollution)[body]

    @cached_property
    def _energy_density(self) -> Floats:
        by_face = np.array([_energy_per_degree(each) for each in self._materials])
        return by_face[self.temperature.space.mesh.region]

    @cached_property
    def _per_degree(self) -> Floats:
        by_face = np.array([_stress_per_degree(each) for each in self._materials])
        return by_face[self.temperature.space.mesh.region]

    @property
    def _materials(self) -> tuple[Material, ...]:
        return self.temperature.problem.materials


def _energy_per_degree(material: Material) -> float:
    """α · D α, with the term of the held ends in plane strain."""
    stress = material.thermal_stress
    along_z = material.young * material.expansion**2 if material.plane == "strain" else 0.0
    return float(stress @ material.compliance @ stress + along_z)


def _stress_per_degree(material: Material) -> float:
    strain = np.abs(material.expansion).max()
    return float(max(material.moduli) * strain / (1 - np.clip(material.poisson, 0, 0.5)))
