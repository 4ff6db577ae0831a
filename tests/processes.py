"""Python in a process of its own, on the same package as the tests."""

import os
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import splinexport


def start(*arguments, env=None, **options):
    path = {"PYTHONPATH": str(Path(splinexport.__file__).parent.parent)}
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True, **options}
    command = [sys.executable, *map(str, arguments)]
    return subprocess.Popen(command, env={**os.environ, **path, **(env or {})}, **options)


def finish(*arguments, input=None, **options):
    """The exit status, the standard output and the standard error."""
    with start(*arguments, stdin=subprocess.PIPE, **options) as process:
        out, err = process.communicate(input)
    return process.returncode, out, err


def wait_for(condition, patience=120):
    """The first true value of `condition`. The patience only keeps a fault from hanging the tests."""
    deadline = time.monotonic() + patience
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return found


def holder_of(path, processes):
    """The one of these processes that has a file open, on Linux."""

    def holds(process):
        with suppress(OSError):  # it may close a file while they are listed
            return os.path.realpath(path) in map(os.path.realpath, Path(f"/proc/{process}/fd").iterdir())

    return wait_for(lambda: next(filter(holds, processes), None))
