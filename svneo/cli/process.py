"""Process-wide settings that suit a command, and that the library leaves to its caller."""

import atexit
import gc
import io
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress


@contextmanager
def own_process() -> Iterator[None]:
    # Most of a short run is start-up and exit: BLAS threads that nothing uses, and the collector walking imports.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(500_000)
    # svneo needs no SciPy, but where it is installed Numba would load its linear algebra just to see that it is there.
    sys.modules.setdefault("scipy", None)  # type: ignore[arg-type]
    if isinstance(sys.stdout, io.TextIOWrapper):  # An id may hold characters that the terminal's encoding lacks.
        sys.stdout.reconfigure(errors="backslashreplace")
    sys.unraisablehook = _repeat_lost_interrupt
    try:
        yield
    finally:
        gc.freeze()


def leave_quickly(main: Callable[[], None]) -> None:
    """Run a command, and end the process without taking its objects apart one by one."""
    status: list[int] = []

    @atexit.register  # The first in is the last out: whatever the command registers has run by then.
    def leave() -> None:
        if status:
            with suppress(OSError, ValueError):
                sys.stdout.flush()
                sys.stderr.flush()
                os._exit(status[0])

    try:
        main()
    except SystemExit as end:
        status += [end.code] if isinstance(end.code, int) else []
        raise


def _repeat_lost_interrupt(lost: "sys.UnraisableHookArgs") -> None:
    """Python drops a Ctrl-C that lands in a callback from C, and Numba loads its kernels through many."""
    if isinstance(lost.exc_value, KeyboardInterrupt):
        threading.Timer(0.05, os.kill, (os.getpid(), signal.SIGINT)).start()
    else:
        sys.__unraisablehook__(lost)
