"""The methods on the solution that they bound, against the papers' printed figures."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from cgfem.bounds.equilibration.eespt import eespt
from cgfem.bounds.equilibration.eet import eet, eet_tractions
from cgfem.bounds.equilibration.fer import fer
from cgfem.bounds.equilibration.flux_free import FluxFree, flux_free
from cgfem.bounds.equilibration.neumann import neumann_solver
from cgfem.bounds.equilibration.starfleet import starfleet
from cgfem.bounds.equilibration.stars import rounds
from cgfem.bounds.equilibration.tractions import needed_moments
from cgfem.bounds.residual.spet import spet
from cgfem.bounds.triangulation.triangles import connect
from cgfem.reproduce.catalogue import select
from cgfem.reproduce.findings import Effort
from cgfem.reproduce.problems import clamped_rectangle, sheared_square
from cgfem.reproduce.studies import domain_decomposition as decomposition
from cgfem.reproduce.studies.starfleet import eet_by_starfleet
from cgfem.reproduce.triangle_meshes import estimate, solve_on_triangles
from cgfem.reproduce.variants.dual import dual
from cgfem.reproduce.variants.iterated import Decomposed
from cgfem.reproduce.variants.subdomains import Substructuring

METHODS = "EET", "STARFLEET, distance", "STARFLEET, energy", "SPET"


def test_the_starfleet_papers_tables_are_reproduced():
    tables = select("equilibration")[0].run(Effort.QUICK).tables
    for row in tables["rectangle"].records()[-1], tables["square"].records()[-1]:
        for name in METHODS:
            assert row[name] == approx(row[f"{name}, paper"], rel=0.12)
        assert row["STARFLEET, energy"] < min(row["EET"], row["STARFLEET, distance"])
    assert all(
        r["effectivity"] > 1 for r in tables["every-method"].records() if r["kind"] == "strict"
    )


@pytest.mark.parametrize(
    "degree, widest",
    [
        (1, {eet: 1.8, eespt: 1.8, starfleet: 1.6, spet: 1.6}),
        (2, {eet: 2, eespt: 2, starfleet: 2, spet: 1.1, flux_free: 1.1, fer: 1.2}),
    ],
)
def test_each_method_is_sharp_on_its_own_solution(degree, widest):
    solution = solve_on_triangles(clamped_rectangle(), 4, "equilateral", degree)
    for method, most in widest.items():
        assert 1 < estimate(method(solution.residual)) / solution.error < most, method.__name__


def test_stars_that_choose_their_reactions_are_admissible_and_sharper():
    solution = solve_on_triangles(sheared_square(), 4, "equilateral", 2)
    held = flux_free(solution.residual, solution.clamped)
    assert held.defect < 1e-9
    # By Galerkin orthogonality, a richer solution gains no more energy than the squared error.
    richer = solve_on_triangles(sheared_square(), 12, "halves", 4)
    least = np.sqrt(richer.norm**2 - solution.norm**2)
    assert least < estimate(held) < 0.8 * estimate(flux_free(solution.residual))


@pytest.fixture(scope="module")
def soft():
    return decomposition.solved(decomposition.SOFT, 12)


@pytest.mark.parametrize("optimised", [False, True])
@pytest.mark.parametrize("count", [5, 9, 18, 36])
def test_each_subdomain_is_balanced_alone_and_with_its_neighbours(soft, count, optimised):
    labels = decomposition.subdomains(soft, count)
    cut = Substructuring(soft.residual, labels).separated(optimised)
    whole, triangles = soft.residual.space.triangles, cut.space.triangles
    inner = np.flatnonzero(triangles.across >= 0)
    assert connect(len(labels), inner // 3, triangles.across[inner] // 3).max() + 1 == count
    nodal = needed_moments(cut, cut.edge)[:, :, 0]
    for each in nodal.T:
        assert np.bincount(triangles.vertex.ravel(), each) == approx(0, abs=1e-9)
    faces = np.flatnonzero(triangles.across != whole.across)
    added = (cut.edge - soft.residual.edge)[..., :2]
    assert added[faces] == approx(-added[whole.across[faces]] * (1, -1), abs=1e-12)


def test_the_estimates_from_subdomains_behave_as_printed():
    tables = select("domain-decomposition")[0].run(Effort.QUICK).tables
    for name in "soft", "stiff":
        rows = tables[name].records()
        ratios = [
            row[each] / row[f"{each}, paper"]
            for row in rows
            for each in decomposition.ESTIMATORS
            if row[f"{each}, paper"]
        ]
        # The quick mesh is coarser, which raises them all alike. The figures span a factor of 180.
        assert min(ratios) > 1 and max(ratios) < 2.2 * min(ratios)
    for row in tables["solvers"].records():
        first = tables["soft" if row["contrast"] < 1 else "stiff"].records()[-1]
        assert all(row[each] == approx(first[each], rel=1e-3) for each in decomposition.ESTIMATORS)
    for row in tables["iterations"].records():
        assert row["true error"] < row["eq. 10"] <= row["eq. 11"] * (1 + 1e-9)


@pytest.mark.parametrize("solver", decomposition.SOLVERS)
def test_the_faces_carry_the_solvers_forces_before_it_converges(solver):
    solution = decomposition.solved(1.0, 12)
    decomposed = Decomposed(solution.auxiliary, decomposition.subdomains(solution, 9), solver)
    run, parts = decomposed.start(), decomposed.solver.parts
    run.advance(most=1)
    fields, space = decomposed.fields(run), solution.auxiliary.space
    assert run.best.error > 0.01 * solution.norm
    cut = Substructuring(fields.residual, decomposed.subdomain).separated(True)
    assert eet(cut).defect < 1e-9 * solution.norm

    # The work of g_F on each subdomain's shape functions, away from the support and the load.
    moments = (fields.residual.edge - cut.edge)[..., :2] @ space.nodes.to_edge_modes.T
    ends = space.connectivity[:, [[0, 1], [1, 2], [2, 0]]].reshape(-1, 2)
    forces = np.zeros((9, space.function_count, 2))
    np.add.at(forces, (decomposed.subdomain.repeat(3)[:, None], ends), -moments.swapaxes(1, 2))
    inside = abs(space.positions[parts.copies, 1] - 3) < 2.9
    ours, solvers = forces[parts.owner, parts.copies], run.best.forces.reshape(-1, 2)
    assert ours[inside] == approx(solvers[inside], abs=1e-8)


@pytest.fixture(scope="module")
def quadratic():
    return solve_on_triangles(clamped_rectangle(), 2, "irregular", 2)


def test_rounds_keep_the_order_of_stars_that_share_a_triangle(quadratic):
    triangles = quadratic.residual.space.triangles
    rank = np.random.default_rng(0).random(triangles.vertex.max() + 1)
    turn = np.full(triangles.vertex.size, -1)
    for number, members in enumerate(rounds(triangles, rank)):
        turn[members] = number
    in_order = np.take_along_axis(turn.reshape(-1, 3), rank[triangles.vertex].argsort(axis=1), 1)
    assert turn.min() == 0 and (np.diff(in_order) > 0).all()


def test_accumulation_lies_between_lone_stars_and_the_dual_approach(quadratic):
    residual = quadratic.residual
    stars, rank = FluxFree.of(neumann_solver(residual.space)), np.arange(len(residual.edge))
    plain, best = stars.equilibrate(residual), dual(residual, np.empty(0, int))
    for found in stars.sharpened(residual), stars.accumulate(residual, rank):
        assert max(found.defect, best.defect) < 1e-8 * quadratic.error
        assert quadratic.error < estimate(best) < estimate(found) < estimate(plain)
        # The least stress is orthogonal to every self-stress, and so to this difference.
        apart = estimate(replace(found, stress=found.stress - best.stress))
        assert apart**2 == approx(estimate(found) ** 2 - estimate(best) ** 2, rel=1e-6)


def test_the_global_system_gives_the_classical_eet():
    residual = solve_on_triangles(sheared_square(), 5, "irregular").residual
    assert eet_by_starfleet(residual) == approx(eet_tractions(residual, "J0"), abs=1e-9)


def quick(name):
    tables = select(name)[0].run(Effort.QUICK).tables
    return {key: table.records() for key, table in tables.items()}


def test_flux_free():
    found = quick("flux-free")
    for name in "plate", "dam":
        plain, random, _, worst_first, ours = (row["mean"] for row in found[f"{name}-orders"])
        assert 1 < worst_first < random < plain and ours < random
        first, adapted = found[f"{name}-meshes"]
        assert adapted["error"] < first["error"] * (first["unknowns"] / adapted["unknowns"]) ** 0.5
        for row in first, adapted:
            assert 1 < row["least possible"] < row["accumulated"] < row["effectivity"] < 1.4
        assert found[f"{name}-local"][0]["median"] == approx(1, abs=0.2)


def test_starfleet():
    found = quick("starfleet")
    for row in found["dual"]:
        assert row["true error"] < row["dual, quadratic stress"] < row["dual"] < row["dual, paper"]
        assert row["dual"] < 1.06 * row["true error"]
    lying, (cracked,) = found["thin"][1], found["cracked"]
    assert lying["STARFLEET, distance"] > 3 * lying["STARFLEET, energy"]
    ranked = "true error", "SPET", "STARFLEET, energy", "EET", "STARFLEET, distance"
    assert sorted(ranked, key=cracked.get) == list(ranked)


def test_weight_sensor():
    for row in quick("weight-sensor")["sensor"]:
        assert row["effectivity"] == approx(row["effectivity, paper"], rel=0.15)
        assert 0.4 < row["least local"] < row["effectivity"] < row["largest local"]
