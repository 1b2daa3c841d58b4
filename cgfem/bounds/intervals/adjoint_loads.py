"""The loads of each quantity's adjoint problem on the triangles (Nadal, 4.3).

A mean displacement is a force, a mean stress or strain is a prestress, and a reaction is a
prescribed displacement.
"""

from dataclasses import replace

import numpy as np

from cgfem.arrays import Floats, Ints
from cgfem.bounds.energy.auxiliary import AuxiliaryProblem
from cgfem.bounds.results import NotApplicable
from cgfem.bounds.triangulation.loads import Loads, body_load, edge_load, piola_transform
from cgfem.bounds.triangulation.reference import mode_count
from cgfem.bounds.triangulation.space import TriangleSpace
from cgfem.geometry.plane.boundary import Boundary
from cgfem.model.problem import QuantityDefinition

_ROWS = {"xx": 0, "yy": 1, "xy": 2}
_CENTROID = np.full((1, 2), 1 / 3)


def adjoint_loads(auxiliary: AuxiliaryProblem, quantity: QuantityDefinition) -> tuple[Loads, float]:
    """The adjoint's loads, and the constant that the part's prestress adds to the quantity."""
    space = auxiliary.space
    if quantity.region is not None:
        return _weighted_mean(auxiliary, quantity, _region_weights(space, quantity.region))
    if quantity.segments is None:
        raise NotApplicable("the adjoint of an intensity factor has no polynomial load")
    rows = space.triangles.on(quantity.segments)
    if quantity.kind == "reaction":
        return _reaction(auxiliary, rows, "xy".index(quantity.component)), 0.0
    if quantity.component[0] == "u":
        return _mean_edge_displacement(auxiliary, quantity, rows), 0.0
    if _is_traction(space.edges.normals[rows], quantity.component):
        raise NotApplicable("it is the traction on its edge, which is a load or a reaction")
    return _weighted_mean(auxiliary, quantity, _edge_weights(space, rows))


def _axis(quantity: QuantityDefinition) -> Floats:
    return np.eye(2)["xy".index(quantity.component[1])]


def _mean_edge_displacement(
    auxiliary: AuxiliaryProblem, quantity: QuantityDefinition, rows: Ints
) -> Loads:
    """A uniform traction on these rows of the outline, of 1 over their length."""
    space = auxiliary.space
    _, normals, speed = space.edges
    traction = np.zeros(normals.shape)
    traction[rows] = normals[rows] if quantity.component == "un" else _axis(quantity)
    length = speed[rows].sum(axis=0) @ space.tables.along_weights
    return replace(auxiliary.loads.zeroed(), edge=edge_load(space, traction / length))


def _weighted_mean(
    auxiliary: AuxiliaryProblem, quantity: QuantityDefinition, weights: Floats
) -> tuple[Loads, float]:
    """The loads and the constant for Σ w q / Σ w, with the weights w (triangles, points)."""
    space, prestress = auxiliary.space, auxiliary.problem.prestress
    region = space.triangles.region
    unloaded = auxiliary.loads.zeroed()
    density = (weights / (space.determinants * space.tables.weights))[..., None] / weights.sum()
    if quantity.component[0] == "u":
        return replace(unloaded, body=body_load(space, density * _axis(quantity))), 0.0
    row = _ROWS[quantity.component[1:]]
    extractor = np.eye(3)[row] / (2 if row == 2 else 1)  # q = extractor · (εxx, εyy, 2 εxy)
    offset = 0.0
    if quantity.component[0] == "s":
        extractor = space.physics.stiffness[region, None, row]
        if prestress:
            values = prestress(space.map_points(space.tables.points), region[:, None])[..., row]
            offset = float(np.vdot(values, weights) / weights.sum())
    return replace(unloaded, prestress=piola_transform(space, -density * extractor)), offset


def _reaction(auxiliary: AuxiliaryProblem, rows: Ints, axis: int) -> Loads:
    """A displacement of -1 along the axis, of the supports on these rows of the outline."""
    dirichlet = auxiliary.dirichlet
    prescribed = -dirichlet.direction[:, axis] * np.isin(dirichlet.edge, rows)
    if not auxiliary.can_meet(prescribed):
        raise NotApplicable("its edge meets another support, so its adjoint has infinite energy")
    means = np.array([-each.edge[rows, axis, 0].sum() for each in dirichlet.point_supports])
    return replace(auxiliary.loads.zeroed(), prescribed=prescribed, prescribed_means=means)


def _is_traction(normals: Floats, component: str) -> bool:
    """Whether the component has no part along the edge. The grid then gives it more sharply."""
    tangent = {"x": normals[..., 1], "y": normals[..., 0]}  # but for a sign
    along = tangent[component[1]] * tangent[component[2]]
    return component not in ("exx", "eyy") and bool(abs(along).max() < 1e-12)


def _region_weights(space: TriangleSpace, region: Boundary) -> Floats:
    """(triangles, points): the quadrature weights inside the region, and 0 outside it."""
    inside = region.region_at(space.map_points(_CENTROID)[:, 0]) >= 0
    weights = inside[:, None] * space.determinants * space.tables.weights
    if abs(weights.sum() / region.area - 1) > (1e-2 if len(space.curved) else 1e-8):
        raise NotApplicable("the triangles could not follow the outline of its region")
    return weights


def _edge_weights(space: TriangleSpace, rows: Ints) -> Floats:
    """(triangles, points): a rule inside the triangles for an integral along their edges.

    It is exact for a stress of the equilibrated degree. The mean on the edge itself has no adjoint
    of finite energy, and this one has.
    """
    tables = space.tables
    triangle, edge = np.divmod(space.triangles.outline[rows], 3)
    count = mode_count(space.stress_degree)
    traces = (tables.traces[:, :count] @ tables.edge_values)[edge]
    integrals = np.vecdot(traces, (space.edges.speed[rows] * tables.along_weights)[:, None])
    weights = np.zeros(space.determinants.shape)
    np.add.at(weights, triangle, integrals @ tables.project[:, :count].T)
    return weights
