"""Refuses work that would not fit in memory, before it starts."""

from pathlib import Path

import psutil

from svneo.model.errors import SvneoError

_CONTAINER_LIMITS = Path("/sys/fs/cgroup/memory.max"), Path("/sys/fs/cgroup/memory/memory.limit_in_bytes")


def available_memory() -> int:
    """The bytes that this process can still take, under its own limit and its container's too."""
    available: int = psutil.virtual_memory().available
    for path in _CONTAINER_LIMITS:
        try:
            available = min(available, int(path.read_text()) - psutil.Process().memory_info().rss)
        except (OSError, ValueError):  # There is no such file, or it says "max".
            continue
    if hasattr(psutil, "RLIMIT_AS") and (limit := psutil.Process().rlimit(psutil.RLIMIT_AS)[0]) != psutil.RLIM_INFINITY:
        available = min(available, limit - psutil.Process().memory_info().vms)
    return max(0, available)


def require_memory(needed: float, purpose: str, fix: str) -> None:
    if needed > (available := available_memory()):
        raise SvneoError(f"{purpose} would take about {size_text(needed)}, and {size_text(available)} is free. {fix}")


def size_text(size: float) -> str:
    """
    >>> size_text(25_300_000), size_text(4e9)
    ('25 MB', '4.0 GB')
    """
    return f"{size / 1e9:,.1f} GB" if size >= 1e9 else f"{size / 1e6:.0f} MB"
