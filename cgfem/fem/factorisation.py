"""From a system to a structure, by one of the solvers."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from cgfem.arrays import Floats
from cgfem.errors import InputError
from cgfem.fem.dirichlet import dirichlet_conditions
from cgfem.fem.loading import sample_loading
from cgfem.fem.solution import Solution
from cgfem.fem.space import Space
from cgfem.fem.structure import Structure
from cgfem.fem.system import System, assemble
from cgfem.fem.transfer import project
from cgfem.memory import require
from cgfem.model.problem import Problem
from cgfem.solvers.blocks import Blocks
from cgfem.solvers.ndd import FrontCaches, factorise_by_dissection

if TYPE_CHECKING:
    from cgfem.solvers.iterative import ConjugateGradients

# Bytes at each quadrature point for the solution's field, the recovered field and the error, by
# dimension. A solid's include its patches, its exact rule and two adjoints.
_FIELD_BYTES = {2: 150, 3: 1700}


def factorise(
    system: System,
    solver: str = "ndd",
    caches: FrontCaches | None = None,
    coarser: Solution | None = None,
    subdomains: int | None = None,
    aim: float | None = None,
) -> Structure:
    """Prepare the named solver. `coarser` is the same problem's solution on a coarser mesh.

    `aim` is the relative error in the energy norm at which a solid's iteration may stop.
    Raises MemoryError if the solver, or the fields that are then computed from u, would not fit.
    """
    if not system.matrix.planar:  # sooner than after a long factorisation
        _require_fields(system.space)
    try:
        structure = _prepared(system, solver, caches, coarser, subdomains, aim)
    except np.linalg.LinAlgError:
        moduli = system.space.physics.largest_modulus
        raise InputError(
            "Round-off leaves the equations without a solution: the materials' moduli or "
            f"conductivities differ by a factor of {moduli.max() / moduli.min():.3g}, or something "
            "hardly holds the part. Bring them within 1e8 of each other, and stiffen any soft "
            "spring or raise any weak convection."
        ) from None
    _require_fields(system.space)
    return structure


def _field_bytes(space: Space) -> float:
    return _FIELD_BYTES[space.mesh.dimension] * len(space.cell_quadrature)


def _require_fields(space: Space) -> None:
    require(_field_bytes(space), f"the stress field of {space.dofs:,} unknowns")


def _prepared(
    system: System,
    solver: str,
    caches: FrontCaches | None,
    coarser: Solution | None,
    subdomains: int | None,
    aim: float | None,
) -> Structure:
    if solver in ("auto", "iterative") and not system.matrix.planar:
        from cgfem.fem.iterated import solid_structure

        return solid_structure(system, caches, solver == "auto", _field_bytes(system.space), aim)
    if solver in ("auto", "ndd"):
        return Structure(system, factorise_by_dissection(system.matrix, caches))
    if solver == "cholmod":  # the others import SciPy's sparse matrices, which takes a while
        from cgfem.solvers.cholmod import factorise_with_cholmod

        return Structure(system, factorise_with_cholmod(system.matrix))
    if solver == "iterative":
        return Structure(system, conjugate_gradients(system, coarser))
    from cgfem.fem.decomposed import DecomposedStructure

    return DecomposedStructure.of(system, solver, subdomains)


def conjugate_gradients(system: System, coarser: Solution | None) -> "ConjugateGradients":
    """The iterative solver, with multigrid on the grid's own levels."""
    from cgfem.fem.hierarchy import coarsenings
    from cgfem.solvers.iterative import prepare_iterations

    return prepare_iterations(system.matrix, coarsenings(system.space), _guesses(system, coarser))


def at_rest(problem: Problem, space: Space) -> Structure:
    """A structure that nothing loads. Its displacement is zero, so it needs no matrix."""
    free = dirichlet_conditions(replace(problem, dirichlet=()), space)
    size, functions = space.physics.components, np.zeros((1, 1), np.int64)
    matrix = Blocks.of(functions[0], functions, np.zeros((1, size, size)), space.function_count)
    return Structure(System(space, free, (), (), matrix), np.zeros_like)


def solve_on(problem: Problem, space: Space) -> Solution:
    """Assemble, factor and solve one problem, with nothing shared."""
    system = assemble(problem, space)
    return factorise(system).solve(sample_loading(problem, space, system.dirichlet))


def _guesses(system: System, coarser: Solution | None) -> Floats:
    """(guesses, unknowns): the coarser solution (Nadal, 2.6.2), and the null modes."""
    space, guesses = system.space, []
    if coarser and coarser.space.basis.order == space.basis.order:
        guesses.append(project(coarser.space, coarser.coefficients, space))
        for body in system.floating:  # each mesh has its springs somewhere else
            for motion in body.null_modes.T:
                guesses.append(np.zeros_like(guesses[0]))
                guesses[-1][body.functions] = body.nodal(motion)
    return np.reshape(guesses, (len(guesses), space.dofs))
