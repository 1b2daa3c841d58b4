"""The methods on the solution that they bound, against the papers' printed figures."""

import numpy as np
import pytest
from pytest import approx

from cgfem.bounds.equilibration.eespt import eespt
from cgfem.bounds.equilibration.eet import eet
from cgfem.bounds.equilibration.fer import fer
from cgfem.bounds.equilibration.flux_free import flux_free
from cgfem.bounds.equilibration.starfleet import starfleet
from cgfem.bounds.equilibration.tractions import needed_moments
from cgfem.bounds.residual.spet import spet
from cgfem.bounds.triangulation.triangles import connect
from cgfem.reproduce.catalogue import select
from cgfem.reproduce.findings import Effort
from cgfem.reproduce.problems import clamped_rectangle, sheared_square
from cgfem.reproduce.studies import domain_decomposition as decomposition
from cgfem.reproduce.triangle_meshes import estimate, solve_on_triangles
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
