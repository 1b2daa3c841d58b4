"""Other options that may settle a refusal or a doubt. The reader tries each that it offers."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

import numpy as np

from cgfem.arrays import Flags
from cgfem.geometry.plane.faces import inner_points
from cgfem.io.drawing.options import Options
from cgfem.io.drawing.repair.guess import likeliest_faces
from cgfem.io.drawing.repair.layout import Layout
from cgfem.io.drawing.repair.open_curves import open_outline
from cgfem.io.drawing.repair.outline import MOST_POINTS
from cgfem.io.drawing.repair.sheet import Sheet

WIDE_GAP = 0.005  # of the diagonal
SCRAP = 1e-3  # of its square: so small a loop beside an outline that is open is not the part


def remedies(sheet: Sheet, options: Options) -> Iterator[Options]:
    """The likeliest first."""
    if not options.part and sheet.layout.is_edge.any() and sheet.layout.is_draughted:
        yield from _likeliest_part(sheet, options)  # most of its pens and gaps are the frame's
    if sheet.has_choice_of_pens(options):
        yield from sheet.markings.without(options)
    gap = sheet.opening_in(sheet.chosen(options)) if options.part else sheet.opening
    closing = [replace(options, gap=gap.setting)] if gap and gap.setting > sheet.gap else []
    picking = _letters_filled(sheet, options) if options.part else _likeliest_part(sheet, options)
    # A wide gap changes much that it was not meant for, so it comes last if the part is whole.
    wide = gap is not None and gap.width > WIDE_GAP * sheet.size
    yield from (
        chain(picking, closing) if wide and not sheet.open_outline else chain(closing, picking)
    )


def _likeliest_part(sheet: Sheet, options: Options) -> Iterator[Options]:
    layout = sheet.layout
    if sheet.open_outline and sheet.open_outline[1]:
        # The closed loops are only holes. The open curves may yet cross to enclose them.
        layout = Layout(sheet.arrangement, np.zeros(len(layout.is_edge), bool))
        if not layout.is_edge.any() or open_outline(sheet.pieces, sheet.is_stray, layout):
            return
    elif layout.is_nest:
        # An open curve from edge to edge is a cut that two parts share.
        faces = sheet.arrangement.faces
        outer = np.zeros(len(layout.region), bool)
        outer[faces[::-1][layout.is_void[layout.region[faces]]]] = True
        shared = (outer & ~layout.is_void[layout.region])[faces].all(axis=0)
        layout = Layout(sheet.arrangement, sheet.is_stray[sheet.arrangement.curve] & ~shared)
    part = likeliest_faces(layout, sheet.is_shared)
    if not sheet.open_outline or sheet.arrangement.areas[part].sum() > SCRAP * sheet.size**2:
        yield from _with_faces(sheet, part, options)


def _letters_filled(sheet: Sheet, options: Options) -> Iterator[Options]:
    yield from _with_faces(sheet, sheet.letters_in(sheet.chosen(options)), options)


def _with_faces(sheet: Sheet, added: Flags, options: Options) -> Iterator[Options]:
    faces = np.flatnonzero(added)
    if len(faces):
        faces = faces[np.argsort(-sheet.arrangement.areas[faces], kind="stable")]
        points = tuple(filter(None, inner_points(sheet.arrangement, faces[: MOST_POINTS + 1])))
        if 0 < len(points) <= MOST_POINTS:
            yield replace(options, part=options.part + points)
