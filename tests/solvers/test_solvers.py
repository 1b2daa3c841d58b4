import sys

import pytest
from known_fields import cylinder
from pytest import approx
from scipy.sparse.linalg import splu

import cgfem
from cgfem import Load, Material, Model, Region, polygon
from cgfem.fem.factorisation import conjugate_gradients
from cgfem.fem.loading import load_vector
from cgfem.fem.system import assemble
from cgfem.solvers.ndd import FrontCaches, factorise_by_dissection
from cgfem.solvers.sparse import assemble_sparse
from cgfem.studies.run import last_stage


def system_of(model, **options):
    solution = last_stage(model, **options).analysis.solution
    return assemble(model.problem, solution.space), solution


@pytest.mark.parametrize("threads", [1, 2, 3])
@pytest.mark.parametrize(
    "name, options",
    [
        ("flywheel", {"order": 3}),
        ("cylinder", {"order": 2, "level": 6}),
        ("cylinder", {"order": 3}),  # small enough to need no plan
    ],
)
def test_dissection_agrees_with_superlu(name, options, threads, monkeypatch):
    monkeypatch.setenv("CGFEM_THREADS", str(threads))
    system, solution = system_of(cgfem.load(name), **options)
    loads = load_vector(system.space, solution.loading)
    matrix = assemble_sparse(system.matrix).tocsc()
    expected = splu(matrix, "MMD_AT_PLUS_A", 0, options={"SymmetricMode": True}).solve(
        loads.ravel()
    )
    miss = factorise_by_dissection(system.matrix)(loads).ravel() - expected
    assert abs(miss @ (matrix @ miss)) < 1e-12 * expected @ loads.ravel()


def test_equal_subtrees_are_factored_once():
    system, _ = system_of(cylinder(), order=1, level=7)
    assert factorise_by_dissection(system.matrix).factored < 0.1 * len(system.space.mesh)


def test_factors_are_kept_where_a_refinement_changes_nothing():
    model, caches = cgfem.load("bracket"), FrontCaches()
    coarse, solution = system_of(model, order=2, tolerance=0.02)
    fine, solution = system_of(model, order=2, tolerance=0.018)
    factorise_by_dissection(coarse.matrix, caches)
    reused, fresh = (
        factorise_by_dissection(fine.matrix, caches),
        factorise_by_dissection(fine.matrix),
    )
    assert reused.factored < 0.6 * fresh.factored
    loads = load_vector(fine.space, solution.loading)
    assert reused(loads).ravel() @ loads.ravel() == approx(
        fresh(loads).ravel() @ loads.ravel(), rel=1e-11
    )
    assert factorise_by_dissection(fine.matrix, caches).factored <= 1


@pytest.mark.parametrize("solver", ["cholmod", "iterative"])
@pytest.mark.parametrize("name, order", [("bracket", 3), ("kirsch", 1), ("l_shape", 5)])
def test_the_other_solvers_give_the_same_answer(name, order, solver):
    if solver == "cholmod":
        pytest.importorskip("sksparse")
    ours, other = (
        cgfem.solve(cgfem.load(name), order=order, solver=s).to_dict() for s in ("ndd", solver)
    )
    assert other["strain_energy"] == approx(ours["strain_energy"], rel=1e-7)


def test_a_missing_cholmod_says_how_to_get_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "sksparse", None)
    with pytest.raises(cgfem.InputError, match="libsuitesparse-dev"):
        cgfem.solve(cylinder(), solver="cholmod")


def test_iterations_stay_flat_and_the_projected_start_saves_some():
    counts, previous = [], None
    for level in (5, 7):
        system, solution = system_of(cylinder(), order=2, level=level)
        for start in (None, previous):
            inverse = conjugate_gradients(system, start)
            inverse(load_vector(system.space, solution.loading))
            counts += inverse.iterations
        previous = solution
    assert counts[2] <= counts[0] + 3 < 20
    assert counts[3] < counts[2]


def iterations_on(model, **options):
    """The count of iterations, once the answer is checked against the direct solver's."""
    system, solution = system_of(model, **options)
    loads, inverse = load_vector(system.space, solution.loading), conjugate_gradients(system, None)
    expected = factorise_by_dissection(system.matrix)(loads).ravel()
    miss = inverse(loads).ravel() - expected
    assert abs(miss @ (inverse.matrix @ miss)) < 1e-12 * expected @ loads.ravel()
    return inverse.iterations[0]


@pytest.mark.parametrize("order", [4, 5])
def test_high_orders_take_few_iterations(order):
    assert iterations_on(cylinder(), order=order, level=4) <= 15


@pytest.mark.parametrize("contrast", [1e-5, 1e5])
def test_high_contrast_takes_few_iterations(contrast):
    """The mesh is graded towards the corners of the inclusion."""
    core = polygon([[0.17, 0.16], [0.39, 0.16], [0.39, 0.38], [0.17, 0.38]], interface=True)
    model = Model(
        {"edge": polygon([[0, 0], [1, 0], [1, 1], [0, 1]]), "core": core},
        Material(1000, 0.3, "stress"),
        loads=[Load(on="edge", stress=[0, 1, 1])],
        regions=[Region(at=[0.3, 0.3], young=1000 * contrast)],
    )
    assert iterations_on(model, order=3, tolerance=0.005, goal="energy") <= 15
