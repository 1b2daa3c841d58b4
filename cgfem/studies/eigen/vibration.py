"""Natural frequencies: (K + K_G) x = ω² M x, where K_G is there only with `prestress`."""

from dataclasses import dataclass
from functools import partial
from typing import cast

import numpy as np

from cgfem.adapt.first_mesh import Discretisation
from cgfem.adapt.options import Options
from cgfem.arrays import Floats
from cgfem.errors import InputError
from cgfem.estimate.eigenvalues import LowerOrder
from cgfem.fem.blocks import element_blocks
from cgfem.fem.fields import evaluate
from cgfem.fem.geometric import GeometricStiffness
from cgfem.fem.inertia import mass_matrix, spin_softening
from cgfem.fem.rigid import gram, point_supports, rigid_motions, stacked, translations
from cgfem.fem.space import Space
from cgfem.fem.structure import Structure
from cgfem.fem.system import multipliers_of
from cgfem.solvers.block_algebra import coupled, multiply, scaled
from cgfem.solvers.blocks import Blocks, add_blocks
from cgfem.solvers.eigen import Flexibility, largest
from cgfem.solvers.ndd import Factorisation, factorise_by_dissection
from cgfem.studies.eigen.study import Eigenpairs, EigenStudy, stress_errors

# A rigid motion is a pendulum's if its stiffness is this share of the most that the stress gives.
_PENDULUM = 1e-3
_LEAST_SHIFT, _LEAST_SWING = 1e5, 10.0  # times the round-off
_SHIFTS = 1, 8, 64


@dataclass(frozen=True, eq=False, kw_only=True)
class Frequencies(Eigenpairs):
    power = 2

    effective_masses: Floats  # (found, dimension)
    total_mass: float
    rigid_motions: int  # that are left out
    unstable: bool  # the loads buckle the part, so that it has no frequencies

    def reading(self, eigenvalues: Floats) -> Floats:
        return np.sqrt(eigenvalues) / (2 * np.pi)

    @property
    def relative(self) -> float:
        return super().relative if self.count == self.wanted else 1.0

    @property
    def finished(self) -> bool:
        return self.unstable or super().finished


class Vibration(EigenStudy[Frequencies]):
    key, response = "modes", "frequency"

    @classmethod
    def asked(cls, job: Discretisation) -> bool:
        if job.options.modes:
            _check_mass(job)
        return bool(job.options.modes)

    @classmethod
    def reads_loads(cls, options: Options) -> bool:
        return options.prestress

    def solve(self, space: Space, coarser: Frequencies | None) -> Frequencies:
        structure = self.structure(space)
        mass = mass_matrix(self.job.problem, space, self.store.cells)
        geometric = self.stressed(structure) if self.options.prestress else None
        pencil = (
            self._prestressed(structure, mass, geometric)
            if geometric
            else _at_rest(structure, mass)
        )
        values, modes = (
            pencil.lowest(self.wanted, self.spare, mass)
            if pencil
            else (np.empty(0), stacked(space, []))
        )
        if unstable := pencil is None or bool((values <= 0).any()):
            values, modes = values[:0], modes[:0]
        lower = LowerOrder.of(structure.system)
        of_stress: Floats = np.zeros((len(modes), len(space.mesh)))
        of_loads = 0 * values
        if geometric:
            of_stress = stress_errors(structure, lower, geometric, modes)
            of_loads = self.load_error * abs(
                gram(modes, _times(geometric.blocks, modes)).diagonal()
            )
        stiffness = pencil.stiffness if pencil else []
        moved = translations(space)
        moved[0] *= not space.physics.depth.revolved  # a ring's radial forces add up to nothing
        momenta = _times(mass, moved)
        return Frequencies(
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
            effective_masses=gram(modes, momenta) ** 2,
            total_mass=float(np.vdot(moved[-1], momenta[-1])),
            rigid_motions=pencil.rigid_motions if pencil else 0,
            unstable=unstable,
            hiding=self.hiding(space, partial(self._shortest_fin, space, values[: self.wanted])),
        )

    def carried(self, space: Space, value: float, mode: Floats) -> Floats | float:
        """The inertia of the added masses."""
        edges, per_area = space.boundary_quadrature, np.zeros(len(space.boundary_quadrature))
        for each in self.job.problem.masses:
            per_area[edges.on(each.segments)] += each.per_area
        return value * per_area * evaluate(space, mode, edges)[: space.physics.components]

    def _shortest_fin(self, space: Space, squares: Floats, thickness: Floats) -> Floats:
        """A cantilever has ω = c t / L², where c is the speed of sound in a rod."""
        densities = np.array([each.density for each in self.job.problem.materials], float)
        speeds = np.sqrt(2 * space.physics.least_modulus / densities)[space.mesh.region]
        return np.sqrt(speeds * thickness / np.sqrt(squares.max(initial=0)))

    def _prestressed(
        self, structure: Structure, mass: list[Blocks], geometric: GeometricStiffness
    ) -> "_Pencil | None":
        """None if K + K_G is indefinite.

        A floating body's springs would clamp it, as its turning now takes work. In their place, a
        shift by the mass makes the matrix definite.
        """
        space, system = structure.space, structure.system
        cells = element_blocks(space, self.store.cells)
        elastic = [
            cells,
            *(each.blocks(space) for each in multipliers_of(space, system.dirichlet, cells)),
        ]
        of_loads = [*geometric.blocks, *spin_softening(self.job.problem, space)]
        shift, rigid = 0.0, rigid_motions(system, free=True)
        if system.floating:
            null = _normalised(rigid_motions(system, free=False), mass)
            softest = np.linalg.eigvalsh(gram(null, _times(of_loads, null)))[0]
            scale = space.physics.largest_modulus[space.mesh.region] @ space.stiffness_scale
            round_off = np.finfo(float).eps * scale * abs(null).max() ** 2  # of a rigid motion's ω²
            shift = max(-2 * softest, _LEAST_SHIFT * round_off)
            rigid = _normalised(rigid, mass)
            swings, motions = np.linalg.eigh(gram(rigid, _times(of_loads, rigid)))
            rigid = np.tensordot(motions.T, rigid, 1)
            most = np.array([geometric.work_scale(each) for each in rigid])
            rigid = rigid[swings <= np.maximum(_PENDULUM * most, _LEAST_SWING * round_off)]
        constraints = np.concatenate([point_supports(system), _times(mass, rigid)])
        unit = np.eye(space.physics.components)
        for times in _SHIFTS if shift else [0]:
            parts = [*elastic, *of_loads, *(scaled(each, times * shift) for each in mass if shift)]
            matrix = add_blocks(
                [each if each.components > 1 else coupled(each, unit) for each in parts]
            )
            try:
                factor = factorise_by_dissection(matrix)
            except np.linalg.LinAlgError:
                continue
            flexibility = Flexibility.of(factor, constraints, rigid[:0])
            return _Pencil([*elastic, *of_loads], flexibility, times * shift, len(rigid))
        return None


@dataclass(frozen=True, eq=False)
class _Pencil:
    stiffness: list[Blocks]
    flexibility: Flexibility  # of stiffness + shift M
    shift: float
    rigid_motions: int

    def lowest(self, count: int, spare: int, mass: list[Blocks]) -> tuple[Floats, Floats]:
        """ω², and the modes with xᵀ M x = 1."""
        found = largest(self.flexibility, lambda x: multiply(mass, x), count, spare)
        return 1 / found.values - self.shift, found.fields / np.sqrt(found.values)[:, None, None]


def _at_rest(structure: Structure, mass: list[Blocks]) -> _Pencil:
    """A mode has no momentum in any free motion."""
    system = structure.system
    rigid = rigid_motions(system, free=True)
    momenta = _times(mass, rigid)
    momenta /= gram(rigid, momenta).diagonal()[:, None, None]
    constraints = np.concatenate([point_supports(system), momenta])
    factor = cast(Factorisation, structure.inverse)
    flexibility = Flexibility.of(factor, constraints, rigid_motions(system, free=False))
    return _Pencil([system.matrix], flexibility, 0.0, len(rigid))


def _times(matrix: list[Blocks], fields: Floats) -> Floats:
    return np.reshape([multiply(matrix, each) for each in fields], fields.shape)


def _normalised(fields: Floats, mass: list[Blocks]) -> Floats:
    """Combinations of the fields that are orthonormal in the mass."""
    root = np.linalg.cholesky(gram(fields, _times(mass, fields)))
    return np.tensordot(np.linalg.inv(root), fields, 1)


def _check_mass(job: Discretisation) -> None:
    problem = job.problem
    if any(each.conducts_only for each in problem.materials):
        raise InputError("modes needs young, poisson and density. Add them to [material].")
    if any(each.density is None for each in problem.materials):
        raise InputError("modes needs the material's density. Add density to [material].")
    boundary = problem.boundary
    heavy = [np.flatnonzero([each.density or 0 for each in problem.materials])]
    heavy += [boundary.region[each.segments] for each in problem.masses]
    if len(np.unique(boundary.body_of_region[np.concatenate(heavy)])) < boundary.bodies:
        raise InputError(
            "modes needs mass in every body, and one has density = 0. Raise it, or add a [[mass]]."
        )
