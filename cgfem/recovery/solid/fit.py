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

from cgfem.arrays import Floats
from cgfem.fem.fields import evaluate
from cgfem.fem.solution import Solution
from cgfem.fem.space import Space
from cgfem.fem.traces import stress_sources
from cgfem.mesh.quadrature import Samples
from cgfem.model.problem import Problem
from cgfem.native.threads import parallel_for
from cgfem.recovery.solid.normal_equations import fit_patches
from cgfem.recovery.solid.patches import Patches
from cgfem.recovery.solid.trefftz import PAIRS, TrefftzBasis

VALUE_WEIGHT, TRACTION_WEIGHT = 300.0, 6.0  # a and b
HELD_SHARE = 0.05  # of b at a support or an interface, whose traction is only as good as σ_h
_FULL_DEPTH = 0.5  # in cells: a thinner layer's share is less again
EXTRA_DEGREES = 2
_SECONDS_A_PATCH = 2e-5


@dataclass(frozen=True, eq=False)
class Recovered:
    """One solution's polynomials."""

    patches: Patches
    degree: int
    # (elements, rows, monomials): the field's components and strains. Then, but for an adjoint, the
    # same for what the highest degree changed: the fit less that of one degree lower.
    polynomials: Floats
    traction: Floats  # what it was fitted to at the boundary points

    @property
    def _rows(self) -> int:
        physics = self.patches.space.physics
        return physics.components + physics.strains

    @property
    def last_terms(self) -> Floats:
        return self.polynomials[:, self._rows :]

    def at(self, samples: Samples) -> Floats:
        """The field: u*, and its stress D B u*."""
        return self.patches.blend(self.polynomials, self._rows, self.degree, samples)

    def with_last_terms(self, samples: Samples) -> tuple[Floats, Floats]:
        both = self.patches.blend(self.polynomials, 2 * self._rows, self.degree, samples)
        return both[: self._rows], both[self._rows :]

    def unblended(self, samples: Samples) -> Floats:
        """From each element's own polynomial alone. That is rougher, and several times as fast."""
        return self.patches.blend(self.polynomials, self._rows, self.degree, samples, alone=True)

    @cached_property
    def field(self) -> Floats:
        """At the interior points."""
        return self.at(self.patches.space.cell_quadrature)

    def less(self, other: "Recovered") -> "Recovered":
        return replace(
            self,
            polynomials=self.polynomials - other.polynomials,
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
        space, physics, patches = self.space, self.space.physics, self.patches
        c, region = physics.components, space.mesh.region
        per_length = (physics.least_modulus[region] / patches.radii)[:, None, None, None]
        fields = np.vstack([each.field for each in solutions])
        data = patches.moments(space.cell_quadrature, space.volumes, fields, self.degree)
        data = data.reshape(len(region), len(solutions), c + physics.strains, -1)
        data[:, :, :c] *= VALUE_WEIGHT * per_length
        data[:, :, c:] *= (physics.strain_operator**2).sum(axis=(1, 2))[:, None]
        known = self._traction_moments(tractions)
        data[:, :, c:, : known.shape[3]] += known
        parts, geometry, bases = 1 + (problem is not None), self._geometry, self._bases
        out = np.empty((len(solutions), len(region), parts, *data.shape[2:]))
        flat = data.reshape(*data.shape[:2], -1), out.reshape(*out.shape[:3], -1)

        def task(first: int, last: int) -> None:
            for index, basis in enumerate(bases):
                own = first + np.flatnonzero(region[first:last] == index)
                fit_patches(basis, own, geometry, *flat)

        parallel_for(task, np.arange(len(region) + 1) * _SECONDS_A_PATCH)
        out[:, :, :, :c] /= per_length
        return [
            Recovered(patches, self.degree, each.reshape(len(region), -1, data.shape[3]), traction)
            for each, traction in zip(out, tractions, strict=True)
        ]

    @cached_property
    def _bases(self) -> list[TrefftzBasis]:
        physics, free = self.space.physics, self.free_degree
        return [
            TrefftzBasis.of(physics, k, self.degree, free) for k in range(len(physics.stiffness))
        ]

    @cached_property
    def _boundary_weights(self) -> Floats:
        """A thin layer of material is held by a stiff penalty, whose traction scatters as much."""
        space, edges = self.space, self.space.boundary_quadrature
        volumes = space.cell_quadrature.areas[stress_sources(space, np.arange(len(space.mesh)))]
        layers = edges.sum_by_element(edges.weights * self.held) * space.mesh.cell_length
        shares = HELD_SHARE * (volumes / np.maximum(_FULL_DEPTH * layers, volumes + 1e-300)) ** 2
        weights = space.boundary_areas * TRACTION_WEIGHT
        return weights * np.where(self.held, shares[edges.element], 1)

    def _traction_moments(self, tractions: list[Floats]) -> Floats:
        """(patches, solutions, strains, monomials): those of g, with σ · g = b R σ n · t dA."""
        space, edges = self.space, self.space.boundary_quadrature
        loaded = np.flatnonzero(np.any(tractions, axis=(0, 1)))
        starts, operator = loaded.searchsorted(edges.starts), space.physics.strain_operator
        products = np.array(tractions)[:, :, None, loaded] * edges.unit_normals[loaded].T
        work = np.einsum("sik,nikp->nsp", operator, products, optimize=True)
        moments = self.patches.moments(
            Samples(space.mesh, starts, edges.local[:, loaded]),
            self._boundary_weights[loaded],
            work.reshape(len(tractions) * len(operator), -1),
            self.degree - 1,
        )
        moments *= self.patches.radii[:, None, None]
        return moments.reshape(len(moments), len(tractions), len(operator), -1)

    @cached_property
    def _geometry(self) -> Floats:
        """The moments for `TrefftzBasis.products`. Inside, |F|² is Σ |F n|² over the axes."""
        space, patches, degree = self.space, self.patches, 2 * self.degree
        edges, ones = space.boundary_quadrature, np.ones((1, len(space.volumes)))
        inside = patches.moments(space.cell_quadrature, space.volumes, ones, degree)[:, 0]
        products = edges.unit_normals.T[PAIRS].prod(axis=1)
        fluxes = patches.moments(edges, self._boundary_weights, products, degree - 2)
        fluxes *= patches.radii[:, None, None]
        for pair in np.flatnonzero(PAIRS[:, 0] == PAIRS[:, 1]):
            fluxes[:, pair] += inside[:, : fluxes.shape[2]]
        return np.hstack([VALUE_WEIGHT * inside, fluxes.reshape(len(fluxes), -1)])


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
