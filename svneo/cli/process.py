"""Process-wide settings that suit a command, and that the library leaves to its caller."""

import gc
import io
import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager


class Terminated(KeyboardInterrupt):
    """SIGTERM has come."""


def say_interrupted(interrupt: KeyboardInterrupt) -> int:
    """Returns the exit status, which is the one that a shell gives for the signal."""
    print("Interrupted.", file=sys.stderr)
    return 128 + (signal.SIGTERM if isinstance(interrupt, Terminated) else signal.SIGINT)


def _terminate(*_: object) -> None:
    raise Terminated


@contextmanager
def own_process() -> Iterator[None]:
    # Most of a short run is start-up and exit: BLAS threads that nothing uses, and the collector walking imports.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(500_000)
    if isinstance(sys.stdout, io.TextIOWrapper):  # An id may hold characters that the terminal's encoding lacks.
        sys.stdout.reconfigure(errors="backslashreplace")
    sys.unraisablehook = _repeat_lost_interrupt
    # Containers and schedulers stop a job with this. Like Ctrl-C, it must let the job free what it holds on servers.
    if threading.current_thread() is threading.main_thread() and signal.getsignal(signal.SIGTERM) is signal.SIG_DFL:
        signal.signal(signal.SIGTERM, _terminate)
    try:
        yield
    finally:
        gc.freeze()


def _repeat_lost_interrupt(lost: "sys.UnraisableHookArgs") -> None:
    """Python drops a Ctrl-C that lands in a callback from C, and Numba loads its kernels through many."""
    if isinstance(lost.exc_value, KeyboardInterrupt):
        again = signal.SIGTERM if isinstance(lost.exc_value, Terminated) else signal.SIGINT
        threading.Timer(0.05, os.kill, (os.getpid(), again)).start()
    else:
        sys.__unraisablehook__(lost)
