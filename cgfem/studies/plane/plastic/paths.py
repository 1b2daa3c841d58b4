"""One load case, solved three times on one mesh, so that its errors show as differences.

No recovery is used: that of an elastic stress does not hold where the part yields. The solution is
compared with one of a lower order in the same steps, and that with one in half as many steps.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cgfem.fem.inelastic.body import PlasticBody
from cgfem.fem.inelastic.history import History
from cgfem.fem.inelastic.load_path import LoadPath
from cgfem.fem.space import Space, build_space
from cgfem.model.problem import Problem

_PENALTY = 20.0  # over the tolerance: a support then gives way by far less than that
_SOFTER = 4.0  # in the solution that is compared with, so that the difference shows what it gives
_NEWTON_SHARE = 0.01  # of the tolerance
_BACK_OFF, _MOST_TRIES = 0.97, 8


@dataclass(frozen=True, eq=False)
class Paths:
    """Each goes up to the factor `top`, which is 1 unless the part gives way, and back to 0."""

    best: LoadPath
    lower_order: LoadPath
    longer_steps: LoadPath
    top: float
    steps: int  # from the first yield to `top`

    @classmethod
    def of(
        cls, problem: Problem, space: Space, tolerance: float, steps: int, like: "Paths | None"
    ) -> "Paths":
        """`like` is the same case on a coarser mesh, which shows where short steps are needed."""
        order, penalty, top = space.basis.order, _PENALTY / tolerance, 1.0
        other = build_space(space.mesh, order - 1 or 2, space.physics)
        fine, coarse = (
            PlasticBody(problem, space, penalty),
            PlasticBody(problem, other, penalty / _SOFTER),
        )
        for _ in range(_MOST_TRIES):
            paths = [LoadPath(body, _NEWTON_SHARE * tolerance) for body in (fine, coarse, coarse)]
            up = _factors(paths[0].first_yield, top, steps, like.best if like else None)
            down = np.linspace(top, 0, 1 + 2 * max(steps // 8, 1) if len(up) > 1 else 2)[
                1:
            ].tolist()
            ways = [*up, *down], [*up, *down], [*up[::2], *down[::-2][::-1]]
            # The cheapest goes first, in case the part gives way.
            failed = next(
                (p for p, way in zip(paths[::-1], ways[::-1], strict=True) if not p.follow(way)),
                None,
            )
            if failed is None:
                break
            top = _BACK_OFF * max(each.factor for each in failed.equilibria)
        else:
            return cls._elastic(paths)
        return cls(paths[0], paths[1], paths[2], top, steps)

    @classmethod
    def _elastic(cls, failed: list[LoadPath]) -> "Paths":
        paths = [LoadPath(each.body, each.accuracy) for each in failed]
        top = _BACK_OFF * min(1.0, *(each.first_yield for each in paths))
        for each in paths:
            each.follow([top, 0.0])
        return cls(paths[0], paths[1], paths[2], top, 2)

    @property
    def space(self) -> Space:
        return self.best.body.space

    @property
    def every(self) -> tuple[LoadPath, LoadPath, LoadPath]:
        return self.best, self.lower_order, self.longer_steps

    @cached_property
    def histories(self) -> list[History]:
        return [History(each) for each in self.every]


def _factors(first_yield: float, top: float, steps: int, like: LoadPath | None) -> list[float]:
    """From the first yield to the top, evenly in the sum of the load and the plastic work."""
    if first_yield >= top:
        return [top]
    fine = np.linspace(first_yield, top, 200)
    progress = np.linspace(0, 1, len(fine))
    if like:
        rising = like.equilibria[: like.highest + 1]
        work = np.interp(
            fine, [each.factor for each in rising], [each.dissipated for each in rising]
        )
        progress = progress + (work - work[0]) / (work[-1] - work[0] or 1.0)
    inner = np.interp(np.linspace(0, progress[-1], steps + 1), progress, fine)[:-1]
    return [*inner.tolist(), top]
