"""The curves of a case as they are given, also if it does not load: a backdrop for its faults."""

from cgfem.errors import InputError
from cgfem.geometry.plane.bezier import Beziers
from cgfem.io.case import Case, read_case


def case_strokes(case: str, parameters: dict[str, float | str]) -> tuple[Beziers, Beziers]:
    return strokes_of(read_case(case), parameters)


def strokes_of(source: Case, parameters: dict[str, float | str]) -> tuple[Beziers, Beziers]:
    """All curves, and the edges among them. The case's tables and curves must be sound."""
    scope = source.scope(parameters)
    typed = source.typed_curves(scope).values()
    edges = [piece for curve in typed if curve.kind == "edge" for piece in curve.pieces]
    if source.drawing:
        drawn = source.drawing.sheet(source.drawing_options(scope)).pieces
        edges += [
            piece[: degree + 1] for piece, degree in zip(drawn.controls, drawn.degree, strict=True)
        ]
    others = [piece for curve in typed if curve.kind != "edge" for piece in curve.pieces]
    if not edges + others:
        raise InputError("there are no curves. Add [curves] or a [drawing].")
    return Beziers.of(edges + others), Beziers.of(edges or others)
