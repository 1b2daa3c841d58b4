import numpy as np
import pytest

from cgfem.digits import plus_minus, rounded, to_error


@pytest.mark.parametrize(
    "value, error, text",
    [
        (102.1049, 0.113, "102.10 ± 0.12"),
        (2924.873, 41, "2920 ± 50"),
        (-0.0004, 0.5, "0.0 ± 0.6"),
        (7.1188e9, 3.3e7, "7.12e9 ± 0.04e9"),
        (0, 0, "0 ± 0"),
    ],
)
def test_a_value_ends_at_the_digit_of_its_error(value, error, text):
    assert plus_minus(value, error) == text


def test_a_value_with_no_known_error_has_four_digits():
    assert to_error(1.23456, None) == "1.235"


def test_the_printed_interval_holds_the_true_one_and_little_more():
    draw = np.random.default_rng(0)
    for _ in range(500):
        value = draw.normal() * 10 ** draw.uniform(-25, 25)
        error = abs(value) * 10 ** draw.uniform(-8, 3)
        shown, width = map(float, rounded(value, error))
        assert abs(shown - value) + error <= width * (1 + 1e-6) <= 1.6 * error
