"""Whether a function has a feature that lies between the points at which it was sampled.

The function is called with stand-ins for the coordinates. Each carries, for many boxes at once,
its values at the samples and an interval that holds every value in the box (Moore's interval
arithmetic). An operation whose interval is far wider than its samples' range hides something.
"""

from collections.abc import Sequence
from functools import reduce
from numbers import Real
from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from cgfem.arrays import Floats
from cgfem.model.fields import Field

_WIDER = 4.0  # intervals of smooth functions overestimate too, but seldom by this factor
_FAINT = 1e-6  # of an operation's largest value
_MONOTONE = {"positive", "negative", "exp", "arctan", "tanh", "sinh", "cbrt", "sign"}
_DOMAINS = {"sqrt": (0, np.inf), "log": (0, np.inf), "arcsin": (-1, 1), "arccos": (-1, 1)}
_QUARTERS = np.arange(4)[:, None]

Interval = tuple[Any, Any]


def unsampled_reach(field: Field, samples: Floats, low: Floats, high: Floats) -> Floats | None:
    """(boxes,): how far the field may go beyond its samples, where an operation hides something.

    `samples` is (boxes, n, dimension), and `low` and `high` are the boxes' corners. The result is
    None if the function does something that intervals cannot follow.
    """
    steps: list[_Enclosure] = []
    axes = [
        _Enclosure(samples[..., k].T, (low[:, k], high[:, k]), steps) for k in range(low.shape[1])
    ]
    try:
        parts = [each for each in field.components(*axes) if isinstance(each, _Enclosure)]
    except Exception:  # the user's function wants real arrays
        return None
    if not parts:
        return np.zeros(len(low))
    with np.errstate(all="ignore"):
        width, sampled, size = _widths(steps)
        largest = np.where(np.isfinite(size), size, 0).max(axis=1, keepdims=True)
        excess = (width - _FAINT * largest) / (sampled + 1e-300)
        # Terms that cancel leave a wide interval too, but not beside the terms themselves. What is
        # computed from such an interval says nothing, unless it is far wider still.
        inputs = np.array([each.inputs for each in steps]).T
        terms = np.where([[each.is_sum] for each in steps], largest[inputs].max(axis=0), largest)
        inflated = excess[inputs].max(axis=0).clip(1, _WIDER**2)
        hides = ((excess > _WIDER * inflated**2) & (width >= np.maximum(largest, terms) / 4)).any(
            axis=0
        )
        width, sampled, _ = _widths(parts)
        return np.where(hides, np.nan_to_num((width - sampled).max(axis=0), posinf=1e300), 0)


def _widths(steps: list["_Enclosure"]) -> tuple[Floats, Floats, Floats]:
    """(steps, boxes): each interval's width, its samples' range, and its larger end in size."""
    ends, samples = (
        np.array([each.ends for each in steps]),
        np.array([each.samples for each in steps]),
    )
    sampled = np.fmax.reduce(samples, axis=1) - np.fmin.reduce(samples, axis=1)
    return ends[:, 1] - ends[:, 0], sampled, abs(ends).max(axis=1)


class _Enclosure(NDArrayOperatorsMixin):
    """Samples (n, boxes) and an interval for each box. `steps` collects every operation's."""

    def __init__(
        self, samples: Floats, ends: Interval, steps: list["_Enclosure"], *inputs: "_Enclosure"
    ) -> None:
        self.samples, self.ends, self.steps, self.is_sum = samples, ends, steps, False
        self.position = len(steps)
        first, last = (inputs or [self])[0], (inputs or [self])[-1]
        self.inputs: tuple[int, int] = first.position, last.position
        steps.append(self)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        if method != "__call__" or not all(isinstance(each, _Enclosure | Real) for each in inputs):
            return NotImplemented
        ends = _interval(ufunc, *(getattr(each, "ends", (each, each)) for each in inputs))
        samples = ufunc(*(getattr(each, "samples", each) for each in inputs))
        own = (each for each in inputs if isinstance(each, _Enclosure))
        found = _Enclosure(samples, ends, self.steps, *own)
        found.is_sum = ufunc in (np.add, np.subtract)
        return found

    def __array__(self, *arguments: Any, **options: Any) -> Any:
        raise TypeError("an interval is no array")

    def __bool__(self) -> bool:
        raise TypeError("an interval has no truth value")


def _interval(ufunc: np.ufunc, a: Interval, b: Any = None) -> Interval:
    """The least and the most that an operation gives on intervals."""
    name = ufunc.__name__
    if name in ("add", "minimum", "maximum"):
        return ufunc(a[0], b[0]), ufunc(a[1], b[1])
    if name == "subtract":
        return a[0] - b[1], a[1] - b[0]
    if name in _MONOTONE:
        return _span(*map(ufunc, a))
    if name in _DOMAINS:
        return _span(*ufunc(np.clip(a, *_DOMAINS[name])))
    if name in ("absolute", "fabs", "square", "cosh"):
        return ufunc(_nearest_zero(a)), np.fmax(*map(ufunc, a))
    if name in ("sin", "cos", "tan"):  # each extreme and pole is at a quarter turn
        quarters = (np.ceil(a[0] / (np.pi / 2)) + _QUARTERS) * (np.pi / 2)
        return _span(*map(ufunc, a), *ufunc(np.minimum(quarters, a[1])))
    if name == "multiply" and a is b:
        return _interval(np.square, a)
    if name == "hypot":
        low, high = map(np.hypot, _interval(np.absolute, a), _interval(np.absolute, b))
        return low, high
    if name in ("power", "float_power"):
        a = *a, _nearest_zero(a)  # type: ignore[assignment]
    elif name == "divide" and b[0] is not b[1]:
        b = *b, _nearest_zero(b)
    elif name == "arctan2":  # a box that ends on the branch cut keeps to its own side
        a = a[0] + 1e-9 * (a[1] - a[0]), a[1] - 1e-9 * (a[1] - a[0])
    elif name not in ("multiply", "divide"):
        raise TypeError(f"{name} has no interval")
    return _span(*(ufunc(x, y) for x in _distinct(a) for y in _distinct(b)))


def _nearest_zero(a: Interval) -> Floats:
    return np.minimum(np.maximum(a[0], 0.0), a[1])


def _distinct(ends: Sequence[Any]) -> Sequence[Any]:
    """A number has one end."""
    return ends[:1] if ends[0] is ends[1] else ends


def _span(*values: Floats) -> Interval:
    return reduce(np.fmin, values), reduce(np.fmax, values)
