"""A solid's solution sampled on its surface, for plots and for files."""

from dataclasses import dataclass, replace

import numpy as np

from cgfem.arrays import Floats, Ints
from cgfem.estimate.solid.components import (
    principal_stresses,
    stress_component,
    total_stress,
    von_mises,
)
from cgfem.mesh.locate import group_samples
from cgfem.mesh.quadrature import Samples
from cgfem.mesh.solid.mesh import SolidMesh
from cgfem.mesh.solid.subdivision import subdivided
from cgfem.native.discrete import fingerprints
from cgfem.studies.solid.analysis import Analysis

_MOST_DIVISIONS = 6  # of a cell
_SAME_POINT = 2.0**-30  # of the root cell


@dataclass(frozen=True, eq=False)
class SolidPicture:
    """Triangles that cover the outer surface. Faces share no points, so their edges stay sharp."""

    points: Floats  # (n, 3)
    triangles: Ints  # (m, 3), anticlockwise from outside
    normals: Floats  # (n, 3), of the true surface
    displacement: Floats  # (n, 3)
    stress: Floats  # (n, 6), recovered: xx, yy, zz, xy, yz and xz
    von_mises: Floats  # (n,)
    element: Ints  # (m,): the element that each triangle lies in
    segment: Ints  # (m,): index into the problem's boundary
    error: Floats  # (elements,): each one's part of the relative error; squares sum to its square
    cells: Floats  # (elements, 4): x0, y0, z0 and size of each one's grid cell
    grid_lines: Floats  # (k, 2, 3): where the cells' sides meet the surface
    temperature: Floats | None = None  # (n,), with heat
    flux: Floats | None = None  # (n, 3)
    # What only the picture of a plane part has.
    subdomain = contact_pressure = material_stress = plastic_strain = unloaded = None

    @property
    def szz(self) -> Floats:
        return self.stress[:, 2]

    @property
    def principal(self) -> Floats:
        """(n, 3): the principal stresses, the greatest first."""
        return principal_stresses(self.stress.T).T

    @property
    def tresca(self) -> Floats:
        return stress_component("tresca", self.stress.T)

    @property
    def largest_principal(self) -> Floats:
        """(n,): the largest in size."""
        return stress_component("principal", self.stress.T)

    def less(self, other: "SolidPicture") -> "SolidPicture":
        """The change of the displacement and the stress from another load case's picture."""
        stress, moved = self.stress - other.stress, self.displacement - other.displacement
        return replace(self, displacement=moved, stress=stress, von_mises=von_mises(stress.T))


def surface_lattice(mesh: SolidMesh, triangles: int) -> tuple[Samples, Ints, Ints, Floats]:
    """About so many triangles, or the mesh's fragments if those are more.

    Gives their points, their corners (m, 3), the fragment of each, and the normals at the points.
    """
    surface, corners = mesh.boundary, mesh.pieces.shell.fragments.corners
    rows = np.flatnonzero(~surface.bonded[surface.segment[mesh.fragment_triangle]])
    size = mesh.size[mesh.fragment_element[rows]]
    edges = (
        np.linalg.norm(corners[rows] - np.roll(corners[rows], 1, axis=1), axis=2).max(axis=1) / size
    )
    # Halving long edges makes about (edge / step)^1.6 triangles of each.
    divisions = np.clip((triangles / (2 * edges**1.6).sum()) ** (1 / 1.6), 0.5, _MOST_DIVISIONS)
    corners, source = subdivided(corners[rows], size / divisions)
    fragment, unit = rows[source], corners.reshape(-1, 3)
    triangle = mesh.fragment_triangle[fragment].repeat(3)
    keys = np.column_stack(
        [np.rint(unit / _SAME_POINT).astype(np.int64), surface.segment[triangle]]
    )
    _, first, point = np.unique(fingerprints(keys), return_index=True, return_inverse=True)
    samples, order = group_samples(mesh, mesh.fragment_element[fragment[first // 3]], unit[first])
    point, first = np.argsort(order)[point].reshape(-1, 3), first[order]
    proper = (point != np.roll(point, 1, axis=1)).all(axis=1)
    return samples, point[proper], fragment[proper], mesh.true_normals(triangle[first], unit[first])


def take_picture(analysis: Analysis, triangles: int) -> SolidPicture:
    mesh, problem, heat = analysis.space.mesh, analysis.job.problem, analysis.heat
    samples, corners, fragment, normals = surface_lattice(mesh, triangles)
    field, thermal = analysis.stress.at(samples), heat.at(samples) if heat else None
    stress, solved = total_stress(problem, samples, field), analysis.solved
    return SolidPicture(
        points=samples.points,
        triangles=corners,
        normals=normals,
        displacement=field[:3].T,
        stress=stress.T,
        von_mises=von_mises(stress),
        element=mesh.fragment_element[fragment],
        segment=mesh.boundary.segment[mesh.fragment_triangle[fragment]],
        error=np.sqrt(solved.squared_errors) / solved.norm,
        cells=np.column_stack([mesh.grid.from_unit(mesh.corner), mesh.cell_length]),
        grid_lines=_grid_lines(mesh),
        temperature=None if thermal is None else thermal[0],
        flux=None if thermal is None else -thermal[1:].T,
    )


def _grid_lines(mesh: SolidMesh) -> Floats:
    """The lower sides are enough: the upper ones belong to a neighbour."""
    surface, corners = mesh.boundary, mesh.pieces.shell.fragments.corners
    on_side = corners == mesh.corner[mesh.fragment_element, None]
    outer = ~surface.bonded[surface.segment[mesh.fragment_triangle]]
    row, edge = np.nonzero((on_side & np.roll(on_side, -1, axis=1)).any(axis=2) & outer[:, None])
    return mesh.grid.from_unit(np.stack([corners[row, edge], corners[row, (edge + 1) % 3]], axis=1))
