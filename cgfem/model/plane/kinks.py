"""Finding where a load kinks or jumps along the boundary, such as at a water line.

With a vertex at each such place the load is smooth on every segment. Quadrature then sums it
exactly, and cannot step over a short stretch of it.
"""

import numpy as np

from cgfem.arrays import Floats, Ints, rows_of, starts_of
from cgfem.geometry.plane.boundary import Boundary
from cgfem.model.fields import Field

SPACING = 1e-3  # of the diagonal: a load that comes and goes within this can be overlooked
_FAINT = 1e-6  # of the load's largest value
_MARGIN = 1e-5 / np.pi  # of a segment, left alone at each end, where a load may be infinite
_ORDER = 4  # of the differences, each of which spans this many steps
_ZOOM, _ZOOMS = 8, 8
_MOST = 200


def kinks(boundary: Boundary, segments: Ints, field: Field) -> tuple[Ints, Floats]:
    """The segment and the t of each kink or jump."""
    rows, low, high, roughness = _suspects(boundary, segments, field)
    steps = np.linspace(0, 1, _ORDER * _ZOOM + 1)
    for zoom in range(_ZOOMS):
        if not len(rows):
            break
        t = low[:, None] + (high - low)[:, None] * steps
        finer = _roughness(_values(boundary, rows[:, None], t, field))
        each, worst = np.arange(len(rows)), finer.argmax(axis=1)
        low, high = t[each, worst], t[each, worst + _ORDER]
        if zoom == 0:
            # Differences shrink as the step at a kink, and as its fourth power elsewhere.
            real = finer[each, worst] > roughness / _ZOOM**2.5
            rows, low, high = rows[real], low[real], high[real]
    inner = (low > 2 * _MARGIN) & (high < 1 - 2 * _MARGIN)
    return rows[inner], (low + high)[inner] / 2


def _suspects(
    boundary: Boundary, segments: Ints, field: Field
) -> tuple[Ints, Floats, Floats, Floats]:
    """The windows that are rougher than their neighbours: segment, both t, and roughness."""
    counts = 2 * _ORDER + (boundary.lengths[segments] / (SPACING * boundary.diagonal)).astype(int)
    starts = starts_of(counts)
    owner = rows_of(starts)
    share = (np.arange(len(owner)) - starts[owner]) / (counts[owner] - 1)
    rows, t = segments[owner], _MARGIN + (1 - 2 * _MARGIN) * share
    values = _values(boundary, rows, t, field)
    roughness = _roughness(values) * (owner[_ORDER:] == owner[:-_ORDER])
    padded = np.pad(roughness, 1)
    peaks = (roughness >= padded[:-2]) & (roughness > padded[2:])
    found = np.flatnonzero(peaks & (roughness > _FAINT * np.abs(values).max()))
    found = found[np.argsort(-roughness[found])[:_MOST]]
    return rows[found], t[found], t[found + _ORDER], roughness[found]


def _values(boundary: Boundary, rows: Ints, t: Floats, field: Field) -> Floats:
    return field(boundary.evaluate(rows, t)[0]).reshape(*t.shape, -1)


def _roughness(values: Floats) -> Floats:
    """`values` is (..., samples, components)."""
    return np.abs(np.diff(values, _ORDER, axis=-2)).max(axis=-1)
