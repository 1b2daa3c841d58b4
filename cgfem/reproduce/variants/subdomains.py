"""Equilibration in each subdomain alone, on linear triangles (Parret-Fréaud and others, 3.3, 3.4).

A face is the interface of two subdomains, and a multiple point is a node where faces meet. Each
subdomain's nodal reactions λ are split into nodal forces Λ on the faces, and those give tractions.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.sparse import coo_array, csr_array
from scipy.sparse.linalg import spsolve

from cgfem.arrays import Floats, Ints
from cgfem.bounds.equilibration.eet import eet_tractions
from cgfem.bounds.equilibration.residual import Residual
from cgfem.bounds.equilibration.tractions import antisymmetrised, needed_moments
from cgfem.bounds.triangulation.reference import padded
from cgfem.bounds.triangulation.triangles import following
from cgfem.geometry.plane.bezier import norm

_EDGE_MASS = np.array([[2, 1], [1, 2]]) / 6


@dataclass(frozen=True, eq=False)
class Substructuring:
    """The residual of u_N, at any iteration, and the subdomain of each triangle."""

    residual: Residual
    subdomain: Ints

    def separated(self, optimised: bool) -> Residual:
        """The residual on triangles that are cut apart along the faces, and loaded there by g_F.

        No star then reaches into two subdomains, so any method works in each one alone.
        """
        residual, space = self.residual, self.residual.space
        if len(self._edges) == 0:
            return residual
        tractions = self._tractions(self._face_forces(optimised))
        across = space.triangles.across.copy()
        across[self._edges] = across[space.triangles.across[self._edges]] = -1
        cut = replace(space, triangles=replace(space.triangles, across=across))
        return replace(residual, space=cut, edge=residual.edge + antisymmetrised(space, tractions))

    @cached_property
    def _edges(self) -> Ints:
        """The half-edges on the faces, on the side of the lower subdomain."""
        own, across = self.subdomain.repeat(3), self.residual.space.triangles.across
        return np.flatnonzero((across >= 0) & (own < own[across]))

    @cached_property
    def _face_nodes(self) -> tuple[Ints, Ints]:
        """(face nodes, 3): the vertex and two subdomains of each. (edges, 2): those at the ends."""
        triangles, edges = self.residual.space.triangles, self._edges
        ends = triangles.vertex.ravel()[np.column_stack([edges, following(edges)])]
        sides = self.subdomain[np.column_stack([edges, triangles.across[edges]]) // 3]
        rows = np.column_stack([ends.ravel(), sides.repeat(2, axis=0)])
        nodes, which = np.unique(rows, axis=0, return_inverse=True)
        return nodes, which.reshape(-1, 2)

    def _face_forces(self, optimised: bool) -> Floats:
        """(face nodes, 2): the Λ nearest to a reference Λ¹, with B_Fᵀ Λ = λ (eqs. 18 to 20).

        That leaves a choice only at a multiple point, where a force may run round the faces.
        """
        assembly, reactions = self._balance
        reference = self._star_forces() if optimised else np.zeros((assembly.shape[1], 2))
        multipliers = spsolve((assembly @ assembly.T).tocsc(), reactions - assembly @ reference)
        return reference + assembly.T @ multipliers

    @cached_property
    def _balance(self) -> tuple[csr_array, Floats]:
        """B_Fᵀ and λ = K u - f (eq. 7), with a row for each subdomain at each interface node.

        A node's reactions sum to zero, so the row of its first subdomain is left out.
        """
        nodes, count = self._face_nodes[0], self.subdomain.max() + 1
        keys, row = np.unique((nodes[:, :1] * count + nodes[:, 1:]).ravel(), return_inverse=True)
        columns = np.arange(len(nodes)).repeat(2)
        assembly = coo_array((np.tile([1.0, -1.0], len(nodes)), (row, columns))).tocsr()

        vertex = self.residual.space.triangles.vertex
        own = (vertex * count + self.subdomain[:, None]).ravel()
        forces = needed_moments(self.residual, self.residual.edge)[:, :, 0]
        reactions = np.column_stack([np.bincount(own, each)[keys] for each in forces.T])
        kept = np.flatnonzero(np.diff(keys // count, prepend=-1) == 0)
        return assembly[kept], reactions[kept]

    def _star_forces(self) -> Floats:
        """(face nodes, 2): the optimum of each star's weighted problem (eq. 25), on the faces.

        Condensing that problem on the faces gives the norm P and the Λ¹ of eq. 21. Its optimum
        already meets eq. 18, so it is the result whatever P is.
        """
        residual, (nodes, ends) = self.residual, self._face_nodes
        whole = eet_tractions(residual, "J1", contrast=True) - residual.truncated_edge
        moments = whole[self._edges, :, :2] @ residual.space.nodes.to_edge_modes.T
        forces = np.zeros((len(nodes), 2))
        np.add.at(forces, ends, moments.swapaxes(1, 2))
        return forces

    def _tractions(self, forces: Floats) -> Floats:
        """(half-edges, 2, edge modes): g_F, continuous along each face, with ∫ g N = Λ (eq. 17)."""
        space, ends = self.residual.space, self._face_nodes[1]
        lengths = norm(space.triangles.sides[self._edges])[:, None, None]
        places = ends.repeat(2, axis=1).ravel(), np.tile(ends, 2).ravel()
        values = spsolve(coo_array(((lengths * _EDGE_MASS).ravel(), places)).tocsc(), forces)
        linear = (lengths * values[ends]).swapaxes(1, 2) @ space.nodes.to_edge_modes
        tractions = np.zeros_like(self.residual.edge)
        tractions[self._edges] = padded(linear, tractions.shape[2])
        return tractions
