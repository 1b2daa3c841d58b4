"""The volume and the mass of a part, before any solve."""

import numpy as np

from cgfem.arrays import Floats, sums_by
from cgfem.mesh.grid import Grid
from cgfem.mesh.plane.mesh import cut_mesh
from cgfem.mesh.plane.quadrature import cell_quadrature
from cgfem.mesh.tree import ROOT, balanced_tree, refine_uniformly
from cgfem.model.plane.edge_loads import EdgeRule
from cgfem.model.problem import Problem

_POINTS = 8  # each way in a cell
_LEVEL = 6


def region_volumes(problem: Problem) -> Floats:
    """(regions,): ∫ m dA, with the measure m of `model.depth`."""
    boundary, depth = problem.boundary, problem.depth
    if depth.uniform:
        return boundary.region_areas * depth.constants
    if depth.revolved:  # ∮ π x² nx ds, by the divergence theorem
        edges = EdgeRule.on(boundary, np.arange(len(boundary.degree)))
        swept = np.pi * edges.points[..., 0] ** 2 * edges.normals[..., 0] * edges.weights
        return sums_by(boundary.region, swept.sum(axis=1))
    tree = balanced_tree(refine_uniformly(ROOT, _LEVEL, 2), 2)
    rule = cell_quadrature(cut_mesh(boundary, Grid.around(boundary.bbox), tree), _POINTS)
    region = rule.mesh.region[rule.element]
    return sums_by(region, rule.weights * depth(rule.points, region), len(problem.materials))


def volume_of(problem: Problem) -> float:
    return float(region_volumes(problem).sum())


def mass_of(problem: Problem) -> float | None:
    """None unless every material has a density."""
    densities = [each.density for each in problem.materials]
    return None if None in densities else float(region_volumes(problem) @ np.array(densities))
