"""The exponents of wedges: near the tip, the displacement goes as r^exponent."""

import math
from collections.abc import Callable, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from cgfem.arrays import Floats
from cgfem.model.material import Material
from cgfem.model.stress import stress_rotation

# How a wedge's flank is fixed: in no direction, in both, or in one, at this angle to the flank.
FREE, CLAMPED = -1.0, -2.0
_DEGREE = 6


def free_exponents(angle: Floats) -> Floats:
    """The exponents λ (n, 2) of modes I and II of re-entrant wedges with free flanks.

    They are the least roots of sin λα + λ sin α = 0 and sin λα - λ sin α = 0 (Nadal, eq. 3.59).
    """
    found = {each: _williams_exponents(each) for each in set(angle.tolist())}
    return np.array([found[each] for each in angle.tolist()]).reshape(-1, 2)


def _williams_exponents(angle: float) -> tuple[float, float]:
    def first(exponent: float) -> bool:
        return math.sin(exponent * angle) + exponent * math.sin(angle) > 0

    def second(exponent: float) -> bool:
        """The equation is divided by (exponent - 1), because 1 is the rigid rotation."""
        half = (exponent - 1) * angle / 2
        sinc = math.sin(half) / half if half else 1.0
        return angle * math.cos(angle + half) * sinc < math.sin(angle)

    turn = 2 * math.pi / angle
    return _bisect(first, 0.5, min(1, turn)), _bisect(second, 0.5, min(2, turn + 0.05))


def _bisect(before_root: Callable[[float], bool], low: float, high: float) -> float:
    """The last number before the root, or `low` itself."""
    while low < (middle := (low + high) / 2) < high:
        low, high = (middle, high) if before_root(middle) else (low, middle)
    return low


class Wedge(NamedTuple):
    """A sector of one material at a corner."""

    heading: float  # of its first flank, anticlockwise from x
    angle: float
    material: Material
    thickness: float = 1.0


def lowest_exponents(
    wedges: Sequence[Wedge], flanks: tuple[float, float] | None, on_axis: bool = False
) -> Floats:
    """The real parts of the exponents λ in rising order, but for a rigid motion's.

    `wedges` are bonded, and go anticlockwise. `flanks` says how the first and the last flank are
    fixed, or is None if the wedges close a full turn. Finite elements in the angle θ give a
    quadratic eigenproblem: the stress of r^λ U(θ) does no work on any r^-λ V(θ). On the axis the
    wedges stand for cones, with a hoop strain and the measure r cos θ, and that is r^(-λ-1) V(θ).
    """
    arcs = [
        Wedge(heading + angle * k / parts, angle / parts, material, thickness)
        for heading, angle, material, thickness in wedges
        for parts in [int(angle / _widest_arc(material, on_axis)) + 1]
        for k in range(parts)
    ]
    size = 2 * (_DEGREE * len(arcs) + 1)
    square, linear, constant = np.zeros((3, size, size))
    for k, arc in enumerate(arcs):
        own = slice(2 * _DEGREE * k, 2 * _DEGREE * (k + 1) + 2)
        radial, rest, moduli = _arc_operators(arc, on_axis)
        rr, rt, tt = (
            np.concatenate(a).T @ np.concatenate(moduli @ b)
            for a, b in ((radial, radial), (radial, rest), (rest, rest))
        )
        square[own, own] += rr
        linear[own, own] += rt - rt.T + on_axis * rr
        constant[own, own] += on_axis * rt - tt
    allowed = _allowed_motions(size, flanks)
    square, linear, constant = (allowed.T @ m @ allowed for m in (square, linear, constant))
    lower = -np.linalg.solve(square, np.hstack([constant, linear]))
    exponents = np.linalg.eigvals(
        np.vstack([np.eye(len(lower), 2 * len(lower), len(lower)), lower])
    ).real
    exponents = np.sort(exponents[exponents > 0.03])  # those near 0 are translations
    if flanks == (FREE, FREE) and not on_axis:
        return np.delete(exponents, abs(exponents - 1).argmin())  # the rotation
    return exponents


def _widest_arc(material: Material, on_axis: bool) -> float:
    """In radians. The fields of an anisotropic material turn faster, by its moduli's spread."""
    if material.orthotropic:
        return max(1.9 / np.linalg.cond(material.stiffness) ** 0.35, 0.3)
    return 1.0 if on_axis else 1.9


def _arc_operators(arc: Wedge, on_axis: bool) -> tuple[Floats, Floats, Floats]:
    """At each Gauss point: the polar strain, as λ · radial + rest; and D times the weight."""
    share, weights, radial, plain, turning = _polar_strains()
    theta, rest = arc.heading + arc.angle * share, plain + turning / arc.angle
    material, weights = arc.material, arc.angle * weights
    moduli = material.stiffness
    if on_axis:
        hoop = radial[:, :1] - np.tan(theta)[:, None, None] * radial[:, 2:]
        radial, rest = np.hstack([radial, 0 * hoop]), np.hstack([rest, hoop])
        weights = weights * np.cos(theta)
    elif material.orthotropic:
        to_polar = stress_rotation(theta)
        moduli = to_polar @ moduli @ to_polar.swapaxes(1, 2)
    else:
        moduli = moduli[:3, :3]
    return radial, rest, (weights * arc.thickness)[:, None, None] * moduli


def _allowed_motions(size: int, flanks: tuple[float, float] | None) -> Floats:
    """Columns that span the nodal values which the flanks' supports, or a closed turn, allow."""
    basis = np.eye(size)
    if flanks is None:
        return np.hstack([basis[:, :2] + basis[:, -2:], basis[:, 2:-2]])
    columns = [basis[:, 2:-2]]
    for constrained, own in zip(flanks, (basis[:, :2], basis[:, -2:]), strict=True):
        if constrained != CLAMPED:
            columns.append(
                own
                if constrained == FREE
                else own @ [[-np.sin(constrained)], [np.cos(constrained)]]
            )
    return np.hstack(columns)


@cache
def _polar_strains() -> tuple[Floats, ...]:
    """Gauss's rule on [0, 1], and the strain of r^λ (a, b): λ radial + plain + turning / angle."""
    legendre = np.polynomial.legendre
    points, weights = legendre.leggauss(_DEGREE + 1)
    nodal = np.linalg.inv(legendre.legvander(-np.cos(np.linspace(0, np.pi, _DEGREE + 1)), _DEGREE))
    values, rates = (
        legendre.legval(points, nodal).T,
        2 * legendre.legval(points, legendre.legder(nodal)).T,
    )
    radial, plain, turning = np.zeros((3, len(points), 3, 2 * (_DEGREE + 1)))
    radial[:, 0, 0::2] = radial[:, 2, 1::2] = plain[:, 1, 0::2] = values
    plain[:, 2, 1::2] = -values
    turning[:, 1, 1::2] = turning[:, 2, 0::2] = rates
    return (points + 1) / 2, weights / 2, radial, plain, turning
