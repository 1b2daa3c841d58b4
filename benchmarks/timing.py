"""How the benchmarks measure."""

import resource
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context


def best_time(run, repeats=3, budget=10.0, clock=time.perf_counter):
    """The least time of a few calls, or of fewer if they are long, and the last call's value."""
    times = []
    while len(times) < repeats and sum(times) < budget:
        started = clock()
        value = run()
        times.append(clock() - started)
    return min(times), value


def peak_gigabytes():
    """The most memory that this process has held, on Linux."""
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def in_own_process(function, *arguments):
    """So that its peak memory is its own."""
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()
