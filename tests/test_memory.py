"""A lack of memory is a MemoryError in Python, and one message from the command."""

import errno
import os
import subprocess
import sys

import pytest

import cgfem
from cgfem import memory


def write(root, files):
    for name, text in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text)


def test_the_tightest_control_group_counts_and_its_file_cache_is_free(tmp_path):
    write(tmp_path, {"proc/self/cgroup": "0::/job/step\n"})
    for group, limit, used in ("job", "1000", "700"), ("job/step", "max", "600"):
        stat = "anon 500\ninactive_file 150\nactive_file 50\n"
        files = {"memory.max": limit, "memory.current": used, "memory.stat": stat}
        write(tmp_path / "sys/fs/cgroup" / group, files)
    assert memory.container_available(tmp_path) == 500


def test_a_container_sees_its_version_1_group_as_the_root(tmp_path):
    write(tmp_path, {"proc/self/cgroup": "5:cpu:/\n4:memory:/docker/abc\n"})
    files = {"limit_in_bytes": "900", "usage_in_bytes": "400", "stat": "total_inactive_file 30"}
    write(tmp_path / "sys/fs/cgroup/memory", {f"memory.{k}": text for k, text in files.items()})
    assert memory.container_available(tmp_path) == 530


def test_without_control_groups_the_machine_sets_the_limit(tmp_path):
    assert memory.container_available(tmp_path) == float("inf")
    assert 1e7 < memory.available() < 1e15


@pytest.mark.parametrize("solver", ["ndd", "iterative", "cholmod"])
def test_a_mesh_that_will_not_fit_is_refused_before_it_is_factored(monkeypatch, solver):
    if solver == "cholmod":
        pytest.importorskip("sksparse")
    monkeypatch.setattr(memory, "available", lambda: 30e6)
    with pytest.raises(MemoryError, match=r"level 7 needs about .* 30 MB is"):
        cgfem.solve(cgfem.load("cylinder"), order=2, level=7, solver=solver)
    monkeypatch.setattr("cgfem.adapt.first_mesh._BYTES_AN_UNKNOWN", {2: 0})
    with pytest.raises(MemoryError, match=r"(factoring|iterating on) [\d,]+ unknowns.* 30 MB is"):
        cgfem.solve(cgfem.load("cylinder"), order=2, level=7, solver=solver)


@pytest.mark.parametrize(
    ("error", "expected"),
    [
        (OSError(errno.ENOMEM, "?"), True),
        (ImportError("libx.so: failed to map segment from shared object"), True),
        (RuntimeError("can't start new thread"), True),
        (ImportError("No module named 'x'"), False),
        (cgfem.InputError("There is no edge 'out of memory'."), False),
    ],
)
def test_a_shortage_is_known_under_other_names(error, expected):
    wrapped = SystemError("returned a result with an exception set")
    wrapped.__cause__ = error
    assert memory.is_shortage(error) == memory.is_shortage(wrapped) == expected


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the limit")
@pytest.mark.parametrize("megabytes", [250, 400, 480, 800])
def test_the_command_names_a_limit_on_address_space(megabytes):
    words = "run cylinder --order 2 --level 10 --max-dofs 9000000 --json"
    line = f'ulimit -v {1000 * megabytes}; exec "$0" -m cgfem {words}'
    done = subprocess.run(
        ["sh", "-c", line, sys.executable], capture_output=True, text=True, timeout=120,
        env=os.environ | {"OPENBLAS_NUM_THREADS": "2"},
    )  # fmt: skip
    assert done.returncode == 4 and "Traceback" not in done.stderr
    assert done.stderr.splitlines()[-1].startswith("Error: Out of memory")
