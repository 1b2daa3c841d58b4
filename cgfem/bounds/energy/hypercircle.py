"""Lower and upper bounds of ‖u - u_h‖, from the hypercircle of Prager and Synge (1947).

For an admissible displacement û and an admissible stress σ̂, (σ - σ̂, σ - σ(û)) = 0. So the true
stress σ lies on the sphere with those two as poles. Both are of a higher degree than u_h, so the
sphere is small, and its least and greatest distances from σ(u_h) are close together.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cgfem.arrays import Floats, Ints
from cgfem.bounds.energy.auxiliary import RELATIVE_ROUND_OFF, AuxiliaryProblem
from cgfem.bounds.energy.overlay import Stress
from cgfem.bounds.equilibration.correction import Correction
from cgfem.bounds.equilibration.flux_free import FluxFree
from cgfem.bounds.equilibration.neumann import neumann_solver
from cgfem.bounds.results import Bound
from cgfem.bounds.triangulation.reference import degree_of
from cgfem.mesh.tree import Tree, balanced_tree, refine_towards
from cgfem.native.threads import parallel_for

_SHARP = 0.75  # the lower bound over the upper one, from which finer triangles are not worth it
UNRESOLVABLE = 1e-8  # an error this small beside the solution cannot be bounded sharply


@dataclass(frozen=True, eq=False)
class Hypercircle:
    """The two poles on one triangulation, with σ̂ from flux-free stars."""

    auxiliary: AuxiliaryProblem
    tree: Tree  # that the triangles were made from

    @cached_property
    def stars(self) -> FluxFree:
        return FluxFree.of(neumann_solver(self.auxiliary.space))

    @cached_property
    def correction(self) -> Correction:
        return self.stars.equilibrate(self.auxiliary.residual)

    @cached_property
    def bound(self) -> Bound:
        auxiliary = self.auxiliary
        overlay = auxiliary.overlay  # the user's functions are called here, in this thread
        _at_once(  # each fills cached properties
            lambda: auxiliary.residual,
            lambda: (self.stars, overlay.admissible_stress, overlay.pieces),
        )
        return two_sided_bound(auxiliary, self.correction)

    @property
    def width(self) -> float:
        return (self.bound.upper or 0.0) - (self.bound.lower or 0.0)

    @property
    def is_sharp(self) -> bool:
        """Whether the bounds are close together, or the error is too small to resolve."""
        lower, upper = self.bound.lower or 0.0, self.bound.upper or 0.0
        norm = np.sqrt(self.auxiliary.conforming.energies.sum())
        return lower >= _SHARP * upper or upper <= max(
            UNRESOLVABLE * norm, 10 * self.correction.defect
        )

    def finer_tree(self) -> Tree:
        """The tree, refined at the triangles that hold 90% of ‖τ‖² (Dörfler marking)."""
        indicators = self.correction.energies + self.correction.residual.oscillation**2
        worst = np.argsort(-indicators)
        worst = worst[: np.cumsum(indicators[worst]).searchsorted(0.9 * indicators.sum()) + 1]
        return self.refined_at(worst)

    def refined_at(self, triangles: Ints) -> Tree:
        """The tree, one level deeper at the corners of these triangles."""
        corners = self.auxiliary.space.triangles.corners[triangles]
        points = (0.9 * corners + 0.1 * corners.mean(axis=1, keepdims=True)).reshape(-1, 2)
        levels = self.tree.level[self.tree.leaves_at(points)] + 1
        return balanced_tree(np.append(self.tree.split, refine_towards(points, levels)), 2)


def _at_once(*tasks: Callable[[], object]) -> None:
    parallel_for(
        lambda first, last: [task() for task in tasks[first:last]], np.arange(len(tasks) + 1.0)
    )


def two_sided_bound(auxiliary: AuxiliaryProblem, correction: Correction) -> Bound:
    """The least and the greatest distance from σ(u_h) to the hypercircle, with margins."""
    overlay, conforming = auxiliary.overlay, auxiliary.conforming
    kinematic = auxiliary.space.stress(conforming.displacement)
    stresses = [Stress(kinematic, correction.stress), Stress(kinematic)]
    if not overlay.conforms:
        stresses.append(overlay.admissible_stress)
    products = overlay.products(stresses)
    lower, upper = distances(products.sum(axis=0), float(correction.energies.sum()))
    margin = auxiliary.margin(correction, conforming) + auxiliary.dirichlet_error
    margin += overlay.quadrature_error(products[:, 0, 0])
    lower = max(lower - margin, 0.0) * (1 - RELATIVE_ROUND_OFF)
    upper = (upper + margin) * (1 + RELATIVE_ROUND_OFF)
    squares = products[:, 0, 0] + (0 if overlay.conforms else products[:, 2, 2])
    indicators = _scaled_to(upper, auxiliary.by_element(squares))
    return Bound(
        lower,
        upper,
        auxiliary.missing,
        squared_errors=indicators,
        equilibrated=auxiliary.description,
    )


def upper_bound(
    auxiliary: AuxiliaryProblem, correction: Correction, enriched: AuxiliaryProblem
) -> Bound:
    """‖u - u_h‖² ≤ ‖σ̂ - σ(u_h)‖² + ‖ū - u_h‖²: the constitutive relation error and nonconformity.

    `enriched` is on the same triangles, with a degree that contains u_h. It gives ū.
    """
    overlay, conforming = enriched.overlay, auxiliary.conforming
    static = Stress(auxiliary.space.stress(conforming.displacement), correction.stress)
    stresses = [static] if overlay.conforms else [static, overlay.admissible_stress]
    products = overlay.products(stresses, degree_of(static.mode_count))
    squares = auxiliary.by_element(np.trace(products, axis1=1, axis2=2))
    margin = auxiliary.margin(correction, conforming) + enriched.dirichlet_error
    margin += overlay.quadrature_error(products[:, 0, 0])
    upper = float(np.sqrt(squares.sum()) + margin) * (1 + RELATIVE_ROUND_OFF)
    missing = enriched.missing + correction.missing
    return Bound(
        upper=upper,
        missing=missing,
        squared_errors=_scaled_to(upper, squares),
        equilibrated=auxiliary.description,
    )


def _scaled_to(upper: float, squares: Floats) -> Floats:
    """The elements' squared indicators, scaled so that they sum to upper²."""
    return squares * upper**2 / max(squares.sum(), 1e-300)


def distances(products: Floats, squared_diameter: float) -> tuple[float, float]:
    """The least and the greatest ‖x‖, for the error x = σ - σ(u_h).

    `products` is the Gram matrix of a = σ̂ - σ(u_h), b = σ(û - u_h) and z = σ(ū - u_h), or of a and
    b alone if z = 0. The sphere (x - a, x - b) = 0 and the plane (x - a, b - z) = 0 meet in a
    circle. `height` is the origin's distance from that plane, and `aside` from the circle's axis.
    """
    products = np.pad(products, (0, 3 - len(products)))
    a, b, z = np.eye(3)
    centre, normal = (a + b) / 2, b - z
    length = np.sqrt(np.maximum(normal @ products @ normal, 0))
    normal = normal / length if length > 1e-6 * np.sqrt(products.max()) else 0 * normal
    height = a @ products @ normal
    rise = (a - centre) @ products @ normal
    radius = np.sqrt(np.maximum(squared_diameter / 4 - rise**2, 0))
    aside = np.sqrt(np.maximum(centre @ products @ centre - (height - rise) ** 2, 0))
    nearest, farthest = np.maximum(aside - radius, 0), aside + radius
    return float(np.hypot(height, nearest)), float(np.hypot(height, farthest))
