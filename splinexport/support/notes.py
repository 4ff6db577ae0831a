"""How assumptions reach the user: as Python warnings, or as a list for a report.

`warnings.catch_warnings` changes process-wide state, so lists are gathered through a
context variable instead, which keeps the notes of concurrent jobs apart.
"""

from __future__ import annotations

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from types import FrameType

from .errors import SplinexportWarning

_collected: ContextVar[list[str] | None] = ContextVar("splinexport_notes", default=None)


def note(message: str) -> None:
    """Tell the user of an assumption, through the innermost `collect_notes` or as a warning."""
    collected = _collected.get()
    if collected is None:
        warnings.warn(message, SplinexportWarning, stacklevel=_depth_of_caller())
    else:
        collected.append(message)


@contextmanager
def collect_notes() -> Iterator[list[str]]:
    """Gather this thread's notes in a list, in place of warning of them."""
    collected: list[str] = []
    token = _collected.set(collected)
    try:
        yield collected
    finally:
        _collected.reset(token)


def _depth_of_caller() -> int:
    """The stack level of the nearest frame outside this package, so that a warning names the user's line."""
    frame: FrameType | None = sys._getframe(1)
    depth = 1
    while frame is not None and frame.f_globals.get("__name__", "").partition(".")[0] == "splinexport":
        frame, depth = frame.f_back, depth + 1
    return depth
