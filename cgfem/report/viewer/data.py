"""What the page's scripts need. Positions are in units of the cell tree's root, from its corner."""

from dataclasses import asdict
from itertools import pairwise
from typing import Any

import numpy as np

from cgfem.arrays import Floats, sums_by
from cgfem.model.statements import OWN_AXES
from cgfem.report.chapters import SampledShape
from cgfem.report.draw.axis import is_mirrored
from cgfem.report.draw.colours import COLOUR_MAPS
from cgfem.report.exhibit import Exhibit
from cgfem.report.fields import DEFORMATION, HEADROOM, Scale, local_error, magnification
from cgfem.report.numbers import number
from cgfem.report.viewer.cell_tree import LEAF, CellTree, cell_tree
from cgfem.report.viewer.packing import packed, shortened, welded
from cgfem.report.viewer.thinning import thinned

VIEWER_SCRIPTS = "unpack.js", "fields.js", "raster.js", "painter.js", "camera.js", "viewer.js"
SOLID_SCRIPTS = "orbit.js", "shaders.js", "renderer.js", "rays.js", "cut.js", "solid_viewer.js"
PAGE_TRIANGLES = 300_000  # a few megabytes, and still quick to paint
STRESS_BITS = 15  # one more decimal digit than the page prints
ERROR_BITS = 6  # an estimate is good to two digits at best
MOST_MARKS = 50
MOST_SHAPES, SHAPE_STEPS = 20, 2048  # of each analysis; and to its largest size, which is 1
CLIPPED_LENGTH = 0.01
_ABOVE_PEAK = 1.16  # the stress along an edge can be 2 / √3 of the von Mises stress


def viewer_data(exhibit: Exhibit, deflate: bool = True) -> dict[str, Any]:
    """Plain data for JSON. Without `deflate` it is three times the size, and quicker to read."""
    shapes = {
        f"{each.name} {chapter.case}": (each, chapter.case)
        for chapter in exhibit.chapters
        for each in chapter.shapes[:MOST_SHAPES]
    }
    data = {
        "magnification": magnification(exhibit.picture.displacement, exhibit.size),
        "fields": {
            name: {
                "label": field.label,
                "kind": field.kind,
                "unit": exhibit.unit_of(name) or "%" * (name == "error"),
            }
            | asdict(exhibit.scales[name])
            for name, field in exhibit.fields.items()
            if not (exhibit.only_modes and shapes)
        }
        | {name: _shape_field(exhibit, *each) for name, each in shapes.items()},
    }
    moved: dict[str, Floats] = {
        name: np.round(each.displacement * SHAPE_STEPS) / SHAPE_STEPS + 0
        for name, (each, _) in shapes.items()
    }
    if exhibit.model.dimension == 3:
        from cgfem.report.solid.viewer_data import solid_data

        return packed(data | solid_data(exhibit, moved), deflate)
    return packed(data | _plane_data(exhibit, moved), deflate)


def _plane_data(exhibit: Exhibit, shapes: dict[str, Floats]) -> dict[str, Any]:
    tree = cell_tree(exhibit.picture.cells)
    return {
        "origin": tree.origin.tolist(),
        "size": tree.size,
        "mirrored": is_mirrored(exhibit.model.problem),
        "colours": COLOUR_MAPS,
        **_surface(exhibit, tree, shapes),
        "cells": _cells(exhibit, tree),
        "trace": _trace(exhibit, tree),
        "marks": _marks(exhibit, tree),
    }


def _shape_field(exhibit: Exhibit, shape: SampledShape, case: str) -> dict[str, Any]:
    """The viewer swings a field that has an `amplitude`. A long label ends at its comma."""
    label = shape.label.partition(", ")[0] + f", in case {case}" * bool(case)
    field = {"label": label, "kind": "size", "unit": "", "amplitude": DEFORMATION * exhibit.size}
    return field | asdict(Scale(0, 1, 0, 1))


def _surface(exhibit: Exhibit, tree: CellTree, shapes: dict[str, Floats]) -> dict[str, Any]:
    picture, scales = exhibit.picture, exhibit.scales
    stress = np.column_stack([picture.stress, picture.von_mises, picture.szz])
    comparable = np.hstack(
        [picture.displacement / scales["displacement"].high, stress / scales["von_mises"].high]
    )
    columns = [
        shortened((picture.points - tree.origin) / tree.size),
        shortened(picture.displacement),
        shortened(stress, STRESS_BITS),
    ]
    names = ["x", "y", "ux", "uy", "sxx", "syy", "sxy", "von_mises", "szz"]
    if picture.material_stress is not None:
        columns.append(shortened(picture.material_stress, STRESS_BITS))
        names += OWN_AXES
    if picture.plastic_strain is not None:
        strain = picture.plastic_strain[:, None]
        comparable = np.hstack([comparable, strain / scales["plastic_strain"].high])
        columns.append(shortened(strain, STRESS_BITS))
        names.append("plastic_strain")
    if picture.temperature is not None and picture.flux is not None:
        temperature, span = picture.temperature[:, None], scales["temperature"]
        relative = temperature / (span.high - span.low), picture.flux / scales["flux"].high
        comparable = np.hstack([comparable, *relative])
        columns += [shortened(temperature), shortened(picture.flux, STRESS_BITS)]
        names += ["temperature", "qx", "qy"]
    for name, shape in shapes.items():
        columns.append(shape.astype(np.float32))
        names += [f"{name} x", f"{name} y"]
    comparable = np.hstack([comparable, *shapes.values()])
    triangles = thinned(picture, tree, comparable, PAGE_TRIANGLES)
    rows, triangles = welded(np.hstack(columns), triangles)
    return {
        "points": dict(zip(names, rows.T, strict=True)),
        "triangles": dict(zip("abc", triangles.T, strict=True)),
    }


def _cells(exhibit: Exhibit, tree: CellTree) -> dict[str, Any]:
    picture = exhibit.picture
    leaf = np.cumsum(tree.kind == LEAF)[tree.node] - 1
    error = np.sqrt(np.bincount(leaf, picture.error**2))
    local = local_error(error, sums_by(leaf, picture.area))
    return {"kind": tree.kind, "error": shortened(local, ERROR_BITS)}


def _trace(exhibit: Exhibit, tree: CellTree) -> dict[str, Any]:
    trace, boundary = exhibit.trace, exhibit.boundary
    x, y = ((trace.points - tree.origin) / tree.size).T
    ux, uy = trace.displacement.T
    tangential = _tangential_stress(exhibit)
    return {
        "x": x,
        "y": y,
        "ux": ux,
        "uy": uy,
        "distance": trace.distance,
        "von_mises": shortened(trace.von_mises, STRESS_BITS),
        "tangential": shortened(tangential, STRESS_BITS),
        "curve": boundary.curve[trace.segment],
        "names": boundary.names,
        "loops": _loops(exhibit, tangential),
    }


def _tangential_stress(exhibit: Exhibit) -> Floats:
    """The normal stress along the edge. Its sign tells tension from compression."""
    trace = exhibit.trace
    steps = np.diff(trace.points, axis=0) * (np.diff(trace.segment) == 0)[:, None]
    tx, ty = (np.pad(steps, ((1, 0), (0, 0))) + np.pad(steps, ((0, 1), (0, 0)))).T
    angle = np.arctan2(ty, tx)
    sxx, syy, sxy = trace.stress.T
    return sxx * np.cos(angle) ** 2 + syy * np.sin(angle) ** 2 + sxy * np.sin(2 * angle)


def _loops(exhibit: Exhibit, tangential: Floats) -> list[dict[str, Any]]:
    """Each loop's stretch of the trace and its chart's range, the most stressed loop first."""
    trace, boundary = exhibit.trace, exhibit.boundary
    finite = exhibit.finite_peak["value"] if exhibit.finite_peak else 0.0
    loops = []
    for start, end in pairwise(exhibit.loop_starts.tolist()):
        curves = dict.fromkeys(boundary.curve[trace.segment[start:end]].tolist())
        names = [boundary.names[curve] for curve in curves]
        label = ", ".join(names[:3]) + (", …" if len(names) > 3 else "")
        von_mises, along = trace.von_mises[start:end], tangential[start:end]
        peak, limit = float(von_mises.max()), np.inf
        if exhibit.singular_places:  # as for the colours, but by length
            weights = np.gradient(trace.distance[start:end])
            usual = np.quantile(
                von_mises, 1 - CLIPPED_LENGTH, weights=weights, method="inverted_cdf"
            )
            limit = max(HEADROOM * float(usual), _ABOVE_PEAK * finite)
        loops.append(
            {
                "start": start,
                "end": end,
                "peak": peak,
                "label": f"{label} (up to {number(peak)})",
                "low": float(np.clip(along.min(), -limit, 0)),
                "high": float(min(max(peak, along.max()), limit)) or 1.0,
            }
        )
    return sorted(loops, key=lambda loop: -loop["peak"])


def _marks(exhibit: Exhibit, tree: CellTree) -> list[dict[str, Any]]:
    """The peaks, then the probes."""
    marks = [*exhibit.peak_marks, *exhibit.model.probes.items()]
    return [
        {
            "label": label,
            "place": [*(np.asarray(at) - tree.origin) / tree.size, *exhibit.displacement_near(at)],
        }
        for label, at in marks[:MOST_MARKS]
    ]
