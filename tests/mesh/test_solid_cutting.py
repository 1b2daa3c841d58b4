"""Cutting an octree with a surface: volumes, pieces, links and rules, against closed forms."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy.spatial.transform import Rotation

import cgfem
from cgfem.geometry.graphs import components
from cgfem.mesh.grid import Grid
from cgfem.mesh.solid.mesh import cut_mesh
from cgfem.mesh.solid.placing import place
from cgfem.mesh.tree import ROOT, balanced_tree, refine_towards, refine_uniformly

SIDES = np.array([8.0, 4.0, 2.0])


def block(sides=SIDES):
    x, y, z = sides
    return cgfem.extrude(cgfem.polygon([[0, 0], [x, 0], [x, y], [0, y]]), z).surface


def turned(surface, seed):
    turn = Rotation.random(random_state=seed).as_matrix()
    return replace(
        surface, vertices=surface.vertices @ turn.T, normals=surface.normals @ turn.T
    ), turn


def cut(surface, level=2, grid=None):
    """With smaller cells at two of the vertices."""
    grid = grid or Grid.around(surface.bbox, 0)
    graded = refine_towards(grid.to_unit(surface.vertices[[0, -1]]), np.array([level + 2] * 2))
    tree = balanced_tree(np.append(refine_uniformly(ROOT, level, 3), graded), 3)
    return cut_mesh(surface, grid, place(surface, grid), tree, np.ones(len(surface.twin), bool))


def connected_parts(mesh):
    return len(set(components(len(mesh), *mesh.links.T)))


@pytest.mark.parametrize("seed", range(4))
def test_the_rules_integrate_polynomials_over_a_turned_block(seed):
    surface, turn = turned(block(), seed)
    mesh = cut(surface)

    def integral(rule, powers):
        return rule.weights @ ((rule.points @ turn) ** powers).prod(axis=1)

    def true(powers):
        return (SIDES ** (np.array(powers) + 1) / (np.array(powers) + 1)).prod()

    exact, interior = mesh.exact_rule(np.arange(len(mesh)), 8, 6), mesh.interior_rule(3)
    assert integral(exact, [2, 3, 1]) == approx(true([2, 3, 1]), rel=1e-8)
    assert integral(interior, [1, 1, 0]) == approx(true([1, 1, 0]), rel=1e-5)
    assert interior.weights.min() > 0 and connected_parts(mesh) == 1
    assert (mesh.elements_holding(mesh.grid.to_unit(interior.points)) == interior.element).all()

    edges = mesh.boundary_rule(3)
    x = (edges.points @ turn)[:, 0]
    assert edges.weights @ (x**4 * (edges.normals @ turn)[:, 0]) == approx(8**4 * 8, rel=1e-4)
    assert edges.weights.min() > 0 and edges.weights.sum() == approx(112, rel=1e-8)


@pytest.mark.parametrize("shift", [0, 1e-12, -1e-12, 1e-7, 1e-4])
def test_faces_on_and_beside_the_grids_planes(shift):
    mesh = cut(block(), 3, Grid((shift - 4,) * 3, 16))
    assert mesh.interior_rule(2).weights.sum() == approx(64, rel=1e-6)
    assert connected_parts(mesh) == 1
    if abs(shift) < 1e-9:  # no sliver beyond a face
        assert mesh.moments[:, 0].min() > 0.99


@pytest.mark.parametrize("seed", range(3))
def test_walls_in_one_cell_stay_apart(seed):
    walls = {
        f"wall{k}": cgfem.polygon([[0, y], [8, y], [8, y + 0.1], [0, y + 0.1]])
        for k, y in enumerate([0, 0.101, 0.3])
    }
    mesh = cut(turned(cgfem.extrude(walls, 3).surface, seed)[0])
    assert connected_parts(mesh) == 3
    assert np.bincount(mesh.body, mesh.interior_rule(2).areas) == approx([2.4] * 3, rel=1e-6)


def test_the_faces_of_a_slit_are_not_linked():
    outline = [[0, 0], [8, 0], [8, 0.7], [1, 0.7], [1, 0.701], [8, 0.701], [8, 1.5], [0, 1.5]]
    mesh = cut(cgfem.extrude(cgfem.polygon(outline), 1).surface)
    centres = mesh.interior_rule(2).centres[mesh.links]
    across = (centres[..., 1] > 0.7005).sum(axis=1) == 1
    assert connected_parts(mesh) == 1 and centres[across, :, 0].min(axis=1).max() < 2


def test_a_cavity_within_one_cell_leaves_one_piece():
    ball = {
        "cavity": cgfem.arc([0, 0.3], 0.1, [270, 90]),
        "rest": cgfem.line([[0, 0.4], [0, 4], [4, 4], [4, -4], [0, -4], [0, 0.2]]),
    }
    surface = cgfem.revolve(ball).surface
    mesh = cut(surface, 1, Grid((-5, -5, -5), 11))
    assert mesh.interior_rule(1).weights.sum() == approx(surface.region_volumes.sum(), rel=1e-8)
    assert len(np.unique(mesh.cell)) == len(mesh)


def test_cells_of_an_extrusion_share_their_shapes():
    mesh = cut(cgfem.extrude(cgfem.circle([0, 0], 1), 16).surface, 4)
    assert (
        len(np.unique(mesh.shape_keys[mesh.level == 4]))
        <= 12
        < np.count_nonzero(mesh.level == 4) / 3
    )
