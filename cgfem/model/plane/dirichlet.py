"""From supports to holds that neither repeat nor contradict each other."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from cgfem.arrays import Flags, Floats, Ints
from cgfem.errors import InputError
from cgfem.geometry.plane.boundary import Boundary
from cgfem.model.holds import (
    PARALLEL,
    Prescribed,
    check_spring_alone,
    check_values_agree,
    holds_of,
    moves,
)
from cgfem.model.problem import DirichletCondition
from cgfem.model.statements import Support
from cgfem.values import shown, spot

SAMPLES = np.array([1e-9, 0.21, 0.53, 0.82, 1 - 1e-9])  # not the ends: x / r is undefined at r = 0


def resolve_dirichlet(
    boundary: Boundary, supports: Sequence[Support], selected: Sequence[Ints]
) -> tuple[DirichletCondition, ...]:
    """Where supports agree on a segment, the first of them keeps it."""
    conditions = holds_of(supports, selected)
    rigid = [each for each in conditions if each.stiffness is None]
    springs = [each for each in conditions if each.stiffness is not None]
    if any(moves(supports, each) for each in rigid):
        check_agreement(boundary, rigid)
    kept = _without_repeats(boundary, rigid) if len(supports) > 1 else tuple(rigid)
    for spring in springs:
        check_spring_alone(boundary, spring, conditions, partial(_at_right_angles, boundary))
    return tuple(sorted([*kept, *springs], key=lambda condition: condition.support))


def _at_right_angles(
    boundary: Boundary, first: DirichletCondition, second: DirichletCondition, segments: Ints
) -> bool:
    a, b = (_directions(boundary, replace(each, segments=segments)) for each in (first, second))
    return bool(np.abs(np.vecdot(a, b)).max() <= PARALLEL)


def _directions(boundary: Boundary, condition: DirichletCondition) -> Floats:
    """Unit vectors (segments, samples, 2)."""
    if condition.direction == "normal":
        return boundary.tangents(condition.segments[:, None], SAMPLES)[..., ::-1] * (1, -1)
    axis = (1.0, 0.0) if condition.direction == "x" else (0.0, 1.0)
    return np.broadcast_to(axis, (len(condition.segments), len(SAMPLES), 2))


def check_agreement(boundary: Boundary, conditions: list[DirichletCondition]) -> None:
    """At every sample point, one displacement must satisfy all the holds there."""
    # A segment's last sample is the next one's first, which exposes a jump between them.
    stations = np.arange(len(boundary.next))[:, None] * len(SAMPLES) + np.arange(len(SAMPLES))
    stations[:, -1] = stations[boundary.next_past(boundary.bonded), 0]
    rows = []
    for condition in conditions:
        points = boundary.evaluate(condition.segments[:, None], SAMPLES)[0].reshape(-1, 2)
        value = condition.value(points)
        if not condition.mean:
            support = np.full(len(value), condition.support)
            direction = _directions(boundary, condition).reshape(-1, 2)
            rows.append(
                Prescribed(stations[condition.segments].ravel(), direction, value, points, support)
            )
    check_values_agree(rows)


def _without_repeats(
    boundary: Boundary, conditions: list[DirichletCondition]
) -> tuple[DirichletCondition, ...]:
    count = len(boundary.next)
    # The holds that each segment has so far, at most two, as positions in `kept`.
    first, second = np.full(count, -1), np.full(count, -1)
    kept: list[DirichletCondition] = []
    for condition in sorted(conditions, key=lambda condition: condition.mean):
        segments = condition.segments
        repeated = second[segments] >= 0
        for index in set(first[segments][~repeated].tolist()) - {-1}:
            rows = (first[segments] == index) & ~repeated
            repeated[rows] = _parallel(boundary, kept[index], condition, segments[rows])
        if condition.mean:
            beside = [old for old in kept if old.mean and np.array_equal(old.segments, segments)]
            if repeated.all() or _mean_is_implied(
                boundary, condition, beside, first[segments] >= 0
            ):
                others = [old for old in kept if not old.mean] + beside
                check_agreement(
                    boundary, [replace(each, mean=False) for each in [*others, condition]]
                )
            else:
                kept.append(condition)
        elif not repeated.all():
            segments = segments[~repeated]
            second[segments[first[segments] >= 0]] = len(kept)
            first[segments[first[segments] < 0]] = len(kept)
            kept.append(replace(condition, segments=segments))
    return tuple(sorted(kept, key=lambda condition: condition.support))


def _parallel(
    boundary: Boundary, old: DirichletCondition, new: DirichletCondition, segments: Ints
) -> Flags:
    """Whether two holds act in the same direction on each segment; if not, at right angles."""
    if old.direction == new.direction or "normal" not in (old.direction, new.direction):
        return np.full(len(segments), old.direction == new.direction)
    a, b = (
        _directions(boundary, replace(condition, segments=segments)) for condition in (old, new)
    )
    parallel = (np.abs(a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]) < PARALLEL).all(axis=1)
    askew = ~parallel & (np.abs(np.vecdot(a, b)) > PARALLEL).any(axis=1)
    if askew.any() and not new.mean:
        at = boundary.evaluate(segments[askew.argmax()], 0.5)[0]
        raise InputError(
            f"Supports {old.support + 1} and {new.support + 1} both hold the sloping boundary at "
            f"{shown(at)}, one along its normal and one along an axis. "
            "Hold it there with one support that gives ux and uy.",
            spot(at),
        )
    return np.asarray(parallel)


def _mean_is_implied(
    boundary: Boundary, mean: DirichletCondition, beside: list[DirichletCondition], held: Flags
) -> bool:
    """Whether other means on the same segments, and a hold all along them, settle this one."""
    if not beside:
        return False
    if len(beside) > 1 or _parallel(boundary, beside[0], mean, mean.segments).all():
        return True
    normals = _directions(boundary, replace(mean, direction="normal")).reshape(-1, 2)
    return bool(held.all() and np.ptp(normals, axis=0).max() < PARALLEL)
