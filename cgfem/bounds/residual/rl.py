"""RL: a recovered stress gives each element's tractions, a local problem its stress (Nadal, 5.2).

Each star fits one polynomial σ* to the finite element stress. With λ the linear shape function of
its vertex, λ σ* n must balance λ times the residual on each of its triangles (eq. 5.24).

"Rim" in the shapes means the Gauss points of a triangle's three edges, and "terms" those of σ*.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cgfem.arrays import Floats, Ints, group_equal
from cgfem.bounds.equilibration.correction import Correction
from cgfem.bounds.equilibration.residual import Residual
from cgfem.bounds.residual.local_problems import edge_values, solve_elements, with_higher_degree
from cgfem.bounds.results import NotApplicable
from cgfem.bounds.triangulation.conforming import ConformingSolution
from cgfem.bounds.triangulation.reference import CORNERS, edge_points, hats, matmul
from cgfem.bounds.triangulation.space import TriangleSpace, determinant
from cgfem.fem.floating import Motions
from cgfem.geometry.plane.bezier import norm
from cgfem.model.stress import traction_of

_EXTRA = 2  # degrees, for the local problems, and for the fit over the finite element stress


def rl(residual: Residual, solution: ConformingSolution) -> Correction:
    """τ from a Neumann problem on each triangle, with the tractions Σ λ σ* n."""
    if residual.space.triangles.mesh.boundary.bonded.any():
        raise NotApplicable("its recovered stress is continuous, and cannot cross an interface")
    space = with_higher_degree(residual.space, _EXTRA)
    tables, vertex = space.tables, space.triangles.vertex
    basis = _StarBasis(space, residual.space.degree - 1 + _EXTRA)
    edge = edge_values(residual, space).swapaxes(2, 3).reshape(len(vertex), -1, 2)

    fit = basis.fit(_total_stress(solution, tables.values))
    rows, loads = _balance_conditions(basis, space.at_points(residual.body), edge)
    fit = _constrained(fit, vertex, rows, loads)

    recovered = np.einsum("tcqm,tcsm->tqs", basis.on_rim, fit[vertex])
    tractions = edge + np.vecdot(_traction_operator(space), recovered[:, :, None])
    tractions = tractions.reshape(vertex.size, -1, 2).swapaxes(1, 2)
    return solve_elements(residual, matmul(tractions, tables.edge_project), _EXTRA)


@dataclass(frozen=True, eq=False)
class _StarBasis:
    """Polynomials of one degree that are orthonormal over each star."""

    space: TriangleSpace
    degree: int

    @property
    def rim(self) -> Floats:
        return edge_points(self.space.tables.along).reshape(-1, 2)

    def coordinates(self, points: Floats) -> Floats:
        """(triangles, corners, points, 2): points from each corner, over its star's size."""
        triangles = self.space.triangles
        size = np.zeros(triangles.vertex.max() + 1)
        longest = norm(triangles.sides).reshape(-1, 3).max(axis=1, keepdims=True)
        np.maximum.at(size, triangles.vertex, longest)
        offsets = (points - CORNERS[:, None]) @ triangles.jacobians.swapaxes(1, 2)[:, None]
        return offsets / size[triangles.vertex, None, None]

    def fit(self, stress: Floats) -> Floats:
        """(stars, 3, terms): the L2 projection of a stress (triangles, points, 3)."""
        return (self._orthonormalise @ self._integrate(stress[:, None])).swapaxes(1, 2)

    @cached_property
    def on_rim(self) -> Floats:
        """(triangles, corners, rim, terms): λ times each polynomial of the corner's star."""
        values = self._orthonormalise[self.space.triangles.vertex] @ self._monomials(self.rim)
        return values.swapaxes(2, 3) * hats(self.rim)[..., None]

    def _monomials(self, points: Floats) -> Floats:
        """(triangles, corners, terms, points): xᵃ yᵇ in the stars' coordinates."""
        x, y = np.moveaxis(self.coordinates(points), -1, 0)
        powers = [(a, b) for a in range(self.degree + 1) for b in range(self.degree + 1 - a)]
        return np.stack([x**a * y**b for a, b in powers], axis=2)

    @cached_property
    def _inside(self) -> Floats:
        return self._monomials(self.space.tables.points)

    def _integrate(self, values: Floats) -> Floats:
        """(stars, terms, n): ∫ monomial · value dx, for values (triangles, corners, points, n)."""
        triangles = self.space.triangles
        weights = triangles.areas[:, None] * self.space.tables.weights
        own = self._inside * weights[:, None, None] @ values
        total = np.zeros((triangles.vertex.max() + 1, *own.shape[2:]))
        np.add.at(total, triangles.vertex, own)
        return total

    @cached_property
    def _orthonormalise(self) -> Floats:
        """(stars, terms, terms): Λ^(-1/2) Vᵀ, for the monomials' Gram matrix V Λ Vᵀ."""
        sizes, axes = np.linalg.eigh(self._integrate(self._inside.swapaxes(2, 3)))
        return (axes / np.sqrt(np.maximum(sizes, 1e-14 * sizes[:, -1:]))[:, None]).swapaxes(1, 2)


def _traction_operator(space: TriangleSpace) -> Floats:
    """(triangles, rim, 2, 3): the matrix of σ -> σ n ds/dt on inner edges, and 0 on the others."""
    triangles = space.triangles
    normals = triangles.normals * (triangles.across >= 0)[:, None]
    operator = traction_of(np.eye(3), normals[:, None]).swapaxes(0, 1)
    return operator.reshape(-1, 3, 2, 3).repeat(len(space.tables.along), axis=1)


def _balance_conditions(basis: _StarBasis, body: Floats, edge: Floats) -> tuple[Floats, Floats]:
    """A and b of A σ* + b = ∮ λ (σ* n + j) · v ds + ∫ λ r · v dx = 0, for rigid-body modes v.

    `body` is r (triangles, 2, points) and `edge` is j (triangles, rim, 2). A is (members, modes,
    3 × terms) and b is (members, modes).
    """
    space, tables = basis.space, basis.space.tables
    motions = Motions(space.physics.rigid_body_modes, np.zeros(2), 1.0)

    def modes_at(points: Floats) -> Floats:
        at = basis.coordinates(points)
        return motions.at(at.reshape(-1, 2)).reshape(*at.shape, -1)

    # t: triangle, c: corner, q: point, i: direction, r: rigid-body mode, s: stress, m: term
    on_rim = modes_at(basis.rim) * np.tile(tables.along_weights, 3)[:, None, None]
    inside = modes_at(tables.points) * tables.weights[:, None, None]
    rows = np.einsum(
        "tcqir,tqis,tcqm->tcrsm", on_rim, _traction_operator(space), basis.on_rim, optimize=True
    )
    loads = np.einsum("tcqir,cq,tqi->tcr", on_rim, hats(basis.rim), edge)
    loads += np.einsum("tcqir,cq,tiq->tcr", inside, hats(tables.points), body)
    return rows.reshape(3 * len(body), 3, -1), loads.reshape(-1, 3)


def _constrained(fit: Floats, vertex: Ints, rows: Floats, loads: Floats) -> Floats:
    """The nearest fit (stars, 3, terms) that meets its members' conditions: σ* - A⁺ (A σ* + b)."""
    flat = fit.reshape(len(fit), -1).copy()
    violation = np.vecdot(rows, flat[vertex.ravel(), None]) + loads
    order, starts, _ = group_equal(vertex.ravel())
    for size in np.unique(np.diff(starts)):
        stars = np.flatnonzero(np.diff(starts) == size)
        members = order[starts[stars, None] + np.arange(size)]
        inverse = np.linalg.pinv(rows[members].reshape(len(stars), 3 * size, -1), 1e-9)
        flat[stars] -= np.vecdot(inverse, violation[members].reshape(len(stars), 1, -1))
    return flat.reshape(fit.shape)


def _total_stress(solution: ConformingSolution, modes: Floats) -> Floats:
    """(triangles, points, 3): σ(û) plus the prestress, given the modes' values at the points."""
    space, prestress = solution.space, solution.loads.prestress
    stress = space.stress(solution.displacement)
    values = matmul(stress, modes[: stress.shape[2]]).swapaxes(1, 2)
    if prestress is None:
        return values
    jacobians = space.triangles.jacobians
    piola = matmul(prestress, modes[: prestress.shape[2]]).reshape(len(jacobians), 2, 2, -1)
    tensor = jacobians[:, None] @ piola / determinant(jacobians)[:, None, None, None]
    return values + tensor[:, [0, 1, 0], [0, 1, 1]].swapaxes(1, 2)
