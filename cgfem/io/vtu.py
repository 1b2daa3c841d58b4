"""The solution as a VTK unstructured grid, for ParaView."""

from __future__ import annotations

import base64
import re
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from cgfem.arrays import Floats, Ints
from cgfem.io.atomic import replacing
from cgfem.model.statements import SOLID_TENSOR
from cgfem.results.picture import Picture

if TYPE_CHECKING:
    from cgfem.results.solid.picture import SolidPicture

    AnyPicture = Picture | SolidPicture

_HEAD = """<?xml version="1.0"?>
<VTKFile type="UnstructuredGrid" version="0.1" byte_order="LittleEndian" \
compressor="vtkZLibDataCompressor">
<UnstructuredGrid>
<Piece NumberOfPoints="{}" NumberOfCells="{}">
"""
# What VTK colours by and warps by, unless it is told otherwise.
_ACTIVE = {"von_mises": "Scalars", "displacement": "Vectors"}
# Unnamed, the components of a stress are shown as X, Y and Z.
_COMPONENTS = {"material_stress": ("s11", "s22", "s12"), "stress": ("sxx", "syy", "sxy")}
_TRIANGLE = 5  # VTK's number for that kind of cell
_BLOCK = 1 << 22  # bytes at a time: after each block, a thread waits for the interpreter's lock


def write_vtu(
    path: Path,
    picture: AnyPicture,
    cases: Mapping[str, AnyPicture] | None = None,
    ranges: Mapping[str, AnyPicture] | None = None,
    shapes: Mapping[tuple[str, str], Floats] | None = None,
) -> None:
    """`cases` has each load case's picture, and `ranges` each range's, on the same points.

    `shapes` has further displacements or scalars there, by their load case, or "", and their name.
    """
    of_points = _of_points(picture) | _of_cases(cases or {}) | _of_ranges(ranges or {})
    of_points |= _of_shapes(shapes or {}, list(cases or {}))
    write_triangles(path, picture.points, picture.triangles, of_points, _of_triangles(picture))


def write_triangles(
    path: Path,
    points: Floats,
    triangles: Ints,
    of_points: Mapping[str, Floats],
    of_triangles: Mapping[str, NDArray[Any]],
) -> None:
    """Any fields by name, at the points (n, 2 or 3) and on the triangles (m, 3)."""
    count = len(triangles)
    groups: dict[str, Mapping[str, NDArray[Any]]] = {
        "Points": {"Points": _in_space(points)},
        "Cells": {
            "connectivity": triangles.ravel(),
            "offsets": 3 * np.arange(1, count + 1),
            "types": np.full(count, _TRIANGLE),
        },
        "PointData": of_points,
        "CellData": of_triangles,
    }
    with replacing(path) as draft, draft.open("wb") as file:
        file.write(_HEAD.format(len(points), count).encode())
        for group, arrays in groups.items():
            active = "".join(
                f' {role}="{name}"' for name, role in _ACTIVE.items() if name in arrays
            )
            file.write(f"<{group}{active}>\n".encode())
            file.writelines(_data_array(name, values) for name, values in arrays.items())
            file.write(f"</{group}>\n".encode())
        file.write(b"</Piece>\n</UnstructuredGrid>\n</VTKFile>\n")


def _data_array(name: str, values: NDArray[Any]) -> bytes:
    """VTK's compressed form: in base 64 the blocks' count and sizes, and then the blocks."""
    kind, layout = ("Float64", "<f8") if values.dtype.kind == "f" else ("Int32", "<i4")
    content = np.ascontiguousarray(values, layout).ravel().view(np.uint8)
    plain = [content[start : start + _BLOCK].data for start in range(0, len(content), _BLOCK)]
    blocks = [zlib.compress(block, 1) for block in plain]
    sizes = np.array([len(blocks), _BLOCK, len(plain[-1]), *map(len, blocks)], "<u4")
    columns = f' NumberOfComponents="{values.shape[1]}"' if values.ndim == 2 else ""
    columns += "".join(
        f' ComponentName{k}="{each}"' for k, each in enumerate(_components(name, values))
    )
    tag = f'<DataArray type="{kind}" Name="{name}"{columns} format="binary">'
    text = base64.b64encode(sizes.tobytes()) + base64.b64encode(b"".join(blocks))
    return b"%s\n%s\n</DataArray>\n" % (tag.encode(), text)


def _components(name: str, values: NDArray[Any]) -> tuple[str, ...]:
    of_case = re.sub(r"^(case\d+_\w*|unloaded)_stress$", "stress", name)
    return SOLID_TENSOR if values.shape[1:] == (6,) else _COMPONENTS.get(of_case, ())


def _of_points(picture: AnyPicture) -> dict[str, Floats]:
    own = picture.material_stress
    return {
        "displacement": _in_space(picture.displacement),
        "stress": picture.stress,
        "von_mises": picture.von_mises,
        "szz": picture.szz,
        **{f"s{k}": values for k, values in enumerate(picture.principal.T, 1)},
        "tresca": picture.tresca,
        **({} if own is None else {"material_stress": own}),
        **_of_heat(picture),
        **_of_contact(picture),
        **_of_yield(picture),
    }


def _of_triangles(picture: AnyPicture) -> dict[str, NDArray[Any]]:
    element, subdomain = picture.element, picture.subdomain
    return {
        "element": element,
        "error": picture.error[element],
        "cell_size": picture.cells[element, -1],
        **({} if subdomain is None else {"subdomain": subdomain[element]}),
    }


def _of_heat(picture: AnyPicture, prefix: str = "") -> dict[str, Floats]:
    if picture.temperature is None or picture.flux is None:
        return {}
    return {f"{prefix}temperature": picture.temperature, f"{prefix}flux": _in_space(picture.flux)}


def _of_contact(picture: AnyPicture, prefix: str = "") -> dict[str, Floats]:
    pressure = picture.contact_pressure
    return {} if pressure is None else {f"{prefix}contact_pressure": pressure}


def _of_yield(picture: AnyPicture, prefix: str = "") -> dict[str, Floats]:
    if picture.plastic_strain is None:
        return {}
    fields = {"plastic_strain": picture.plastic_strain}
    if after := picture.unloaded:
        fields |= {
            "unloaded_displacement": _in_space(after.displacement),
            "unloaded_szz": after.szz,
        }
        fields |= {"unloaded_stress": after.stress, "unloaded_von_mises": after.von_mises}
    return {prefix + name: values for name, values in fields.items()}


def _of_cases(cases: Mapping[str, AnyPicture]) -> dict[str, Floats]:
    fields = {}
    for number, (name, case) in enumerate(cases.items(), 1):
        label = _label("case", number, name)
        fields[f"{label}_displacement"] = _in_space(case.displacement)
        fields |= {f"{label}_stress": case.stress, f"{label}_von_mises": case.von_mises}
        fields |= _of_heat(case, f"{label}_") | _of_contact(case, f"{label}_")
        fields |= _of_yield(case, f"{label}_")
    if cases:
        fields["envelope_von_mises"] = np.max([case.von_mises for case in cases.values()], axis=0)
    return fields


def _of_ranges(ranges: Mapping[str, AnyPicture]) -> dict[str, Floats]:
    fields = {}
    for number, (name, change) in enumerate(ranges.items(), 1):
        label = _label("range", number, name)
        fields[f"{label}_principal"] = change.largest_principal
        fields[f"{label}_von_mises"] = change.von_mises
    return fields


def _of_shapes(shapes: Mapping[tuple[str, str], Floats], cases: list[str]) -> dict[str, Floats]:
    prefixes = {name: f"{_label('case', number, name)}_" for number, name in enumerate(cases, 1)}
    return {
        prefixes.get(case, "") + name: _in_space(each) if each.ndim > 1 else each
        for (case, name), each in shapes.items()
    }


def _label(kind: str, number: int, name: str) -> str:
    """Safe in XML, and distinct."""
    return f"{kind}{number}_{re.sub('[^A-Za-z0-9]+', '_', name)}"


def _in_space(vectors: Floats) -> Floats:
    """VTK's points, and the vectors that it can warp them by, have three components."""
    return np.pad(vectors, ((0, 0), (0, 3 - vectors.shape[1])))
