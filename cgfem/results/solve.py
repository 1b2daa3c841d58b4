"""`cgfem.solve`."""

import warnings
from collections.abc import Sequence
from enum import Enum
from typing import Any, Literal

from cgfem.adapt.store import Store
from cgfem.errors import ConvergenceWarning
from cgfem.model.model import Model
from cgfem.results.plane.plastic import PlasticResult
from cgfem.results.plane.result import PlaneResult
from cgfem.results.result import Result
from cgfem.studies.load_cases import Stage
from cgfem.studies.run import last_stage


class _FromCase(Enum):
    """The default of an option that is left out. None asks for the built-in default instead."""

    VALUE = 0

    def __repr__(self) -> str:
        return "<the case's own>"


_OWN: Any = _FromCase.VALUE


def result_of(model: Model, stage: Stage) -> Result:
    """The result after some mesh of a model's analysis."""
    if model.dimension == 3:
        from cgfem.results.solid.result import SolidResult  # a plane run imports nothing of solids

        return SolidResult(model, stage)
    return (PlasticResult if stage.analysis.job.options.plastic else PlaneResult)(model, stage)


def solve(
    model: Model,
    *,
    tolerance: float | None = _OWN,
    goal: str | None = _OWN,
    order: int | None = _OWN,
    bounds: bool | str | Sequence[str] | None = _OWN,
    averaging_radius: float | None = _OWN,
    stop: Literal["fe", "recovered"] | None = _OWN,
    recovery: Literal["spr-cd", "spr-c", "spr", "mls-cd", "average"] | None = _OWN,
    solver: Literal["auto", "ndd", "iterative", "cholmod", "feti", "bdd", "feti-dp"] | None = _OWN,
    subdomains: int | None = _OWN,
    iterations: int | None = _OWN,
    grid: Sequence[float] | None = _OWN,
    level: int | None = _OWN,
    max_dofs: int | None = _OWN,
    limit_load: bool | None = _OWN,
    plastic: bool | None = _OWN,
    modes: int | None = _OWN,
    prestress: bool | None = _OWN,
    buckling: int | None = _OWN,
    store: Store | None = None,
    **unknown: Any,
) -> Result:
    """Solve a model, refining until the estimated error meets the tolerance.

    An option that is left out has the value in the case's `[analysis]` table, or else the default
    below. None asks for that default whatever the case says.

    Args:
        tolerance: The relative error to reach. By default 0.01, which is 1%; 0.02 for a solid.
        goal: What the tolerance applies to: a quantity's name, "max_von_mises", or "energy" for
            the energy norm alone. By default it covers the energy norm, the highest hot spot, the
            highest finite one and every probe.
        order: Of the elements, 1 to 5. By default, the fastest for the tolerance.
        bounds: True, or the names of methods, to bound the error from both sides. False by default.
        averaging_radius: Singular places are ranked by the mean stress within this distance. By
            default, a twentieth of the wall at each.
        stop: Whose error in energy counts: the finite element solution's ("fe", the default), or
            the "recovered" field's.
        recovery: How the stress is recovered. "spr-cd" by default.
        solver: The linear solver. "ndd", nested dissection, by default. For a solid "auto",
            which iterates where that is quicker or the factors would not fit in memory.
        subdomains: About how many, for "feti", "bdd" and "feti-dp". By default, one for every
            10,000 unknowns.
        iterations: The most that those three may take on a mesh. By default they stop when their
            error is a tenth of the mesh's.
        grid: The root cell, as [x0, y0, size]. By default it is placed around the part.
        level: Solve once, on the uniform grid of 2^level cells across the root cell.
        max_dofs: Stop before a mesh would have more unknowns. 3,000,000 by default.
        limit_load: Also find the factor on the loads at which the part collapses, if it is
            perfectly plastic at its `strength`. The other results stay elastic.
        plastic: Let the material yield at its `strength`, with its `hardening`. Every result is
            then the elastoplastic part's, and `unloaded` has those after the loads are taken off.
        modes: How many of the lowest natural frequencies to find. It needs a density.
        prestress: True, for the loads' stress to stiffen or soften those modes.
        buckling: How many of the lowest factors on the loads to find, at which the part buckles.
        store: Lets the analyses of similar designs share their work.

    Bad input raises `InputError`, and a mesh that does not fit in memory `MemoryError`, unless it
    is a solid's and not the first. Then, or if the tolerance is not met, the last mesh's result
    comes with a `ConvergenceWarning`.

    >>> import cgfem
    >>> cgfem.solve(cgfem.load("cylinder"), tolerance=1e-3).converged
    True
    """
    named = {
        "tolerance": tolerance, "goal": goal, "order": order, "bounds": bounds,
        "averaging_radius": averaging_radius, "stop": stop, "recovery": recovery, "solver": solver,
        "grid": grid, "level": level, "max_dofs": max_dofs, "subdomains": subdomains,
        "iterations": iterations, "modes": modes, "prestress": prestress, "buckling": buckling,
        "limit_load": limit_load, "plastic": plastic,
    }  # fmt: skip
    options = {name: value for name, value in named.items() if value is not _OWN} | unknown
    result = result_of(model, last_stage(model, store=store, **options))
    if not result.converged:
        warnings.warn(result.warnings[0], ConvergenceWarning, stacklevel=2)
    return result
