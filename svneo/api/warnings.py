"""Warnings about the books, which a call both logs and returns, so that a program sees them too."""

import logging
from collections.abc import Iterable

log = logging.getLogger(__name__)


def log_warnings(warnings: Iterable[str]) -> list[str]:
    """Log each warning, and return the list for the call's result."""
    listed = list(warnings)
    for warning in listed:
        log.warning("%s", warning)
    return listed
