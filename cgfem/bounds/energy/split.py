"""The bound at any iteration of FETI, BDD or FETI-DP, split into the solver's and the mesh's share.

The solver gives a continuous u_D, and a u_N whose stress is in equilibrium on the grid. With
δ = σ(u_N) - σ(u_D), u_D is therefore the exact finite element solution of a *shifted* problem: the
user's, with δ as a prestress. Let u' be that problem's true solution. Then (Parret-Fréaud, Rey,
Gosselet and Rey, eqs. 10 and 11)

    ‖u - u_D‖ ≤ ‖u - u'‖ + ‖u' - u_D‖ ≤ ‖δ‖ + the hypercircle's bound for the shifted problem

and δ, added to an admissible stress of the shifted problem, is admissible for the user's. Both hold
for any δ, so projecting it on the triangles costs no rigour.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cgfem.arrays import Floats
from cgfem.bounds.energy.auxiliary import RELATIVE_ROUND_OFF, AuxiliaryProblem
from cgfem.bounds.energy.hypercircle import Hypercircle, two_sided_bound
from cgfem.bounds.energy.overlay import Stress
from cgfem.bounds.results import Bound, Shares
from cgfem.bounds.triangulation.loads import Loads, piola_transform, project_loads
from cgfem.bounds.triangulation.reference import matmul, mode_count, on_subtriangles
from cgfem.fem.fields import evaluate
from cgfem.mesh.locate import locate
from cgfem.physics.elasticity import STRESS


@dataclass(frozen=True, eq=False)
class ShiftedProblem(AuxiliaryProblem):
    """The auxiliary problem, with δ as a further prestress."""

    @cached_property
    def shift(self) -> Floats:
        """δ over the thickness, as (triangles, 3, modes)."""
        space, state = self.space, self.solution.solver
        assert state and state.jumps
        torn_space, jumps = state.jumps
        points, region = space.map_points(space.tables.points), space.triangles.region
        samples, found = locate(torn_space.mesh, points.reshape(-1, 2))
        own = region[found // points.shape[1]]
        weight = space.physics.thickness[own] * (own == torn_space.mesh.region[samples.element])
        stress = np.zeros((3, points.size // 2))
        stress[:, found] = evaluate(torn_space, jumps, samples)[STRESS] * weight
        by_triangle = stress.reshape(3, len(points), -1).swapaxes(0, 1)
        return matmul(by_triangle, space.tables.project[:, : mode_count(space.degree - 1)])

    @cached_property
    def loads(self) -> Loads:
        loads = project_loads(self.problem, self.space, self.dirichlet)
        piola = piola_transform(self.space, self.space.at_points(self.shift).swapaxes(1, 2))
        return replace(
            loads, prestress=piola if loads.prestress is None else loads.prestress + piola
        )


def split_bound(hypercircle: Hypercircle) -> Bound:
    """The bounds of ‖u - u_D‖ with their two shares, from the shifted problem's hypercircle."""
    shifted, correction = hypercircle.auxiliary, hypercircle.correction
    assert isinstance(shifted, ShiftedProblem)
    shift = on_subtriangles(shifted.shift)
    solver = np.sqrt(replace(correction, stress=shift).energies.sum()) * (1 + RELATIVE_ROUND_OFF)
    shares = Shares(float(solver), hypercircle.bound.upper or 0.0)
    both = Stress(shifted.shift, correction.stress)
    stress = both.on(np.arange(len(shift)), both.mode_count)
    direct = two_sided_bound(shifted, replace(correction, stress=stress))
    return replace(direct, upper=min(direct.upper or 0.0, sum(shares)), shares=shares)
