"""The solved temperature as a load: prestress(T) = prestress(0) + T · prestress per degree.

The model knows both terms. T comes with each mesh, and `warmed` then puts it in.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from cgfem.arrays import Floats, Ints
from cgfem.model.fields import Field
from cgfem.model.loads import PlacedLoad, loaded, volume_term
from cgfem.model.problem import Problem, RegionFunction
from cgfem.model.statements import Load


class SolvedTemperature(Protocol):
    def __call__(self, points: Floats, elements: Ints | None = None) -> Floats:
        """(n,) at points (n, 2). Without the mesh's elements that hold them, those are sought."""


def expanding(
    unloaded: Problem,
    loads: Sequence[PlacedLoad],
    factors: Sequence[float],
    datum: float,
    on_heat: float,
) -> Problem:
    """Like `loaded`, for a part with heat: at a temperature of 0, with its prestress per degree.

    A load case's factor `on_heat` scales T - datum. So it scales each region's stress-free
    temperature less the datum too, and with those the whole thermal strain.
    """
    if not any(material.expansion for material in unloaded.materials):
        return loaded(unloaded, loads, factors)
    zero, one = (
        volume_term(unloaded.materials, Load(temperature=value), Field(value, "temperature"), None)
        for value in (0.0, 1.0)
    )
    zero = zero._replace(datum=datum + on_heat * (zero.datum - datum))
    cold = loaded(unloaded, [*loads, PlacedLoad("temperature", zero)], [*factors, 1.0])
    degree = PlacedLoad("temperature", one._replace(datum=0 * one.datum))
    return replace(cold, load_count=len(loads), per_degree=loaded(unloaded, [degree], [1.0]))


@dataclass(frozen=True, eq=False)
class _Warmed:
    cold: RegionFunction
    per_degree: RegionFunction
    temperature: SolvedTemperature
    elements: Ints | None = None

    def __call__(self, points: Floats, regions: Ints) -> Floats:
        rise = self.per_degree(points, regions).T * self.temperature(points, self.elements)
        return self.cold(points, regions) + rise.T

    def within(self, elements: Ints) -> "_Warmed":
        return replace(self, elements=elements)


@dataclass(frozen=True, eq=False)
class Change:
    """One load case's prestress less another's. A case without any has None."""

    first: RegionFunction | None
    second: RegionFunction | None

    @classmethod
    def of(cls, first: RegionFunction | None, second: RegionFunction | None) -> "Change | None":
        return cls(first, second) if first or second else None

    def __call__(self, points: Floats, regions: Ints) -> Floats:
        a, b = (
            each(points, regions) if each else np.zeros(()) for each in (self.first, self.second)
        )
        return a - b

    def within(self, elements: Ints) -> "Change":
        return Change(_within(self.first, elements), _within(self.second, elements))


def warmed(problem: Problem, temperature: SolvedTemperature) -> Problem:
    """The problem of the stress that follows from a temperature."""
    if (degree := problem.per_degree) is None:
        return problem
    assert problem.prestress and degree.prestress
    szz = None
    if problem.thermal_szz and degree.thermal_szz:
        szz = _Warmed(problem.thermal_szz, degree.thermal_szz, temperature)
    prestress = _Warmed(problem.prestress, degree.prestress, temperature)
    return replace(problem, prestress=prestress, thermal_szz=szz)


def within(problem: Problem, elements: Ints) -> Problem:
    """The same problem, for points that are known to lie in or just beside these elements.

    That spares the search, and keeps each point to its own face of a crack.
    """
    if not isinstance(problem.prestress, _Warmed | Change):
        return problem
    prestress, szz = (_within(each, elements) for each in (problem.prestress, problem.thermal_szz))
    return replace(problem, prestress=prestress, thermal_szz=szz)


def on_any_mesh(problem: Problem) -> Problem:
    """The same problem, for a mesh other than its temperature's, whose elements it must not use."""
    prestress, szz = (
        each.__call__ if isinstance(each, _Warmed) else each
        for each in (problem.prestress, problem.thermal_szz)
    )
    return (
        problem
        if prestress is problem.prestress
        else replace(problem, prestress=prestress, thermal_szz=szz)
    )


def _within(function: RegionFunction | None, elements: Ints) -> RegionFunction | None:
    return function.within(elements) if isinstance(function, _Warmed | Change) else function
