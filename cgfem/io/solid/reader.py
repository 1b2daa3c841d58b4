"""A solid from a STEP or STL file, from a CAD shape, or from arrays of triangles."""

from pathlib import Path
from typing import Any

from cgfem.geometry.solid.solid import Solid
from cgfem.io.solid.cad import process
from cgfem.model.units import MILLIMETRES
from cgfem.values import located


def solid(source: Any, *, units: str | None = None, part: Any = None) -> Solid:
    """The solid in a STEP file, in millimetres."""
    return SolidFile(Path(source)).read(units, part, "mm")


class SolidFile:
    """A STEP or STL file's bytes. It keeps the last solid that was made from them."""

    def __init__(self, path: Path) -> None:
        self.path, self.data = path, path.read_bytes()

    def read(self, units: Any, part: Any, length: str) -> Solid:
        """In the unit `length`, as the points of `part` are. `units` is what an STL file is in."""
        with located(str(self.path)):
            found = process.call("cgfem.io.solid.cad.step:read_step", self.data, None)
        return found.scaled(1 / MILLIMETRES[length], str(length))
