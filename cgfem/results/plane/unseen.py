"""A warning where a part may buckle first in a way that its plane or round model cannot show."""

from collections.abc import Iterator

import numpy as np

from cgfem.estimate.plane.unseen_buckling import unseen_factor
from cgfem.results.phrases import MAY_BUCKLE
from cgfem.results.records import Safety
from cgfem.studies.eigen.buckling import Factors
from cgfem.studies.load_cases import Stage

_ONE_END = 4.0  # a strut that is held at one end has a quarter of a pinned one's load


def unseen_buckling(stage: Stage, safety: Safety | None) -> Iterator[str]:
    analysis = stage.analysis
    seen = [each for each in stage.further.values() if isinstance(each, Factors)]
    if not (safety or seen) or analysis.norm == np.inf:
        return
    limits = [max(safety.value, 1)] if safety else []
    limit = min([*limits, *(value for each in seen for value in each.values)], default=np.inf)
    factor = unseen_factor(analysis.job.problem, analysis.solution, _ONE_END * limit)
    if not factor < _ONE_END * limit:
        return
    if analysis.job.problem.depth.revolved:
        yield (
            f"The part is slender and in compression, so {MAY_BUCKLE} in a shape that is not "
            f"round: as a pinned column or a long tube, at roughly {factor:.2g} times the loads. "
            "How it is held can change that many times over. To find out, make it a solid, with "
            "revolve = 360 in [solid], and set buckling = 1."
        )
    else:
        yield (
            f"The plate is thin and in compression, so {MAY_BUCKLE} out of its plane: with "
            f"nothing to hold it there, at roughly {factor:.2g} times the loads, or a quarter of "
            "that if it stands on one end. To find out, make it a solid, with extrude = its "
            "thickness in [solid], and set buckling = 1."
        )
