"""What vibration and buckling share: their meshes, their tolerance and their marking."""

import re
from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, TypeVar

import numpy as np

from cgfem.adapt.first_mesh import first_space
from cgfem.adapt.marking import AIM
from cgfem.adapt.options import ENERGY, MOST_MODES
from cgfem.arrays import Flags, Floats, Ints
from cgfem.errors import InputError
from cgfem.estimate.eigenvalues import EigenErrors, LowerOrder
from cgfem.fem.factorisation import factorise
from cgfem.fem.geometric import GeometricStiffness
from cgfem.fem.loading import Loading, sample_loading
from cgfem.fem.solution import Solution
from cgfem.fem.space import Space
from cgfem.fem.structure import Structure
from cgfem.fem.system import assemble
from cgfem.solvers.blocks import Blocks
from cgfem.studies.further import Finding, FurtherStudy

# Modes beyond those asked for, by dimension: one that a mesh makes too stiff may belong below.
_SPARE = {2: 2, 3: 4}
_USUAL_ORDER, LEAST_ORDER = {2: 4, 3: 3}, 3  # the order below must not lock
_CELLS_A_FIN = 5.0  # at its root, so that its own mode is at most half as high again
_UNKNOWNS_A_MODE = 30  # on the first mesh, at least


@dataclass(frozen=True, eq=False, kw_only=True)
class Eigenpairs(Finding):
    """The lowest eigenvalues on one mesh. Users read their roots of some `power`."""

    power: ClassVar[int] = 1

    wanted: int
    modes: Floats  # (found, functions, components), with the spare ones last
    errors: EigenErrors
    hiding: Flags  # the elements that may hide a mode

    @property
    def count(self) -> int:
        return min(self.wanted, len(self.modes))

    @abstractmethod
    def reading(self, eigenvalues: Floats) -> Floats: ...

    @cached_property
    def values(self) -> Floats:
        return self.reading(self.errors.values[: self.count])

    @cached_property
    def uncertainties(self) -> Floats:
        return self.values - self.reading(np.maximum(self.errors.least[: self.count], 0))

    @property
    def relative(self) -> float:
        """Of the least that the truth may be, and at most 1."""
        least = np.maximum(self.values - self.uncertainties, self.uncertainties)
        return float((self.uncertainties / least).max(initial=0))

    @cached_property
    def allowed(self) -> Floats:
        """(found,): how far each eigenvalue may be too high. A spare one must stay the higher."""
        values = self.errors.values
        least = np.minimum(values, values[: self.count].max(initial=0))
        return values - least / (1 + self.job.options.tolerance) ** self.power

    @property
    def past_refining(self) -> bool:
        """Whether round-off, or the error of the loads, leaves too little of the tolerance."""
        return bool((self.errors.irreducible > AIM * self.allowed)[: self.count].any())

    @property
    def converged(self) -> bool:
        return super().converged and not self.hiding.any()

    @property
    def finished(self) -> bool:
        settled = (self.errors.reducible < (1 - AIM) * self.errors.irreducible)[: self.count].any()
        return self.converged or (self.past_refining and bool(settled))

    def response(self, name: str) -> float:
        if (index := _number_in(name) - 1) >= self.count:
            raise InputError(f"This design has no {name}: its analysis finds only {self.count}.")
        return float(self.values[index])

    def rivals(self, name: str) -> list[float]:
        """Its two neighbours. It stands in for one that it lacks."""
        index, every = _number_in(name) - 1, self.reading(self.errors.values)
        return every.take([index - 1, index + 1], mode="clip").tolist()


P = TypeVar("P", bound=Eigenpairs)


class EigenStudy(FurtherStudy[P, P]):
    """It always factors by nested dissection, since it solves with L and Lᵀ apart."""

    response: ClassVar[str]

    @property
    def wanted(self) -> int:
        return int(getattr(self.options, self.key))

    @property
    def spare(self) -> int:
        return _SPARE[self.job.grid.dimension]

    @classmethod
    def options_for(cls, response: str) -> dict[str, Any] | None:
        if (
            re.fullmatch(rf"{cls.response}_[1-9][0-9]{{0,2}}", response)
            and _number_in(response) <= MOST_MODES
        ):
            return {cls.key: _number_in(response)}
        return None

    def first_space(self) -> Space:
        """The static one for the energy alone. An eigenvalue's error is the square of that."""
        job, options = self.job, self.options
        order = options.order or max(job.order, _USUAL_ORDER[job.grid.dimension])
        self.job = replace(job, order=max(order, LEAST_ORDER))
        coarse = replace(
            options, goal=ENERGY, tolerance=np.sqrt(options.tolerance), order=self.job.order
        )
        space = first_space(replace(self.job, options=coarse))
        while options.level is None and space.dofs < _UNKNOWNS_A_MODE * (self.wanted + self.spare):
            finer = space.refined(np.append(space.mesh.tree.split, space.mesh.divided(1)))
            if finer.dofs > options.max_dofs:
                break
            space = finer
        return space

    def estimate(self, solved: P, coarser: P | None) -> P:
        """`solve` has found the errors already, while it had the matrices."""
        return replace(solved, steps=coarser.steps if coarser else ())

    def mark(self, estimate: P, most_cells: float) -> Ints:
        """For each mode that is not accurate enough yet, the spare ones too."""
        errors, mesh = estimate.errors, estimate.space.mesh
        aims = np.maximum(estimate.allowed - errors.irreducible, (1 - AIM) * errors.irreducible)
        excess = errors.reducible / aims
        # Close modes may each meet the tolerance, and their combinations miss it.
        aims *= AIM**2 * min(1, excess.max(initial=0))
        marked = [
            self.job.cells_for(mesh, errors.by_element[mode], aims[mode], most_cells)
            for mode in np.flatnonzero(
                (errors.reducible > aims) & (estimate.relative > self.options.tolerance)
            )
        ]
        return np.concatenate([mesh.tree.split, mesh.divided(1 * estimate.hiding), *marked])

    def hiding(self, space: Space, shortest: Callable[[Floats], Floats]) -> Flags:
        """The elements that may hide a fin's own mode, as they glue it to the bulk beside it.

        From each one's thickness, `shortest` gives the least length at which that mode would count.
        """
        mesh, thickness = space.mesh, self.job.glued_walls(space)
        if np.isinf(thickness).all():
            return np.zeros(len(mesh), np.bool_)
        with np.errstate(all="ignore"):
            return (_CELLS_A_FIN * mesh.cell_length > shortest(thickness)) & (
                mesh.level < mesh.max_level
            )

    def errors(
        self,
        lower: LowerOrder,
        structure: Structure,
        stiffness: list[Blocks],
        pairs: tuple[Floats, Floats],
        of_stress: Floats,
        of_loads: Floats,
    ) -> EigenErrors:
        """See `EigenErrors.of`."""
        solutions = (self._as_solution(structure, *each) for each in zip(*pairs, strict=True))
        recovered = self.job.recovered_errors(solutions) if len(pairs[0]) else None
        exponents = self.job.singular_exponents(structure.space.mesh)
        return EigenErrors.of(lower, exponents, stiffness, pairs, recovered, of_stress, of_loads)

    def carried(self, space: Space, value: float, mode: Floats) -> Floats | float:
        """(components, edge points): the traction that a mode's stress carries on free edges."""
        return 0.0

    def _as_solution(self, structure: Structure, value: float, mode: Floats) -> Solution:
        at_rest = Loading.at_rest(structure.system.dirichlet)
        solution = structure.solution_of(at_rest, mode, at_rest.prescribed_means)
        return replace(
            solution, multipliers=solution.multipliers + self.carried(structure.space, value, mode)
        )

    def structure(self, space: Space) -> Structure:
        self.store.trim()
        return factorise(
            assemble(self.job.problem, space, self.store.cells), "ndd", self.store.fronts
        )

    def stressed(self, structure: Structure) -> GeometricStiffness:
        """By the loads, on this mesh."""
        problem = self.job.problem
        loading = sample_loading(problem, structure.space, structure.system.dirichlet)
        return GeometricStiffness.accurate(problem, structure.solve(loading))


def stress_errors(
    structure: Structure, lower: LowerOrder, geometric: GeometricStiffness, modes: Floats
) -> Floats:
    """(modes, elements): what the stress's lower order, or a finer rule, changes xᵀ K_G x by."""
    at_rest, static = Loading.at_rest(structure.system.dirichlet), geometric.solution.coefficients
    adjoints = (structure.respond(at_rest, geometric.sensitivity(each)) for each in modes)
    products = [lower.products(static, each.coefficients) for each in adjoints]
    errors = geometric.quadrature_errors(modes)
    return errors + abs(np.reshape(products, errors.shape))


def _number_in(response: str) -> int:
    return int(response.rpartition("_")[2])
