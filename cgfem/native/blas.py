"""SciPy's BLAS and LAPACK, callable from cached kernels.

`blas("dgemm", (N, T, m, n, k, 1.0, a, lda, ...))` takes the Fortran arguments in their order.
Fortran sees a row-major array as its transpose.

SciPy may be built with integers of 32 or 64 bits. Each is passed in 64, of which a little-endian
machine has the low 32 first, so the same code serves both.
"""

from typing import TYPE_CHECKING, Any

from llvmlite import binding, ir
from numba.core import cgutils, types
from numba.extending import intrinsic

from cgfem.arrays import Floats
from cgfem.native.compiler import COMPILED
from cgfem.native.plain import ROUTINES, routine_address

N, T, L, R, U = (ord(letter) for letter in "NTLRU")

# Code that names a symbol can be cached; code that holds an address cannot.
for _routine in ROUTINES:
    binding.add_symbol(f"cgfem_{_routine}", routine_address(_routine))


def _type_blas(typing_context: Any, routine: Any, arguments: Any) -> Any:
    if not isinstance(routine, types.StringLiteral):
        return None

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pointers, last_integer = [], None
        for kind, value in zip(arguments, cgutils.unpack_tuple(builder, values[1]), strict=True):
            if isinstance(kind, types.Array):
                pointer = context.make_array(kind)(context, builder, value).data
            elif isinstance(kind, types.Float):
                pointer = cgutils.alloca_once_value(builder, value)
            else:  # a letter is the low byte of its code
                value = context.cast(builder, value, kind, types.int64)
                pointer = last_integer = cgutils.alloca_once_value(builder, value)
            pointers.append(builder.bitcast(pointer, cgutils.voidptr_t))
        function_type = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t] * len(pointers))
        name = f"cgfem_{routine.literal_value}"
        builder.call(cgutils.get_or_insert_function(builder.module, function_type, name), pointers)
        return builder.trunc(builder.load(last_integer), ir.IntType(32))

    return types.int32(routine, arguments), generate


def _type_view(typing_context: Any, address: Any, shape: Any) -> Any:
    kind = types.Array(types.float64, len(shape) if isinstance(shape, types.BaseTuple) else 1, "C")

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        sizes = cgutils.unpack_tuple(builder, values[1]) if kind.ndim > 1 else [values[1]]
        strides = [context.get_constant(types.intp, 8)]
        for size in sizes[:0:-1]:
            strides.insert(0, builder.mul(strides[0], size))
        view = context.make_array(kind)(context, builder)
        data = builder.inttoptr(values[0], ir.DoubleType().as_pointer())
        context.populate_array(
            view, data=data, shape=sizes, strides=strides, itemsize=8, meminfo=None
        )
        return view._getvalue()

    return kind(address, shape), generate


if TYPE_CHECKING:

    def blas(routine: str, arguments: tuple[Any, ...]) -> int:
        """Call a routine, and return its last integer argument: LAPACK's `info`."""

    def floats_at(address: int, shape: int | tuple[int, ...]) -> Floats:
        """A view of memory that the caller keeps alive."""

elif COMPILED:
    blas, floats_at = intrinsic(prefer_literal=True)(_type_blas), intrinsic(_type_view)
else:
    from cgfem.native.plain import blas, floats_at  # noqa: F401
