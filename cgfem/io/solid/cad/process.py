"""OpenCascade in a process of its own, where its printing, a crash or a hang can do no harm.

The process starts with the first file and serves the later ones, since its import takes a second.
Requests and answers are pickled through its standard input and output.
"""

import atexit
import faulthandler
import os
import pickle
import subprocess
import sys
import threading
import time
from importlib import import_module
from importlib.util import find_spec
from typing import Any

from cgfem.errors import InputError, InstallationError, how_to_install

SECONDS, SECONDS_PER_MB = 120.0, 20.0  # of the time that one file may take

_START = f"import sys; sys.path[:] = sys.argv[1:]; from {__name__} import _serve; _serve()"
_EXPORT_AGAIN = "Export the part again as STEP, with only the bodies that you need, or as STL."
_lock = threading.Lock()
_running: dict[int, "subprocess.Popen[bytes]"] = {}  # by its parent, so that a fork starts its own


def call(function: str, data: bytes, *arguments: Any) -> Any:
    """`function`, as "module:name", of a file's bytes. What it raises is raised here."""
    if find_spec("OCP") is None:
        raise InstallationError(f"STEP files need the extra cad. {how_to_install('cad')}")
    limit = SECONDS + SECONDS_PER_MB * len(data) / 1e6
    with _lock:
        process, started = _process(), time.monotonic()
        assert process.stdin and process.stdout
        try:
            pickle.dump((function, (data, *arguments), limit), process.stdin)
            process.stdin.flush()
            answer = pickle.load(process.stdout)
        except (EOFError, OSError, pickle.UnpicklingError):
            _stop()
            hung = time.monotonic() - started >= limit
            fate = f"had not finished with it after {limit:.0f} s" if hung else "crashed on it"
            raise InputError(f"OpenCascade {fate}. {_EXPORT_AGAIN}") from None
        except BaseException:  # interrupted: its answer would be taken for the next file's
            _stop()
            raise
    if isinstance(answer, Exception):
        raise answer
    return answer


def guarded(function: str, *arguments: Any) -> Any:
    """The same call in this process, with OpenCascade's failures as messages for users."""
    try:
        import_module("OCP")
    except ImportError as error:
        raise InstallationError(
            f"OpenCascade does not load ({error}). It needs the system's libGL and libX11. On "
            "Debian or Ubuntu, run: sudo apt-get install libgl1 libx11-6. On Fedora, run: "
            "sudo dnf install mesa-libGL libX11."
        ) from None
    module, name = function.split(":")
    try:
        return getattr(import_module(module), name)(*arguments)
    except Exception as error:
        if not type(error).__module__.startswith("OCP"):
            raise
        cause = str(error).strip() or type(error).__name__
        raise InputError(f"OpenCascade failed on it ({cause}). {_EXPORT_AGAIN}") from None


def _process() -> "subprocess.Popen[bytes]":
    if os.getpid() in _running and _running[os.getpid()].poll() is not None:
        _stop()
    if os.getpid() not in _running:
        _running[os.getpid()] = subprocess.Popen(
            [sys.executable, "-c", _START, *sys.path],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
        )
    return _running[os.getpid()]


@atexit.register
def _stop() -> None:
    if process := _running.pop(os.getpid(), None):
        process.kill()
        process.communicate()


def _serve() -> None:
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    while sys.stdin.buffer.peek():  # type: ignore[union-attr]
        function, arguments, limit = pickle.load(sys.stdin.buffer)
        # This timer needs neither the interpreter's lock nor a parent that is still there.
        faulthandler.dump_traceback_later(limit, exit=True)
        try:
            answer = guarded(function, *arguments)
        except Exception as error:
            answer = error
        faulthandler.cancel_dump_traceback_later()
        pickle.dump(answer, answers)
        answers.flush()
