"""Changes tuning constants for the length of a test."""

from dataclasses import replace
from unittest.mock import patch


def tuned(tuning, **changes):
    """Patch the fields of a frozen tuning object in place, so that every module that imported it sees the change."""
    return patch.dict(vars(tuning), vars(replace(tuning, **changes)))
