"""All that shared code knows of a part's shape, be it made of curves or of triangles."""

from typing import Protocol

from numpy.typing import ArrayLike

from cgfem.arrays import Flags, Floats, Ints


class Domain(Protocol):
    """The boundary is a list of segments: pieces of curve in the plane, and of face on a solid.

    Each bounds one region, and statements select whole segments. A `Mesh` cuts a tree with it.
    """

    @property
    def dimension(self) -> int: ...

    @property
    def bbox(self) -> Floats:
        """The least coordinates, then the greatest."""

    @property
    def diagonal(self) -> float: ...

    @property
    def tolerance(self) -> float:
        """Points closer than this are the same point."""

    @property
    def measure(self) -> float:
        """The area of a plane part, or the volume of a solid."""

    @property
    def region(self) -> Ints:
        """(segments,): the region that each bounds."""

    @property
    def twin(self) -> Ints:
        """(segments,): the other side of a crack or an interface, else -1."""

    @property
    def bonded(self) -> Flags:
        """(segments,): whether each is a side of an interface."""

    @property
    def boxes(self) -> Floats:
        """(segments, 2 dimension): a box around each."""

    @property
    def middles(self) -> Floats:
        """(segments, dimension): a point on each."""

    @property
    def body_of_region(self) -> Ints: ...

    @property
    def bodies(self) -> int: ...

    def region_at(self, points: ArrayLike) -> Ints:
        """(points,): the region that holds each, or -1."""
