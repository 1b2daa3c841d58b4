"""The points of the boundary where the stress has no one value, found before any solve.

At some it is infinite: sharp inner corners, crack tips, the ends of clamps. At others it stays
finite but depends on the direction from which they are approached, because a traction jumps. Both
kinds are singular places, and each is ranked by the mean von Mises stress within a small radius.
"""

from dataclasses import dataclass

import numpy as np

from cgfem.arrays import (
    Complexes,
    Flags,
    Floats,
    Ints,
    as_complex,
    as_points,
    nearest_of,
    spans,
    starts_of,
)
from cgfem.estimate.constants import AVERAGING_SHARE, BLUNT_TURN, LEAST_JUMP, SLIGHT_TURN
from cgfem.estimate.plane.points.spring_ends import spring_jumps
from cgfem.geometry.plane.boundary import Boundary
from cgfem.geometry.plane.feature_size import Chords, walls
from cgfem.mesh.rules import gauss
from cgfem.model.problem import Problem
from cgfem.recovery.plane.corners import Corners, fan_at, wedge_angles
from cgfem.recovery.plane.notches import condition_codes, label_runs

_FEW, _DENSE_RULE, _SPARSE_RULE = 40, (8, 16), (5, 8)  # places; radii and angles in a sector
_STRAIGHT, _CUSP = 1e-5, 2e-3  # radians


@dataclass(frozen=True, eq=False)
class Places:
    """Singular places, each with a quadrature of the material within its radius."""

    points: Floats  # (n, 2)
    segment: Ints  # the one that starts there
    exponent: Floats  # the stress goes as r^(exponent - 1); 1 stands for log r, or for a jump
    infinite: Flags  # else it only jumps
    step: Flags  # a pressure jumps on a smooth edge, so the stress has a limit on either side
    zone: Floats  # within this distance the stress is the place's own, and holds no finite spot
    radius: Floats  # of the mean: the zone, or the user's `averaging_radius`
    rule_starts: Ints  # each place's run of quadrature points
    rule_points: Floats
    rule_weights: Floats  # areas. A point that a curved face leaves outside the part is dropped

    def __len__(self) -> int:
        return len(self.segment)

    def joined(self, other: "Places") -> "Places":
        """These places, and those of the others that are not among them."""
        new = np.flatnonzero(~np.isin(other.segment, self.segment))
        points, found = spans(other.rule_starts, new), {}
        for name, own in vars(self).items():
            rows = points if name.startswith("rule_") else new
            if name != "rule_starts":
                found[name] = np.concatenate([own, getattr(other, name)[rows]])
        counts = np.append(np.diff(self.rule_starts), np.diff(other.rule_starts)[new])
        return Places(rule_starts=starts_of(counts), **found)


@dataclass(frozen=True, eq=False)
class Kinks:
    """Slight corners that count as smooth, or blunt ones at which the stress falls to zero.

    No mesh resolves the stress at one, but what is left is of the size of the angle.
    """

    points: Floats
    angle: Floats  # by which the boundary turns
    length: Floats  # of the shorter edge
    slight: Flags  # else it is blunt
    weak_corners: Floats  # (m, 2): other corners, where the stress is finite but its slope is not


def find_places(
    problem: Problem, corners: Corners, chords: Chords, radius: float | None
) -> tuple[Places, Kinks]:
    """The corners and the jumps in traction, in that order, and the kinks that are neither.

    `radius` is the user's averaging radius. Without it, each place is averaged over its zone.
    """
    boundary = problem.boundary
    leaving, arriving = boundary.vertex_tangents
    angle = wedge_angles(boundary, leaving, arriving)
    jumps = _traction_jumps(problem, leaving, arriving)
    if problem.body_force is not None or problem.prestress is not None:
        jumps |= angle < _CUSP  # the load and the material that carries it vanish together there
    jumps[corners.segment] = False
    segment = np.append(corners.segment, np.flatnonzero(jumps))
    exponent = np.append(corners.exponent, np.ones(jumps.sum()))
    zone = np.empty(0)
    if len(segment):
        wall = np.minimum(walls(boundary, chords, segment), _loaded_lengths(problem)[segment])
        zone = AVERAGING_SHARE * wall
    radii = np.full(len(segment), radius) if radius else zone
    rule = _sectors(boundary, segment, radii, as_complex(leaving), angle)
    infinite = np.arange(len(segment)) < len(corners)
    step = ~infinite & (abs(np.pi - angle[segment]) < SLIGHT_TURN)
    places = Places(boundary.starts[segment], segment, exponent, infinite, step, zone, radii, *rule)
    # At the axis, a wedge and its mirror image make one corner.
    axis = problem.depth.axis(boundary)
    return places, _kinks(problem, np.pi - angle * (1 + (axis != axis[boundary.previous])), segment)


def _traction_jumps(problem: Problem, leaving: Floats, arriving: Floats) -> Flags:
    """Whether no one stress tensor gives the known tractions on both sides of each vertex.

    With normals n1, n2 and tractions t1, t2 there is one if n2 · t1 = n1 · t2, and on a smooth
    edge if t1 = t2. A roller is a face whose traction is known to be normal.
    """
    boundary = problem.boundary
    every, before = np.arange(len(boundary.degree)), boundary.previous
    constrained, pointwise = np.zeros((2, len(every)), np.int64)
    for index, condition in enumerate(problem.dirichlet):
        if condition.mean:
            pointwise[condition.segments] += index + 1
        elif not condition.stiffness:
            constrained[condition.segments] += 1
    constrained += problem.depth.axis(boundary)
    free = (constrained == 0) & ~boundary.bonded
    jumps = (pointwise != pointwise[before]) | spring_jumps(problem, leaving, arriving)
    # A point support's traction is uniform, which no one stress gives on both sides of a corner.
    jumps |= (pointwise > 0) & (np.vecdot(leaving, arriving) < np.cos(SLIGHT_TURN))
    jumps &= free & free[before]
    if not problem.edge_loads:
        return jumps
    n1, n2 = leaving[:, ::-1] * (1, -1), arriving[:, ::-1] * (1, -1)
    # Just off the vertex: a load that jumps there was only located to about this precision.
    segments, t = (
        np.concatenate([every, before, every]),
        np.array([1e-6, 1 - 1e-6, 0.5]).repeat(len(every)),
    )
    points, normals = boundary.evaluate(segments, t)[0], np.concatenate([n1, n2, n1])
    tractions = problem.traction(segments, points, normals).T
    t1, t2, _ = tractions.reshape(3, -1, 2)
    cosine = np.vecdot(n1, n2)
    mismatch = abs(np.vecdot(n2, t1) - np.vecdot(n1, t2))
    smooth = cosine > np.cos(SLIGHT_TURN)
    turned = as_complex(t1) - as_complex(t2) * as_complex(n1) / as_complex(n2)
    mismatch[smooth] = np.minimum(abs(as_complex(t1 - t2)), abs(turned))[smooth]
    # Across a right angle, a roller's own traction does not enter the condition.
    known = free | ((constrained == 1) & (abs(cosine) < 1e-6))
    known &= free[before] | ((constrained[before] == 1) & (abs(cosine) < 1e-6))
    return jumps | (known & (mismatch > LEAST_JUMP * abs(tractions).max()))


def _loaded_lengths(problem: Problem) -> Floats:
    """At each vertex, the length of the shorter load or support that ends there, else infinity."""
    boundary, codes = problem.boundary, condition_codes(problem)
    changes = codes != codes[boundary.previous]
    run = label_runs(boundary, ~changes)
    chords = abs(as_complex(boundary.ends - boundary.starts))
    length = np.where(codes > 0, np.bincount(run, chords)[run], np.inf)
    return np.where(changes, np.minimum(length, length[boundary.previous]), np.inf)


def _sectors(
    boundary: Boundary, segment: Ints, radius: Floats, leaving: Complexes, angle: Floats
) -> tuple[Ints, Floats, Floats]:
    """A polar rule on each wedge of material at each place, with r = radius s² for Gauss's s."""
    if len(segment) == 0:
        return np.zeros(1, np.int64), np.empty((0, 2)), np.empty(0)
    fans = [
        (fan_at(boundary, each) or [each]) if boundary.bonded.any() else [each]
        for each in segment.tolist()
    ]
    wedge = np.array([each for fan in fans for each in fan], np.int64)
    counts = np.array([len(fan) for fan in fans], np.int64)
    (s, along), (share, around) = map(gauss, _DENSE_RULE if len(fans) <= _FEW else _SPARSE_RULE)
    size, opening = radius.repeat(counts)[:, None, None], angle[wedge, None, None]
    rays = leaving[wedge, None, None] * np.exp(1j * opening * share)
    points = as_complex(boundary.starts[wedge])[:, None, None] + size * (s * s)[:, None] * rays
    weights = size**2 * opening * (2 * s**3 * along)[:, None] * around
    return starts_of(counts * len(s) * len(share)), as_points(points), weights.ravel()


def _kinks(problem: Problem, turn: Floats, singular: Ints) -> Kinks:
    """`turn` is the angle at each vertex, positive if convex. `singular` ones are left out."""
    boundary, codes = problem.boundary, condition_codes(problem)
    before = boundary.previous
    slight = abs(turn) < SLIGHT_TURN
    free = (codes == 0) & (codes[before] == 0) & ~boundary.bonded & ~boundary.bonded[before]
    kinked = (abs(turn) > _STRAIGHT) & (slight | (free & (turn > 0) & (turn < BLUNT_TURN)))
    kinked[singular] = False
    chords = abs(as_complex(boundary.ends - boundary.starts))
    length = np.minimum(chords, chords[before])
    weak = _weak_corners(problem, turn) & ~slight
    weak[singular] = False
    points = boundary.starts
    return Kinks(points[kinked], abs(turn[kinked]), length[kinked], slight[kinked], points[weak])


def _weak_corners(problem: Problem, turn: Floats) -> Flags:
    """The corners beside a support or an interface, where the stress may vary as r log r.

    A roller at a right angle is a mirror, and leaves the field smooth unless the mirror image has a
    jump in its body force or its fibres. Between free faces, the tractions alone give the stress.
    """
    boundary, depth = problem.boundary, problem.depth
    held = 2 * boundary.bonded + depth.axis(boundary)
    for condition in problem.dirichlet:
        held[condition.segments] += not condition.mean
    held = np.maximum(held, held[boundary.previous])
    forced = bool(problem.body_force or problem.prestress or depth.tapered)
    isotropic = ~np.array([each.orthotropic for each in problem.materials])[boundary.region]
    mirrored = (held == 1) & (abs(turn - np.pi / 2) < SLIGHT_TURN) & isotropic & (not forced)
    return (held > 0) & ~mirrored


def nearest_place(places: Places, points: Floats) -> tuple[Ints, Floats]:
    """The place that is nearest to each point (n, 2), and how far it is. There must be one."""
    return nearest_of(places.points, points)
