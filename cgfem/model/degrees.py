"""Whether the loads and supports are polynomials, and of what degree.

Samples could not prove it. Each function is called with stand-ins for x and y that carry only a
degree through its arithmetic, and that refuse anything else.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from math import inf
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from cgfem.model.fields import Field
from cgfem.model.load_cases import Scaled
from cgfem.model.loads import BodyForce, Prestress, Term
from cgfem.model.problem import Problem
from cgfem.model.tractions import Traction


class Degrees(NamedTuple):
    """The data's degrees: infinite if not known to be a polynomial, and -1 if absent."""

    support: float
    traction: float
    body_force: float
    prestress: float

    @property
    def stress(self) -> tuple[float, float, float]:
        """The degree of the stress that balances each kind of load."""
        return self.traction, self.body_force + 1, self.prestress


def degrees_of(problem: Problem) -> Degrees:
    dimension = problem.boundary.dimension
    return Degrees(
        _highest((condition.value for condition in problem.dirichlet), dimension),
        _highest((load.traction for load in problem.edge_loads), dimension),
        _highest([problem.body_force], dimension),
        _highest([problem.prestress], dimension),
    )


def _highest(functions: Iterable[Any], dimension: int) -> float:
    return max(
        (polynomial_degree(each, dimension) for each in functions if each is not None), default=-1
    )


def polynomial_degree(function: Any, dimension: int = 2) -> float:
    """The degree of a load or a field: infinite unless it is known to be a polynomial."""
    match function:
        case Term():
            return polynomial_degree(function.field, dimension)
        case Traction():
            return (
                inf if function.kind == "bearing" else polynomial_degree(function.field, dimension)
            )
        case BodyForce() | Prestress():
            return _highest((term.field for term in function.terms), dimension)
        case Scaled():
            return polynomial_degree(function.value, dimension)
        case Field():
            return _traced(function.given, dimension)
    return inf


def _traced(given: Any, dimension: int) -> float:
    """The degree of a constant, a function of the coordinates, or a list of those."""
    if callable(given):
        try:
            given = given(*[_Polynomial(1)] * dimension)
        except Exception:  # the user's function wants real arrays, so nothing is known of it
            return inf
    if isinstance(given, tuple | list) or (isinstance(given, np.ndarray) and given.ndim == 1):
        return max((_traced(each, dimension) for each in given), default=inf)
    return given.degree if isinstance(given, _Polynomial) else 0 if isinstance(given, Real) else inf


@dataclass(frozen=True, eq=False)
class _Polynomial(NDArrayOperatorsMixin):
    """A stand-in for a polynomial in NumPy's arithmetic, which knows only its degree."""

    degree: int

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        if method != "__call__" or not all(isinstance(each, _Polynomial | Real) for each in inputs):
            return NotImplemented
        degrees = [getattr(each, "degree", 0) for each in inputs]
        last = inputs[-1]
        match ufunc.__name__:
            case "add" | "subtract" | "negative" | "positive":
                return _Polynomial(max(degrees))
            case "multiply":
                return _Polynomial(sum(degrees))
            case "square":
                return _Polynomial(2 * degrees[0])
            case "divide" if degrees[1] == 0:
                return _Polynomial(degrees[0])
            case "power" | "float_power" if degrees[1] == 0 and last >= 0 and last % 1 == 0:
                return _Polynomial(degrees[0] * int(last))
        return NotImplemented

    def __bool__(self) -> bool:
        raise TypeError("a polynomial has no truth value")
