"""Values that may vary over the part: numbers, or functions of arrays, f(x, y) or f(x, y, z)."""

import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from cgfem import values
from cgfem.arrays import Floats
from cgfem.errors import InputError
from cgfem.values import shown, spot

Scalar = float | Callable[..., Any]
Vector = Sequence[Scalar] | Callable[..., Any]  # the function gives all components


# Of the coordinates: round-off, and then the steps of central differences.
_HAIRS = 1e-13, 1e-9, 1e-5


def scalar(value: Any, name: str) -> Scalar:
    return value if callable(value) else values.number(value, name)


def vector(value: Any, name: str, count: values.Count) -> Vector:
    if callable(value):
        return value
    return tuple(scalar(each, name) for each in values.items(value, name, count))


@dataclass(frozen=True, eq=False)
class Field:
    """A scalar or a vector as a function of points, which refuses to be infinite."""

    given: Scalar | Vector
    label: str  # such as "load 2: pressure"
    count: int | None = None  # of components; None for a scalar

    @property
    def constant(self) -> bool:
        parts = self.given if isinstance(self.given, Sequence) else [self.given]
        return not any(callable(part) for part in parts)

    def __call__(self, points: Floats) -> Floats:
        shape = points.shape[:-1]
        if self.constant:
            return np.full(shape if self.count is None else (*shape, self.count), self.given)
        flat = points.reshape(-1, points.shape[-1])
        result = self._values(flat)
        if np.isnan(result).any():
            self._step_inside(flat, result)
        sound = np.abs(result) <= values.LARGEST**2
        if not sound.all():
            at = flat[sound.all(axis=1).argmin()]
            raise InputError(
                f"{self.label} is not finite at {shown(at)}. Look for a division by zero, an "
                "overflow, or the root or logarithm of a negative number.",
                spot(at),
            )
        return result.reshape(shape if self.count is None else (*shape, self.count))

    def components(self, *coordinates: Any) -> Any:
        """What the user's functions return, as a sequence with an item for each component."""
        given: Any = self.given
        with np.errstate(all="ignore"):
            if not callable(given):
                return [part(*coordinates) if callable(part) else part for part in given]
            return [given(*coordinates)] if self.count is None else given(*coordinates)

    def _values(self, points: Floats) -> Floats:
        return self._stacked(self.components(*points.T.copy()), len(points))

    def _step_inside(self, points: Floats, result: Floats) -> None:
        """Replace each NaN by the value a hair away. On the edge x = 0, x may be -1e-16."""
        size = abs(points).max()
        for reach in _HAIRS:
            for step in itertools.product((-1, 0, 1), repeat=points.shape[1]):
                if not len(rows := np.flatnonzero(np.isnan(result).any(axis=1))):
                    return
                result[rows] = self._values(points[rows] + reach * size * np.array(step))

    def _stacked(self, components: Any, size: int) -> Floats:
        result = np.empty((size, self.count or 1))
        try:
            for column, component in zip(result.T, components, strict=True):
                np.copyto(column, component)
        except (TypeError, ValueError):
            wanted = (
                "a real number" if self.count is None else f"{self.count} components, each a number"
            )
            raise InputError(
                f"{self.label}: the function must return {wanted} or an array shaped like x."
            ) from None
        return result
