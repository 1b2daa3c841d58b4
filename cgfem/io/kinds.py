"""The kinds of file that hold a shape, by their names."""

from os import PathLike

DRAWING_SUFFIXES = (".dxf", ".svg")
SOLID_SUFFIXES = (".step", ".stp", ".stl")


def is_drawing(file: str | PathLike[str], sliced: bool = False) -> bool:
    """A solid's file counts as one if it is sliced."""
    return str(file).lower().endswith(DRAWING_SUFFIXES) or (sliced and is_solid(file))


def is_solid(file: str | PathLike[str]) -> bool:
    return str(file).lower().endswith(SOLID_SUFFIXES)
