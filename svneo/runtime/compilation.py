"""How kernels are compiled, and kept on disk for later runs."""

import hashlib
import inspect
import logging
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache, wraps
from pathlib import Path
from threading import Lock
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.extending import overload

log = logging.getLogger(__name__)

Function = TypeVar("Function", bound=Callable[..., Any])

_compiled_modules = {"svneo.runtime.intrinsics"}
_switching = Lock()


def kernel(function: Function) -> Function:
    """Compile on first use and keep the result on disk. Kernels release the GIL, so plain threads use all cores."""
    if numba.config.DISABLE_JIT:
        return function
    _compiled_modules.add(function.__module__)
    # Numba renews what is on disk only when the kernel's own file changes, but it names its files after the kernel.
    function.__qualname__ += _digest_of_imported_kernels(function.__module__)
    ways = _ways_to_compile(function)
    compiled = [next(ways)]

    @wraps(function)
    def run(*arguments: Any) -> Any:
        while True:
            tried = compiled[-1]
            try:
                return tried(*arguments)
            except Exception as error:
                # The cache is read before a kernel is compiled and written before it runs, so nothing is done twice.
                has_run = not isinstance(error, OSError) and tuple(map(numba.typeof, arguments)) in tried.signatures
                if has_run or tried.stats.cache_path is None:
                    raise
                log.debug("The cache of %s failed: %r", function.__name__, error)
                if isinstance(error, OSError):
                    _say_once("The compiled kernels cannot be stored, so each run compiles them. See NUMBA_CACHE_DIR.")
                with _switching:
                    if tried is compiled[-1]:
                        compiled.append(next(ways))

    overload(run, strict=False)(lambda *_: function)  # So that other kernels can call it.
    return cast(Function, run)


def _ways_to_compile(function: Callable[..., Any]) -> Iterator[Any]:
    """With the cache; with the cache emptied; and without it, as on a full disk or in a locked-down container."""
    with suppress(RuntimeError, OSError):
        yield numba.njit(cache=True, nogil=True)(function)
        yield _with_emptied_cache(function)
        # A write that failed halfway leaves an index that names a file of older code.
        _with_emptied_cache(function)
    yield numba.njit(nogil=True)(function)


def _with_emptied_cache(function: Callable[..., Any]) -> Any:
    compiled = numba.njit(cache=True, nogil=True)(function)
    compiled.recompile()
    return compiled


@cache
def _digest_of_imported_kernels(module: str) -> str:
    """Of the other files whose compiled code this module imports, directly or not. Empty if there are none."""
    imported = vars(sys.modules[module]).values()
    origins = {each.__name__ if inspect.ismodule(each) else getattr(each, "__module__", None) for each in imported}
    sources = [
        Path(inspect.getfile(sys.modules[name])).read_bytes() + _digest_of_imported_kernels(name).encode()
        for name in sorted((origins & _compiled_modules) - {module}, key=str)
        if name
    ]
    return "_" + hashlib.sha256(b"".join(sources)).hexdigest()[:8] if sources else ""


@cache
def _say_once(warning: str) -> None:
    log.warning("%s", warning)


def inlined(function: Function) -> Function:
    """A part of a kernel in the same file."""
    return cast(Function, numba.njit(inline="always")(function))


def working_time() -> float:
    """Seconds on a clock that stands still while Numba compiles, so that a first run plans as later runs do."""
    paused, since = _compiling.pauses
    return (time.monotonic() if since is None else since) - paused


class _Compiling(event.Listener):  # type: ignore[misc]
    """Explains the pause, once, and adds up its length. Numba compiles on one thread at a time."""

    said, depth = False, 0
    pauses: tuple[float, float | None] = 0.0, None
    """The seconds of those that are over, and the start of the present one."""

    def on_start(self, compiling: Any) -> None:
        self.depth += 1
        if self.depth == 1:
            self.pauses = self.pauses[0], time.monotonic()
        if not self.said and compiling.data["dispatcher"].py_func.__module__.startswith("svneo."):
            self.said = True
            log.info("Compiling search code for this machine. Each part is compiled only once.")

    def on_end(self, compiling: Any) -> None:
        self.depth -= 1
        if not self.depth:
            self.pauses = time.monotonic() - working_time(), None


_compiling = _Compiling()
event.register("numba:compile", _compiling)
