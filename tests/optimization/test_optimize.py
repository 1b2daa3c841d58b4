import copy
import json
import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from design_cases import BARS, TUBE, posed, tube_area, tube_energy, tube_peak, tube_swell
from pytest import approx
from scipy.optimize import brentq, minimize_scalar

import cgfem
from cgfem.optimization import descent
from cgfem.optimization.search import Search

SMALL = {"gradient": {}, "de": {"population": 8, "generations": 25}}
THINNEST = brentq(lambda b: tube_peak(5, b) - 2.5, 6, 20)
both = pytest.mark.parametrize("method", SMALL)


def optimum(model, method="gradient"):
    best = cgfem.optimize(model, method, **SMALL[method])
    json.dumps(best.to_dict(), allow_nan=False)
    return best


def test_the_thesis_pipe_is_nearly_a_circle():
    best = optimum(cgfem.load("lightest_pipe"))
    assert best.feasible and not best.warnings and best.analyses < 200
    assert best.objective == approx(69.82, rel=3e-3)
    assert cgfem.solve(best.model).to_dict()["max_von_mises"]["value"] <= 2e6
    assert best.parameters["v1"] == approx(10.67, rel=1e-2)


@pytest.mark.parametrize("method, start", [("gradient", 19), ("gradient", 5.6), ("de", 5.6)])
def test_a_stress_limit_is_reached_from_either_side(tmp_path, method, start):
    model = posed(tmp_path, TUBE, "area", "b = [5.5, 20]", "max_von_mises <= 2.5", b=start)
    best = optimum(model, method)
    assert best.feasible
    assert best.parameters["b"] == approx(THINNEST, rel=4e-3)
    assert best.parameters["wall"] == approx(best.parameters["b"] - 5)
    assert best.result.options.goal == "max_von_mises"


def test_a_peak_that_jumps_between_two_places_is_balanced(tmp_path):
    best = optimum(
        posed(tmp_path, BARS, "max_von_mises", "p = [0.2, 4], q = [0.2, 4]", "area <= 24")
    )
    assert best.feasible and best.analyses < 80
    assert [best.parameters[name] for name in "pq"] == approx([1, 3], rel=1e-3)


def test_a_kink_that_the_user_wrote_is_followed(tmp_path):
    model = posed(tmp_path, BARS, "max(1 / p, 3 / q) + area / 96", "p = [0.2, 4], q = [0.2, 7]")
    assert [optimum(model).parameters[name] for name in "pq"] == approx([2, 6], rel=1e-2)


def test_a_quantity_serves_as_a_limit(tmp_path):
    best = optimum(posed(tmp_path, TUBE, "area", "b = [5.5, 20]", "0.008 >= abs(swell)"))
    assert best.feasible
    assert tube_swell(5, best.parameters["b"]) == approx(0.008, rel=2e-3)


@both
def test_a_smooth_minimum_of_several_responses_is_found(tmp_path, method):
    def cost(b):
        return tube_energy(5, b) + tube_swell(5, b) + tube_area(5, b) / 5000

    best = optimum(
        posed(tmp_path, TUBE, "strain_energy + swell + area / 5000", "b = [6, 20]"), method
    )
    true = minimize_scalar(cost, bounds=(6, 20))
    assert best.objective == approx(true.fun, rel=1e-3)
    assert best.parameters["b"] == approx(true.x, rel=2e-2)


def test_variables_end_exactly_on_their_bounds(tmp_path):
    best = optimum(posed(tmp_path, TUBE, "swell", "a = [2.3, 6.1], b = [7.7, 11.3]"))
    assert (best.parameters["a"], best.parameters["b"]) == (2.3, 11.3)
    assert best.objective == approx(tube_swell(2.3, 11.3), rel=2e-3)
    assert "b starts outside its range" in best.warnings[0]


@both
def test_rules_are_kept_without_analysis(tmp_path, method):
    """The start breaks both. One is curved, and the other reads a derived parameter."""
    geometric = "a * b >= 80", "1 <= wall <= 2"
    best = optimum(posed(tmp_path, TUBE, "area", "a = [4, 10], b = [6, 14]", *geometric), method)
    a = (math.sqrt(321) - 1) / 2
    assert best.feasible
    assert best.objective == approx(tube_area(a, a + 1), rel=1e-4 if method == "gradient" else 5e-2)
    for design in best.history:
        a, b = design["parameters"].values()
        keeps = a * b >= 80 - 1e-6 and 1 - 1e-6 <= b - a <= 2 + 1e-6
        assert ("objective" in design) == keeps


@both
def test_impossible_designs_are_recorded_and_passed_by(tmp_path, method):
    """The bars run into each other from p = 5 on."""
    best = optimum(posed(tmp_path, BARS, "strain_energy", "p = [1, 9]"), method)
    assert best.parameters["p"] == approx(5, abs=0.1)
    failed = [design for design in best.history if "error" in design]
    assert failed and all(design["parameters"]["p"] > 4.99 for design in failed)
    assert "'upper'" in failed[0]["error"]
    assert method == "de" or "against impossible designs" in best.warnings[0]


def test_a_start_that_cannot_be_analysed_is_left(tmp_path):
    """Moved into its range, the start has no wall."""
    constraint = "max_von_mises <= 4"
    best = optimum(posed(tmp_path, TUBE, "area", "b = [8, 20]", constraint, a=8, b=7))
    assert "error" in best.history[0]
    assert tube_peak(8, best.parameters["b"]) == approx(4, rel=2e-3)


@both
def test_a_design_that_fails_the_fresh_check_gives_way_to_a_safer_one(
    tmp_path, monkeypatch, method
):
    """The search is made to see a stress 1% too low."""
    honest = Search.run

    def flattering(search, *trials):
        outcomes = copy.deepcopy(honest(search, *trials))
        for outcome in outcomes:
            if "max_von_mises" in outcome["responses"]:
                outcome["responses"]["max_von_mises"] *= 0.99
        return outcomes

    monkeypatch.setattr(Search, "run", flattering)
    best = optimum(posed(tmp_path, TUBE, "area", "b = [8, 11]", "max_von_mises <= 2.5"), method)
    assert best.feasible
    assert 2.45 < tube_peak(5, best.parameters["b"]) < 2.5 * 1.002


@both
@pytest.mark.parametrize("constraint", ["max_von_mises <= 1.5", "b >= 15"])
def test_with_no_feasible_design_the_nearest_is_returned(tmp_path, method, constraint):
    best = optimum(posed(tmp_path, TUBE, "area", "b = [6, 13]", constraint), method)
    assert not best.feasible
    assert best.parameters["b"] == approx(13, rel=1e-2)
    assert "No feasible design" in best.warnings[0] and constraint in best.warnings[0]
    assert "NO feasible design" in repr(best)
    assert method == "de" or best.stopped == "infeasible"


def test_the_start_is_returned_if_the_rules_leave_only_impossible_designs(tmp_path):
    best = optimum(posed(tmp_path, BARS, "area", "p = [1, 9]", "p >= 6"))
    assert not best.feasible and best.parameters["p"] == 2.5


def test_a_case_that_stops_on_the_recovered_field_still_gets_its_peak_right(tmp_path):
    case = TUBE + 'stop = "recovered"\n'
    best = optimum(posed(tmp_path, case, "area", "b = [6, 20]", "max_von_mises <= 2.5"))
    assert best.parameters["b"] == approx(THINNEST, rel=4e-3)


def test_a_singular_peak_is_never_optimised():
    table = {"minimize": "max_von_mises", "variables": {"leg": [1, 2]}}

    def ell(leg):
        outline = [[0, 0], [3, 0], [3, leg], [1, leg], [1, 4], [0, 4]]
        return cgfem.Model(
            {"ell": cgfem.polygon(outline)},
            cgfem.Material(1, 0.3, "stress"),
            [cgfem.Support(on={"near": [0.5, 4]}, ux=0, uy=0)],
            [cgfem.Load(on={"near": [3, 0.5]}, force=[0, -1])],
            parameters={"leg": leg},
            builder=ell,
            optimize=table,
            analysis={"order": 2, "tolerance": 0.1},
        )

    with pytest.raises(cgfem.InputError, match="No design could be analysed.*singular point"):
        cgfem.optimize(ell(1.5))


def test_a_seed_repeats_a_run(tmp_path):
    model = posed(tmp_path, BARS, "strain_energy", "p = [1, 4]")
    runs = [cgfem.optimize(model, "de", seed=s, population=5, generations=2) for s in (1, 1, 2)]
    assert runs[0].history == runs[1].history != runs[2].history
    assert len(runs[0].history) == 10 and "had not settled" in runs[0].warnings[0]


@pytest.mark.parametrize(
    "change, message",
    [
        ({"minimize": None}, "minimize is missing"),
        ({"minimise": "area"}, "Did you mean 'minimize'"),
        ({"maximize": "area"}, "Minimise the negative"),
        ({"minimize": "aera"}, "minimize: .*Did you mean 'area'"),
        ({"minimize": 3}, "an expression in quotes"),
        ({"minimize": "3"}, "the same for every design"),
        ({"minimize": "__import__('os')"}, "no function"),
        ({"variables": {}}, "variables: write them as"),
        ({"variables": {"c": [1, 2]}}, "'c' is not in \\[parameters\\]"),
        ({"variables": {"b": [9, 6]}}, "lower bound first"),
        ({"variables": {"b": 9}}, "list of 2 numbers"),
        ({"variables": {"b": [6, math.inf]}}, "finite"),
        ({"variables": {"a": [1, 5], "b": ["a + 1", 9]}}, "moves with a"),
        ({"subject_to": ["area"]}, "must compare with <= or >="),
        ({"subject_to": ["area == 3"]}, "narrow band"),
        ({"subject_to": ["area =< 3"]}, "must compare"),
        ({"subject_to": ["area <="]}, "subject_to: 'area <=': cannot read"),
        ({"subject_to": ["stress <= 3"]}, "unknown name 'stress'"),
        ({"subject_to": 3}, "must be a list"),
    ],
)
def test_a_bad_table_is_refused(tmp_path, change, message):
    model = posed(tmp_path, TUBE, "area", "b = [6, 13]")
    table = {key: value for key, value in (model.optimize | change).items() if value is not None}
    with pytest.raises(cgfem.InputError, match=rf"^\[optimize\]: .*{message}"):
        cgfem.optimize(replace(model, optimize=table))


@pytest.mark.parametrize(
    "keywords, message",
    [
        ({"method": "newton"}, "method cannot be"),
        ({"workers": 0}, "workers must be"),
        ({"seed": -1}, "seed must be"),
        ({"population": 3}, "at least 5"),
        ({"resume": True}, "needs the checkpoint"),
        ({"tolerence": 0.1}, "Did you mean 'tolerance'"),
        ({"goal": "nothing"}, "no quantity 'nothing'"),
    ],
)
def test_bad_keywords_are_refused(keywords, message):
    with pytest.raises(cgfem.InputError, match=message):
        cgfem.optimize(cgfem.load("fillet"), **keywords)


def test_a_name_with_two_meanings_is_refused(tmp_path):
    model = posed(tmp_path, TUBE.replace("a = 5", "a = 5\narea = 3"), "area", "b = [6, 13]")
    with pytest.raises(cgfem.InputError, match="two meanings"):
        cgfem.optimize(model)


def test_the_search_follows_a_shallow_concave_valley_to_its_end():
    """Damped BFGS once stopped it at 12,021, with the hole still far too small."""
    arm = cgfem.load(Path(__file__).with_name("tapered_arm.toml"), h0=60, h1=40, r=8, xc=120)
    best = optimum(arm)
    assert best.feasible and best.stopped == "optimal"
    assert best.objective < 11_950


def test_a_wrong_hessian_does_not_end_the_search(tmp_path, monkeypatch):
    monkeypatch.setattr(descent, "_updated", lambda hessian, *_: 1e12 * np.eye(len(hessian)))
    best = optimum(
        posed(tmp_path, BARS, "area", "p = [0.2, 4], q = [0.2, 4]", "max_von_mises <= 4")
    )
    assert [best.parameters[name] for name in "pq"] == approx([0.25, 0.75], rel=2e-3)
    assert best.stopped == "optimal" and "KKT" in repr(best)


def test_an_objective_that_is_zero_at_its_least_is_optimal(tmp_path):
    best = optimum(posed(tmp_path, BARS, "(area - 20)^2", "p = [0.2, 4]"))
    assert best.parameters["p"] == approx(20 / 6 - 1.2, rel=1e-3) and best.stopped == "optimal"


def test_a_search_that_ends_on_a_slope_says_so(tmp_path, monkeypatch):
    """The area jumps up below p = 2."""
    model = posed(tmp_path, BARS, "area", "p = [1, 4]")

    def builder(p, q):
        return model.with_parameters(p=p, q=q + 2 * (p < 2))

    best = optimum(replace(model, builder=builder))
    assert best.stopped == "stalled" and "stalled on a slope" in best.warnings[0]
    monkeypatch.setattr(descent, "_MOST_STEPS", 1)
    assert optimum(model).stopped == "limit"
