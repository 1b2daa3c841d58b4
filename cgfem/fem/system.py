"""The matrix of a problem on a space. It does not depend on the loads."""

from dataclasses import dataclass

import numpy as np

from cgfem.fem.blocks import element_blocks
from cgfem.fem.constraints import springs
from cgfem.fem.dirichlet import DirichletBoundary, dirichlet_conditions
from cgfem.fem.floating import FloatingBody, Motions, floating_bodies
from cgfem.fem.multipliers import CondensedMultipliers, Multipliers, condense_multipliers
from cgfem.fem.point_springs import PointSprings
from cgfem.fem.space import Space
from cgfem.model.problem import Problem
from cgfem.native.content_cache import ContentCache
from cgfem.solvers.blocks import Blocks, add_blocks


@dataclass(frozen=True, eq=False)
class System:
    """K, with the supports that it includes. A `Structure` adds its factorisation."""

    space: Space
    dirichlet: DirichletBoundary
    multipliers: tuple[Multipliers, ...]
    floating: tuple[FloatingBody, ...]
    matrix: Blocks  # symmetric and positive definite


def assemble(problem: Problem, space: Space, cache: ContentCache | None = None) -> System:
    """K = Σ ∫ Bᵀ D B dV, plus the condensed multipliers (Nadal, 2.5) and floating bodies' springs.

    Element matrices are taken from the cache, and added to it.
    """
    dirichlet = dirichlet_conditions(problem, space)
    stiffness = element_blocks(space, cache or ContentCache())
    multipliers = multipliers_of(space, dirichlet, stiffness)
    floating = floating_bodies(space, dirichlet)
    parts = [stiffness, *(group.blocks(space) for group in multipliers)]
    parts += [_springs(space, body) for body in floating]
    return System(space, dirichlet, multipliers, floating, add_blocks(parts))


def multipliers_of(
    space: Space, dirichlet: DirichletBoundary, stiffness: Blocks
) -> tuple[CondensedMultipliers | PointSprings, ...]:
    """Those of the supports and interfaces along edges, and last those of any point springs."""
    on_edges = condense_multipliers(space, dirichlet, stiffness)
    if not dirichlet.point_springs:
        return on_edges
    return *on_edges, PointSprings.of(space, dirichlet.point_springs, on_edges)


def _springs(space: Space, body: FloatingBody) -> Blocks:
    """The springs of a floating body, on the corners of its stiffest large element."""
    mesh, table = space.mesh, space.physics.rigid_body_modes
    modulus = space.physics.least_modulus[mesh.region] * space.stiffness_scale
    own = space.cell_quadrature.areas * (mesh.body == body.index)
    element = np.argmax(own * space.physics.least_modulus[mesh.region] * space.mean_measure)
    functions = space.corners[element]
    if body.null_modes.shape[1] == len(table):
        # The same matrix for any shape, so that other designs can share its factors.
        corners = space.basis.indices_1d[: len(functions)] - 0.5
        modes = Motions(table, 0 * corners[0], 1.0).at(corners).reshape(-1, len(table))
        matrix = modulus[element] * modes @ modes.T
    else:
        matrix = springs(body, mesh.grid.from_unit(space.vertices[functions]), modulus[element])
    return Blocks.of(mesh.places[[element]], functions[None], matrix[None], space.function_count)
