"""The pollution error at a point: what the errors in all the distant cells add up to there.

It is smooth, so it equals the error of a mean J(u) over a cell at the point. With z the solution of
the adjoint problem a(v, z) = J(v), Galerkin orthogonality and Cauchy-Schwarz give

    |J(u - u_h)| = |a(u - u_h, z - z_h)| <= Σ_K ‖u - u_h‖_K ‖z - z_h‖_K

Both norms are estimated by recovery. The cells at the point are left out of the sum, since theirs
is the local error. Several points share one adjoint, on the factorisation that is already there.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cgfem.arrays import Floats, spans
from cgfem.estimate.constants import OWN_RINGS, POLLUTION_BY_ORDER
from cgfem.estimate.demands import largest_around
from cgfem.estimate.plane.quantities.functional import LinearForm
from cgfem.estimate.plane.superposition import Superposition
from cgfem.fem.loading import Loading
from cgfem.fem.space import Space
from cgfem.fem.structure import Structure
from cgfem.model.problem import Problem
from cgfem.recovery.plane.notches import Notches
from cgfem.recovery.plane.spr_cd import recover


@dataclass(frozen=True, eq=False)
class Source:
    """A value at a point, as the linear function weights · field, scaled to be a relative error."""

    element: int
    weights: Floats  # of a field's first rows


@dataclass(frozen=True, eq=False)
class Pollution:
    """Relative pollution errors."""

    shared: float  # from the cells that are near none of the sources
    own: Floats  # for each source, from the cells near it
    by_element: Floats  # each element's part of the sum of those

    @property
    def largest(self) -> float:
        return self.shared + float(self.own.max())

    def at(self, source: int) -> float:
        return self.shared + float(self.own[source])


def estimate_pollution(
    problem: Problem,
    notches: Notches | None,
    structure: Structure,
    primal_errors: Floats,
    sources: Sequence[Source],
    shared: Superposition | None = None,
) -> Pollution:
    """Σ_K ‖u - u_h‖_K ‖z - z_h‖_K, with z the adjoint of the sum of the sources' cell means.

    `primal_errors` holds ‖u - u_h‖²_K for each element. The sum is split into what lies near each
    source, and the rest. `shared` has the adjoints of other load cases.
    """
    space, interior = structure.system.space, structure.system.space.cell_quadrature
    elements = np.array([_full_element(space, source.element) for source in sources])
    components = space.physics.components
    weights = np.zeros((len(space.mesh), components + space.physics.strains))
    for element, source in zip(elements, sources, strict=True):
        weights[element, : len(source.weights)] += source.weights
    chosen = np.unique(elements)
    points, samples = spans(interior.starts, chosen), interior.within(chosen)
    shares = space.mean_weights[points]
    shares = shares / samples.sum_by_element(shares)[samples.element]
    mean = LinearForm(samples, weights[samples.element].T * shares)

    def adjoint_error() -> Floats:
        adjoint = structure.solve(Loading.at_rest(structure.system.dirichlet), mean.vector(space))
        unsplit = None if notches is None else np.full((len(notches), 2), np.nan)
        recovered = recover(problem, adjoint, notches, unsplit)
        return recovered.field[components:] - adjoint.stress

    if shared:
        errors = space.energy(shared.adjoint_error(weights, components, adjoint_error))
    else:
        errors = space.energy(adjoint_error())
    products = np.sqrt(primal_errors * errors)
    products *= POLLUTION_BY_ORDER[space.basis.order]

    label = np.full(len(space.mesh), -1.0)
    label[elements] = label[[source.element for source in sources]] = np.arange(len(sources))
    first = label[elements].astype(np.int64)  # sources in one element go by one label
    label = largest_around(space, label)
    products[label >= 0] = 0
    for _ in range(OWN_RINGS):
        label = np.where(label >= 0, label, largest_around(space, label))
    sums = np.bincount(label.astype(np.int64) + 1, products, len(sources) + 1)
    return Pollution(float(sums[0]), sums[1:][first], products)


def _full_element(space: Space, element: int) -> int:
    """The element itself or, in place of a sliver, the fullest one that shares a patch with it."""
    interior, corners = space.cell_quadrature, space.corners
    if interior.volume_fraction[element] > 0.25:
        return element
    around = np.flatnonzero((corners[:, :, None] == corners[element]).any(axis=(1, 2)))
    return int(around[interior.volume_fraction[around].argmax()])
