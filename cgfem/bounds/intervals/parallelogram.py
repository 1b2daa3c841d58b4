"""An interval for a quantity of interest, from its dual problem on the triangles.

The quantity is its value in the conforming solution, plus the energy product of that solution's
error and the dual's. With the corrections t and s, the parallelogram identity (Nadal, eq. 4.28)
puts that product within |t| |s| / 2 of (t, s) / 2.
"""

from dataclasses import replace

import numpy as np

from cgfem.arrays import Floats, Ints
from cgfem.bounds.energy.auxiliary import RELATIVE_ROUND_OFF, ROUND_OFF, AuxiliaryProblem
from cgfem.bounds.equilibration.correction import Correction
from cgfem.bounds.equilibration.flux_free import FluxFree
from cgfem.bounds.equilibration.residual import residual_of
from cgfem.bounds.intervals.force_errors import (
    adjoint_force_errors,
    force_errors,
    largest_displacements,
)
from cgfem.bounds.results import Bound, NotApplicable
from cgfem.bounds.triangulation.conforming import ConformingSolution
from cgfem.bounds.triangulation.loads import (
    Loads,
    body_load,
    edge_load,
    internal_forces,
    load_vector,
    piola_transform,
)
from cgfem.bounds.triangulation.reference import mode_count
from cgfem.bounds.triangulation.space import strain_operator
from cgfem.geometry.boundary import Boundary
from cgfem.model.problem import QuantityDefinition

_ROWS = {"xx": 0, "yy": 1, "xy": 2}
_CENTRE = np.full((1, 2), 1 / 3)
_EXTRAPOLATED = "the stress on its edge, which is extrapolated from the triangles along it"


def interval(
    auxiliary: AuxiliaryProblem,
    equilibrate: FluxFree,
    own: Correction,
    quantity: QuantityDefinition,
) -> Bound:
    """`own` corrects the setting's solution. The triangles must follow the measure's region."""
    loads, offset = adjoint_loads(auxiliary, quantity)
    primal, adjoint = auxiliary.conforming, auxiliary.solver(loads)
    other = equilibrate(residual_of(adjoint))

    def work(given: Loads, of: ConformingSolution, on: ConformingSolution) -> float:
        """With the inertia of a free body, and without the forces of point supports."""
        vector = load_vector(auxiliary.space, replace(given, body=of.loads.body))
        return float(np.vdot(vector, on.displacement))

    reactions = float(np.vdot(internal_forces(auxiliary.space, primal.piola), adjoint.displacement))
    reactions -= work(auxiliary.loads, primal, adjoint)
    centre = (
        offset + work(loads, adjoint, primal) - reactions + np.vdot(own.scaled, other.scaled) / 2
    )

    size, dual_size = np.sqrt(own.energies.sum()), np.sqrt(other.energies.sum())
    margin, adjoint_margin = (
        auxiliary.margin(own, primal) + auxiliary.dirichlet_error,
        auxiliary.margin(other, adjoint),
    )
    half = size * dual_size / 2 + (size + margin) * (dual_size + adjoint_margin) - size * dual_size
    # The area between a curve and its triangle, and round-off, change the quantity directly.
    energies, dual_energies = primal.energies, adjoint.energies
    half += 2 * np.sqrt(energies * dual_energies) @ auxiliary.gaps[1]
    half += auxiliary.dirichlet_error * np.sqrt(dual_energies.sum())
    half += ROUND_OFF * (abs(centre) + np.sqrt(energies.sum() * dual_energies.sum()))
    half += (own.defect + 2 * primal.algebraic_error) * np.sqrt(dual_energies.sum())
    half += (other.defect + 2 * adjoint.algebraic_error) * np.sqrt(energies.sum())
    half += force_errors(auxiliary) @ largest_displacements(adjoint)
    half += adjoint_force_errors(auxiliary, adjoint) @ largest_displacements(primal)
    missing = auxiliary.missing
    if quantity.region is None and loads.prestress is not None:
        half += _extrapolation_error(auxiliary, own, loads.prestress)
        missing += (_EXTRAPOLATED,)
    half *= 1 + RELATIVE_ROUND_OFF
    return Bound(float(centre - half), float(centre + half), missing)


def adjoint_loads(auxiliary: AuxiliaryProblem, quantity: QuantityDefinition) -> tuple[Loads, float]:
    """The dual's loads (Nadal, 4.3), and what the part's prestress adds to the quantity."""
    loads = auxiliary.loads
    none = Loads(0 * loads.body, 0 * loads.edge, None, 0 * loads.constrained, 0 * loads.means)
    if quantity.region is not None:
        return _mean(auxiliary, quantity, _region_weights(auxiliary, quantity.region), none)
    if quantity.segments is None:
        raise NotApplicable("the dual of an intensity factor is not a polynomial load")
    rows = auxiliary.space.triangles.on(quantity.segments)
    if quantity.kind == "reaction":
        return _reaction(auxiliary, rows, "xy".index(quantity.component), none), 0.0
    if quantity.component[0] != "u":
        if _is_traction(auxiliary.space.edges[1][rows], quantity.component):
            raise NotApplicable("it is the traction on its edge, which is a load or a reaction")
        return _mean(auxiliary, quantity, _edge_weights(auxiliary, rows), none)
    _, normals, speed = auxiliary.space.edges
    traction = np.zeros(normals.shape)
    traction[rows] = normals[rows] if quantity.component == "un" else _axis(quantity)
    length = speed[rows].sum(axis=0) @ auxiliary.space.tables.along_weights
    return replace(none, edge=edge_load(auxiliary.space, traction / length)), 0.0


def _axis(quantity: QuantityDefinition) -> Floats:
    return np.eye(2)["xy".index(quantity.component[1])]


def _is_traction(normals: Floats, component: str) -> bool:
    """Whether the stretch along the edge has no part in it. The grid then has it more sharply."""
    tangents = dict(zip("yx", np.moveaxis(normals, -1, 0), strict=True))
    stretch = tangents[component[1]] * tangents[component[2]]
    return component not in ("exx", "eyy") and bool(abs(stretch).max() < 1e-12)


def _region_weights(auxiliary: AuxiliaryProblem, region: Boundary) -> Floats:
    """(triangles, points): the quadrature of the region."""
    space = auxiliary.space
    inside = region.face_at(space.map_points(_CENTRE)[:, 0]) >= 0
    weights = inside[:, None] * space.determinants * space.tables.weights
    if abs(weights.sum() / region.area - 1) > (1e-2 if len(space.curved) else 1e-8):
        raise NotApplicable("the triangles could not follow the outline of its region")
    return weights


def _edge_weights(auxiliary: AuxiliaryProblem, rows: Ints) -> Floats:
    """(triangles, points): a rule inside the triangles for an integral along their edges.

    It is exact for a stress of the equilibrated degree. The mean on the edge itself has no dual
    of finite energy, and this one has.
    """
    space, tables = auxiliary.space, auxiliary.space.tables
    triangle, edge = np.divmod(space.triangles.outline[rows], 3)
    count = mode_count(space.stress_degree)
    traces = (tables.traces[:, :count] @ tables.edge_values)[edge]
    integrals = np.vecdot(traces, (space.edges[2][rows] * tables.along_weights)[:, None])
    weights = np.zeros(space.determinants.shape)
    np.add.at(weights, triangle, integrals @ tables.project[:, :count].T)
    return weights


def _extrapolation_error(auxiliary: AuxiliaryProblem, own: Correction, prestress: Floats) -> float:
    """An estimate of what that rule misses: on each triangle, the norm of the rule's weight times
    the correction's, which stands for the true stress's part of higher degree."""
    space = auxiliary.space
    chosen = np.flatnonzero(prestress.any(axis=(1, 2)))
    jacobians, face = space.triangles.jacobians[chosen], space.triangles.face[chosen]
    scaled = (
        space.compliance_roots[face]
        @ np.linalg.pinv(strain_operator(jacobians)).swapaxes(1, 2)
        @ prestress[chosen]
    )
    energies = (scaled**2).sum(axis=(1, 2)) / (2 * space.triangles.areas[chosen])
    return float(np.sqrt(energies * own.energies[chosen]).sum())


def _mean(
    auxiliary: AuxiliaryProblem, quantity: QuantityDefinition, weights: Floats, none: Loads
) -> tuple[Loads, float]:
    """For the mean by a rule with these weights, (triangles, points)."""
    space, face, prestress = (
        auxiliary.space,
        auxiliary.space.triangles.face,
        auxiliary.problem.prestress,
    )
    density = (weights / (space.determinants * space.tables.weights))[..., None] / weights.sum()
    if quantity.component[0] == "u":
        return replace(none, body=body_load(space, density * _axis(quantity))), 0.0
    row, offset = _ROWS[quantity.component[1:]], 0.0
    picks = np.eye(3)[row] / (2 if row == 2 else 1)
    if quantity.component[0] == "s":
        picks = space.physics.stiffness[face, None, row]
        if prestress:
            values = prestress(space.map_points(space.tables.points), face[:, None])[..., row]
            offset = float(np.vdot(values, weights) / weights.sum())
    return replace(none, prestress=piola_transform(space, -density * picks)), offset


def _reaction(auxiliary: AuxiliaryProblem, rows: Ints, axis: int, none: Loads) -> Loads:
    dirichlet = auxiliary.dirichlet
    constrained = -dirichlet.direction[:, axis] * np.isin(dirichlet.edge, rows)
    if not auxiliary.can_meet(constrained):
        raise NotApplicable("its edge meets another support, so its dual has infinite energy")
    return replace(
        none,
        constrained=constrained,
        means=np.array([-mean.edge[rows, axis, 0].sum() for mean in dirichlet.means]),
    )
