import numpy as np
import pytest
from awkward_shapes import GRID, awkward
from pytest import approx

from cgfem import InputError, circle, crack, polygon
from cgfem.geometry.plane.outline import build_boundary
from cgfem.mesh.grid import Grid
from cgfem.mesh.locate import locate
from cgfem.mesh.plane.mesh import cut_mesh
from cgfem.mesh.plane.quadrature import boundary_quadrature, cell_quadrature
from cgfem.mesh.rules import gauss
from cgfem.mesh.tree import ROOT, balanced_tree, refine_towards, refine_uniformly

SQUARE = polygon([[-1, -1], [1, -1], [1, 1], [-1, 1]])


def mesh_of(curves, level, grid=GRID, points=()):
    boundary, grid = build_boundary(curves), Grid.of(grid)
    graded = refine_towards(
        grid.to_unit(np.reshape(points, (-1, 2))), np.full(len(points), level + 9)
    )
    split = np.append(refine_uniformly(ROOT, level, 2), graded)
    return cut_mesh(boundary, grid, balanced_tree(split, 2))


@pytest.mark.parametrize("seed", range(120))
def test_quadrature_matches_greens_theorem(seed):
    curves = awkward(seed)
    mesh = mesh_of(curves, seed % 7, points=build_boundary(curves).starts[: seed % 3])
    areas, edges = cell_quadrature(mesh, 4), boundary_quadrature(mesh, *gauss(24))
    assert areas.weights.min() >= 0
    assert areas.weights.sum() == approx(mesh.boundary.area, rel=1e-9)
    (x, y), (u, v) = areas.points.T, edges.points.T
    assert areas.weights @ (x + y) == approx(
        edges.weights @ (u * v * edges.normals.sum(1)), abs=1e-6
    )
    assert (mesh.boundary.region_at(areas.points[areas.weights > 1e-7]) == 0).all()


@pytest.mark.parametrize("seed", range(18))
def test_points_are_found_exactly_where_there_is_material(seed):
    mesh = mesh_of(awkward(seed), 3)
    points = np.random.default_rng(seed).uniform(-2.2, 2.2, (2000, 2))
    samples, found = locate(mesh, points)
    assert sorted(found) == np.flatnonzero(mesh.boundary.region_at(points) >= 0).tolist()
    assert samples.points == approx(points[found], abs=1e-12)
    every = np.arange(len(mesh.boundary.degree)).repeat(5)
    on_edge = mesh.boundary.evaluate(every, np.resize(np.linspace(0, 1, 5), len(every)))[0]
    assert len(locate(mesh, on_edge)[1]) == len(on_edge)


@pytest.mark.parametrize("y", [0, 0.1])
def test_no_link_crosses_a_crack(y):
    mesh = mesh_of({"edge": SQUARE, "crack": crack([[-1, y], [0.6, y]])}, 4)
    centres = cell_quadrature(mesh, 2).centres[mesh.links]
    behind_tip = (centres[:, :, 0] < 0.5).all(axis=1) & (abs(centres[:, :, 1] - y) > 1e-9).all(
        axis=1
    )
    above = centres[behind_tip, :, 1] > y
    assert len(above) > 50
    assert (above[:, 0] == above[:, 1]).all()


def test_a_part_that_fills_the_root_cell_has_no_extra_cells():
    assert len(mesh_of({"edge": SQUARE}, 3, [-1, -1, 2])) == 64


def test_a_hole_inside_one_cell_belongs_to_the_piece_around_it():
    mesh = mesh_of({"edge": SQUARE, "hole": circle([0.3, 0.2], 0.05)}, 1, [-1, -1, 2])
    assert sorted(cell_quadrature(mesh, 3).areas) == approx([1 - np.pi / 400, 1, 1, 1])


def test_a_root_cell_that_misses_the_part_is_refused():
    with pytest.raises(InputError, match="does not cover"):
        mesh_of({"edge": SQUARE}, 2, [0, 0, 4])
