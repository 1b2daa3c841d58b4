"""A solid part: its surface, and what is known of the faces that the triangles stand for."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

from cgfem.arrays import Floats, Ints
from cgfem.geometry.solid.surface import Surface


@dataclass(frozen=True, eq=False, repr=False)
class Solid:
    """The shape of a `Model` in three dimensions. `solid`, `extrude` and `revolve` make one."""

    surface: Surface
    kinds: tuple[str, ...]  # of each face, such as "plane" or "cylinder"
    alike: Ints  # (faces,): a number that neighbours on the same plane, cylinder... share
    swept: Mapping[str, Ints] = field(default_factory=dict)  # the faces of each named curve
    axis: tuple[float, ...] = (0.0, 0.0, 1.0)  # what it spins about by default
    units: str = ""  # of its coordinates. Without any, it is taken to be in the model's
    from_facets: bool = False  # only the triangles were given, and the normals are a guess
    warnings: tuple[str, ...] = ()
    # The same part with only those of the file's bodies that hold some points (n, 3).
    with_part: Callable[[Floats], "Solid"] | None = None
    part: Floats | None = None  # the points that its bodies were picked by

    dimension = 3

    @property
    def volume(self) -> float:
        return self.surface.volume

    @property
    def area(self) -> float:
        return self.surface.area

    def scaled(self, factor: float, units: str) -> "Solid":
        """The same part in another unit of length."""
        if factor == 1:
            return replace(self, units=units)
        exact, part = self.surface.exact_volume, None if self.part is None else factor * self.part
        surface = replace(
            self.surface,
            vertices=factor * self.surface.vertices,
            exact_volume=exact and exact * factor**3,
        )
        return replace(self, surface=surface, units=units, with_part=None, part=part)

    @property
    def described(self) -> str:
        bodies, faces = self.surface.bodies, len(self.kinds)
        counts = f"{bodies} bod{'y' if bodies == 1 else 'ies'}, {faces} face{'s' * (faces != 1)}"
        return f"{counts}, volume {self.volume:.6g}"

    def __repr__(self) -> str:
        return f"<Solid: {self.described}>"
