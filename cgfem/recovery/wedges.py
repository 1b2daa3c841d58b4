"""The exponents of wedges: near the tip, the displacement goes as r^exponent."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from cgfem.arrays import Floats
from cgfem.model.material import Material

# How a wedge's flank is fixed: in no direction, in both, or in one, at this angle to the flank.
FREE, CLAMPED = -1.0, -2.0
_DEGREE = 6


def free_exponents(angle: Floats) -> Floats:
    """The exponents λ (n, 2) of modes I and II of re-entrant wedges with free flanks.

    They are the least roots of sin λα + λ sin α = 0 and sin λα - λ sin α = 0 (Nadal, eq. 3.59).
    """
    angle = angle[:, None]
    low, high = np.full((len(angle), 2), 0.5), np.minimum([1, 2], 2 * np.pi / angle + [0, 0.05])
    exponent = (low + high) / 2
    for _ in range(8):  # each round narrows the bracket 128 times
        trial = low + (high - low) * np.linspace(0, 1, 129)[:, None, None]
        one, two = trial[..., :1], trial[..., 1:]
        # Mode II's equation is divided by (exponent - 1), because 1 is the rigid rotation.
        half = (two - 1) * angle / 2
        second = angle * np.cos(angle + half) * np.sinc(half / np.pi) - np.sin(angle)
        before_root = np.concatenate(
            [np.sin(one * angle) + one * np.sin(angle) > 0, second < 0], axis=2
        )
        before_root[0], before_root[-1] = True, False
        step, passed = (high - low) / 128, before_root.argmin(axis=0)
        low, high = low + step * (passed - 1), low + step * passed
        exponent = low
    return exponent


def lowest_exponent(
    wedges: Sequence[tuple[float, Material]], flanks: tuple[float, float] | None
) -> float:
    """The real part of the lowest exponent, or 1 if the stress is bounded.

    `wedges` are the angles and materials of bonded wedges, anticlockwise. `flanks` says how the
    first and the last flank are fixed, or is None if the wedges close a full turn. The equations
    are solved by finite elements in the angle, which makes them a quadratic eigenproblem.
    """
    arcs = [
        (angle / parts, material.stiffness * material.thickness)
        for angle, material in wedges
        for parts in [int(angle / 1.9) + 1]
        for _ in range(parts)
    ]
    size = 2 * (_DEGREE * len(arcs) + 1)
    square, linear, constant = np.zeros((3, size, size))
    for k, (angle, moduli) in enumerate(arcs):
        own = slice(2 * _DEGREE * k, 2 * _DEGREE * (k + 1) + 2)
        weights, radial, plain, turning = _polar_strains()
        rest = plain + turning / angle
        rr, rt, tt = (
            np.einsum("q,qia,qib->ab", angle * weights, a, moduli @ b)
            for a, b in ((radial, radial), (radial, rest), (rest, rest))
        )
        square[own, own] += rr
        linear[own, own] += rt - rt.T
        constant[own, own] -= tt
    allowed = _allowed_motions(size, flanks)
    square, linear, constant = (allowed.T @ m @ allowed for m in (square, linear, constant))
    lower = -np.linalg.solve(square, np.hstack([constant, linear]))
    exponents = np.linalg.eigvals(
        np.vstack([np.eye(len(lower), 2 * len(lower), len(lower)), lower])
    ).real
    return float(exponents[exponents > 0.03].min(initial=1.0))  # those near 0 are translations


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
def _polar_strains() -> tuple[Floats, Floats, Floats, Floats]:
    """Weights, and the strain of r^exponent (a, b): exponent radial + plain + turning / angle."""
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
    return weights / 2, radial, plain, turning
