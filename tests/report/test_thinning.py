import numpy as np
from pytest import approx

from cgfem.report.viewer.cell_tree import LEAF, SPLIT, cell_tree
from cgfem.report.viewer.packing import shortened, welded
from cgfem.report.viewer.thinning import thinned
from cgfem.results.picture import Picture


def picture_of(cells):
    """Two triangles for each cell, and no fields."""
    corners = cells[:, None, :2] + cells[:, None, 2:] * [[0, 0], [1, 0], [1, 1], [0, 1]]
    triangles = 4 * np.arange(len(cells))[:, None, None] + [[0, 1, 2], [0, 2, 3]]
    element, area, none = np.arange(len(cells)).repeat(2), cells[:, 2] ** 2, np.zeros(0)
    points = corners.reshape(-1, 2)
    return Picture(
        points, triangles.reshape(-1, 3), *[none] * 3, element, none, area, cells, none, none
    )


def uniform(count):
    x, y = np.mgrid[:count, :count].reshape(2, -1) / count
    return np.column_stack([x, y, np.full(count**2, 1 / count)])


def areas(points, triangles):
    return np.linalg.det(points[triangles[:, 1:]] - points[triangles[:, :1]]) / 2


def test_each_cell_is_found_by_walking_down_the_tree():
    cells = np.array([[4, 0, 4], [-4, 4, 4], [0, 0, 2], [3, 3, 1], [3, 3, 1], [2, 3.5, 0.5]])
    cells = 0.1 * cells + [1e3, -7, 0]
    tree = cell_tree(cells)
    for (x, y, size), leaf in zip(cells, tree.node, strict=True):
        node, corner, width = 0, tree.origin, tree.size
        while tree.kind[node] == SPLIT:
            width /= 2
            far = np.array([x, y]) + size / 2 > corner + width
            node = 1 + 4 * (tree.kind[:node] == SPLIT).sum() + far @ [1, 2]
            corner = corner + width * far
        assert (node, tree.kind[node]) == (leaf, LEAF)
        assert [*corner, width] == approx([x, y, size], abs=1e-9)


def test_thinning_keeps_the_area_a_sharp_peak_and_a_jump():
    picture = picture_of(uniform(128))
    x, y = picture.points.T
    above = (picture.cells[:, 1] >= 37 / 128).repeat(4)
    values = np.column_stack([1 / (1 + 1e4 * ((x - 0.7) ** 2 + (y - 0.8) ** 2)), above])
    triangles = thinned(picture, cell_tree(picture.cells), values, budget=3000)
    assert 2990 < len(triangles) <= 3000
    assert areas(picture.points, triangles).min() > 0
    assert areas(picture.points, triangles).sum() == approx(1)
    assert values[triangles, 0].max() == values[:, 0].max()
    assert not np.ptp(values[triangles, 1], axis=1).any()


def test_thinning_never_fills_a_hole():
    cells = uniform(32)
    cells = cells[np.hypot(cells[:, 0] - 0.4, cells[:, 1] - 0.55) > 0.1]
    picture = picture_of(cells)
    triangles = thinned(picture, cell_tree(cells), np.zeros((len(picture.points), 1)), budget=0)
    assert len(triangles) < 200
    assert areas(picture.points, triangles).sum() == approx(len(cells) / 32**2)


def test_welding_joins_only_equal_points():
    picture = picture_of(uniform(8))
    rows = np.column_stack([picture.points, (picture.cells[:, 1] >= 0.5).repeat(4)])
    joined, triangles = welded(rows, picture.triangles)
    assert len(joined) == 9 * 9 + 9
    assert (joined[triangles] == rows[picture.triangles]).all()


def test_shortened_values_keep_their_relative_precision():
    values = np.array([-3.14159265e-12, 0, 1.99999999, 2.71828e11])
    assert shortened(values, 15) == approx(values, rel=2**-16, abs=0)
