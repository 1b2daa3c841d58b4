import numpy as np
import pytest
from pytest import approx

from cgfem import Material, Model, crack, polygon
from cgfem.bounds.triangulation.chords import find_lines
from cgfem.bounds.triangulation.clipping import clip
from cgfem.bounds.triangulation.delaunay import delaunay
from cgfem.bounds.triangulation.triangles import following, triangulate
from cgfem.geometry.plane.bezier import cross
from cgfem.mesh.grid import Grid
from cgfem.mesh.plane.mesh import cut_mesh
from cgfem.mesh.tree import ROOT, balanced_tree, refine_towards, refine_uniformly

UNIFORM = refine_uniformly(ROOT, 3, 2)


@pytest.mark.parametrize("seed", range(5))
def test_long_chords_become_edges(seed):
    rng = np.random.default_rng(seed)
    ends = np.column_stack([np.tile([0.01, 0.99], 4), np.sort(rng.random(8))])
    points, chords = np.vstack([ends, rng.random((300, 2))]), np.arange(8).reshape(4, 2)
    origin, opposite, found = delaunay(points, chords)
    assert np.column_stack([origin[found], origin[following(found)]]).tolist() == chords.tolist()
    paired = np.flatnonzero(opposite >= 0)
    assert (origin[opposite[paired]] == origin[following(paired)]).all()
    corners = origin.reshape(-1, 3)
    a, b, c = points[corners[corners.max(axis=1) < len(points)].T]
    assert (cross(b - a, c - a) > 0).all()


def test_a_chord_that_crosses_another_is_reported():
    points = np.array([[0.1, 0.1], [0.9, 0.8], [0.1, 0.9], [0.9, 0.2]])
    assert (delaunay(points, np.array([[0, 1], [2, 3]]))[2] >= 0).tolist() == [True, False]


@pytest.mark.parametrize("gap", [0, 1e-12, 1e-6])
def test_triangles_are_well_shaped_beside_slivers_and_a_deep_crack_tip(gap):
    low, high, tip = 0.125 - gap, 0.875 + gap, [0.52, 0.41]
    square = polygon([[low, low], [high, low], [high, high], [low, high]])
    model = Model({"edge": square, "crack": crack([[low, 0.3], tip])}, Material(1, 0, "stress"))
    tree = balanced_tree(np.append(UNIFORM, refine_towards(np.array([tip]), np.array([28]))), 2)
    mesh = cut_mesh(model.problem.boundary, Grid((0, 0), 1), tree)
    triangles = triangulate(mesh, find_lines(mesh.boundary, None), tree)
    assert triangles.areas.sum() == approx((high - low) ** 2, rel=1e-12)
    assert (triangles.areas.repeat(3) > 0.02 * (triangles.sides**2).sum(axis=1)).all()
    free = np.hypot(*triangles.sides[triangles.across < 0].T).sum()
    assert free == approx(4 * (high - low) + 2 * np.hypot(tip[0] - low, tip[1] - 0.3))


def test_clipped_pieces_tile_a_triangle_and_stay_in_one_leaf():
    corners = np.random.default_rng(0).random((40, 3, 2))
    owner, pieces = clip(balanced_tree(UNIFORM, 2), corners)
    areas = cross(pieces[:, 2] - pieces[:, 0], pieces[:, 3] - pieces[:, 1]) / 2
    assert np.bincount(owner, areas) == approx(0.5)
    cells = 8 * (corners[owner, :1] + pieces @ (corners[owner, 1:] - corners[owner, :1]))
    middles = np.floor(cells.mean(axis=1, keepdims=True)) + 0.5
    assert abs(cells - middles).max() < 0.5 + 1e-12
