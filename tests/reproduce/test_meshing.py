"""The studies' triangles fill their parts, and the overkill solution gives the true error."""

import numpy as np
import pytest
from pytest import approx

from cgfem.geometry.plane.bezier import cross
from cgfem.reproduce import stand_ins
from cgfem.reproduce.meshing import bisected, generated, quartered
from cgfem.reproduce.problems import clamped_rectangle
from cgfem.reproduce.triangle_meshes import reference_errors, solve_on_mesh
from cgfem.results.solve import solve


def areas(mesh):
    corners = mesh.corners
    return cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]) / 2


def test_refined_triangles_fill_their_parents_and_no_vertex_hangs():
    boundary = stand_ins.gravity_dam().problem.boundary
    mesh, random = generated(boundary, 2), np.random.default_rng(0)
    assert areas(mesh).sum() == approx(boundary.area)
    for step in range(4):
        marked = random.random(len(mesh.vertices)) < 0.1
        finer, parent = bisected(mesh, marked) if step else quartered(mesh)
        assert areas(finer).min() > 0 and np.bincount(parent, areas(finer)) == approx(areas(mesh))
        assert (np.bincount(parent)[marked] == 4).all()
        sides = np.sort(finer.vertices[:, [[0, 1], [1, 2], [2, 0]]].reshape(-1, 2))
        # Euler's formula, for a part with one hole.
        assert len(finer.points) - len(np.unique(sides, axis=0)) + len(parent) == 0
        mesh = finer


def test_the_reference_errors_are_those_of_a_closed_form():
    model = clamped_rectangle()
    mesh = generated(model.problem.boundary, 0.25)
    solution = solve_on_mesh(model, mesh)
    assert reference_errors(model, mesh, solution).sum() == approx(solution.error**2, rel=1e-3)


@pytest.mark.parametrize(
    "model, size, degree",
    [(stand_ins.cracked_structure(0.1), 0.1, 1), (stand_ins.perforated_plate(), 0.2, 2)],
)
def test_at_singular_points_they_add_up_to_the_energy_that_is_missed(model, size, degree):
    mesh = generated(model.problem.boundary, size)
    solution = solve_on_mesh(model, mesh, degree)
    missed = 2 * solve(model, tolerance=3e-3, goal="energy").strain_energy - solution.norm**2
    assert reference_errors(model, mesh, solution).sum() == approx(missed, rel=0.01)
