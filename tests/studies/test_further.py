"""A further analysis reaches every output through the one seam. This one measures the area."""

import json
from dataclasses import dataclass, replace

import numpy as np
import pytest
from pytest import approx

import cgfem
from cgfem.results import result as results
from cgfem.results.account import Account, Headline, Listing, Shape
from cgfem.results.solve import result_of
from cgfem.studies import run
from cgfem.studies.further import Finding, FurtherStudy


@dataclass(frozen=True, eq=False, kw_only=True)
class Measured(Finding):
    meshes: int

    @property
    def relative(self):
        return 0.0 if self.meshes > 1 else 1.0

    def response(self, name):
        return self.space.cell_quadrature.weights.sum()


class Measuring(FurtherStudy):
    key = "measured"

    @classmethod
    def asked(cls, job):
        return True

    @classmethod
    def options_for(cls, response):
        return {"order": 2} if response == "measure" else None

    def solve(self, space, coarser):
        return space

    def estimate(self, solved, coarser):
        steps = coarser.steps if coarser else ()
        return Measured(job=self.job, space=solved, steps=steps, meshes=len(steps) + 1)

    def mark(self, estimate, most_cells):
        return np.append(estimate.space.mesh.tree.split, estimate.space.mesh.divided(1))


class OfMeasure(Account):
    title, subject = "The measure", "the measure"

    @property
    def records(self):
        return {"area": float(self.finding.response("measure"))}

    def rows(self):
        yield "measure", self.effort

    def headline(self):
        return Headline("Measured area", "12", "by quadrature", 1.0)

    def listing(self):
        return Listing(["Area"], [["twelve"]])

    def shapes(self):
        space = self.finding.space
        slide = np.zeros((space.function_count, 2))
        slide[: len(space.vertices), 0] = 1
        return [Shape("slide", "A slide", space, slide)]


@pytest.fixture(autouse=True)
def listed(monkeypatch):
    monkeypatch.setattr(run, "FURTHER", (Measuring,))
    monkeypatch.setitem(results.ACCOUNTS, "measured", OfMeasure)


def bar(length=6.0):
    return cgfem.Model(
        {"bar": cgfem.polygon([[0, 0], [length, 0], [length, 2], [0, 2]])},
        cgfem.Material(1000, 0, "stress"),
        [cgfem.Support(on={"side": [0, 1]}, ux=0, uy=0)],
        [cgfem.Load(on={"side": [length, 1]}, traction=[1, 0], name="pull")],
        parameters={"length": length},
        builder=bar,
    )


def test_it_is_in_every_output_for_each_load_case(tmp_path):
    result = cgfem.solve(replace(bar(), cases={"one": {"pull": 1}, "two": {"pull": 2}}))
    result.save(tmp_path)
    saved = json.loads((tmp_path / "results.json").read_text())
    assert [each["measured"]["area"] for each in saved["cases"].values()] == approx([12, 12])
    assert "measure in case one" in str(result)
    assert b'Name="case2_two_slide"' in (tmp_path / "solution.vtu").read_bytes()
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert all(text in page for text in ("Measured area", "The measure, in case two", "A slide"))


def test_a_run_has_not_converged_until_it_has():
    *_, static, first, last = (result_of(bar(), stage) for stage in run.refinements(bar()))
    assert [static.converged, first.converged, last.converged] == [False, False, True]
    assert "lacks the measure" in static.warnings[0]
    assert "not met for the measure" in first.warnings[0]


def test_an_optimisation_reads_it():
    table = {"minimize": "length", "subject_to": "measure >= 9", "variables": {"length": [3, 8]}}
    best = cgfem.optimize(replace(bar(), optimize=table))
    assert best.parameters["length"] == approx(4.5, rel=1e-3)
