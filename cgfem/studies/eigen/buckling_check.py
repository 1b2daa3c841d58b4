"""Whether a part buckles before it yields, for every run that gives a safety factor.

A few steps of Lanczos' method on the first static mesh, whose factors are there already, clear most
parts. Only one that comes near is then analysed for buckling, to a loose tolerance.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from cgfem.adapt.first_mesh import Discretisation
from cgfem.adapt.options import Options
from cgfem.adapt.store import Store
from cgfem.arrays import Floats
from cgfem.fem.fields import integrate
from cgfem.fem.geometric import GeometricStiffness
from cgfem.fem.loading import Loading
from cgfem.fem.structure import Structure
from cgfem.studies.eigen.buckling import Buckling, Factors
from cgfem.studies.eigen.study import LEAST_ORDER
from cgfem.studies.further import Finding
from cgfem.studies.load_cases import Stage

TOLERANCE = 0.1
_MARGIN = 10.0  # on the first mesh's factor, which may be far too high
_FEWEST_STEPS, _MOST_STEPS = 3, 12
_MOST_DOFS = 200_000


@dataclass(frozen=True, eq=False, kw_only=True)
class Screened(Finding):
    factor: float  # infinite if none is near, and 0 if the first mesh was not asked

    @property
    def relative(self) -> float:
        return 0.0


@dataclass(frozen=True, eq=False, kw_only=True)
class RoughFactors(Factors):
    @property
    def converged(self) -> bool:
        """The run's tolerance does not cover it."""
        return True

    @property
    def finished(self) -> bool:
        return (self.relative <= TOLERANCE and not self.hiding.any()) or self.past_refining


class BucklingCheck(Buckling):
    key, finding = "buckling_check", RoughFactors

    def __init__(self, job: Discretisation, store: Store, load_error: float = 0.0) -> None:
        given = job.options
        options = Options(TOLERANCE, grid=given.grid, max_dofs=max(given.max_dofs, _MOST_DOFS))
        super().__init__(replace(job, options=options), store, load_error)

    @property
    def wanted(self) -> int:
        return 1

    @classmethod
    def asked(cls, job: Discretisation) -> bool:
        problem = job.problem
        rated = problem.strengths is not None and not (problem.heat_alone or job.options.plastic)
        return rated and not job.options.buckling

    @classmethod
    def options_for(cls, response: str) -> None:
        return None

    @classmethod
    def preview(cls, analysis: Any, structure: Structure, store: Store) -> Screened:
        """Not where that mesh locks, or its solves are dear. With contact there is no other way."""
        job, factor = analysis.job, 0.0
        options, geometric = job.options, GeometricStiffness(job.problem, analysis.solution)
        quick = options.solver in ("auto", "ndd", "cholmod") and options.level is None
        if not geometric.has_compression:
            factor = np.inf
        elif job.problem.contacts or (quick and job.order >= LEAST_ORDER):
            factor = _lowest_factor(structure, geometric, _MARGIN * _most_safety(geometric))
        return Screened(job=job, space=structure.space, factor=factor)

    def is_needed(self, static: Stage) -> bool:
        usage, factor = static.criterion.severity[0], static.further[self.key].factor
        self.most_factor = _MARGIN * max(1 / usage, 1) if usage > 0 else 0.0
        return factor < self.most_factor and not self.job.problem.contacts


def _most_safety(geometric: GeometricStiffness) -> float:
    """The safety factor if the stress were spread evenly, and at least 1."""
    strengths, moduli = geometric.problem.strengths, geometric.space.physics.least_modulus
    assert strengths is not None
    return max(
        float((strengths / moduli)[np.isfinite(strengths)].max()) / geometric.strain_level, 1
    )


def _lowest_factor(structure: Structure, geometric: GeometricStiffness, near: float) -> float:
    """By Rayleigh and Ritz on the fields (K⁻¹ K_G)ⁿ u, so never below this mesh's own.

    It stops early if every factor, also for the loads reversed, is far from `near`. A library's
    solver would take longer to import than a small analysis takes.
    """
    space, at_rest = structure.space, Loading.at_rest(structure.system.dirichlet)
    solve = structure.solve if structure.system.floating else structure.respond
    noise = np.random.default_rng(0).standard_normal((space.physics.components, len(space.volumes)))
    load = integrate(space, space.cell_quadrature, space.volumes, noise, None)
    fields: list[Floats] = []
    loads: list[Floats] = []  # K times each field
    products: list[Floats] = []  # -K_G times each
    inverses: Floats = np.zeros(1)
    for step in range(1, _MOST_STEPS + 1):
        field = solve(at_rest, load).coefficients
        before = np.vdot(field, load)
        for other, its_load in zip(fields, loads, strict=True):
            share = np.vdot(other, load)
            field, load = field - share * other, load - share * its_load
        if not (energy := np.vdot(field, load)) > 1e-10 * before:
            break
        fields.append(field / np.sqrt(energy))
        loads.append(load / np.sqrt(energy))
        products.append(load := -geometric.times(fields[-1]))
        inverses = np.linalg.eigvalsh(np.tensordot(fields, products, ((1, 2), (1, 2))))
        if step >= _FEWEST_STEPS and abs(inverses).max() * near < 1:
            return np.inf
    return float(1 / inverses[-1]) if inverses[-1] > 0 else np.inf
