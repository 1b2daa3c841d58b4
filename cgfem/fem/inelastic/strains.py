"""The strain at the material's points, its weak dilatation, and the jumps at supports and bonds."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np

from cgfem.arrays import Flags, Floats, Ints, starts_of
from cgfem.fem.basis import tabulate
from cgfem.fem.dirichlet import DirichletBoundary
from cgfem.fem.inelastic.point_map import PointMap, point_map
from cgfem.fem.multipliers import twin_rows
from cgfem.fem.space import Space
from cgfem.memory import require
from cgfem.mesh.quadrature import CellQuadrature, Samples
from cgfem.mesh.rules import gauss_product
from cgfem.physics.von_mises import VonMises
from cgfem.solvers.blocks import Blocks

# An element that fills less of its cell than this also gets fictitious material in the whole cell,
# so that no motion of a sliver is free of cost. Its density is this, times the cube of the share
# that its fullest neighbour fills, so that a thin wall gains no more than that in bending.
_SLIVER, _FICTITIOUS = 1e-2, 1e-6
_ROUND_OFF = 1e-14


def shape_table(space: Space, samples: Samples) -> Floats:
    """(1 + dimension, points, n): the functions and their derivatives, with hanging sides tied."""
    mesh, n = space.mesh, space.connectivity.shape[1]
    require(16.0 * (1 + mesh.dimension) * n * len(samples), "the strains of this mesh")
    table = np.ascontiguousarray(tabulate(space.basis, samples.local).transpose(0, 2, 1))
    table[1:] /= mesh.cell_length[samples.element, None]
    codes = mesh.hanging[samples.element]
    for code in np.unique(mesh.hanging[mesh.hanging > 0]).tolist():
        on = np.flatnonzero(codes == code)
        table[:, on] = table[:, on] @ space.basis.constraints[code]
    return table


@dataclass(frozen=True, eq=False)
class MaterialPoints:
    """Where the material's law is enforced: the interior points, and fictitious ones in slivers."""

    rule: CellQuadrature
    volumes: Floats
    real: Flags
    deviator: PointMap  # gives the e of `physics.von_mises`

    @classmethod
    def of(cls, space: Space, law: VonMises) -> "MaterialPoints":
        mesh, interior = space.mesh, space.cell_quadrature
        slivers = np.flatnonzero(interior.volume_fraction < _SLIVER)
        local, weights = gauss_product(space.basis.order + 1, mesh.dimension)
        density = _FICTITIOUS * np.maximum(_fullest_near(space)[slivers], 1e-5) ** 3
        added = np.outer(density * mesh.cell_length[slivers] ** mesh.dimension, weights)
        element = np.append(interior.element, slivers.repeat(len(weights)))
        order = np.argsort(element, kind="stable")
        rule = CellQuadrature(
            mesh,
            starts_of(np.bincount(element, minlength=len(mesh))),
            np.hstack([interior.local, np.tile(local, len(slivers))]).take(order, axis=1),
            np.append(interior.weights, added)[order],
        )
        volumes = np.append(space.volumes, added * space.mean_measure[slivers, None])[order]
        real = order < len(interior)
        return cls(rule, volumes, real, deviator_at(space, law, rule, real))


def _fullest_near(space: Space) -> Floats:
    """(elements,): the largest share of its cell that any element within two links fills."""
    fullest, links = space.cell_quadrature.volume_fraction.copy(), space.mesh.links
    for _ in range(2):
        np.maximum.at(fullest, links, fullest[links[:, ::-1]])
    return fullest


def deviator_at(
    space: Space, law: VonMises, samples: Samples, real: Flags | bool = True
) -> PointMap:
    """The map from u to e. Fictitious points, which may be beyond the axis, have no hoop strain."""
    mesh, table = space.mesh, shape_table(space, samples)
    terms = list(table[1:])
    if space.physics.hoop_operator is not None:
        x = samples.points[:, :1]
        on_axis = x <= mesh.boundary.tolerance  # where ux / x is ∂ux/∂x
        hoop = np.where(on_axis, table[1], table[0] / np.where(on_axis, 1, x))
        terms.append(hoop * np.reshape(real, (-1, 1)))
    every, region = np.arange(len(mesh)), mesh.region[samples.element].astype(np.int64)
    return PointMap(
        every, space.connectivity, samples.starts, np.stack(terms, axis=1), law.deviator, region
    )


class Jump(NamedTuple):
    """u on one side less u on the other, along each direction that is held."""

    gap: PointMap  # -> (points, directions), zero in the free directions
    points: Ints  # the edge points of the first side
    frames: Floats  # (points, directions, components), likewise zero
    others: Ints | None  # (groups,): the element across an interface; None at a support


def jumps_of(space: Space, dirichlet: DirichletBoundary, strengths: Floats) -> list[Jump]:
    """At the supports, and across the interfaces, whose weaker side comes first."""
    mesh, edges, c = space.mesh, space.boundary_quadrature, space.physics.components
    by_row = np.arange(len(edges)).reshape(-1, edges.count)
    bonded = mesh.boundary.bonded[edges.segment[:: edges.count]]
    held = dirichlet.constrained[:, by_row].any(axis=(0, 2)) & ~bonded
    values, found = shape_table(space, edges)[0], []
    if held.any():
        element, points = edges.row_element[held], by_row[held].ravel()
        frames = dirichlet.frames[points] * dirichlet.constrained.T[points, :, None]
        table = values[by_row[held], None]
        gap = point_map(element, space.connectivity[element], table, frames[..., None])
        found.append(Jump(gap, points, frames, None))
    if len(pairs := twin_rows(space, np.arange(len(by_row)), bonded)):
        carried = strengths[mesh.region[edges.row_element[pairs]]]
        carried = carried * space.boundary_thickness[by_row[pairs]].mean(axis=2)
        pairs = np.where((carried[:, 0] <= carried[:, 1])[:, None], pairs, pairs[:, ::-1])
        element, first, second = edges.row_element[pairs], by_row[pairs[:, 0]], by_row[pairs[:, 1]]
        table = np.dstack([values[first], -values[second[:, ::-1]]])[:, :, None]
        frames = np.broadcast_to(np.eye(c), (first.size, c, c))
        functions = space.connectivity[element].reshape(len(pairs), -1)
        gap = point_map(element[:, 0], functions, table, frames[..., None])
        found.append(Jump(gap, first.ravel(), frames, element[:, 1]))
    return found


def jump_strain(space: Space, jump: Jump, operator: Floats) -> PointMap:
    """A jump as a strain in a layer of no thickness: -gap ⊗ n, through `deviator` or `trace`."""
    edges, d = space.boundary_quadrature, space.mesh.dimension
    own = operator[space.mesh.region[edges.element[jump.points]], :, :, :d]
    across = np.einsum("prik,pk->pri", own, edges.normals[jump.points])
    return jump.gap.through(-(across @ jump.frames.swapaxes(1, 2) @ jump.frames)[..., None])


@cache
def _powers(degree: int, dimension: int) -> Ints:
    every = product(range(degree + 1), repeat=dimension)
    return np.array([each for each in every if sum(each) <= degree])


def values_at(space: Space, samples: Samples) -> PointMap:
    """The map from the coefficients (functions, 1) of a scalar field to its values."""
    table, every = shape_table(space, samples)[0, :, None].copy(), np.arange(len(space.mesh))
    one, kind = np.ones((1, 1, 1, 1)), np.zeros(len(samples), np.int64)
    return PointMap(every, space.connectivity, samples.starts, table, one, kind)


def monomials(local: Floats, degree: int) -> Floats:
    """(points, k) at local coordinates (dimension, points)."""
    powers, lines = _powers(degree, len(local)), np.polynomial.polynomial.polyvander(local, degree)
    return np.prod([line[:, power] for line, power in zip(lines, powers.T, strict=True)], axis=0)


@dataclass(frozen=True, eq=False)
class Dilatation:
    """tr ε, projected on the polynomials of one degree below the order in each element.

    Flow that keeps its volume at every point would lock. This holds the volume only in that mean
    (the B-bar method). The polynomials are orthonormal, so the values' squares sum to ∫ tr² dV.
    """

    degree: int
    centres: Floats  # (dimension, elements): of each one's material, in its cell
    orthonormal: Floats  # (elements, k, k): from monomials about the centre
    maps: tuple[PointMap, ...]  # each has k points to an element

    @classmethod
    def of(
        cls, space: Space, law: VonMises, at: MaterialPoints, jumps: Sequence[Jump] = ()
    ) -> "Dilatation":
        """With `jumps`, what flows through a support or a bond counts as a change of volume."""
        mesh, rule, degree = space.mesh, at.rule, space.basis.order - 1
        volume = rule.sum_by_element(at.volumes)
        centres = np.array([rule.sum_by_element(at.volumes * x) for x in rule.local]) / volume
        terms = monomials(rule.local - centres[:, rule.element], degree)
        weighted = terms * at.volumes[:, None]
        gram = np.stack(
            [np.add.reduceat(weighted * q[:, None], rule.starts[:-1]) for q in terms.T], axis=1
        )
        if jumps:  # else the flow through a sliver's support would be held far too stiffly
            cell = mesh.cell_length**mesh.dimension * space.mean_measure
            gram += 1e-5 * cell[:, None, None] * np.eye(gram.shape[1])
        basis = cls(degree, centres, np.linalg.inv(np.linalg.cholesky(gram)), ())
        own = at.deviator.through(law.trace, at.deviator.kind).moments(weighted)
        return replace(basis, maps=basis._maps(space, law, own, jumps))

    def coefficients(self, values: Sequence[Floats]) -> Floats:
        """(elements, k), from values (points, 1) of each of the maps."""
        found = np.zeros(self.orthonormal.shape[:2])
        for each, own in zip(self.maps, values, strict=True):
            found[each.element] = own.reshape(len(each.element), -1)
        return found

    def polynomials(self, samples: Samples) -> Floats:
        """(points, k): the orthonormal polynomials of each point's element."""
        terms = monomials(samples.local - self.centres[:, samples.element], self.degree)
        return np.vecdot(self.orthonormal[samples.element], terms[:, None])

    def at(self, coefficients: Floats, samples: Samples) -> Floats:
        """(points,): a field of such polynomials."""
        terms = monomials(samples.local - self.centres[:, samples.element], self.degree)
        plain = np.einsum("ek,ekj->ej", coefficients, self.orthonormal)
        return np.vecdot(plain[samples.element], terms)

    def _maps(
        self, space: Space, law: VonMises, own: Floats, jumps: Sequence[Jump]
    ) -> tuple[PointMap, ...]:
        """From the moments (elements, k, c, n). Elements go by how many they have across bonds."""
        mesh, edges, n = space.mesh, space.boundary_quadrature, space.connectivity.shape[1]
        pairs, across = np.empty((0, 2), np.int64), np.empty((0, *own.shape[1:]))
        for jump in jumps:
            local = edges.local[:, jump.points] - self.centres[:, edges.element[jump.points]]
            weights = monomials(local, self.degree) * space.boundary_areas[jump.points, None]
            moments = jump_strain(space, jump, law.trace).moments(weights)
            np.add.at(own, jump.gap.element, moments[..., :n])
            if jump.others is not None:
                both = np.column_stack([jump.gap.element, jump.others])
                pairs, pair = np.unique(both, axis=0, return_inverse=True)
                across = np.zeros((len(pairs), *own.shape[1:]))
                np.add.at(across, pair.ravel(), moments[..., n:])
        counts, maps = np.bincount(pairs[:, 0], minlength=len(mesh)), []
        counts[law.sheet[mesh.region]] = -1
        for count in np.unique(counts[counts >= 0]).tolist():
            element = np.flatnonzero(counts == count)
            rows = pairs[:, 0].searchsorted(element)[:, None] + np.arange(count)
            functions = space.connectivity[np.column_stack([element, pairs[rows, 1]])]
            moments = np.concatenate([own[element], *across[rows.T]], axis=3)
            table = np.einsum("ekj,ejia->ekia", self.orthonormal[element], moments)
            trace = np.eye(own.shape[2])[None, None]
            kind = np.zeros(table.shape[0] * table.shape[1], np.int64)
            maps.append(point_map(element, functions.reshape(len(element), -1), table, trace, kind))
        return tuple(maps)


def mean_map(space: Space, vectors: Floats) -> PointMap:
    """The map from u to Σ vectors[j] · u, for a few vectors (j, functions, components)."""
    functions = np.flatnonzero(vectors.any(axis=(0, 2)))
    element = np.flatnonzero((space.connectivity == functions[0]).any(axis=1))[:1]
    table = vectors[:, functions].swapaxes(1, 2)[None]
    trace, kind = np.eye(vectors.shape[2])[None, None], np.zeros(len(vectors), np.int64)
    return point_map(element, functions[None], table, trace, kind)


def blocks_of(space: Space, b: PointMap, matrices: Floats, groups: Ints | None = None) -> Blocks:
    """The matrices of a map's groups, with their diagonals raised just above their round-off."""
    chosen = slice(None) if groups is None else groups
    matrices.reshape(len(matrices), -1)[:, :: matrices.shape[1] + 1] *= 1 + _ROUND_OFF
    place = space.mesh.places[b.element[chosen]]
    blocks = Blocks.of(place, b.functions[chosen], matrices, space.function_count)
    return replace(blocks, planar=space.mesh.dimension == 2)
