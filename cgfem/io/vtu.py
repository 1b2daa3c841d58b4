"""The solution as a VTK unstructured grid, for ParaView."""

import re
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from cgfem.adapt.picture import Picture
from cgfem.arrays import Floats
from cgfem.io.atomic import replacing


def write_vtu(path: Path, picture: Picture, cases: Mapping[str, Picture] | None = None) -> None:
    """`cases` has each load case's picture, on the same points."""
    import meshio

    mesh = meshio.Mesh(
        _in_space(picture.points),
        [("triangle", picture.triangles.astype(np.int32))],
        point_data={
            "displacement": _in_space(picture.displacement),
            "stress": picture.stress,
            "von_mises": picture.von_mises,
            "szz": picture.szz,
            "s1": picture.principal[:, 0],
            "s2": picture.principal[:, 1],
            "tresca": picture.tresca,
            **_of_heat(picture),
            **_of_contact(picture),
            **_of_cases(cases or {}),
        },
        cell_data={
            "element": [picture.element.astype(np.int32)],
            "error": [picture.error[picture.element]],
            "cell_size": [picture.cells[picture.element, 2]],
        },
    )
    if picture.material_stress is not None:
        mesh.point_data["material_stress"] = picture.material_stress
    if picture.subdomain is not None:
        mesh.cell_data["subdomain"] = [picture.subdomain[picture.element].astype(np.int32)]
    with replacing(path) as draft:
        mesh.write(draft, file_format="vtu")


def _of_heat(picture: Picture, prefix: str = "") -> dict[str, Floats]:
    if picture.temperature is None or picture.flux is None:
        return {}
    return {f"{prefix}temperature": picture.temperature, f"{prefix}flux": _in_space(picture.flux)}


def _of_contact(picture: Picture, prefix: str = "") -> dict[str, Floats]:
    pressure = picture.contact_pressure
    return {} if pressure is None else {f"{prefix}contact_pressure": pressure}


def _of_cases(cases: Mapping[str, Picture]) -> dict[str, Floats]:
    fields = {}
    for number, (name, case) in enumerate(cases.items(), 1):
        label = f"case{number}_{re.sub('[^A-Za-z0-9]+', '_', name)}"  # safe in XML, and distinct
        fields[f"{label}_displacement"] = _in_space(case.displacement)
        fields |= {f"{label}_stress": case.stress, f"{label}_von_mises": case.von_mises}
        fields |= _of_heat(case, f"{label}_") | _of_contact(case, f"{label}_")
    if cases:
        fields["envelope_von_mises"] = np.max([case.von_mises for case in cases.values()], axis=0)
    return fields


def _in_space(vectors: Floats) -> Floats:
    """VTK's points, and the vectors that it can warp them by, have three components."""
    return np.pad(vectors, ((0, 0), (0, 1)))
