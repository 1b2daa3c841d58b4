"""Extruded and revolved solids, and the queries on a surface, against closed forms."""

import pickle

import numpy as np
import pytest
from pytest import approx
from solid_files import check_sound

from cgfem import InputError, arc, circle, crack, ellipse, extrude, line, polygon, revolve
from cgfem.geometry.solid.listing import listed_faces
from cgfem.geometry.solid.splitting import Pieces

PLATE = {
    "edge": polygon([[0, 0], [10, 0], [10, 20], [0, 20]], fillet=2),
    "hole": circle([5, 5], 2),
    "inlay": circle([5, 14], 2, interface=True),
}
PLATE_AREA = 200 - (4 - np.pi) * 4 - 4 * np.pi


def ball(radius=10):
    half = arc([0, 0], radius, [270, 90])
    return {"rim": half, "axis": line([[0, radius], [0, -radius]])}


def test_an_extrusion_keeps_holes_regions_and_names():
    solid = extrude(PLATE, [-1, 4])
    surface = solid.surface
    check_sound(surface)
    assert solid.volume == approx(5 * PLATE_AREA)
    assert sorted(surface.region_volumes) == approx([20 * np.pi, 5 * PLATE_AREA - 20 * np.pi], 3e-4)
    outside, plate, inlay, above = surface.region_at([[5, 5, 1], [1, 5, 1], [5, 14, 1], [1, 5, 5]])
    assert outside == above == -1 and {plate, inlay} == {0, 1}
    assert [len(solid.swept[name]) for name in ("edge", "hole", "start")] == [8, 1, 2]
    assert len(set(solid.alike[solid.swept["start"]])) == 1


@pytest.mark.parametrize("angle", [360, 180, 33])
def test_a_ball_that_touches_the_axis(angle):
    surface = revolve(ball(), angle).surface
    check_sound(surface)
    assert surface.volume == approx(4000 / 3 * np.pi * angle / 360)
    assert surface.region_volumes.sum() + surface.bulge == approx(surface.volume, rel=1e-6)
    on_rim = surface.triangles_of(np.flatnonzero(surface.face == 0))
    assert abs(surface.normals[on_rim] - surface.corners[on_rim] / 10).max() < 1e-12
    assert angle == 360 or surface.bbox[2] == 0  # it turns towards +z


def test_a_thin_wall_gets_finer_facets():
    surface = extrude([circle([0, 0], 100), circle([0, 0], 99)], 10).surface
    middles = surface.corners.mean(axis=1)[abs(surface.flat_normals[:, 2]) < 0.5]
    assert abs(np.hypot(*middles[:, :2].T) - 99.5).min() > 0.5 - 1.1e-3


def test_vertices_move_smoothly_with_a_dimension():
    a, b, c = (extrude(ellipse([0, 0], [7 + step, 3]), 2).surface for step in (0, 1e-4, 2e-4))
    volumes = [each.region_volumes.sum() for each in (a, b, c)]
    assert np.diff(volumes) / 1e-4 == approx([6 * np.pi] * 2, rel=1e-3)


def test_points_are_found_in_a_torus():
    surface = pickle.loads(pickle.dumps(revolve(circle([5, 0], 2), 90).surface))
    points = np.random.default_rng(0).uniform([0.5, -3, 0.5], [8, 3, 8], (2000, 3))
    depth = 2 - np.hypot(np.hypot(points[:, 0], points[:, 2]) - 5, points[:, 1])
    clear = abs(depth) > 2e-3
    assert np.array_equal(surface.region_at(points)[clear] == 0, depth[clear] > 0)
    assert surface.nearest(points, surface.face == 0).distance == approx(abs(depth), abs=2e-3)


def test_a_ray_through_vertices_and_along_edges_counts_once():
    surface = revolve(ball()).surface
    points = [[x, 0, 0] for x in (-11, -9, 0, 9, 11)]
    assert surface.region_at(points).tolist() == [-1, 0, 0, 0, -1]


@pytest.mark.parametrize("seed", range(3))
def test_a_box_splits_the_surface_and_leaves_it_closed(seed):
    surface, rng = extrude(PLATE, 5).surface, np.random.default_rng(seed)
    low, high = rng.uniform([3, 12, 1], [5, 14, 3]), rng.uniform([6, 15, 6], [7, 17, 7])
    pieces = Pieces.of(surface).split_by_box(low, high, 1e-9)
    split, (chosen,) = pieces.grouped(surface, [pieces.within(low - 1e-8, high + 1e-8)])
    check_sound(split)
    assert split.region_volumes == approx(surface.region_volumes, rel=1e-12)
    assert split.segment_areas[chosen[~split.bonded[chosen]]].sum() == approx(
        np.prod((high - low)[:2])
    )


def test_each_listed_point_is_well_inside_its_face():
    solid = extrude(PLATE, 5)
    surface = solid.surface
    for face in listed_faces(solid):
        own = surface.face == face.number
        assert surface.nearest(face.at, own).distance < 1e-5
        assert surface.nearest(face.at, ~own).distance > 0.9
    assert sum(face.area for face in listed_faces(solid)) == approx(solid.area)


@pytest.mark.parametrize(
    "make, named",
    [
        (lambda: revolve(circle([1, 0], 2)), "radius x is negative"),
        (lambda: revolve(ball(), 400), "to 360"),
        (lambda: extrude(PLATE, 0), "no thickness"),
        (lambda: extrude({**PLATE, "c": crack([[0, 10], [2, 10]])}, 1), "'c' is a crack"),
    ],
)
def test_refusals(make, named):
    with pytest.raises(InputError, match=named):
        make()
