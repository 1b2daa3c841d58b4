"""A solution sampled on triangles, for plots and for files."""

from dataclasses import dataclass, replace

import numpy as np

from cgfem.arrays import Flags, Floats, Ints
from cgfem.model.stress import (
    largest_principal,
    principal_stresses,
    tresca_stress,
    von_mises_stress,
)


@dataclass(frozen=True, eq=False)
class Picture:
    """Triangles that fill the material. Elements share no points, so cracks and jumps show."""

    points: Floats  # (n, 2)
    triangles: Ints  # (m, 3), anticlockwise
    displacement: Floats  # (n, 2)
    stress: Floats  # (n, 3), recovered
    von_mises: Floats  # (n,)
    element: Ints  # (m,): the element that each triangle lies in
    error: Floats  # (elements,): each one's part of the relative error; squares sum to its square
    area: Floats  # (elements,)
    cells: Floats  # (elements, 3): x0, y0 and size of each one's grid cell
    grid_lines: Floats  # (k, 2, 2): the cells' sides, clipped to the part
    szz: Floats  # (n,): the stress out of the plane
    subdomain: Ints | None = None  # (elements,), with domain decomposition
    temperature: Floats | None = None  # (n,), with heat
    flux: Floats | None = None  # (n, 2)
    contact_pressure: Floats | None = None  # (n,), with contact: 0 but on the edges that touch
    material_stress: Floats | None = None  # (n, 3): s11, s22 and s12, if orthotropic
    plastic_strain: Floats | None = None  # (n,), with `plastic`
    unloaded: "Picture | None" = None  # likewise, on the same points

    @property
    def principal(self) -> Floats:
        """(n, 2): the principal stresses in the plane, the larger first."""
        return np.column_stack(principal_stresses(self.stress.T))

    @property
    def tresca(self) -> Floats:
        return tresca_stress(self.stress.T, self.szz)

    @property
    def largest_principal(self) -> Floats:
        """(n,): the largest in size of the three principal stresses."""
        return largest_principal(self.stress.T, self.szz)

    def less(self, other: "Picture") -> "Picture":
        """The change of the displacement and the stress from another load case's picture."""
        stress, szz = self.stress - other.stress, self.szz - other.szz
        moved, equivalent = self.displacement - other.displacement, von_mises_stress(stress.T, szz)
        return replace(self, displacement=moved, stress=stress, szz=szz, von_mises=equivalent)


@dataclass(frozen=True, eq=False)
class ContactTrace:
    """The pressure along a contact, in order."""

    points: Floats  # (n, 2)
    distance: Floats  # (n,): arc length
    pressure: Floats  # (n,)
    touching: Flags  # (n,)


@dataclass(frozen=True, eq=False)
class Trace:
    """The solution along the boundary, in order along each loop."""

    points: Floats  # (n, 2)
    segment: Ints  # (n,): index into the problem's boundary
    distance: Floats  # (n,): arc length from the start of the point's loop
    displacement: Floats
    stress: Floats
    von_mises: Floats
