"""The recovered field u*, σ*: in each patch, the equilibrated polynomial that minimises

    a ∫ |μ (u* - u_h) / R|² dV + ∫ |σ* - σ_h|² dV + b R ∫ |σ* n - t|² dA

R is the patch's radius, and t the traction: the applied one, plus that of any support or interface.
It is the fit of SPR-CD (Nadal, 5.3), with Trefftz's polynomials in place of its constraints. Each
element takes its own patch's polynomial, which is two degrees above the elements' order.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cgfem.arrays import Floats, Ints
from cgfem.fem.fields import evaluate
from cgfem.fem.solution import Solution
from cgfem.fem.space import Space
from cgfem.mesh.quadrature import Samples
from cgfem.model.problem import Problem
from cgfem.native.blas import L, N, T, U, blas
from cgfem.native.compiler import vector_kernel
from cgfem.native.threads import parallel_for
from cgfem.recovery.solid.patches import Patches
from cgfem.recovery.solid.trefftz import PAIRS, TrefftzBasis

VALUE_WEIGHT, TRACTION_WEIGHT = 300.0, 6.0  # a and b
HELD_SHARE = 0.05  # of b at a support or an interface, whose traction is only as good as σ_h
EXTRA_DEGREES = 2
_SHIFT = 1e-13  # of the diagonal, for polynomials that all but vanish in a thin patch
_CHUNK, _SECONDS_A_PATCH = 48, 3e-4


@dataclass(frozen=True, eq=False)
class Recovered:
    """One solution's polynomials, as (elements, components + strains, monomials)."""

    patches: Patches
    degree: int
    polynomials: Floats
    last_terms: Floats  # what the highest degree changed: the fit less that of one degree lower
    traction: Floats  # what it was fitted to at the boundary points

    def at(self, samples: Samples) -> Floats:
        """The field: u*, and its stress D B u*."""
        return self.patches.blend(self.polynomials, self.degree, samples)

    def with_last_terms(self, samples: Samples) -> tuple[Floats, Floats]:
        both = self.patches.blend(
            np.hstack([self.polynomials, self.last_terms]), self.degree, samples
        )
        return both[: len(both) // 2], both[len(both) // 2 :]

    def unblended(self, samples: Samples) -> Floats:
        """From each element's own polynomial alone. That is rougher, and several times as fast."""
        return self.patches.blend(self.polynomials, self.degree, samples, alone=True)

    @cached_property
    def field(self) -> Floats:
        """At the interior points."""
        return self.at(self.patches.space.cell_quadrature)

    def less(self, other: "Recovered") -> "Recovered":
        return replace(
            self,
            polynomials=self.polynomials - other.polynomials,
            last_terms=self.last_terms - other.last_terms,
            traction=self.traction - other.traction,
        )


@dataclass(frozen=True, eq=False)
class PatchFit:
    """All that the fit needs of one space, whatever the loads."""

    patches: Patches
    held: np.ndarray  # (boundary points,): on a support or an interface
    free_degree: int  # see `TrefftzBasis.of`

    @property
    def space(self) -> Space:
        return self.patches.space

    @property
    def degree(self) -> int:
        return self.space.basis.order + EXTRA_DEGREES

    def recover(
        self, solutions: Sequence[Solution], problem: Problem | None = None
    ) -> list[Recovered]:
        """With no `problem`, they are adjoints."""
        tractions = [known_traction(each, problem) for each in solutions]
        space, physics = self.space, self.space.physics
        edges, rows = space.boundary_quadrature, physics.components + physics.strains
        squares = (physics.strain_operator**2).sum(axis=(1, 2))[:, None]
        scale = np.vstack([np.full((physics.components, 1), VALUE_WEIGHT), squares])
        inside = np.vstack([each.field * scale * space.volumes for each in solutions]).T.copy()
        on_surface = np.vstack([self._work_of(each) for each in tractions]).T.copy()
        count = len(self._bases[0].fields[0, 0])
        out = np.empty((len(solutions), 2, len(space.mesh), rows, count))

        def task(first: int, last: int) -> None:
            for run in self._runs(first, last):
                shape = run.stop - run.start, len(solutions), -1
                moments = self.patches.moments(space.cell_quadrature, inside, self.degree, run)
                moments = moments.reshape(*shape, count)
                known = self.patches.moments(edges, on_surface, self.degree - 1, run)
                known = (
                    known.reshape(*shape, known.shape[2])
                    * self.patches.radii[run, None, None, None]
                )
                moments[:, :, physics.components :, : known.shape[3]] += known
                out[:, :, run] = self._solve(run, moments).transpose(2, 1, 0, 3, 4)

        self._moments  # noqa: B018  # before the threads start
        parallel_for(task, np.arange(len(space.mesh) + 1) * _SECONDS_A_PATCH)
        return [
            Recovered(self.patches, self.degree, fit, last, traction)
            for (fit, last), traction in zip(out, tractions, strict=True)
        ]

    def _solve(self, run: slice, moments: Floats) -> Floats:
        """(patches, 2, solutions, rows, monomials): the fit, and its last terms."""
        physics, region = self.space.physics, self.space.mesh.region[run]
        per_length = (physics.least_modulus[region] / self.patches.radii[run])[:, None, None, None]
        moments[:, :, : physics.components] *= per_length
        out = np.empty((len(moments), 2, *moments.shape[1:]))
        for index in np.unique(region).tolist():
            basis, own = self._bases[index], np.flatnonzero(region == index)
            fields = basis.fields.reshape(len(basis.fields), -1)
            matrices = basis.normal_matrices(*(each[run][own] for each in self._moments))
            sides = np.empty((len(own), 2, moments.shape[1], len(fields)))
            sides[:, 0] = (moments[own].reshape(-1, fields.shape[1]) @ fields.T).reshape(
                sides[:, 0].shape
            )
            _solve_nested(matrices, basis.starts, np.empty(matrices.shape[1:]), sides)
            out[own] = (sides.reshape(-1, len(fields)) @ fields).reshape(-1, *out.shape[1:])
        out[:, :, :, : physics.components] /= per_length[..., None]
        return out

    @cached_property
    def _bases(self) -> list[TrefftzBasis]:
        physics, free = self.space.physics, self.free_degree
        return [
            TrefftzBasis.of(physics, k, self.degree, free) for k in range(len(physics.stiffness))
        ]

    @cached_property
    def _boundary_weights(self) -> Floats:
        return self.space.boundary_areas * TRACTION_WEIGHT * np.where(self.held, HELD_SHARE, 1)

    def _work_of(self, traction: Floats) -> Floats:
        """(strains, boundary points): g, such that σ · g = b σ n · t dA."""
        space, normals = self.space, self.space.boundary_quadrature.unit_normals
        traction = traction * self._boundary_weights
        products = (traction[:, None] * normals.T).reshape(-1, len(normals))
        return space.physics.strain_operator.reshape(-1, len(products)) @ products

    @cached_property
    def _moments(self) -> tuple[Floats, Floats]:
        """For `TrefftzBasis.normal_matrices`. Inside, |F|² is Σ |F n|² over the axes."""
        space, edges, degree = self.space, self.space.boundary_quadrature, 2 * self.degree
        normals, radii = edges.unit_normals, self.patches.radii
        products = np.ascontiguousarray(
            normals[:, PAIRS].prod(axis=2) * self._boundary_weights[:, None]
        )

        def task(first: int, last: int) -> tuple[Floats, Floats]:
            run = slice(first, last)
            inside = self.patches.moments(
                space.cell_quadrature, space.volumes[:, None], degree, run
            )
            fluxes = self.patches.moments(edges, products, degree - 2, run) * radii[run, None, None]
            fluxes[:, PAIRS[:, 0] == PAIRS[:, 1]] += inside[:, :, : fluxes.shape[2]]
            return VALUE_WEIGHT * inside[:, 0], fluxes

        self.patches.rings  # noqa: B018
        values, fluxes = zip(
            *parallel_for(task, np.arange(len(radii) + 1) * _SECONDS_A_PATCH), strict=True
        )
        return np.concatenate(values), np.concatenate(fluxes)

    @staticmethod
    def _runs(first: int, last: int) -> list[slice]:
        return [slice(start, min(start + _CHUNK, last)) for start in range(first, last, _CHUNK)]


def known_traction(solution: Solution, problem: Problem | None = None) -> Floats:
    """(components, boundary points): what D B u carries on the true surface.

    The normal of a flat triangle is off the true one by up to half a turn, and so is a pressure.
    """
    space, loading = solution.space, solution.loading
    edges, physics = space.boundary_quadrature, space.physics
    traction = solution.mean_traction + solution.multipliers
    if problem is None:
        return traction
    traction += problem.traction(
        edges.segment, edges.points, edges.unit_normals, physics.components
    )
    if loading.edge_prestress is not None:
        traction -= physics.traction(loading.edge_prestress, edges.unit_normals)
    if (held := solution.multipliers.any(axis=0)).any():
        stress = evaluate(space, solution.coefficients, edges)[physics.components :]
        stress += 0 if loading.edge_prestress is None else loading.edge_prestress
        traction += physics.traction(stress, edges.unit_normals - edges.normals) * held
    return traction


@vector_kernel
def _solve_nested(matrices: Floats, starts: Ints, factor: Floats, sides: Floats) -> None:
    """Solve for sides[:, 0] in place. In sides[:, 1], put what the highest degree adds to that.

    The leading block of Cholesky's factor is the factor of the fit of one degree less.
    """
    n, lower, count = starts[-1], starts[-2], sides.shape[2]
    for patch in range(len(matrices)):
        shift, matrix, x = _SHIFT, matrices[patch], sides[patch]
        while shift < 1:
            for a in range(n):
                for b in range(a + 1):
                    factor[a, b] = matrix[a, b]
                factor[a, a] += (
                    shift * (matrix[a, a] + (a >= starts[1]) * 1e-3 * matrix[0, 0]) + 1e-300
                )
            shift = 1.0 if blas("dpotrf", (U, n, factor, n, 0)) == 0 else 100 * shift
        blas("dtrsm", (L, U, T, N, n, count, 1.0, factor, n, x, n))
        for k in range(count):
            for a in range(n):
                x[1, k, a] = x[0, k, a] if a >= lower else 0.0
        blas("dtrsm", (L, U, N, N, n, 2 * count, 1.0, factor, n, x, n))
