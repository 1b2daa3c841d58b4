"""A full disk, a read-only folder or a closed pipe gives one message, and loses nothing more."""

import errno
import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from cgfem import memory

RUN = [sys.executable, "-m", "cgfem", "run", "cylinder"]


def test_a_full_disk_keeps_the_answer_and_the_old_file(command, monkeypatch):
    def fail(descriptor):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    Path("results.json").write_text("old")
    monkeypatch.setattr(os, "fsync", fail)
    done = command("run", "cylinder", "--out", ".")
    assert done.exit_code == 2 and "No space left" in done.stderr and "peak" in done.stdout
    assert {path.name: path.read_text() for path in Path().iterdir()} == {"results.json": "old"}


def test_a_read_only_folder_is_refused_before_solving(command, monkeypatch):
    monkeypatch.setattr(os, "access", lambda path, mode: not mode & os.W_OK)
    done = command("run", "cylinder")
    assert done.exit_code == 2 and "read-only" in done.stderr and "Mesh" not in done.stderr


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_pipe_or_device_is_not_replaced_by_a_file(command):
    os.mkfifo("part.png")
    done = command("check", "cylinder", "--plot", "part.png")
    assert done.exit_code == 2 and "not a file" in done.stderr and Path("part.png").is_fifo()


@pytest.mark.parametrize(("flags", "status"), [([], 4), (["--level", 1], 3)])
def test_no_memory_for_the_report_keeps_the_results(command, monkeypatch, flags, status):
    def fail(exhibit):
        raise ImportError("_backend_agg.so: failed to map segment from shared object")

    monkeypatch.setattr("cgfem.report.pages.page.page", fail)
    done = command("run", "cylinder", *flags)
    assert done.exit_code == status and "results.json is written" in done.stderr
    assert json.loads(Path("cylinder/results.json").read_text())["converged"] == (status == 4)


def test_a_container_too_small_for_the_next_mesh_keeps_the_last(command, monkeypatch):
    monkeypatch.setattr(memory, "available", lambda: 30e6)
    done = command("run", "cylinder", "--order", 1, "--tolerance", 1e-3, "--json")
    assert done.exit_code == 3 and "ran out of memory" in json.loads(done.stdout)["warnings"][0]


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_a_full_standard_output_still_writes_the_files(tmp_path):
    with Path("/dev/full").open("w") as full:
        done = subprocess.run([*RUN, "--out", tmp_path], stdout=full, stderr=subprocess.PIPE)
    assert done.returncode == 2 and b"No space left" in done.stderr
    assert b"Traceback" not in done.stderr and (tmp_path / "report.html").exists()
