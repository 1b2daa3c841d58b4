"""A solid from a STEP or STL file, from a CAD shape, or from arrays of triangles."""

import os
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from cgfem import values
from cgfem.arrays import Floats
from cgfem.errors import InputError
from cgfem.geometry.solid.solid import Solid
from cgfem.io.kinds import is_solid
from cgfem.io.solid import limits
from cgfem.io.solid.cad import process
from cgfem.io.solid.folds import fold_warnings
from cgfem.io.solid.shells import solid_of
from cgfem.io.solid.stl import corners_in
from cgfem.io.text import decode
from cgfem.model.units import MILLIMETRES, unit_named
from cgfem.values import brief, located

_STEP = "cgfem.io.solid.cad.step"
_USUAL_SIZES = 5.0, 20e3  # in mm. A part of 4 inches, or of 4 metres, is less than the first


def solid(source: Any, *, units: str | None = None, part: Any = None) -> Solid:
    """A solid to give a `Model` as its shape.

    Args:
        source: The path of a STEP or STL file; a build123d, CadQuery or OCP shape; or a pair of
            arrays, vertices (n, 3) and the indices (m, 3) of triangles. STEP needs the extra `cad`.
        units: What the numbers of an STL file are in, "mm" by default. Those of a shape or of
            arrays are in the model's own unit, unless this is given. A STEP file states its own.
        part: Points, which keep only the bodies that hold them. They are in the solid's `units`.

    A model converts the solid to its own unit of length. Bodies that touch or overlap are bonded.

    >>> corners = [[0, 0, 0], [6, 0, 0], [0, 6, 0], [0, 0, 6]]
    >>> solid((corners, [[0, 2, 1], [0, 1, 3], [1, 2, 3], [0, 3, 2]]))
    <Solid: 1 body, 4 faces, volume 36>
    """
    units = None if units is None else unit_named(units)
    if isinstance(source, str | os.PathLike):
        return SolidFile(Path(source)).read(units, part, units or "mm")
    if (shape := _ocp_shape(source)) is not None:
        brep = process.guarded(f"{_STEP}:as_brep", shape)
        read = partial(process.guarded, f"{_STEP}:read_brep", brep)
    else:
        read = partial(solid_of, _corners_of(source))
    return _Source(read, units or "", "The shape")(_points(part))


@dataclass(frozen=True, eq=False)
class _Source:
    """Makes the solid, with any of its bodies."""

    read: Callable[[Floats | None], Solid]
    units: str
    name: str
    warnings: Callable[[Solid], list[str]] | None = None

    def __call__(self, part: Floats | None) -> Solid:
        with located(self.name):
            found = self.read(part)
            folds = fold_warnings(found.surface)
        warnings = (*found.warnings, *folds, *(self.warnings(found) if self.warnings else ()))
        return replace(found, units=self.units, with_part=self, part=part, warnings=warnings)


class SolidFile:
    """A STEP or STL file's bytes. It keeps the last solid that it made, for the next design."""

    def __init__(self, path: Path) -> None:
        self.path, self.is_step = path, path.suffix.lower() != ".stl"
        with located(path.name):
            self.data = self.contents(path)
        self._last: tuple[Any, Solid] | None = None

    @staticmethod
    def contents(path: Path) -> bytes:
        if not is_solid(path):
            raise InputError("only .step, .stp and .stl solids can be read. Export one of those.")
        if path.suffix.lower() == ".stl":
            return _bytes_of(path, limits.MAX_STL_BYTES)
        return _whole_step(_bytes_of(path, limits.MAX_STEP_BYTES))

    def read(self, units: Any, part: Any, length: str) -> Solid:
        """In the unit `length`, as the points of `part` are. `units` is what an STL file is in."""
        if units is not None and self.is_step:
            raise InputError("units is for an STL file. A STEP file states its own, so remove it.")
        own, points = "mm" if units is None else unit_named(units), _points(part)
        key = own, units is None, str(length), None if points is None else points.tolist()
        if self._last is None or self._last[0] != key:
            factor = MILLIMETRES[own] / MILLIMETRES[length]
            if self.is_step:
                read, doubts = partial(process.call, f"{_STEP}:read_step", self.data), None
            else:
                read, doubts = (
                    partial(_from_stl, self.data),
                    _size_doubted if units is None else None,
                )
            found = _Source(read, own, self.path.name, doubts)(
                None if points is None else points / factor
            )
            self._last = key, found.scaled(factor, str(length))
        return self._last[1]


def _points(part: Any) -> Floats | None:
    return None if part is None else values.point_list(part, "part", 1, 3)


def _bytes_of(path: Path, most: int) -> bytes:
    try:
        if not path.is_file():
            raise InputError(f"there is no such file in {path.parent.absolute()}. Check its name.")
        if path.stat().st_size > most:
            raise InputError(
                f"it is larger than the limit of {most // 10**6} MB. Export only the part that you "
                "need, without threads, lettering and patterns."
            )
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"it cannot be opened: {error.strerror}.") from None
    if data.startswith(b"version https://git-lfs"):
        raise InputError("it only points to a file in Git LFS. Fetch that with: git lfs pull")
    return data


def _whole_step(data: bytes) -> bytes:
    """The file from its first keyword to its last, in plain bytes, if it is within the limits."""
    if b"\0" in data[:100] and b"ISO-10303" in data[:4096].replace(b"\0", b""):
        data = decode(data).encode()
    start, end = data.find(b"ISO-10303-21", 0, 65536), data.rfind(b"END-ISO-10303-21")
    if start < 0:
        raise InputError("it is not a STEP file, which begins with ISO-10303-21. Export it again.")
    if end < 0:
        raise InputError("it is cut off, before its END-ISO-10303-21. Copy or export it again.")
    faces = data.count(b"ADVANCED_FACE")
    limits.check_count(faces, 5 * limits.MAX_FACES, "faces", "Export only the part that you need.")
    return data[start:end] + b"END-ISO-10303-21;\n"


def _from_stl(data: bytes, part: Floats | None) -> Solid:
    return solid_of(corners_in(data), part)


def _size_doubted(solid: Solid) -> list[str]:
    size, (least, most) = np.ptp(solid.surface.vertices, axis=0).max(), _USUAL_SIZES
    if least <= size <= most:
        return []
    likely = "um" if size > most else "m" if size < 1 else "inch"
    return [
        f"An STL file states no unit, so the part is taken to be {size:.4g} mm long, which is "
        f"unusually {'small' if size < least else 'large'}. To correct or confirm that, give "
        f'units, such as "{likely}" (--units on the command line).'
    ]


def _ocp_shape(source: Any) -> Any:
    """The OpenCascade shape that a build123d or CadQuery object holds, if it is one."""
    if hasattr(source, "toCompound"):  # CadQuery's assembly
        source = source.toCompound()
    elif hasattr(source, "findSolid"):  # its workplane
        with located("The shape"):
            try:
                source = source.findSolid()
            except ValueError:
                raise InputError("the workplane holds no solid. Extrude its sketch.") from None
    elif type(source).__name__ == "BuildPart":
        source = source.part
    if type(source).__module__.startswith("build123d") and not source:
        raise InputError("The shape is empty.")
    source = getattr(source, "wrapped", source)
    return (
        source
        if hasattr(source, "ShapeType") and type(source).__module__.startswith("OCP")
        else None
    )


def _corners_of(source: Any) -> Floats:
    try:
        vertices, triangles = (np.asarray(each) for each in source)
        vertices = vertices.astype(float)
    except (TypeError, ValueError):
        raise InputError(
            "solid takes the path of a STEP or STL file, a build123d, CadQuery or OCP shape, or "
            f"(vertices, triangles), not {brief(source)}."
        ) from None
    if (
        vertices.shape[1:] != (3,)
        or triangles.shape[1:] != (3,)
        or triangles.dtype.kind not in "iu"
    ):
        raise InputError(
            "vertices must be (n, 3) numbers and triangles (m, 3) whole numbers, but they are "
            f"{vertices.shape} and {triangles.shape} of {triangles.dtype}."
        )
    if triangles.size and not 0 <= triangles.min() <= triangles.max() < len(vertices):
        raise InputError(
            f"triangles has the indices {triangles.min()} to {triangles.max()}, but the "
            f"{len(vertices)} vertices count from 0 to {len(vertices) - 1}."
        )
    with located("The shape"):
        limits.check_triangles(len(triangles))
    return vertices[triangles]
