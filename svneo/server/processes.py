"""Starts a process that outlives its terminal, and asks it to shut down. Windows does both in its own way."""

import subprocess
import sys
from typing import Any

import psutil

# On Windows `terminate` kills. Java shuts down in order only at Ctrl-C, and only a process that shares Java's console
# can send that. So a helper process leaves its own console, joins Java's, and ignores the Ctrl-C itself.
_SEND_CTRL_C = """
import ctypes, sys
kernel = ctypes.windll.kernel32
kernel.FreeConsole()
is_attached = kernel.AttachConsole(int(sys.argv[1])) and kernel.SetConsoleCtrlHandler(None, True)
sys.exit(0 if is_attached and kernel.GenerateConsoleCtrlEvent(0, 0) else 1)
"""


def detached() -> dict[str, Any]:
    """Keywords for `Popen`."""
    if sys.platform == "win32":
        # A hidden console of its own. DETACHED_PROCESS or CREATE_NEW_PROCESS_GROUP would make it deaf to Ctrl-C.
        return {"creationflags": subprocess.CREATE_NO_WINDOW}
    return {"start_new_session": True}


def ask_to_stop(process: psutil.Process) -> None:
    if sys.platform != "win32" or not _has_own_console(process) or not _sent_ctrl_c(process):
        process.terminate()


def _has_own_console(process: psutil.Process) -> bool:
    """Ctrl-C reaches every process on a console. An older svneo left its server on the user's."""
    return any(child.name().lower() == "conhost.exe" for child in process.children())


def _sent_ctrl_c(process: psutil.Process) -> bool:
    return not subprocess.run([sys.executable, "-c", _SEND_CTRL_C, str(process.pid)], **detached()).returncode
