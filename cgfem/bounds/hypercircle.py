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
from cgfem.bounds.correction import Correction
from cgfem.bounds.flux_free import FluxFree
from cgfem.bounds.lifting import lifting_of
from cgfem.bounds.overlay import degree_of, in_thirds
from cgfem.bounds.reference import padded
from cgfem.bounds.setting import RELATIVE_ROUND_OFF, Setting
from cgfem.bounds.verdicts import Bound
from cgfem.mesh.tree import Tree, balanced_tree, refine_towards
from cgfem.native.threads import parallel_for

_SHARP = 0.75  # the lower bound over the upper one, from which finer triangles are not worth it
NOISE = 1e-8  # an error this small beside the solution cannot be bounded sharply


@dataclass(frozen=True, eq=False)
class Sphere:
    setting: Setting
    tree: Tree  # that the triangles were made from

    @cached_property
    def equilibrate(self) -> FluxFree:
        return FluxFree.of(lifting_of(self.setting.space))

    @cached_property
    def correction(self) -> Correction:
        return self.equilibrate(self.setting.residual)

    @cached_property
    def bound(self) -> Bound:
        setting = self.setting
        overlay = setting.overlay  # the user's functions are called here, in this thread
        _at_once(
            lambda: setting.residual,
            lambda: (self.equilibrate, overlay.admissible_stress, overlay.pieces),
        )
        return hypercircle(setting, self.correction)

    @property
    def width(self) -> float:
        return (self.bound.upper or 0.0) - (self.bound.lower or 0.0)

    @property
    def is_sharp(self) -> bool:
        lower, upper = self.bound.lower or 0.0, self.bound.upper or 0.0
        norm = np.sqrt(self.setting.conforming.energies.sum())
        return lower >= _SHARP * upper or upper <= max(NOISE * norm, 10 * self.correction.defect)

    def finer_tree(self) -> Tree:
        """Divided at the triangles that hold most of the sphere's diameter."""
        widths = self.correction.energies + self.correction.residual.oscillation**2
        worst = np.argsort(-widths)
        worst = worst[: np.cumsum(widths[worst]).searchsorted(0.9 * widths.sum()) + 1]
        return self.divided_at(worst)

    def divided_at(self, triangles: Ints) -> Tree:
        corners = self.setting.space.triangles.corners[triangles]
        points = (0.9 * corners + 0.1 * corners.mean(axis=1, keepdims=True)).reshape(-1, 2)
        levels = self.tree.level[self.tree.leaves_at(points)] + 1
        return balanced_tree(np.append(self.tree.split, refine_towards(points, levels)))


def _at_once(*tasks: Callable[[], object]) -> None:
    parallel_for(
        lambda first, last: [task() for task in tasks[first:last]], np.arange(len(tasks) + 1.0)
    )


def hypercircle(setting: Setting, correction: Correction) -> Bound:
    overlay, conforming = setting.overlay, setting.conforming
    kinematic = in_thirds(setting.space.stress(conforming.displacement))
    stresses = [corrected(kinematic, correction), kinematic]
    each = overlay.products(stresses + [overlay.admissible_stress] * (not overlay.conforms))
    lower, upper = distances(each.sum(axis=0), float(correction.energies.sum()))
    slack = setting.slack(correction, conforming) + setting.support_miss
    slack += overlay.doubt(each[:, 0, 0])
    upper = (upper + slack) * (1 + RELATIVE_ROUND_OFF)
    shares = setting.by_element(each[:, 0, 0] + (0 if overlay.conforms else each[:, 2, 2]))
    return Bound(
        max(lower - slack, 0.0) * (1 - RELATIVE_ROUND_OFF), upper, setting.missing,
        squared_errors=shares * upper**2 / max(shares.sum(), 1e-300),
    )  # fmt: skip


def upper_bound(setting: Setting, correction: Correction, holding: Setting) -> Bound:
    """The constitutive relation error of an admissible stress, with the grid's nonconformity.

    `holding` is on the same triangles, of a degree that holds the grid's solution.
    """
    overlay, conforming = holding.overlay, setting.conforming
    static = corrected(in_thirds(setting.space.stress(conforming.displacement)), correction)
    stresses = [static] + [overlay.admissible_stress] * (not overlay.conforms)
    each = overlay.products(stresses, degree_of(static.shape[3]))
    shares = setting.by_element(np.trace(each, axis1=1, axis2=2))
    upper = np.sqrt(shares.sum()) + setting.slack(correction, conforming) + holding.support_miss
    upper = float(upper + overlay.doubt(each[:, 0, 0])) * (1 + RELATIVE_ROUND_OFF)
    return Bound(
        upper=upper, missing=holding.missing + correction.missing,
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
