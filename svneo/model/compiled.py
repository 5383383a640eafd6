"""How kernels are compiled."""

import logging
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from llvmlite import ir
from numba.core import caching, event
from numba.core.runtime import rtsys
from numba.extending import intrinsic

log = logging.getLogger(__name__)

Function = TypeVar("Function", bound=Callable[..., Any])

_NEWEST_KNOWN_NUMBA = (0, 68)


def kernel(function: Function) -> Function:
    """Compile on first use and keep the result on disk. Kernels release the GIL, so plain threads use all cores."""
    try:
        compiled = numba.njit(cache=True, nogil=True)(function)
    except RuntimeError:  # No folder is writable, as in a locked-down container: compile on every run.
        return cast(Function, numba.njit(nogil=True)(function))
    if (
        numba.version_info.short <= _NEWEST_KNOWN_NUMBA
        and type(getattr(compiled, "_cache", None)) is caching.FunctionCache
    ):
        compiled._cache.__class__ = _LeanCache
    return cast(Function, compiled)


class _LeanCache(caching.FunctionCache):  # type: ignore[misc]
    """Numba sets up its whole compiler before it loads a kernel from disk, which is a tenth of a short run.

    A loaded kernel needs only the runtime. This leans on Numba's internals, so a newer Numba goes its own way.
    """

    def load_overload(self, signature: Any, context: Any) -> Any:
        rtsys.initialize(context)
        with self._guard_against_spurious_io_errors():
            return self._load_overload(signature, context)


def inlined(function: Function) -> Function:
    """A part of a kernel. It must stand in the kernel's file: only a change to that file renews what is on disk."""
    return cast(Function, numba.njit(inline="always")(function))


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


class _FirstRunNote(event.Listener):  # type: ignore[misc]
    """Explains the pause, once."""

    said = False

    def on_start(self, compiling: Any) -> None:
        if not self.said and compiling.data["dispatcher"].py_func.__module__.startswith("svneo."):
            self.said = True
            log.info("Compiling kernels for this machine. Later runs reuse them.")

    def on_end(self, compiling: Any) -> None:
        pass


event.register("numba:compile", _FirstRunNote())
