"""Ctrl-C during a compilation, raised at the next point where the compiler can stop.

Python raises KeyboardInterrupt in whatever Python code runs next. After a long call into LLVM that
is often a callback or a destructor, which prints the exception and carries on.
"""

import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from numba.core import event

# In a worker thread: the event that is set once the caller no longer wants the work.
cancelled: ContextVar[threading.Event | None] = ContextVar("cancelled", default=None)


class OnStart(event.Listener):
    """Calls back at the start of each of Numba's events."""

    def __init__(self, callback: Callable[[], None]) -> None:
        self._callback = callback

    def on_start(self, event: event.Event) -> None:
        self._callback()

    def on_end(self, event: event.Event) -> None:
        pass


@contextmanager
def cancellable_compilation() -> Iterator[None]:
    """Hold Ctrl-C back until the compiler's next pass. Enter it with the compiler's lock held."""
    handler = signal.getsignal(signal.SIGINT)
    is_main = threading.current_thread() is threading.main_thread()
    held: list[tuple[Any, ...]] = []

    def stop_if_asked() -> None:
        if held and callable(handler):
            handler(*held.pop())
        if (flag := cancelled.get()) and flag.is_set():
            raise CancelledError

    if holding := is_main and callable(handler):
        signal.signal(signal.SIGINT, lambda *arguments: held.append(arguments))
    try:
        with event.install_listener("numba:run_pass", OnStart(stop_if_asked)):
            yield
    finally:
        if holding:
            signal.signal(signal.SIGINT, handler)
            stop_if_asked()
