"""Points in the material and on the boundary, with positive weights that follow the true curves."""

from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from cgfem.arrays import Floats, Ints, starts_of
from cgfem.errors import InputError
from cgfem.mesh.plane.curves import Curves, X, Y, coordinate
from cgfem.mesh.plane.panels import Fragments, Panels, split_strips, sweep
from cgfem.mesh.quadrature import BoundaryQuadrature, CellQuadrature
from cgfem.mesh.rules import LineRule, gauss
from cgfem.native.compiler import kernel

if TYPE_CHECKING:
    from cgfem.mesh.plane.mesh import PlaneMesh

_LOST_AREA, _SPECK = 1e-6, 1e-11  # of the part, and of the root cell


def cell_quadrature(
    mesh: "PlaneMesh", count: int, line: Callable[[int], LineRule] = gauss
) -> CellQuadrature:
    """The product of a rule on a line, with `count` points each way and one more along a rail.

    With Gauss's it is exact for degree 2 count - 1 on whole cells.
    """
    size = mesh.size.repeat(mesh.strip_starts[1:] - mesh.strip_starts[:-1])
    panels = split_strips(mesh.curves, mesh.fragments, mesh.strips, size, count + 1)
    rule = product_rule(mesh, panels, line(count + 1), line(count), line(count))
    if (
        abs(rule.weights.sum() - mesh.boundary.area)
        > _LOST_AREA * mesh.boundary.area + _SPECK * mesh.grid.size**2
    ):
        raise InputError(
            "The grid's cells miss some of the part's area, as its outline pinches to within "
            "round-off on a grid line. Widen the pinch, or move the root cell with `grid`."
        )
    return rule


class _Cells(NamedTuple):
    corner: Floats
    size: Floats
    root_area: float


class _Shapes(NamedTuple):
    """The panels of the cut elements."""

    curves: Curves
    fragments: Fragments
    panels: Panels
    starts: Ints  # each element's run of panels


class _Points(NamedTuple):
    starts: Ints
    local: Floats
    weights: Floats


def product_rule(
    mesh: "PlaneMesh", panels: Panels, along: LineRule, across: LineRule, whole: LineRule
) -> CellQuadrature:
    """Map `along` by `across` to each panel, and `whole` by itself to each whole cell."""
    counts = np.bincount(mesh.fragment_element[panels.sides[:, 0]], minlength=len(mesh))
    starts = starts_of(counts * len(along[0]) * len(across[0]) + mesh.whole * len(whole[0]) ** 2)
    out = _Points(starts, np.empty((2, starts[-1])), np.empty(starts[-1]))
    cells = _Cells(mesh.corner, mesh.size, mesh.grid.size**2)
    shapes = _Shapes(mesh.curves, mesh.fragments, panels, starts_of(counts))
    _fill_areas(cells, shapes, (along, across, whole), out, np.empty((len(along[0]), 4)))
    return CellQuadrature(mesh, *out)


@kernel
def _fill_areas(
    cells: _Cells,
    shapes: _Shapes,
    rules: tuple[LineRule, LineRule, LineRule],
    out: _Points,
    lines: Floats,
) -> None:
    """On a panel, weight = w_along (dx / ds) w_across (ceiling - floor)."""
    corner, size, root_area = cells
    curves, fragments, panels, panel_starts = shapes
    (along, along_weights), (across, across_weights), (whole, whole_weights) = rules
    starts, local, weights = out
    for element in range(len(size)):
        point, h = starts[element], size[element]
        for panel in range(panel_starts[element], panel_starts[element + 1]):
            rail, opposite = panels.sides[panel, 0], panels.sides[panel, 1]
            left, right = panels.range[panel, 0], panels.range[panel, 1]
            sweep(curves, fragments, rail, opposite, left, right, along, lines)
            for a in range(len(along)):
                height = max(lines[a, 3] - lines[a, 2], 0.0)
                area = root_area * along_weights[a] * lines[a, 1] * height
                for b in range(len(across)):
                    local[0, point] = (lines[a, 0] - corner[element, 0]) / h
                    local[1, point] = (lines[a, 2] - corner[element, 1] + across[b] * height) / h
                    weights[point] = area * across_weights[b]
                    point += 1
        if point < starts[element + 1]:
            for a in range(len(whole)):
                for b in range(len(whole)):
                    local[0, point], local[1, point] = whole[a], whole[b]
                    weights[point] = root_area * h * h * whole_weights[a] * whole_weights[b]
                    point += 1


def boundary_quadrature(
    mesh: "PlaneMesh", along: Floats, weights: Floats, fragment: Ints | None = None
) -> BoundaryQuadrature:
    """Map a rule on [0, 1] to each fragment of the boundary, or to the given ones, in order."""
    fragment = np.flatnonzero(mesh.fragments.segment >= 0) if fragment is None else fragment
    element, count = mesh.fragment_element[fragment], len(along)
    local, normals = np.empty((2, len(fragment) * count)), np.empty((len(fragment) * count, 2))
    speed = np.empty((len(fragment), count))
    _fill_edges(
        mesh.curves, mesh.fragments, fragment, mesh.corner[element], mesh.size[element],
        along, local, normals, speed,
    )  # fmt: skip
    return BoundaryQuadrature(
        mesh,
        count * fragment.searchsorted(mesh.fragment_starts),
        local,
        (speed * (weights * mesh.grid.size)).ravel(),
        normals,
        mesh.fragments.segment[fragment].repeat(count),
        fragment,
        count,
    )


@kernel
def _fill_edges(
    curves: Curves, fragments: Fragments, chosen: Ints, corner: Floats, size: Floats,
    along: Floats, local: Floats, normals: Floats, speed: Floats,
) -> None:  # fmt: skip
    ends = fragments.ends
    for row in range(len(chosen)):
        k = chosen[row]
        segment, span = fragments.segment[k], ends[k, 1, 2] - ends[k, 0, 2]
        direction = curves.ends[segment, 1, 2] - curves.ends[segment, 0, 2]
        for a in range(len(along)):
            point, t = row * len(along) + a, ends[k, 0, 2] + along[a] * span
            x, dx = coordinate(curves, segment, X, t)
            y, dy = coordinate(curves, segment, Y, t)
            rate = np.sqrt(dx * dx + dy * dy)
            speed[row, a] = rate * abs(span)
            x, y = x - corner[row, 0], y - corner[row, 1]
            if curves.degree[segment] == 1:  # from its own ends, which keeps a small cell's digits
                run, rise = ends[k, 1, 0] - ends[k, 0, 0], ends[k, 1, 1] - ends[k, 0, 1]
                x = ends[k, 0, 0] - corner[row, 0] + along[a] * run
                y = ends[k, 0, 1] - corner[row, 1] + along[a] * rise
                speed[row, a] = np.sqrt(run * run + rise * rise)
            local[0, point], local[1, point] = x / size[row], y / size[row]
            rate = direction * max(rate, 1e-300)
            normals[point, 0], normals[point, 1] = dy / rate, -dx / rate
