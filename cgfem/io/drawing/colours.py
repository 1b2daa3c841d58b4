"""Colours as 0xRRGGBB, from the ways that users, SVG and DXF write them."""

import re
from functools import lru_cache
from typing import Any

from cgfem.errors import InputError
from cgfem.values import brief

BLACK, WHITE = 0x000000, 0xFFFFFF
# DXF's first seven indices, under the names that CAD programs give them.
_NAMES = {0xFF0000: "red", 0xFFFF00: "yellow", 0x00FF00: "green", 0x00FFFF: "cyan"}
_NAMES |= {0x0000FF: "blue", 0xFF00FF: "magenta", BLACK: "black", WHITE: "white"}


def colour_name(colour: int) -> str:
    return _NAMES.get(colour, f"#{colour:06x}")


@lru_cache(maxsize=1024)
def css_colour(text: str) -> tuple[int, float] | None:
    """The colour and its opacity, or None if the text is no colour."""
    from tinycss2.color3 import RGBA, parse_color

    # Level 4 of CSS also parts the numbers with spaces and a slash.
    if found := re.fullmatch(r"(rgb|hsl)a?\(([^()]{0,100})\)", text):
        numbers = re.split(r"[\s,/]+", found[2].replace("deg", "").strip())
        if len(numbers) == 4 and numbers[3].endswith("%"):
            numbers[3] = numbers[3][:-1] + "e-2"
        text = f"{found[1]}{'a' * (len(numbers) == 4)}({','.join(numbers)})"
    try:
        parsed = parse_color(text[:200])
    except (ValueError, ArithmeticError):
        return None
    if not isinstance(parsed, RGBA):
        return None
    red, green, blue = (round(255 * min(1, max(0, share))) for share in parsed[:3])
    return red << 16 | green << 8 | blue, parsed.alpha


def dxf_colour(index: int) -> int:
    """Index 7 is black on paper and white on a screen. Here it is black."""
    from ezdxf.colors import DXF_DEFAULT_COLORS

    return DXF_DEFAULT_COLORS[index] if 0 < index < 256 and index != 7 else BLACK


def colours_meant(word: Any) -> set[int]:
    """What a name, #rrggbb or a DXF index stands for. CAD's green is brighter than the web's."""
    text = str(word).strip().lower() if isinstance(word, str | int) else ""
    if re.fullmatch(r"[0-9]{1,3}", text) and 0 < int(text) < 256:
        return {dxf_colour(int(text))}
    if (found := css_colour(text)) is None:
        raise InputError(
            f"colors has {brief(word)}, which is no colour. Give a name such as red, #rrggbb, or "
            "a DXF index from 1 to 255."
        )
    return {found[0], *(colour for colour, name in _NAMES.items() if name == text)}
