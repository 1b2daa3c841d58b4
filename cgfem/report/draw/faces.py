"""The faces into which curves divide the plane, numbered, with a point to pick each by."""

import io

import numpy as np
from matplotlib.figure import Figure
from matplotlib.image import imread, imsave
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from cgfem.arrays import Floats
from cgfem.geometry.plane.arrangement import Arrangement
from cgfem.geometry.plane.bezier import Beziers
from cgfem.geometry.plane.boundary import Boundary
from cgfem.geometry.plane.faces import face_polygons, inner_points
from cgfem.report.draw.colours import BLUE, FILLS, INK, MUTED
from cgfem.report.draw.sheet import Sheet, draw_lines, frame, new_sheet, png_of, set_title

ROWS, COLUMNS = 32, 3  # of the list of points


def polylines(curves: Beziers) -> list[Floats]:
    points = curves.evaluate(np.arange(len(curves.degree))[:, None], np.linspace(0, 1, 17))[0]
    return [
        xy[::16] if degree == 1 else xy for xy, degree in zip(points, curves.degree, strict=True)
    ]


def faces_sheet(arrangement: Arrangement, part: Boundary | None) -> Sheet | None:
    """Faces are numbered from the largest. Those in the part, if there is one yet, are in blue."""
    count = len(arrangement.areas) - 1
    faces = 1 + np.argsort(-arrangement.areas[1:], kind="stable")[: ROWS * COLUMNS]
    if not count:
        return None
    found = inner_points(arrangement, faces)
    faces, points = faces[[at is not None for at in found]], [at for at in found if at]
    if not points:
        return None
    in_part = part.region_at(points) >= 0 if part else np.zeros(len(points), bool)
    columns = -(-len(points) // ROWS)
    sheet = new_sheet(9 + 2 * columns, 7)
    ax, listing = sheet.subplots(1, 2, width_ratios=[9, 2 * columns])
    listing.set_axis_off()
    for i, (polygon, (x, y)) in enumerate(
        zip(face_polygons(arrangement, faces), points, strict=True)
    ):
        rings = (Path(ring.coords, closed=True) for ring in (polygon.exterior, *polygon.interiors))
        fill = FILLS[i % len(FILLS)]
        ax.add_artist(PathPatch(Path.make_compound_path(*rings), facecolor=fill, linewidth=0))
        style = {"color": BLUE, "weight": "bold"} if in_part[i] else {"color": INK}
        ax.text(x, y, str(i + 1), ha="center", va="center", fontsize=8, **style)  # type: ignore[arg-type]
        line = f"{i + 1:>2}  --part {x:.12g},{y:.12g}"
        place = i // ROWS / columns, 1 - i % ROWS / ROWS
        listing.text(*place, line, va="top", family="monospace", fontsize=8, **style)  # type: ignore[arg-type]
    strokes = polylines(arrangement.segments)
    draw_lines(ax, strokes, color=INK, linewidth=0.6)
    frame(ax, np.concatenate(strokes))
    ax.grid(color=INK, alpha=0.08, linewidth=0.6)
    set_title(ax, "Faces, and a point in each" + ". The part's are in blue" * bool(in_part.any()))
    if count > len(points):
        note = f"The {count - len(points)} smallest have no number. Any point inside one picks it."
        ax.set_xlabel(note, fontsize=9, color=MUTED)
    return sheet


def stacked_png(figures: list[Figure]) -> bytes:
    """One picture with each figure below the last, at its own size."""
    images = [imread(io.BytesIO(png_of(figure))) for figure in figures]
    width = max(image.shape[1] for image in images)
    padded = [
        np.pad(image, ((0, 0), (0, width - image.shape[1]), (0, 0)), constant_values=1)
        for image in images
    ]
    file = io.BytesIO()
    imsave(file, np.vstack(padded), format="png")
    return file.getvalue()
