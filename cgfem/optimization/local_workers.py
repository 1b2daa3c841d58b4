"""Dask workers on this machine: single-threaded processes that listen on loopback only.

Each is spawned as a new interpreter, never forked. Dask's launcher and `multiprocessing` would
import the user's script again in each, which breaks any script that has no
`if __name__ == "__main__"`. These processes run this module instead.
"""

import asyncio
import logging
import os
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from tempfile import TemporaryDirectory

import dask
import psutil
from distributed import LocalCluster, Worker

from cgfem.errors import InputError

_LOOPBACK = "127.0.0.1"
_ANY_PORT = f"{_LOOPBACK}:0"
_NO_PROFILING = {"distributed.worker.profile.enabled": False}
_POLL, _LONGEST_START = 0.05, 300  # seconds


@contextmanager
def local_scheduler(workers: int) -> Iterator[str]:
    """The address of a scheduler with so many workers. One that dies is replaced."""
    closing = threading.Event()
    with (
        dask.config.set(_NO_PROFILING),
        TemporaryDirectory(prefix="cgfem-", ignore_cleanup_errors=True) as folder,
        LocalCluster(
            n_workers=0,
            host=_LOOPBACK,
            scheduler_kwargs={"dashboard_address": _ANY_PORT, "dashboard": False},
            silence_logs=logging.CRITICAL,
        ) as cluster,
    ):
        address = cluster.scheduler_address
        processes = [_launch(address, folder) for _ in range(workers)]

        def replace_the_dead() -> None:
            while not closing.wait(4 * _POLL):
                for index, process in enumerate(processes):
                    if process.poll() is not None:
                        _end(process)
                        processes[index] = _launch(address, folder)

        keeper = threading.Thread(target=replace_the_dead, daemon=True)
        deadline = time.monotonic() + _LONGEST_START
        try:
            while len(cluster.scheduler.workers) < workers and not closing.wait(_POLL):
                late = time.monotonic() > deadline
                if late or any(process.poll() is not None for process in processes):
                    raise InputError("A worker could not start. Check Dask, or use one worker.")
            keeper.start()
            yield address
        finally:
            closing.set()
            if keeper.is_alive():
                keeper.join()
            for process in processes:
                _end(process)


def _launch(address: str, folder: str) -> subprocess.Popen[bytes]:
    """In a process group of its own, so that a terminal's Ctrl-C reaches only us."""
    threads = dict.fromkeys(("CGFEM_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")
    return subprocess.Popen(
        [sys.executable, "-P", "-m", __name__, address, folder, str(os.getpid())],
        env={**os.environ, **threads, "PYTHONPATH": os.pathsep.join(map(str, sys.path))},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        start_new_session=os.name == "posix",
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),  # Windows only
    )


def _end(process: subprocess.Popen[bytes]) -> None:
    process.kill()
    process.wait()


async def _work(address: str, folder: str) -> None:
    async with Worker(
        address,
        nthreads=1,
        host=_LOOPBACK,
        dashboard_address=_ANY_PORT,
        local_directory=folder,
        memory_limit=0,
        silence_logs=logging.CRITICAL,
    ) as worker:
        await worker.finished()


def _end_with_parent(pid: int) -> None:
    """Exit once the parent has ended, however it did.

    It polls, because on Windows a thread that waits on standard input can block imports.
    """
    with suppress(psutil.NoSuchProcess):
        parent = psutil.Process(pid)
        while parent.is_running() and parent.status() != psutil.STATUS_ZOMBIE:
            time.sleep(4 * _POLL)
    os._exit(0)


if __name__ == "__main__":
    threading.Thread(target=_end_with_parent, args=[int(sys.argv[3])], daemon=True).start()
    logging.disable()
    dask.config.set(_NO_PROFILING)
    asyncio.run(_work(*sys.argv[1:3]))
