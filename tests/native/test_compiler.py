"""The cache of compiled kernels, Ctrl-C while compiling, and the range of Numba's versions."""

import errno
import importlib.util
import signal
import subprocess
import sys
import tomllib
from contextlib import suppress
from pathlib import Path

import numba
import numpy as np
import pytest
from numba.core import event

from cgfem.errors import InstallationError
from cgfem.native import kernel_cache
from cgfem.native.cancel import OnStart
from cgfem.native.libraries import check_numba

SOURCE = """from cgfem.native.compiler import kernel
@kernel
def double(x):
    return 2 * x
"""


@pytest.fixture
def fresh(tmp_path, monkeypatch):
    """Gives a kernel as a new process would find it."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    key = kernel_cache._imported_key()  # whatever is edited while the tests run
    monkeypatch.setattr(kernel_cache, "source_key", lambda: key)
    (tmp_path / "sample.py").write_text(SOURCE)

    def load():
        spec = importlib.util.spec_from_file_location("sample", tmp_path / "sample.py")
        module = importlib.util.module_from_spec(spec)
        monkeypatch.setitem(sys.modules, "sample", module)
        spec.loader.exec_module(module)
        return module.double

    return load


def is_cached(kernel, value=4):
    assert kernel(value) == 2 * value
    return not kernel.stats.cache_misses


def files(folder):
    return sorted(folder.rglob("*.nb*"))


def test_a_kernel_is_compiled_once(fresh):
    assert [is_cached(fresh()), is_cached(fresh())] == [False, True]


@pytest.mark.parametrize(
    "damage",
    [lambda code: b"", lambda code: code[:-50], lambda code: code[:900] + bytes(64) + code[964:]],
)
def test_a_damaged_file_is_replaced(fresh, tmp_path, damage):
    fresh()(4)
    (path,) = files(tmp_path)
    path.write_bytes(damage(path.read_bytes()))
    assert [is_cached(fresh()), is_cached(fresh())] == [False, True]


def test_two_first_runs_do_not_take_each_others_files(fresh, monkeypatch):
    one, other, replace = fresh(), fresh(), Path.replace

    def meanwhile(draft, path):
        monkeypatch.setattr(Path, "replace", replace)
        other(4), other(0.25)
        return replace(draft, path)

    monkeypatch.setattr(Path, "replace", meanwhile)
    one(4)
    assert is_cached(fresh(), 4) and is_cached(fresh(), 0.25)


def test_a_full_disk_only_costs_the_cache(fresh, tmp_path, monkeypatch):
    def fill(path, content):
        path.touch()
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", fill)
    assert fresh()(4) == 8 and files(tmp_path) == []


def test_stale_code_is_not_used_and_is_deleted(fresh, tmp_path, monkeypatch):
    fresh()(4)
    for name in "sample.double_0a1b2c3d-2.py311.nbi", "gone.kernel_0a1b2c3d-2.py311.1.nbc":
        (tmp_path / "__pycache__" / name).touch()
    monkeypatch.setattr(kernel_cache, "source_key", lambda: "edited")
    monkeypatch.setattr(kernel_cache, "_imported_key", lambda: "edited")
    assert not is_cached(fresh())
    assert [path.name.split(".")[0] for path in files(tmp_path)] == ["edited"]


def test_the_key_covers_a_constant_in_any_module(tmp_path):
    (tmp_path / "fem").mkdir()
    keys = []
    for batch in 128, 64, 128:
        (tmp_path / "fem/basis.py").write_text(f"BATCH = {batch}")
        keys.append(kernel_cache.source_key(tmp_path))
    assert keys[0] == keys[2] != keys[1]


def test_nothing_is_saved_once_the_source_has_changed_under_the_process(
    fresh, tmp_path, monkeypatch
):
    kernel = fresh()
    monkeypatch.setattr(kernel_cache, "source_key", lambda: "edited")
    assert kernel(4) == 8 and files(tmp_path) == []


def test_ctrl_c_stops_the_compiler_even_where_it_would_be_swallowed(fresh, tmp_path):
    def press_in_a_callback():
        with suppress(KeyboardInterrupt):
            signal.raise_signal(signal.SIGINT)

    kernel, before = fresh(), signal.signal(signal.SIGINT, signal.default_int_handler)
    with (
        pytest.raises(KeyboardInterrupt),
        event.install_listener("numba:compile", OnStart(press_in_a_callback)),
    ):
        kernel(np.int64(4))
    assert signal.signal(signal.SIGINT, before) is signal.default_int_handler
    assert files(tmp_path) == [] and kernel(4) == 8


def test_a_kernel_that_calls_a_kernel_is_told_why_it_cannot(fresh, tmp_path):
    (tmp_path / "sample.py").write_text(
        SOURCE.replace("double", "twice") + "@kernel\ndef double(x):\n    return twice(x)\n"
    )
    with pytest.raises(TypeError, match="Only Python can call the kernel twice"):
        fresh()(4)


@pytest.mark.parametrize("version", ["0.59.1", "0.9"])
def test_an_old_numba_is_refused_with_the_range_of_the_package(version):
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text())["project"]
    (wanted,) = (each for each in project["dependencies"] if each.startswith("numba"))
    with pytest.raises(InstallationError, match=f'Numba {version} .*pip install "{wanted}"'):
        check_numba(version)


def test_a_newer_numba_compiles_in_its_own_way(tmp_path):
    (tmp_path / "sample.py").write_text(SOURCE)
    code = "import numba, sys; numba.__version__ = '0.99.0'; from sample import double"
    code += "; print(double(4), 'cgfem.native.machine_code' in sys.modules)"
    ran = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True)
    assert ran.stdout.split() == ["8", "False"], ran.stderr
