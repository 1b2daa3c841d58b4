"""The quick versions of the thesis's studies, and what they are built from."""

import numpy as np
import pytest

import cgfem
from cgfem.fem.system import assemble
from cgfem.reproduce.catalogue import select
from cgfem.reproduce.findings import Effort
from cgfem.reproduce.meshes import adapted, uniform, uniform_space
from cgfem.reproduce.problems import example, problem
from cgfem.reproduce.studies.quantities import GOALS, exact_value
from cgfem.reproduce.truth import Truth
from cgfem.reproduce.variants.multipliers import solve_with_plain_multipliers
from cgfem.reproduce.variants.orderings import ORDERINGS, factorise_in_order
from cgfem.reproduce.variants.strategies import Strategy, evolve
from cgfem.solvers.sparse import assemble_sparse
from cgfem.studies.run import job_for


def tables(name):
    (study,) = select(name)
    return {key: table.records() for key, table in study.run(Effort.QUICK).tables.items()}


@pytest.mark.parametrize(
    "number, energy", [("1a", 32068.3760683761), ("1b", 70010.9890109890), ("3", 0.00265091271524)]
)
def test_the_true_error_is_the_energy_that_the_solution_misses(number, energy):
    (analysis,) = uniform(problem(number), 1, [5])
    truth, missed = Truth.of(analysis), 2 * energy - analysis.solution.energies.sum()
    assert truth.norm**2 == pytest.approx(2 * energy, rel=1e-3 if number == "3" else 1e-7)
    assert truth.error == pytest.approx(np.sqrt(missed), rel=0.02)


def test_the_exact_quantities_are_those_that_the_thesis_prints():
    values = [exact_value(goal, problem(goal.number[0])) for goal in GOALS]
    assert values == pytest.approx([2.42666666667e-3, 0.002238239291713, 1 / 15, 1, 1], rel=1e-9)


@pytest.mark.parametrize("order, unknowns, within", [(1, 10_500, 0.01), (2, 7200, 0.05)])
@pytest.mark.parametrize("number", ["1a", "1b", "2"])
def test_the_estimate_is_as_sharp_as_the_thesis(number, order, unknowns, within):
    (analysis,) = adapted(problem(number), order, [unknowns])
    assert analysis.space.dofs == pytest.approx(unknowns, rel=0.05)
    assert analysis.estimate / Truth.of(analysis).error == pytest.approx(1, abs=within)


def test_plain_multipliers_are_the_exact_traction_of_a_uniform_stress():
    corners = [[0, 0], [2, 0.3], [1.8, 1.4], [0.2, 1]]
    curves = {"held": cgfem.line(corners[:2]), "rest": cgfem.line([*corners[1:], corners[0]])}
    model = cgfem.Model(
        curves,
        cgfem.Material(1000, 0, "stress", 2),
        [cgfem.Support(on="held", ux=0, uy=lambda x, y: 3e-3 * y)],
        [cgfem.Load(on="rest", stress=[0, 3, 0])],
    )
    space = uniform_space(job_for(model, {"order": 2}), 3)
    solution = solve_with_plain_multipliers(model.problem, space)
    held = solution.dirichlet.constrained[0]
    assert solution.multipliers.T[held] == pytest.approx(
        space.boundary_quadrature.normals[held] * (0, 3), abs=1e-4
    )


@pytest.mark.parametrize("ordering", ORDERINGS)
def test_each_ordering_solves_the_system(ordering):
    job = job_for(problem("2"), {"order": 1})
    system = assemble(job.problem, uniform_space(job, 4))
    matrix = assemble_sparse(system.matrix).tocsr()
    factors, order = factorise_in_order(system, matrix, ordering)
    loads = matrix @ np.sin(np.arange(len(order)))
    assert matrix[:, order] @ factors.solve(loads[order]) == pytest.approx(loads, abs=1e-6)


def test_cost():
    found = tables("cost")
    _, shared, _, unshared = found["phases"]
    assert 3 * shared["Fronts factored"] < unshared["Fronts factored"]
    sizes = [found["orderings"][-1][f"Entries, {name}"] for name in ORDERINGS]
    assert sizes == sorted(sizes, reverse=True)
    row = found["iterations"][2]
    assert row["Unknowns"] == row["Thesis: unknowns"]
    assert max(row["From the solution"], row["From the recovered field"]) < row["From zero"]
    assert [each["Solving from the solution"] for each in found["projection"]] == [
        each["From the solution"] for each in found["iterations"][:3]
    ]


def test_boundaries():
    found = tables("boundaries")
    error = {
        row["Elements and boundary"]: row["True relative error"] for row in found["boundaries"]
    }
    assert error["Q4, linear"] == pytest.approx(error["Q4, exact"], rel=0.03)
    assert error["Q8, quadratic"] == pytest.approx(error["Q8, exact"], rel=0.01)
    assert error["Q8, linear"] > 2 * error["Q8, exact"]
    for row in found["multipliers"]:
        assert 0.9 < row["Error in energy, plain"] / row["Error in energy, stabilised"] < 5


def test_effectivity():
    found = tables("effectivity")
    for row in found["adapted"]:
        assert row["Unknowns"] == pytest.approx(row["Thesis: unknowns"], rel=0.1)
        assert row["Effectivity"] == pytest.approx(1, abs=0.2)
    for row in found["uniform"][1::2]:
        assert row["Rate"] == pytest.approx(row["Rate in the limit"], rel=0.25)


def test_recoveries():
    q4 = {row["Recovery"]: row for row in tables("recoveries")["adapted"][:5]}
    for figure in "Mean of |D|", "Spread of D", "Error of the recovered stress":
        assert q4["spr-cd"][figure] < q4["spr"][figure] < q4["average"][figure]


def test_quantities():
    for rows in tables("quantities").values():
        assert abs(rows[1]["True error"]) < abs(rows[0]["True error"])
        assert abs(rows[1]["Index"]) < 0.3


def test_recovered_error():
    found = tables("recovered-error")
    assert all(0.5 < row["Effectivity of E3"] < 1.6 for row in found["effectivity"])
    for row in found["maps"]:
        assert 0.5 < row["E3: correlation"] < row["error.recovered: correlation"]
    assert all(row["True error"] < row["Tolerance"] for row in found["stopping"])
    assert all(
        r["True error, recovered"] < 1.2 * r["Thesis: tolerance met"] for r in found["alike"]
    )


def test_optimisation():
    *evolved, descended = tables("optimisation")["pipe"]
    assert descended["Area"] == pytest.approx(69.787, rel=0.01)
    for row in evolved:
        assert descended["Area"] < row["Area"] and row["True peak over the limit"] < 1.1


def test_the_dams_tolerance_falls_from_generation_to_generation(monkeypatch):
    monkeypatch.setattr("cgfem.reproduce.variants.strategies.FALLING_GENERATIONS", 2)
    run = evolve(example("dam_gallery"), Strategy("fe", 1, 0.05, 0.2), 5, 4, level=4)
    generations, errors = np.array(run.generations), np.array(run.errors)
    assert (errors < np.array([0.2, 0.125, 0.05, 0.05])[generations]).all()
    assert errors[generations == 0].min() > errors[generations >= 2].max()
