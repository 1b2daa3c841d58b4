"""Compiled kernels on disk. A fault of the cache costs a compilation, and never the run.

Numba's own format has an index of numbered files. Two processes that compile at once can take the
same number for different signatures, and a damaged file raises on every later run. Here each
signature has one file, named after all that its code depends on, and checked by a checksum.
"""

import hashlib
import os
import pickle
import sys
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core.caching import FunctionCache
from numba.core.serialize import dumps

_PACKAGE = Path(__file__).parents[1]
_TOOLCHAIN = (
    sys.implementation.cache_tag, numba.__version__, llvmlite.__version__, np.__version__,
    os.environ.get("NUMBA_BOUNDSCHECK"),
)  # fmt: skip


def source_key(package: Path = _PACKAGE) -> str:
    """A digest of every source file of the package.

    Numba freezes into a kernel the constants, tuples and functions that it imports, from any file.
    """
    sources = []
    for folder, inner, names in os.walk(package):
        inner[:] = sorted(set(inner) - {"__pycache__"})
        for name in sorted(name for name in names if name.endswith(".py")):
            path = os.path.join(folder, name)  # noqa: PTH118  # Path would double the time
            with suppress(FileNotFoundError), open(path, "rb", 0) as file:  # noqa: PTH123
                sources += [os.fsencode(path.removeprefix(str(package))), file.read()]
    return _digest(b"\0".join(sources))


@cache
def _imported_key() -> str:
    """The key of the source that this process runs."""
    return source_key()


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]


def _checksum(content: bytes) -> bytes:
    return zlib.crc32(content).to_bytes(4)


class KernelFiles:
    """One kernel's files, named SOURCE_KEY.MODULE.KERNEL.VARIANT.nbc.

    `variant` is Numba's description of the signature, the processor and the function's bytecode.
    """

    def __init__(self, folder: Path, key: str, kernel: str) -> None:
        self._folder, self._key, self._kernel = folder, key, kernel

    def load(self, variant: Any) -> Any:
        """What was saved, or None if it is missing or damaged."""
        try:
            content = self._path(variant).read_bytes()
        except OSError:
            return None
        checksum, payload = content[:4], content[4:]
        return pickle.loads(payload) if payload and checksum == _checksum(payload) else None

    def save(self, variant: Any, compiled: Any) -> None:
        self._remove_stale()
        path, payload = self._path(variant), dumps(compiled)
        draft = path.with_name(f"{path.name}.{os.urandom(4).hex()}")
        try:
            draft.write_bytes(_checksum(payload) + payload)
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)

    def _path(self, variant: Any) -> Path:
        digest = _digest(repr((variant, _TOOLCHAIN)).encode())
        return self._folder / f"{self._key}.{self._kernel}.{digest}.nbc"

    def _remove_stale(self) -> None:
        """Delete the code of other versions. Numba gives each source folder its own cache."""
        for path in self._folder.glob("*.nb[ci]*"):
            if not path.name.startswith(self._key):
                with suppress(OSError):
                    path.unlink()


class KernelCache(FunctionCache):
    """Numba's cache of a function, in the folder that Numba chooses, with `KernelFiles` in it."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        name = f"{function.__module__.rpartition('.')[2]}.{function.__name__}"
        self._cache_file = KernelFiles(Path(self.cache_path), _imported_key(), name)

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Numba would first import and register all that it can compile, which takes 0.25 s."""
        return self._load_overload(signature, context)

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(OSError):  # a full disk: the next process compiles again
            # After an edit or an upgrade, this process may run a mixture of old and new modules.
            if source_key() == _imported_key():
                super().save_overload(signature, compiled)
