"""The helper of a first run. Run this file to update the types in its list."""

import json
import os
import signal
import sys
from concurrent.futures import ThreadPoolExecutor
from importlib import import_module

import numpy as np
import pytest

import cgfem
from cgfem.native import compiler, helper
from cgfem.native.helper import LIST, Helper, described, named, type_of

SOURCE = """import os, time
from cgfem.native.compiler import kernel
if os.getpid() != {parent}:
    {in_helper}
@kernel
def early(x):
    return x + 1
@kernel
def late(values):
    return 2 * values[0]
"""


def test_the_list_has_the_types_of_a_default_run():
    cgfem.solve(cgfem.load("bracket"))
    for kernel, arguments in json.loads(LIST.read_text()).items():
        assert tuple(map(type_of, arguments)) in named(kernel).signatures, __doc__


@pytest.fixture
def first_run(tmp_path, monkeypatch):
    """Gives two kernels that are not yet compiled, of which the second is listed."""
    (tmp_path / "list.json").write_text('{"two_kernels.late": ["float64 1 C"]}')
    monkeypatch.setattr(helper, "LIST", tmp_path / "list.json")
    monkeypatch.setattr(helper, "available", lambda: 4e9)
    monkeypatch.setattr(helper, "_PATIENCE", 1e6)
    monkeypatch.setattr(compiler, "_helper", Helper())
    monkeypatch.setenv("CGFEM_THREADS", "2")
    monkeypatch.syspath_prepend(tmp_path)

    def load(in_helper="pass"):
        source = SOURCE.format(parent=os.getpid(), in_helper=in_helper)
        (tmp_path / "two_kernels.py").write_text(source)
        return import_module("two_kernels")

    yield load
    compiler._helper.stop()
    del sys.modules["two_kernels"]


@pytest.mark.parametrize(
    ("in_helper", "patience", "is_helped"),
    [("pass", 1e6, True), ("raise MemoryError", 1e6, False), ("time.sleep(99)", 2, False)],
)
def test_the_run_takes_the_helpers_code_or_does_without(
    first_run, monkeypatch, in_helper, patience, is_helped
):
    monkeypatch.setattr(helper, "_PATIENCE", patience)
    kernels = first_run(in_helper)
    assert kernels.early(1) == 2
    process = compiler._helper.process
    assert kernels.late(np.ones(1)) == 2
    assert bool(kernels.late.stats.cache_hits) == is_helped and process.returncode is not None


def test_ctrl_c_ends_the_wait_and_the_helper_ends_with_its_parent(first_run, monkeypatch):
    kernels = first_run("time.sleep(120)")
    kernels.early(1)
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(helper.time, "sleep", lambda _: signal.raise_signal(signal.SIGINT))
        before = signal.signal(signal.SIGINT, signal.default_int_handler)
        kernels.late(np.ones(1))
    signal.signal(signal.SIGINT, before)
    process = compiler._helper.process
    process.stdin.close()  # as the system does when a process is killed
    assert process.wait(60) == 0


@pytest.mark.parametrize("obstacle", ["one core", "little memory", "a worker thread"])
def test_there_is_no_helper_where_it_would_be_in_the_way(first_run, monkeypatch, obstacle):
    early = first_run().early
    if obstacle == "one core":
        monkeypatch.setenv("CGFEM_THREADS", "1")
    elif obstacle == "little memory":
        monkeypatch.setattr(helper, "available", lambda: 5e8)
    with ThreadPoolExecutor() as pool:
        found = pool.submit(early, 1).result() if obstacle == "a worker thread" else early(1)
    assert found == 2 and compiler._helper.process is None


if __name__ == "__main__":
    cgfem.solve(cgfem.load("bracket"))
    kernels = json.loads(LIST.read_text())
    types = {kernel: list(map(described, named(kernel).signatures[0])) for kernel in kernels}
    LIST.write_text(json.dumps(types, indent=1) + "\n")
