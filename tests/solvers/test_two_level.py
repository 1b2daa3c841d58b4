"""A solid's iterative solver against its direct one, the choice between them, and its failures."""

import importlib.util

import numpy as np
import pytest
from pytest import approx

import cgfem
from cgfem import Heat, Load, Material, Model, Region, Support, circle, extrude, memory
from cgfem.adapt import loop
from cgfem.adapt.first_mesh import first_space
from cgfem.fem.factorisation import factorise
from cgfem.fem.iterated import IteratedStructure
from cgfem.fem.loading import sample_loading
from cgfem.fem.system import assemble
from cgfem.solvers import schwarz, two_level
from cgfem.solvers.ndd import Plan
from cgfem.solvers.sparse import assemble_sparse
from cgfem.studies.run import job_for

CLAMP = Support(on="left", ux=0, uy=0, uz=0)
PUSH = Load(on="right", force=[1, 2, 3])


def bar(length=40, width=17, depth=11, poisson=0.3, supports=(CLAMP,), loads=(PUSH,), **more):
    """With a hole, so that its cut cells are of every size."""
    corners = [[0, 0], [length, 0], [length, width], [0, width]]
    curves = {
        "left": cgfem.line([corners[3], corners[0]]),
        "right": cgfem.line(corners[1:3]),
        "bottom": cgfem.line(corners[:2]),
        "top": cgfem.line(corners[2:]),
        "hole": circle([0.4 * length, width / 2], width / 4, interface="regions" in more),
    }
    material = Material(2e5, poisson, conductivity=3, expansion=1e-5)
    return Model(extrude(curves, depth), material, supports, loads, **more)


def assembled(model, **options):
    job = job_for(model, {"level": 3} | options)
    system = assemble(job.problem, first_space(job))
    return system, sample_loading(job.problem, system.space, system.dirichlet)


def distance(solution, exact):
    return np.sqrt(exact.space.energy(solution.stress - exact.stress).sum() / exact.energies.sum())


POINTS = [
    Support(at=[0, 8, 5], ux=0, uy=0, uz=0),
    Support(at=[40, 8, 5], uy=0, uz=0),
    Support(at=[30, 0, 5], uz=0),
]
CASES = {
    "bulky": ({}, {}, 14),
    "second order": ({}, {"order": 2}, 14),
    "fourth order": ({}, {"order": 4}, 16),
    "slivers": ({"width": 15.001, "depth": 10.00001}, {"grid": [0, 0, 0, 40]}, 14),
    "a thin sheet": ({"depth": 0.2}, {}, 3),
    "nearly incompressible": ({"poisson": 0.49}, {}, 45),
    "a moved support": ({"supports": [Support(on="left", ux=0.01, uy=0, uz=0)]}, {}, 24),
    "point supports": ({"supports": POINTS}, {}, 20),
    "a free expansion": ({"supports": [], "loads": [Load(temperature=100)]}, {}, 20),
    "a stiff inclusion": ({"regions": [Region(at=[16, 8, 5], young=2e10)]}, {}, 40),
    "a soft inclusion": ({"regions": [Region(at=[16, 8, 5], young=2)]}, {}, 40),
    "soft springs": ({"supports": [Support(on="left", ux=0, uy=0, uz=0, stiffness=1)]}, {}, 24),
    "floating": ({"supports": [], "loads": [Load(on="hole", pressure=1)]}, {}, 14),
}


@pytest.mark.parametrize("name", CASES)
def test_it_agrees_with_the_direct_solver_in_few_iterations(name):
    shape, options, most = CASES[name]
    system, loading = assembled(bar(**shape), **options)
    structure = factorise(system, "iterative")
    assert distance(structure.solve(loading), factorise(system, "ndd").solve(loading)) < 2e-5
    assert 0 < max(structure.inverse.iterations) <= most


def test_its_stated_error_holds_for_loads_and_for_adjoints():
    system, loading = assembled(bar())
    direct, structure = factorise(system, "ndd"), factorise(system, "iterative")
    solution = structure.solve(loading)
    assert distance(solution, direct.solve(loading)) < solution.round_off < 1e-5
    vector = direct.right_hand_side(loading)[:, ::-1].copy()
    rough = structure.roughly().respond(loading, vector)
    assert 1e-5 < distance(rough, direct.respond(loading, vector)) < 1e-2
    assert not structure.inverse(0 * vector).any()


def test_a_cycle_on_several_threads_is_symmetric_and_returns_its_force(monkeypatch):
    monkeypatch.setenv("CGFEM_THREADS", "3")
    monkeypatch.setattr(schwarz, "_PATCHES_A_THREAD", 10)
    system = assembled(bar(160), level=5, order=2)[0]
    cycle, matrix = factorise(system, "iterative").inverse.cycle, assemble_sparse(system.matrix)
    assert (np.diff(cycle.patches.stages) > 0).tolist() == [True] * 4
    patches, pattern = cycle.patches, abs(matrix).tocsr()
    ends = patches.starts[patches.stages]
    changed = [pattern[3 * patches.functions[ends[k] : ends[k + 1]]].sum(axis=0) for k in range(3)]
    assert np.count_nonzero(changed, axis=0).max() == 1  # no two threads write to one place
    a, b = (matrix @ each for each in np.random.default_rng(0).normal(size=(2, system.matrix.dofs)))
    z, force = cycle(a)
    assert abs(force - matrix @ z).max() < 1e-9 * abs(force).max()
    assert b @ z == approx(a @ cycle(b)[0], rel=1e-6)


def test_a_heated_part_has_the_same_results_by_every_solver():
    model = bar(heat=[Heat(on="left", temperature=0), Heat(on="hole", temperature=0.01)])
    solvers = ["ndd", "iterative"] + ["cholmod"] * bool(importlib.util.find_spec("sksparse"))
    with pytest.warns(cgfem.ConvergenceWarning):
        first, *others = (cgfem.solve(model, level=3, tolerance=0.004, solver=s) for s in solvers)
    for other in others:
        assert other.strain_energy == approx(first.strain_energy, rel=1e-5)
        assert other.max_von_mises.value == approx(first.max_von_mises.value, rel=1e-4)
        assert other.max_displacement.error == approx(first.max_displacement.error, rel=0.03)


def test_the_choice_follows_the_work_and_not_the_unknowns():
    block, sheet = assembled(bar(40, 39, 38), level=4)[0], assembled(bar(40, 39, 0.2), level=6)[0]
    assert sheet.space.dofs > block.space.dofs
    assert isinstance(factorise(block, "auto"), IteratedStructure)
    assert two_level.is_sooner_factored(Plan.of(sheet.matrix), two_level.TOLERANCE)


def test_it_iterates_where_the_factors_do_not_fit(monkeypatch):
    system = assembled(bar(), level=4)[0]
    monkeypatch.setattr(two_level, "_USUAL_CYCLES", 10**6)
    assert not isinstance(factorise(system, "auto"), IteratedStructure)
    monkeypatch.setattr(memory, "available", lambda: 120e6)
    assert isinstance(factorise(system, "auto"), IteratedStructure)


def test_slow_iterations_give_way_to_the_direct_solver(monkeypatch):
    system, loading = assembled(bar(poisson=0.4999))
    monkeypatch.setattr(two_level, "_usual_cycles", lambda tolerance: 1)
    structure = factorise(system, "auto")
    assert distance(structure.solve(loading), factorise(system, "ndd").solve(loading)) < 1e-9
    assert structure.inverse.cycle is None and sum(structure.inverse.iterations) < 30


def test_iterations_that_fail_on_the_first_mesh_are_an_error(monkeypatch):
    monkeypatch.setattr(two_level, "_MOST_ITERATIONS", 2)
    with pytest.raises(cgfem.InputError, match='did not converge.*solver = "ndd"'):
        cgfem.solve(bar(), solver="iterative")


@pytest.mark.parametrize(
    ("module", "name", "value", "words"),
    [
        (two_level, "_MOST_ITERATIONS", 2, "iterative solver did not converge"),
        (memory, "available", lambda: 1e6, "ran out of memory .*needs about .* 1 MB is free"),
    ],
)
def test_a_later_mesh_that_fails_leaves_the_last_result(monkeypatch, module, name, value, words):
    def then_fail(*arguments):
        monkeypatch.setattr(module, name, value)
        return refined(*arguments)

    refined = loop.refined
    monkeypatch.setattr(loop, "refined", then_fail)
    with pytest.warns(cgfem.ConvergenceWarning, match=words):
        result = cgfem.solve(bar(), solver="iterative", tolerance=0.004)
    assert not result.converged and len(result.steps) == 1
