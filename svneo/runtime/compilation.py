"""How kernels are compiled."""

import logging
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event

log = logging.getLogger(__name__)

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile on first use and keep the result on disk. Kernels release the GIL, so plain threads use all cores."""
    try:
        return cast(Function, numba.njit(cache=True, nogil=True)(function))
    except RuntimeError:  # No folder is writable, as in a locked-down container: compile on every run.
        return cast(Function, numba.njit(nogil=True)(function))


def inlined(function: Function) -> Function:
    """A part of a kernel. It must stand in the kernel's file: only a change to that file renews what is on disk."""
    return cast(Function, numba.njit(inline="always")(function))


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
