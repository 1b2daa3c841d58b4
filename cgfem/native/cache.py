"""Compiled kernels on disk. A fault of the cache costs a compilation, and never the run.

Numba's own format has an index of numbered files. Two processes that compile at once can take the
same number for different signatures, and a damaged file raises on every later run. Here each
signature has one file, named after all that its code depends on, and checked by a checksum.
"""

import hashlib
import inspect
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

_TOOLCHAIN = (
    sys.implementation.cache_tag, numba.__version__, llvmlite.__version__, np.__version__,
    os.environ.get("NUMBA_BOUNDSCHECK"),
)  # fmt: skip


def _is_compiled_in(value: Any) -> bool:
    is_tuple = isinstance(value, type) and issubclass(value, tuple)
    return is_tuple or type(value).__module__.startswith("numba.")


@cache
def source_key(module_name: str) -> str:
    """A digest of a module, and of those whose inner functions and tuples it uses."""
    module = sys.modules[module_name]
    used = {
        getattr(value, "__module__", None) or ""
        for value in vars(module).values()
        if _is_compiled_in(value)
    }
    ours = sorted(name for name in used - {module_name} if name.startswith("cgfem."))
    source = Path(module.__file__ or "").read_bytes()
    return _digest(source + repr([source_key(name) for name in ours]).encode())


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]


def _checksum(content: bytes) -> bytes:
    return zlib.crc32(content).to_bytes(4)


class KernelFiles:
    """One kernel's files, named MODULE.SOURCE_KEY.KERNEL.VARIANT.nbc.

    `variant` is Numba's description of the signature, the processor and the function's bytecode.
    """

    def __init__(self, folder: Path, source: Path, key: str, kernel: str) -> None:
        self._folder, self._source, self._key, self._kernel = folder, source, key, kernel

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
        name = self._source.stem, self._key, self._kernel
        digest = _digest(repr((variant, _TOOLCHAIN)).encode())
        return self._folder / ".".join([*name, digest, "nbc"])

    def _remove_stale(self) -> None:
        """Delete the code of this module's other versions, and of modules that are gone."""
        for path in self._folder.glob("*.*.nb[ci]*"):
            module, key, *_ = path.name.split(".")
            outdated = module == self._source.stem and key != self._key
            if outdated or not self._source.with_name(f"{module}.py").exists():
                with suppress(OSError):
                    path.unlink()


class KernelCache(FunctionCache):
    """Numba's cache of a function, in the folder that Numba chooses, with `KernelFiles` in it."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        source, key = Path(inspect.getfile(function)), source_key(function.__module__)
        self._cache_file = KernelFiles(Path(self.cache_path), source, key, function.__name__)

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(OSError):  # a full disk: the next process compiles again
            super().save_overload(signature, compiled)
