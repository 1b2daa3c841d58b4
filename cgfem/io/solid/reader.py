"""A solid from a file."""

import os
from dataclasses import replace
from pathlib import Path

from cgfem.geometry.solid.solid import Solid
from cgfem.io.solid.cad import process
from cgfem.values import located


def solid(source: str | os.PathLike[str]) -> Solid:
    """The solid in a STEP file, in millimetres."""
    with located(str(source)):
        found = process.call("cgfem.io.solid.cad.step:read_step", Path(source).read_bytes(), None)
    return replace(found, units="mm")
