"""How much memory is left, so that a shortage is a MemoryError and not the end of the process.

A shortage has two forms. A limit on address space (`ulimit -v`) makes an allocation fail, which
NumPy survives, but BLAS, LLVM and a starting thread abort or hang. A limit on resident memory (the
machine's, or a container's) lets every allocation succeed, and kills the process later.

NumPy is not imported here, because there may be no room for it.
"""

import errno
import mmap
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path

MB = 1e6
# Address space that a thread takes: its stack, its heap, and a work buffer in each of two BLAS.
THREAD_BYTES = 150 * MB
_BLAS_THREAD_BYTES = 45 * MB
_SLACK = 20 * MB  # for the small allocations of native libraries
_ADAPTING_BYTES = 31_000_000  # glibc adapts to blocks of up to 32 MiB
_WORTH_MAPPING = 2 * MB  # a smaller array is no more likely to fail than any temporary
_WORTH_CHECKING = 30 * MB  # asking the system takes about a millisecond

# For versions 2 and 1 of Linux's control groups: the controller's name, its files of the limit and
# the usage, and the statistics of the file cache, which counts as used but is given back on demand.
_CGROUPS = {
    "": ("memory.max", "memory.current", ("active_file", "inactive_file")),
    "memory": (
        "memory.limit_in_bytes",
        "memory.usage_in_bytes",
        ("total_active_file", "total_inactive_file"),
    ),
}
# How the loader, the threading module and C++ libraries report a failed allocation.
_SYMPTOMS = (
    "failed to map segment",
    "cannot map zero-fill pages",
    "cannot allocate memory",
    "can't start new thread",
    "bad_alloc",
    "out of memory",
    "paging file is too small",
)


def can_allocate(nbytes: float) -> bool:
    """Whether the process may map so much more address space. No page of it is touched."""
    try:
        mmap.mmap(-1, int(nbytes + _SLACK), access=mmap.ACCESS_COPY).close()
    except (OSError, OverflowError, MemoryError):
        return False
    return True


@cache
def reuse_freed_memory() -> None:
    """Have the allocator keep some freed memory, since fresh pages cost a small analysis a sixth.

    glibc returns large blocks to the system, but adapts: once one is freed, it keeps up to twice
    that size for reuse (M_MMAP_THRESHOLD in mallopt(3)). No page of this block is touched.
    """
    with suppress(MemoryError):
        bytes(_ADAPTING_BYTES)


def available() -> float:
    """The bytes that the process can still fill, on this machine and in its container."""
    import psutil

    try:
        machine = psutil.virtual_memory()
        if sys.platform == "darwin":  # it compresses and swaps other programs' pages on demand
            return machine.total - psutil.Process().memory_info().rss
        return min(machine.available + psutil.swap_memory().free, container_available())
    except (OSError, psutil.Error):  # a sandbox may hide the figures
        return container_available()


def container_available(root: Path = Path("/")) -> float:
    """The least of limit - usage over the process's control groups; infinite without a limit."""
    left = [float("inf")]
    with suppress(OSError, ValueError):
        for line in (root / "proc/self/cgroup").read_text().splitlines():
            _, controller, path = line.split(":", 2)
            if controller in _CGROUPS:
                group, mount = Path(path.lstrip("/")), root / "sys/fs/cgroup" / controller
                for each in (group, *group.parents):
                    with suppress(OSError, ValueError):  # not visible from here, or "max"
                        left.append(_left_in(mount / each, *_CGROUPS[controller]))
    return min(left)


def _left_in(group: Path, limit: str, usage: str, file_cache: tuple[str, ...]) -> int:
    left = int((group / limit).read_text()) - int((group / usage).read_text())
    statistics = dict(line.split() for line in (group / "memory.stat").read_text().splitlines())
    return max(0, left + sum(int(statistics.get(name, 0)) for name in file_cache))


def fits(nbytes: float) -> bool:
    """Whether so many more bytes can be allocated and filled."""
    try:
        require(nbytes, "it")
    except MemoryError:
        return False
    return True


def require(nbytes: float, purpose: str) -> None:
    """Raise MemoryError unless so many more bytes can be allocated and filled."""
    if nbytes > _WORTH_CHECKING and nbytes > (left := available()):
        raise MemoryError(
            f"{purpose} needs about {_size(nbytes)} more memory, and {_size(left)} is free"
        )
    if nbytes > _WORTH_MAPPING:
        require_address_space(nbytes, purpose)


def require_address_space(nbytes: float, purpose: str) -> None:
    """Raise MemoryError unless so many more bytes can be mapped, though few may be filled."""
    if not can_allocate(nbytes):
        raise MemoryError(
            f"{purpose} needs about {_size(nbytes + _SLACK)} more memory, "
            "which is beyond the limit of this process"
        )


@contextmanager
def loading_blas(module: str, nbytes: float) -> Iterator[None]:
    """Guard the import of a module of about `nbytes` that loads OpenBLAS, as NumPy does.

    OpenBLAS starts a thread with a buffer for each core, and hangs or exits if it cannot. Where
    they would take more than a quarter of the address space left, it is loaded with one thread.
    """
    if module not in sys.modules:
        require_address_space(nbytes, f"loading {module}")
    name, threads = "OPENBLAS_NUM_THREADS", min(os.cpu_count() or 1, 64)
    if module in sys.modules or can_allocate(nbytes + 4 * threads * _BLAS_THREAD_BYTES):
        yield
        return
    before, os.environ[name] = os.environ.get(name), "1"
    try:
        yield
    finally:
        del os.environ[name]
        if before is not None:
            os.environ[name] = before


def is_shortage(error: BaseException | None) -> bool:
    """Whether an exception, or the one behind it, comes from a lack of memory."""
    if error is None or isinstance(error, MemoryError):
        return error is not None
    if isinstance(error, OSError) and error.errno == errno.ENOMEM:
        return True
    # A ValueError, as every InputError is, may quote the user's own words.
    if not isinstance(error, ValueError) and any(each in str(error).lower() for each in _SYMPTOMS):
        return True
    return is_shortage(error.__cause__ or error.__context__)


def _size(nbytes: float) -> str:
    return f"{nbytes / 1e9:.1f} GB" if nbytes >= 1e9 else f"{nbytes / MB:.0f} MB"
