"""Whether a function has a feature that lies between the points at which it was sampled.

The function is called once with stand-ins for the coordinates, which record its operations. These
are then repeated for many boxes at once: on each box's samples, and on an interval that holds every
value in the box (Moore's interval arithmetic). An operation whose interval is far wider than its
samples' range hides something.
"""

from dataclasses import dataclass
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from cgfem.arrays import Flags, Floats, Ints
from cgfem.model.fields import Field

_WIDER = 4.0  # intervals of smooth functions overestimate too, but seldom by this factor
_FAINT = 1e-6  # of an operation's largest value
_MONOTONE = {"positive", "negative", "exp", "arctan", "tanh", "sinh", "cbrt", "sign"}
_DOMAINS = {"sqrt": (0, np.inf), "log": (0, np.inf), "arcsin": (-1, 1), "arccos": (-1, 1)}
_EVEN, _PERIODIC = {"absolute", "fabs", "square", "cosh"}, {"sin", "cos", "tan"}
_RISING, _POWERS = {"add", "minimum", "maximum"}, {"power", "float_power"}
_KNOWN = {"subtract", "multiply", "divide", "hypot", "arctan2"}.union(
    _MONOTONE, _DOMAINS, _EVEN, _PERIODIC, _RISING, _POWERS
)
_QUARTERS = np.arange(-1, 5)[:, None]

Interval = Any  # (2, boxes) of the least and the most, or a float for a constant


@dataclass(frozen=True, eq=False)
class Operations:
    """A field as a list of operations. The coordinates, and then each result, have a row.

    An operand is a row, or is negative for one of the constants, counted from their end.
    """

    dimension: int
    steps: list[tuple[np.ufunc, tuple[int, ...]]]
    constants: list[float]
    components: list[int]

    @classmethod
    def of(cls, field: Field, dimension: int) -> "Operations | None":
        """None if the function does something that intervals cannot follow."""
        record = _Record(dimension)
        try:
            given = field.components(*(_StandIn(record, axis) for axis in range(dimension)))
            components = [record.operand(each) for each in given]
        except Exception:  # the user's function wants real arrays
            return None
        if len(components) != (field.count or 1):
            return None
        return cls(dimension, list(record.steps), list(record.constants)[::-1], components)

    def on_boxes(self, points: Floats, low: Floats, high: Floats) -> tuple[Floats, Floats]:
        """The field (boxes, n, components) at each box's points (boxes, n, dimension), and how far
        (boxes,) it may go beyond those values, where an operation hides something.

        `low` and `high` are the boxes' corners.
        """
        d, rows = self.dimension, self.dimension + len(self.steps)
        samples, ends = np.empty((rows, *points.shape[1::-1])), np.empty((rows, 2, len(points)))
        samples[:d], ends[:d, 0], ends[:d, 1] = points.T, low.T, high.T
        values, intervals = [*samples, *self.constants], [*ends, *self.constants]
        with np.errstate(all="ignore"):
            for row, (ufunc, operands) in enumerate(self.steps, d):
                ufunc(*[values[k] for k in operands], out=values[row])
                ends[row] = _interval(ufunc, *[intervals[k] for k in operands])
            sampled = np.fmax.reduce(samples, axis=1) - np.fmin.reduce(samples, axis=1)
            varying = [row for row in self.components if row >= 0]
            beyond = (ends[:, 1] - ends[:, 0] - sampled)[varying].max(axis=0, initial=0)
            hides = self._hides(ends, sampled) & (beyond > 0)
            reach = np.where(hides, np.minimum(beyond, 1e300), 0)
        field = np.empty((*points.shape[:2], len(self.components)))
        for column, row in zip(field.T, self.components, strict=True):
            column[:] = values[row]
        return field, reach

    def _hides(self, ends: Floats, sampled: Floats) -> Flags:
        """(boxes,), from each row's interval and its samples' range."""
        width, size = ends[:, 1] - ends[:, 0], abs(ends).max(axis=1)
        largest = np.where(np.isfinite(size), size, 0).max(axis=1, keepdims=True)
        excess = (width - _FAINT * largest) / (sampled + 1e-300)
        # Terms that cancel leave a wide interval too, but not beside the terms themselves. What is
        # computed from such an interval says nothing, unless it is far wider still.
        terms = np.where(self._is_sum, largest[self._inputs].max(axis=0), largest)
        inflated = np.minimum(excess[self._inputs].max(axis=0, initial=1), _WIDER**2)
        wide = (excess > _WIDER * inflated**2) & (width >= np.maximum(largest, terms) / 4)
        return wide.any(axis=0)

    @cached_property
    def _inputs(self) -> Ints:
        """(2, rows): each row's operands that vary. A coordinate is its own."""
        own = [(axis,) for axis in range(self.dimension)] + [each for _, each in self.steps]
        return np.array([(max(each), min(each) if min(each) >= 0 else max(each)) for each in own]).T

    @cached_property
    def _is_sum(self) -> Flags:
        sums = [ufunc in (np.add, np.subtract) for ufunc, _ in self.steps]
        return np.array([False] * self.dimension + sums)[:, None]


class _Record:
    """The operations so far, each once, with their operands as in `Operations`."""

    def __init__(self, dimension: int) -> None:
        self.dimension = dimension
        self.steps: dict[tuple[np.ufunc, tuple[int, ...]], int] = {}
        self.constants: dict[float, int] = {}

    def operand(self, value: Any) -> int:
        if isinstance(value, _StandIn):
            return value.row
        if not isinstance(value, (float, Real)):
            raise TypeError("only numbers have intervals")
        return self.constants.setdefault(float(value), -1 - len(self.constants))


class _StandIn(NDArrayOperatorsMixin):
    """A coordinate, or the result of an operation, in NumPy's arithmetic."""

    def __init__(self, record: _Record, row: int) -> None:
        self.record, self.row = record, row

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        if method != "__call__" or ufunc.__name__ not in _KNOWN:
            return NotImplemented
        record, steps = self.record, self.record.steps
        step = ufunc, tuple(map(record.operand, inputs))
        return _StandIn(record, steps.setdefault(step, record.dimension + len(steps)))

    def __array__(self, *arguments: Any, **options: Any) -> Any:
        raise TypeError("an interval is no array")

    def __bool__(self) -> bool:
        raise TypeError("an interval has no truth value")


def _interval(ufunc: np.ufunc, a: Interval, b: Interval = None) -> Interval:
    """The least and the most that an operation gives on intervals."""
    name = ufunc.__name__
    if b is None:
        return _of_one(ufunc, a)
    if name in _RISING:
        return ufunc(a, b)
    if name == "subtract":
        return a - (b if isinstance(b, float) else b[::-1])
    if name == "multiply" and isinstance(a, float):
        a, b = b, a
    if name in ("multiply", "divide") and isinstance(b, float) and b:
        return ufunc(a if b > 0 else a[::-1], b)
    if name == "multiply" and a is b:
        return _of_one(np.square, a)
    if name == "hypot":
        return ufunc(*(abs(x) if isinstance(x, float) else _of_one(np.abs, x) for x in (a, b)))
    if name == "divide" and not isinstance(b, float):
        b = _with_nearest_zero(b)
    if isinstance(a, float):
        return _span(ufunc(a, b))
    if name in _POWERS:
        a = _with_nearest_zero(a)
    elif name == "arctan2":  # a box that ends on the branch cut keeps to its own side
        a = a + 1e-9 * (a[::-1] - a)
    return _span(ufunc(a[:, None], b).reshape(-1, a.shape[1]))


def _of_one(ufunc: np.ufunc, a: Interval) -> Interval:
    """The same for a function of one argument, from its values wherever it may be extreme."""
    name = ufunc.__name__
    if name in _DOMAINS:
        a = a.clip(*_DOMAINS[name])
    elif name in _EVEN:
        a = _with_nearest_zero(a)
    elif name in _PERIODIC:  # each extreme and pole is at a quarter turn
        quarters = (np.ceil(a[0] / (np.pi / 2)) + _QUARTERS) * (np.pi / 2)
        a = np.minimum(np.maximum(quarters, a[0]), a[1])
    return _span(ufunc(a))


def _with_nearest_zero(a: Interval) -> Floats:
    return np.array([a[0], a[1], np.minimum(np.maximum(a[0], 0.0), a[1])])


def _span(values: Floats) -> Interval:
    return np.fmin.reduce(values), np.fmax.reduce(values)
