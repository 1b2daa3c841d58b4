"""A solid's structure, factored or solved iteratively, whichever is quicker and fits in memory."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from cgfem.arrays import Flags, Floats, sums_by
from cgfem.fem.solution import Solution
from cgfem.fem.space import Space
from cgfem.fem.structure import Structure
from cgfem.fem.system import System
from cgfem.memory import fits, require
from cgfem.solvers.ndd import FrontCaches, Plan
from cgfem.solvers.schwarz import Schwarz, choose_patches, restricted
from cgfem.solvers.two_level import TOLERANCE, TwoLevel, is_sooner_factored

_ROUGH = 1e-2  # in the energy norm
_MOST_ERROR = 1e-4  # of the strain energy's norm, before the solution is refined
_THIN = 0.5  # of a cell. In a thinner wall, order 1 is too stiff in bending to be a coarse level
_FULL = 0.5  # of a cell. An element with less material is a patch, even if others cover it


@dataclass(frozen=True, eq=False)
class IteratedStructure(Structure):
    inverse: TwoLevel

    def roughly(self) -> Structure:
        if self.system.dirichlet.mean_constraints:  # whose responses cancel most of the loads'
            return self
        return Structure(self.system, partial(self.inverse, tolerance=_ROUGH))

    def _finished(self, applied: Floats, solution: Solution) -> Solution:
        """The tolerance is relative to fᵀ u, which a moved support makes far more than ‖u‖²."""
        if self.inverse.cycle and (energy := solution.energies.sum()):
            work = np.vdot(self._with_supports(solution.loading, applied), solution.coefficients)
            error = TOLERANCE * float(np.sqrt(abs(work) / energy))
            if error > _MOST_ERROR or self.system.dirichlet.mean_constraints:
                solution = self._refined(applied, solution)
            else:
                solution = replace(solution, round_off=error)
        return super()._finished(applied, solution)


def solid_structure(
    system: System, caches: FrontCaches | None, may_factor: bool, reserve: float
) -> Structure:
    """By the two-level iteration, unless it `may_factor` and that is quicker.

    The choice leaves `reserve` bytes of memory free if it can.
    """
    matrix, space = system.matrix, system.space
    direct = Plan.of(matrix, caches) if may_factor else None
    if direct and is_sooner_factored(direct) and fits(direct.nbytes + reserve):
        return Structure(system, direct.run()[0])
    corners = np.arange(space.function_count) < len(space.vertices)
    for coarse in corners | _in_thin_walls(space), corners:
        plan = Plan.of(restricted(matrix, coarse))
        if direct and is_sooner_factored(direct, plan) and fits(direct.nbytes + reserve):
            return Structure(system, direct.run()[0])
        patches = choose_patches(matrix, _delicate(system), coarse)
        nbytes = plan.nbytes + 8.0 * patches.factor_sizes(matrix.components).sum()
        if fits(nbytes + reserve):
            break
    require(nbytes, f"iterating on {matrix.dofs:,} unknowns")
    cycle = Schwarz.of(matrix, patches, coarse, plan.run()[0])
    return IteratedStructure(system, TwoLevel(cycle, plan.solve_seconds, direct, reserve))


def _delicate(system: System) -> Flags:
    """The blocks of supports and interfaces, and of elements with little material."""
    place, places = system.matrix.place, system.space.mesh.places
    # At each place the elements' own blocks come first.
    own = place.searchsorted(places) + np.arange(len(places)) - places.searchsorted(places)
    delicate = np.ones(len(place), np.bool_)
    delicate[own] = system.space.cell_quadrature.volume_fraction < _FULL
    return delicate


def _in_thin_walls(space: Space) -> Flags:
    """The functions of the elements that have little material around every corner."""
    corners, found = space.corners, np.zeros(space.function_count, np.bool_)
    cells = sums_by(corners.ravel(), space.cell_quadrature.volume_fraction.repeat(8))
    found[space.connectivity[cells[corners].max(axis=1) < 4 * _THIN]] = True
    return found
