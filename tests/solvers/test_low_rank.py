import pickle

import numpy as np
import pytest
from known_fields import cylinder

from cgfem.adapt.first_mesh import first_space
from cgfem.fem.system import assemble
from cgfem.solvers import low_rank
from cgfem.solvers.ndd import factorise_by_dissection
from cgfem.solvers.sparse import assemble_sparse
from cgfem.studies.run import job_for


@pytest.mark.parametrize("decay, is_thin", [(0.7, True), (0.87, True), (0.99, False)])
def test_a_front_is_right_to_round_off_in_every_row(decay, is_thin):
    """The unknowns differ in scale as those of slivers do."""
    e, k, random = 600, 700, np.random.default_rng(1)
    pivots = np.eye(e) + np.tril(random.normal(size=(e, e))) / e
    b = random.normal(size=(k, e)) * decay ** np.arange(e) @ random.normal(size=(e, e))
    b /= 2 * np.linalg.norm(b)
    w = np.linalg.solve(pivots, b.T).T
    own, passed = 10 ** random.uniform(-8, 8, (e, 1)), 10 ** random.uniform(-8, 8, (k, 1))
    front = np.vstack([own * pivots, passed * b * own.T]).T.copy()
    schur, room = np.diag(passed[:, 0] ** 2), np.empty(front.size + 1)

    low_rank.finish_front(front, schur, room)
    assert abs(np.triu(schur / passed / passed.T - np.eye(k) + w @ w.T)).max() < 1e-14
    thin = low_rank.ThinFactor.within(room, e, k)
    assert (len(thin.inner) > 0) == is_thin
    found = thin.outer.T @ thin.inner if is_thin else room[:-1].reshape(e, -1)[:, e:].T
    assert abs(found / passed - w).max() < 1e-14


@pytest.mark.parametrize("samples, any_thin", [((40, 200), True), ((10, 20), False)])
def test_a_mesh_with_large_fronts_is_solved_to_round_off(samples, any_thin, monkeypatch):
    monkeypatch.setattr(low_rank, "_LEAST_SIDE", 250)
    monkeypatch.setattr(low_rank, "_SAMPLES", samples)
    job = job_for(cylinder(), {"order": 5, "level": 6, "grid": [-0.1, -0.1, 20.3]})
    system = assemble(job.problem, first_space(job))
    matrix, expected = assemble_sparse(system.matrix), np.ones(system.space.dofs)
    loads, inverse = matrix @ expected, factorise_by_dissection(system.matrix)
    assert any(is_thin for _, is_thin in inverse._steps) == any_thin
    for each in (inverse, pickle.loads(pickle.dumps(inverse))):
        miss = each(loads.reshape(-1, 2)).ravel() - expected
        assert abs(miss @ (matrix @ miss)) < 1e-14 * expected @ loads
