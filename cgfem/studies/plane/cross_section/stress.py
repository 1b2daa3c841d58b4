"""The stress under a beam's forces: σ along the beam, and the shear τ across it.

    σ = e (normal / area + slope · r),      von Mises = √(σ² + 3 τ · τ)

σ is exact, so only τ has an error. The hot spots are found and settled as those of a part are.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cgfem.arrays import Floats
from cgfem.estimate.constants import BETWEEN_EDGE_SAMPLES, BETWEEN_INNER_SAMPLES
from cgfem.estimate.demands import largest_around, largest_by_element
from cgfem.estimate.plane.points.local_error import LocalErrors
from cgfem.estimate.plane.points.pointwise import PointwiseField
from cgfem.mesh.locate import group_samples
from cgfem.mesh.quadrature import Samples
from cgfem.studies.plane.cross_section.job import CrossSectionJob
from cgfem.studies.plane.cross_section.saint_venant import Straining, Warping, in_regions

_SHEAR_NORM = 3 * np.eye(2)[None]


@dataclass(frozen=True, eq=False)
class BeamStress(PointwiseField):
    """Its only component is the von Mises stress."""

    job: CrossSectionJob
    straining: Straining

    @classmethod
    def of(cls, job: CrossSectionJob, straining: Straining, warping: Warping) -> "BeamStress":
        rough, features = job.rough, job.features.stress_raisers
        return cls(
            job.problem, warping.solution, warping.recovered, rough.places, rough.kinks, features,
            strained=True, inherited=None, job=job, straining=straining,
        )  # fmt: skip

    def normal_at(self, samples: Samples) -> Floats:
        """(points,): σ."""
        moments, forces = self.job.moments, self.job.forces
        slope = np.linalg.solve(moments.tensor, [-forces.moment_y, forces.moment_x])
        stress = forces.normal / moments.area + (samples.points - moments.centroid) @ slope
        return in_regions(moments.stiffness, samples) * stress

    def shear_at(self, samples: Samples, field: Floats) -> Floats:
        """(2, points): τ, from a field (3, points) of the warping."""
        return field[1:] + self.straining.prestress(self.job, samples)

    def component_of(self, name: str, samples: Samples, field: Floats) -> Floats:
        return von_mises(self.normal_at(samples), self.shear_at(samples, field))

    def gradient_at(self, name: str, element: int, at: Floats) -> Floats:
        mesh = self.space.mesh
        point = group_samples(mesh, np.array([element]), mesh.grid.to_unit(at[None]))[0]
        shear = self.shear_at(point, self.recovered.at(point))
        return np.append(0, 3 * shear / (von_mises(self.normal_at(point), shear) + 1e-300))

    @cached_property
    def errors(self) -> LocalErrors:
        """That of √3 τ, times the most that the von Mises stress changes with it."""
        shear = self._extreme(
            lambda at, field: np.sqrt(3) * np.hypot(*self.shear_at(at, field))
        ).clip(0)
        local = replace(self.local, highest=shear).in_norm(_SHEAR_NORM)
        most = shear + local.around
        normal = -self._extreme(lambda at, _: -abs(self.normal_at(at)))
        slope = most / (np.hypot(normal, most) + 1e-300)
        unsampled = self._between_samples
        own = largest_around(self.space, slope) * local.own
        return LocalErrors(slope * local.around + unsampled, own + unsampled)

    @cached_property
    def _between_samples(self) -> Floats:
        """(elements,): how far the stress can rise between the points of the search for maxima."""
        edges, along = self.space.boundary_quadrature, self.on_edges
        middle = (along[:, (edges.count - 1) // 2] + along[:, edges.count // 2]) / 2
        rise = np.zeros(len(self.space.mesh))
        np.maximum.at(rise, edges.row_element, abs(middle - (along[:, 0] + along[:, -1]) / 2))
        spread = self.highest + largest_by_element(self.space.cell_quadrature, -self.inside)
        return BETWEEN_EDGE_SAMPLES * rise + BETWEEN_INNER_SAMPLES * spread.clip(0)

    def _extreme(self, measure: Callable[[Samples, Floats], Floats]) -> Floats:
        """(elements,): the largest of a measure of the recovered field, inside and on edges."""
        space, recovered = self.space, self.recovered
        rules = space.cell_quadrature, space.boundary_quadrature
        inside, on_edges = (
            largest_by_element(rule, measure(rule, field))
            for rule, field in zip(rules, (recovered.field, recovered.edge_field), strict=True)
        )
        return np.maximum(inside, on_edges)


def von_mises(normal: Floats, shear: Floats) -> Floats:
    """(points,), from σ (points,) and τ (2, points)."""
    return np.hypot(normal, np.sqrt(3) * np.hypot(*shear))
