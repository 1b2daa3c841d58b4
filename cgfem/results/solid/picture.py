"""A solid's solution sampled on its surface, for plots and for files."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from cgfem.arrays import Floats, Ints
from cgfem.estimate.solid.components import (
    principal_stresses,
    stress_component,
    total_stress,
    von_mises,
)
from cgfem.mesh.locate import locate_nearest
from cgfem.mesh.quadrature import Samples
from cgfem.mesh.solid.mesh import SolidMesh
from cgfem.results.solid.lattice import Lattice, surface_lattice
from cgfem.studies.solid.analysis import Analysis

_PEAKS = 5  # the hot spots of each load case round which the triangles are fine
_MECHANICAL = 9  # columns: the displacement and the stress


class Inside(NamedTuple):
    """The fields anywhere in the material."""

    survey: Samples  # points all through each element, and on its surface
    at: Callable[[Samples], Floats]  # -> (n, 9) of displacement and stress; or with T and q, 13


@dataclass(frozen=True, eq=False)
class SolidPicture:
    """Triangles that cover the outer surface. Faces share no points, so their edges stay sharp."""

    points: Floats  # (n, 3)
    triangles: Ints  # (m, 3), anticlockwise from outside
    normals: Floats  # (n, 3), of the true surface
    displacement: Floats  # (n, 3)
    stress: Floats  # (n, 6), recovered: xx, yy, zz, xy, yz and xz
    von_mises: Floats  # (n,)
    element: Ints  # (m,): the element at each triangle's first corner
    segment: Ints  # (m,): index into the problem's boundary
    error: Floats  # (elements,): each one's part of the relative error; squares sum to its square
    volume: Floats  # (elements,)
    cells: Floats  # (elements, 4): x0, y0, z0 and size of each one's grid cell
    grid_lines: Floats  # (k, 2, 3): where the cells' sides meet the surface
    inside: Inside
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

        def change(samples: Samples) -> Floats:
            columns = self.inside.at(samples)
            columns[:, :_MECHANICAL] -= other.inside.at(samples)[:, :_MECHANICAL]
            return columns

        stress, moved = self.stress - other.stress, self.displacement - other.displacement
        inside = self.inside._replace(at=change)
        return replace(
            self, displacement=moved, stress=stress, von_mises=von_mises(stress.T), inside=inside
        )

    def within(self, points: Floats) -> "SolidPicture":
        """The same fields at other points (n, 3), which are in the material. No triangles."""
        samples, order = locate_nearest(self.inside.survey.mesh, points)
        fields = _by_name(self.inside.at(samples)[np.argsort(order)])
        return replace(self, points=points, triangles=self.triangles[:0], **fields)


def take_pictures(analyses: Sequence[Analysis], triangles: int) -> list[SolidPicture]:
    """One for each load case, all on the same points."""
    mesh = analyses[0].space.mesh
    stressed = [each for each in analyses if not each.job.problem.heat_alone]
    peaks = [spot.at for each in stressed for spot in each.hot_spots.maxima.finite[:_PEAKS]]
    lattice, lines = surface_lattice(mesh, triangles, np.reshape(peaks, (-1, 3))), _grid_lines(mesh)
    return [_picture(each, lattice, lines) for each in analyses]


def _picture(analysis: Analysis, lattice: Lattice, grid_lines: Floats) -> SolidPicture:
    space, mesh, solved = analysis.space, analysis.space.mesh, analysis.solved

    def at(samples: Samples) -> Floats:
        field = analysis.stress.at(samples)
        rows = [field[:3], total_stress(analysis.job.problem, samples, field)]
        if analysis.heat:
            rows.append(analysis.heat.at(samples) * [[1], [-1], [-1], [-1]])
        return np.vstack(rows).T

    return SolidPicture(
        points=lattice.samples.points,
        triangles=lattice.triangles,
        normals=lattice.normals,
        element=lattice.samples.element[lattice.triangles[:, 0]],
        segment=lattice.segment,
        error=np.sqrt(solved.squared_errors) / solved.norm,
        volume=space.cell_quadrature.areas,
        cells=np.column_stack([mesh.grid.from_unit(mesh.corner), mesh.cell_length]),
        grid_lines=grid_lines,
        inside=Inside(analysis.stress.survey.points[0], at),
        **_by_name(at(lattice.samples)),
    )


def _by_name(columns: Floats) -> dict[str, Any]:
    moved, stress, heat = np.hsplit(columns, [3, _MECHANICAL])
    fields = {"displacement": moved, "stress": stress, "von_mises": von_mises(stress.T)}
    return fields | ({"temperature": heat[:, 0], "flux": heat[:, 1:]} if heat.shape[1] else {})


def _grid_lines(mesh: SolidMesh) -> Floats:
    """The lower sides are enough: the upper ones belong to a neighbour."""
    surface, corners = mesh.boundary, mesh.pieces.shell.fragments.corners
    on_side = corners == mesh.corner[mesh.fragment_element, None]
    outer = ~surface.bonded[surface.segment[mesh.fragment_triangle]]
    row, edge = np.nonzero((on_side & np.roll(on_side, -1, axis=1)).any(axis=2) & outer[:, None])
    return mesh.grid.from_unit(np.stack([corners[row, edge], corners[row, (edge + 1) % 3]], axis=1))
