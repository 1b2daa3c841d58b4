"""A quantity of interest as a linear function of the solution, and its adjoint problem's loads.

    quantity = work(u) - (adjoint displacement) . (forces of the supports) + offset

The adjoint problem has the part's own supports, with `work` as its load (Nadal, 4.2 and 4.3).
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Literal

import numpy as np

from cgfem.arrays import Floats, Ints
from cgfem.fem.fields import integrate
from cgfem.fem.solution import Solution
from cgfem.fem.space import Space
from cgfem.mesh.quadrature import BoundaryQuadrature, Samples

Dimension = Literal["displacement", "strain", "stress"]


@dataclass(frozen=True, eq=False)
class LinearForm:
    """A weighted sum of a field's values."""

    samples: Samples
    weights: Floats  # (rows, points)

    def on(self, field: Floats) -> float:
        """`field` is at the samples."""
        return float(np.vdot(self.weights, field))

    def __add__(self, other: "LinearForm") -> "LinearForm":
        a, b = self.samples, other.samples
        order = np.argsort(np.append(a.element, b.element), kind="stable")
        local = np.ascontiguousarray(np.hstack([a.local, b.local])[:, order])
        weights = np.hstack([self.weights, other.weights])[:, order]
        return LinearForm(Samples(a.mesh, a.starts + b.starts, local), weights)

    def vector(self, space: Space) -> Floats:
        """(functions, components): the work on each function."""
        samples, ones = self.samples, np.ones(len(self.samples))
        force, strain = np.split(self.weights, [space.physics.components])
        stress = space.physics.stress(space.mesh.region[samples.element], strain)
        return integrate(space, samples, ones, force, stress)


@dataclass(frozen=True)
class ReferenceScale:
    """What a quantity that is zero is measured against: a typical value, times a factor."""

    dimension: Dimension
    regions: Ints  # where the typical value is taken
    factor: float = 1.0
    times: str = ""  # the factor in words


class Functional(ABC):
    """The adjoint loads, at the points of any mesh. Those that a kind lacks are zero."""

    rough = False  # whether the adjoint has kinks or point loads, which slow convergence

    @property
    @abstractmethod
    def reference_scale(self) -> ReferenceScale: ...

    @abstractmethod
    def work(self, space: Space) -> LinearForm:
        """With a quadrature of its own, since the loads may jump inside an element."""

    def offset(self, solution: Solution, work: LinearForm) -> float:
        """What the part's loads add to the quantity by themselves."""
        return 0.0

    def quadrature_errors(self, solution: Solution) -> Floats:
        """Each element's part of the error in `work`, if its weights are not polynomials."""
        return np.zeros(len(solution.space.mesh))

    def traction(self, edges: BoundaryQuadrature) -> Floats:
        """(2, points): the adjoint's traction."""
        return np.zeros((2, len(edges)))

    def displacement(self, edges: BoundaryQuadrature) -> Floats:
        """(2, points): what the supports prescribe."""
        return np.zeros((2, len(edges)))

    def prestress(self, samples: Samples) -> Floats | None:
        """(strains, points)"""
        return None

    def elastic_body_force(self, samples: Samples) -> Floats:
        """(2, points): the body force, plus the divergence of the prestress where it is smooth."""
        return np.zeros((2, len(samples)))


def inner_points(samples: Samples) -> Floats:
    """The points, with those of the boundary moved a hair into their own material."""
    if not isinstance(samples, BoundaryQuadrature):
        return samples.points
    return samples.points - 4 * samples.mesh.boundary.tolerance * samples.normals
