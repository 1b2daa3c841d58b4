"""An interval for a quantity of interest, from its dual problem on the triangles.

The quantity is its value in the conforming solution, plus the energy product of that solution's
error and the dual's. With the corrections t and s, the parallelogram identity (Nadal, eq. 4.28)
puts that product within |t| |s| / 2 of (t, s) / 2.
"""

from dataclasses import replace

import numpy as np

from cgfem.arrays import Floats, Ints
from cgfem.bounds.conforming import Conforming
from cgfem.bounds.correction import Correction
from cgfem.bounds.fitted import straining
from cgfem.bounds.flux_free import FluxFree
from cgfem.bounds.loads import Loads, body_load, edge_load, load_vector, pull_back, work_of_stress
from cgfem.bounds.reference import mode_count
from cgfem.bounds.residual import residual_of
from cgfem.bounds.rigid_work import dual_force_errors, force_errors, largest_displacements
from cgfem.bounds.setting import RELATIVE_ROUND_OFF, ROUND_OFF, Setting
from cgfem.bounds.verdicts import Bound, NotApplicable
from cgfem.geometry.boundary import Boundary
from cgfem.model.problem import QuantityDefinition

_ROWS = {"xx": 0, "yy": 1, "xy": 2}
_CENTRE = np.full((1, 2), 1 / 3)
_EXTRAPOLATED = "the stress on its edge, which is extrapolated from the triangles along it"


def interval(
    setting: Setting, equilibrate: FluxFree, own: Correction, measure: QuantityDefinition
) -> Bound:
    """`own` corrects the setting's solution. The triangles must follow the measure's region."""
    loads, offset = _dual_loads(setting, measure)
    primal, adjoint = setting.conforming, setting.solver(loads)
    other = equilibrate(residual_of(adjoint))

    def work(given: Loads, of: Conforming, on: Conforming) -> float:
        """With the inertia of a free body, and without the forces of point supports."""
        vector = load_vector(setting.space, replace(given, body=of.loads.body))
        return float(np.vdot(vector, on.displacement))

    reactions = float(np.vdot(work_of_stress(setting.space, primal.pulled), adjoint.displacement))
    reactions -= work(setting.loads, primal, adjoint)
    centre = (
        offset + work(loads, adjoint, primal) - reactions + np.vdot(own.scaled, other.scaled) / 2
    )

    size, dual_size = np.sqrt(own.energies.sum()), np.sqrt(other.energies.sum())
    slack, dual_slack = (
        setting.slack(own, primal) + setting.support_miss,
        setting.slack(other, adjoint),
    )
    half = size * dual_size / 2 + (size + slack) * (dual_size + dual_slack) - size * dual_size
    # The area between a curve and its triangle, and round-off, change the quantity directly.
    energies, dual_energies = primal.energies, adjoint.energies
    half += 2 * np.sqrt(energies * dual_energies) @ setting.gaps[1]
    half += setting.support_miss * np.sqrt(dual_energies.sum())
    half += ROUND_OFF * (abs(centre) + np.sqrt(energies.sum() * dual_energies.sum()))
    half += (own.defect + 2 * primal.drift) * np.sqrt(dual_energies.sum())
    half += (other.defect + 2 * adjoint.drift) * np.sqrt(energies.sum())
    half += force_errors(setting) @ largest_displacements(adjoint)
    half += dual_force_errors(setting, adjoint) @ largest_displacements(primal)
    missing = setting.missing
    if measure.region is None and loads.prestress is not None:
        half += _extrapolation_error(setting, own, loads.prestress)
        missing += (_EXTRAPOLATED,)
    half *= 1 + RELATIVE_ROUND_OFF
    return Bound(float(centre - half), float(centre + half), missing)


def _dual_loads(setting: Setting, measure: QuantityDefinition) -> tuple[Loads, float]:
    """The dual's loads (Nadal, 4.3), and what the part's prestress adds to the quantity."""
    loads = setting.loads
    none = Loads(0 * loads.body, 0 * loads.edge, None, 0 * loads.constrained, 0 * loads.means)
    if measure.region is not None:
        return _mean(setting, measure, _region_weights(setting, measure.region), none)
    if measure.segments is None:
        raise NotApplicable("the dual of an intensity factor is not a polynomial load")
    rows = setting.space.triangles.on(measure.segments)
    if measure.kind == "reaction":
        return _reaction(setting, rows, "xy".index(measure.component), none), 0.0
    if measure.component[0] != "u":
        if _is_traction(setting.space.edges[1][rows], measure.component):
            raise NotApplicable("it is the traction on its edge, which is a load or a reaction")
        return _mean(setting, measure, _edge_weights(setting, rows), none)
    _, normals, speed = setting.space.edges
    traction = np.zeros(normals.shape)
    traction[rows] = normals[rows] if measure.component == "un" else _axis(measure)
    length = speed[rows].sum(axis=0) @ setting.space.tables.along_weights
    return replace(none, edge=edge_load(setting.space, traction / length)), 0.0


def _axis(measure: QuantityDefinition) -> Floats:
    return np.eye(2)["xy".index(measure.component[1])]


def _is_traction(normals: Floats, component: str) -> bool:
    """Whether the stretch along the edge has no part in it. The grid then has it more sharply."""
    tangents = dict(zip("yx", np.moveaxis(normals, -1, 0), strict=True))
    stretch = tangents[component[1]] * tangents[component[2]]
    return component not in ("exx", "eyy") and bool(abs(stretch).max() < 1e-12)


def _region_weights(setting: Setting, region: Boundary) -> Floats:
    """(triangles, points): the quadrature of the region."""
    space = setting.space
    inside = region.face_at(space.place(_CENTRE)[:, 0]) >= 0
    weights = inside[:, None] * space.jacobians * space.tables.weights
    if abs(weights.sum() / region.area - 1) > (1e-2 if len(space.curved) else 1e-8):
        raise NotApplicable("the triangles could not follow the outline of its region")
    return weights


def _edge_weights(setting: Setting, rows: Ints) -> Floats:
    """(triangles, points): a rule inside the triangles for an integral along their edges.

    It is exact for a stress of the equilibrated degree. The mean on the edge itself has no dual
    of finite energy, and this one has.
    """
    space, tables = setting.space, setting.space.tables
    triangle, edge = np.divmod(space.triangles.outline[rows], 3)
    count = mode_count(space.stress_degree)
    traces = (tables.traces[:, :count] @ tables.edge_values)[edge]
    integrals = np.vecdot(traces, (space.edges[2][rows] * tables.along_weights)[:, None])
    weights = np.zeros(space.jacobians.shape)
    np.add.at(weights, triangle, integrals @ tables.project[:, :count].T)
    return weights


def _extrapolation_error(setting: Setting, own: Correction, prestress: Floats) -> float:
    """An estimate of what that rule misses: on each triangle, the norm of the rule's weight times
    the correction's, which stands for the true stress's part of higher degree."""
    space = setting.space
    chosen = np.flatnonzero(prestress.any(axis=(1, 2)))
    frames, face = space.triangles.frames[chosen], space.triangles.face[chosen]
    scaled = (
        space.roots[face] @ np.linalg.pinv(straining(frames)).swapaxes(1, 2) @ prestress[chosen]
    )
    energies = (scaled**2).sum(axis=(1, 2)) / (2 * space.triangles.areas[chosen])
    return float(np.sqrt(energies * own.energies[chosen]).sum())


def _mean(
    setting: Setting, measure: QuantityDefinition, weights: Floats, none: Loads
) -> tuple[Loads, float]:
    """For the mean by a rule with these weights, (triangles, points)."""
    space, face, prestress = setting.space, setting.space.triangles.face, setting.problem.prestress
    density = (weights / (space.jacobians * space.tables.weights))[..., None] / weights.sum()
    if measure.component[0] == "u":
        return replace(none, body=body_load(space, density * _axis(measure))), 0.0
    row, offset = _ROWS[measure.component[1:]], 0.0
    picks = np.eye(3)[row] / (2 if row == 2 else 1)
    if measure.component[0] == "s":
        picks = space.physics.stiffness[face, None, row]
        if prestress:
            values = prestress(space.place(space.tables.points), face[:, None])[..., row]
            offset = float(np.vdot(values, weights) / weights.sum())
    return replace(none, prestress=pull_back(space, -density * picks)), offset


def _reaction(setting: Setting, rows: Ints, axis: int, none: Loads) -> Loads:
    supports = setting.supports
    constrained = -supports.direction[:, axis] * np.isin(supports.edge, rows)
    if not setting.can_meet(constrained):
        raise NotApplicable("its edge meets another support, so its dual has infinite energy")
    return replace(
        none,
        constrained=constrained,
        means=np.array([-mean.edge[rows, axis, 0].sum() for mean in supports.means]),
    )
