"""A model with its selections resolved: what the solver reads."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from cgfem.arrays import Floats, Ints
from cgfem.geometry.boundary import Boundary
from cgfem.model.material import Material

# Every function here takes points of shape (n, 2) in the user's coordinates, and raises an
# InputError that names its load or support if a value is not finite.
PointFunction = Callable[[Floats], Floats]


@dataclass(frozen=True, eq=False)
class DirichletCondition:
    """One displacement component prescribed on whole segments."""

    support: int  # which of the model's supports it belongs to
    segments: Ints
    direction: Literal["x", "y", "normal", "value"]  # "value" is that of a scalar field
    value: PointFunction  # -> (n,)
    mean: bool = False  # a point support: only the mean over the segments is held

    def along(self, normals: Floats) -> Floats:
        """(..., components): its unit direction at points with the outward normals (..., 2)."""
        if self.direction == "normal":
            return normals
        axis = {"x": (1.0, 0.0), "y": (0.0, 1.0), "value": (1.0,)}[self.direction]
        return np.broadcast_to(axis, (*normals.shape[:-1], len(axis)))


@dataclass(frozen=True, eq=False)
class EdgeLoad:
    """Force per area on whole segments."""

    segments: Ints
    traction: Callable[[Floats, Floats], Floats]  # points, outward unit normals -> (n, 2)
    load: int = -1  # which of the model's loads it is


@dataclass(frozen=True, eq=False)
class QuantityDefinition:
    """A quantity of interest, and where it is taken."""

    kind: Literal["mean", "max", "min", "reaction", "intensity"]
    component: str  # such as "sxx"; "x" or "y" for a reaction, and "1" or "2" for a mode
    segments: Ints | None = None  # for `on`
    region: Boundary | None = None  # for `inside`: the material within the polygon
    region_faces: Ints | None = None  # for each face of the region, the part's face that holds it
    at: tuple[float, float] | None = None  # for an intensity: exactly a vertex of the boundary

    @property
    def is_extreme(self) -> bool:
        """A maximum or a minimum, which unlike the others is not linear in the displacement."""
        return self.kind in ("max", "min")


@dataclass(frozen=True, eq=False)
class Problem:
    """Segments are split wherever a support, a load or a quantity begins or ends."""

    boundary: Boundary
    materials: tuple[Material, ...]  # one for each face
    dirichlet: tuple[DirichletCondition, ...] = ()
    support_count: int = 0
    edge_loads: tuple[EdgeLoad, ...] = ()
    body_force: PointFunction | None = None  # -> (n, 2), all body loads summed
    # The stress at zero strain, initial stress - D initial strain: points, faces -> (n, 3).
    prestress: Callable[[Floats, Ints], Floats] | None = None
    exact_stress: PointFunction | None = None  # -> (n, 3)
    quantities: Mapping[str, QuantityDefinition] = field(default_factory=dict)
    probes: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    load_count: int = 0
    body_loads: Mapping[int, PointFunction] = field(default_factory=dict)  # by the load's index

    def traction(
        self, segments: Ints, points: Floats, normals: Floats, components: int = 2
    ) -> Floats:
        """(components, n): the sum of the edge loads, at points (n, 2) on the segments (n,)."""
        total = np.zeros((components, len(points)))
        for load in self.edge_loads:
            loaded = np.zeros(len(self.boundary.degree), np.bool_)
            loaded[load.segments] = True
            if len(on := np.flatnonzero(loaded[segments])):
                total[:, on] += load.traction(points[on], normals[on]).T
        return total
