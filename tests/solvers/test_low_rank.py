import numpy as np
import pytest
from known_fields import cylinder

from cgfem.adapt.loop import first_space, job_for
from cgfem.fem.system import assemble
from cgfem.solvers import low_rank
from cgfem.solvers.ndd import factorise_by_dissection
from cgfem.solvers.sparse import assemble_sparse


@pytest.mark.parametrize("decay, is_low", [(0.7, True), (0.87, True), (0.99, False)])
def test_the_complement_is_right_to_round_off_in_every_row(decay, is_low):
    """The rows differ in scale as those of slivers do, and one has no stiffness."""
    e, k, random = 500, 2400, np.random.default_rng(1)
    w = random.normal(size=(k, e)) * decay ** np.arange(e) @ random.normal(size=(e, e))
    scale = 10 ** random.uniform(-8, 8, k)
    w *= (scale / np.linalg.norm(w))[:, None]
    w[7] = 0
    factor, schur = np.hstack([np.eye(e), w.T]), np.diag(scale**2 * w.any(axis=1))
    assert (low_rank._row_basis(factor, schur.diagonal()) is not None) == is_low
    expected = schur - w @ w.T
    low_rank.subtract_update(factor, schur)
    assert abs(np.triu(schur - expected) / scale / scale[:, None]).max() < 1e-15


def test_a_mesh_with_long_separators_is_solved_to_round_off(monkeypatch):
    bases, find = [], low_rank._row_basis
    monkeypatch.setattr(low_rank, "_row_basis", lambda *a: bases.append(find(*a)) or bases[-1])
    monkeypatch.setattr(low_rank, "_SAMPLES", (124, 124))  # so that smaller fronts qualify
    job = job_for(cylinder(), {"order": 5, "level": 7, "grid": [-0.1, -0.1, 20.3]})
    system = assemble(job.problem, first_space(job))
    matrix = assemble_sparse(system.matrix)
    expected = np.ones(system.space.dofs)
    loads = matrix @ expected
    miss = factorise_by_dissection(system.matrix)(loads.reshape(-1, 2)).ravel() - expected
    assert any(basis is not None for basis in bases)
    assert abs(miss @ (matrix @ miss)) < 1e-16 * expected @ loads
