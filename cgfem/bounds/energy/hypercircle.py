"""Both bounds at once, from an admissible displacement and an admissible stress.

The true stress lies on the sphere that has those two as opposite poles (Prager and Synge). Both
are of a higher degree than the grid's solution, so the sphere is small, and its nearest and
farthest points from the grid's stress are close together.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cgfem.arrays import Floats, Ints
from cgfem.bounds.energy.auxiliary import RELATIVE_ROUND_OFF, AuxiliaryProblem
from cgfem.bounds.equilibration.correction import Correction
from cgfem.bounds.equilibration.flux_free import FluxFree
from cgfem.bounds.equilibration.neumann import neumann_solver
from cgfem.bounds.results import Bound
from cgfem.bounds.triangulation.reference import degree_of, on_subtriangles, padded
from cgfem.mesh.tree import Tree, balanced_tree, refine_towards
from cgfem.native.threads import parallel_for

_SHARP = 0.75  # the lower bound over the upper one, from which finer triangles are not worth it
UNRESOLVABLE = 1e-8  # an error this small beside the solution cannot be bounded sharply


@dataclass(frozen=True, eq=False)
class Hypercircle:
    auxiliary: AuxiliaryProblem
    tree: Tree  # that the triangles were made from

    @cached_property
    def equilibrate(self) -> FluxFree:
        return FluxFree.of(neumann_solver(self.auxiliary.space))

    @cached_property
    def correction(self) -> Correction:
        return self.equilibrate(self.auxiliary.residual)

    @cached_property
    def bound(self) -> Bound:
        auxiliary = self.auxiliary
        overlay = auxiliary.overlay  # the user's functions are called here, in this thread
        _at_once(
            lambda: auxiliary.residual,
            lambda: (self.equilibrate, overlay.admissible_stress, overlay.pieces),
        )
        return two_sided_bound(auxiliary, self.correction)

    @property
    def width(self) -> float:
        return (self.bound.upper or 0.0) - (self.bound.lower or 0.0)

    @property
    def is_sharp(self) -> bool:
        lower, upper = self.bound.lower or 0.0, self.bound.upper or 0.0
        norm = np.sqrt(self.auxiliary.conforming.energies.sum())
        return lower >= _SHARP * upper or upper <= max(
            UNRESOLVABLE * norm, 10 * self.correction.defect
        )

    def finer_tree(self) -> Tree:
        """Divided at the triangles that hold most of the sphere's diameter."""
        widths = self.correction.energies + self.correction.residual.oscillation**2
        worst = np.argsort(-widths)
        worst = worst[: np.cumsum(widths[worst]).searchsorted(0.9 * widths.sum()) + 1]
        return self.divided_at(worst)

    def divided_at(self, triangles: Ints) -> Tree:
        corners = self.auxiliary.space.triangles.corners[triangles]
        points = (0.9 * corners + 0.1 * corners.mean(axis=1, keepdims=True)).reshape(-1, 2)
        levels = self.tree.level[self.tree.leaves_at(points)] + 1
        return balanced_tree(np.append(self.tree.split, refine_towards(points, levels)))


def _at_once(*tasks: Callable[[], object]) -> None:
    parallel_for(
        lambda first, last: [task() for task in tasks[first:last]], np.arange(len(tasks) + 1.0)
    )


def two_sided_bound(auxiliary: AuxiliaryProblem, correction: Correction) -> Bound:
    overlay, conforming = auxiliary.overlay, auxiliary.conforming
    kinematic = on_subtriangles(auxiliary.space.stress(conforming.displacement))
    stresses = [corrected(kinematic, correction), kinematic]
    each = overlay.products(stresses + [overlay.admissible_stress] * (not overlay.conforms))
    lower, upper = distances(each.sum(axis=0), float(correction.energies.sum()))
    margin = auxiliary.margin(correction, conforming) + auxiliary.dirichlet_error
    margin += overlay.quadrature_error(each[:, 0, 0])
    upper = (upper + margin) * (1 + RELATIVE_ROUND_OFF)
    shares = auxiliary.by_element(each[:, 0, 0] + (0 if overlay.conforms else each[:, 2, 2]))
    return Bound(
        max(lower - margin, 0.0) * (1 - RELATIVE_ROUND_OFF), upper, auxiliary.missing,
        squared_errors=shares * upper**2 / max(shares.sum(), 1e-300),
    )  # fmt: skip


def upper_bound(
    auxiliary: AuxiliaryProblem, correction: Correction, enriched: AuxiliaryProblem
) -> Bound:
    """The constitutive relation error of an admissible stress, with the grid's nonconformity.

    `holding` is on the same triangles, of a degree that holds the grid's solution.
    """
    overlay, conforming = enriched.overlay, auxiliary.conforming
    static = corrected(on_subtriangles(auxiliary.space.stress(conforming.displacement)), correction)
    stresses = [static] + [overlay.admissible_stress] * (not overlay.conforms)
    each = overlay.products(stresses, degree_of(static.shape[3]))
    shares = auxiliary.by_element(np.trace(each, axis1=1, axis2=2))
    upper = (
        np.sqrt(shares.sum()) + auxiliary.margin(correction, conforming) + enriched.dirichlet_error
    )
    upper = float(upper + overlay.quadrature_error(each[:, 0, 0])) * (1 + RELATIVE_ROUND_OFF)
    return Bound(
        upper=upper, missing=enriched.missing + correction.missing,
        squared_errors=shares * upper**2 / max(shares.sum(), 1e-300),
    )  # fmt: skip


def corrected(stress: Floats, correction: Correction) -> Floats:
    count = max(stress.shape[3], correction.stress.shape[3])
    return padded(stress, count) + padded(correction.stress, count)


def distances(products: Floats, squared_diameter: float) -> tuple[float, float]:
    """The least and the greatest norm of the error x, from the products of a, b and perhaps z.

    Less the grid's stress, a is the admissible stress, and b and z are those of two admissible
    displacements. Without z, the grid's own is the second. Then x - a is orthogonal to x - b,
    which is the sphere, and to b - z, which cuts it to a circle.
    """
    products = np.pad(products, (0, 3 - len(products)))
    a, b, z = np.eye(3)
    centre, normal = (a + b) / 2, b - z
    length = np.sqrt(np.maximum(normal @ products @ normal, 0))
    normal = normal / length if length > 1e-6 * np.sqrt(products.max()) else 0 * normal
    height, rise = a @ products @ normal, (a - centre) @ products @ normal
    radius = np.sqrt(np.maximum(squared_diameter / 4 - rise**2, 0))
    aside = np.sqrt(np.maximum(centre @ products @ centre - (height - rise) ** 2, 0))
    return float(np.hypot(height, np.maximum(aside - radius, 0))), float(
        np.hypot(height, aside + radius)
    )
