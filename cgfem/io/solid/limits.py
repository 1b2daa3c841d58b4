"""The largest solids that are read, and how to pick less."""

from cgfem.arrays import Floats
from cgfem.errors import InputError
from cgfem.values import shown, spot

MAX_STEP_BYTES = 100_000_000
MAX_STL_BYTES = 500_000_000
MAX_FACES = 20_000
MAX_BODIES = 200  # that are bonded; `part` can pick them from any number
MAX_TRIANGLES = 3_000_000

PICK = "Pick the bodies that you need with part = [[x, y, z]], or --part X,Y,Z."


def check_count(count: int, limit: int, what: str, fix: str) -> None:
    if count > limit:
        raise InputError(f"it has {count:,} {what}, and the limit is {limit:,}. {fix}")


def check_triangles(count: int) -> None:
    fix = "Export it with coarser facets, or without threads, lettering and patterns."
    check_count(count, MAX_TRIANGLES, "triangles", fix)


def in_no_body(point: Floats, nearest_box: Floats) -> InputError:
    low, high = nearest_box
    return InputError(
        f"part: {shown(point)} is in no body. The nearest reaches from {shown(low.round(6))} to "
        f"{shown(high.round(6))}. Choose a point in its material.",
        spot(point),
    )


def missed_by_plane(at: Floats, box: Floats) -> InputError:
    low, high = box.round(6)
    return InputError(
        f"slice: the plane through {shown(at)} misses the part, which in the file's own unit "
        f"reaches from {shown(low)} to {shown(high)}. Move it into that."
    )
