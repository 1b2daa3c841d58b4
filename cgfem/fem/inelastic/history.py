"""The stress and the plastic strain at any point, by the same steps of strain as the solver took.

A cut element's own strain is poor where it has little material, and more so where that yields. So
there each step's strain and pressure are first fitted by a polynomial, over it and its neighbours.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cgfem.arrays import Floats, Ints, rows_of, spans, starts_of
from cgfem.fem.fields import evaluate
from cgfem.fem.inelastic.load_path import LoadPath
from cgfem.fem.inelastic.strains import deviator_at, monomials
from cgfem.fem.space import Space
from cgfem.fem.traces import stress_sources
from cgfem.mesh.quadrature import Samples
from cgfem.physics.return_mapping import PlasticState

_NEIGHBOURS = 0.02  # the weight of their material, against the element's own
_RIDGE = 1e-11  # for a wall so thin that its points do not tell the monomials apart


class Sampled(NamedTuple):
    """The state at some points."""

    field: Floats  # (rows, points): u without its free motion, and D B u, which gives the strain
    stress: Floats  # (points, 6)
    plastic_strain: Floats  # (points,), equivalent


@dataclass(frozen=True, eq=False)
class _PatchFit:
    """A least-squares fit for each cut element, from values at the interior points."""

    space: Space
    row: Ints  # (elements,): each one's fit, or -1
    starts: Ints  # each fit's run of `points`
    points: Ints
    weights: Floats  # (k, points): each value's part of each coefficient

    @classmethod
    def of(cls, space: Space) -> "_PatchFit":
        mesh, interior = space.mesh, space.cell_quadrature
        cut = np.flatnonzero(~mesh.whole & (np.diff(interior.starts) > 0))
        row = np.full(len(mesh), -1)
        row[cut] = np.arange(len(cut))
        own, fuller = (
            np.column_stack([cut, cut]),
            np.column_stack([cut, stress_sources(space, cut)]),
        )
        pairs = np.unique(np.vstack([own, fuller, mesh.links, mesh.links[:, ::-1]]), axis=0)
        element, member = pairs[row[pairs[:, 0]] >= 0].T
        counts = np.diff(interior.starts)[member]
        points, starts = (
            spans(interior.starts, member),
            starts_of(np.bincount(row[element], counts).astype(np.int64)),
        )
        fit, element = rows_of(starts), element.repeat(counts)
        terms = cls._terms(space, element, interior.points[points])
        weighted = (
            terms.T
            * interior.weights[points]
            * np.where(interior.element[points] == element, 1, _NEIGHBOURS)
        )
        gram = np.stack(
            [np.add.reduceat(terms * each[:, None], starts[:-1]) for each in weighted], axis=1
        )
        gram.reshape(len(cut), -1)[:, :: len(weighted) + 1] *= 1 + _RIDGE
        return cls(
            space, row, starts, points, np.einsum("pjk,kp->jp", np.linalg.inv(gram)[fit], weighted)
        )

    def coefficients(self, values: Floats) -> Floats:
        """(fits, k, m), from values (interior points, m)."""
        parts = (self.weights * each[self.points] for each in values.T)
        return np.array([np.add.reduceat(each, self.starts[:-1], axis=1) for each in parts]).T

    def terms_at(self, samples: Samples) -> tuple[Ints, Ints, Floats]:
        """The samples in cut elements, their fits, and the monomials (samples, k) there."""
        on = np.flatnonzero(self.row[samples.element] >= 0)
        element = samples.element[on]
        return on, self.row[element], self._terms(self.space, element, samples.points[on])

    @staticmethod
    def _terms(space: Space, element: Ints, points: Floats) -> Floats:
        local = (points - space.cell_quadrature.centres[element]).T / space.mesh.cell_length[
            element
        ]
        return monomials(local, space.basis.order - 1)


@dataclass(frozen=True, eq=False)
class History:
    """A path that has gone up to its highest load, and back to none."""

    path: LoadPath

    @property
    def ends(self) -> tuple[int, int]:
        """The loaded equilibrium, and the unloaded one."""
        return self.path.highest, len(self.path.equilibria) - 1

    def at(self, samples: Samples) -> tuple[Sampled, Sampled]:
        """The loaded and the unloaded state."""
        body, law, found = self.path.body, self.path.body.law, []
        b, initial = deviator_at(body.space, law, samples), body.initial_at(samples)[0]
        on, fit, terms = self._fit.terms_at(samples)
        state = PlasticState.virgin(len(samples), law.size)
        for index, (factor, u, _) in enumerate(self.path.equilibria):
            strain, fitted = (
                b.values(u) + factor * initial,
                np.einsum("pk,pkm->pm", terms, self._fitted[index][fit]),
            )
            strain[on] = fitted[:, :-1]
            stress, state, _, _ = law.return_map(b.kind, strain, state, linearised=False)
            if index in self.ends:
                pressure = self._pressure(index, samples)
                pressure[on] = fitted[:, -1]
                whole = law.joined(b.kind, stress, pressure)
                found.append(Sampled(self.field(index, samples), whole, state.equivalent))
        return found[0], found[-1]

    def field(self, index: int, samples: Samples) -> Floats:
        body = self.path.body
        return evaluate(body.space, body.free.removed_from(self.path.equilibria[index].u), samples)

    def _pressure(self, index: int, samples: Samples) -> Floats:
        body, (factor, u, _) = self.path.body, self.path.equilibria[index]
        if body.law.sheet.all() or index not in self.ends:
            return np.zeros(len(samples))
        return body.dilatation.at(body.pressure(u, factor), samples)

    @cached_property
    def _fit(self) -> _PatchFit:
        return _PatchFit.of(self.path.body.space)

    @cached_property
    def _fitted(self) -> Sequence[Floats]:
        """For each equilibrium, the coefficients of e and, at the two ends, of the pressure."""
        body, found = self.path.body, []
        for index, (factor, u, _) in enumerate(self.path.equilibria):
            strain = (body.points.deviator.values(u) + factor * body.initial_strain)[
                body.points.real
            ]
            pressure = self._pressure(index, body.space.cell_quadrature)
            found.append(self._fit.coefficients(np.column_stack([strain, pressure])))
        return found
