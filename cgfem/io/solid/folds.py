"""Finding where a closed surface lies inside its own material, which would then count twice."""

import numpy as np

from cgfem.arrays import Floats, Ints
from cgfem.errors import InputError
from cgfem.geometry.solid.search import BoxTree
from cgfem.geometry.solid.surface import Surface
from cgfem.geometry.solid.triangles import norm, unit, vector_areas
from cgfem.values import shown, spot

_SAMPLES = 4000
_FOLDED, _TOO_FOLDED = 1e-3, 0.02  # of the area


def _spread(corners: Floats, areas: Floats) -> tuple[Ints, Floats]:
    """Points spread evenly over the triangles, and the one that each is on."""
    total = np.cumsum(areas)
    rows = np.searchsorted(total, (np.arange(_SAMPLES) + 0.5) / _SAMPLES * total[-1])
    weights = np.random.default_rng(0).dirichlet(np.ones(3), _SAMPLES)
    return rows, np.einsum("nk,nkx->nx", weights, corners[rows])


def nearly_touches_itself(corners: Floats, reach: float) -> bool:
    """Whether some of the surface has material this near outside it."""
    areas = vector_areas(corners)
    rows, points = _spread(corners, norm(areas))
    outside, ones = points + reach * unit(areas[rows]), np.ones(len(areas), np.int64)
    return bool((BoxTree.of(corners).winding(outside, ones) != 0).mean() >= _FOLDED)


def fold_warnings(surface: Surface) -> list[str]:
    """A sound surface winds round no point just outside it, and once round one below its sag."""
    outer = ~surface.bonded[surface.segment]
    rows, points = _spread(surface.corners, surface.areas * outer)
    normals, reach = surface.flat_normals[rows], 100 * surface.tolerance
    outside, inside = (
        points + reach * normals,
        points - (reach + 2 * surface.sags[rows, None]) * normals,
    )
    folded = (surface.tree.winding(outside, 1 * outer) != 0) & (
        surface.tree.winding(inside, 1 * outer) != 1
    )
    if (share := folded.mean()) < _FOLDED:
        return []
    at, fix = points[folded.argmax()], "Repair it in your CAD program, or unite its bodies there."
    found = f"surface passes through itself over {share:.1%} of its area, as at {shown(at)}"
    if share > _TOO_FOLDED:
        raise InputError(f"its {found}. {fix}", spot(at))
    return [f"The {found}. Do not rely on the stress there. {fix}"]
