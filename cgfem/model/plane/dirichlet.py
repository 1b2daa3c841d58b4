"""From supports to holds that neither repeat nor contradict each other."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cgfem.arrays import Flags, Floats, Ints
from cgfem.errors import InputError
from cgfem.geometry.plane.boundary import Boundary
from cgfem.model.fields import Field
from cgfem.model.problem import DirichletCondition
from cgfem.model.statements import Support
from cgfem.values import shown, spot

DIRECTIONS = {"ux": "x", "uy": "y", "normal": "normal"}
_KEYS = {direction: key for key, direction in DIRECTIONS.items()}
SAMPLES = np.array([1e-9, 0.21, 0.53, 0.82, 1 - 1e-9])  # not the ends: x / r is undefined at r = 0
MISMATCH = 1e-4  # of the largest prescribed displacement
PARALLEL = 1e-6  # radians


def resolve_dirichlet(
    boundary: Boundary, supports: Sequence[Support], selected: Sequence[Ints]
) -> tuple[DirichletCondition, ...]:
    """Where supports agree on a segment, the first of them keeps it."""
    conditions = [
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
    rigid = [each for each in conditions if each.stiffness is None]
    springs = [each for each in conditions if each.stiffness is not None]
    if any(supports[each.support].given(*DIRECTIONS)[_KEYS[each.direction]] != 0 for each in rigid):
        check_agreement(boundary, rigid)
    kept = _without_repeats(boundary, rigid) if len(supports) > 1 else tuple(rigid)
    for spring in springs:
        _check_alone(boundary, spring, conditions)
    return tuple(sorted([*kept, *springs], key=lambda condition: condition.support))


def _check_alone(
    boundary: Boundary, spring: DirichletCondition, conditions: list[DirichletCondition]
) -> None:
    """A spring may share its edge only with supports that act at right angles to it."""
    for other in conditions:
        shared = np.intersect1d(spring.segments, other.segments)
        if other.support == spring.support or not len(shared):
            continue
        if other.mean:  # it is only a force on the spring's edge
            continue
        a, b = (_directions(boundary, replace(each, segments=shared)) for each in (spring, other))
        if not spring.mean and (spring.direction == "normal") != (other.direction == "normal"):
            fix = "Give both of them as ux and uy."
        elif np.abs(np.vecdot(a, b)).max() > PARALLEL:
            fix = "Keep one of them in that direction."
        else:
            continue
        at = boundary.evaluate(shared[0], 0.5)[0]
        raise InputError(
            f"Support {spring.support + 1} has a stiffness, and shares the boundary at "
            f"{shown(at)} with support {other.support + 1}. {fix}",
            spot(at),
        )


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
            rows.append((stations[condition.segments].ravel(), direction, value, points, support))
    if not rows:
        return
    station, direction, value, points, support = map(np.concatenate, zip(*rows, strict=True))
    station = np.unique(station, return_inverse=True)[1]
    gram, right = np.zeros((station.max() + 1, 2, 2)), np.zeros((station.max() + 1, 2))
    np.add.at(gram, station, direction[:, :, None] * direction[:, None])
    np.add.at(right, station, direction * value[:, None])
    fitted = np.linalg.solve(gram + PARALLEL**2 * np.eye(2), right[..., None])[..., 0]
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
