import numpy as np
import pytest
import shapely
from boundary_checks import assert_sound, rectangle
from pytest import approx

from cgfem import InputError, circle, crack, line
from cgfem.geometry.plane.clip import clip
from cgfem.geometry.plane.outline import build_boundary

PART = build_boundary(
    {
        "plate": rectangle(0, 0, 8, 6),
        "hole": circle([2, 2], 1),
        "slot": rectangle(5, 1, 7, 2),
        "bond": line([[0, 4], [8, 4]], interface=True),
        "core": circle([6, 5], 0.5, interface=True),
        "crack": crack([[4, 0], [4, 2], [5, 3]]),
    }
)
DISC, CORE = (shapely.Point(x, y).buffer(r, 2000) for x, y, r in ((2, 2, 1), (6, 5, 0.5)))
FACES = {
    (1, 0.5): shapely.box(0, 0, 8, 4) - DISC - shapely.box(5, 1, 7, 2),
    (1, 5): shapely.box(0, 4, 8, 6) - CORE,
    (6, 5): CORE,
}


def test_a_quarter_of_a_hole_is_left_out_exactly():
    region, faces = clip(PART, np.array([[2, 2], [2, -5], [-5, -5], [-5, 2]]))
    assert region.area == approx(4 - np.pi / 4, rel=1e-14)
    assert faces.tolist() == PART.region_at([[0.5, 0.5]]).tolist()


def test_a_polygon_in_a_hole_is_refused():
    with pytest.raises(InputError, match="no material"):
        clip(PART, np.array([[5, 1], [7, 1], [7, 2], [5, 2]]))


@pytest.mark.parametrize("seed", range(80))
def test_areas_agree_with_shapely(seed):
    """Whole coordinates give shared sides, tangents, and corners on corners."""
    rng = np.random.default_rng(seed)
    window = shapely.Polygon()
    while not (
        window.is_valid and window.intersection(shapely.union_all(list(FACES.values()))).area
    ):
        points = rng.integers(-1, 9, (rng.integers(3, 6), 2)) + (seed % 4 == 0) * rng.random(2)
        window = shapely.box(*points[:2].ravel()) if seed % 2 else shapely.Polygon(points)
    region, faces = clip(PART, np.array(window.exterior.coords))
    assert_sound(region)
    areas = np.bincount(faces, region.region_areas, 3)[PART.region_at(list(FACES))]
    assert areas == approx([window.intersection(face).area for face in FACES.values()], abs=1e-6)
