"""The solved temperature as a load: prestress(T) = prestress(0) + T · prestress per degree.

The model knows both terms. T comes with each mesh, and `warmed` then puts it in.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Protocol

from cgfem.arrays import Floats, Ints
from cgfem.model.fields import Field
from cgfem.model.loads import PlacedLoad, loaded, volume_term
from cgfem.model.problem import FaceFunction, Problem
from cgfem.model.statements import Load


class SolvedTemperature(Protocol):
    def __call__(self, points: Floats, elements: Ints | None = None) -> Floats:
        """(n,) at points (n, 2). Without the mesh's elements that hold them, those are sought."""


def expanding(unloaded: Problem, loads: Sequence[PlacedLoad], factors: Sequence[float]) -> Problem:
    """Like `loaded`, for a part with heat: at a temperature of 0, with its prestress per degree."""
    if not any(material.expansion for material in unloaded.materials):
        return loaded(unloaded, loads, factors)
    zero, one = (
        volume_term(unloaded.materials, Load(temperature=value), Field(value, "temperature"), None)
        for value in (0.0, 1.0)
    )
    cold = loaded(unloaded, [*loads, PlacedLoad("temperature", zero)], [*factors, 1.0])
    degree = PlacedLoad("temperature", one._replace(datum=0 * one.datum))
    return replace(cold, load_count=len(loads), per_degree=loaded(unloaded, [degree], [1.0]))


@dataclass(frozen=True, eq=False)
class _Warmed:
    cold: FaceFunction
    per_degree: FaceFunction
    temperature: SolvedTemperature
    elements: Ints | None = None

    def __call__(self, points: Floats, faces: Ints) -> Floats:
        rise = self.per_degree(points, faces).T * self.temperature(points, self.elements)
        return self.cold(points, faces) + rise.T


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
    if not isinstance(prestress := problem.prestress, _Warmed):
        return problem
    szz = problem.thermal_szz
    return replace(
        problem,
        prestress=replace(prestress, elements=elements),
        thermal_szz=replace(szz, elements=elements) if isinstance(szz, _Warmed) else szz,
    )
