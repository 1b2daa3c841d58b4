"""The linear system of a problem on a space, and its solution for a loading."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cgfem.arrays import Floats
from cgfem.errors import InputError
from cgfem.fem.blocks import Blocks, add_blocks
from cgfem.fem.dirichlet import DirichletBoundary, MeanConstraint, dirichlet_conditions
from cgfem.fem.fields import DISPLACEMENT, STRESS, evaluate, integrate
from cgfem.fem.loading import Loading, load_vector
from cgfem.fem.multipliers import CondensedMultipliers, condense_multipliers
from cgfem.fem.rigid import FloatingBody, floating_bodies, pin
from cgfem.fem.space import Space
from cgfem.fem.stiffness import element_blocks
from cgfem.model.problem import Problem
from cgfem.native.content_cache import ContentCache

# Applies the inverse of a system's matrix: (functions, 2) -> (functions, 2).
Inverse = Callable[[Floats], Floats]

_WORTH_REFINING, _NEGLIGIBLE = 1e-6, 1e-8  # relative errors from round-off
_MOST_REFINEMENTS, _SLOWEST = 25, 0.75  # steps, and the least gain that is worth another


@dataclass(frozen=True, eq=False)
class System:
    space: Space
    dirichlet: DirichletBoundary
    ties: tuple[CondensedMultipliers, ...]
    floating: tuple[FloatingBody, ...]
    matrix: Blocks  # symmetric and positive definite


class Structure(NamedTuple):
    """A system with its factorisation, against which any number of loadings is solved."""

    system: System
    inverse: Inverse


@dataclass(frozen=True, eq=False)
class Solution:
    """The finite element displacement u_h. It does not keep the system, which is large."""

    space: Space
    dirichlet: DirichletBoundary
    loading: Loading
    coefficients: Floats  # (functions, 2)
    field: Floats  # (5, area points): displacement, and the stress of its strain
    multipliers: Floats  # (edge points, 2): from edge supports, and across interfaces
    mean_forces: Floats  # what each mean hold exerts in its direction
    round_off: float = 0.0  # its relative error in the energy norm, where that can matter

    @cached_property
    def energies(self) -> Floats:
        """Each element's part of the squared energy norm."""
        return self.space.physics.energy(self.space.cell_quadrature, self.field[STRESS])

    @cached_property
    def mean_traction(self) -> Floats:
        """(edge points, 2): from point supports."""
        traction = np.zeros_like(self.multipliers)
        for mean, force in zip(self.dirichlet.mean_constraints, self.mean_forces, strict=True):
            traction += force * _spread(self.space, mean)
        return traction


def assemble(problem: Problem, space: Space, cache: ContentCache) -> System:
    dirichlet = dirichlet_conditions(problem, space.boundary_quadrature)
    stiffness = element_blocks(space, cache)
    ties = condense_multipliers(space, dirichlet, stiffness)
    floating = floating_bodies(space, dirichlet)
    parts = [stiffness, *(group.blocks(space) for group in ties)]
    parts += [pin(space, body) for body in floating]
    return System(space, dirichlet, ties, floating, add_blocks(parts))


def solve_system(
    system: System, inverse: Inverse, loading: Loading, extra_load: Floats | None = None
) -> Solution:
    """`extra_load` is work on each function that the loading's own points cannot describe."""
    space = system.space
    vector = load_vector(space, loading)
    if extra_load is not None:
        vector += extra_load
    applied = vector.copy()
    for ties in system.ties:
        ties.add_load(space, loading, vector)
    _relieve(system, vector)
    coefficients, mean_forces = _hold_means(system, inverse, vector, loading.prescribed_means)
    field = evaluate(space, coefficients, space.cell_quadrature)
    traction = _multipliers(system, loading, coefficients)
    solution = Solution(
        space, system.dirichlet, loading, coefficients, field, traction, mean_forces
    )
    if _round_off_risk(solution) > _WORTH_REFINING:
        solution = _refined(system, inverse, applied, solution)
    _remove_free_motion(system, solution.coefficients, solution.field)
    return solution


def _multipliers(system: System, loading: Loading, coefficients: Floats) -> Floats:
    traction = np.zeros((len(system.space.boundary_quadrature), 2))
    for ties in system.ties:
        traction[ties.points] = ties.multipliers(system.space, loading, coefficients)
    return traction


def _round_off_risk(solution: Solution) -> float:
    """ε Σ_K k_K |u_K|² / ‖u‖²: the share of the energy that round-off in the matrices can change.

    An element's matrix leaves its rigid motions free only to round-off. In a slender part those
    motions dwarf the deformation.
    """
    space, energy = solution.space, solution.energies.sum()
    modulus = (space.physics.stiffness[:, 0, 0] * space.physics.thickness)[space.mesh.face]
    motion = (solution.coefficients[space.connectivity[:, 0]] ** 2).sum(axis=1)
    return float(np.finfo(float).eps * modulus @ motion / energy) if energy else 0.0


def _refined(system: System, inverse: Inverse, applied: Floats, first: Solution) -> Solution:
    """Iterative refinement, with the residual f - ∫ Bᵀ σ dV taken from the stress.

    The strain of a rigid motion is round-off too, but its forces balance within each element. The
    corrections are summed apart from the first solution, which would swallow their last digits.
    """
    space, interior, loading = system.space, system.space.cell_quadrature, first.loading
    at_rest = Loading(0 * loading.traction, 0 * loading.prescribed, 0 * loading.prescribed_means)
    unit_loads = _unit_loads(system)

    def unbalanced(own: Loading, u: Floats, field: Floats, mean_forces: Floats) -> Floats:
        vector = -integrate(space, interior, interior.weights, None, field[STRESS])
        for ties in system.ties:
            ties.add_residual(space, own, u, vector)
        return vector + np.tensordot(mean_forces, unit_loads, 1)

    residual = applied + unbalanced(loading, first.coefficients, first.field, first.mean_forces)
    u, field, forces, size = 0 * first.coefficients, 0 * first.field, 0 * first.mean_forces, np.inf
    for _ in range(_MOST_REFINEMENTS):
        _relieve(system, residual)
        step, force = _hold_means(system, inverse, residual, at_rest.prescribed_means)
        change, before = evaluate(space, step, interior), size
        size = np.sqrt(space.physics.energy(interior, change[STRESS]).sum() / first.energies.sum())
        if size > _SLOWEST * before:
            break
        u, field, forces = u + step, field + change, forces + force
        if size < _NEGLIGIBLE:
            break
        residual += unbalanced(at_rest, step, change, force)
    return Solution(
        space, system.dirichlet, loading, first.coefficients + u, first.field + field,
        first.multipliers + _multipliers(system, at_rest, u), first.mean_forces + forces,
        float(size) / (1 - _SLOWEST),
    )  # fmt: skip


def _unit_loads(system: System) -> Floats:
    """(point supports, functions, 2): the load vector of a unit force on each."""
    space, edges = system.space, system.space.boundary_quadrature
    tractions = (_spread(space, mean).T for mean in system.dirichlet.mean_constraints)
    loads = [integrate(space, edges, edges.weights, traction, None) for traction in tractions]
    return np.reshape(loads, (len(loads), space.function_count, 2))


def _vertices(space: Space, body: FloatingBody) -> Floats:
    return space.mesh.grid.from_unit(space.vertices[body.vertices])


def _relieve(system: System, vector: Floats) -> None:
    """Cancel what is left of the net load on a free body, as its inertia would."""
    space, interior = system.space, system.space.cell_quadrature
    inertia = None
    for body in system.floating:
        net = body.resultant(_vertices(space, body), vector[body.vertices].T)
        motion = body.free_modes @ (body.free_modes.T @ net)
        if np.linalg.norm(motion) > 1e-13 * abs(vector[body.vertices]).sum():
            inertia = np.zeros((2, len(interior))) if inertia is None else inertia
            inertia[:, body.points] = body.displacement(
                interior.points[body.points], motion / body.area
            )
    if inertia is not None:
        thickness = space.physics.thickness[space.mesh.face[interior.element]]
        vector -= integrate(space, interior, interior.weights / thickness, inertia, None)


def _remove_free_motion(system: System, coefficients: Floats, field: Floats) -> None:
    space, interior = system.space, system.space.cell_quadrature
    for body in system.floating:
        points, displacement = interior.points[body.points], field[DISPLACEMENT, body.points]
        mean = body.resultant(points, displacement * interior.weights[body.points]) / body.area
        motion = body.free_modes @ (body.free_modes.T @ mean)
        field[DISPLACEMENT, body.points] -= body.displacement(points, motion)
        coefficients[body.vertices] -= body.displacement(_vertices(space, body), motion).T


def _spread(space: Space, mean: MeanConstraint) -> Floats:
    """The traction of a unit force spread over a point support."""
    edges = space.boundary_quadrature
    thickness = space.physics.thickness[space.mesh.boundary.face[edges.segment[mean.points]]]
    traction = np.zeros((len(edges), 2))
    traction[mean.points] = (
        mean.directions / (thickness * edges.weights[mean.points].sum())[:, None]
    )
    return traction


def _hold_means(
    system: System, inverse: Inverse, vector: Floats, prescribed: Floats
) -> tuple[Floats, Floats]:
    """Add the forces that meet the point supports and balance the loads, and the rigid motion."""
    space, means = system.space, system.dirichlet.mean_constraints
    coefficients = inverse(vector)
    if not means:
        return coefficients, np.empty(0)
    unit_loads = _unit_loads(system)
    shapes = [inverse(load) for load in unit_loads]
    for body in system.floating:
        constrained = np.linalg.svd(
            body.null_modes - body.free_modes @ (body.free_modes.T @ body.null_modes)
        )[0]
        for motion in constrained.T[: body.null_modes.shape[1] - body.free_modes.shape[1]]:
            shapes.append(np.zeros_like(vector))
            shapes[-1][body.vertices] = body.displacement(_vertices(space, body), motion).T
    count, modes = len(means), np.reshape(shapes, (len(shapes), -1))
    loads = np.reshape(unit_loads, (count, -1))
    matrix = np.zeros((len(modes), len(modes)))
    matrix[:count] = loads @ modes.T
    matrix[count:, :count] = matrix[:count, count:].T
    misfit = prescribed - loads @ coefficients.ravel()
    scale = np.full(len(modes), np.sqrt(abs(matrix[:count, :count]).max()))
    scale[:count] = 1 / scale[0]
    matrix *= np.outer(scale, scale)
    if np.linalg.cond(matrix) > 1e13:
        places = ", ".join(sorted({str(mean.condition.support + 1) for mean in means}))
        raise InputError(
            f"The point supports (numbers {places}) conflict: one of them holds what others "
            "already hold. Remove the support that repeats another."
        )
    known = np.concatenate([misfit, -modes[count:] @ vector.ravel()])
    amounts = scale * np.linalg.solve(matrix, scale * known)
    return coefficients + (amounts @ modes).reshape(-1, 2), amounts[:count]
