"""A heap of Béziers in no order, and what healing and naming ask of them."""

from dataclasses import dataclass, replace

import numpy as np

from cgfem.arrays import Flags, Floats, Ints
from cgfem.geometry.plane import bernstein
from cgfem.geometry.plane.bezier import Beziers, norm, offset_from_chord

_STRAIGHT = 1e-8  # of its chord: a curve that bends less is a line


@dataclass(frozen=True, eq=False)
class Pieces(Beziers):
    """Piece i has two tips: 2i at its start, and 2i + 1 at its end."""

    pen: Ints  # what each was drawn with, as an index into the pens of the Sieve

    def __len__(self) -> int:
        return len(self.degree)

    def take(self, segments: Ints | Flags) -> "Pieces":
        return Pieces(self.controls[segments], self.degree[segments], self.pen[segments])

    @property
    def tips(self) -> Floats:
        return self.controls[:, [0, -1], :2].reshape(-1, 2)

    @property
    def reach(self) -> Floats:
        """The length of each control polygon: exact for a line, a little long for a curve."""
        return norm(np.diff(self.controls[..., :2], axis=1)).sum(axis=1)

    def at(self, t: Floats) -> Floats:
        """The points (pieces, len(t), 2) at the same parameters of every piece."""
        controls = self.homogeneous(np.arange(len(self)), self.starts)
        width = controls.shape[1]
        values = bernstein.basis(width - 1, t, width) @ controls
        return self.starts[:, None] + values[..., :2] / values[..., 2:]

    def size(self) -> float:
        """The diagonal of the box around the pieces that have a length."""
        return float(norm(self._spans()))

    def extent(self) -> float:
        """The longer side of that box."""
        return float(self._spans().max())

    def _spans(self) -> Floats:
        points = self.at(np.linspace(0, 1, 5))[self.reach > 0].reshape(-1, 2)
        return np.ptp(points, axis=0) if len(points) else np.zeros(2)

    def inward(self) -> Floats:
        """At each tip, the direction into the piece. It is a short chord, to see past cusps."""
        chords = self.at(np.array([1e-3, 1 - 1e-3])).reshape(-1, 2) - self.tips
        return chords / np.maximum(norm(chords), 1e-300)[:, None]

    def vertices(self) -> tuple[Floats, Ints, Ints]:
        """The distinct tips from left to right, the one at each tip, and how many meet at each."""
        points, vertex, valence = np.unique(
            self.tips @ (1, 1j), return_inverse=True, return_counts=True
        )
        return np.column_stack([points.real, points.imag]), vertex, valence

    def partners(self) -> Ints:
        """For each tip, the other one at the same point. The pieces must form simple loops."""
        pairs = np.argsort(self.vertices()[1]).reshape(-1, 2)
        partner = np.empty(2 * len(self), int)
        partner[pairs] = pairs[:, ::-1]
        return partner

    def flipped(self, which: Flags) -> "Pieces":
        """With the chosen pieces running the other way."""
        controls = np.where(which[:, None, None], self.reversed().controls, self.controls)
        return replace(self, controls=controls)

    def with_tips(self, tips: Floats) -> "Pieces":
        """With the tips moved. From cubics up the handles move too, which keeps the tangents."""
        controls, shift = self.with_ends(tips[0::2], tips[1::2]).controls, tips - self.tips
        rows = np.flatnonzero(self.degree > 2)
        controls[rows, 1, :2] += shift[2 * rows]
        controls[rows, self.degree[rows] - 1, :2] += shift[2 * rows + 1]
        return replace(self, controls=controls)

    def straightened(self) -> "Pieces":
        """With lines in place of the straight curves that illustration programs write."""
        bow = offset_from_chord(self.controls[..., :2], self.starts[:, None], self.ends[:, None])
        straight = norm(bow).max(axis=1) <= _STRAIGHT * norm(self.ends - self.starts)
        controls = self.controls.copy()
        controls[straight, 1:], controls[straight, :, 2] = controls[straight, -1:], 1.0
        return Pieces(controls, np.where(straight, 1, self.degree), self.pen)
