"""Saint-Venant's torsion and flexure, as problems of conduction with no Dirichlet condition.

Let z = x + i y from the centroid, and let e and g be Young's and the shear modulus over the
reference's. Vectors in the plane are complex numbers too. The shear stress is

    τ = g (∇u + i twist z - curling z² / 2),    div τ + e rate · z = 0,    τ · n = 0 on free edges

where u is the warping times the reference's G, and e rate · z is the change of the normal stress
along the beam. The term in z² comes from Poisson's ratio, which curls the section as it bends.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cgfem.arrays import Floats, as_complex
from cgfem.fem.loading import Loading
from cgfem.fem.solution import Solution
from cgfem.fem.structure import Structure
from cgfem.mesh.quadrature import Samples
from cgfem.recovery.plane.spr_cd import PatchRecovery, recover
from cgfem.studies.plane.cross_section.job import CrossSectionJob


@dataclass(frozen=True)
class Straining:
    """The three amplitudes of the equations above."""

    twist: float = 0.0
    rate: complex = 0j
    curling: complex = 0j

    @classmethod
    def of_shear(cls, job: CrossSectionJob, shear_x: float, shear_y: float) -> "Straining":
        """With that resultant, and no twist: ∫ τ dA = ∫ e (rate · z) z dA."""
        rate = complex(*np.linalg.solve(job.moments.tensor, [shear_x, shear_y]))
        return cls(0.0, rate, job.contraction * rate.conjugate())

    def prestress(self, job: CrossSectionJob, samples: Samples) -> Floats:
        """(2, points): τ where u is 0."""
        z = as_complex(samples.points - job.moments.centroid)
        stress = (
            in_regions(job.shear_moduli, samples) * z * (1j * self.twist - self.curling / 2 * z)
        )
        return np.array([stress.real, stress.imag])

    def prestress_divergence(self, job: CrossSectionJob, samples: Samples) -> Floats:
        z = as_complex(samples.points - job.moments.centroid)
        return -2 * in_regions(job.shear_moduli, samples) * (self.curling * z).real

    def source(self, job: CrossSectionJob, samples: Samples) -> Floats:
        """(points,): e rate · z."""
        along = (samples.points - job.moments.centroid) @ [self.rate.real, self.rate.imag]
        return in_regions(job.moments.stiffness, samples) * along


@dataclass(frozen=True, eq=False)
class Warping:
    """One solution u_h, with its recovered field."""

    solution: Solution
    recovered: PatchRecovery

    @cached_property
    def stress(self) -> Floats:
        """τ_h, as (2, interior points)."""
        prestress = self.solution.loading.prestress
        return self.solution.stress + (0 if prestress is None else prestress)

    @cached_property
    def errors(self) -> Floats:
        """(elements,): η_K = ‖τ* - τ_h‖_K, with ‖τ‖² = ∫ τ · τ / g dA."""
        return np.sqrt(self.solution.space.energy(self.recovered.field[1:] - self.solution.stress))

    def work(self, other: "Warping") -> float:
        """∫ τ · τ' / g dA."""
        return float(self.solution.space.energy(self.stress, other.stress).sum())


@dataclass(frozen=True, eq=False)
class WarpingSolver:
    """Every problem on one mesh is a right-hand side of one factorisation."""

    job: CrossSectionJob
    structure: Structure

    def strained(self, straining: Straining) -> Warping:
        job, space = self.job, self.structure.space
        interior, edges = space.cell_quadrature, space.boundary_quadrature
        source = straining.source(job, interior)[None] if straining.rate else None
        if not (straining.twist or straining.curling):
            return self.with_source(source)
        loading = replace(
            self._at_rest,
            body_force=source,
            prestress=straining.prestress(job, interior),
            edge_prestress=straining.prestress(job, edges),
        )
        solution = self.structure.solve(loading)
        # To the recovery, the prestress is a source and a flux through the edges.
        if straining.curling:
            source = straining.prestress_divergence(job, interior)[None] + (
                0 if source is None else source
            )
        seen = replace(solution, loading=replace(loading, body_force=source, prestress=None))
        return Warping(solution, recover(job.problem, seen))

    def with_source(self, source: Floats | None) -> Warping:
        """div(g ∇u) + source = 0, for a source (1, interior points) that adds up to nothing."""
        solution = self.structure.solve(replace(self._at_rest, body_force=source))
        return Warping(solution, recover(self.job.problem, solution))

    @property
    def _at_rest(self) -> Loading:
        return Loading.at_rest(self.structure.system.dirichlet)


def in_regions(values: Floats, samples: Samples) -> Floats:
    """(points,): each one's value, from those of the regions."""
    return values[samples.mesh.region][samples.element]
