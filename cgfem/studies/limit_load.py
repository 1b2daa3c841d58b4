"""The limit load of a plane part, a round part or a solid, on meshes refined for its mechanism."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from cgfem.adapt.first_mesh import Discretisation, first_space
from cgfem.adapt.marking import AIM, mark_cells
from cgfem.adapt.options import ENERGY
from cgfem.arrays import Floats, Ints
from cgfem.errors import InputError
from cgfem.estimate.collapse import CollapseEstimator
from cgfem.estimate.surface_limit import (
    SurfaceLimit,
    missed_power,
    surface_limit,
    towards_load_peaks,
)
from cgfem.fem.inelastic.limit import Collapse, LimitProblem, find_collapse, least_smoothed
from cgfem.fem.space import Space
from cgfem.studies.further import Finding, FurtherStudy

RESPONSE = "limit_factor"
_SOLVER_SHARE = 0.1  # of the tolerance
# The true excess of the dissipation is taken to lie between -0.5 and 2.5 times the estimated one.
_SPREAD = 1.5
# A rival mechanism, on cells that were never refined, could hide behind its own error. So the flow
# a little below collapse, in which rivals still take part, must have errors within this share of
# the tolerance too.
_RIVALS = 1.0
_MOST_GAIN = 3.0  # in one refinement: the mechanism moves when its cells are split
_PATIENCE, _LEAST_GAIN = 6, 0.8  # meshes, over which the error must fall to this share


@dataclass(frozen=True, eq=False, kw_only=True)
class LimitFinding(Finding):
    """With no `collapse`, no multiple of the loads makes the part flow."""

    collapse: Collapse | None = None
    factor: float = np.inf
    dissipation: Floats | None = None  # (elements,), summing to the upper estimate
    errors: Floats | None = None  # (elements,), summing to the factor's
    surface: SurfaceLimit | None = None  # if the loads crush the surface before the mechanism forms

    @property
    def error(self) -> float:
        return 0.0 if self.errors is None else float(self.errors.sum())

    @property
    def relative(self) -> float:
        return self.error / self.factor

    @property
    def unsettled(self) -> bool:
        return self.collapse is not None and not self.collapse.settled

    @property
    def converged(self) -> bool:
        return super().converged and not self.unsettled

    @property
    def stalled(self) -> bool:
        errors = [step.relative for step in self.steps]
        before, since = errors[:-_PATIENCE], errors[-_PATIENCE:]
        return bool(before) and min(since) > _LEAST_GAIN * min(before)

    @property
    def finished(self) -> bool:
        return super().converged or self.stalled

    def response(self, name: str) -> float:
        if self.collapse is None:
            raise InputError(f"No multiple of the loads collapses the part, so {name} is infinite.")
        return self.factor

    @cached_property
    def smoothed(self) -> float:
        """A number close to the factor, which close designs are compared by."""
        assert self.collapse is not None
        return least_smoothed(self.collapse.mechanism.problem, self.collapse.mechanism)


Solved = tuple[Space, Collapse | None]


class LimitLoad(FurtherStudy[Solved, LimitFinding]):
    key = "limit_load"

    @classmethod
    def asked(cls, job: Discretisation) -> bool:
        if job.options.limit_load and job.problem.strengths is None:
            raise InputError(
                "limit_load needs the material's strength. Add strength to [material]."
            )
        return job.options.limit_load

    @classmethod
    def options_for(cls, response: str) -> dict[str, Any] | None:
        return {"limit_load": True} if response == RESPONSE else None

    def first_space(self) -> Space:
        """Bands and hinges gain nothing from a high order, and no hot spot needs resolving."""
        order = self.options.order or (3 if self.job.grid.dimension == 2 else 2)
        options = replace(self.options, goal=ENERGY, tolerance=0.2)
        job = replace(self.job, order=order, options=options)
        space = first_space(job)
        peaks = towards_load_peaks(job.problem, space)
        return first_space(job, peaks) if len(peaks) else space

    def solve(self, space: Space, coarser: LimitFinding | None) -> Solved:
        return space, find_collapse(self._problem(space), _SOLVER_SHARE * self.options.tolerance)

    def estimate(self, solved: Solved, coarser: LimitFinding | None) -> LimitFinding:
        space, collapse = solved
        nothing = LimitFinding(job=self.job, space=space, steps=coarser.steps if coarser else ())
        if collapse is None:
            return nothing
        mechanism = collapse.mechanism
        estimator = CollapseEstimator(mechanism.problem)
        dissipation, excess, leak = estimator.powers(mechanism)
        elastic = np.isinf(mechanism.problem.law.strengths)[space.mesh.region]
        if dissipation[~elastic].sum() < mechanism.dissipated / 2:  # rigid parts or contacts give
            return nothing
        upper = dissipation.sum() + mechanism.restrained
        leak += upper * missed_power(self.job.problem, space, mechanism.velocity)
        errors = _SPREAD * (excess + leak) + mechanism.restrained * dissipation / upper
        errors = np.maximum(errors, _RIVALS * estimator.roughness(collapse.approach))
        factor, error = float(max(upper - excess.sum(), upper / 2)), float(errors.sum())
        found = replace(
            nothing, collapse=collapse, factor=factor, dissipation=dissipation, errors=errors
        )
        surface = surface_limit(self.job.problem, space)
        if surface.factor >= factor + error:
            return found
        # Only the lower end is then in doubt. What the solver and its rule left needs no margin.
        least = factor - max(error - _SPREAD * (upper - mechanism.carried), 0)
        best = min(factor, surface.factor)
        left = max(
            best - least, surface.factor - best, _SOLVER_SHARE * self.options.tolerance * best
        )
        crushed = surface if surface.factor < mechanism.carried else None
        return replace(found, factor=best, errors=errors * left / error, surface=crushed)

    def mark(self, estimate: LimitFinding, most_cells: float) -> Ints:
        assert estimate.errors is not None
        aim = max(AIM * self.options.tolerance * estimate.factor, estimate.error / _MOST_GAIN)
        return mark_cells(estimate.space.mesh, estimate.errors, 1, aim, most_cells)

    def on_cells_of(self, other: LimitFinding) -> LimitFinding:
        if other.collapse is None:
            return other
        self.job = replace(self.job, grid=other.job.grid, order=other.space.basis.order)
        space = self.job.space_for(other.space.mesh.tree.split)
        if other.surface:
            change = surface_limit(self.job.problem, space).factor / other.surface.factor
            return replace(other, factor=change * other.factor)
        change = least_smoothed(self._problem(space), other.collapse.mechanism) / other.smoothed
        return replace(other, factor=change * other.factor)

    def _problem(self, space: Space) -> LimitProblem:
        return LimitProblem.of(self.job.problem, space, self.job.closures(space))
