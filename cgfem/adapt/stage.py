"""Where the adaptive loop stands after a mesh."""

from dataclasses import dataclass

from cgfem.adapt.analysis import Analysis
from cgfem.adapt.criteria.criterion import Criterion
from cgfem.adapt.records import Step


@dataclass(frozen=True, eq=False)
class Stage:
    criterion: Criterion
    steps: tuple[Step, ...]  # of this mesh and the coarser ones
    mishap: str | None = None  # what ended the loop before its time, such as "was interrupted"

    @property
    def analysis(self) -> Analysis:
        return self.criterion.analysis
