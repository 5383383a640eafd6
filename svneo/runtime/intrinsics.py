"""Two processor instructions for kernels, added through Numba's extension interface."""

from collections.abc import Callable
from typing import Any

import numba
from llvmlite import ir
from numba.extending import intrinsic


def _prefetch(_: Any, array: Any, index: Any) -> tuple[Any, Any]:
    def emit(context: Any, builder: Any, _: Any, arguments: Any) -> None:
        bytes_, number = ir.IntType(8).as_pointer(), ir.IntType(32)
        data = context.make_array(array)(context, builder, arguments[0]).data
        kind = ir.FunctionType(ir.VoidType(), [bytes_, number, number, number])
        address = builder.bitcast(builder.gep(data, [arguments[1]]), bytes_)
        # For reading, into every level of the cache, as data.
        builder.call(
            builder.module.declare_intrinsic("llvm.prefetch", [bytes_], kind), [address, *map(number, (0, 3, 1))]
        )

    return numba.void(array, numba.int64), emit


def _bit_count(_: Any, word: Any) -> tuple[Any, Any]:
    return numba.int64(numba.uint64), lambda _, builder, __, arguments: builder.ctpop(arguments[0])


prefetch: Callable[[Any, Any], None] = intrinsic(_prefetch)
"""In a kernel, start loading `array[index]` without waiting for it. Any index is harmless."""

bit_count: Callable[[Any], int] = intrinsic(_bit_count)
"""In a kernel, the ones in a 64-bit word."""

if numba.config.DISABLE_JIT:  # The kernels then run as plain Python, which cannot call an intrinsic.

    def prefetch(array: Any, index: Any) -> None:
        pass

    def bit_count(word: Any) -> int:
        return int(word).bit_count()
