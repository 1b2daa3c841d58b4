"""The process that solves. It answers each job with a message for each mesh, and then "ended"."""

import gc
import json
import signal
import traceback
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cgfem.errors import InputError, InstallationError
from cgfem.io.case import Case
from cgfem.memory import is_shortage

if TYPE_CHECKING:
    from cgfem.results.result import Result

STOP = "stop"  # sent during a job, whose further meshes are then not wanted
STORE_MEGABYTES = 400


@dataclass(frozen=True, eq=False)
class Job:
    case: Case
    revision: int
    is_drag: bool = False  # then it shares a Store with the designs before it
    shown: str | None = None  # the load case; by default, the governing one
    folder: Path | None = None  # to write the results to, instead of showing them


def work(pipe: Any) -> None:
    """Until the server closes the pipe, or ends."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the server
    gc.set_threshold(200_000)  # as for the command
    analyst = _Analyst(pipe)
    with suppress(EOFError, OSError):
        while True:
            if (job := pipe.recv()) != STOP:
                pipe.send(("ended", analyst.attempt(job)))


class _Analyst:
    def __init__(self, pipe: Any) -> None:
        self.pipe = pipe
        self.store: Any = None
        self.last: tuple[int, Result] | None = None  # a revision solved to its end, with no Store

    def attempt(self, job: Job) -> tuple[str, Any] | None:
        """The message and the place of what went wrong, if anything did."""
        try:
            self._do(job)
        except (InputError, InstallationError) as error:
            return str(error), getattr(error, "at", None)
        except BrokenPipeError:
            raise
        except Exception as error:
            self.store = self.last = None
            if is_shortage(error):
                return "Out of memory. Ask for a larger tolerance, or set max_dofs.", None
            traceback.print_exc()
            return f"The analysis failed, by a fault in cgfem: {error!r}.", None
        return None

    def _do(self, job: Job) -> None:
        from cgfem.adapt.store import Store
        from cgfem.native.compiler import on_compile
        from cgfem.results.solve import result_of
        from cgfem.studies.run import refinements

        with on_compile(lambda: self.pipe.send(("compiling", None))):
            if self.last and self.last[0] == job.revision:
                result = self.last[1]
                self._show(job, result)
            else:
                self.last, self.store = None, self.store or Store(STORE_MEGABYTES)
                model = job.case()
                for stage in refinements(model, store=self.store if job.is_drag else None):
                    is_blank = None in stage.further.values() and not model.loads  # no mode yet
                    if not (is_blank or self.pipe.poll()):
                        self._show(job, result := result_of(model, stage))
                    if self.pipe.poll():
                        return
                self.last = None if job.is_drag else (job.revision, result)
            if job.folder:
                result.save(job.folder)

    def _show(self, job: Job, result: "Result") -> None:
        from cgfem.app.readings import readings

        if not job.folder:
            content = readings(result, job.shown, job.is_drag)
            message = {"type": "result", "revision": job.revision, **content}
            self.pipe.send(("result", json.dumps(message)))
