"""From supports to holds, one for each direction, and the checks that they can all be met."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from cgfem.arrays import Floats, Ints
from cgfem.errors import InputError
from cgfem.geometry.domain import Domain
from cgfem.model.fields import Field
from cgfem.model.problem import DirichletCondition
from cgfem.model.statements import Support
from cgfem.values import shown, spot

DIRECTIONS = {"ux": "x", "uy": "y", "uz": "z", "normal": "normal"}
_KEYS = {direction: key for key, direction in DIRECTIONS.items()}
MISMATCH = 1e-4  # of the largest prescribed displacement
PARALLEL = 1e-6  # radians


def holds_of(supports: Sequence[Support], selected: Sequence[Ints]) -> list[DirichletCondition]:
    return [
        DirichletCondition(
            support=index,
            segments=segments,
            direction=DIRECTIONS[key],  # type: ignore[arg-type]
            value=Field(value, f"support {index + 1}: {key}"),
            mean=support.at is not None,
            stiffness=support.stiffness,
        )
        for index, (support, segments) in enumerate(zip(supports, selected, strict=True))
        for key, value in support.given(*DIRECTIONS).items()
        if len(segments) and not support.contact  # one on the axis alone has none
    ]


def moves(supports: Sequence[Support], hold: DirichletCondition) -> bool:
    """Whether the hold was given any value but 0."""
    return bool(getattr(supports[hold.support], _KEYS[hold.direction]) != 0)


def check_spring_alone(
    boundary: Domain,
    spring: DirichletCondition,
    conditions: Sequence[DirichletCondition],
    at_right_angles: Callable[[DirichletCondition, DirichletCondition, Ints], bool],
) -> None:
    """A spring may share its segments only with supports that act at right angles to it."""
    for other in conditions:
        shared = np.intersect1d(spring.segments, other.segments)
        if other.support == spring.support or not len(shared):
            continue
        if other.mean:  # it is only a force on the spring's segments
            continue
        if not spring.mean and (spring.direction == "normal") != (other.direction == "normal"):
            axes = "ux and uy" if boundary.dimension == 2 else "ux, uy and uz"
            fix = f"Give both of them as {axes}."
        elif not at_right_angles(spring, other, shared):
            fix = "Keep one of them in that direction."
        else:
            continue
        at = boundary.middles[shared[0]]
        raise InputError(
            f"Support {spring.support + 1} has a stiffness, and shares the boundary at "
            f"{shown(at)} with support {other.support + 1}. {fix}",
            spot(at),
        )


class Prescribed(NamedTuple):
    """A hold at n points: direction · u = value. The points of one station have the same u."""

    station: Ints
    direction: Floats  # (n, dimension)
    value: Floats
    points: Floats
    support: Ints


def check_values_agree(holds: Sequence[Prescribed]) -> None:
    """At every station, one displacement must satisfy all the holds there."""
    if not holds:
        return
    station, direction, value, points, support = map(np.concatenate, zip(*holds, strict=True))
    station, size = np.unique(station, return_inverse=True)[1], direction.shape[1]
    gram, right = np.zeros((station.max() + 1, size, size)), np.zeros((station.max() + 1, size))
    np.add.at(gram, station, direction[:, :, None] * direction[:, None])
    np.add.at(right, station, direction * value[:, None])
    fitted = np.linalg.solve(gram + PARALLEL**2 * np.eye(size), right[..., None])[..., 0]
    misfit = np.abs(np.vecdot(fitted[station], direction) - value)
    if misfit.max() > MISMATCH * np.abs(value).max():
        worst = misfit.argmax()
        raise _conflict(support[station == station[worst]].tolist(), points[worst])


def _conflict(supports: list[int], at: Floats) -> InputError:
    numbers = [str(index + 1) for index in sorted(set(supports))]
    who = f"Support {numbers[0]} conflicts with itself"
    if numbers[1:]:
        who = f"Supports {' and '.join(numbers)} conflict"
    at = np.where(np.abs(at) < 1e-7 * np.abs(at).max(), 0, at)
    return InputError(
        f"{who} at {shown(at)}: no one displacement there has all the prescribed values. "
        "Make the values agree, or leave free boundary between them.",
        spot(at),
    )
