"""Loading Numba and BLAS, with a clear error where either would crash or hang later."""

import re
import sys

import numpy as np

from cgfem.errors import InstallationError
from cgfem.memory import MB, loading_blas, require_address_space

_OLDEST_NUMBA = 0, 60  # pyproject.toml has the same
# `machine_code` and `kernel_cache` replace parts of Numba that change between its releases.
_NEWEST_KNOWN_NUMBA = 0, 68


def load_libraries() -> None:
    """Import Numba and SciPy's BLAS, and make both BLAS libraries take their work buffers."""
    if "numba" not in sys.modules:
        require_address_space(200 * MB, "loading numba")
    import numba

    check_numba(numba.__version__)
    from cgfem.native.plain import blas, routine_address

    with loading_blas("scipy.linalg", 100 * MB):
        routine_address("dpotrf")

    # OpenBLAS maps a buffer at its first call and keeps it. If that fails, it hangs or exits.
    require_address_space(70 * MB, "starting BLAS")
    blas("dpotrf", (ord("L"), 2, np.eye(2), 2, 0))
    np.linalg.cholesky(np.eye(2))


def check_numba(version: str) -> None:
    """Refuse a version of Numba that is too old."""
    if _release(version) < _OLDEST_NUMBA:
        wanted = "numba>={}.{}".format(*_OLDEST_NUMBA)
        raise InstallationError(
            f'Numba {version} is installed, and is too old for cgfem. Run: pip install "{wanted}"'
        )


def has_known_internals(version: str) -> bool:
    """Whether cgfem's own code generation and cache are tested with this version of Numba."""
    return _release(version) <= _NEWEST_KNOWN_NUMBA


def _release(version: str) -> tuple[int, ...]:
    return tuple(map(int, re.findall(r"\d+", version)[:2]))
