"""What the benchmarks share."""

from __future__ import annotations

import math
import multiprocessing
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import splinexport as sx

FIXTURES = Path(__file__).resolve().parents[2] / "fixtures"
# OpenCascade's offset may crash or never end, so it runs in a process of its own, for so many seconds.
PATIENCE = 60


def timed(work: Callable[..., Any], *arguments: Any, **options: Any) -> tuple[Any, float]:
    """A call's result, and its seconds on the wall clock. Its notes are dropped."""
    with sx.collect_notes():
        start = time.perf_counter()
        return work(*arguments, **options), time.perf_counter() - start


def seconds(work: Callable[[], object], runs: int = 3) -> float:
    """The best of several runs."""
    return min(timed(work)[1] for _ in range(runs))


def run(*arguments: object) -> float:
    """The best seconds of several new Python processes with these arguments."""
    command = [sys.executable, *map(str, arguments)]
    return seconds(lambda: subprocess.run(command, check=True, capture_output=True), 7)


def show(what: str, value: float, unit: str, at_most: float = math.inf, at_least: float = 0) -> None:
    """Print a figure, with its target if it has one."""
    target = f"at most {at_most:g}" if at_most < math.inf else f"at least {at_least:g}" if at_least else ""
    missed = "" if at_least <= value <= at_most else "  MISSED"
    print(f"{what:68}{value:9.4g} {unit:3}{target}{missed}", flush=True)


def succeeds(check: Callable[..., bool], *arguments: Any) -> bool:
    """Whether a check comes out true in a process of its own, in good time."""
    process = multiprocessing.Process(target=_exit_with, args=(check, arguments))
    process.start()
    process.join(PATIENCE)
    process.kill()
    return process.exitcode == 0


def _exit_with(check: Callable[..., bool], arguments: tuple[Any, ...]) -> None:
    try:
        sys.exit(not check(*arguments))
    except Exception:
        sys.exit(1)
