"""A solid's structure, factored or solved iteratively, whichever is quicker and fits in memory."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from cgfem.arrays import Flags, Floats, sums_by
from cgfem.fem.loading import Loading
from cgfem.fem.solution import Solution
from cgfem.fem.structure import Structure
from cgfem.fem.system import System
from cgfem.memory import fits, require
from cgfem.solvers.ndd import FrontCaches, Plan
from cgfem.solvers.schwarz import Schwarz, choose_patches, restricted
from cgfem.solvers.two_level import TOLERANCE, TwoLevel, is_sooner_factored

_ROUGH = 1e-2  # in the energy norm
_TIGHT, _TIGHTEST = 1e-10, 1e-16
_MOST_ERROR = 10  # times the aim
_THIN = 0.5  # of a cell. In a thinner wall, order 1 is too stiff in bending to be a coarse level
_SLIVER, _HANGING_SLIVER = 0.05, 0.3  # of a cell
_FULL = 0.5  # of a cell. An element with less material is a patch, even if others cover it


@dataclass(frozen=True, eq=False)
class IteratedStructure(Structure):
    inverse: TwoLevel
    aim: float = TOLERANCE  # for the relative error in the energy norm

    def solve(self, loading: Loading, extra_load: Floats | None = None) -> Solution:
        """The tolerance is relative to fᵀ u. A moved support or a soft spring makes that far more
        than ‖u‖², and then the tolerance is tightened, for this load and all later ones.
        """
        inverse = self.inverse
        if loading.prestress is not None:  # which may cancel all but a little of the stress
            inverse.tolerance = min(inverse.tolerance, _TIGHT)
        solution = super().solve(loading, extra_load)
        if not (inverse.cycle and (energy := solution.rough_energies.sum())):
            return solution
        vector = self.right_hand_side(loading) + (0 if extra_load is None else extra_load)
        work = abs(np.vdot(vector, solution.coefficients))
        error = inverse.tolerance * float(np.sqrt(work / energy))
        if error <= _MOST_ERROR * self.aim:
            return solution.with_round_off(solution.round_off + error)
        if inverse.tolerance <= _TIGHTEST:  # only round-off is left, and the solution has that
            return solution
        inverse.tolerance = max(inverse.tolerance * self.aim / error, _TIGHTEST)
        return self.solve(loading, extra_load)

    def roughly(self) -> Structure:
        if self.system.dirichlet.mean_constraints:
            return self
        tolerance = _ROUGH * self.inverse.tolerance / self.aim
        return Structure(self.system, partial(self.inverse, tolerance=tolerance))


def solid_structure(
    system: System,
    caches: FrontCaches | None,
    may_factor: bool,
    reserve: float,
    aim: float | None = None,
) -> Structure:
    """By the two-level iteration, unless it `may_factor` and that is quicker.

    The choice leaves `reserve` bytes of memory free if it can.
    """
    matrix, space, aim = system.matrix, system.space, aim or TOLERANCE
    direct = Plan.of(matrix, caches) if may_factor else None
    if direct and is_sooner_factored(direct, aim) and fits(direct.nbytes + reserve):
        return Structure(system, direct.run()[0])
    corners = np.arange(space.function_count) < len(space.vertices)
    for coarse in corners | _hard_to_relax(system), corners:
        plan = Plan.of(restricted(matrix, coarse))
        if direct and is_sooner_factored(direct, aim, plan) and fits(direct.nbytes + reserve):
            return Structure(system, direct.run()[0])
        patches = choose_patches(matrix, _delicate(system), coarse)
        nbytes = plan.nbytes + 8.0 * patches.factor_sizes(matrix.components).sum()
        if fits(nbytes + reserve):
            break
    require(nbytes, f"iterating on {matrix.dofs:,} unknowns")
    cycle = Schwarz.of(matrix, patches, coarse, plan.run()[0])
    # The responses to the point supports' forces may cancel most of the response to the loads.
    tolerance = _TIGHT if system.dirichlet.mean_constraints else aim
    inverse = TwoLevel(cycle, tolerance, plan.solve_seconds, direct, reserve)
    return IteratedStructure(system, inverse, aim)


def _delicate(system: System) -> Flags:
    """The blocks of supports and interfaces, and of elements with little material."""
    place, places = system.matrix.place, system.space.mesh.places
    # At each place the elements' own blocks come first.
    own = place.searchsorted(places) + np.arange(len(places)) - places.searchsorted(places)
    delicate = np.ones(len(place), np.bool_)
    delicate[own] = system.space.cell_quadrature.volume_fraction < _FULL
    return delicate


def _hard_to_relax(system: System) -> Flags:
    """The functions that join the coarse level, as order 1 and the patches do them poorly.

    They are those of thin walls, of elements with a penalty, and of slivers, whose nearly dependent
    functions reach beyond any one patch, above all where they hang.
    """
    space, found = system.space, np.zeros(system.space.function_count, np.bool_)
    corners, fraction = space.corners, space.cell_quadrature.volume_fraction
    hard = sums_by(corners.ravel(), fraction.repeat(8))[corners].max(axis=1) < 4 * _THIN
    hard |= fraction < np.where(space.mesh.hanging > 0, _HANGING_SLIVER, _SLIVER)
    for group in system.multipliers:
        hard[group.elements] = True
    found[space.connectivity[hard]] = True
    return found
