"""A model with its selections resolved: what the solver reads."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Generic, Literal, TypeVar

import numpy as np

from cgfem.arrays import Floats, Ints
from cgfem.geometry.domain import Domain
from cgfem.model.depth import Depth
from cgfem.model.fields import Field
from cgfem.model.material import Material

D = TypeVar("D", bound=Domain)

# Every function here takes points (n, dimension) in the user's coordinates, and raises an
# InputError that names its load or support if a value is not finite.
PointFunction = Callable[[Floats], Floats]
RegionFunction = Callable[[Floats, Ints], Floats]  # of the points and the region that holds each


@dataclass(frozen=True, eq=False)
class DirichletCondition:
    """One displacement component prescribed on whole segments, rigidly or through a spring."""

    support: int  # which of the model's supports it belongs to
    segments: Ints
    direction: Literal["x", "y", "z", "normal", "value"]  # "value" is that of a scalar field
    value: PointFunction  # -> (n,)
    mean: bool = False  # a point support: only the mean over the segments is held
    stiffness: float | None = None  # of a spring: traction, or with `mean` force, per displacement

    def along(self, normals: Floats) -> Floats:
        """(..., components): its unit direction at points with the outward normals (..., 2)."""
        if self.direction == "normal":
            return normals
        axis = (
            np.ones(1)
            if self.direction == "value"
            else np.eye(normals.shape[-1])["xyz".index(self.direction)]
        )
        return np.broadcast_to(axis, (*normals.shape[:-1], len(axis)))


@dataclass(frozen=True, eq=False)
class EdgeLoad:
    """Force per area on whole segments."""

    segments: Ints
    traction: Callable[[Floats, Floats], Floats]  # points, outward unit normals -> (n, 2)
    load: int = -1  # which of the model's loads it is


@dataclass(frozen=True, eq=False)
class AddedMass:
    """Mass with no stiffness, spread evenly over whole segments."""

    segments: Ints
    per_area: float


@dataclass(frozen=True, eq=False)
class QuantityDefinition:
    """A quantity of interest, and where it is taken."""

    kind: Literal["mean", "max", "min", "reaction", "intensity"]
    component: str  # such as "sxx"; "x" or "y" for a reaction, and "1" or "2" for a mode
    segments: Ints | None = None  # for `on`
    region: Any = None  # for `inside`: the domain of the material within the polygon
    holders: Ints | None = None  # for each region of the region, the part's face that holds it
    at: tuple[float, ...] | None = None  # for an intensity: exactly a vertex of the boundary

    @property
    def is_extreme(self) -> bool:
        """A maximum or a minimum, which unlike the others is not linear in the displacement."""
        return self.kind in ("max", "min")

    @property
    def is_temperature(self) -> bool:
        return self.component == "temperature"


@dataclass(frozen=True, eq=False)
class VaryingField:
    """A user's function of position, and where it acts: on edges, or in the material."""

    field: Field
    segments: Ints | None = None
    regions: Ints | None = None
    region: tuple[float, ...] | None = None  # a point of the one region that it acts in
    prescribed: bool = False  # a displacement or a temperature, whose slope is what stresses


@dataclass(frozen=True, eq=False)
class Problem(Generic[D]):
    """Segments are split wherever a support, a load or a quantity begins or ends."""

    boundary: D
    materials: tuple[Material, ...]  # one for each region
    dirichlet: tuple[DirichletCondition, ...] = ()
    support_count: int = 0
    edge_loads: tuple[EdgeLoad, ...] = ()
    body_force: Callable[..., Floats] | None = None  # points, faces -> (n, 2), all summed
    # The stress at zero strain, initial stress - D initial strain: points, faces -> (n, strains).
    prestress: RegionFunction | None = None
    exact_stress: PointFunction | None = None  # -> (n, 3)
    quantities: Mapping[str, QuantityDefinition] = field(default_factory=dict)
    probes: Mapping[str, tuple[float, ...]] = field(default_factory=dict)
    load_count: int = 0
    body_loads: Mapping[int, RegionFunction] = field(default_factory=dict)  # by the load's index
    # What heat adds to σzz in plane strain, where the ends are held: -E α ΔT, as (n,).
    thermal_szz: RegionFunction | None = None
    sections: Mapping[str, Any] = field(default_factory=dict)  # each as its dimension has it
    contacts: tuple[Any, ...] = ()  # the model's own, then its supports with contact
    heat: "Problem | None" = None  # that of steady conduction, on the same boundary
    heat_alone: bool = False  # there is heat, and nothing that could strain the part
    # If that heat expands the part, `prestress` is for T = 0, and this has what each degree adds.
    per_degree: "Problem | None" = None
    # With load cases, each has its own problem. This one then has every load, with a factor of 1.
    cases: Mapping[str, "Problem"] = field(default_factory=dict)
    ranges: Mapping[str, tuple[str, str]] = field(default_factory=dict)  # from case to case
    varying: tuple[VaryingField, ...] = ()
    masses: tuple[AddedMass, ...] = ()
    beam: bool = False  # the shape is the cross-section of a beam

    @cached_property
    def depth(self) -> Depth:
        return Depth.of(self.materials)

    @property
    def strengths(self) -> Floats | None:
        """(regions,), infinite where a material has no strength. None if none has one."""
        strengths = np.array([each.strength or np.inf for each in self.materials])
        return strengths if np.isfinite(strengths).any() else None

    def traction(
        self, segments: Ints, points: Floats, normals: Floats, components: int | None = None
    ) -> Floats:
        """(components, n): the sum of the edge loads, at points (n, 2) on the segments (n,)."""
        total = np.zeros((components or points.shape[1], len(points)))
        for load in self.edge_loads:
            loaded = np.zeros(len(self.boundary.twin), np.bool_)
            loaded[load.segments] = True
            if len(on := np.flatnonzero(loaded[segments])):
                total[:, on] += load.traction(points[on], normals[on]).T
        return total
