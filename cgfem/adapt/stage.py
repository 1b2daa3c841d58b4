"""Where the adaptive loop stands after a mesh."""

from dataclasses import dataclass, field

from cgfem.adapt.analysis import Analysis
from cgfem.adapt.criteria.criterion import Criterion
from cgfem.adapt.records import Step


@dataclass(frozen=True, eq=False)
class Stage:
    criterion: Criterion
    steps: tuple[Step, ...]  # of this mesh and the coarser ones
    mishap: str | None = None  # what ended the loop before its time, such as "was interrupted"
    # With load cases, each has a stage on the same mesh, and this one is the governing case's.
    cases: dict[str, "Stage"] = field(default_factory=dict)
    governing: str | None = None
    ranges: dict[str, "Stage"] = field(default_factory=dict)

    @classmethod
    def of_cases(cls, cases: dict[str, "Stage"], ranges: dict[str, "Stage"]) -> "Stage":
        """The least safety factor governs, or else the highest stress, or else temperature."""

        def severity(name: str) -> tuple[float, ...]:
            analysis = cases[name].analysis
            return (
                1 / analysis.weakest.value if analysis.weakest else 0.0,
                analysis.hot_spots.highest.value,
                analysis.heat.highest.value if analysis.heat else 0.0,
            )

        worst = max(cases, key=severity)
        return cls(
            cases[worst].criterion, cases[worst].steps, cases=cases, governing=worst, ranges=ranges
        )

    @property
    def converged(self) -> bool:
        """In every load case and every range."""
        stages = self, *self.cases.values(), *self.ranges.values()
        return all(each.criterion.converged for each in stages)

    @property
    def analysis(self) -> Analysis:
        return self.criterion.analysis
