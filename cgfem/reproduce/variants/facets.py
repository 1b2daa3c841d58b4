"""Cut cells with a linear or a quadratic boundary in place of the exact one (Nadal, 2.3.7)."""

from dataclasses import replace

import numpy as np

from cgfem.geometry.plane.curves import Curve
from cgfem.mesh.plane.mesh import PlaneMesh
from cgfem.mesh.plane.quadrature import boundary_quadrature
from cgfem.model.model import Model

_SHORTEST = 1e-5  # of the part: a shorter stretch is left to its neighbours


def faceted(model: Model, mesh: PlaneMesh, degree: int) -> Model:
    """The model whose curves are a chord or a parabola in each cell that they cross.

    Each named curve must be one run of the outline.
    """
    boundary, curves = mesh.boundary, dict(model.curves)
    rule = boundary_quadrature(mesh, np.array([0, 0.5, 1]), np.ones(3))
    stretches, segment = rule.points.reshape(-1, 3, 2), rule.segment[::3]
    long = np.hypot(*(stretches[:, 2] - stretches[:, 0]).T) > _SHORTEST * boundary.diagonal
    for index in np.unique(boundary.curve[boundary.degree > 1]):
        name = boundary.names[index]
        own = list(stretches[long & (boundary.curve[segment] == index)])
        at, end = curves[name].pieces[0][0, :2], curves[name].pieces[-1][-1, :2]
        pieces = []
        while own:  # from one end of the curve, always to the nearest stretch
            gaps = np.hypot(*(np.array(own)[:, ::2] - at).T).T
            nearest, backward = np.unravel_index(gaps.argmin(), gaps.shape)
            _, middle, last = own.pop(nearest)[:: -1 if backward else 1]
            last = last if own else end
            controls = [at, last] if degree == 1 else [at, 2 * middle - (at + last) / 2, last]
            pieces.append(np.column_stack([controls, np.ones(degree + 1)]))
            at = last
        curves[name] = Curve(tuple(pieces), curves[name].kind)
    return replace(model, curves=curves, probes={})
