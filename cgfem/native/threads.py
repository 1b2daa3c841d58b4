"""Kernels release the interpreter lock, so plain threads spread them over the cores."""

import os
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from functools import cache
from itertools import pairwise
from typing import Any

import numpy as np
from threadpoolctl import ThreadpoolController

from cgfem.arrays import Floats
from cgfem.memory import THREAD_BYTES, can_allocate
from cgfem.native.cancel import cancelled

# Below about a third of a millisecond of work, waking a thread costs more than it saves.
WORTH_SHARING = 3e-4
MOST_THREADS = 8


def thread_count() -> int:
    """CGFEM_THREADS if it is set, else the cores that this process may use."""
    if (asked := os.environ.get("CGFEM_THREADS", "")).isdecimal():
        return max(1, int(asked))
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, MOST_THREADS)


def _affordable(threads: int) -> int:
    """As many of the threads as the address space has room for, and at least the caller's own."""
    while threads > 1 and not can_allocate((threads - 1) * THREAD_BYTES):
        threads //= 2
    return threads


class _BlasLimits:
    """The limits on BLAS's threads that overlapping analyses ask for.

    Most libraries have one setting for the whole process. It is the least of each thread's latest
    request, and the last thread to leave restores what the first one found.
    """

    def __init__(self) -> None:
        controller = ThreadpoolController()
        self._libraries = controller.select(user_api="blas").lib_controllers
        self._no_libraries = controller.select(user_api=[])
        self._lock = threading.Lock()
        self._requests: dict[int, list[int]] = {}
        self._originals: list[int] = []

    def push(self, count: int) -> None:
        with self._lock:
            if not self._requests:
                self._originals = [library.num_threads for library in self._libraries]
            self._requests.setdefault(threading.get_ident(), []).append(count)
            self._apply()

    def pop(self) -> None:
        with self._lock:
            own = self._requests[threading.get_ident()]
            own.pop()
            if not own:
                del self._requests[threading.get_ident()]
            self._apply()

    def _apply(self) -> None:
        least = min((counts[-1] for counts in self._requests.values()), default=None)
        has_left = threading.get_ident() not in self._requests
        for library, original in zip(self._libraries, self._originals, strict=True):
            # MKL and OpenMP keep a setting for each thread, which only that thread can restore.
            layer = getattr(library, "threading_layer", None)
            per_thread = library.internal_api == "mkl" or layer == "openmp"
            library.set_num_threads(original if not least or (has_left and per_thread) else least)
        # Recent threadpoolctl ignores other threads' changes until this one has left a limit.
        with self._no_libraries.limit(limits=None):
            pass


@cache
def _pool(process: int) -> ThreadPoolExecutor:
    """Keyed by process, because threads do not survive a fork."""
    return ThreadPoolExecutor(MOST_THREADS, thread_name_prefix="cgfem")


_blas_limits: dict[int, _BlasLimits] = {}  # by process, as the pool is


@contextmanager
def blas_threads(count: int) -> Iterator[None]:
    """Limit BLAS's own threads, which slow small products and spin on the cores that ours need."""
    process = os.getpid()
    limits = _blas_limits.get(process) or _blas_limits.setdefault(process, _BlasLimits())
    limits.push(_affordable(count))
    try:
        yield
    finally:
        limits.pop()


def parallel_for(task: Callable[..., Any], seconds: Floats, *arguments: Any) -> list[Any]:
    """Run `task(first, last, *arguments)` in parallel over ranges of items of about equal cost.

    `seconds` is a rough running total of the items' cost, from 0, one longer than the items.
    """
    count, total = len(seconds) - 1, seconds[-1] - seconds[0]
    parts = min(thread_count(), count, int(total / WORTH_SHARING)) if total > WORTH_SHARING else 1
    if (parts := _affordable(parts)) <= 1:
        return [task(0, count, *arguments)]
    cuts = np.searchsorted(seconds, seconds[0] + total * np.arange(1, parts) / parts).tolist()
    ranges = list(pairwise([0, *cuts, count]))
    futures: list[Future[Any]] = [Future() for _ in ranges]
    failed = threading.Event()

    def work(part: int) -> None:
        if futures[part].set_running_or_notify_cancel():
            cancelled.set(failed)
            try:
                futures[part].set_result(task(*ranges[part], *arguments))
            except BaseException as error:
                futures[part].set_exception(error)

    try:
        with suppress(RuntimeError):  # the system refuses another thread
            for part in range(1, parts):
                _pool(os.getpid()).submit(work, part)
        # This thread does the first range, and then any that no other has begun.
        results = {
            part: task(*ranges[part], *arguments) for part in range(parts) if futures[part].cancel()
        }
        return [results[k] if k in results else futures[k].result() for k in range(parts)]
    except BaseException:
        failed.set()
        _wait_for([future for future in futures if not future.cancel()])
        raise


def side_by_side(*tasks: Callable[[], object]) -> None:
    """Run long tasks at once if there are cores for them. The first runs on this thread."""
    seconds = np.arange(len(tasks) + 1.0)
    parallel_for(lambda first, last: [task() for task in tasks[first:last]], seconds)


def _wait_for(running: list[Future[Any]]) -> None:
    """Even through Ctrl-C: the threads write to memory that the caller is about to free."""
    while not all(future.done() for future in running):
        with suppress(KeyboardInterrupt):
            wait(running)
