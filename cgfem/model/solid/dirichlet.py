"""From supports on a solid to holds that neither repeat nor contradict each other.

The rigid holds that are left on one segment act at right angles to each other.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from cgfem.arrays import Flags, Floats, Ints
from cgfem.errors import InputError
from cgfem.geometry.solid.surface import Surface
from cgfem.model.heat import check_no_jump
from cgfem.model.holds import Prescribed, check_spring_alone, check_values_agree, holds_of, moves
from cgfem.model.problem import DirichletCondition
from cgfem.model.statements import Support
from cgfem.values import shown, spot

_PARALLEL = 1e-4  # radians: the flat faces of an STL file are no truer


def resolve_dirichlet(
    surface: Surface, supports: Sequence[Support], selected: Sequence[Ints]
) -> tuple[DirichletCondition, ...]:
    """Where supports agree on a segment, the first of them keeps it."""
    conditions = holds_of(supports, selected)
    rigid = [each for each in conditions if each.stiffness is None]
    springs = [each for each in conditions if each.stiffness is not None]
    if any(moves(supports, each) for each in rigid):
        check_agreement(surface, rigid)
    for spring in springs:
        check_spring_alone(surface, spring, conditions, partial(_at_right_angles, surface))
    kept = _without_repeats(surface, [each for each in rigid if not each.mean])
    kept += _means_left(surface, [each for each in rigid if each.mean], kept)
    return tuple(sorted([*kept, *springs], key=lambda condition: condition.support))


def _axis_shares(surface: Surface, condition: DirichletCondition, segments: Ints) -> Floats:
    """(segments, 3): the mean square of each component of the hold's direction."""
    if condition.direction != "normal":
        return np.tile(np.eye(3)["xyz".index(condition.direction)], (len(segments), 1))
    weighted = surface.areas[:, None] * surface.flat_normals**2
    sums = np.add.reduceat(weighted, surface.starts[:-1])[segments]
    return sums / np.maximum(sums.sum(axis=1, keepdims=True), 1e-300)


def _at_right_angles(
    surface: Surface, first: DirichletCondition, second: DirichletCondition, segments: Ints
) -> bool:
    a, b = (_axis_shares(surface, each, segments) for each in (first, second))
    return bool(np.vecdot(a, b).max() <= _PARALLEL**2)


def _without_repeats(
    surface: Surface, conditions: list[DirichletCondition]
) -> list[DirichletCondition]:
    """Holds along the axes go first. A sloping normal must follow from them, or be across them."""
    holder = np.full((len(surface.twin), 4), -1)  # the support that holds x, y, z and the normal
    shares = [_axis_shares(surface, each, each.segments) for each in conditions]
    wanted: list[Flags] = []
    for condition, share in zip(conditions, shares, strict=True):
        axis = np.where(share.max(axis=1) >= 1 - _PARALLEL**2, share.argmax(axis=1), 3)
        wanted.append(holder[condition.segments, axis] < 0)
        holder[condition.segments[wanted[-1]], axis[wanted[-1]]] = condition.support
    for condition, share, new in zip(conditions, shares, wanted, strict=True):
        held = np.vecdot(share, holder[condition.segments, :3] >= 0)
        sloping = new & (share.max(axis=1) < 1 - _PARALLEL**2)
        new &= ~sloping | (held < 1 - _PARALLEL**2)
        for segment in condition.segments[new & sloping & (held > _PARALLEL**2)]:
            at = surface.middles[segment]
            raise InputError(
                f"Supports {condition.support + 1} and {holder[segment, :3].max() + 1} both hold "
                f"the sloping face at {shown(at)}, one along its normal and one along an axis. "
                "Hold it there with one support that gives ux, uy and uz.",
                spot(at),
            )
    return [
        replace(each, segments=each.segments[new])
        for each, new in zip(conditions, wanted, strict=True)
        if new.any()
    ]


def _means_left(
    surface: Surface, means: list[DirichletCondition], holds: list[DirichletCondition]
) -> list[DirichletCondition]:
    """Without each mean that follows from the holds all over its patch, and the means before it."""
    kept: list[DirichletCondition] = []
    for mean in means:
        rows = surface.triangles_of(mean.segments)
        others = [
            each
            for each in holds + [m for m in kept if np.array_equal(m.segments, mean.segments)]
            if np.isin(surface.segment[rows], each.segments).any()
        ]
        own, *columns = (
            each.along(surface.flat_normals[rows])
            * np.isin(surface.segment[rows], each.segments)[:, None]
            for each in (mean, *others)
        )
        for each, along in zip(others, columns, strict=True):
            own = own if each.mean else own - np.vecdot(own, along)[:, None] * along
        basis = np.reshape(
            [c for each, c in zip(others, columns, strict=True) if each.mean], (-1, own.size)
        )
        left = own.ravel() - np.linalg.lstsq(basis.T, own.ravel())[0] @ basis
        if abs(left).max() > _PARALLEL:
            kept.append(mean)
        else:
            check_agreement(surface, [replace(each, mean=False) for each in (*others, mean)])
    return kept


def _at_vertices(surface: Surface, condition: DirichletCondition) -> Prescribed:
    """The hold at the corners of its triangles. A value is taken just inside each."""
    rows = surface.triangles_of(condition.segments)
    corners = surface.corners[rows]
    points = (corners + 1e-9 * (corners.mean(axis=1, keepdims=True) - corners)).reshape(-1, 3)
    return Prescribed(
        surface.triangles[rows].ravel(),
        condition.along(surface.normals[rows].reshape(-1, 3)),
        condition.value(points),
        points,
        np.full(len(points), condition.support),
    )


def check_agreement(surface: Surface, conditions: Sequence[DirichletCondition]) -> None:
    """At every vertex, one displacement must satisfy all the holds there."""
    check_values_agree([_at_vertices(surface, each) for each in conditions if not each.mean])


def check_continuous(surface: Surface, conditions: Sequence[DirichletCondition]) -> None:
    """At every vertex, the fixed temperatures must agree."""
    samples = [_at_vertices(surface, each) for each in conditions]
    vertex, _, value, _, heat = map(np.concatenate, zip(*samples, strict=True))
    fixed = np.flatnonzero(np.isin(heat, [e.support for e in conditions if e.stiffness is None]))
    order = fixed[np.lexsort((value[fixed], vertex[fixed]))]
    pairs = np.column_stack([order[:-1], order[1:]])[np.diff(vertex[order]) == 0]
    check_no_jump(value[pairs], heat[pairs], surface.vertices[vertex[pairs[:, 0]]], value)
