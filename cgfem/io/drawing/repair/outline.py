"""The outline of the part among a sheet's curves, with what is left out and what is doubtful."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from cgfem.arrays import Flags, Ints
from cgfem.errors import InputError
from cgfem.geometry.plane.curves import Curve
from cgfem.geometry.plane.faces import inner_points
from cgfem.geometry.plane.outline import ContactError, build_boundary
from cgfem.geometry.plane.planar import OUTSIDE
from cgfem.io.drawing.naming import named_edges
from cgfem.io.drawing.options import Options
from cgfem.io.drawing.pieces import Pieces
from cgfem.io.drawing.repair.layout import is_paper
from cgfem.io.drawing.repair.open_curves import Gap, gap_of_run
from cgfem.io.drawing.repair.sheet import Sheet
from cgfem.values import shown, spot

MOST_POINTS = 40  # in one piece of advice
SPECKS = 0.05  # of the largest body's area: if all others together are less, they may be lettering


@dataclass(frozen=True, eq=False)
class Outline:
    """Simple loops that neither touch nor cross. A doubt calls for advice, and a note does not."""

    pieces: Pieces
    curves: dict[str, Curve]
    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    markings: list[str] = field(default_factory=list)  # a doubt that advice may have to leave

    def is_like(self, other: "Outline") -> bool:
        mine, theirs = self.pieces.lengths.sum(), other.pieces.lengths.sum()
        return len(self.curves) == len(other.curves) and abs(mine - theirs) <= 1e-9 * mine


def outline_of(sheet: Sheet, options: Options) -> Outline:
    """The faces at `part`; or else all closed loops, as bodies and holes by their nesting."""
    outline = _picked(sheet, options) if options.part else _plain(sheet) or _decluttered(sheet)
    likely, possible = sheet.pens_in_doubt(options)
    if pens := list(dict.fromkeys(likely + possible)):
        # On a draughting sheet the frame's pens outweigh the part's, so they tell little.
        is_doubt = likely and not (options.part and sheet.layout.is_draughted)
        (outline.markings if is_doubt else outline.notes).append(
            f"Curves {' and '.join(pens[:4])} are read as edges. If they are engraving or "
            "notes, leave them out with colors or layers."
        )
    return outline


def _plain(sheet: Sheet) -> Outline | None:
    """The pieces as they are, if they are simple loops."""
    if (sheet.pieces.vertices()[2] != 2).any():
        return None
    outline = Outline(sheet.pieces, named_edges(sheet.pieces))
    try:
        boundary = build_boundary(outline.curves)
    except ContactError:
        return None
    if (
        boundary.bodies > 1
        or boundary.holes == 1
        or is_paper(boundary.bbox[2:] - boundary.bbox[:2])
    ):
        _question_nesting(sheet, outline)
    return outline


def _decluttered(sheet: Sheet) -> Outline:
    """The closed loops, if nothing but stray curves is in their way."""
    layout, gap = sheet.layout, sheet.opening
    if not gap and sheet.open_outline:
        gap = gap_of_run(sheet.pieces, sheet.open_outline[0])
    if gap:
        raise InputError(_opening(sheet, gap), spot(gap.ends[0]))
    if len(layout.junctions):
        rows, end = np.nonzero(layout.ends == layout.junctions[0])
        at = layout.edges.controls[rows[0], -end[0], :2]
        others = len(layout.junctions) - 1
        raise InputError(
            f"the outline is ambiguous: curves cross or meet at {shown(at)}"
            f"{f', and at {others} more' * bool(others)}. Pick the faces of the part with part, "
            "or the outline's layers or colors.",
            spot(at),
        )
    outline = _of_segments(sheet, layout.is_edge)
    outline.notes.extend(_left_out(sheet, ~layout.is_edge, "that close no outline"))
    _question_nesting(sheet, outline)
    _question_letters(sheet, sheet.chosen(Options()), outline)
    return outline


def _picked(sheet: Sheet, options: Options) -> Outline:
    chosen, faces = sheet.chosen(options), sheet.arrangement.faces
    outline = _of_segments(sheet, np.not_equal(*chosen[faces]))
    outline.notes.extend(_left_out(sheet, chosen[faces[0]] & np.equal(*faces), "within the part"))
    outline.notes.extend(_choices_made(sheet, chosen))
    if gap := sheet.opening_in(chosen):
        outline.doubts.append(f"A hole may be missing: {_opening(sheet, gap)}")
    _question_letters(sheet, chosen, outline)
    return outline


def _choices_made(sheet: Sheet, chosen: Flags) -> Iterator[str]:
    """What shows a wrong pick, be it the user's or the advice's."""
    arrangement, layout = sheet.arrangement, sheet.layout
    faces, areas = arrangement.faces, arrangement.areas
    void = layout.is_void[layout.region]
    if layout.frames.any() and (chosen & void & (layout.region != OUTSIDE)).any():
        yield "The part fills a rectangle that may be the frame of the sheet. Check it with --plot."
    lines = np.flatnonzero(chosen[faces].all(axis=0) & layout.is_edge)
    if len(lines):
        longest = lines[arrangement.segments.lengths[lines].argmax()]
        yield (
            "Curves between the part's faces are read as folds, chamfers or marks, not as cuts. "
            f"The longest is at {shown(arrangement.segments.evaluate(longest, 0.5)[0])}."
        )
    # A hole borders nothing but the part.
    apart = np.zeros(len(chosen), bool)
    apart[faces[:, ~chosen[faces].any(axis=0) & layout.is_edge]] = True
    others = areas * (apart & ~void)
    if others.max() > SPECKS * areas[chosen].sum():
        for at in filter(None, inner_points(arrangement, np.array([others.argmax()]))):
            yield (
                f"The part has an area of {areas[chosen].sum():.4g}. Other faces are left out: "
                f"the largest, at {shown(at)}, has {others.max():.4g}. Check the part with --plot."
            )


def _of_segments(sheet: Sheet, kept: Flags) -> Outline:
    edges, source = sheet.arrangement.rejoined(kept)
    pieces = Pieces(edges.controls, edges.degree, sheet.pieces.pen[source])
    points, _, valence = pieces.vertices()
    try:
        if (valence != 2).any():
            raise ContactError("", spot(points[(valence != 2).argmax()]))
        build_boundary(curves := named_edges(pieces))
    except ContactError as contact:  # its message names edges, which nobody has seen yet
        raise InputError(
            f"the part touches itself at {shown(contact.at)}. Add a face beside that point to "
            "part, or take one away.",
            contact.at,
        ) from None
    outline, landed = Outline(pieces, curves, [*sheet.trimmings]), sheet.arrangement.landed
    landed = landed[np.isin(landed[:, :2] @ (1, 1j), points @ (1, 1j))]
    if len(landed):
        widest = landed[landed[:, 2].argmax()]
        outline.notes.append(
            f"Closed gaps between an end and a curve ({len(landed)}), the widest, "
            f"{widest[2]:.3g}, at {shown(widest)}."
        )
    return outline


def _left_out(sheet: Sheet, segments: Flags, which: str) -> Iterator[str]:
    arrangement, rows = sheet.arrangement, np.flatnonzero(segments)
    if len(rows):
        longest = rows[arrangement.segments.lengths[rows].argmax()]
        yield (
            f"Left out open curves {which} ({len(set(sheet.origin[arrangement.curve[rows]]))}), "
            f"the longest at {shown(arrangement.segments.evaluate(longest, 0.5)[0])}. If one is a "
            "cut, draw it as a slot or type it as a crack."
        )


def _opening(sheet: Sheet, gap: Gap) -> str:
    others = f" (and at {gap.count - 1} more)" * (gap.count > 1)
    return (
        f"the outline is open at {shown(gap.ends[0])} on layer "
        f"{sheet.pens[sheet.pieces.pen[gap.piece]].layer}{others}. The nearest other end, "
        f"{shown(gap.ends[1])}, is {gap.width:.3g} away, and gaps up to {sheet.gap:.3g} are "
        "closed. Close it in the drawing or raise gap; if the curve is not outline, pick the "
        "outline's layers or colors."
    )


def _question_nesting(sheet: Sheet, outline: Outline) -> None:
    layout = sheet.layout
    islands = np.flatnonzero(layout.depth[layout.host] >= 2)
    main, others = layout.bodies[0], layout.bodies[1:]

    def counted(figures: Ints) -> str:
        return (
            f"({len(figures)}), one at {shown(layout.boxes[figures[0]].reshape(2, 2).mean(axis=0))}"
        )

    if layout.frames.any():
        box = layout.boxes[layout.frames.argmax()]
        outline.doubts.append(
            f"The rectangle from {shown(box[:2])} to {shown(box[2:])} is read as material, and "
            "what it surrounds as holes. It may be the frame of the sheet."
        )
    elif len(islands):
        outline.doubts.append(
            f"Loops inside holes are read as separate bodies {counted(islands)}. They may be "
            "counterbores, engraving or other parts."
        )
    elif not len(others):
        return
    elif layout.silhouettes[others].sum() < SPECKS * layout.silhouettes[main] or layout.side_views:
        outline.doubts.append(
            f"Small loops beside the part are read as separate bodies {counted(others)}. They may "
            "be lettering, side views or other parts."
        )
    else:
        face = np.where(layout.owner[layout.region] == main, sheet.arrangement.areas, 0).argmax()
        for at in filter(None, inner_points(sheet.arrangement, np.array([face]))):
            outline.notes.append(
                f"All {len(others) + 1} separate bodies are read. For one alone, give a point in "
                f"it as part, such as {shown(at)}."
            )


def _question_letters(sheet: Sheet, chosen: Flags, outline: Outline) -> None:
    if sheet.is_stray.any() and (letters := sheet.letters_in(chosen)).any():
        at = sheet.arrangement.segments.starts[
            letters[sheet.arrangement.faces].any(axis=0).argmax()
        ]
        (outline.doubts if letters.sum() <= MOST_POINTS else outline.notes).append(
            f"Small loops among open curves are read as holes ({letters.sum()}), one at "
            f"{shown(at)}. They may be lettering: a point of part in each fills it."
        )
