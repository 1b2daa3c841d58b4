"""The record of one mesh."""

from dataclasses import dataclass

from cgfem.plain_data import optional, plain


@dataclass(frozen=True)
class Step:
    """One mesh of the adaptive loop. Its errors are relative."""

    dofs: int
    relative: float  # in the energy norm
    seconds: float
    goal: float | None = optional()  # of the goal, if there is one
    recovered: float | None = optional()  # of the recovered field, if the loop stops on it
    points: float | None = optional()  # the worst of the hot spots and probes, with no goal
    heat: float | None = optional()  # the worst of the flux and the temperatures, with no goal

    def to_dict(self) -> dict[str, float]:
        return dict(plain(self))
