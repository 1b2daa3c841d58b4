"""The way from a DXF or SVG file to named curves, and advice where it is not plain."""

import shlex
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import chain
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from cgfem.errors import InputError
from cgfem.geometry.plane.curves import Curve
from cgfem.geometry.plane.faces import inner_points
from cgfem.geometry.plane.fillets import filleted
from cgfem.geometry.plane.picking import grouped, picked_curves
from cgfem.geometry.plane.planar import OUTSIDE
from cgfem.io.drawing.naming import named_edges
from cgfem.io.drawing.options import Options
from cgfem.io.drawing.pieces import Pieces
from cgfem.io.drawing.repair.facets import facets_noticed, smoothed
from cgfem.io.drawing.repair.outline import Outline, outline_of
from cgfem.io.drawing.repair.remedies import remedies
from cgfem.io.drawing.repair.sheet import Sheet
from cgfem.io.drawing.sketch import Sieve
from cgfem.io.drawing.source import contents, read_pieces
from cgfem.io.drawing.units import size_doubted
from cgfem.values import located

MOST_TRIALS = 8  # of other options, in the search for advice
_KEPT = 8  # readings, so that a sweep reads the drawing again only for what it varies


@dataclass(frozen=True, eq=False)
class Drawing:
    """A drawing's edges. They form closed loops that neither touch nor cross."""

    curves: dict[str, Curve]
    units: str
    warnings: tuple[str, ...]
    layers: tuple[str, ...]  # every layer that holds curves, read or not


def read_drawing(path: str | PathLike[str], **options: Any) -> Drawing:
    """Read a DXF or SVG file, heal it, and name its edges. The keywords are those of Options."""
    return DrawingFile(Path(path)).read(Options.of(**options))


class DrawingFile:
    """A file's contents, which can be read with any options without opening it again."""

    def __init__(self, path: Path) -> None:
        self.path = path
        with located(path.name):
            self._data = contents(path)
        self._pieces: dict[Any, tuple[Pieces, str, Sieve]] = {}
        self._sheets: dict[Any, Sheet] = {}
        self._drawings: dict[Options, Drawing] = {}

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_pieces": {}, "_sheets": {}}

    def read(self, options: Options) -> Drawing:
        """A refusal or a doubt ends with options that were tried and work, if any were found."""
        sharp = replace(options, fillet=0.0)
        if sharp not in self._drawings:
            _keep(self._drawings, sharp, self._read(options))
        drawing = self._drawings[sharp]
        if not options.fillet:
            return drawing
        curves, notes = filleted(drawing.curves, options.fillet)
        return replace(drawing, curves=curves, warnings=(*notes, *drawing.warnings))

    def read_with(self, typed: Mapping[str, Curve], options: Options) -> Drawing:
        """With typed curves added. Given `part`, their edges divide the faces too."""
        if not (options.part and any(curve.kind == "edge" for curve in typed.values())):
            drawing = self.read(options)
            return replace(drawing, curves=_together(drawing.curves, typed))
        # Edges keep the names that they have in the drawing alone, where it has faces there.
        sheet, points = self.sheet(options), np.array(options.part)
        arrangement, (_, units, sieve) = sheet.arrangement, self.pieces(options)
        faces = np.unique(arrangement.face_at(points))
        faces = faces[faces != OUTSIDE]
        if len(faces) > 1:  # a boss that is added beside a part lies in the sheet's frame
            faces = faces[~sheet.layout.is_void[sheet.layout.region[faces]]]
        drawing = Drawing({}, units, (*sieve.warnings(), *sheet.repairs), tuple(sieve.layers))
        rest = np.ones(len(arrangement.parent), bool)
        if len(faces) and all(inner := inner_points(arrangement, faces)):
            with suppress(InputError):
                drawing = self.read(replace(options, part=tuple(filter(None, inner))))
                rest = np.equal(*np.isin(arrangement.faces, faces))
        others = grouped(arrangement.segments.take(rest), arrangement.curve[rest])
        drawn = drawing.curves | {f"s{index + 1}": curve for index, curve in others.items()}
        curves = picked_curves(_together(drawn, typed), points, 2 * sheet.reach)
        return replace(drawing, curves=curves)

    def pieces(self, options: Options) -> tuple[Pieces, str, Sieve]:
        """The curves as they are drawn, their units, and the record of what was left out."""
        key = options.layers, options.colors, options.drawn_in, options.units, options.slice
        if key not in self._pieces:
            sieve = Sieve(options.layers, options.colors)
            try:
                pieces, units = read_pieces(self._data, self.path.suffix, sieve, options)
            except InputError as error:
                raise self._explained(error, sieve) from None
            _keep(self._pieces, key, (pieces, units, sieve))
        return self._pieces[key]

    def sheet(self, options: Options) -> Sheet:
        key = (
            options.layers,
            options.colors,
            options.drawn_in,
            options.units,
            options.slice,
            options.gap,
        )
        if key not in self._sheets:
            pieces, _, sieve = self.pieces(options)
            try:
                _keep(self._sheets, key, Sheet(pieces, sieve.pens, options.gap))
            except InputError as error:
                raise self._explained(error, sieve) from None
        return self._sheets[key]

    def _explained(self, error: InputError, sieve: Sieve, advice: str = "") -> InputError:
        return InputError(f"{self.path.name}: {error}{sieve.layers_on_offer()}{advice}", error.at)

    def _read(self, options: Options) -> Drawing:
        sheet, (_, units, sieve) = self.sheet(options), self.pieces(options)
        try:
            outline = outline_of(sheet, options)
        except InputError as error:
            trials = chain(self._remedies(options), [replace(options, part=())])
            raise self._explained(error, sieve, self._advice(trials, options)) from None
        curves, notes = outline.curves, [*sieve.warnings(), *sheet.repairs, *outline.notes]
        notes += size_doubted(outline.pieces.extent(), units, sieve.stated_units)
        if options.smooth:
            with located(self.path.name):
                pieces, note = smoothed(outline.pieces)
            curves, notes = named_edges(pieces), [*notes, *note]
        else:
            notes += facets_noticed(outline.pieces)
        if doubts := outline.doubts + outline.markings:
            advice = self._advice(self._remedies(options), options, outline)
            notes.append(" ".join(doubts) + advice)
        return Drawing(curves, units, tuple(notes), tuple(sorted(sieve.layers, key=str.casefold)))

    def _advice(
        self, trials: Iterator[Options], failed: Options, doubted: Outline | None = None
    ) -> str:
        """A line with the first options that read without a doubt, unless they change nothing.

        Failing that, options that settle all but a doubt about markings will do: it stays.
        """
        best = None
        for trial, outline in self._tried(trials, failed):
            if outline.doubts:
                continue
            is_new = doubted is None or not outline.is_like(doubted)
            if not outline.markings and self._reads(trial):
                best = trial if is_new else None
                break
            if outline.markings and is_new and (doubted is None or doubted.doubts):
                best = best or trial
        file = shlex.quote(str(self.path))
        return f"\nTry: cgfem check {file} {best.flags()}".rstrip() if best else ""

    def _tried(
        self, trials: Iterator[Options], failed: Options
    ) -> Iterator[tuple[Options, Outline]]:
        """The trials that give an outline, each followed by its own remedies."""
        tried, waiting = {failed}, [trials]
        while waiting and len(tried) <= MOST_TRIALS:
            trial = next(waiting[-1], None)
            if trial is None:
                waiting.pop()
            elif trial not in tried:
                tried.add(trial)
                with suppress(InputError):
                    yield trial, outline_of(self.sheet(trial), trial)
                waiting.append(self._remedies(trial))

    def _reads(self, options: Options) -> bool:
        try:
            self.read(options)
        except InputError:
            return False
        return True

    def _remedies(self, options: Options) -> Iterator[Options]:
        with suppress(InputError):
            yield from remedies(self.sheet(options), options)


def _together(drawn: dict[str, Curve], typed: Mapping[str, Curve]) -> dict[str, Curve]:
    for name in drawn.keys() & typed.keys():
        raise InputError(f"curve {name!r}: the drawing has an edge of this name. Choose another.")
    return drawn | dict(typed)


def _keep(cache: dict[Any, Any], key: Any, value: Any) -> None:
    cache[key] = value
    if len(cache) > _KEPT:
        del cache[next(iter(cache))]
