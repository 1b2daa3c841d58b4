"""Supports by plain Lagrange multipliers, with no stabilisation (Nadal, 2.5).

The multiplier is linear between the points where the support crosses the grid, and constant on the
two stretches at the ends of each segment. Point supports and interfaces are left out.
"""

import numpy as np
from scipy.sparse import block_array, coo_array, csr_array
from scipy.sparse.linalg import splu

from cgfem.arrays import Ints
from cgfem.fem.blocks import element_blocks
from cgfem.fem.dirichlet import DirichletBoundary, dirichlet_conditions
from cgfem.fem.fields import evaluate
from cgfem.fem.loading import load_vector, sample_loading
from cgfem.fem.solution import Solution
from cgfem.fem.space import Space
from cgfem.fem.traces import displacement_rows
from cgfem.mesh.rules import gauss
from cgfem.model.problem import Problem
from cgfem.native.content_cache import ContentCache
from cgfem.solvers.sparse import assemble_sparse


def solve_with_plain_multipliers(problem: Problem, space: Space) -> Solution:
    """Solve the saddle point problem of eq. 2.31."""
    dirichlet = dirichlet_conditions(problem, space)
    loading = sample_loading(problem, space, dirichlet)
    stiffness = assemble_sparse(element_blocks(space, ContentCache()))
    shapes = _shape_functions(space, dirichlet)
    tests = shapes.T * space.boundary_areas.repeat(2)
    # Constraints of the size of the stiffness keep the pivots of both alike.
    scale = stiffness.diagonal().max() / tests.sum(axis=1)
    tests = tests * scale[:, None]
    constraints = tests @ _displacements(space, dirichlet)
    matrix = block_array([[stiffness, constraints.T], [constraints, None]], format="csc")
    right = np.append(load_vector(space, loading), tests @ loading.prescribed.T.ravel())
    unknowns = splu(matrix).solve(right)

    coefficients = unknowns[: space.dofs].reshape(-1, 2)
    along = -(shapes @ (scale * unknowns[space.dofs :])).reshape(-1, 2)
    traction = np.einsum("pd,pdc->cp", along, dirichlet.frames)
    field = evaluate(space, coefficients, space.cell_quadrature)
    return Solution(space, dirichlet, loading, coefficients, field, traction, np.empty(0))


def _shape_functions(space: Space, dirichlet: DirichletBoundary) -> csr_array:
    """(edge points and their two directions, multipliers): each M of eq. 2.32."""
    edges, count = space.boundary_quadrature, space.boundary_quadrature.count
    row, direction = np.nonzero(dirichlet.constrained.T[::count])
    nodes = _nodes(space, edges.fragment[row], direction)
    at = gauss(count)[0]
    places = 2 * (row[:, None] * count + np.arange(count)) + direction[:, None]
    values, rows, columns = np.broadcast_arrays(
        np.array([1 - at, at]), places[:, None], nodes[:, :, None]
    )
    shape = 2 * len(edges), nodes.max() + 1
    return coo_array((values.ravel(), (rows.ravel(), columns.ravel())), shape).tocsr()


def _nodes(space: Space, fragment: Ints, direction: Ints) -> Ints:
    """(fragments, 2): the multiplier at each end. A segment's own ends take their neighbour's."""
    fragments = space.mesh.fragments
    run = (2 * fragments.segment[fragment] + direction).repeat(2)
    ends = np.column_stack([run, fragments.ends[fragment, :, 2].ravel()])
    _, node, uses = np.unique(ends, axis=0, return_inverse=True, return_counts=True)
    node = node.reshape(-1, 2)
    for end in range(2):
        node[:, end] = np.where(uses[node[:, end]] == 1, node[:, 1 - end], node[:, end])
    return np.unique(node, return_inverse=True)[1].reshape(-1, 2)


def _displacements(space: Space, dirichlet: DirichletBoundary) -> csr_array:
    """(edge points and their two directions, unknowns)"""
    edges = space.boundary_quadrature
    points, element = np.arange(len(edges)).reshape(-1, edges.count), edges.element[:: edges.count]
    unknowns = 2 * space.connectivity[element].repeat(2, axis=1)
    unknowns[:, 1::2] += 1
    values, rows, columns = np.broadcast_arrays(
        displacement_rows(space, element, points, dirichlet.frames[points]),
        np.arange(2 * len(edges)).reshape(len(points), -1, 1),
        unknowns[:, None],
    )
    shape = 2 * len(edges), space.dofs
    return coo_array((values.ravel(), (rows.ravel(), columns.ravel())), shape).tocsr()
