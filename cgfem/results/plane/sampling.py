"""Sample the recovered fields for plots and files."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from cgfem.arrays import Flags, Floats, Ints
from cgfem.estimate.plane.points.components import stress_component, total_stress
from cgfem.fem.space import Space
from cgfem.mesh.plane.mesh import PlaneMesh
from cgfem.mesh.plane.panels import split_strips
from cgfem.mesh.plane.quadrature import boundary_quadrature, product_rule
from cgfem.mesh.quadrature import Samples
from cgfem.mesh.rules import LineRule
from cgfem.physics.elasticity import DISPLACEMENT
from cgfem.results.picture import Picture, Trace
from cgfem.results.plane.contact_results import pressure_on
from cgfem.studies.plane.analysis import Analysis

_MOST_DIVISIONS = 8
_TRACE_POINTS = 20_000
# The displacement (n, 2), the stress (n, 3), the von Mises stress and σzz.
Fields = tuple[Floats, Floats, Floats, Floats]


def lattice_on(mesh: PlaneMesh, triangles: int) -> tuple[Samples, Ints, Flags]:
    """A lattice in each whole cell and each panel of a cut one, with about so many triangles.

    Gives its points, the corners (m, 3) of the triangles that have an area, and the points in use.
    """
    size = mesh.size.repeat(np.diff(mesh.strip_starts))
    panels = split_strips(mesh.curves, mesh.fragments, mesh.strips, size, 4)
    quadrilaterals = len(panels.sides) + np.count_nonzero(mesh.whole)
    divisions = int(np.clip(np.sqrt(triangles / (2 * quadrilaterals)), 1, _MOST_DIVISIONS))
    nodes = np.linspace(0, 1, divisions + 1)
    rule = LineRule(nodes, np.full(len(nodes), 1 / len(nodes)))
    samples = product_rule(mesh, panels, rule, rule, rule)

    lattice = np.arange(len(samples)).reshape(-1, len(nodes), len(nodes))
    a, b, c, d = lattice[:, :-1, :-1], lattice[:, 1:, :-1], lattice[:, 1:, 1:], lattice[:, :-1, 1:]
    corners = np.stack([a, b, c, a, c, d], axis=-1).reshape(-1, 3)
    (x0, x1, x2), (y0, y1, y2) = (part[corners.T] for part in samples.local)
    corners = corners[(x1 - x0) * (y2 - y0) - (x2 - x0) * (y1 - y0) > 1e-12]
    used = np.zeros(len(samples), np.bool_)
    used[corners] = True
    return samples, corners, used


def plain_picture(
    space: Space, lattice: tuple[Samples, Ints, Flags], fields: Fields, errors: Floats
) -> Picture:
    """From fields at all the lattice's points, and each element's part of the relative error."""
    mesh, (samples, corners, used) = space.mesh, lattice
    displacement, stress, equivalent, szz = (part[used] for part in fields)
    cells = np.column_stack([mesh.grid.from_unit(mesh.corner), mesh.size * mesh.grid.size])
    return Picture(
        samples.points[used], (np.cumsum(used) - 1)[corners], displacement, stress, equivalent,
        samples.element[corners[:, 0]], errors, space.cell_quadrature.areas, cells,
        _grid_lines(mesh), szz,
    )  # fmt: skip


def take_picture(analysis: Analysis, triangles: int) -> Picture:
    """The fields on the mesh's lattice."""
    lattice = samples, _, used = lattice_on(analysis.space.mesh, triangles)
    solver, heat = analysis.solution.solver, analysis.heat
    thermal = heat.field.at(samples)[:, used] if heat else None
    solved = heat.field if heat and analysis.job.problem.heat_alone else analysis
    errors, pressure = np.sqrt(solved.squared_errors) / solved.norm, pressure_on(analysis, samples)
    picture = plain_picture(analysis.space, lattice, _fields(analysis, samples), errors)
    return replace(
        picture,
        subdomain=solver.subdomain if solver else None,
        temperature=None if thermal is None else thermal[0],
        flux=None if thermal is None else thermal[1:].T,
        contact_pressure=None if pressure is None else pressure[used],
        material_stress=_in_own_axes(analysis, samples, used, picture.stress),
    )


def _in_own_axes(
    analysis: Analysis, samples: Samples, used: Flags, stress: Floats
) -> Floats | None:
    """The used samples' stress (n, 3) in their materials' axes, if any material is orthotropic."""
    materials = analysis.job.problem.materials
    if not any(each.orthotropic for each in materials):
        return None
    turns = np.array([each.to_own_axes for each in materials])
    return np.vecdot(turns[samples.mesh.region[samples.element[used]]], stress[:, None])


def _grid_lines(mesh: PlaneMesh) -> Floats:
    """The left and bottom sides are enough: the others belong to a neighbour."""
    corner, size = mesh.corner[mesh.whole], mesh.size[mesh.whole, None]
    lines = [np.stack([corner, corner + size * step], axis=1) for step in np.eye(2)]
    lines.append(mesh.fragments.ends[np.isin(mesh.fragments.segment, (-1, -3)), :, :2])
    return mesh.grid.from_unit(np.concatenate(lines))


def take_trace(analysis: Analysis) -> Trace:
    return trace_of(analysis.space, partial(_fields, analysis))


def trace_of(space: Space, fields_at: Callable[[Samples], Fields]) -> Trace:
    """The fields at evenly spaced points of each fragment, in order along each loop."""
    mesh, edges = space.mesh, space.boundary_quadrature
    count = int(np.clip(_TRACE_POINTS / len(edges.fragment), 2, 17))
    nodes = np.linspace(0, 1, count)
    samples = boundary_quadrature(mesh, nodes, nodes)
    segment, lengths = (
        mesh.fragments.segment[edges.fragment],
        edges.weights.reshape(-1, edges.count).sum(axis=1),
    )
    along = abs(mesh.fragments.ends[edges.fragment, :, 2] - mesh.curves.ends[segment, :1, 2]).sum(
        axis=1
    )
    order = np.lexsort((along, segment))
    order = order[lengths[order] > 0]
    reached, loop = np.cumsum(lengths[order]) - lengths[order], mesh.boundary.loop[segment[order]]
    distance = (reached - reached[loop.searchsorted(loop)])[:, None] + lengths[order, None] * nodes
    points: Ints = (order[:, None] * count + np.arange(count)).ravel()
    fields = (part[points] for part in fields_at(samples)[:3])
    return Trace(samples.points[points], samples.segment[points], distance.ravel(), *fields)


def _fields(analysis: Analysis, samples: Samples) -> Fields:
    problem, field = analysis.job.problem, analysis.shown.at(samples)
    stress = total_stress(problem, samples, field)
    von_mises, szz = (
        stress_component(name, problem, samples, stress) for name in ("von_mises", "szz")
    )
    return field[DISPLACEMENT].T, stress[:3].T, von_mises, szz
