"""Solids with sharp edges, coarse facets and cracks, against the plane solver."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import cgfem
from cgfem import Load, Material, Model, Support, circle, polygon
from cgfem.estimate.solid.effectivity import Energies, allowance
from cgfem.estimate.solid.features import CORNER, SingularEdges
from cgfem.studies.run import last_stage

SOFT = Material(1e3, 0)
PLANE = Material(1e3, 0, "stress")


def ring(count, radius, centre=(0, 0)):
    turns = 2 * np.pi * (np.arange(count) + 0.3) / count
    return polygon(centre + radius * np.column_stack([np.cos(turns), np.sin(turns)]))


def from_triangles(curves, depth):
    surface = cgfem.extrude(curves, depth).surface
    return cgfem.solid((surface.vertices, surface.triangles))


def test_the_errors_hold_where_a_sharp_edge_sets_them():
    angle = {"rim": polygon([[0, 0], [40, 0], [40, 7], [9, 7], [9, 30], [0, 30]])}
    held, pull = (
        Support(on={"side": [4, 30]}, ux=0, uy=0),
        Load(on={"side": [40, 3]}, traction=[0, 1]),
    )
    truth = cgfem.solve(Model(angle, PLANE, [held], [pull]), tolerance=1e-3, goal="energy")
    held = Support(on={"face": [4, 30, 1]}, ux=0, uy=0, uz=0)
    pull = Load(on={"face": [40, 3, 1]}, traction=[0, 1, 0])
    result = cgfem.solve(Model(cgfem.extrude(angle, 3), SOFT, [held], [pull]))
    moved = result.max_displacement
    assert result.converged and len(result.steps) <= 4
    assert 0.2 < (truth.max_displacement.value - moved.value) / moved.error <= 1
    assert result.strain_energy == approx(3 * truth.strain_energy, rel=0.02)


def test_the_allowance_follows_what_the_meshes_measure():
    assert allowance([Energies(90, 10)]) == allowance([Energies(90, 10), Energies(91, 9)]) == 1.25
    assert allowance([Energies(90, 10), Energies(92, 2)]) == 0.9
    assert allowance([Energies(80, 10), Energies(91, 2.2), Energies(92, 2)]) == approx(2.1)


def test_a_coarsely_faceted_hole_has_the_peak_of_the_round_one():
    plate = polygon([[-40, -20], [40, -20], [40, 20], [-40, 20]])
    pull = [Load(on=[{"side": [-40, 0]}, {"side": [40, 0]}], pressure=-1)]
    truth = cgfem.solve(Model({"rim": plate, "hole": circle([0, 0], 4)}, PLANE, loads=pull))
    pull = [Load(on=[{"face": [-40, 0, 1]}, {"face": [40, 0, 1]}], pressure=-1)]
    part = from_triangles({"rim": plate, "hole": ring(16, 4)}, 2)
    result = cgfem.solve(Model(part, SOFT, loads=pull))
    peak = result.max_von_mises
    assert result.converged and abs(peak.value - truth.max_von_mises.value) <= peak.error
    assert result.volume == approx(2 * (3200 - 128 * np.sin(np.pi / 8)))


@pytest.mark.filterwarnings("ignore::cgfem.ConvergenceWarning")
def test_a_bar_of_twelve_sides_may_be_round_or_not():
    held = Support(on={"face": [0, 0, 0]}, ux=0, uy=0, uz=0)
    pull = Load(on={"face": [0, 0, 30]}, force=[0, 0, 75])
    result = cgfem.solve(
        Model(from_triangles({"rim": ring(12, 5)}, 30), SOFT, [held], [pull]), max_dofs=9000
    )
    assert not result.converged and "triangles" in result.warnings[0]
    for area in 75, 25 * np.pi:
        assert abs(result.max_displacement.value - 2.25 / area) <= result.max_displacement.error


@pytest.mark.parametrize("gap, is_singular", [(-1e-4, False), (1e-4, True)])
def test_faces_that_lie_on_each_other_make_a_crack_or_a_blade(gap, is_singular):
    tip = [5, 5] if is_singular else [15, 5]
    corners = [[0, 0], [10, 0], [10, 5 - abs(gap)], tip, [10, 5 + abs(gap)], [10, 10], [0, 10]]
    part = cgfem.extrude(polygon(corners), 2)
    edges = SingularEdges.of(Model(part, SOFT).problem)
    at_tip = np.isclose(part.surface.vertices[edges.ends][..., :2], tip).all(axis=(1, 2))
    assert (edges.cause[at_tip] == CORNER).any() == is_singular


def test_a_mild_notch_is_not_the_peak_of_a_plate_that_is_hotter_at_its_clamp():
    """The mean at the clamp is below the notch's stress, but the surface beside it is above."""
    curves = {"rim": polygon([[0, 0], [60, 0], [60, 12], [0, 12]]), "hole": circle([36, 6], 2)}
    held = Support(on={"face": [0, 6, 1]}, ux=0, uy=0, uz=0)
    bend = Load(on={"face": [60, 6, 1]}, force=[0, 0, 1])
    model = Model(cgfem.extrude(curves, 2), SOFT, [held], [bend])
    spots = last_stage(model, averaging_radius=0.9).analysis.hot_spots
    beam = 6 * (60 - 0.9) / (12 * 2**2)
    assert spots.finite.value < 0.97 * beam
    assert spots.highest.on_ridge and spots.highest.value == approx(beam, rel=0.05)


def test_a_mesh_that_fails_only_by_the_solvers_error_is_refined():
    held, bend = Support(on="start", ux=0, uy=0, uz=0), Load(on="end", force=[0, 1, 0])
    model = Model(
        cgfem.extrude(polygon([[0, 0], [9, 0], [9, 5], [0, 5]]), 40), SOFT, [held], [bend]
    )
    verdict = last_stage(model, tolerance=0.5).criterion
    analysis, tolerance = verdict.analysis, 1.01 * verdict.relative
    job = replace(analysis.job, options=replace(analysis.job.options, tolerance=tolerance))
    stress = replace(analysis.stress, solution=analysis.solution.with_round_off(0.02 * tolerance))
    verdict = replace(verdict, analysis=replace(analysis, job=job, stress=stress))
    assert not verdict.converged
    assert len(verdict.cells_to_split(1e9)) > len(analysis.space.mesh.tree.split)
