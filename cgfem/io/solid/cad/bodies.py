"""From a shape to regions: solids that do not overlap, and share the faces where they touch."""

from typing import Any, NamedTuple

import numpy as np
from OCP.BOPAlgo import BOPAlgo_Builder
from OCP.BRep import BRep_Tool
from OCP.BRepBuilderAPI import BRepBuilderAPI_Sewing
from OCP.BRepClass3d import BRepClass3d_SolidClassifier
from OCP.gp import gp_Pnt
from OCP.ShapeFix import ShapeFix_Solid
from OCP.TopAbs import TopAbs_State

from cgfem.arrays import Floats
from cgfem.errors import InputError
from cgfem.io.solid.cad.topology import Shape, box_of, compound, indexed, parts_of, volume_of
from cgfem.io.solid.limits import MAX_BODIES, MAX_FACES, PICK, check_count, in_no_body
from cgfem.values import shown, spot

TOUCHING = 1e-5  # of the diagonal: bodies, or loose faces, that are this near are joined


class Regions(NamedTuple):
    faces: list[list[Shape]]  # round each region, facing outwards
    volume: float
    warnings: list[str]


def regions_of(shape: Shape, part: Floats | None) -> Regions:
    """A region for each body that is left. Where two overlap, the later one has the overlap."""
    solids, warnings = solids_of(shape)
    if part is not None:
        solids = _holding(solids, part)
    check_count(len(solids), MAX_BODIES, "bodies", PICK)
    faces = indexed(compound(solids), "Face").Extent()
    check_count(faces, MAX_FACES, "faces", "Suppress threads, lettering and patterns. " + PICK)
    pieces = [[each] for each in solids] if len(solids) == 1 else _fused(solids)
    volume = sum(volume_of(piece) for own in pieces for piece in own)
    return Regions([_outer_faces(own) for own in pieces if own], volume, warnings)


def _reach(shape: Shape) -> float:
    return TOUCHING * float(np.linalg.norm(np.ptp(box_of(shape), axis=0)))


def solids_of(shape: Shape) -> tuple[list[Shape], list[str]]:
    """The shape's solids. If it has only surfaces, those that can be sewn shut."""
    solids, faces = parts_of(shape, "Solid"), parts_of(shape, "Face")
    if not faces:
        raise InputError("it has no faces, only curves or points. Export the part as a solid.")
    if not solids:
        check_count(len(faces), MAX_FACES, "faces", "Export only the part, as a solid.")
        sewing = BRepBuilderAPI_Sewing(_reach(shape))
        sewing.Add(shape)
        sewing.Perform()
        shape = sewing.SewedShape()
        shells = [each for each in parts_of(shape, "Shell") if BRep_Tool.IsClosed_s(each)]
        solids, faces = (
            [ShapeFix_Solid().SolidFromShell(s) for s in shells],
            parts_of(shape, "Face"),
        )
    solids = [each if volume_of(each) > 0 else each.Reversed() for each in solids]
    used = indexed(compound(solids), "Face")
    if not (loose := [face for face in faces if not used.Contains(face)]):
        return solids, []
    at = box_of(loose[0]).mean(axis=0)
    if not solids:
        raise InputError(
            f"it has surfaces, as near {shown(at)}, but they enclose no solid. Knit or thicken "
            "them into a solid body, and export that.",
            spot(at),
        )
    return solids, [
        f"{len(loose)} of the faces belong to no solid, and are left out. One is near {shown(at)}."
    ]


def _holding(solids: list[Shape], points: Floats) -> list[Shape]:
    boxes, kept = np.array([box_of(each) for each in solids]), set()
    reach = _reach(compound(solids))
    for point in points:
        outside = np.maximum(boxes[:, 0] - point, point - boxes[:, 1]).max(axis=1)
        found = {
            k
            for k in np.flatnonzero(outside <= reach)
            if BRepClass3d_SolidClassifier(solids[k], gp_Pnt(*point), reach).State()
            in (TopAbs_State.TopAbs_IN, TopAbs_State.TopAbs_ON)
        }
        if not found:
            raise in_no_body(point, boxes[outside.argmin()])
        kept |= found
    return [solids[k] for k in sorted(kept)]


def split_by_each_other(shapes: list[Shape]) -> Any:
    """OpenCascade's general fuse, in whose result the pieces share what they touch along."""
    builder = BOPAlgo_Builder()
    for shape in shapes:
        builder.AddArgument(shape)
    builder.SetFuzzyValue(_reach(compound(shapes)))
    builder.SetUseOBB(True)
    builder.Perform()
    if builder.HasErrors():
        raise InputError(f"its bodies cannot be bonded. Unite them in your CAD program. {PICK}")
    return builder


def _fused(solids: list[Shape]) -> list[list[Shape]]:
    """The pieces that each solid keeps, once all have been split by each other."""
    builder = split_by_each_other(solids)
    pieces, owner = indexed(builder.Shape(), "Solid"), {}
    for index, solid in enumerate(solids):
        for piece in list(builder.Modified(solid)) or [solid]:
            owner[pieces.FindIndex(piece)] = index
    return [
        [pieces.FindKey(piece) for piece in owner if piece and owner[piece] == index]
        for index in range(len(solids))
    ]


def _outer_faces(pieces: list[Shape]) -> list[Shape]:
    """Without those between two of the pieces, or inside one."""
    every = indexed(compound(pieces), "Face")
    faces = [face for piece in pieces for face in parts_of(piece, "Face")]
    number = np.array([every.FindIndex(face) for face in faces])
    once = np.bincount(number)[number] == 1
    sides = ("TopAbs_FORWARD", "TopAbs_REVERSED")
    return [
        f for f, kept in zip(faces, once, strict=True) if kept and f.Orientation().name in sides
    ]
