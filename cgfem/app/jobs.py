"""The queue of analyses, in which a newer one replaces those before it.

They run in a process of their own, so that the page stays quick, an outdated mesh can be abandoned
halfway, and a crash or a lack of memory loses no edits.
"""

import asyncio
import multiprocessing
import pickle
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from cgfem.app.analyst import STOP, Job, work

PATIENCE = 3.0  # seconds for an outdated mesh to finish, about what a new process costs
_DIED = "The analysis ended abruptly, perhaps for lack of memory. Ask for a larger tolerance.", None


class Jobs:
    """`tell` gets a job with "compiling", "result" and its JSON, or "ended" and any fault."""

    def __init__(self, tell: Callable[[Job, str, Any], None]) -> None:
        self._tell, self._loop = tell, asyncio.get_running_loop()
        self._waiting: list[tuple[Job, bytes]] = []
        self._running: Job | None = None
        self._dropped: asyncio.TimerHandle | None = None  # set once the running job is outdated
        self.process: Any = None
        self._pipe: Any = None
        self._is_warm = False  # has loaded its kernels, and is compiling none
        self._is_doomed = False  # has been killed, whatever it may still be heard to say

    def add(self, job: Job) -> None:
        if not job.folder:
            self.drop()
        # It is pickled now, while no thread is reading its drawing.
        self._waiting.append((job, pickle.dumps(job)))
        self._advance()

    def drop(self) -> None:
        """Gives up all but the reports that were asked for."""
        self._waiting = [each for each in self._waiting if each[0].folder]
        if self._running and not self._running.folder and not self._dropped:
            self._dropped = self._loop.call_later(PATIENCE, self._abandon)
            self._send(pickle.dumps(STOP))

    def close(self) -> None:
        if self.process:
            process, self.process = self.process, None
            process.kill()
            process.join()

    def _abandon(self) -> None:
        if self._is_warm:  # else a new process would only have to begin that again
            self.process.kill()
            self._is_doomed = True

    def _advance(self) -> None:
        if self._running or not self._waiting:
            return
        if self.process is None:
            context = multiprocessing.get_context("spawn")
            self._pipe, theirs = context.Pipe()
            (process := context.Process(target=work, args=[theirs], daemon=True)).start()
            self.process = process
            theirs.close()
            self._is_warm = self._is_doomed = False
            threading.Thread(target=self._listen, args=[self._pipe], daemon=True).start()
        self._running, message = self._waiting.pop(0)
        self._send(message)

    def _send(self, message: bytes) -> None:
        with suppress(OSError):  # the listener reports a process that has died
            self._pipe.send_bytes(message)

    def _listen(self, pipe: Any) -> None:
        with suppress(RuntimeError):  # the loop has closed
            with suppress(EOFError, OSError):
                while True:
                    self._loop.call_soon_threadsafe(self._hear, *pipe.recv())
            self._loop.call_soon_threadsafe(self._hear, "died", _DIED)

    def _hear(self, kind: str, content: Any) -> None:
        job, dropped = self._running, self._dropped
        if self.process is None or (self._is_doomed and kind != "died"):
            return
        self._is_warm = kind != "compiling"
        if kind == "died":
            self.close()
        if kind in ("died", "ended"):
            kind, self._running, self._dropped = "ended", None, None
            if dropped:
                dropped.cancel()
        if job and (not dropped or kind == "compiling"):
            self._tell(job, kind, content)
        self._advance()
