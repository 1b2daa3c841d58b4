"""Further analyses in the report: a section for each, with its table and its shapes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from markupsafe import Markup

from cgfem.report.chapters import Chapter, SampledShape
from cgfem.report.draw.colours import COLOUR_MAPS, MUTED
from cgfem.report.draw.diagram import DASHED, Lines, Panel, Shading, alone, framed
from cgfem.report.draw.svg import svg_of
from cgfem.report.exhibit import Exhibit
from cgfem.report.fields import DEFORMATION, Scale, triangle_areas
from cgfem.report.pages.table import Table

MOST_PICTURES = 12  # in one section


@dataclass(frozen=True)
class FurtherSection:
    title: str
    table: Table
    figures: list[tuple[Markup, str]]  # each as SVG, with its caption
    more_tables: Sequence[Table] = ()  # after the figures


def further_sections(exhibit: Exhibit) -> list[FurtherSection]:
    return [
        FurtherSection(
            table.title,
            replace(table, title=""),
            [
                (svg_of(alone(shape_panel(exhibit, shape), *size)), shape.label)
                for shape in chapter.shapes[:MOST_PICTURES]
                for size in [(5, 3.2) if chapter.shapes[1:] else (7.5, 5.5)]
            ],
        )
        for chapter in exhibit.chapters
        if (table := table_of(chapter))
    ]


def table_of(chapter: Chapter) -> Table | None:
    if chapter.listing is None:
        return None
    header, rows, note = chapter.listing
    title = chapter.title + f", in case {chapter.case}" * bool(chapter.case)
    return Table(title, header, rows, 1, note)


def shape_panel(exhibit: Exhibit, shape: SampledShape) -> Panel:
    """The part displaced, and coloured by its intensity or its motion, over its outline at rest."""
    picture, size = exhibit.picture, np.linalg.norm(shape.displacement, axis=1)
    moved = picture.points + DEFORMATION * exhibit.size / size.max() * shape.displacement
    colours = Scale(0, 1, 0, 1), COLOUR_MAPS["size"]
    shade = size / size.max()
    if shape.intensity is not None:  # it may be infinite at a corner, so its median sets the scale
        mean = shape.intensity[picture.triangles].mean(axis=1)
        weights = mean * triangle_areas(picture)
        median = np.quantile(mean, 0.5, weights=weights + 1e-300, method="inverted_cdf")
        shade = np.sqrt(np.minimum(shape.intensity / (3 * median or 1.0), 1))
    if exhibit.model.dimension == 3:
        from cgfem.report.solid import stills

        return stills.shape_panel(exhibit, moved - picture.points, shade)
    shading = Shading(moved, picture.triangles, shade, *colours, has_bar=False)
    at_rest = Lines(exhibit.boundary.polylines(), MUTED, 0.6, dashes=DASHED, layer=0.5)
    return framed([shading, at_rest], np.vstack([picture.points, moved]))
