import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from cgfem.native import threads
from cgfem.native.threads import blas_threads, parallel_for

SECONDS = np.arange(9.0)


@pytest.fixture(autouse=True)
def four_threads(monkeypatch):
    monkeypatch.setenv("CGFEM_THREADS", "4")


def test_overlapping_limits_restore_the_blas_threads(monkeypatch, request):
    def counts():
        return {each["num_threads"] for each in threadpool_info() if each["user_api"] == "blas"}

    monkeypatch.setattr(threads, "_blas_limits", {})  # other tests may have loaded another BLAS
    first, second = blas_threads(1), blas_threads(1)
    limits = threadpool_limits(2, "blas")
    request.addfinalizer(limits.restore_original_limits)
    with ThreadPoolExecutor(1) as other:
        before = counts()
        first.__enter__()
        other.submit(second.__enter__).result()
        first.__exit__(None, None, None)
        assert other.submit(counts).result() == {1}
        other.submit(second.__exit__, None, None, None).result()
        assert counts() == before


def test_each_item_is_done_once_and_in_order():
    assert parallel_for(lambda *span: span, SECONDS) == [(0, 2), (2, 4), (4, 6), (6, 8)]


def test_the_caller_does_the_work_if_no_thread_can_start(monkeypatch):
    def refuse(*_):
        raise RuntimeError("can't start new thread")

    monkeypatch.setattr(ThreadPoolExecutor, "submit", refuse)
    assert parallel_for(lambda first, last: last - first, SECONDS) == [2, 2, 2, 2]


def test_no_thread_starts_without_address_space(monkeypatch):
    monkeypatch.setattr(threads, "can_allocate", lambda nbytes: False)
    assert parallel_for(lambda *span: span, SECONDS) == [(0, 8)]


def test_an_interrupted_caller_waits_for_the_threads_that_have_begun():
    begun, finished = threading.Event(), []

    def task(first, last):
        if first == 0:
            assert begun.wait(60)
            raise KeyboardInterrupt
        begun.set()
        finished.append(threads.cancelled.get().wait(60))

    with pytest.raises(KeyboardInterrupt):
        parallel_for(task, np.arange(3.0))
    assert finished == [True]
