"""Generated parts against NGSolve's peaks, which benchmarks/store_calibration.py stored."""

import json
from pathlib import Path

import pytest

import cgfem

PARTS = json.loads(Path(__file__).with_name("peaks.json").read_text())


@pytest.mark.parametrize("name", PARTS)
def test_the_highest_finite_stress_is_within_the_tolerance_and_its_error(name, tmp_path):
    part = PARTS[name]
    (tmp_path / "part.toml").write_text("\n".join(part["case"]))
    result = cgfem.solve(cgfem.load(tmp_path / "part.toml"))
    spot = next(each for each in result.hot_spots if not each.singular)
    assert result.converged
    assert spot.error <= 0.01 * max(spot.value, 0.1 * result.hot_spots[0].value)
    assert abs(spot.value - part["peak"]) <= spot.error + part["doubt"]
