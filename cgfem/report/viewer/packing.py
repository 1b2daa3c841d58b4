"""Arrays as compact text for the page. assets/unpack.js reads it."""

import base64
import zlib
from typing import Any

import numpy as np

from cgfem.arrays import Floats, Ints

FULL_PRECISION = 23  # the bits of a float32's mantissa


def shortened(values: Floats, bits: int = FULL_PRECISION) -> Floats:
    """As float32 with only `bits` of the mantissa left, so that the rest compresses away."""
    words = np.ascontiguousarray(values, np.float32).view(np.uint32)
    unit = 1 << (FULL_PRECISION - bits)
    return ((words + unit // 2) // unit * unit).view(np.float32)


def packed(values: Any, deflate: bool) -> Any:
    """An array as 32-bit words in base 64, and likewise the arrays in nested dictionaries.

    To `deflate` them, the differences of successive words are sorted into byte planes.
    """
    if isinstance(values, dict):
        return {name: packed(each, deflate) for name, each in values.items()}
    if not isinstance(values, np.ndarray):
        return values
    is_float = values.dtype.kind == "f"
    words = np.ascontiguousarray(values, "<f4" if is_float else "<i4").ravel().view("<u4")
    content = words.tobytes()
    if deflate:
        steps = np.diff(words, prepend=np.uint32(0)).astype("<u4")
        content = zlib.compress(steps.view(np.uint8).reshape(-1, 4).T.tobytes(), 3)
    text = base64.b64encode(content).decode("ascii")
    return {"packed": "float" if is_float else "int", "deflated": deflate, "bytes": text}


def welded(rows: Floats, triangles: Ints) -> tuple[Floats, Ints]:
    """Only the rows that the triangles use, each once, in the order of their first use."""
    rows = np.ascontiguousarray(rows)
    as_bytes = rows.view(np.dtype((np.void, rows.strides[0]))).ravel()
    distinct = np.unique(as_bytes, return_inverse=True)[1]
    _, first, corners = np.unique(distinct[triangles.ravel()], True, True)
    order = np.argsort(first)
    return rows[triangles.ravel()[first[order]]], np.argsort(order)[corners].reshape(-1, 3)
