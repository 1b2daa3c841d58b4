"""Results as JSON and as text."""

import json
import math
from collections.abc import Iterable
from typing import Any


def to_json(results: dict[str, Any] | list[dict[str, Any]]) -> str:
    """Strict JSON in plain ASCII, which every reader takes whatever its code page."""
    return json.dumps(results, indent=2, allow_nan=False) + "\n"


def rounded_box(box: Iterable[float]) -> list[str]:
    """Both corners' coordinates to a millionth of the box's size, so that no round-off shows."""
    half = len(corners := list(box)) // 2
    decimals = 6 - math.floor(math.log10(math.dist(corners[:half], corners[half:])))
    return [f"{round(value, decimals) + 0.0:.14g}" for value in corners]
