"""Dirichlet conditions and bonded interfaces, by stabilised Lagrange multipliers (Nadal, 2.5).

The multiplier is the traction at each edge point. It is tied to the element's own traction s(u)
with a compliance b (Barbosa and Hughes), so it condenses out point by point:

    multiplier = (prescribed - gap(u)) / b,      gap(u) = u - b s(u)
    stiffness += <gap(u), gap(v)> / b - b <s(u), s(v)>

Multiplied out, that is Nitsche's symmetric method with the penalty 1 / b (Stenberg):

    stiffness += <u, v> / b - <s(u), v> - <u, s(v)>

It is consistent for any b, and positive definite while b <s, s> stays below the element's energy,
which gives b from the cell alone. An interface adds up the gaps and compliances of its two sides.
A spring of stiffness k is in series with b, so it puts 1 / (b + 1 / k) in place of 1 / b. That is
as stable for a very stiff spring as for a rigid support.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np

from cgfem.arrays import Flags, Floats, Ints, group_equal
from cgfem.fem.dirichlet import DirichletBoundary
from cgfem.fem.loading import Loading
from cgfem.fem.space import Space
from cgfem.fem.traces import displacement_rows, stress_sources, traction_rows
from cgfem.memory import require
from cgfem.native.blas import L, N, R, T, blas
from cgfem.native.compiler import vector_kernel
from cgfem.native.threads import parallel_for
from cgfem.solvers.blocks import Blocks

SAFETY = 3.0  # the multipliers take away at most a third of an element's energy
# In a wall far thinner than its cell the compliance tends to 0. A floor bounds the round-off.
LEAST_COMPLIANCE = 1e-7
_ROUND_OFF, _LEAST_SHIFT = 1e-14, 1e-13  # of a matrix's diagonal
_BATCH = 192  # conditions
_ENTRY_BYTES = 44  # at the most, for each condition and each unknown of its element


class Multipliers(Protocol):
    """What a structure asks of a group of supports, interfaces, springs or contacts."""

    @property
    def points(self) -> Ints: ...

    @property
    def elements(self) -> Ints: ...

    def add_load(self, space: Space, loading: Loading, vector: Floats) -> None: ...

    def add_residual(self, space: Space, loading: Loading, u: Floats, vector: Floats) -> None: ...

    def values(self, space: Space, loading: Loading, u: Floats) -> Floats: ...


@dataclass(frozen=True, eq=False)
class CondensedMultipliers:
    """One row for each constrained fragment. It has one side at a support, and two at an interface.

    A row's conditions are its edge points, each in the directions of its frame that are held.
    """

    points: Ints  # (rows, sides, points)
    directions: Ints  # (rows, directions): those of the frame that are listed
    frames: Floats  # (rows, points, directions, components), zero where nothing is constrained
    elements: Ints  # each side's source of stress; then each side's own, unless those are the same
    weights: Floats  # (rows, conditions): lengths, times the circumference if any
    compliance: Floats  # b, as (rows, sides)
    penalty: Floats  # (rows, conditions): one over the total compliance
    tractions: Floats  # s, as (rows, sides, conditions, unknowns), as traction times thickness
    gaps: Floats  # (rows, conditions, unknowns of all the elements)

    def blocks(self, space: Space) -> Blocks:
        """<gap(u), gap(v)> / b - b <s(u), s(v)>, with one block for each set of elements."""
        sides, size, unknowns = self.tractions.shape[1], self.tractions.shape[3], self.gaps.shape[2]
        pair = self.elements[:, -sides] * len(space.mesh) + self.elements[:, -1]
        order, runs, block = group_equal(pair)
        elements = self.elements[order[runs[:-1]]]
        matrices = np.zeros((len(elements), unknowns, unknowns))
        _add_grams(self.gaps, self.weights * self.penalty, matrices, block)
        for side in range(sides):
            weights = -self.weights * self.compliance[:, side, None]
            _add_grams(self.tractions[:, side], weights, matrices, block, side * size)
        matrices.reshape(len(elements), -1)[:, :: unknowns + 1] *= 1 + _ROUND_OFF
        connectivity = space.connectivity[elements].reshape(len(elements), -1)
        place = space.mesh.places[elements[:, 0]]
        return Blocks.of(place, connectivity, matrices, space.function_count)

    def add_load(self, space: Space, loading: Loading, vector: Floats) -> None:
        """Add the work of the prescribed values, and of any traction on the same edge, to f."""
        target, known = self._data(space, loading)
        if target.any() or known.any():
            self.add_work(space, target, known, vector)

    def add_residual(self, space: Space, loading: Loading, u: Floats, vector: Floats) -> None:
        """Add this part of f - K u. The gap is formed first, which keeps its digits."""
        self.add_work(space, *self.misfit(space, loading, u), vector)

    def misfit(self, space: Space, loading: Loading, u: Floats) -> tuple[Floats, Floats]:
        """prescribed - gap(u), and s(u) less the applied traction. Their work is the residual."""
        target, known = self._data(space, loading)
        return target - self._gap(space, u), known + self._own(space, u)

    def values(self, space: Space, loading: Loading, u: Floats) -> Floats:
        """(rows, sides, points, components): the multiplier, as the traction on each side."""
        return self.values_for(space, self._data(space, loading)[0] - self._gap(space, u))

    def values_for(self, space: Space, misfit: Floats) -> Floats:
        """The same, from prescribed - gap(u)."""
        return self._from_frames((self.penalty * misfit)[:, None]) / self._signed_measure(space)

    def violation(self, space: Space, u: Floats, carried: Floats) -> tuple[Floats, Floats]:
        """b (carried - s(u)), by which u misses its conditions; and its own traction s(u).

        `carried` is the multiplier plus the applied traction, as (components, edge points). The
        results are (rows, sides, points, components), in the constrained directions.
        """
        measure, own = self._signed_measure(space), self._own(space, u)
        excess = self._to_frames(carried.T[self.points] * measure) - own
        missed = self._from_frames(self.compliance[:, :, None] * excess)
        return missed * np.sign(measure), self._from_frames(own) / measure

    def _signed_measure(self, space: Space) -> Floats:
        """(rows, sides, points, 1), negative on the second side."""
        sign = np.array([1, -1])[: self.points.shape[1], None]
        return (sign * space.boundary_thickness[self.points])[..., None]

    def _to_frames(self, vectors: Floats) -> Floats:
        """(rows, sides, points, components) -> (rows, sides, conditions)."""
        return (self.frames[:, None] @ vectors[..., None]).reshape(*vectors.shape[:2], -1)

    def _from_frames(self, values: Floats) -> Floats:
        """(rows, sides, conditions) -> (rows, sides, points, components)."""
        by_point = values.reshape(*values.shape[:2], -1, 1, self.frames.shape[2])
        return (by_point @ self.frames[:, None])[..., 0, :]

    def _data(self, space: Space, loading: Loading) -> tuple[Floats, Floats]:
        """What gap(u) should be, (rows, conditions); and -t, (rows, sides, conditions).

        The multiplier is s(u) less the applied traction t, which so enters the gap as b t.
        """
        applied = loading.elastic_traction(space).T[self.points]
        prescribed = loading.prescribed[self.directions[:, None], self.points[:, 0, :, None]]
        prescribed = prescribed.reshape(len(applied), -1)
        if not applied.any():
            return prescribed, np.zeros(self.tractions.shape[:3])
        known = self._to_frames(-applied * self._signed_measure(space))
        return prescribed + (self.compliance[:, :, None] * known).sum(axis=1), known

    def _gap(self, space: Space, u: Floats) -> Floats:
        """gap(u), as (rows, conditions)."""
        unknowns = u[space.connectivity[self.elements]].reshape(len(self.gaps), -1, 1)
        return (self.gaps @ unknowns)[..., 0]

    def _own(self, space: Space, u: Floats) -> Floats:
        """s(u), as (rows, sides, conditions)."""
        rows, sides, _, size = self.tractions.shape
        unknowns = u[space.connectivity[self.elements[:, :sides]]].reshape(rows, sides, size, 1)
        return (self.tractions @ unknowns)[..., 0]

    def add_work(self, space: Space, gap: Floats, traction: Floats, vector: Floats) -> None:
        """vector += <gap, gap(v)> / b + b <traction, s(v)>."""
        work = ((gap * self.weights * self.penalty)[:, None] @ self.gaps)[:, 0]
        weighted = traction * self.weights[:, None] * self.compliance[:, :, None]
        on_sources = (weighted[:, :, None] @ self.tractions).reshape(len(work), -1)
        work[:, : on_sources.shape[1]] += on_sources
        functions = space.connectivity[self.elements].ravel()
        np.add.at(vector, functions, work.reshape(len(functions), -1))


class _Sides(NamedTuple):
    """Every constrained fragment by itself, before the sides of interfaces are paired."""

    points: Ints  # (fragments, points)
    directions: Ints
    frames: Floats
    element: Ints
    source: Ints  # the element whose stress stands for its own
    weights: Floats
    values: Floats  # u, as (fragments, conditions, unknowns of the element)
    tractions: Floats  # s, on the unknowns of the source
    compliance: Floats
    least_compliance: Floats
    flexibility: Floats  # (fragments, conditions): a spring's own compliance


def condense_multipliers(
    space: Space, dirichlet: DirichletBoundary, stiffness: Blocks
) -> tuple[CondensedMultipliers, ...]:
    """The multipliers of all supports and interfaces, in groups whose blocks have one size."""
    edges = space.boundary_quadrature
    constrained = dirichlet.constrained.T.reshape(-1, edges.count, space.physics.components)
    bonded = space.mesh.boundary.bonded[edges.segment[:: edges.count]]
    constrained = constrained | bonded[:, None, None]
    chosen = constrained.any(axis=(1, 2)).nonzero()[0]
    if len(chosen) == 0:
        return ()
    conditions = len(chosen) * edges.count * int(constrained.any(axis=1).sum(axis=1).max())
    entries = conditions * space.connectivity.shape[1] * space.physics.components
    require(_ENTRY_BYTES * entries, f"holding a mesh of {space.dofs:,} unknowns")
    source, groups = stress_sources(space, element := edges.row_element[chosen]), []
    for rows in np.flatnonzero(~bonded[chosen])[:, None], twin_rows(space, chosen, bonded[chosen]):
        borrowing = (source != element)[rows].any(axis=1)
        groups += [(rows[borrowing == each], each) for each in sorted(set(borrowing.tolist()))]
    # Each group's rows follow each other, so that it can take them without a copy.
    order = np.concatenate([rows.ravel() for rows, _ in groups])
    chosen, found, first = chosen[order], [], 0
    sides = _sides(space, dirichlet, stiffness, chosen, source[order], constrained[chosen])
    for rows, borrows in groups:
        own: Any = (each[first : first + rows.size] for each in sides)
        found.append(_group(_Sides(*(a.reshape(*rows.shape, *a.shape[1:]) for a in own)), borrows))
        first += rows.size
    return tuple(found)


def _sides(
    space: Space, dirichlet: DirichletBoundary, stiffness: Blocks, chosen: Ints, source: Ints,
    constrained: Flags,
) -> _Sides:  # fmt: skip
    """`chosen` are rows of the edge points, `constrained` is (chosen, points, directions)."""
    mesh, edges = space.mesh, space.boundary_quadrature
    points = chosen[:, None] * edges.count + np.arange(edges.count)
    held = constrained.any(axis=1)
    directions = (~held).argsort(axis=1, kind="stable")[:, : held.sum(axis=1).max()]
    listed = points[..., None], directions[:, None]
    frames = dirichlet.frames[listed] * np.take_along_axis(constrained, listed[1], 2)[..., None]
    element = edges.row_element[chosen]
    weights = space.boundary_widths[points].repeat(directions.shape[1], axis=1)
    tractions = traction_rows(space, element, source, points, frames)
    thickness = space.boundary_thickness[points]
    modulus = space.physics.least_modulus[mesh.region[element]] * thickness.sum(axis=1)
    of_cell = mesh.cell_length[element] * edges.count / modulus
    ratio = inverse_estimate(stiffness, source, tractions, weights)
    compliance = 1 / np.maximum(SAFETY * ratio, 1 / of_cell)
    values = displacement_rows(space, element, points, frames)
    least = LEAST_COMPLIANCE * of_cell
    springs = dirichlet.flexibility.T[listed] / thickness[..., None]
    return _Sides(
        points,
        directions,
        frames,
        element,
        source,
        weights,
        values,
        tractions,
        compliance,
        least,
        springs.reshape(len(points), -1),
    )


def _group(sides: _Sides, borrows: bool) -> CondensedMultipliers:
    """Each array begins (rows, sides). With `borrows`, the stress comes from other elements."""
    points, values, tractions, compliance = (
        sides.points, sides.values, sides.tractions, sides.compliance
    )  # fmt: skip
    if points.shape[1] == 2:  # the second side runs backward, and its displacement is subtracted
        backward = np.arange(values.shape[2]).reshape(points.shape[2], -1)[::-1].ravel()
        points[:, 1] = points[:, 1, ::-1]
        values[:, 1] = -values[:, 1, backward]
        tractions[:, 1] = -tractions[:, 1, backward]
    gaps, elements = -compliance[..., None, None] * tractions, sides.source
    if borrows:
        gaps, elements = np.hstack([gaps, values]), np.hstack([elements, sides.element])
    else:
        gaps += values
    total = np.maximum(compliance.sum(axis=1), sides.least_compliance.min(axis=1))
    return CondensedMultipliers(
        points=points,
        directions=sides.directions[:, 0],
        frames=sides.frames[:, 0],
        elements=elements,
        weights=sides.weights[:, 0],
        compliance=compliance,
        penalty=1 / (total[:, None] + sides.flexibility[:, 0]),
        tractions=tractions,
        gaps=gaps.transpose(0, 2, 1, 3).reshape(len(points), values.shape[2], -1),
    )


def inverse_estimate(
    stiffness: Blocks, element: Ints, tractions: Floats, weights: Floats
) -> Floats:
    """C with <s(u), s(u)> <= C a(u, u) in each element: the Frobenius norm of K_e⁻¹ <s, s>."""
    order, runs, run = group_equal(element)
    energy = stiffness.matrices(element[order[runs[:-1]]])
    flux = np.zeros(energy.shape)
    _add_grams(tractions, weights, flux, run)
    ratios = np.empty(len(energy))
    _ratio_norms(energy, flux, np.empty(energy.shape[1:]), ratios)
    return ratios[run]


@vector_kernel
def _ratio_norms(energy: Floats, flux: Floats, factor: Floats, out: Floats) -> None:
    """The Frobenius norm of L⁻¹ flux L⁻ᵀ, with energy = L Lᵀ. It overwrites the flux."""
    n = len(factor)
    for k in range(len(out)):
        # Rigid motions have neither energy nor traction; the shift makes their ratio 0.
        shift, ratio, squares = _LEAST_SHIFT, flux[k], 0.0
        while shift < 1:
            for a in range(n):
                for b in range(n):
                    factor[a, b] = energy[k, a, b]
                factor[a, a] *= 1 + shift
            if blas("dpotrf", (L, n, factor, n, 0)) == 0:
                break
            shift *= 10
        blas("dtrsm", (R, L, T, N, n, n, 1.0, factor, n, ratio, n))
        blas("dtrsm", (L, L, N, N, n, n, 1.0, factor, n, ratio, n))
        for a in range(n):
            for b in range(n):
                squares += ratio[a, b] * ratio[a, b]
        out[k] = np.sqrt(squares)


def twin_rows(space: Space, chosen: Ints, bonded: Flags) -> Ints:
    """(pairs, 2): the chosen rows that are the two sides of one piece of an interface."""
    rows = np.flatnonzero(bonded)
    if len(rows) == 0:
        return np.empty((0, 2), np.int64)
    return rows[space.mesh.twin_rows(space.boundary_quadrature, chosen[rows])]


def gram(rows: Floats, weights: Floats) -> Floats:
    """Aᵀ W A for each of a stack of matrices A."""
    return (rows.transpose(0, 2, 1) * weights[:, None]) @ rows


def _add_grams(rows: Floats, weights: Floats, out: Floats, into: Ints, first: int = 0) -> None:
    """out[into[r], first:, first:] += Aᵀ W A, for each matrix A = rows[r] and its weights."""
    rows, weights = np.ascontiguousarray(rows), np.ascontiguousarray(weights)
    (order, runs, _), (_, k, n) = group_equal(into), rows.shape

    def task(start: int, stop: int) -> None:
        scratch = np.empty((2, max(k, _BATCH), n))
        _add_products(runs[start : stop + 1], order, rows, weights, into, first, scratch, out)

    parallel_for(task, runs * (4e-11 * k * n * n))


@vector_kernel
def _add_products(
    runs: Ints, order: Ints, rows: Floats, weights: Floats, into: Ints, first: int,
    scratch: Floats, out: Floats,
) -> None:  # fmt: skip
    """The rows of all that go to one matrix are gathered, but for those that are zero."""
    (_, k, n), width, (a, b) = rows.shape, out.shape[2], (scratch[0], scratch[1])
    for run in range(len(runs) - 1):
        count = 0
        for at in range(runs[run], runs[run + 1]):
            r = order[at]
            for m in range(k):
                size = 0.0
                for j in range(n):
                    a[count, j] = value = rows[r, m, j]
                    b[count, j] = weights[r, m] * value
                    size += abs(value)
                count += size != 0
            if at == runs[run + 1] - 1 or count + k > len(a):
                corner = out[into[r], first, first:]
                blas("dgemm", (N, T, n, n, count, 1.0, b, n, a, n, 1.0, corner, width))
                count = 0
