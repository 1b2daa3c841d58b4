"""Linear buckling: the lowest positive λ with (K + λ K_G) x = 0.

That equation also has solutions where the material itself gives way, as ripples in a surface whose
stress nears the shear modulus. A finer mesh finds ever more of them, and ever lower ones at a
singular point. No elastic material gets so far, so they are left out.
"""

from dataclasses import dataclass, replace
from functools import partial
from typing import ClassVar, cast

import numpy as np

from cgfem.adapt.first_mesh import Discretisation
from cgfem.arrays import Floats
from cgfem.estimate.eigenvalues import LowerOrder
from cgfem.fem.fields import evaluate, integrate
from cgfem.fem.geometric import GeometricStiffness
from cgfem.fem.rigid import gram, point_supports, rigid_motions, stacked
from cgfem.fem.space import Space
from cgfem.fem.structure import Structure
from cgfem.solvers.block_algebra import multiply
from cgfem.solvers.eigen import Flexibility, Spectrum, largest
from cgfem.solvers.ndd import Factorisation
from cgfem.studies.eigen.study import Eigenpairs, EigenStudy, stress_errors

# ∫ G |∇x|² dV over the energy. A ripple has about 2, and a column twice as long as it is wide 15.
_LEAST_TURNING = 4.0
_RIPPLING = 0.4  # of the shear modulus: no ripple forms under less stress
_MOST_CLIPPED = 0.05  # of the volume; if more ripples, the part is too stocky to buckle
_TIPPING = 1e-3  # of the most that the stress could do: the loads' work on a rigid turn


@dataclass(frozen=True, eq=False, kw_only=True)
class Factors(Eigenpairs):
    searched_to: float  # if there are fewer than were asked for: none below this is left out
    compressed: bool
    clipped_at: float  # the stress over G to which the search cut the highest stresses down
    circulation: float  # the size of the pressures' stiffness that is left out, beside the rest
    turns_freely: bool

    def reading(self, eigenvalues: Floats) -> Floats:
        return eigenvalues

    @property
    def relative(self) -> float:
        return super().relative if self.searched_to > 0 else 1.0


class Buckling(EigenStudy[Factors]):
    key = response = "buckling"
    finding: ClassVar[type[Factors]] = Factors
    most_factor = np.inf  # the search goes no higher

    @classmethod
    def asked(cls, job: Discretisation) -> bool:
        return bool(job.options.buckling)

    def solve(self, space: Space, coarser: Factors | None) -> Factors:
        structure = self.structure(space)
        geometric = self.stressed(structure)
        flexibility, turns_freely = _flexibility(structure, geometric)
        found, clipped_at = Spectrum(np.empty(0), stacked(space, []), 0.0), np.inf
        if compressed := geometric.has_compression:
            start = coarser.clipped_at if coarser else np.inf
            found, clipped_at = _search(
                flexibility, geometric, (self.wanted, self.spare), start, self.most_factor
            )
        of_clipping = 0 * found.values
        if clipped_at < np.inf:
            found, of_clipping = _with_true_stress(found, flexibility, geometric)
        values = 1 / found.values
        modes, lower = (
            found.fields * np.sqrt(values)[:, None, None],
            LowerOrder.of(structure.system),
        )
        of_stress = values[:, None] * stress_errors(structure, lower, geometric, modes)
        stiffness, of_loads = [structure.system.matrix], (self.load_error + of_clipping) * values
        skew = [
            flexibility.reduced(geometric.skew_times(each)) for each in found.fields[: self.wanted]
        ]
        # The highest factor that counts, also where fewer were found than are wanted.
        searched_to = 1 / found.complete_above if found.complete_above else np.inf
        highest = searched_to if searched_to < np.inf else 0.0
        return self.finding(
            job=self.job,
            space=space,
            wanted=self.wanted,
            modes=modes,
            errors=self.errors(
                lower,
                structure,
                stiffness,
                (values, modes),
                of_stress,
                of_loads,
            ),
            searched_to=searched_to,
            compressed=compressed,
            clipped_at=clipped_at,
            circulation=max(
                (float(v * np.linalg.norm(y)) for v, y in zip(values, skew, strict=False)),
                default=0.0,
            ),
            turns_freely=turns_freely,
            hiding=self.hiding(space, partial(_shortest_fin, geometric, highest)),
        )


def _shortest_fin(geometric: GeometricStiffness, factor: float, thickness: Floats) -> Floats:
    """A cantilever buckles at a stress of about G (t / L)² / 2."""
    return thickness / np.sqrt(2 * factor * geometric.element_strains)


def _search(
    flexibility: Flexibility,
    geometric: GeometricStiffness,
    counts: tuple[int, int],
    clipped_at: float,
    most_factor: float,
) -> tuple[Spectrum, float]:
    """The modes that are no ripples, and how the stress was clipped to find them.

    Where ripples around a singular point crowd them out, the stress there is cut down until they
    come only at a higher factor. `counts` are how many are wanted, and how many more to spare.
    """
    (count, spare), floor = counts, max(geometric.strain_level, 1 / most_factor)
    while True:
        clipped = geometric if clipped_at == np.inf else replace(geometric, most_strain=clipped_at)
        found = largest(
            flexibility,
            partial(_softening, clipped),
            count,
            spare,
            floor=floor,
            accepts=lambda x: geometric.turning(x) > _LEAST_TURNING,
        )
        lower = min(_RIPPLING * found.complete_above, clipped_at) / 2
        ended = len(found.values) >= count or found.complete_above <= floor
        if ended or geometric.share_above(lower) > _MOST_CLIPPED:
            return found, clipped_at
        clipped_at = lower


def _softening(geometric: GeometricStiffness, field: Floats) -> Floats:
    return -multiply(geometric.blocks, field)


def _with_true_stress(
    found: Spectrum, flexibility: Flexibility, geometric: GeometricStiffness
) -> tuple[Spectrum, Floats]:
    """By Rayleigh and Ritz on the modes of a clipped stress. Also each one's relative error.

    That is of the order of its squared residual in the energy norm.
    """
    space = geometric.space
    forces = stacked(space, [-geometric.times(each) for each in found.fields])
    values, mixes = np.linalg.eigh(gram(found.fields, forces))
    values, mixes = values[values > 0][::-1], mixes.T[values > 0][::-1]
    sizes = [np.linalg.norm(flexibility.reduced(each)) for each in np.tensordot(mixes, forces, 1)]
    residuals = abs((np.array(sizes) / values) ** 2 - 1)
    return found._replace(values=values, fields=np.tensordot(mixes, found.fields, 1)), residuals


def _flexibility(structure: Structure, geometric: GeometricStiffness) -> tuple[Flexibility, bool]:
    """Also whether the loads do work on a free motion.

    A mode is orthogonal to such a motion in K_G, as a free strut's is to its turning. Any other
    free motion has a mean of zero.
    """
    system, space = structure.system, structure.space
    rigid = rigid_motions(system, free=True)
    forces = stacked(space, [geometric.times(each) for each in rigid])
    works, motions = np.linalg.eigh(gram(rigid, forces))
    rigid, forces = (np.tensordot(motions.T, each, 1) for each in (rigid, forces))
    rows, tips = [], False
    for motion, force, work in zip(rigid, forces, works, strict=True):
        if abs(work) > _TIPPING * geometric.work_scale(motion):
            tips = tips or work < 0
        else:
            interior = space.cell_quadrature
            moved = evaluate(space, motion, interior)[: space.physics.components]
            force = integrate(space, interior, space.volumes, moved, None)
        rows.append(force / np.vdot(force, motion))
    constraints = np.concatenate([point_supports(system), stacked(space, rows)])
    factor = cast(Factorisation, structure.inverse)
    return Flexibility.of(factor, constraints, rigid_motions(system, free=False)), bool(tips)
