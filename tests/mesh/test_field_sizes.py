"""Narrow features of every shape are found, and smooth fields ask for nothing."""

import numpy as np
import pytest

from cgfem.mesh.field_sizes import Chart, resolving_sizes
from cgfem.model.fields import Field

SQUARE = Chart(1, 2, lambda _, unit: 100 * unit, lambda at: np.ones(at.shape[:-1], bool), 3)
SHAPES = {
    "bell": lambda s: np.exp(-s),
    "cone": lambda s: np.maximum(0, 1 - np.sqrt(s)),
    "lorentzian": lambda s: 1 / (1 + s) ** 2,
    "plateau": lambda s: 1 - np.tanh(s**2),
}


@pytest.mark.parametrize("width", [1, 0.1, 0.01])
@pytest.mark.parametrize("shape", SHAPES)
def test_a_narrow_feature_on_a_wave_is_found(shape, width):
    for a, b in (50, 25), (31.7, 77.2), (0, 12.5):

        def given(x, y, a=a, b=b):
            return (
                2
                + np.sin(x / 30) * y / 100
                + 0.1 * SHAPES[shape](((x - a) ** 2 + (y - b) ** 2) / width**2)
            )

        points, sizes = resolving_sizes(Field(given, "f"), SQUARE, 0.01, False, 100)
        assert sizes[np.hypot(*(points - (a, b)).T) < 3 * width].min() < 4 * width


def test_a_narrow_window_between_two_steps_is_found():
    field = Field(lambda x, y: np.arctan(1e4 * (x - 40)) - np.arctan(1e4 * (x - 40.2)), "f")
    points, sizes = resolving_sizes(field, SQUARE, 0.01, False, 100)
    assert sizes[abs(points[:, 0] - 40.1) < 0.5].min() < 0.4


def test_a_smooth_field_asks_for_nothing():
    field = Field(lambda x, y: np.exp(x / 80) * np.cos(y / 40) - x * y / 1e4, "f")
    assert len(resolving_sizes(field, SQUARE, 1e-4, False, 100)[1]) == 0
