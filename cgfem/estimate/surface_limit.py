"""What a limit load owes to the loaded surface: collapse there, and the quadrature of its loads."""

from typing import NamedTuple

import numpy as np

from cgfem.arrays import Floats, Ints
from cgfem.fem.fields import evaluate
from cgfem.fem.space import Space
from cgfem.mesh.quadrature import BoundaryQuadrature
from cgfem.mesh.tree import refine_towards
from cgfem.model.problem import Problem
from cgfem.physics.von_mises import VonMises

_UNEVEN = 0.01  # of a load's peak
_LEVELS = {2: 6, 3: 2}  # by dimension


class SurfaceLimit(NamedTuple):
    factor: float
    at: Floats


def surface_limit(problem: Problem, space: Space) -> SurfaceLimit:
    """The factor beyond which no stress within yield has the applied traction. It may be infinite.

    With k = Y / √3, a surface carries a shear of k. In plane stress that is shared with the normal
    traction, of which it carries 2 k.
    """
    edges, law = space.boundary_quadrature, VonMises(space.physics, problem.materials)
    traction = problem.traction(edges.segment, edges.points, edges.normals).T
    normal, region = np.vecdot(traction, edges.normals), space.mesh.region[edges.element]
    shear = np.linalg.norm(traction - normal[:, None] * edges.normals, axis=1)
    used = np.sqrt(3) * np.hypot(shear, law.sheet[region] * normal / 2) / law.strengths[region]
    used[problem.boundary.bonded[edges.segment] | space.on_axis] = 0
    used[shear + law.sheet[region] * abs(normal) < 1e-9 * abs(normal)] = 0
    for each in (*problem.dirichlet, *problem.contacts):
        used[edges.on(each.segments)] = 0
    worst = used.argmax()
    return SurfaceLimit(1 / float(used[worst]) if used[worst] else np.inf, edges.points[worst])


def missed_power(problem: Problem, space: Space, velocity: Floats) -> Floats:
    """(elements,): by how much the tractions' power on a velocity changes with a finer rule."""

    def power(edges: BoundaryQuadrature) -> Floats:
        traction = problem.traction(edges.segment, edges.points, edges.normals)
        moved = evaluate(space, velocity, edges)[: len(traction)]
        areas = edges.weights * space.physics.measure(edges)
        return edges.sum_by_element(areas * (traction * moved).sum(axis=0))

    finer = space.mesh.boundary_rule(space.basis.order + 2)
    return abs(power(finer) - power(space.boundary_quadrature))


def towards_load_peaks(problem: Problem, space: Space) -> Ints:
    """The cells to split where a load that varies is highest.

    At a corner or the end of a load, a mechanism works at any size, and a small one feels the peak
    alone. Under a uniform load a large one does as well.
    """
    mesh, edges, peaks = space.mesh, space.boundary_quadrature, []
    for load in problem.edge_loads:
        on = edges.on(load.segments)
        size = np.linalg.norm(load.traction(edges.points[on], edges.normals[on]), axis=1)
        if len(on) and np.ptp(size) > _UNEVEN * size.max():
            peaks.append(on[size.argmax()])
    chosen = np.array(peaks, np.int64)
    levels = mesh.level[edges.element[chosen]] + _LEVELS[mesh.dimension]
    return refine_towards(mesh.grid.to_unit(edges.points[chosen]), levels)
