"""Loading and unloading in steps, each solved by Newton's method with the consistent tangent.

A backward Euler step minimises a convex energy, so a search along each Newton direction makes the
iteration converge wherever there is a solution. Above the limit load there is none.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from cgfem.arrays import Floats
from cgfem.fem.inelastic.body import PlasticBody
from cgfem.physics.return_mapping import PlasticState, Returned

_MOST_ITERATIONS, _MOST_TRIALS = 30, 40
_SHORTEST_STEP = 0.004  # of the load factor
_RUNAWAY = 1e5  # times the elastic part's work
_FLAT_ENOUGH = 0.4  # the energy's slope along a step, over that at its start


class Equilibrium(NamedTuple):
    factor: float  # on the loads
    u: Floats
    dissipated: float = 0.0  # ∫ strength · equivalent plastic strain dV


@dataclass(eq=False)
class LoadPath:
    """The equilibria so far, from the unloaded part on. `accuracy` is relative, in energy."""

    body: PlasticBody
    accuracy: float
    equilibria: list[Equilibrium] = field(default_factory=list)
    iterations: int = 0

    def __post_init__(self) -> None:
        body, at = self.body, self.body.points
        rest = np.zeros_like(body.load)
        self._state = PlasticState.virgin(len(at.volumes), body.law.size, at.real)
        self.equilibria.append(Equilibrium(0.0, rest))
        forces = self._residual(rest, 1.0, body.law.moduli[at.deviator.kind] * body.initial_strain)
        self._elastic = body.inverse()(forces)
        stress = body.law.moduli[at.deviator.kind] * self._strain(self._elastic, 1.0)
        used = np.linalg.norm(stress, axis=1) / body.law.strengths[at.deviator.kind]
        self.first_yield = 1 / max(float(used[at.real].max()), 1e-300)
        # The energy that the residual is measured by. A free expansion has none but for round-off.
        energy = at.volumes @ np.vecdot(stress, stress / body.law.moduli[at.deviator.kind])
        work = abs(float(np.vdot(body.load, self._elastic)))
        self.least_energy = 1e-14 * float(np.vdot(forces, self._elastic)) + 1e-300
        self.least_stress = 1e3 * np.sqrt(
            self.least_energy * body.law.moduli.max() / at.volumes.sum()
        )
        self._energy = max(energy, work, self.least_energy)

    @property
    def factor(self) -> float:
        return self.equilibria[-1].factor

    @property
    def highest(self) -> int:
        """The equilibrium under the most load."""
        return int(np.argmax([each.factor for each in self.equilibria]))

    def follow(self, factors: Sequence[float]) -> bool:
        """Go to each factor in turn, in halved steps where needed. False if the part gives way."""
        for target in factors:
            step = target - self.factor
            while self.factor != target:
                last = abs(step) >= 0.999 * abs(target - self.factor)
                if not self._step_to(target if last else self.factor + step):
                    step = min(step, target - self.factor, key=abs) / 2
                    if (
                        abs(step)
                        < _SHORTEST_STEP * max(each.factor for each in self.equilibria) + 1e-12
                    ):
                        return False
        return True

    def _step_to(self, factor: float) -> bool:
        body, at = self.body, self.body.points
        if factor == 0 and not self._state.equivalent.any():  # exactly, and not to round-off
            self.equilibria.append(self.equilibria[0])
            return True
        u = self._predicted(factor)
        strain = self._strain(u, factor)
        returned = body.law.return_map(at.deviator.kind, strain, self._state)
        for _ in range(_MOST_ITERATIONS):
            residual = self._residual(u, factor, returned.stress)
            change = body.inverse(returned)(residual)
            self.iterations += 1
            decrement, rate = float(np.vdot(residual, change)), at.deviator.values(change)
            done = decrement <= self.accuracy**2 * self._energy * max(factor, self.factor) ** 2
            share, returned = self._search(strain, rate, change, returned, decrement, done)
            u, strain = u + share * change, strain + share * rate
            if done:
                self._state = state = returned.state
                strengths = np.where(state.equivalent > 0, body.law.strengths[at.deviator.kind], 0)
                dissipated = float(at.volumes @ (strengths * state.equivalent))
                self.equilibria.append(Equilibrium(factor, u, dissipated))
                return True
            if not abs(np.vdot(body.load, u)) <= _RUNAWAY * self._energy:
                return False
        return False

    def _predicted(self, factor: float) -> Floats:
        """Along the last step if the load goes on the same way, and else elastically."""
        here, before = self.equilibria[-1], self.equilibria[-2:][0]
        if (factor - here.factor) * (here.factor - before.factor) <= 0:
            return here.u + (factor - here.factor) * self._elastic
        return here.u + (factor - here.factor) / (here.factor - before.factor) * (here.u - before.u)

    def _search(
        self,
        strain: Floats,
        rate: Floats,
        change: Floats,
        start: Returned,
        fall: float,
        whole: bool,
    ) -> tuple[float, Returned]:
        """A share of the step at which the energy has nearly stopped falling, or all of it."""
        body, at = self.body, self.body.points
        weighted = at.volumes[:, None] * rate
        rise = sum(np.vdot(each.stiffness, each.b.values(change) ** 2) for each in body.springs)
        share, low, high = 1.0, 0.0, 1.0
        for _ in range(_MOST_TRIALS):
            returned = body.law.return_map(at.deviator.kind, strain + share * rate, self._state)
            slope = np.vdot(weighted, returned.stress - start.stress) + share * rise - fall
            if (
                whole
                or slope <= _FLAT_ENOUGH * fall
                and (share == 1 or slope >= -_FLAT_ENOUGH * fall)
            ):
                break
            low, high = (low, share) if slope > 0 else (share, high)
            tried, share = (
                share,
                (low + high) / 2 if low else high * max(fall / (fall + slope), 0.1),
            )
        else:
            share = tried
        return share, returned

    def _strain(self, u: Floats, factor: float) -> Floats:
        return self.body.points.deviator.values(u) + factor * self.body.initial_strain

    def _residual(self, u: Floats, factor: float, stress: Floats) -> Floats:
        at, vector = self.body.points, self.body.linear_residual(u, factor)
        at.deviator.add_forces(-at.volumes[:, None] * stress, vector)
        return vector
