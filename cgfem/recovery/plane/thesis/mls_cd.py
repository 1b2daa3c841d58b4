"""MLS-CD: a moving least squares fit of the displacement, with constraints (Nadal, appendix A).

Each point gets its own polynomial, fitted to the solution around it and in equilibrium at the
point. Two things are simpler than in the thesis. The stress is that of the point's polynomial,
without the change of its coefficients from point to point. And the boundary conditions act at all
edge points in reach, with the weight of eq. A.11, in place of at the nearest ones.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from cgfem.arrays import Complexes, Floats, Ints, as_complex, spans
from cgfem.fem.solution import Conditions, Solution
from cgfem.fem.space import Space
from cgfem.mesh.quadrature import Samples
from cgfem.model.problem import Problem
from cgfem.physics.elasticity import DISPLACEMENT, STRESS
from cgfem.physics.monomials import derivatives, monomials_at
from cgfem.recovery.plane.known import body_force_at, singular_field
from cgfem.recovery.plane.notches import Notches
from cgfem.recovery.plane.partition import interpolate_vertices
from cgfem.recovery.plane.patches import Patches, find_patches
from cgfem.recovery.plane.splitting import Splitting, find_splitting
from cgfem.recovery.plane.spr_cd import DIRICHLET_WEIGHT, NEUMANN_WEIGHT
from cgfem.recovery.plane.thesis.constrained import divergence, solve_constrained

_RADIUS = {1: 2.5, 2: 2.0}  # of a support, in cells
_RINGS = 3  # of patches around an element, within which its supports lie
_SPLIT_REACH = 12.0  # cells from a tip: a whole support must lie within it to be split
_NEAREST = 0.02  # of the radius: the weight of the boundary grows no further
_BATCH = 2048  # points of one element at a time, which bounds the memory


class _Support(NamedTuple):
    """Some points of one element, and the units of their fits."""

    element: int
    at: Floats  # (points, 2)
    radius: Floats  # (points, 1)
    size: float  # the unit of length
    to_w: float  # w = 2 μ u / size
    translation: Floats  # taken out of u, since it may dwarf the rest


@dataclass(frozen=True, eq=False)
class MovingFit:
    """A recovered field that is fitted anew at each point where it is asked for."""

    problem: Problem
    solution: Solution
    notches: Notches
    conditions: Conditions
    splitting: Splitting | None
    radii: Floats  # of the support at each vertex, in the user's units
    near: Any  # a sparse matrix: for each element, those in its supports
    operators: (
        Floats  # (regions, 5, monomials, unknowns): from w = 2 mu u / size to w and the stress
    )
    equilibrium: Floats  # (regions, 2, monomials, unknowns)

    @cached_property
    def field(self) -> Floats:
        return self.at(self.solution.space.cell_quadrature)

    def at(self, samples: Samples) -> Floats:
        """u* and σ*, as (5, points)."""
        space = self.solution.space
        out = np.empty((5, len(samples)))
        radius, _ = interpolate_vertices(space, self.radii, samples.element, samples.local)
        force = body_force_at(self.problem, samples)
        singular = singular_field(self.splitting, samples)
        for element in np.flatnonzero(np.diff(samples.starts)).tolist():
            members = self.near.indices[self.near.indptr[element] : self.near.indptr[element + 1]]
            notch = self.splitting.notch[members] if self.splitting else np.array([-1])
            split = bool(0 <= notch.min() == notch.max())
            for first in range(samples.starts[element], samples.starts[element + 1], _BATCH):
                own = slice(first, min(first + _BATCH, samples.starts[element + 1]))
                where = samples.points[own], radius[own], force[:, own]
                out[:, own] = self._fit(element, members, split, *where) + split * singular[:, own]
        return out

    @cached_property
    def _data(self) -> dict[bool, tuple[Floats, Floats]]:
        """The displacement and the boundary's values, as they are and less the singular field."""
        space, displacement = self.solution.space, self.solution.field[DISPLACEMENT]
        smooth = displacement - singular_field(self.splitting, space.cell_quadrature)[DISPLACEMENT]
        values = self.conditions.misfit(singular_field(self.splitting, space.boundary_quadrature))
        return {False: (displacement, self.conditions.values), True: (smooth, values)}

    def _fit(
        self, element: int, members: Ints, split: bool, at: Floats, radius: Floats, force: Floats
    ) -> Floats:
        """The field (5, points) at points `at` of one element, from the members' data.

        Each point's polynomial w minimises ∫ bell |w - w_h|² dA plus the boundary's terms, subject
        to div σ + force = 0 at the point. `split` fits the data less the singular field.
        """
        space, interior = self.solution.space, self.solution.space.cell_quadrature
        region, size = space.mesh.region[element], radius.max()
        displacement, values = self._data[split]
        inside = spans(interior.starts, members)
        support = _Support(
            element=element,
            at=at,
            radius=radius[:, None],
            size=size,
            to_w=2 * space.physics.least_modulus[region] / size,
            translation=displacement[:, inside[0]],
        )
        normal, right = self._interior_terms(support, inside, displacement)
        outside = spans(space.boundary_quadrature.starts, members)
        if len(outside):
            more_normal, more_right = self._boundary_terms(support, outside, values)
            normal += more_normal
            right += more_right
        table = self._monomials(support, at)
        balance = (table @ self.equilibrium[region]).swapaxes(0, 1)
        fitted = solve_constrained(normal, right, balance, -size * force.T)
        field = np.vecdot(table @ self.operators[region], fitted)
        field[DISPLACEMENT] = field[DISPLACEMENT] / support.to_w + support.translation[:, None]
        return field

    def _monomials(self, support: _Support, points: Floats) -> Floats:
        """The Vandermonde matrix (points, monomials), about the centre of the element."""
        space = self.solution.space
        centre = space.cell_quadrature.centres[support.element]
        return monomials_at((points - centre) / support.size, space.basis.order + 1)

    def _interior_terms(
        self, support: _Support, inside: Ints, displacement: Floats
    ) -> tuple[Floats, Floats]:
        """Each point's normal equations for ∫ bell |w - w_h|² dA over some interior points."""
        interior = self.solution.space.cell_quadrature
        table = self._monomials(support, interior.points[inside])
        bell = _bell(
            self._distances(support.element, support.at, interior, inside) / support.radius
        )
        weighted = table.T * (bell * (interior.weights[inside] / support.size**2))[:, None]
        right = weighted @ ((displacement[:, inside].T - support.translation) * support.to_w)
        return np.kron(np.eye(2), weighted @ table), right.swapaxes(1, 2).reshape(len(bell), -1)

    def _boundary_terms(
        self, support: _Support, outside: Ints, values: Floats
    ) -> tuple[Floats, Floats]:
        """The same for ∫ bell / distance · (condition - value)² ds over some edge points."""
        space, edges = self.solution.space, self.solution.space.boundary_quadrature
        operator = self.operators[space.mesh.region[support.element]]
        table = self._monomials(support, edges.points[outside])
        known = self.conditions.rows[..., outside].transpose(2, 0, 1)
        constrained = self.conditions.constrained.T[outside]
        rows = (known @ (table @ operator).swapaxes(0, 1)).reshape(2 * len(outside), -1)
        wanted = values.T[outside] - known[..., DISPLACEMENT] @ support.translation
        wanted *= np.where(constrained, support.to_w, 1)
        reach = self._distances(support.element, support.at, edges, outside) / support.radius
        weights = (
            _bell(reach) / np.maximum(reach, _NEAREST) * (edges.weights[outside] / support.size)
        )
        weights = weights[..., None] * np.where(constrained, DIRICHLET_WEIGHT, NEUMANN_WEIGHT)
        weighted = rows.T * weights.reshape(len(reach), 1, -1)
        return weighted @ rows, weighted @ wanted.ravel()

    def _distances(self, element: int, at: Floats, rule: Samples, chosen: Ints) -> Floats:
        """Distances (at, chosen): straight, or around the notch in between (eq. A.36)."""
        here, there = as_complex(at), as_complex(rule.points[chosen])
        direct = abs(here[:, None] - there)
        centres = self.solution.space.cell_quadrature.centres
        away = abs(self.notches.tip - complex(*centres[element]))
        # Farther off, a notch's faces may have ended, and the material behind them be whole.
        if away.min(initial=np.inf) > direct.max():
            return direct
        notch = away.argmin()
        tip, axis = self.notches.tip[notch], self.notches.axis[notch]

        def bearing(points: Complexes, centre: Floats) -> Floats:
            """Seen from just inside its element, so that a point on a crack keeps to its face."""
            return np.angle((points + 1e-4 * (as_complex(centre) - points) - tip) / axis)

        ahead = bearing(there, centres[rule.element[chosen]])
        turn = bearing(here, centres[element])[:, None] - ahead
        return np.where(abs(turn) > np.pi, abs(here - tip)[:, None] + abs(there - tip), direct)


def mls_cd(problem: Problem, solution: Solution, notches: Notches, factors: Floats) -> MovingFit:
    """Prepare the fits. `factors` are the stress intensity factors, NaN where none is split."""
    space, patches = solution.space, find_patches(solution.space)
    degree, physics = space.basis.order + 1, space.physics
    radii = _RADIUS[space.basis.order] * patches.size * space.mesh.grid.size
    dx, dy = derivatives(degree)
    strain = np.array([np.hstack(pair) for pair in ((dx, 0 * dx), (0 * dx, dy), (dy, dx))])
    moduli = physics.stiffness / (2 * physics.least_modulus[:, None, None])
    operators = np.empty((len(moduli), 5, *strain.shape[1:]))
    operators[:, DISPLACEMENT] = np.eye(2 * len(dx)).reshape(2, len(dx), -1)
    operators[:, STRESS] = np.tensordot(moduli, strain, 1)
    stacked = operators[:, STRESS].reshape(len(moduli), 1, 3 * len(dx), -1)
    return MovingFit(
        problem=problem,
        solution=solution,
        notches=notches,
        conditions=solution.conditions,
        splitting=find_splitting(space, patches, notches, factors, _SPLIT_REACH),
        radii=radii,
        near=_neighbourhoods(space, patches, radii),
        operators=operators,
        equilibrium=divergence(degree) @ stacked,
    )


def _bell(reach: Floats) -> Floats:
    """(1 - s)³ (1 + 3 s) for s = distance / radius up to 1: the quartic spline of eq. A.8."""
    s = np.minimum(reach, 1)
    return (1 - s) * (1 - s) * (1 - s) * (1 + 3 * s)


def _neighbourhoods(space: Space, patches: Patches, radii: Floats) -> Any:
    """The elements in reach of each. Patches join them, so none is across a slot or a joint."""
    from scipy.sparse import csr_array

    mesh, corners = space.mesh, space.corners
    shape = len(radii), len(mesh)
    members = csr_array((np.ones(len(patches.members)), patches.members, patches.starts), shape)
    own = csr_array(
        (np.ones(corners.size), corners.ravel(), 4 * np.arange(len(mesh) + 1)), shape[::-1]
    )
    near = ring = own @ members
    for _ in range(_RINGS - 1):
        near = near @ ring
    element, other = near.nonzero()
    low, high = mesh.corner, mesh.corner + mesh.size[:, None]
    gap = np.maximum(np.maximum(low[element] - high[other], low[other] - high[element]), 0)
    kept = np.hypot(*gap.T) * mesh.grid.size < radii[corners].max(axis=1)[element]
    return csr_array((np.ones(kept.sum()), (element[kept], other[kept])), near.shape)
