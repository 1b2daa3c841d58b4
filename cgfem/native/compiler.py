"""How kernels are compiled, or with NUMBA_DISABLE_JIT=1 run as plain Python with bounds checks."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.core.compiler_lock import global_compiler_lock

from cgfem.memory import MB, require_address_space
from cgfem.native.cancel import OnStart, cancellable_compilation
from cgfem.native.libraries import has_known_internals

COMPILED = not numba.config.DISABLE_JIT  # type: ignore[attr-defined]

F = TypeVar("F", bound=Callable[..., Any])

# NumPy integers, because Numba compiles a function anew for each literal that it is given.
ZERO: Any = np.int64(0)
ONE: Any = np.int64(1)

_EXACT: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
    # No kernel allocates. Counting references would cost as much as a small cell's arithmetic.
    "_nrt": False,
}
# A newer Numba compiles and caches in its own way: the same numbers, after a slower start.
_IS_KNOWN = has_known_internals(numba.__version__)
if _IS_KNOWN:
    from cgfem.native.kernel_cache import KernelCache
    from cgfem.native.machine_code import KernelCompiler

    _EXACT["pipeline_class"] = KernelCompiler
# Sums may be reordered, which lets them use vector instructions. NaN and infinity stay.
_VECTOR: dict[str, Any] = _EXACT | {"fastmath": {"reassoc", "contract"}}
_UNWRAPPED: dict[str, Any] = {"no_cpython_wrapper": True}


def _cached(function: F, options: dict[str, Any]) -> F:
    if not COMPILED:  # compiled arithmetic gives infinity and NaN without a warning
        return np.errstate(all="ignore")(function)
    dispatcher = numba.njit(**options)(function)
    with suppress(RuntimeError):  # no writable folder for the cache: compile in each process
        if _IS_KNOWN:
            dispatcher._cache = KernelCache(function)
        else:
            dispatcher.enable_caching()
    load_or_compile = dispatcher.compile

    def guarded(signature: Any) -> Any:
        # LLVM aborts the process when an allocation fails.
        compiling = OnStart(lambda: require_address_space(100 * MB, "compiling the solver"))
        with (
            global_compiler_lock,
            cancellable_compilation(),
            event.install_listener("numba:compile", compiling),
        ):
            require_address_space(20 * MB, "loading the solver")
            return load_or_compile(signature)

    dispatcher.compile = guarded
    return cast(F, dispatcher)


def kernel(function: F) -> F:
    """Compile on first call, with arithmetic exactly as written, and keep the code on disk.

    Only Python calls a kernel, and hands it all the memory that it needs.
    """
    return _cached(function, _EXACT)


def vector_kernel(function: F) -> F:
    """A kernel whose loops are unrolled and vectorised, and whose sums may be reordered."""
    return _cached(function, _VECTOR)


def inner(function: F) -> F:
    """A function that only kernels call."""
    return cast(F, numba.njit(**_EXACT | _UNWRAPPED)(function))


def vector_inner(function: F) -> F:
    """An inner function whose sums may be reordered."""
    return cast(F, numba.njit(**_VECTOR | _UNWRAPPED)(function))


@contextmanager
def on_compile(callback: Callable[[], None]) -> Iterator[None]:
    """Call back once if a kernel is not in the cache and has to be compiled."""
    pending = [callback]

    def once() -> None:
        if pending:
            pending.pop()()

    with event.install_listener("numba:compile", OnStart(once)):
        yield
