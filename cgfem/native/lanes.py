"""Eight floats as one value, for kernels that do the same arithmetic at many points.

An element has only a few dozen points, too few for the compiler to vectorise a loop over them
profitably. `Lanes` makes it explicit: the usual operators work on it and on floats. Arrays that it
is loaded from or stored to must have room up to the next multiple of LANES.
"""

import operator
from typing import TYPE_CHECKING, Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.core.codegen import get_host_cpu_features
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from cgfem.arrays import Floats
from cgfem.native.compiler import COMPILED, inner
from cgfem.native.plain import LANES

_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
Lanes = Any
# Whether one register holds all the lanes. Compiled code is kept for each kind of processor.
WIDE_REGISTERS = "+avx512f" in get_host_cpu_features()


class _LanesType(types.Type):
    pass


_lanes = _LanesType("lanes")


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


def _widen(context: Any, builder: Any, value: Any, kind: Any) -> Any:
    if kind == _lanes:
        return value
    value, index = context.cast(builder, value, kind, types.float64), ir.IntType(32)
    first = builder.insert_element(ir.Constant(_VECTOR, None), value, index(0))
    return builder.shuffle_vector(first, first, ir.Constant(ir.VectorType(index, LANES), None))


def _define(function: Any, instruction: str) -> None:
    @type_callable(function)
    def typing(context: Any) -> Any:
        return lambda a, b: _lanes if _lanes in (a, b) else None

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        a, b = (
            _widen(context, builder, *each) for each in zip(values, signature.args, strict=True)
        )
        return getattr(builder, instruction)(a, b, flags=("contract",))

    for kinds in ((_LanesType, _LanesType), (_LanesType, types.Number), (types.Number, _LanesType)):
        lower_builtin(function, *kinds)(generate)


for _function, _instruction in (
    (operator.add, "fadd"), (operator.iadd, "fadd"), (operator.sub, "fsub"), (operator.mul, "fmul"),
):  # fmt: skip
    _define(_function, _instruction)


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    if signature.args[0].layout != "C":
        raise TypeError("lanes are read along the rows of a C-contiguous table")
    array = context.make_array(signature.args[0])(context, builder, values[0])
    indices = [context.cast(builder, values[k], signature.args[k], types.intp) for k in (1, 2)]
    pointer = cgutils.get_item_pointer(context, builder, signature.args[0], array, indices)
    return builder.bitcast(pointer, _VECTOR.as_pointer())


def _type_load(typing_context: Any, table: Any, row: Any, column: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature, values), align=8)

    return _lanes(table, row, column), generate


def _type_store(typing_context: Any, table: Any, row: Any, column: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        wide = _widen(context, builder, values[3], signature.args[3])
        builder.store(wide, _address(context, builder, signature, values), align=8)

    return types.none(table, row, column, value), generate


def _masked(context: Any, builder: Any, name: str, result: Any, count: Any, *around: Any) -> Any:
    """Call llvm.masked.<name>, whose mask of the first `count` lanes goes between two lists."""
    wide, index = ir.VectorType(count.type, LANES), ir.IntType(32)
    first = builder.insert_element(ir.Constant(wide, None), count, count.type(0))
    every = builder.shuffle_vector(first, first, ir.Constant(ir.VectorType(index, LANES), None))
    mask = builder.icmp_signed("<", ir.Constant(wide, list(range(LANES))), every)
    arguments = [*around[0], index(8), mask, *around[1]]
    kind = ir.FunctionType(result, [each.type for each in arguments])
    name = f"llvm.masked.{name}.v{LANES}f64.p0"
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), arguments)


def _type_load_first(typing_context: Any, table: Any, row: Any, column: Any, count: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address, zeros = _address(context, builder, signature, values), ir.Constant(_VECTOR, None)
        return _masked(context, builder, "load", _VECTOR, values[3], [address], [zeros])

    return _lanes(table, row, column, types.int64), generate


def _type_store_first(
    typing_context: Any, table: Any, row: Any, column: Any, count: Any, value: Any
) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        address = _address(context, builder, signature, values)
        _masked(context, builder, "store", ir.VoidType(), values[3], [values[4], address], [])

    return types.none(table, row, column, types.int64, value), generate


def _type_spread(typing_context: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _widen(context, builder, values[0], signature.args[0])

    return _lanes(value), generate


def _type_total(typing_context: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        double = ir.DoubleType()
        kind, name = (
            ir.FunctionType(double, [double, _VECTOR]),
            f"llvm.vector.reduce.fadd.v{LANES}f64",
        )
        reduce = cgutils.get_or_insert_function(builder.module, kind, name)
        return builder.call(reduce, [double(-0.0), values[0]], fastmath=("reassoc",))

    return types.float64(value), generate


if TYPE_CHECKING:

    def vload(table: Floats, row: int, column: int) -> Lanes:
        """table[row, column : column + LANES]"""

    def vstore(table: Floats, row: int, column: int, value: Lanes) -> None: ...

    def vload_first(table: Floats, row: int, column: int, count: int) -> Lanes:
        """The first `count` lanes, if that is above 0, and zeros. No other memory is touched."""

    def vstore_first(table: Floats, row: int, column: int, count: int, value: Lanes) -> None: ...

    def spread(value: float) -> Lanes:
        """The same value in every lane."""

    def total(value: Lanes) -> float:
        """The sum over the lanes."""

elif COMPILED:
    vload, vstore, spread, total = map(
        intrinsic, (_type_load, _type_store, _type_spread, _type_total)
    )
    vload_first, vstore_first = intrinsic(_type_load_first), intrinsic(_type_store_first)
else:
    from cgfem.native.plain import spread, total, vload, vload_first, vstore, vstore_first  # noqa: F401


def lane_table(rows: int, columns: int) -> Floats:
    """Zeros with at least so many columns, whose lanes each lie in one line of the cache.

    The number of lines in a row is odd, so that rows do not compete for the same cache sets.
    """
    return lane_tables((rows, columns))[0]


def lane_tables(*shapes: tuple[int, int]) -> list[Floats]:
    """Several such tables, in one piece of memory."""
    padded = [(rows, LANES * (-(-columns // LANES) | 1)) for rows, columns in shapes]
    memory = np.zeros(sum(rows * width for rows, width in padded) + LANES)
    tables: list[Floats] = []
    first = -(memory.__array_interface__["data"][0] // 8) % LANES
    for rows, width in padded:
        tables.append(memory[first : first + rows * width].reshape(rows, width))
        first += rows * width
    return tables


@inner
def copy_columns(source: Floats, start: int, target: Floats, to: int, count: int) -> None:
    """Exactly `count` columns, so neither array needs room to spare."""
    whole = count - count % LANES
    for row in range(len(source)):
        for q in range(0, whole, LANES):
            vstore(target, row, to + q, vload(source, row, start + q))
        if whole < count and whole:  # the last lanes overlap those before them
            vstore(target, row, to + count - LANES, vload(source, row, start + count - LANES))
        elif whole < count:
            for q in range(count):
                target[row, to + q] = source[row, start + q]
