"""For tests that look behind a result, at the finite element solution."""

from cgfem.results.solve import result_of
from cgfem.studies.run import last_stage


def solved(model, **options):
    """What `cgfem.solve` returns, with the last mesh's `analysis` as one more attribute."""
    stage = last_stage(model, **options)
    result = result_of(model, stage)
    result.analysis = stage.analysis
    return result
