"""Loading Numba and BLAS, with a clear error where either would crash or hang later."""

import re
import sys

import numpy as np

from cgfem.errors import InstallationError
from cgfem.memory import MB, loading_blas, require_address_space

# The kernels and their cache use Numba's internals, which change between releases. This is the
# tested range, the second excluded, and pyproject.toml has the same.
NUMBA_RANGE = (0, 60), (0, 69)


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
    """Refuse a version of Numba outside the tested range."""
    oldest, too_new = NUMBA_RANGE
    if not oldest <= tuple(map(int, re.findall(r"\d+", version)[:2])) < too_new:
        wanted = "numba>={}.{},<{}.{}".format(*oldest, *too_new)
        raise InstallationError(
            f"Numba {version} is installed, and cgfem's kernels are not tested with it. "
            f'Run: pip install "{wanted}"'
        )
