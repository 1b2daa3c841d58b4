"""The rigid rotation that best fits the displacement of an edge or a hole."""

from dataclasses import replace
from functools import cached_property

from cgfem.arrays import Floats
from cgfem.estimate.plane.quantities.functional import ReferenceScale
from cgfem.estimate.plane.quantities.means import EdgeDisplacement
from cgfem.mesh.quadrature import BoundaryQuadrature
from cgfem.model.plane.edge_loads import EdgeRule


class EdgeRotation(EdgeDisplacement):
    """θ = ∫ (x - c) × u ds / ∫ |x - c|² ds, about the selection's centre c, anticlockwise.

    Its adjoint's load is a unit moment.
    """

    @cached_property
    def _rule(self) -> EdgeRule:
        rule = EdgeRule.on(self.problem.boundary, self.segments)
        return rule._replace(weights=rule.weights * self.physics.depth.circumference(rule.points))

    @cached_property
    def _squared_radius(self) -> float:
        return self._rule.polar_moment / self._rule.weights.sum()

    @property
    def reference_scale(self) -> ReferenceScale:
        scale = ReferenceScale("displacement", self.problem.boundary.region[self.segments])
        return replace(scale, factor=self._squared_radius**-0.5, times="one over the edge's size")

    def traction(self, edges: BoundaryQuadrature) -> Floats:
        density = self._density(edges)
        shares = density * edges.weights
        arms = edges.points - shares @ edges.points
        along = (arms[:, ::-1] * (-1, 1)).T / (shares @ (arms**2).sum(axis=1))
        return along * (density / self.physics.measure(edges))
