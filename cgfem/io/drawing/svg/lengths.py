"""SVG's numbers, lengths, transforms and viewports."""

import re
from collections.abc import Callable

from cgfem.arrays import Floats
from cgfem.errors import InputError
from cgfem.io.drawing.sketch import IDENTITY, affine
from cgfem.io.drawing.svg.document import Element
from cgfem.values import LARGEST, brief

PIXELS_PER_INCH = 96
MM_PER_PIXEL = 25.4 / PIXELS_PER_INCH
_PER_INCH = {"in": 1, "cm": 2.54, "mm": 25.4, "q": 101.6, "pt": 72, "pc": 6}
_PIXELS = {unit: PIXELS_PER_INCH / count for unit, count in _PER_INCH.items()}
_PIXELS |= {"": 1, "px": 1, "em": 16, "ex": 8}
_POSITIONS = {"left": "0", "top": "0", "center": "50%", "right": "100%", "bottom": "100%"}

_NUMBER = r"[-+]?(?:\d++\.?\d*+|\.\d++)(?:[eE][-+]?\d++)?"
_LENGTH = re.compile(rf"({_NUMBER})\s*([a-z%]*)")
_STEP = (
    r"(?:matrix|(?:translate|scale)[xy]?|rotate|skew[xy])\s*\((?:[-+\d\s.,e]|px|deg|g?rad|turn)++\)"
)
_TRANSFORM = re.compile(rf"(?:[\s,]*+{_STEP})++[\s,]*", re.IGNORECASE)


def unreadable(element: Element, name: str, near: str = "") -> InputError:
    value = brief(near or element.get(name))
    return InputError(f"{element.place} has a {name} that cannot be read, at {value}. Correct it.")


def without_bare_points(text: str) -> str:
    """svgelements stops at a number such as "5.", which SVG 1.1 allows."""
    return re.sub(r"(?<=\d)\.(?!\d)", ".0", text)


def numbers(element: Element, name: str) -> list[float]:
    text = element.get(name)
    found = [float(number) for number in re.findall(_NUMBER, text)]
    if re.sub(_NUMBER, "", text).strip(", \t\r\n") or any(abs(x) > LARGEST for x in found):
        raise unreadable(element, name)
    return found


def length(element: Element, name: str, whole: float, default: str = "0") -> float:
    """A length in user units. A percentage is of `whole`."""
    text = element.get(name, default).lower()
    return _length(default if text == "auto" else text, whole, element, name)


def _length(text: str, whole: float, element: Element, name: str) -> float:
    match = _LENGTH.fullmatch(text)
    if not match or match[2] not in (*_PIXELS, "%") or abs(float(match[1])) > LARGEST:
        raise unreadable(element, name)
    return float(match[1]) * (whole / 100 if match[2] == "%" else _PIXELS[match[2]])


def point(element: Element, x: str, y: str, viewport: complex, default: str = "0") -> complex:
    return complex(
        length(element, x, viewport.real, default), length(element, y, viewport.imag, default)
    )


def is_physical(element: Element, name: str) -> bool:
    match = _LENGTH.fullmatch(element.get(name).lower())
    return match is not None and match[2] in _PER_INCH


def transform_of(element: Element, box: Callable[[], tuple[complex, complex]]) -> Floats:
    """The transform about its origin, which is measured in the box: a corner and a size."""
    matrix = _transform(element)
    if matrix is IDENTITY or not (element.get("transform-origin") or element.get("transform-box")):
        return matrix
    corner, size = box()
    words = element.get("transform-origin", "0 0").lower().split()
    first, second = [*words, "center"][:2]
    if first in ("top", "bottom") or second in ("left", "right"):
        first, second = second, first
    x, y = (
        _length(_POSITIONS.get(word, word), whole, element, "transform-origin")
        for word, whole in ((first, size.real), (second, size.imag))
    )
    return affine(corner + complex(x, y)) @ matrix @ affine(-corner - complex(x, y))


def _transform(element: Element) -> Floats:
    from svgelements import Matrix

    text = element.get("transform", "none")
    if text == "none":
        return IDENTITY
    try:
        # svgelements skips what it does not know, and fills in a short matrix.
        counts = [len(re.findall(_NUMBER, m)) for m in re.findall(r"(?i)matrix\s*\([^()]*", text)]
        if _TRANSFORM.fullmatch(text) and set(counts) <= {6}:
            m = Matrix(without_bare_points(text))
            return affine(complex(m.e, m.f), complex(m.a, m.b), complex(m.c, m.d))
    except (ValueError, TypeError, IndexError, AttributeError, ArithmeticError):
        pass
    raise unreadable(element, "transform")


def view_box(element: Element) -> tuple[complex, complex] | None:
    """The corner and the size of an element's viewBox."""
    box = numbers(element, "viewBox")
    if not box:
        return None
    if len(box) != 4 or min(box[2:]) <= 0:
        raise unreadable(element, "viewBox")
    return complex(*box[:2]), complex(*box[2:])


def fitted(element: Element, size: complex) -> tuple[Floats, complex]:
    """The matrix that fits an element's viewBox into a viewport, and the viewport seen inside."""
    box = view_box(element)
    if box is None:
        return IDENTITY, size
    corner, inner = box
    sx, sy = size.real / inner.real, size.imag / inner.imag
    aspect = element.get("preserveAspectRatio")
    if "none" not in aspect:
        sx = sy = max(sx, sy) if "slice" in aspect else min(sx, sy)
    across = 0 if "xMin" in aspect else 1 if "xMax" in aspect else 0.5
    down = 0 if "YMin" in aspect else 1 if "YMax" in aspect else 0.5
    x = across * (size.real - sx * inner.real) - sx * corner.real
    y = down * (size.imag - sy * inner.imag) - sy * corner.imag
    return affine(complex(x, y), sx, 1j * sy), inner
