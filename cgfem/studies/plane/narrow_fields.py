"""Where a plane part's fields act, for the search for their narrow features."""

import numpy as np

from cgfem.arrays import Flags, Floats, Ints
from cgfem.mesh.field_sizes import Chart
from cgfem.mesh.grid import Grid
from cgfem.mesh.locate import locate
from cgfem.mesh.plane.mesh import cut_mesh
from cgfem.mesh.tree import ROOT, balanced_tree, refine_uniformly
from cgfem.model.problem import Problem, VaryingField
from cgfem.studies.narrow_fields import NarrowField, find_narrow_fields

_FIRST_BOXES = 100  # along the edges. So many cost no more than one


def narrow_fields(problem: Problem, tolerance: float) -> list[NarrowField]:
    return find_narrow_fields(problem, tolerance, _chart)


def _chart(problem: Problem, varying: VaryingField) -> Chart:
    if varying.segments is None:
        return _in_material(problem, varying)
    return _on_edges(problem, varying.segments)


def _on_edges(problem: Problem, segments: Ints) -> Chart:
    def place(cube: Ints, t: Floats) -> Floats:
        return problem.boundary.evaluate(segments[cube, None], t[..., 0])[0]

    level = int(np.clip(np.log2(_FIRST_BOXES / len(segments)), 0, 4))
    return Chart(len(segments), 1, place, lambda at: np.ones(at.shape[:-1], np.bool_), level)


def _in_material(problem: Problem, varying: VaryingField) -> Chart:
    boundary = problem.boundary
    tree = balanced_tree(refine_uniformly(ROOT, 3, 2), 2)
    mesh = cut_mesh(boundary, Grid.around(boundary.bbox), tree)
    regions = boundary.region_at(varying.region) if varying.region else varying.regions
    low, high = boundary.bbox.reshape(2, 2)

    def acts(points: Floats) -> Flags:
        samples, which = locate(mesh, points.reshape(-1, 2), 1e-15)
        inside = np.zeros(points.shape[:-1], np.bool_)
        inside.flat[which] = (
            True if regions is None else np.isin(mesh.region, regions)[samples.element]
        )
        return inside

    # The lattice must be finer than the walls, or it would find no material in some boxes.
    wall = 2 * boundary.area / boundary.lengths.sum()
    level = int(np.clip(np.log2((high - low).max() / wall), 3, 6))
    side = (high - low).max()
    return Chart(1, 2, lambda _, unit: low + side * unit, acts, level)
