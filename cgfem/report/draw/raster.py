"""What has too many parts to draw one by one, as PNG files: shaded triangles, and fine meshes."""

import io
import math

import numpy as np
from PIL import Image

from cgfem.arrays import Floats, Ints
from cgfem.native.compiler import vector_kernel
from cgfem.report.draw.colours import Palette
from cgfem.report.draw.diagram import Pixels, along

_CLEAR = 255  # the place that shows what lies behind
# Pixels this near a triangle join it. That closes the gaps at displaced hanging nodes.
_REACH = 0.3
_BATCH = 200_000  # points of lines at a time, which bounds the memory


def shaded_png(
    places: Floats, triangles: Ints, shares: Floats, colours: Palette, size: tuple[int, int]
) -> bytes:
    """`places` are in pixels, and `shares` from 0 to 1 through the colours, for each point."""
    colours = colours[np.linspace(0, len(colours) - 1, min(len(colours), _CLEAR)).astype(int)]
    pixels = np.full(size[::-1], _CLEAR, np.uint8)
    levels = np.clip(shares * len(colours), 0, len(colours) - 0.5)
    corners = np.ascontiguousarray(np.column_stack([places - 0.5, levels]))
    _shade(corners, np.ascontiguousarray(triangles, np.int64), pixels)
    return png(pixels, np.resize(colours, (256, 3)), b"\xff" * _CLEAR + b"\0")


@vector_kernel
def _shade(corners: Floats, triangles: Ints, pixels: Pixels) -> None:
    """Row by row, linearly between the two sides that the row crosses. A corner is x, y, level."""
    height, width = pixels.shape
    for t in range(len(triangles)):
        top, bottom = math.inf, -math.inf
        for k in range(3):
            y = corners[triangles[t, k], 1]
            top, bottom = min(top, y), max(bottom, y)
        for row in range(math.ceil(min(max(top - _REACH, 0.0), 1e9)), height):
            if row > bottom + _REACH:
                break
            y = min(max(float(row), top), bottom)
            left, right, first, last = math.inf, -math.inf, 0.0, 0.0
            for k in range(3):
                a, b = triangles[t, k], triangles[t, k - 1]
                share = (y - corners[a, 1]) / (corners[b, 1] - corners[a, 1])
                if 0 <= share <= 1:
                    x = corners[a, 0] + share * (corners[b, 0] - corners[a, 0])
                    level = corners[a, 2] + share * (corners[b, 2] - corners[a, 2])
                    if x < left:
                        left, first = x, level
                    if x > right:
                        right, last = x, level
            slope = (last - first) / max(right - left, 1e-9)
            for column in range(math.ceil(min(max(left - _REACH, 0.0), 1e9)), width):
                if column > right + _REACH:
                    break
                pixels[row, column] = int(
                    first + slope * max(min(float(column), right) - left, 0.0)
                )


def lines_png(places: Floats, width: float, colour: str, size: tuple[int, int]) -> bytes:
    """Thin lines that NaNs break. Each pixel is as opaque as the share of it that they cover."""
    cover = np.zeros(size[0] * size[1])
    for start in range(0, len(places), _BATCH):
        points, lengths = along(places[start : start + _BATCH + 1])
        inside = ((points >= 0) & (points < size)).all(axis=1)
        column, row = points[inside].astype(int).T
        cover += np.bincount(row * size[0] + column, width * lengths[inside], len(cover))
    pixels = np.rint(255 * cover.clip(max=1)).astype(np.uint8).reshape(size[::-1])
    ink = np.frombuffer(bytes.fromhex(colour[1:]), np.uint8)
    return png(pixels, np.tile(ink, (256, 1)), bytes(range(256)))


def png(pixels: Pixels, colours: Palette, opacities: bytes = b"\xff") -> bytes:
    """With a palette. The colours beyond the last of the `opacities` are opaque."""
    picture, file = Image.fromarray(pixels), io.BytesIO()
    picture.putpalette(colours.tobytes())
    picture.save(file, "PNG", transparency=opacities, compress_level=3)
    return file.getvalue()


def jpeg(image: Pixels) -> bytes:
    """Lit colours have no palette, and would be five times as large in a PNG file."""
    file = io.BytesIO()
    Image.fromarray(image).save(file, "JPEG", quality=90, subsampling=0)
    return file.getvalue()
