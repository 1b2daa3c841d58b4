"""What the solver may assume of every Boundary."""

import numpy as np

from cgfem import polygon


def rectangle(x0, y0, x1, y1, **keywords):
    return polygon([[x0, y0], [x1, y0], [x1, y1], [x0, y1]], **keywords)


def assert_sound(boundary):
    rows = np.arange(len(boundary.next))
    assert sorted(boundary.next) == list(rows)
    assert (boundary.ends == boundary.starts[boundary.next]).all()
    assert (boundary.ends != boundary.starts).any(axis=1).all()
    assert (boundary.region[boundary.next] == boundary.region).all()
    assert (boundary.loop[boundary.next] == boundary.loop).all()
    assert (boundary.region_areas > 0).all()
    assert (boundary.controls[boundary.degree == 1, :, 2] == 1).all()
    padding = np.arange(boundary.controls.shape[1]) >= boundary.degree[:, None]
    assert (boundary.controls == boundary.controls[:, -1:])[padding].all()

    paired = rows[boundary.twin >= 0]
    assert (boundary.twin[boundary.twin[paired]] == paired).all()
    assert (
        boundary.take(boundary.twin[paired]).reversed().controls == boundary.controls[paired]
    ).all()
    assert (boundary.twin[boundary.bonded] >= 0).all()

    points = boundary.evaluate(rows[:, None], np.linspace(0, 1, 33))[0]
    headway = np.diff(points, axis=1) * np.where(boundary.ends < boundary.starts, -1, 1)[:, None]
    assert headway.min() > -1e-11 * boundary.diagonal - 2e-15 * np.abs(points).max()
