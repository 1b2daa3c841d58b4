"""The numbers that are read from a field, each with its local error and its adjoint problem.

    error = local error + pollution,      pollution = |Σ p_K| + √(Σ p_K²),  at most Σ |p_K|

    p_K = ∫_K (σ* - σ_h) : D⁻¹ (τ* - τ_h) dV

τ is the stress of the adjoint solution z, whose load is the reading itself (Nadal, chapter 6). So
the pollution is what the errors of distant elements do to the reading.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from cgfem.arrays import Floats, Ints
from cgfem.estimate.constants import LEAST_SHARE
from cgfem.estimate.demands import Demands
from cgfem.estimate.solid.components import OF_VALUES, component
from cgfem.estimate.solid.field import Field
from cgfem.estimate.solid.maxima import Maxima
from cgfem.fem.fields import integrate
from cgfem.fem.loading import Loading
from cgfem.fem.reactions import support_forces
from cgfem.fem.structure import Structure
from cgfem.mesh.locate import group_samples
from cgfem.mesh.quadrature import Samples
from cgfem.model.problem import QuantityDefinition
from cgfem.recovery.solid.fit import PatchFit

_AT_ONCE, _POINTS_AT_ONCE = 8, 6_000_000  # adjoints, and their points: 300 bytes each


@dataclass(frozen=True, eq=False)
class Reading:
    value: float
    local_error: float
    scale: float  # what its error is relative to
    demands: Demands  # on the local errors of elements
    # The adjoint's load: a vector (functions, components), or the motion of some supports.
    source: Floats | Loading | None = None
    near: Ints | None = None  # the elements whose share the local error already has
    at: Floats | None = None
    maxima: Maxima | None = None  # if it is the highest of those

    def against(self, scale: float) -> "Reading":
        """The same, with its error relative to another scale."""
        demands = self.demands._replace(scale=np.full(len(self.demands.scale), scale))
        return replace(self, scale=scale, demands=demands)


def pollution(
    field: Field, fit: PatchFit, structure: Structure, readings: Sequence[Reading]
) -> Floats:
    """(readings, elements): each element's part of each reading's pollution."""
    space, at_rest = field.space, Loading.at_rest(field.solution.dirichlet)
    out = np.zeros((len(readings), len(space.mesh)))
    sourced = [k for k, each in enumerate(readings) if each.source is not None]
    at_once = min(_AT_ONCE, max(2, _POINTS_AT_ONCE // len(space.cell_quadrature)))
    for first in range(0, len(sourced) if field.estimate else 0, at_once):
        rows, adjoints = sourced[first : first + at_once], []
        for source in (readings[k].source for k in rows):
            if isinstance(source, Loading):
                adjoints.append(structure.respond(source, structure.right_hand_side(source)))
            elif source is not None:
                adjoints.append(structure.roughly().respond(at_rest, source))
        for row, adjoint, recovered in zip(rows, adjoints, fit.recover(adjoints), strict=True):
            correction = (
                recovered.unblended(space.cell_quadrature)[space.physics.components :]
                - adjoint.stress
            )
            parts = field.allowance * field.blindness * space.energy(field.correction, correction)
            if (near := readings[row].near) is not None:
                parts[near] = 0
            gross, likely = abs(parts).sum(), abs(parts.sum()) + np.linalg.norm(parts)
            out[row] = abs(parts) * min(1, likely / (gross + 1e-300))
    return out


def highest(maxima: Maxima) -> Reading | None:
    """The highest finite maximum, if there is one."""
    if not maxima.finite:
        return None
    spot = maxima.finite[0]
    found = at_point(maxima.field, maxima.name, spot.element, spot.at)
    assert isinstance(found.source, np.ndarray)
    source = found.source * maxima.weights[spot.element]
    shape = abs(spot.value) * maxima.field.survey.shape_error * (maxima.name in OF_VALUES)
    return Reading(
        spot.value,
        spot.local_error + shape,
        maxima.scale(spot),
        maxima.demands,
        source,
        found.near,
        spot.at,
        maxima,
    )


def at_point(field: Field, name: str, element: int, at: Floats, least: float = 0.0) -> Reading:
    """A component at a point. Its adjoint is that of the mean over a patch around the point."""
    space, survey = field.space, field.survey
    point = group_samples(space.mesh, np.array([element]), space.mesh.grid.to_unit(at[None]))[0]
    value, slope = _with_slope(field, name, point)
    (starts, members), interior = survey.patches.rings, space.cell_quadrature
    ring = np.sort(members[starts[element] : starts[element + 1]])
    points = interior.within(ring)
    room = 1 - ((points.points - at) ** 2).sum(axis=1) / survey.patches.radii[element] ** 2
    weights = interior.weights[np.isin(interior.element, ring)] * (np.maximum(room, 0) ** 2 + 1e-9)
    source = _vector(field, points, weights / weights.sum(), slope.repeat(len(points), axis=1))
    share = (
        survey.shape_error
        if name in OF_VALUES
        else survey.sag_errors[element] + survey.unseen[element]
    )
    error = float(field.errors_of(name)[element] + share * abs(value[0]))
    scale = max(abs(float(value[0])), least, field.least_of(name))
    demands = Demands.of(np.array([element]), np.array([error]), scale)
    return Reading(
        float(value[0]), error, scale, demands, source, None if name in OF_VALUES else ring, at
    )


def mean(field: Field, definition: QuantityDefinition) -> Reading:
    """The mean of a component over some faces."""
    assert definition.segments is not None
    name, edges = definition.component, field.space.boundary_quadrature
    weights = edges.weights * np.isin(edges.segment, definition.segments)
    weights = weights / weights.sum()
    if name == "un":
        slope = np.vstack([edges.unit_normals.T, np.zeros((6, len(edges)))])
        values = (field.at(edges, recovered=False) * slope).sum(axis=0)
    else:  # the mean of the elements' own displacement converges as fast as the energy
        values, slope = _with_slope(field, name, edges, recovered=name not in OF_VALUES)
    shares = edges.sum_by_element(weights)
    errors = field.errors_of(name) * (name not in OF_VALUES)
    value = float(weights @ values)
    error = float(shares @ errors) + abs(value) * field.survey.shape_error
    scale = max(abs(value), LEAST_SHARE * float(weights @ abs(values)), field.least_of(name))
    elements = np.flatnonzero((shares > 0) & (errors >= shares @ errors))
    demands = Demands.of(elements, np.full(len(elements), error), scale)
    near = None if name in OF_VALUES else np.flatnonzero(shares)
    return Reading(value, error, scale, demands, _vector(field, edges, weights, slope), near)


def reaction(field: Field, definition: QuantityDefinition) -> Reading:
    """One component of the force of the supports on some faces."""
    assert definition.segments is not None
    edges, axis = field.space.boundary_quadrature, "xyz".index(definition.component)
    chosen, value, gross = np.isin(edges.segment, definition.segments), 0.0, 0.0
    for _, on, forces in support_forces(field.problem, field.solution):
        value += forces[axis] @ chosen[on]
        gross += np.linalg.norm(forces.sum(axis=1))
    source = moved_supports(field, np.outer(np.eye(3)[axis], chosen))
    scale = max(abs(value), LEAST_SHARE * gross, 1e-300)
    return Reading(
        float(value), abs(value) * field.survey.shape_error, scale, Demands.joined([]), source
    )


def moved_supports(field: Field, motion: Floats) -> Loading:
    """The adjoint of the work that the reactions do on a motion (3, boundary points)."""
    dirichlet = field.solution.dirichlet
    means, ends = (
        np.array(
            [each.weights @ np.vecdot(each.directions, motion.T[each.points]) for each in group]
        )
        for group in (dirichlet.mean_constraints, dirichlet.point_springs)
    )
    prescribed = dirichlet.in_frames(motion) * dirichlet.constrained
    return replace(
        Loading.at_rest(dirichlet), prescribed=prescribed, prescribed_means=means, spring_ends=ends
    )


def _with_slope(
    field: Field, name: str, samples: Samples, recovered: bool = True
) -> tuple[Floats, Floats]:
    """A component at some points, and its derivative by each row of the field, (rows, points)."""
    rows, c = field.at(samples, recovered), field.space.physics.components
    values = component(name, field.problem, samples, rows)
    steps = (
        1e-6 * np.repeat([abs(rows[:c]).max(), abs(rows[c:]).max()], [c, len(rows) - c]) + 1e-150
    )
    moved = (
        component(name, field.problem, samples, rows + each[:, None]) for each in np.diag(steps)
    )
    return values, (np.array(list(moved)) - values) / steps[:, None]


def _vector(field: Field, samples: Samples, weights: Floats, slope: Floats) -> Floats:
    """The load vector of Σ weight slope · (u, D B u)."""
    physics, c = field.space.physics, field.space.physics.components
    stress = physics.stress(samples.mesh.region[samples.element], slope[c:])
    return integrate(field.space, samples, weights, slope[:c], stress)
