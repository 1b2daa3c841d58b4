"""The compiled primitives of `lanes` and `blas` in plain Python, with every access checked.

With NUMBA_DISABLE_JIT=1 the kernels call these, so an index out of bounds raises IndexError.
"""

import ctypes
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from importlib.machinery import PathFinder
from importlib.util import module_from_spec
from math import prod
from pathlib import Path
from typing import Any

import numpy as np
import scipy
from numba.extending import get_cython_function_address

from cgfem.arrays import Floats

LANES = 8

Shapes = list[tuple[int, int]]
_N, _L = ord("N"), ord("L")


def _stored(transpose: int, rows: int, columns: int) -> tuple[int, int]:
    """The shape of A, given that of op(A)."""
    return (rows, columns) if transpose == _N else (columns, rows)


# For each routine that kernels may call: its matrices' shapes, from its leading arguments.
ROUTINES: dict[str, Callable[..., Shapes]] = {
    "dgemm": lambda ta, tb, m, n, k, *_: [_stored(ta, m, k), _stored(tb, k, n), (m, n)],
    "dsyrk": lambda uplo, trans, n, k, *_: [_stored(trans, n, k), (n, n)],
    "dtrsm": lambda side, uplo, trans, diag, m, n, *_: [(m, m) if side == _L else (n, n), (m, n)],
    "dpotrf": lambda uplo, n, *_: [(n, n)],
    "dpotrs": lambda uplo, n, sides, *_: [(n, n), (n, sides)],
}


@cache
def routine_address(routine: str) -> int:
    """Where SciPy's Fortran routine is in this process."""
    name = "scipy.linalg.cython_" + ("lapack" if routine.startswith("dpo") else "blas")
    with _without_its_package(name):
        return get_cython_function_address(name, routine)


@contextmanager
def _without_its_package(name: str) -> Iterator[None]:
    """Lend `sys.modules` one compiled module of `scipy.linalg`, all of which takes 0.1 s."""
    spec = PathFinder.find_spec(name, [str(Path(folder, "linalg")) for folder in scipy.__path__])
    if "scipy.linalg" in sys.modules or not (spec and spec.loader):
        yield
        return
    try:
        module = sys.modules[name] = module_from_spec(spec)
        spec.loader.exec_module(module)
        yield
    finally:  # or else a later import of the package would leave it out
        if "scipy.linalg" not in sys.modules:
            sys.modules.pop(name, None)


def blas(routine: str, arguments: tuple[Any, ...]) -> int:
    """Call a routine, and return its last integer argument: LAPACK's `info`."""
    places = [k for k, each in enumerate(arguments) if isinstance(each, np.ndarray)]
    for k, (rows, columns) in zip(places, ROUTINES[routine](*arguments), strict=True):
        _check_matrix(arguments[k], rows, columns, leading=arguments[k + 1])
    values = [
        each if k in places else np.array(each, float if isinstance(each, float) else np.int64)
        for k, each in enumerate(arguments)
    ]
    function = ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * len(values))(routine_address(routine))
    function(*(each.ctypes.data for each in values))
    return int(next(each for each in values[::-1] if each.dtype == np.int64).astype(np.int32))


def _check_matrix(start: Floats, rows: int, columns: int, leading: int) -> None:
    """A column-major matrix may begin at a row of a table, but must end inside that table."""
    whole = start.base if isinstance(start.base, np.ndarray) else start
    room = (whole.ctypes.data + whole.nbytes - start.ctypes.data) // 8
    if rows and columns and (leading < rows or (columns - 1) * leading + rows > room):
        raise IndexError(f"{rows} by {columns} with stride {leading} overruns {room} floats")


def floats_at(address: int, shape: int | tuple[int, ...]) -> Floats:
    """A view of memory that the caller keeps alive."""
    count = int(prod(shape) if isinstance(shape, tuple) else shape)
    if count and not address:
        raise IndexError("an array was read before it had an address")
    memory = (ctypes.c_double * count).from_address(int(address))
    return np.frombuffer(memoryview(memory)).reshape(shape) if count else np.empty(shape)


class _Lanes(np.ndarray):
    """A value, as in a register: `a += b` must not change other names for the old `a`."""

    def __iadd__(self, other: Any) -> Any:  # type: ignore[misc]
        return self + other


def _run(table: Floats, row: int, column: int) -> Floats:
    if not table.flags.c_contiguous:
        raise TypeError("lanes are read along the rows of a C-contiguous table")
    if row < 0 or not 0 <= column <= table.shape[1] - LANES:
        raise IndexError(f"lanes at [{row}, {column}] overrun a table of shape {table.shape}")
    return table[row, column : column + LANES]


def vload(table: Floats, row: int, column: int) -> Floats:
    """table[row, column : column + LANES]"""
    return _run(table, row, column).copy().view(_Lanes)


def vstore(table: Floats, row: int, column: int, value: Floats | float) -> None:
    """table[row, column : column + LANES] = value"""
    _run(table, row, column)[:] = value


def vload_first(table: Floats, row: int, column: int, count: int) -> Floats:
    """The first `count` lanes, if that is above 0, and zeros."""
    value, used = spread(0.0), np.arange(min(count, LANES))
    value[used] = table[row, column + used]
    return value


def vstore_first(table: Floats, row: int, column: int, count: int, value: Floats) -> None:
    used = np.arange(min(count, LANES))
    table[row, column + used] = value[used]


def spread(value: float) -> Floats:
    """The same value in every lane."""
    return np.full(LANES, value, float).view(_Lanes)


def total(value: Floats) -> float:
    """The sum over the lanes."""
    return np.asarray(value).sum()
