"""Find the points of the boundary where the stress can be infinite."""

from dataclasses import dataclass

import numpy as np

from cgfem.arrays import Flags, Floats, Ints, as_complex, is_among
from cgfem.geometry.plane.boundary import Boundary
from cgfem.model.problem import Problem
from cgfem.recovery.plane.wedges import CLAMPED, FREE, Wedge, free_exponents, lowest_exponents

# Drawings miss tangency by fractions of a degree. A stress that grows as r^-0.01 takes thirty
# decades of r to double, so such joints count as smooth.
SMOOTH = 0.99
_FLAT, _CUSP = 0.01, 1e-3  # radians


@dataclass(frozen=True, eq=False)
class Corners:
    """Singular points. The stress near one goes as r^(exponent - 1); 1 stands for log r."""

    points: Floats  # (n, 2)
    exponent: Floats
    second_exponent: Floats  # of a notch
    segment: Ints  # the one that starts there
    angle: Floats  # of the material, anticlockwise from that segment
    notch: Flags  # a crack tip or a re-entrant corner in one material, with no support

    def __len__(self) -> int:
        return len(self.segment)


def find_corners(problem: Problem) -> Corners:
    """The joints of segments where the lowest exponent is below SMOOTH, or the stress has a log r.

    Free isotropic wedges have Williams' exponents. Any other needs `lowest_exponents`. The axis
    of a round part acts as a roller.
    """
    boundary = problem.boundary
    every, before = np.arange(len(boundary.degree)), boundary.previous
    leaving, arriving = boundary.vertex_tangents
    angle = wedge_angles(boundary, leaving, arriving)
    flanks, outward = np.concatenate([every, before]), np.concatenate([leaving, -arriving])
    first, last = _flank_supports(problem, flanks, outward).reshape(2, -1)
    bonded = boundary.bonded | boundary.bonded[before]
    free, flat = (first == FREE) & (last == FREE) & ~bonded, abs(angle - np.pi) < _FLAT

    exponents, on_axis = np.ones((len(every), 2)), problem.depth.at_axis(boundary, boundary.starts)
    isotropic = ~np.array([each.orthotropic for each in problem.materials])[boundary.region]
    notch = free & ~flat & (angle > np.pi)
    if notch.any():
        exponents[notch] = free_exponents(angle[notch])
    # Up to a right angle, free flanks and rollers are mirror images of a convex corner.
    mirrors = [
        (constrained == FREE) | (isotropic & (abs(constrained - np.pi / 2) < 1e-6))
        for constrained in (first, last)
    ]
    regular = (free & (isotropic | ~notch | (angle == 2 * np.pi))) | (
        flat & (abs(first - last) < _FLAT) & ~bonded
    )
    regular |= mirrors[0] & mirrors[1] & (angle < np.pi / 2 + _FLAT / 2) & ~bonded
    regular |= boundary.bonded & flat & (boundary.next[boundary.twin] == boundary.twin[before])
    solved: dict[object, Floats] = {}
    for segment in np.flatnonzero(~regular).tolist():
        if fan := fan_at(boundary, segment):
            cone = bool(on_axis[segment])
            turned = cone or not isotropic[fan].all()  # else the heading plays no part
            wedges = _wedges(problem, fan, np.angle(as_complex(leaving[fan])) * turned, angle[fan])
            ends = round(first[segment], 4), round(last[fan[-1]], 4)
            key = wedges, None if boundary.bonded[segment] else ends, cone
            if key not in solved:
                solved[key] = lowest_exponents(*key)[:2]
            exponents[segment] = solved[key]
    exponent = np.minimum(exponents[:, 0], 1)

    singular = (exponent < SMOOTH) | _shear_jumps(problem, leaving, free & flat)
    singular |= _loaded_cusps(problem, free & (angle <= _CUSP))
    singular |= _misfit_corners(problem, angle, first, last)
    at = np.flatnonzero(singular)
    return Corners(boundary.starts[at], exponent[at], exponents[at, 1], at, angle[at], notch[at])


def _wedges(
    problem: Problem, fan: list[int], headings: Floats, angles: Floats
) -> tuple[Wedge, ...]:
    """The wedges at the start of a fan's segments, rounded so that like corners are equal."""
    regions = problem.boundary.region[fan]
    thickness = problem.depth.thickness(problem.boundary.starts[fan], regions)
    return tuple(
        Wedge(round(heading, 4), round(angle, 4), problem.materials[region], round(share, 6))
        for heading, angle, region, share in zip(
            headings, angles, regions, thickness / thickness.max(), strict=True
        )
    )


def wedge_angles(boundary: Boundary, leaving: Floats, arriving: Floats) -> Floats:
    """The material's angle at the start of each segment, given the two unit tangents there."""

    def between(start: Floats, end: Floats) -> Floats:
        cross = start[:, 0] * end[:, 1] - start[:, 1] * end[:, 0]
        return np.arctan2(cross, (start * end).sum(axis=1)) % (2 * np.pi)

    angle = between(leaving, -arriving)
    cusps = (abs(angle - np.pi) > np.pi - 1e-6).nonzero()[0]
    if len(cusps):  # the tangents agree, so look a little way along the curves
        before, tip = boundary.previous[cusps], boundary.starts[cusps]
        reach = 0.05 * np.minimum(boundary.lengths[cusps], boundary.lengths[before])
        ahead = boundary.evaluate(cusps, reach / boundary.lengths[cusps])[0] - tip
        behind = boundary.evaluate(before, 1 - reach / boundary.lengths[before])[0] - tip
        wide = (between(ahead, behind) > np.pi) | (boundary.twin[cusps] == before)
        angle[cusps] = np.where(wide, 2 * np.pi, _CUSP)
    return angle


def _flank_supports(problem: Problem, segments: Ints, outward: Floats) -> Floats:
    """Each segment's support, coded for `lowest_exponents`. `outward` runs away from the tip."""
    constrained = np.full(len(segments), FREE)
    heading = np.arctan2(outward[:, 1], outward[:, 0])
    for condition in problem.dirichlet:
        if not condition.mean and not condition.stiffness:  # close to a corner, any spring is soft
            on = is_among(segments, condition.segments, len(problem.boundary.degree))
            to_flank = np.pi / 2 * (condition.direction != "x")
            to_flank -= heading[on] * (condition.direction != "normal")
            constrained[on] = np.where(constrained[on] == FREE, (to_flank + 1e-9) % np.pi, CLAMPED)
    constrained[problem.depth.axis(problem.boundary)[segments]] = np.pi / 2
    return constrained


def fan_at(boundary: Boundary, segment: int) -> list[int]:
    """The segments that start at this one's start, anticlockwise across interfaces.

    Empty unless this one is the fan's first, so that each point is counted once.
    """
    fan = [segment]
    while boundary.bonded[before := boundary.previous[fan[-1]]]:
        if boundary.twin[before] == segment:
            return fan if segment == min(fan) else []
        fan.append(boundary.twin[before])
    return [] if boundary.bonded[segment] else fan


def _among(boundary: Boundary, segments: Ints) -> Flags:
    chosen = np.zeros(len(boundary.degree), np.bool_)
    chosen[segments] = True
    return chosen


def _misfit_corners(problem: Problem, angle: Floats, first: Floats, last: Floats) -> Flags:
    """Where an interface ends or turns, and the prestress jumps across it.

    The jump acts as a load on the interface, so the stress there has a log r or no one value, even
    between equal moduli. A roller at a right angle is a mirror, and is smooth.
    """
    boundary, found = problem.boundary, np.zeros(len(angle), np.bool_)
    if problem.prestress is None or not boundary.bonded.any():
        return found
    prestresses = [problem.prestress, problem.per_degree.prestress if problem.per_degree else None]
    for segment in np.flatnonzero(boundary.bonded | boundary.bonded[boundary.previous]).tolist():
        if len(fan := fan_at(boundary, segment)) < 2:
            continue
        ends = np.array([first[segment], last[fan[-1]]])
        smooth = np.pi if boundary.bonded[segment] else np.pi / 2
        mirrored = boundary.bonded[segment] or (abs(ends - np.pi / 2) < 1e-6).all()
        if mirrored and (abs(angle[fan] - smooth) < _FLAT).all():
            continue
        for prestress in filter(None, prestresses):
            stress = prestress(boundary.starts[fan], boundary.region[fan])
            found[segment] |= np.ptp(stress, axis=0).max() > 1e-9 * abs(stress).max()
    return found


def _loaded_cusps(problem: Problem, cusps: Flags) -> Flags:
    """Which cusps have a load on a flank, and so ever less material to carry it."""
    has_load = np.zeros(len(cusps), np.bool_)
    for load in problem.edge_loads:
        has_load[load.segments] = True
    return cusps & (has_load | has_load[problem.boundary.previous])


def _shear_jumps(problem: Problem, tangent: Floats, smooth: Flags) -> Flags:
    """The smooth joints where a shear load starts or stops: there the stress grows as log r."""
    boundary, jumps = problem.boundary, np.zeros(len(smooth), np.bool_)
    if not smooth.any():
        return jumps
    for load in problem.edge_loads:
        on = _among(boundary, load.segments)
        jumps |= smooth & (on != on[boundary.previous])
    at = np.flatnonzero(jumps)
    if len(at):
        normals, sides = tangent[at, ::-1] * (1, -1), []
        for segments, t in ((at, 1e-9), (boundary.previous[at], 1 - 1e-9)):
            sides.append(problem.traction(segments, boundary.evaluate(segments, t)[0], normals).T)
        shear = ((sides[0] - sides[1]) * tangent[at]).sum(axis=1)
        jumps[at] = abs(shear) > 1e-3 * abs(np.array(sides)).max()
    for condition in problem.dirichlet:  # a point support or a spring is such a load
        if (condition.mean or condition.stiffness) and condition.direction != "normal":
            on = _among(boundary, condition.segments)
            along = tangent[:, "xy".index(condition.direction)]
            jumps |= smooth & (on != on[boundary.previous]) & (abs(along) > 0.1)
    return jumps
