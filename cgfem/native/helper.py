"""A second process for the first run. It compiles the later kernels while this one does the first.

Numba compiles on one thread, and learns a kernel's argument types from its first call. So
`later_kernels.json` lists the helper's kernels with their types. All that the helper does is to
fill the cache: if it fails, or the list is out of date, the run compiles those kernels itself.
"""

import atexit
import gc
import json
import os
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba.core import types

from cgfem.memory import MB, available
from cgfem.native.threads import thread_count

LIST = Path(__file__).with_name("later_kernels.json")
_ROOM = 1000 * MB  # twice what the helper and the rest of the compilation take
# The helper has about half of the work. After so many times the other half's time, it is given up.
_PATIENCE = 4
_ONE_THREAD = {"CGFEM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}


class Helper:
    """Starts that process, and waits for its kernels. Use it with the compiler's lock held."""

    def __init__(self) -> None:
        self.process: subprocess.Popen[bytes] | None = None
        self._is_first = True
        self._started = 0.0
        self._listed: dict[str, Any] = {}

    def prepare_for(
        self, kernel: str, signature: Any, is_cached: Callable[[], bool], poll: Callable[[], None]
    ) -> None:
        """Start if the first kernel of all is not in the cache, and wait if this one is listed.

        `poll` is called while waiting, and may raise.
        """
        if self._is_first:
            self._is_first = False
            if not is_cached() and _can_help():
                self._start()
        elif self.process and self._listed.get(kernel) == list(map(described, signature)):
            deadline = self._started + _PATIENCE * (time.monotonic() - self._started)
            while self.process.poll() is None and not is_cached() and time.monotonic() < deadline:
                poll()
                time.sleep(0.01)
            if not is_cached() or kernel == [*self._listed][-1]:
                self.stop()

    def _start(self) -> None:
        same_code = {"PYTHONPATH": os.pathsep.join(map(str, sys.path))}
        same_cache = {"NUMBA_CACHE_DIR": numba.config.CACHE_DIR}  # type: ignore[attr-defined]
        with suppress(OSError):
            self._listed = json.loads(LIST.read_bytes())
            self._started = time.monotonic()
            self.process = subprocess.Popen(
                [sys.executable, "-P", "-m", __name__, str(LIST)],
                env=os.environ | same_code | same_cache | _ONE_THREAD,
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
            )
            atexit.register(self.stop)

    def stop(self) -> None:
        process, self.process = self.process, None
        if process:
            with process:  # which closes its pipe and waits for it
                process.kill()


def _can_help() -> bool:
    """Not beside other workers, threads or processes, nor in a program that embeds Python."""
    return (
        thread_count() > 1
        and threading.current_thread() is threading.main_thread()
        and Path(sys.executable or "").name.lower().startswith("python")
        and available() > _ROOM
    )


def described(kind: Any) -> Any:
    """One of Numba's types, for JSON."""
    if isinstance(kind, types.NamedTuple | types.NamedUniTuple):
        return {name_of(kind.instance_class): list(map(described, kind))}
    if isinstance(kind, types.Tuple | types.UniTuple):
        return list(map(described, kind))
    if isinstance(kind, types.Array):
        return f"{kind.dtype} {kind.ndim} {kind.layout}" + ("" if kind.mutable else " readonly")
    return str(kind)


def type_of(description: Any) -> Any:
    """The inverse of `described`."""
    if isinstance(description, dict):
        ((name, members),) = description.items()
        return types.BaseTuple.from_types(list(map(type_of, members)), named(name))
    if isinstance(description, list):
        return types.BaseTuple.from_types(list(map(type_of, description)))
    name, *array = description.split()
    scalar = numba.from_dtype(np.dtype(name))
    return types.Array(scalar, int(array[0]), array[1], "readonly" in array) if array else scalar


def name_of(thing: Any) -> str:
    return f"{thing.__module__}.{thing.__name__}"


def named(name: str) -> Any:
    module, _, member = name.rpartition(".")
    return getattr(import_module(module), member)


def _help(listed: Path) -> None:
    def end_with_the_parent() -> None:
        os.read(0, 1)  # nothing is sent: it returns when the parent ends, in whatever way
        os._exit(0)

    threading.Thread(target=end_with_the_parent, daemon=True).start()
    gc.disable()  # it would take a tenth of this short life
    for kernel, arguments in json.loads(listed.read_bytes()).items():
        named(kernel).compile(tuple(map(type_of, arguments)))
    os._exit(0)


if __name__ == "__main__":
    _help(Path(sys.argv[1]))
