"""Quantities that are a maximum or a minimum, as objectives, constraints and columns of a sweep."""

import csv
import io

import pytest
from design_cases import BARS, TUBE, posed, tube_peak
from pytest import approx

import cgfem
from cgfem.io.sweep_table import csv_text

BOTH_BARS = "inside = [[1, -1], [5, -1], [5, 10], [1, 10]]"
# A cantilever 100 long with a force of 10 at its tip, so the bending stress is 60 (100 - x) / h².
BEAM = """
[parameters]
h = 8
start = 20
[material]
young = 200e3
poisson = 0.3
plane = "stress"
[curves]
beam = { type = "polygon", points = [[0, 0], [100, 0], [100, "h"], [0, "h"]] }
[[support]]
on = { near = [0, 0.5] }
ux = 0
uy = 0
[[load]]
on = { near = [100, 0.5] }
force = [0, -10]
[quantities]
top = { max = "von_mises", inside = [["start", -1], [90, -1], [90, 30], ["start", 30]] }
root = { max = "sxx", inside = [[-1, -1], [9, -1], [9, 30], [-1, 30]] }
"""


@pytest.mark.parametrize(
    "quantity, objective",
    [
        (f'max = "sxx", {BOTH_BARS}', "worst"),
        ('max = "s1", on = ["lower", "upper"]', "worst"),
        (f'min = "eyy", {BOTH_BARS}', "-worst"),
    ],
)
def test_an_extreme_that_jumps_between_two_bars_is_balanced(tmp_path, quantity, objective):
    case = f"{BARS}[quantities]\nworst = {{ {quantity} }}\n"
    best = cgfem.optimize(
        posed(tmp_path, case, objective, "p = [0.2, 4], q = [0.2, 4]", "area <= 24")
    )
    assert best.feasible and best.stopped == "optimal" and best.analyses < 60
    assert [best.parameters[name] for name in "pq"] == approx([1, 3], rel=1e-3)


def test_an_extreme_on_the_rim_of_its_polygon_moves_with_the_polygon(tmp_path):
    best = cgfem.optimize(posed(tmp_path, BEAM, "start", "start = [10, 60]", "top <= 60"))
    assert best.parameters["start"] == approx(36, rel=5e-3) and best.stopped == "optimal"


def test_a_clamped_beam_is_sized_by_the_stress_away_from_its_clamp(tmp_path):
    best = cgfem.optimize(posed(tmp_path, BEAM, "area", "h = [2, 12]", "top <= 300"))
    assert best.feasible and best.parameters["h"] == approx(4, rel=5e-3)


def test_a_singular_extreme_is_never_optimised(tmp_path):
    model = posed(tmp_path, BEAM, "root", "h = [7, 9]")
    with pytest.raises(cgfem.InputError, match="root is on a singular point"):
        cgfem.optimize(model, "de", population=5, generations=1, tolerance=0.1)


def test_a_sweeps_table_lists_an_extreme(tmp_path):
    case = TUBE.replace("[analysis]", 'bore = { max = "von_mises", on = "bore" }\n[analysis]')
    rows = cgfem.sweep(posed(tmp_path, case, "area", "b = [6, 20]"), {"b": [8, 12]}, goal="bore")
    found = [float(row["quantity bore"]) for row in csv.DictReader(io.StringIO(csv_text(rows)))]
    assert found == approx([tube_peak(5, 8), tube_peak(5, 12)], rel=2e-3)


def test_a_sweeps_table_remarks_on_a_singular_extreme(tmp_path):
    table = csv_text(cgfem.sweep(posed(tmp_path, BEAM, "area", "h = [7, 9]"), {"h": [8]}))
    assert "root is singular" in table and "top is singular" not in table
