"""How kernels are compiled, or with NUMBA_DISABLE_JIT=1 run as plain Python with bounds checks."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.core.compiler_lock import global_compiler_lock

from cgfem.memory import MB, require_address_space
from cgfem.native.cancel import OnStart, cancellable_compilation
from cgfem.native.helper import Helper, name_of
from cgfem.native.kernel_cache import KernelCache
from cgfem.native.machine_code import KernelCompiler

COMPILED = not numba.config.DISABLE_JIT  # type: ignore[attr-defined]

F = TypeVar("F", bound=Callable[..., Any])

# NumPy integers, because Numba compiles a function anew for each literal that it is given.
ZERO: Any = np.int64(0)
ONE: Any = np.int64(1)

_EXACT: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
    "pipeline_class": KernelCompiler,
    # No kernel allocates. Counting references would cost as much as a small cell's arithmetic.
    "_nrt": False,
}
# Sums may be reordered, which lets them use vector instructions. NaN and infinity stay.
_VECTOR: dict[str, Any] = _EXACT | {"fastmath": {"reassoc", "contract"}}
_UNWRAPPED: dict[str, Any] = {"no_cpython_wrapper": True}

_helper = Helper()


def _cached(function: F, options: dict[str, Any]) -> F:
    if not COMPILED:  # compiled arithmetic gives infinity and NaN without a warning
        return np.errstate(all="ignore")(function)
    dispatcher, cache = numba.njit(**options)(function), None
    with suppress(RuntimeError):  # no writable folder for the cache: compile in each process
        cache = dispatcher._cache = KernelCache(function)
    load_or_compile = dispatcher.compile

    def guarded(signature: Any) -> Any:
        # LLVM aborts the process when an allocation fails.
        compiling = OnStart(lambda: require_address_space(100 * MB, "compiling the solver"))
        with (
            global_compiler_lock,
            cancellable_compilation() as stop_if_asked,
            event.install_listener("numba:compile", compiling),
        ):
            require_address_space(20 * MB, "loading the solver")
            if cache:
                is_cached = partial(cache.holds, signature, dispatcher.targetctx)
                _helper.prepare_for(name_of(function), signature, is_cached, stop_if_asked)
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
