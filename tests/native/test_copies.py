"""Nothing that holds raw addresses points into the original's memory after a copy."""

import copy
import pickle

import numpy as np
import pytest

import cgfem
from cgfem.fem.system import assemble
from cgfem.native.content_cache import ContentCache, allocate
from cgfem.solvers.ndd import factorise_by_dissection
from cgfem.solvers.sparse import assemble_sparse
from cgfem.studies.run import last_stage


@pytest.fixture(params=[copy.deepcopy, lambda each: pickle.loads(pickle.dumps(each))])
def duplicate(request):
    return request.param


def spoil(chunks):
    for chunk in chunks:
        chunk.fill(np.nan)


def test_a_store_works_without_its_original(duplicate):
    model, store = cgfem.load("bracket"), cgfem.Store()
    energy = cgfem.solve(model, store=store).to_dict()["strain_energy"]
    other = duplicate(store)
    for shelf in (store.cells, store.factors, store.complements):
        spoil(shelf.chunks)
    again = cgfem.solve(model, store=other).to_dict()
    assert again["strain_energy"] == pytest.approx(energy) and len(again["steps"]) == 1


def test_a_result_keeps_its_numbers(duplicate):
    result = cgfem.solve(cgfem.load("cylinder_goals"))
    assert duplicate(result).to_dict() == result.to_dict()


def test_a_matrix_and_its_factors_move_with_their_memory(duplicate):
    model = cgfem.load("bracket")
    system = assemble(model.problem, last_stage(model).analysis.space)
    inverse = factorise_by_dissection(system.matrix)
    loads = np.random.default_rng(0).random((system.space.function_count, 2))
    matrix, displacements = assemble_sparse(system.matrix), inverse(loads)
    other_system, other_inverse = duplicate((system, inverse))
    spoil(system.matrix.memory + inverse.memory)
    assert np.array_equal(assemble_sparse(other_system.matrix).data, matrix.data)
    assert other_inverse(loads) == pytest.approx(displacements)


def test_a_shallow_copy_of_a_shelf_keeps_the_memory_alive():
    shelf, keys = ContentCache(), np.array([1, 2])
    chunk, addresses = allocate(np.array([4, 4]))
    shelf.add(keys, addresses, chunk)
    other = copy.copy(shelf)
    shelf.trim(0)
    assert other.chunks[0] is chunk and other.find(keys).tolist() == addresses.tolist()
