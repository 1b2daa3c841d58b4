"""STL files as programs really write them, and arrays of triangles."""

import numpy as np
import pytest
from pytest import approx
from scipy.spatial import ConvexHull
from solid_files import binary_stl, box_triangles, check_sound, text_stl

import cgfem
from cgfem import InputError, Material, Model
from cgfem.io.drawing import read_drawing

BOX = box_triangles()


@pytest.fixture
def read(tmp_path):
    def read(contents, **options):
        data = contents if isinstance(contents, bytes) else binary_stl(contents)
        (tmp_path / "part.STL").write_bytes(data)
        solid = cgfem.solid(tmp_path / "part.STL", **options)
        check_sound(solid.surface)
        return solid

    return read


def with_t_junction(triangles):
    a, b, c = triangles[0]
    return np.concatenate([[[a, (a + b) / 2, c], [(a + b) / 2, b, c]], triangles[1:]])


def prism(angles, radius=5.0, height=4.0):
    """A polygon with its corners on a circle, and any more points, extruded."""
    ring = radius * np.column_stack([np.cos(np.radians(angles)), np.sin(np.radians(angles))])
    return cgfem.extrude(cgfem.polygon(ring), height).surface.corners


@pytest.mark.parametrize(
    "contents",
    [
        binary_stl(BOX),
        binary_stl(BOX, count=0),
        binary_stl(BOX) + b"\r\n",
        text_stl(BOX).encode(),
        text_stl(BOX).upper().replace("\n", "\r").encode(),
        text_stl(BOX).replace(".", ",").encode("utf-16"),
        (text_stl(BOX[:5]) + text_stl(BOX[5:])).encode("utf-8-sig"),
        BOX[:, ::-1],
        np.concatenate([BOX[:1, ::-1], BOX[1:]]),
        np.concatenate([BOX, BOX[:2], BOX[:1, [0, 0, 1]]]),
        np.concatenate([BOX, BOX[:2, ::-1]]),
        np.concatenate([BOX, BOX[:, ::-1]]),
        BOX + np.random.default_rng(0).uniform(-1e-4, 1e-4, BOX.shape),
        with_t_junction(BOX),
    ],
    ids=range(14),
)
def test_an_untidy_box_reads_as_a_tidy_one(read, contents):
    solid = read(contents)
    assert solid.volume == approx(6000, rel=1e-4)
    assert (solid.kinds, solid.warnings) == (("plane",) * 6, ())


def test_a_small_hole_is_filled_with_a_warning(read):
    whole = prism(np.arange(0, 360, 10))
    solid = read(whole[1:])
    assert solid.volume == approx(read(whole).volume) and "had a hole" in solid.warnings[0]


@pytest.mark.parametrize(
    "second, bodies, volume",
    [
        (BOX + [5, 10, 15], 1, 11250),
        (BOX + [10, 0, 0], 1, 12000),
        (BOX + [10, 5, 5], 1, 12000),
        (BOX + [10.000002, 5, 5], 1, 12000),
        (BOX + [11, 0, 0], 2, 12000),
        (BOX[:, ::-1] + [11, 0, 0], 2, 12000),
        (box_triangles((1, 1, 1), (3, 3, 3))[:, ::-1], 1, 5992),
    ],
)
def test_several_shells(read, second, bodies, volume):
    solid = read(np.concatenate([BOX, second]))
    assert (solid.surface.bodies, solid.volume) == (bodies, approx(volume, rel=1e-4))


def test_part_and_units(read):
    two = np.concatenate([BOX, box_triangles((5, 0, 0), (20, 2, 2))])
    model = Model(read(two, units="inch"), Material(1, 0), part=[[0.4, 0.02, 0.02]], units="m")
    assert model.curves.volume == approx(60 * 0.0254**3)
    assert '"m"' in read(BOX / 1000).warnings[0] and not read(BOX / 1000, units="m").warnings


@pytest.mark.parametrize(
    "angles", [np.arange(0, 360, 15), np.sort(np.r_[0:360:10, 0.5:360:10]), np.arange(0, 360, 0.2)]
)
def test_a_faceted_cylinder_is_one_face_with_the_true_normals(read, angles):
    solid = read(prism(angles))
    surface = solid.surface
    assert solid.kinds == ("cylinder", "plane", "plane")
    wall = surface.triangles_of([0])
    assert abs(surface.normals[wall] - surface.corners[wall] * (0.2, 0.2, 0)).max() < 1e-3


def test_flats_stay_flat_beside_a_curve_and_beside_each_other(read):
    solid = read(prism(np.arange(0, 181, 10)))
    assert sorted(solid.kinds) == ["cylinder", "plane", "plane", "plane"]
    wall = solid.surface.triangles_of([solid.kinds.index("cylinder")])
    assert (
        abs(solid.surface.normals[wall] - solid.surface.corners[wall] * (0.2, 0.2, 0)).max() < 1e-3
    )
    rounded = cgfem.extrude(cgfem.polygon([[0, 0], [30, 0], [30, 20], [0, 20]], 3), 5).surface
    found = cgfem.solid((rounded.vertices, rounded.triangles))
    assert sorted(found.kinds) == ["cylinder"] * 4 + ["plane"] * 6
    assert len(read(prism(np.arange(0, 360, 45))).kinds) == 10


def test_a_slice(tmp_path):
    (tmp_path / "part.stl").write_bytes(binary_stl(BOX))
    for z in 0, 7, 30:
        curves = read_drawing(tmp_path / "part.stl", slice=[0, 0, z, 0, 0, 1]).curves
        assert len(curves) == 4
        assert Model(curves, Material(1, 0, "stress")).problem.boundary.area == approx(200)


@pytest.mark.parametrize(
    "contents, named",
    [
        (BOX[4:], "not closed"),
        (BOX[:2], "enclose no volume"),
        (binary_stl(BOX)[:-60], "cut off after 10 of its 12"),
        (text_stl(BOX).encode()[:700], "cut off"),
        (text_stl(BOX).replace("2.0", "two", 1).encode(), "damaged"),
        (b"<html>" + b"not found " * 50, "not an STL file"),
        (b"", "not an STL file"),
        (b"version https://git-lfs.github.com/spec/v1", "Git LFS"),
        (BOX * np.nan, "not finite"),
    ],
    ids=range(9),
)
def test_refusals(read, contents, named):
    with pytest.raises(InputError, match=f"part.STL: .*{named}"):
        read(contents)


def test_a_shell_that_passes_through_itself_is_refused():
    coil = cgfem.revolve(cgfem.polygon([[5, 0], [7, 0], [7, 2], [5, 2]]), 300).surface
    x, y, z = coil.vertices.T
    angle = 1.5 * (np.arctan2(z, x) % (2 * np.pi))
    wound = np.column_stack(
        [np.hypot(x, z) * np.cos(angle), y + angle / 9, np.hypot(x, z) * np.sin(angle)]
    )
    with pytest.raises(InputError, match="passes through itself"):
        cgfem.solid((wound, coil.triangles))


def test_coarse_facets_are_smoothed_onto_their_cylinder(read):
    surface = read(prism(np.arange(0, 360, 20))).surface
    wall, caps = (surface.corners[surface.triangles_of(each)] for each in ([0], [1, 2]))
    assert np.hypot(wall[..., 0], wall[..., 1]) == approx(5, abs=2e-3)
    assert (
        surface.sags.max() < 2e-3
        and np.minimum(abs(caps[..., 2]), abs(caps[..., 2] - 4)).max() < 1e-9
    )
    assert surface.volume == approx(4 * 9 * 25 * np.sin(np.radians(20)))


def test_a_cylinder_stays_straight_between_its_fillets():
    """As CAD programs write it: long facets for the cylinder, and short ones for each fillet."""
    bend, around = np.radians(np.arange(0, 91, 15)), np.radians(np.arange(0, 360, 12))
    radii = np.r_[4 + np.sin(bend), 4 + np.cos(bend)]
    heights = np.r_[1 - np.cos(bend), 39 + np.sin(bend)]
    rings = np.stack(
        np.broadcast_arrays(*np.multiply.outer([np.cos(around), np.sin(around)], radii), heights),
        axis=2,
    )
    hull = ConvexHull(rings.reshape(-1, 3))
    surface = cgfem.solid((hull.points, hull.simplices)).surface
    check_sound(surface)
    middle = surface.vertices[abs(surface.vertices[:, 2] - 20) < 18]
    assert len(middle) and np.hypot(*middle.T[:2]) == approx(5, abs=5e-3)
