"""Contact in the files that users read: the report, the VTU file, results.json and a sweep."""

import json
from dataclasses import replace

import meshio
import numpy as np
from pytest import approx

import cgfem
from cgfem.io.sweep_table import numbers_of


def test_a_press_fits_files(tmp_path):
    model = cgfem.load("press_fit")
    model = replace(model, contacts=[replace(model.contacts[0], name="<b>$seat$")])
    cgfem.solve(model).save(tmp_path)
    results = json.loads((tmp_path / "results.json").read_text())
    assert results["contacts"][0]["length"] == approx(50 * np.pi)
    assert numbers_of(results)["contact <b>$seat$ max_pressure"] == approx(78.75, rel=0.01)
    mesh = meshio.read(tmp_path / "solution.vtu")
    pressure, off = mesh.point_data["contact_pressure"], abs(np.hypot(*mesh.points.T[:2]) - 25)
    assert pressure[off < 1e-9] == approx(78.75, rel=0.01) and not pressure[off > 0.1].any()
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "<h2>Contact</h2>" in page and "Peak contact pressure" in page
    assert "contact &lt;b&gt;$seat$" in page and "<b>$seat$" not in page


def test_a_sweep_of_a_pins_clearance():
    """NGSolve finds 232.376 MPa with a clearance of 0.05."""
    tight, loose = (
        numbers_of(row["results"])
        for row in cgfem.sweep(cgfem.load("lug_on_pin"), {"clearance": [0.05, 0.2]})
    )
    assert tight["max_von_mises"] == approx(232.376, rel=0.01)
    assert loose["support pin length"] < tight["support pin length"] < 20 * np.pi
