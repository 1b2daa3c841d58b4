"""Contact at collapse. The part has then moved so far that every close gap counts as shut."""

import numpy as np

from cgfem.errors import InputError
from cgfem.fem.inelastic.point_map import Closure, point_map
from cgfem.fem.inelastic.strains import shape_table
from cgfem.fem.plane.contact.points import contact_points
from cgfem.fem.space import Space
from cgfem.model.problem import Problem

_CLOSE_FIT = 0.025  # the widest gap, over the extent of its contact


def closures_of(problem: Problem, space: Space) -> list[Closure]:
    """One for the contacts with an obstacle, and one for those between two edges."""
    if not problem.contacts:
        return []
    at, found = contact_points(problem, space), []
    points = at.on_master(at.rule.points)
    for index, contact in enumerate(problem.contacts):
        own = at.contact == index
        if (gap := at.gaps[own].max()) > _CLOSE_FIT * np.ptp(
            points[own].reshape(-1, 2), axis=0
        ).max():
            raise InputError(
                f"limit_load takes every gap as shut, so it is for close fits, and {contact.label} "
                f"has a gap of up to {gap:.3g}. Select only the edges that bear, draw them "
                "touching, or leave limit_load out."
            )
    values = shape_table(space, at.rule)[0].reshape(len(at.row), at.count, 1, -1)
    areas, counts = (
        at.on_master(space.on_edges(at.rule).boundary_areas),
        (at.sides >= 0).sum(axis=1),
    )
    for count in np.unique(counts).tolist():
        rows = np.flatnonzero(counts == count)
        sides = at.sides[rows, :count]
        table = np.concatenate([(-1) ** k * values[side] for k, side in enumerate(sides.T)], axis=3)
        functions = space.connectivity[at.element[sides]].reshape(len(rows), -1)
        normals = at.normals[rows].reshape(-1, 1, 2, 1)
        rate = point_map(at.element[sides[:, 0]], functions, table, normals)
        found.append(Closure(rate, areas[rows].ravel()))
    return found
