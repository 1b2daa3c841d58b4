"""FETI, BDD and FETI-DP give the direct solver's answer, and know their error on the way."""

from dataclasses import replace
from itertools import islice

import meshio
import numpy as np
import pytest
from known_fields import cylinder
from known_fields import true_error as relative_error
from manufactured import manufactured, true_error
from pytest import approx
from solved import solved

import cgfem
from cgfem.adapt.first_mesh import first_space
from cgfem.fem.factorisation import factorise
from cgfem.fem.loading import sample_loading
from cgfem.fem.system import assemble
from cgfem.mesh.locate import locate
from cgfem.results.solve import result_of
from cgfem.solvers.sparse import assemble_sparse
from cgfem.studies.run import job_for, last_stage, study_of

METHODS = ["feti", "bdd", "feti-dp"]
pytestmark = pytest.mark.filterwarnings("ignore::cgfem.ConvergenceWarning")


def decomposed(model, solver, subdomains, **options):
    job = job_for(model, options)
    system = assemble(job.problem, first_space(job))
    loading = sample_loading(job.problem, system.space, system.dirichlet)
    return factorise(system, solver, subdomains=subdomains), loading


@pytest.mark.parametrize("solver", METHODS)
@pytest.mark.parametrize("name", ["cylinder", "bimetal", "cracked_strip"])
def test_every_iterate_is_an_admissible_pair(solver, name):
    """u_D is continuous, λ_N is balanced, u_N carries it, and their distance bounds the error."""
    structure, loading = decomposed(cgfem.load(name), solver, 12, order=2, level=5)
    method, vector = structure.inverse, structure.right_hand_side(loading)
    matrix, exact = assemble_sparse(structure.system.matrix), factorise(structure.system).inverse
    exact, run = exact(vector), structure.start(loading)
    parts, interface = method.parts, method.interface
    loads = parts.condense(vector)[0] + interface.spread @ vector[interface.functions].ravel()
    for k, each in enumerate(islice(method.method.iterates(loads), 6)):
        size = abs(loads).max() + abs(each.forces).max()
        assert abs(interface.jump(each.continuous)).max() <= 1e-7 * abs(each.continuous).max()
        assert abs(interface.assemble(each.forces)).max() <= 1e-7 * size
        assert abs(parts.schur(each.equilibrated) - loads - each.forces).max() <= 1e-7 * size
        run.advance(most=k)
        miss = (run.continuous() - exact).ravel()
        assert np.sqrt(miss @ (matrix @ miss)) <= each.error + 1e-7 * np.sqrt(
            np.vdot(exact, vector)
        )
    miss = (method(vector) - exact).ravel()
    assert abs(miss @ (matrix @ miss)) <= 1e-12 * np.vdot(exact, vector)


@pytest.mark.parametrize("solver", METHODS)
@pytest.mark.parametrize("hair", [1e-9, 1e-2])
def test_a_supported_speck_is_no_hinge(solver, hair):
    """The corner's speck takes its stress from the cell diagonally across from it."""
    w = 1 + hair
    model = cgfem.Model(
        curves={
            "held": cgfem.line([[-w, w], [-w, -w], [w, -w]]),
            "free": cgfem.line([[w, -w], [w, w], [-w, w]]),
        },
        material=cgfem.Material(1000, 0.3, "strain"),
        supports=[cgfem.Support(on="held", ux=0, uy=0)],
        loads=[cgfem.Load(on="free", pressure=1)],
    )
    structure, loading = decomposed(model, solver, 16, order=4, level=5, grid=[-2, -2, 4])
    direct = factorise(structure.system).solve(loading)
    assert structure.solve(loading).energies.sum() == approx(direct.energies.sum(), rel=1e-6)


@pytest.mark.parametrize("solver", METHODS)
def test_iterations_stay_flat_and_equal_subdomains_are_shared(solver):
    counts = []
    for subdomains, level in (8, 5), (128, 7):
        structure, loading = decomposed(cylinder(), solver, subdomains, order=1, level=level)
        run = structure.start(loading)
        run.advance(relative=1e-6)
        counts.append(run.iterations)
    assert counts[1] <= 3 * counts[0]
    assert len(structure.inverse.parts.kinds) < 0.7 * len(structure.inverse.parts)


@pytest.mark.parametrize("solver", METHODS)
def test_it_stops_at_a_tenth_of_the_meshs_error(solver):
    result = solved(cylinder(), solver=solver, subdomains=9, order=2, goal="energy")
    assert result.converged and relative_error(result) <= 0.01
    assert result.error.estimate / 300 < result.error.solver <= result.error.estimate / 10
    assert result.solver.errors[-1] == result.error.solver


def test_too_few_iterations_do_not_converge_and_say_why():
    result = solved(cylinder(), solver="feti", subdomains=16, iterations=1, tolerance=1e-4)
    assert not result.converged and "Raise `iterations` (now 1)" in result.warnings[0]
    assert result.error.exact <= 1.01 * result.error.estimate
    assert abs(result.max_von_mises.value - solved(cylinder()).max_von_mises.value) <= (
        result.max_von_mises.error
    )


def test_one_subdomain_is_the_direct_solver():
    result = solved(cylinder(), solver="bdd", subdomains=1)
    assert (result.solver.iterations, result.error.solver) == (0, 0)
    assert result.strain_energy == approx(solved(cylinder()).strain_energy, rel=1e-10)


@pytest.mark.parametrize("seed", range(200, 209))
def test_the_bounds_are_strict_at_any_iteration(seed):
    model, options, _ = manufactured(seed)
    options |= {"solver": METHODS[seed % 3], "subdomains": 8, "level": 3, "order": 1 + seed % 2}
    for iterations in 1, None:
        result = solved(
            replace(model, quantities={}), bounds=True, iterations=iterations, **options
        )
        error, true = result.error, true_error(result)
        assert error.guaranteed
        assert error.lower <= true <= error.upper <= error.upper_solver + error.upper_mesh
    assert error.upper <= 1.5 * true + 1e-6 * np.sqrt(result.strain_energy)


def test_the_meshs_share_hardly_depends_on_the_iteration():
    options = {"solver": "bdd", "subdomains": 16, "order": 2, "level": 4, "bounds": True}
    early, late = (solved(cylinder(), iterations=n, **options).error for n in (3, None))
    assert early.upper_solver > 3 * late.upper_solver
    assert early.upper_mesh < late.upper_mesh + early.upper_solver / 2


def test_a_quantitys_interval_holds():
    model, options, true = manufactured(3)
    result = solved(model, bounds=True, solver="feti-dp", subdomains=4, **options)
    for name, value in true.items():
        assert result.quantities[name].lower <= value <= result.quantities[name].upper


def test_the_outputs_show_the_subdomains(tmp_path):
    result = solved(cylinder(), solver="feti", subdomains=6)
    result.save(tmp_path)
    labels = meshio.read(tmp_path / "solution.vtu").cell_data["subdomain"][0]
    assert len(set(labels)) == result.to_dict()["solver"]["subdomains"]
    assert "The two shares of the error" in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert f"stopped at iteration {result.solver.iterations}" in repr(result)


def test_feti_wins_back_the_digits_that_tiny_subdomains_cost():
    model = cgfem.load("bimetal")
    result = solved(model, solver="feti", subdomains=40)
    assert result.strain_energy == approx(solved(model).strain_energy, rel=1e-4)


def test_the_solvers_share_of_a_plus_minus_holds_along_fibres():
    """Against the direct solver on the same mesh."""
    model = cgfem.load("laminate")
    stage = last_stage(model, solver="feti-dp", subdomains=40)
    early, peak = stage.analysis, result_of(model, stage).max_von_mises
    direct = study_of(job_for(model, {"order": early.job.order}), cgfem.Store())
    at, _ = locate(early.space.mesh, np.array([peak.at]))
    off = early.recovered.at(at) - direct.analyses(early.space)[""].recovered.at(at)
    assert 0 < abs(off[2:]).max() <= early.solver_pollution * peak.value
