import numpy as np
import pytest
from pytest import approx

import cgfem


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
