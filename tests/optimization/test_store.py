import numpy as np
import pytest
from pytest import approx

import cgfem
from cgfem.adapt.loop import last_stage
from cgfem.estimate import last_adjoint


def peak(result):
    return result.to_dict()["max_von_mises"]["value"]


def test_a_wandering_hole_keeps_its_accuracy_and_the_mesh_stays_bounded():
    model, store, dofs = cgfem.load("kirsch", a=0.3), cgfem.Store(megabytes=5), []
    for turn in np.linspace(0, 6, 16):
        design = model.with_parameters(cx=2.5 * np.cos(turn), cy=2.5 * np.sin(turn))
        result = cgfem.solve(design, store=store, goal="max_von_mises")
        assert peak(result) == approx(3, rel=1e-2)
        dofs.append(result.steps[-1].dofs)
    assert max(dofs) < 2.6 * dofs[0]
    store.trim()
    assert 0 < store.cells.nbytes + store.factors.nbytes + store.complements.nbytes <= 5e6


def test_what_did_not_move_is_not_computed_again():
    model, store = cgfem.load("bracket"), cgfem.Store()
    cgfem.solve(model, store=store)
    cells = store.cells.nbytes
    again = cgfem.solve(model.with_parameters(fillet=8.1), store=store)
    assert len(again.steps) == 1
    assert store.cells.nbytes < 1.4 * cells


def strip(x=24.0, radius=0.5, pull=1.0):
    """The peak is at the first hole, unless the last one grows."""
    curves = {"rim": cgfem.polygon([[0, 0], [28, 0], [28, 4], [0, 4]])}
    holes = [([4, 2.3], 1), ([10, 2], 0.4), ([17, 1.8], 0.5), ([x, 2], radius)]
    curves |= {f"hole{k}": cgfem.circle(*hole) for k, hole in enumerate(holes)}
    ends = cgfem.Load(on=[{"near": [0, 2]}, {"near": [28, 2]}], pressure=-pull)
    return cgfem.Model(curves, cgfem.Material(1000, 0.3, "stress"), loads=[ends])


@pytest.mark.parametrize(
    "change, least, most",
    [({"x": 24.1}, 0.01, 0.7), ({"radius": 1.6}, 0.9, 1), ({"pull": 2}, 0.9, 1), ({}, 0, 0)],
    ids=["a distant hole moves", "the peak moves", "the load changes", "nothing changes"],
)
def test_an_adjoint_is_recovered_only_where_it_has_changed(monkeypatch, change, least, most):
    store, counts, recover = cgfem.Store(), [0], last_adjoint.recover_within
    last_stage(strip(), store=store)
    forgetful = store.branch()
    forgetful.adjoint = None
    monkeypatch.setattr(
        last_adjoint, "recover_within", lambda *a: counts.append(len(a[3])) or recover(*a)
    )
    kept, anew = (last_stage(strip(**change), store=each) for each in (store, forgetful))
    assert least <= max(counts) / len(kept.analysis.space.mesh) <= most
    found, true = (each.criterion.pollution for each in (kept, anew))
    assert found.largest == approx(true.largest, rel=0.01)
    assert found.by_element == approx(true.by_element, abs=1e-3 * true.largest)


def test_a_part_may_outgrow_the_root_cell_shrink_or_be_another_part():
    model, store = cgfem.load("kirsch"), cgfem.Store()
    for design in (model, model.with_parameters(w=9), model.with_parameters(a=1e-3, w=4e-3)):
        assert peak(cgfem.solve(design, store=store, goal="max_von_mises")) == approx(3, rel=1e-2)
    other = cgfem.load("cylinder")
    shared, alone = (cgfem.solve(other, store=each).to_dict() for each in (store, None))
    assert shared["strain_energy"] == approx(alone["strain_energy"], rel=1e-4)


def test_a_branch_leaves_its_store_as_it_was():
    model, store = cgfem.load("kirsch"), cgfem.Store()
    cgfem.solve(model, store=store)
    before = repr(store)
    cgfem.solve(model.with_parameters(cx=1), store=store.branch())
    assert repr(store) == before


def test_a_store_must_be_one():
    with pytest.raises(cgfem.InputError, match="cgfem.Store"):
        cgfem.solve(cgfem.load("kirsch"), store={})
    with pytest.raises(cgfem.InputError, match="megabytes"):
        cgfem.Store(0)
