"""Narrow features of every shape are found, and smooth fields ask for nothing."""

import numpy as np
import pytest

from cgfem.mesh.field_sizes import Chart, resolving_sizes
from cgfem.model.enclosure import Operations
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


def test_recorded_operations_give_the_field_and_repeat_nothing():
    field = Field(lambda x, y: [2 - np.cos(4 * x) / -3, np.cos(4 * x) * 2**y, 7], "f", 3)
    operations = Operations.of(field, 2)
    points = np.random.default_rng(0).random((5, 9, 2))
    values, _ = operations.on_boxes(points, points.min(axis=1), points.max(axis=1))
    assert np.array_equal(values, field(points))
    assert [ufunc for ufunc, _ in operations.steps].count(np.cos) == 1


@pytest.mark.parametrize(
    "spike",
    [
        lambda s: -3 * np.exp(s * s * -1e4),
        lambda s: 3 / (1 + (100 * s) ** 4),
        lambda s: 3 * 2.0 ** -np.hypot(1e3 * s, 0),
        lambda s: 3 * np.cos(s) ** 100_000,
        lambda s: np.maximum(3 - abs(s) / 1e-3, 0),
    ],
)
def test_a_spike_between_the_samples_is_known_to_its_height(spike):
    operations = Operations.of(Field(lambda x, y: spike(x - y), "f"), 2)
    points = np.array([[[-0.9, 0], [-0.3, 0], [0.4, 0], [0.9, 0]]])
    _, reach = operations.on_boxes(points, np.array([[-1.0, 0]]), np.array([[1.0, 0]]))
    assert reach == pytest.approx([3], rel=1e-3)


def test_a_function_that_wants_real_arrays_has_no_operations():
    assert Operations.of(Field(lambda x, y: np.where(x > 0, x, y), "f"), 2) is None
