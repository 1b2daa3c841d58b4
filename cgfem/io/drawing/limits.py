"""How large a drawing may be. Each limit is checked before the work that it would take."""

import re
from collections.abc import Iterable
from itertools import islice

from cgfem.errors import InputError

MAX_BYTES = 100_000_000
MAX_CURVES = 200_000  # lines, quarter arcs and spline spans, with every copy of a block counted
MAX_ENTITIES = 2_000_000  # of any kind, read or left out
MAX_NESTING = 100
MAX_TAGS = 8_000_000  # of a DXF file; each takes about 150 bytes once it is read


def check_bytes(count: int) -> None:
    if count > MAX_BYTES:
        raise InputError(
            f"it is larger than the limit of {MAX_BYTES // 10**6} MB. Save the part's outline "
            "in a file of its own."
        )


def check_curves(count: int) -> None:
    if count > MAX_CURVES:
        raise InputError(
            f"it has more than the limit of {MAX_CURVES:,} curves, counting every copy of a "
            "block. Save the part's outline in a file of its own."
        )


def check_curves_at_a_glance(data: bytes, curve: bytes) -> None:
    """Count the matches of a pattern for a curve, which is a hundred times faster than parsing."""
    check_curves(counted(re.finditer(curve, data), MAX_CURVES))


def counted(items: Iterable[object], most: int) -> int:
    """How many there are, or one more than `most`. It keeps none of them."""
    return sum(1 for _ in islice(items, most + 1))


def check_tags(count: int) -> None:
    if count > MAX_TAGS:
        raise InputError(
            f"it has more than the limit of {MAX_TAGS:,} values. Save the part's outline in a "
            "file of its own."
        )


def check_entities(count: int) -> None:
    if count > MAX_ENTITIES:
        raise InputError(
            f"it has more than the limit of {MAX_ENTITIES:,} entities. Save the part's outline "
            "in a file of its own."
        )


def check_nesting(depth: int) -> None:
    if depth > MAX_NESTING:
        raise InputError(
            f"its blocks or groups are nested deeper than the limit of {MAX_NESTING}. "
            "Explode or ungroup them."
        )
