"""Real Dask workers on the loopback address."""

import os
import socket
import subprocess
import sys
import threading
from contextlib import contextmanager
from dataclasses import replace

import pytest
from design_cases import TUBE, posed

import cgfem

distributed = pytest.importorskip("distributed")

import dask  # noqa: E402
import psutil  # noqa: E402

from cgfem.optimization import cluster, local_workers  # noqa: E402
from cgfem.optimization.local_workers import local_scheduler  # noqa: E402


@pytest.fixture(scope="module")
def scheduler():
    with local_scheduler(2) as address:
        yield address


def untimed(rows):
    for row in rows:
        for step in row.get("results", {}).get("steps", []):
            del step["seconds"]
    return rows


@pytest.mark.parametrize("keywords", [{}, {"method": "de", "population": 6, "generations": 4}])
def test_an_optimisation_is_the_same_on_a_cluster(scheduler, tmp_path, keywords):
    model = posed(tmp_path, TUBE, "area", "a = [5, 7], b = [7.5, 20]", "max_von_mises <= 2.5")
    here, there = (cgfem.optimize(model, scheduler=at, **keywords) for at in (None, scheduler))
    assert (here.history, here.analyses) == (there.history, there.analyses)


def test_a_sweep_survives_a_killed_worker_and_stays_the_same(scheduler):
    model, vary = cgfem.load("kirsch"), {"cx": [0, 0.5, 1, 2, 3.5], "a": [0.6, 0.8, 1, 1.2]}
    with distributed.Client(scheduler, set_as_default=False) as client:
        victim, survivor = client.run(os.getpid).values()

        def kill(progress):
            if progress.analyses == 3:
                psutil.Process(victim).kill()

        rows = cgfem.sweep(model, vary, scheduler=scheduler, progress=kill)
        client.wait_for_workers(2, timeout=60)
        alive = set(client.run(os.getpid).values())
    assert survivor in alive and victim not in alive
    assert ["error" in row for row in rows] == [False] * 16 + [True] * 4
    assert untimed(rows) == untimed(cgfem.sweep(model, vary))


def test_a_scheduler_that_does_not_answer_is_named(monkeypatch):
    monkeypatch.setattr(cluster, "_PATIENCE", 0.3)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        with pytest.raises(cgfem.InputError, match=f"No Dask scheduler answers at '{address}'"):
            cgfem.sweep(cgfem.load("kirsch"), {"cx": [0]}, scheduler=address)


def test_a_scheduler_with_no_workers_says_what_it_waits_for(caplog, tmp_path):
    """The worker that it asks for is started once it has asked."""
    rows = []
    with local_scheduler(0) as address:
        model = cgfem.load("kirsch")
        run = threading.Thread(
            target=lambda: rows.extend(cgfem.sweep(model, {"cx": [0]}, scheduler=address)),
            daemon=True,
        )
        run.start()
        for _ in range(600):
            if "Waiting for a worker" not in caplog.text:
                run.join(0.05)
        assert f"dask worker {address}" in caplog.text
        worker = local_workers._launch(address, str(tmp_path))
        run.join(120)
        local_workers._end(worker)
    assert "results" in rows[0]


@contextmanager
def own_worker(address, folder):
    worker = local_workers._launch(address, str(folder))
    try:
        yield
    finally:
        local_workers._end(worker)


def test_the_scheduler_needs_no_cgfem(tmp_path):
    script = """if True:
        import asyncio, sys
        sys.modules["cgfem"] = None
        from distributed import Scheduler
        async def serve():
            async with Scheduler(host="127.0.0.1", port=0, dashboard_address="127.0.0.1:0") as it:
                print(it.address, flush=True)
                await it.finished()
        asyncio.run(serve())
    """
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE) as process:
        try:
            address = process.stdout.readline().decode().strip()
            with own_worker(address, tmp_path):
                rows = cgfem.sweep(cgfem.load("kirsch"), {"cx": [0, 1]}, scheduler=address)
        finally:
            process.kill()
    assert all("results" in row for row in rows)


@contextmanager
def limited(scheduler, spare):
    """The workers pause once they take `spare` more bytes than now, as with --memory-limit."""

    def limit(dask_worker):
        from tornado.ioloop import PeriodicCallback

        manager = dask_worker.memory_manager
        manager.memory_limit = (psutil.Process().memory_info().rss + spare) / 0.8
        dask_worker.watch = PeriodicCallback(lambda: manager.memory_monitor(dask_worker), 20)
        dask_worker.watch.start()

    def lift(dask_worker):
        dask_worker.watch.stop()
        dask_worker.memory_manager.memory_limit = 0
        dask_worker.status = distributed.Status.running

    with distributed.Client(scheduler, set_as_default=False) as client:
        client.run(limit)
        try:
            yield client
        finally:
            client.run(lift)


def test_a_worker_that_pauses_frees_its_designs_and_goes_on(scheduler):
    model = cgfem.load("kirsch")
    cgfem.sweep(model, {"cx": [0, 0.5, 1, 1.5]}, scheduler=scheduler)  # loads the kernels

    def heavy(**parameters):
        built = model.with_parameters(**parameters)
        vars(built.problem)["ballast"] = b"x" * 150_000_000  # is kept as long as the design is
        return built

    with limited(scheduler, 100e6):
        rows = cgfem.sweep(
            replace(model, builder=heavy), {"cx": [k / 8 for k in range(8)]}, scheduler=scheduler
        )
    assert all("results" in row for row in rows)


def test_workers_that_stay_paused_end_the_run_with_advice(scheduler, monkeypatch):
    monkeypatch.setattr(cluster, "_PAUSE", 1)
    with limited(scheduler, -50e6), pytest.raises(cgfem.InputError, match="--memory-limit"):
        cgfem.sweep(cgfem.load("kirsch"), {"cx": [0, 1]}, scheduler=scheduler)


def on_workers(misbehave):
    """Kirsch's plate, with a builder that misbehaves on a worker at cx = 1."""
    model, here = cgfem.load("kirsch"), os.getpid()

    def builder(**parameters):
        if parameters["cx"] == 1 and os.getpid() != here:
            misbehave()
        return model.with_parameters(**parameters)

    return replace(model, builder=builder)


def test_a_bug_on_a_worker_is_raised_as_it_is(scheduler):
    with pytest.raises(ZeroDivisionError):
        cgfem.sweep(on_workers(lambda: 1 / 0), {"cx": [0, 1]}, scheduler=scheduler)


def test_a_design_that_kills_its_workers_is_named_and_not_saved(tmp_path):
    model, path = on_workers(lambda: os._exit(1)), tmp_path / "saved.jsonl"
    with dask.config.set({"distributed.scheduler.allowed-failures": 0}), local_scheduler(1) as at:
        (row,) = cgfem.sweep(model, {"cx": [1]}, scheduler=at, checkpoint=path)
    assert row["fault"] == "worker" and "died" in row["error"]
    assert "results" in cgfem.sweep(model, {"cx": [1]}, checkpoint=path, resume=True)[0]


def test_a_worker_ends_with_the_process_that_started_it():
    parent = subprocess.Popen([sys.executable, "-c", "input()"], stdin=subprocess.PIPE)
    watch = f"import {local_workers.__name__} as w; print(flush=True); w._end_with_parent(%d)"
    with subprocess.Popen(
        [sys.executable, "-c", watch % parent.pid], stdout=subprocess.PIPE
    ) as worker:
        worker.stdout.readline()
        assert worker.poll() is None
        parent.kill()
        assert worker.wait(60) == 0
    parent.communicate()
