"""Crack tips and free re-entrant corners, and their two leading modes (Nadal, 3.3.4).

Points and vectors are complex numbers here. A notch's own frame has x along the bisector into the
material. A mode is the field of Muskhelishvili's potentials phi = a z^exponent, psi = b z^exponent.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from cgfem.arrays import Complexes, Flags, Floats, Ints, as_complex, group_equal, is_among
from cgfem.geometry.plane.boundary import Boundary
from cgfem.model.problem import Problem
from cgfem.native.compiler import kernel
from cgfem.recovery.plane.corners import Corners

_STRAIGHT = 1e-6  # radians


@dataclass(frozen=True, eq=False)
class Notches:
    """The singular corners whose two flanks are free of supports, in one material."""

    corner: Ints  # among the singular points
    tip: Complexes
    axis: Complexes  # the bisector, of length 1
    angle: Floats  # of the material
    exponents: Floats  # (n, 2): of modes I and II
    flanks: Ints  # (n, 2): the segments at -angle / 2 and at +angle / 2
    face_length: Floats  # of the shorter flank's straight part
    radius: Floats  # the clear radius, with only two straight flanks in it; 0 if it has no factors
    kolosov: Floats
    shear_modulus: Floats

    def __len__(self) -> int:
        return len(self.tip)

    @property
    def crack(self) -> Flags:
        """Which are crack tips that can have stress intensity factors."""
        return (self.angle == 2 * np.pi) & (self.radius > 0)

    def modes(
        self, notch: Ints, z: Complexes, dual: bool = False
    ) -> tuple[Complexes, Floats, Complexes]:
        """Both modes at points z of the notches' own frames, with a last axis for the mode.

        Returns ux + i uy, sxx + syy, and syy - sxx + 2 i sxy. A mode has an intensity of 1. Its
        dual has the opposite exponent, and extracts it.
        """
        zeros = np.zeros(np.broadcast(notch, z).shape, np.int64)
        shape = *zeros.shape, 2
        out: tuple[Any, Any, Any] = (
            np.empty(shape, complex),
            np.empty(shape),
            np.empty(shape, complex),
        )
        flat = _ModeValues(*(part.reshape(-1, 2) for part in out))
        _fill_modes(self._potentials[dual], (notch + zeros).ravel(), (z + zeros).ravel(), flat)
        return out

    @cached_property
    def _potentials(self) -> tuple["_Potentials", "_Potentials"]:
        """Those of the modes, and those of their duals."""
        power = np.array([self.exponents, -self.exponents])
        unit, angle = np.array([1, 1j]), self.angle[:, None]
        ratio = -(power * np.cos(angle) + np.cos(power * angle) * (1, -1))  # b / a
        on_axis = power[0] * ((2, 0) + power[0] - 1 + ratio[0])
        a = unit * np.array([(2 * np.pi) ** (power[0] - 1) / on_axis, np.ones_like(on_axis)])
        mode, dual = (
            _Potentials(*each, self.kolosov, self.shear_modulus)
            for each in zip(a, a * ratio, power, strict=True)
        )
        return mode, dual

    def as_field(
        self, notch: Ints, displacement: Complexes, trace: Floats, deviator: Complexes
    ) -> Floats:
        """ux, uy, σxx, σyy and σxy in the user's axes, from values as `modes` gives them."""
        axis = self.axis[notch]
        displacement, deviator = displacement * axis, deviator * axis.conj() ** 2
        stress = [trace - deviator.real, trace + deviator.real, deviator.imag]
        return np.array([displacement.real, displacement.imag, *(part / 2 for part in stress)])


class _Potentials(NamedTuple):
    a: Complexes  # (notches, 2), for each mode
    b: Complexes
    power: Floats
    kolosov: Floats  # (notches,)
    shear_modulus: Floats


class _ModeValues(NamedTuple):
    """As `Notches.modes` returns them."""

    displacement: Complexes
    trace: Floats
    deviator: Complexes


@kernel
def _fill_modes(potentials: _Potentials, notch: Ints, points: Complexes, out: _ModeValues) -> None:
    """2 μ u = κ φ - z conj(φ') - conj(ψ), trace = 4 Re φ', and deviator = 2 (conj(z) φ'' + ψ')."""
    for k in range(len(points)):
        n, z = notch[k], points[k]
        radius, angle = abs(z), np.arctan2(z.imag, z.real)
        turned = z.conjugate() * (1 / radius)
        for mode in range(2):
            power = potentials.power[n, mode]
            phase = (power - 1) * angle
            lower = radius ** (power - 1) * (np.cos(phase) + 1j * np.sin(phase))  # z^(power - 1)
            a, b = potentials.a[n, mode] * lower, potentials.b[n, mode] * lower
            w = z * (potentials.kolosov[n] * a - power * a.conjugate()) - (b * z).conjugate()
            out.displacement[k, mode] = w * (0.5 / potentials.shear_modulus[n])
            out.trace[k, mode] = 4 * power * a.real
            out.deviator[k, mode] = 2 * power * (turned * turned * (power - 1) * a + b)


def find_notches(problem: Problem, corners: Corners) -> Notches:
    """The notches among the singular corners, with their exponents and clear radii."""
    boundary, corner = problem.boundary, np.flatnonzero(corners.notch)
    segment, angle = corners.segment[corner], corners.angle[corner]
    if len(corner) == 0:
        none, nowhere, pairs = np.empty(0), np.empty(0, np.complex128), np.empty((0, 2), np.int64)
        return Notches(corner, nowhere, nowhere, none, 1.0 * pairs, pairs, none, none, none, none)
    flanks = np.column_stack([segment, boundary.previous[segment]])
    materials = [problem.materials[region] for region in boundary.region[segment]]
    face_length, radius = _reaches(problem, corners.points[corner], flanks)
    radius[[material.orthotropic for material in materials]] = 0  # the modes are isotropic
    return Notches(
        corner,
        as_complex(corners.points[corner]),
        as_complex(boundary.end_tangents[0, segment]) * np.exp(0.5j * angle),
        angle,
        np.column_stack([corners.exponent, corners.second_exponent])[corner],
        flanks,
        face_length,
        radius,
        np.array([material.kolosov for material in materials]),
        np.array([material.shear_modulus for material in materials]),
    )


def why_no_factors(problem: Problem, notches: Notches, notch: int) -> str:
    """The reason, for a notch whose clear radius is 0."""
    if problem.materials[problem.boundary.region[notches.flanks[notch, 0]]].orthotropic:
        return "the material is orthotropic, and only isotropic factors are known"
    return "a face is curved or supported"


def condition_codes(problem: Problem) -> Ints:
    """A number for each segment: equal where the same loads and supports act, and 0 with none."""
    codes = np.zeros(len(problem.boundary.degree), np.int64)
    selections = [condition.segments for condition in problem.dirichlet]
    selections += [contact.segments for contact in problem.contacts]
    for segments in selections + [load.segments for load in problem.edge_loads]:
        codes[segments] = codes.max() + 1 + group_equal(codes[segments])[2]
    return codes


def label_runs(boundary: Boundary, continues: Flags) -> Ints:
    """Number the runs of segments, given which segments continue the one before."""
    label = np.where(continues, boundary.previous, np.arange(len(continues)))
    lowest = np.minimum(label, np.arange(len(label)))
    for _ in range(len(label).bit_length()):  # each round looks twice as far back
        lowest, label = np.minimum(lowest, lowest[label]), label[label]
    return np.where(continues[label], lowest, label)


def _reaches(problem: Problem, tips: Floats, flanks: Ints) -> tuple[Floats, Floats]:
    """How far the flanks run straight, and how far the nearest corner, curve or new load is."""
    boundary, codes = problem.boundary, condition_codes(problem)
    before, chords = boundary.previous, as_complex(boundary.ends - boundary.starts)
    straight = (boundary.degree == 1) & ~boundary.bonded
    aligned = abs(np.angle(chords / chords[before])) < _STRAIGHT
    run = label_runs(boundary, straight & straight[before] & aligned & (codes == codes[before]))
    radius = np.bincount(run, abs(chords))[run[flanks]].min(axis=1) * straight[flanks].all(axis=1)
    for condition in problem.dirichlet:  # a point support's force is not known beforehand
        radius[is_among(flanks, condition.segments, len(run)).any(axis=1)] = 0
    for contact in problem.contacts:  # only the faces of a crack press on each other alike
        alike = (boundary.twin[flanks[:, 0]] == flanks[:, 1]) & (contact.support is None)
        radius[np.isin(flanks, contact.segments).any(axis=1) & ~alike] = 0
    face_length = radius.copy()
    other_side = np.where(boundary.twin < 0, -1, run[boundary.twin])
    for rows in np.array_split(np.arange(len(tips)), len(tips) * len(run) // 500_000 + 1):
        boxes = boundary.boxes
        gap = np.maximum(
            np.maximum(boxes[:, :2] - tips[rows, None], tips[rows, None] - boxes[:, 2:]), 0
        )
        row, segment = np.nonzero(abs(as_complex(gap)) < radius[rows, None])
        row, own = rows[row], run[flanks[rows[row]]]
        foreign = ((run[segment, None] != own) & (other_side[segment, None] != own)).all(axis=1)
        foreign &= boundary.region[segment] == boundary.region[flanks[row, 0]]
        if foreign.any():
            np.minimum.at(
                radius, row[foreign], boundary.closest(segment[foreign], tips[row[foreign]])[1]
            )
    return face_length, np.where(radius > 100 * boundary.tolerance, radius, 0)
