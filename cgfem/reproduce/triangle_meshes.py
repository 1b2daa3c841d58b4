"""The papers' own setting: a solution on triangles, which the methods then post-process."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Literal

import numpy as np
from scipy.spatial import Delaunay

from cgfem.arrays import Floats, Ints, sums_by
from cgfem.bounds.energy.auxiliary import AuxiliaryProblem
from cgfem.bounds.equilibration.correction import Correction
from cgfem.bounds.equilibration.residual import Residual
from cgfem.bounds.triangulation.chords import find_lines
from cgfem.bounds.triangulation.reference import modes, within
from cgfem.bounds.triangulation.space import inverse
from cgfem.bounds.triangulation.triangles import Triangles, connect, following
from cgfem.fem.factorisation import solve_on
from cgfem.mesh.plane.mesh import PlaneMesh
from cgfem.mesh.tree import refine_towards
from cgfem.model.model import Model
from cgfem.recovery.plane.corners import find_corners
from cgfem.reproduce.meshes import uniform
from cgfem.reproduce.meshing import Triangulation, graded
from cgfem.studies.run import job_for

Pattern = Literal["halves", "quarters", "equilateral", "irregular"]
_SMOOTHINGS = 3
_RASTER = 1 / 64  # of an edge. Points on it make many triangles equal, and those share matrices
_ROUND_OFF = 1e-9
_EDGES_A_CELL = 2
_SINGULAR, _GRADING = 0.85, 8  # the reference is graded by so many levels below this exponent


@dataclass(frozen=True, eq=False)
class TriangleSolution:
    """The Galerkin solution u_h on given triangles."""

    auxiliary: AuxiliaryProblem

    @property
    def residual(self) -> Residual:
        return self.auxiliary.residual

    @property
    def clamped(self) -> Ints:
        """The half-edges that are held in both directions."""
        dirichlet = self.auxiliary.dirichlet
        edges, rows = np.unique(dirichlet.edge[dirichlet.node == 0], return_counts=True)
        return self.auxiliary.space.triangles.outline[edges[rows > 1]]

    @property
    def unknowns(self) -> int:
        """Those that no support holds."""
        dirichlet = self.auxiliary.dirichlet
        free = self.auxiliary.space.function_count - len(dirichlet.constrained)
        return 2 * free + round(np.trace(dirichlet.free_projection.sum(axis=0)))

    @property
    def norm(self) -> float:
        """‖u_h‖, in the energy norm."""
        return float(np.sqrt(self.auxiliary.conforming.energies.sum()))

    @cached_property
    def stress(self) -> Floats:
        """(triangles, 3, modes): σ_h, times the thickness."""
        return self.auxiliary.space.stress(self.auxiliary.conforming.displacement)

    @cached_property
    def error(self) -> float:
        """‖σ - σ_h‖, by quadrature of the model's exact stress."""
        space, exact = self.auxiliary.space, self.auxiliary.problem.exact_stress
        assert exact
        miss = exact(space.map_points(space.tables.points)) * space.thickness[:, None, None]
        own = space.at_points(self.stress)
        scaled = space.compliance_roots[space.triangles.region] @ (miss.swapaxes(1, 2) - own)
        squares = (scaled**2).sum(axis=1) * space.determinants
        return float(np.sqrt(squares.sum(axis=0) @ space.tables.weights))


def estimate(correction: Correction) -> float:
    """‖σ̂ - σ_h‖, the error in the constitutive relation."""
    return float(np.sqrt(correction.energies.sum()))


def solve_on_triangles(
    model: Model,
    divisions: int,
    pattern: Pattern,
    degree: int = 1,
    tiles: int = 1,
    stress_degree: int = 2,
) -> TriangleSolution:
    """Solve a rectangular model on triangles, with `divisions` edges along its shorter side.

    "halves" and "quarters" divide square cells. "equilateral" is nearly so, as a mesh generator's
    triangles are. "irregular" moves its vertices a little, so that no two triangles are equal.
    The pattern is repeated `tiles` times each way, and no triangle crosses a tile's side.
    """
    corners = model.problem.boundary.starts
    low, sizes = corners.min(axis=0), np.ptp(corners, axis=0)
    step = sizes.min() / divisions
    counts = np.rint(sizes / step).astype(int)
    # With a power of two of steps to the root cell, equal triangles are equal to the last bit.
    level = int(counts.max() - 1).bit_length()
    (analysis,) = uniform(model, 1, [min(level, 5)], grid=[*low, step * 2**level])
    points, vertices = PATTERNS[pattern](*counts // tiles)
    origins = np.indices((tiles, tiles)).reshape(2, -1).T * (counts // tiles)
    tiled = (origins[:, None, None] + points[vertices]).reshape(-1, 2)
    points, vertices = np.unique(tiled, axis=0, return_inverse=True)
    triangles = _fitted(analysis.space.mesh, points / 2**level, vertices.reshape(-1, 3))
    return TriangleSolution(
        AuxiliaryProblem.on(
            model.problem, analysis.solution, triangles, degree, max(degree, stress_degree)
        )
    )


def solve_on_mesh(model: Model, mesh: Triangulation, degree: int = 1) -> TriangleSolution:
    """Solve a model with straight sides on triangles that follow them."""
    job, corners = job_for(model, {"order": 1}), mesh.corners
    # The solver orders the triangles by the grid's cells, so the cells follow their sizes.
    sizes = _EDGES_A_CELL * np.ptp(corners, axis=1).max(axis=1) / job.grid.size
    levels = np.maximum(-np.log2(sizes), 2).astype(np.int64)
    space = job.space_for(refine_towards(job.grid.to_unit(corners.mean(axis=1)), levels))
    triangles = _fitted(space.mesh, job.grid.to_unit(mesh.points), mesh.vertices)
    grid_solution, least = solve_on(job.problem, space), max(degree, 2)
    return TriangleSolution(
        AuxiliaryProblem.on(job.problem, grid_solution, triangles, degree, least)
    )


def reference_errors(model: Model, mesh: Triangulation, solution: TriangleSolution) -> Floats:
    """(triangles,): ‖σ - σ_h‖² in each, with σ from an overkill solution on nested triangles.

    That has two degrees more, and is graded towards the singular points.
    """
    corners, space = find_corners(model.problem), solution.auxiliary.space
    finer, parent = graded(mesh, corners.points[corners.exponent < _SINGULAR], _GRADING)
    reference = solve_on_mesh(model, finer, space.degree + 2).auxiliary
    fine = reference.space
    offsets = within(finer.corners, fine.tables.points) - mesh.corners[parent, :1]
    local = offsets @ inverse(space.triangles.jacobians)[parent].mT
    coarse = solution.stress[parent] @ modes(space.degree - 1, local).swapaxes(0, 1)
    miss = fine.at_points(fine.stress(reference.conforming.displacement)) - coarse
    squares = ((fine.compliance_roots[fine.triangles.region] @ miss) ** 2).sum(axis=1)
    return sums_by(parent, squares * fine.determinants @ fine.tables.weights, len(mesh.vertices))


def _cells(columns: int, rows: int) -> tuple[Floats, Ints]:
    """The points (n, 2) of a grid of unit squares, and each square's corners, anticlockwise."""
    points = np.indices((columns + 1, rows + 1)).reshape(2, -1).T.astype(float)
    first = np.arange(len(points)).reshape(columns + 1, -1)[:-1, :-1]
    return points, first.reshape(-1, 1) + np.array([0, rows + 1, rows + 2, 1])


def _halves(columns: int, rows: int) -> tuple[Floats, Ints]:
    points, cells = _cells(columns, rows)
    return points, cells[:, [[0, 1, 2], [0, 2, 3]]].reshape(-1, 3)


def _quarters(columns: int, rows: int) -> tuple[Floats, Ints]:
    points, cells = _cells(columns, rows)
    centres = len(points) + np.arange(len(cells)).repeat(4)
    fans = np.column_stack([cells.ravel(), np.roll(cells, -1, axis=1).ravel(), centres])
    return np.vstack([points, points[cells].mean(axis=1)]), fans


def _equilateral(columns: int, rows: int, jitter: float = 0.0) -> tuple[Floats, Ints]:
    """Unit edges on the rim and staggered rows within, after Laplacian smoothing."""
    grid = _cells(columns, rows)[0]
    rim = grid[((grid == 0) | (grid == (columns, rows))).any(axis=1)]
    heights = np.linspace(0, rows, round(rows / np.sqrt(0.75)) + 1)[1:-1]
    offsets = 0.5, 1.0
    inner = [(x, y) for row, y in enumerate(heights) for x in np.arange(offsets[row % 2], columns)]
    points = np.vstack([rim, inner])
    for _ in range(_SMOOTHINGS):
        starts, neighbours = Delaunay(points).vertex_neighbor_vertices
        means = np.add.reduceat(points[neighbours], starts[:-1]) / np.diff(starts)[:, None]
        points[len(rim) :] = np.rint(means[len(rim) :] / _RASTER) * _RASTER
    points[len(rim) :] += np.random.default_rng(0).uniform(-jitter, jitter, (len(inner), 2))
    return points, Delaunay(points).simplices.astype(np.int64)


PATTERNS: dict[Pattern, Callable[[int, int], tuple[Floats, Ints]]] = {
    "halves": _halves,
    "quarters": _quarters,
    "equilateral": _equilateral,
    "irregular": partial(_equilateral, jitter=0.05),
}


def _fitted(mesh: PlaneMesh, points: Floats, vertices: Ints) -> Triangles:
    """Triangles in the grid's unit square, whose edges follow the part's straight segments."""
    boundary = mesh.boundary
    start = vertices.ravel()
    end = start[following(np.arange(len(start)))]
    keys, opposite = start * len(points) + end, end * len(points) + start
    order = np.argsort(keys)
    across = order[keys[order].searchsorted(opposite).clip(max=len(keys) - 1)]
    across = np.where(keys[across] == opposite, across, -1)

    first, last = mesh.grid.to_unit(boundary.starts), mesh.grid.to_unit(boundary.ends)
    found = []
    for index, (origin, side) in enumerate(zip(first, last - first, strict=True)):
        offsets = (points - origin) @ np.column_stack([side, side[::-1] * (1, -1)]) / (side @ side)
        on = (abs(offsets[:, 1]) < _ROUND_OFF) & (abs(offsets[:, 0] - 0.5) < 0.5 + _ROUND_OFF)
        edges = np.flatnonzero(on[start] & on[end] & (offsets[end, 0] > offsets[start, 0]))
        spans = offsets[np.column_stack([start[edges], end[edges]]), 0]
        found.append((np.full(len(edges), index), edges, spans))
    segment, outline, span = map(np.concatenate, zip(*found, strict=True))
    if not np.allclose(np.bincount(segment, span[:, 1] - span[:, 0], len(first)), 1):
        raise ValueError("The triangles do not follow every edge of the part.")
    across[outline[~boundary.bonded[segment]]] = -1  # the two faces of a crack

    passable = np.delete(np.arange(len(start)), outline)
    region = connect(len(vertices), passable // 3, across[passable] // 3)
    material = np.empty(region.max() + 1, np.int64)
    material[region[outline // 3]] = boundary.region[segment]
    lines = find_lines(boundary, None)
    return Triangles(
        mesh, lines, points[vertices], material[region], across, outline, segment, span
    )
