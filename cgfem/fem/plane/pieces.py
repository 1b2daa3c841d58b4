"""The reaction of each hole and each edge of one support."""

import numpy as np

from cgfem.arrays import Floats, Ints
from cgfem.fem.reactions import resultant, support_forces
from cgfem.fem.solution import Solution
from cgfem.geometry.graphs import components
from cgfem.model.plane.sides import edge_of_segment
from cgfem.model.problem import Problem


def reactions_by_piece(problem: Problem, solution: Solution) -> list[list[tuple[Ints, Floats]]]:
    """For each support, the segments and the resultant (3,) of each of its holes and edges.

    The list is empty for a support that is all one piece.
    """
    edges, boundary = solution.space.boundary_quadrature, problem.boundary
    found: list[list[tuple[Ints, Floats]]] = [[] for _ in range(problem.support_count)]
    acting, edge = list(support_forces(problem, solution)), None
    for support, pieces in enumerate(found):
        held = np.zeros(len(boundary.next), np.bool_)
        for condition in problem.dirichlet:
            held[condition.segments] |= condition.support == support and not condition.mean
        for contact in problem.contacts:
            held[contact.segments] |= contact.support == support
        if np.count_nonzero(held) < 2:
            continue
        edge = edge_of_segment(boundary) if edge is None else edge
        all_round = np.bincount(boundary.loop, ~held)[boundary.loop] == 0
        joined = np.flatnonzero(
            held & held[boundary.next] & (all_round | (edge == edge[boundary.next]))
        )
        piece = components(len(edge), joined, boundary.next[joined])
        if len(labels := sorted(set(piece[held].tolist()))) < 2:
            continue
        forces = np.zeros((2, len(edges)))
        for owner, on, own in acting:
            forces[:, on] += own * (owner == support)
        for label in labels:
            on = edges.on(segments := np.flatnonzero(piece == label))
            pieces.append((segments, resultant(edges.points[on], forces[:, on])))
    return found
