"""Trials on Dask's workers: new processes on this machine, or those of a running scheduler."""

import ctypes
import gc
import logging
import os
import pickle
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

from distributed import Client, Future, KilledWorker, WorkerPlugin, as_completed, get_worker
from distributed.core import Status
from tornado.ioloop import PeriodicCallback

from cgfem.errors import InputError
from cgfem.optimization.evaluator import WORKER, Evaluator, Outcome, Settings, Trial
from cgfem.optimization.local_workers import local_scheduler

_PATIENCE = 10  # seconds for a scheduler to answer
_ROLL_CALL = 1.0  # seconds between counts of the workers
_REPLACEMENT = 30  # roll calls that a local worker's replacement may take to start, unremarked
_PAUSE = 20  # roll calls that all workers may stay paused and idle, to give back their memory
_PAUSED = (
    "Every Dask worker has paused at its memory limit, with nothing left to free. Start the "
    "workers with a higher --memory-limit, or 0 for none, and resume the run."
)
_DIED = (
    "Each worker that took this design died, perhaps for lack of memory. Use fewer workers or a "
    "larger machine, and resume the run."
)
# A task costs Dask about as much as a small analysis, so it holds several where there are plenty.
_TASKS_A_THREAD, _LARGEST_TASK = 5, 4


class _EvaluatorPlugin(WorkerPlugin):
    """Gives each worker the settings once, also one that joins late or replaces a dead one."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings

    def setup(self, worker: Any) -> None:
        self.evaluators: dict[int, Evaluator] = {}  # one for each of the worker's threads
        self.relief = PeriodicCallback(lambda: self._relieve(worker), 1e3 * _ROLL_CALL / 4)
        self.relief.start()

    def teardown(self, worker: Any) -> None:
        self.relief.stop()

    def answer(self, trials: bytes) -> list[Outcome]:
        evaluator = self.evaluators.setdefault(threading.get_ident(), Evaluator(self.settings))
        return list(map(evaluator, pickle.loads(trials)))

    def _relieve(self, worker: Any) -> None:
        """Dask cannot spill the designs that are kept, so a worker that paused would stay so."""
        if self.evaluators and _is_stuck(worker):
            self.evaluators.clear()
            gc.collect()
            _return_freed_memory()


def _is_stuck(dask_worker: Any) -> bool:
    """Whether it has paused for lack of memory, and no analysis is left to end and free some."""
    return dask_worker.status == Status.paused and not dask_worker.state.executing_count


def _return_freed_memory() -> None:
    """glibc keeps it for the process, where Dask still counts it. Others have no such call."""
    with suppress(OSError, AttributeError, TypeError):
        ctypes.CDLL(None).malloc_trim(0)


def _task_for(plugin: str) -> Callable[[bytes], list[Outcome]]:
    """The scheduler unpickles tasks. A local function and bytes need no cgfem there."""

    def answer(trials: bytes) -> list[Outcome]:
        own: Any = get_worker().plugins[plugin]
        return own.answer(trials)

    return answer


class Cluster:
    def __init__(self, client: Client, plugin: str) -> None:
        self.client, self.plugin = client, plugin
        self.threads = max(sum(client.nthreads().values()), 1)
        self._asked: dict[Future, list[Trial]] = {}
        self._failure = ""

    def give_up(self, reason: str) -> None:
        """From another thread: end the wait for outcomes with this error."""
        self._failure = reason
        self.client.cancel(list(self._asked))

    def answer(self, trials: Sequence[Trial]) -> Iterator[tuple[Trial, Outcome]]:
        """In the order that they finish. Dask gives a dead worker's trials to the others."""
        size = min(max(len(trials) // (_TASKS_A_THREAD * self.threads), 1), _LARGEST_TASK)
        tasks = [list(trials[first : first + size]) for first in range(0, len(trials), size)]
        payloads = list(map(pickle.dumps, tasks))
        futures = self.client.map(_task_for(self.plugin), payloads, pure=False)
        loop = self.client.loop
        self._asked.update(zip(futures, tasks, strict=True))
        for future, outcomes in as_completed(futures, loop, with_results=True, raise_errors=False):
            task = self._asked.pop(future)
            cause = future.exception() if future.status == "error" else "work was lost"
            future.release()  # or Dask would work it out again should its worker die
            if isinstance(outcomes, list):  # the status may say "lost" since the outcomes came
                yield from zip(task, outcomes, strict=True)
            elif not isinstance(cause, BaseException):
                raise InputError(
                    self._failure or f"The cluster failed: {cause}. Restart it, and resume the run."
                )
            elif not isinstance(cause, KilledWorker):
                raise cause  # as it would have been raised with no cluster
            elif len(task) == 1:
                yield task[0], {"error": _DIED, "fault": WORKER}
            else:  # one by one, to find the design that is to blame
                for trial in task:
                    yield from self.answer([trial])


@contextmanager
def cluster_for(settings: Settings, workers: int, scheduler: str | None) -> Iterator[Cluster]:
    with ExitStack() as stack:
        address = stack.enter_context(local_scheduler(workers)) if scheduler is None else scheduler
        client = stack.enter_context(_connected(address))
        plugin = f"cgfem-{os.urandom(8).hex()}"
        try:
            client.register_plugin(_EvaluatorPlugin(settings), name=plugin)
        except Exception as error:
            raise InputError(
                f"The model cannot be sent to the workers: {error}. Install the same cgfem on "
                "each, and give the model only functions that can be pickled."
            ) from error
        cluster = Cluster(client, plugin)
        stack.enter_context(_roll_call(cluster, address, _REPLACEMENT if scheduler is None else 0))
        try:
            yield cluster
        finally:
            if scheduler is not None and client.status == "running":
                client.unregister_worker_plugin(plugin)


@contextmanager
def _roll_call(cluster: Cluster, address: str, grace: int) -> Iterator[None]:
    """Log a warning each time that the scheduler has had no workers for `grace` counts.

    Give up once all the workers are stuck.
    """
    closing, client = threading.Event(), cluster.client

    def count() -> None:
        missed = paused = 0
        with suppress(Exception):  # a scheduler that is lost is reported where its work is awaited
            while not closing.is_set():
                missed = 0 if client.nthreads() else missed + 1
                if missed == grace + 1:
                    logging.getLogger("cgfem").warning(
                        "Waiting for a worker: the Dask scheduler at %s has none. Start one with "
                        "`dask worker %s --nthreads 1`, or press Ctrl-C.",
                        address,
                        address,
                    )
                stuck = client.run(_is_stuck, on_error="ignore").values()
                paused = paused + 1 if stuck and all(stuck) else 0
                if paused > _PAUSE:
                    cluster.give_up(_PAUSED)
                closing.wait(_ROLL_CALL)

    threading.Thread(target=count, daemon=True).start()
    try:
        yield
    finally:
        closing.set()


def _connected(scheduler: str) -> Client:
    try:
        return Client(scheduler, timeout=_PATIENCE, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(
            f"No Dask scheduler answers at {scheduler!r} ({error}). Start one with "
            "`dask scheduler`, and give the address that it prints."
        ) from None
