"""Many small matrices at once, where a call of BLAS or LAPACK for each costs more than its sums."""

import numpy as np

from cgfem.arrays import Floats, Ints
from cgfem.native.compiler import vector_kernel
from cgfem.native.lanes import LANES, vload, vstore


def apply_by_kind(matrices: Floats, kind: Ints, vectors: Floats) -> Floats:
    """(n, rows): matrices[kind[i]] @ vectors[i], without gathering the matrices."""
    out = np.empty((len(kind), matrices.shape[1]))
    _apply(np.ascontiguousarray(matrices), kind, np.ascontiguousarray(vectors), out)
    return out


def solve_definite(matrices: Floats, sides: Floats) -> Floats:
    """A⁻¹ B, for positive definite A (n, rows, rows) and B (n, rows, columns)."""
    count, rows, columns = sides.shape
    systems = np.zeros((count, rows, rows + columns + LANES))
    systems[..., :rows], systems[..., rows:-LANES] = matrices, sides
    if not _eliminate(systems):
        raise np.linalg.LinAlgError("a matrix is singular")
    return systems[..., rows:-LANES]


@vector_kernel
def _apply(matrices: Floats, kind: Ints, vectors: Floats, out: Floats) -> None:
    for item in range(len(kind)):
        own = kind[item]
        for row in range(matrices.shape[1]):
            total = 0.0
            for column in range(matrices.shape[2]):
                total += matrices[own, row, column] * vectors[item, column]
            out[item, row] = total


@vector_kernel
def _eliminate(systems: Floats) -> bool:
    """Turn B into A⁻¹ B in each [A, B, spare lanes], through A = Uᵀ D U with U unit triangular."""
    rows, end = systems.shape[1], systems.shape[2] - LANES
    for item in range(len(systems)):
        system = systems[item]
        for row in range(rows):  # it gets Uᵀ D, then D, then U and D⁻¹ U⁻ᵀ B
            pivot = system[row, row]
            for k in range(row):
                system[row, k] = system[k, row] * system[k, k]
                pivot -= system[row, k] * system[k, row]
            if pivot == 0:
                return False
            system[row, row], scale = pivot, 1 / pivot
            for column in range(row + 1, end, LANES):
                rest = vload(system, row, column)
                for k in range(row):
                    rest = rest - system[row, k] * vload(system, k, column)
                vstore(system, row, column, rest * scale)
        for row in range(rows - 2, -1, -1):
            for column in range(rows, end, LANES):
                rest = vload(system, row, column)
                for k in range(row + 1, rows):
                    rest = rest - system[row, k] * vload(system, k, column)
                vstore(system, row, column, rest)
    return True
