"""SuiteSparse's CHOLMOD, through the optional scikit-sparse."""

from collections.abc import Iterator
from contextlib import contextmanager
from math import log2
from typing import Any

from scipy.sparse import csc_matrix

from cgfem.arrays import Floats
from cgfem.errors import InputError, how_to_install
from cgfem.memory import MB, loading_blas, require, require_address_space
from cgfem.native.threads import blas_threads, thread_count
from cgfem.solvers.blocks import Blocks, Inverse
from cgfem.solvers.ndd import Plan
from cgfem.solvers.sparse import assemble_sparse

# A 2D factor of n unknowns has O(n log n) entries. These are bytes over n log2 n, for the factor
# alone and with the assembled matrix.
_FACTOR_BYTES, _PEAK_BYTES = 60, 90
_ENTRY_BYTES = 12  # of a solid's assembled matrix and its copies, for each entry of a block
_BLAS_BYTES = 140 * MB


def _library() -> Any:
    try:
        with loading_blas("sksparse.cholmod", 120 * MB):
            from sksparse import cholmod
    except ImportError as missing:
        raise InputError(
            'solver = "cholmod" needs scikit-sparse, which is missing. Install SuiteSparse\'s '
            "headers (on Debian or Ubuntu: apt-get install libsuitesparse-dev) first. "
            f"{how_to_install('cholmod')} Or leave `solver` out."
        ) from missing
    return cholmod


@contextmanager
def _memory_errors(cholmod: Any) -> Iterator[None]:
    try:
        yield
    except (cholmod.CholmodOutOfMemoryError, cholmod.CholmodTooLargeError) as error:
        raise MemoryError("CHOLMOD's factor does not fit") from error


def _memory(blocks: Blocks) -> tuple[float, float]:
    """The bytes of the factor, and with the assembled matrix. A solid's is about like our own."""
    if blocks.planar:
        size = blocks.dofs * log2(blocks.dofs)
        return _FACTOR_BYTES * size, _PEAK_BYTES * size
    factor = Plan.of(blocks).nbytes
    return factor, factor + _ENTRY_BYTES * blocks.entries


def factorise_with_cholmod(blocks: Blocks) -> Inverse:
    """K = L Lᵀ, by CHOLMOD's supernodal method on the assembled matrix."""
    cholmod, dofs = _library(), blocks.dofs
    purpose = f"factoring {dofs:,} unknowns with CHOLMOD"
    factor_bytes, peak_bytes = _memory(blocks)
    require(peak_bytes, purpose)
    matrix = csc_matrix(assemble_sparse(blocks, lower=True).tocsc())
    diagonal = matrix.diagonal()
    with blas_threads(thread_count()), _memory_errors(cholmod):
        # In the plane METIS, which it would try too, takes longer to order than it saves.
        ordering = "amd" if blocks.planar else "nesdis"
        factor = cholmod.analyze(matrix, mode="supernodal", ordering_method=ordering)
        # It calls the system's own BLAS, which hangs if there is no room for its work buffer.
        require_address_space(factor_bytes + _BLAS_BYTES * thread_count(), purpose)
        # Where round-off takes a sliver's pivot below zero, shift the diagonal just clear of it.
        for shift in (1e-15, 1e-14, 1e-13, 1e-12):
            try:
                factor.cholesky_inplace(matrix)
                break
            except cholmod.CholmodNotPositiveDefiniteError:
                matrix.setdiag(diagonal * (1 + shift))
        else:
            factor.cholesky_inplace(matrix)

    def inverse(loads: Floats) -> Floats:
        with _memory_errors(cholmod):
            return factor(loads.ravel()).reshape(loads.shape)

    return inverse
