"""One run of the command: from the arguments to the exit status, with every error as one message."""

from __future__ import annotations

import os
import signal
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from ..formats.common.loading import as_paths
from ..jobs.report import REPORT_VERSION
from ..support.errors import SplinexportError
from ..support.notes import collect_notes
from .arguments import COMMANDS, parse
from .console import BAD_INPUT, Outcome, complain, print_json, print_summary

# As a shell reports a command that was ended by SIGINT or SIGPIPE.
INTERRUPTED, PIPE_CLOSED = 130, 141


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command. The status is 0 if done, 1 if a check failed, and 2 for bad input or usage."""
    try:
        with _interrupted_by_sigterm():
            return _run(list(sys.argv[1:] if argv is None else argv))
    except KeyboardInterrupt:
        complain("interrupted", "no file was left half-written")
        return INTERRUPTED
    except BrokenPipeError:
        # Python flushes the standard output once more on its way out.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return PIPE_CLOSED


def _run(argv: list[str]) -> int:
    as_json = "--json" in argv
    with collect_notes() as notes:
        try:
            args = parse(argv)
            if "inputs" in args:
                # Expanded at once, so that no output can replace a file that a pattern names.
                args.inputs = as_paths(args.inputs)
            outcome = COMMANDS[args.command].run(args)
        except SplinexportError as error:
            outcome = _refused(str(error))
        except MemoryError:
            outcome = _refused("there is not enough memory for this; split the input")
    for message in dict.fromkeys(notes):
        complain("warning", message)
    for message in outcome.errors:
        complain("error", message)
    if as_json:
        print_json({"version": REPORT_VERSION, **outcome.data, "warnings": list(dict.fromkeys(notes))})
    else:
        print_summary(outcome.summary)
    sys.stdout.flush()
    return outcome.status


def _refused(message: str) -> Outcome:
    return Outcome(BAD_INPUT, {"ok": False, "error": message, "curves": []}, [], [message])


@contextmanager
def _interrupted_by_sigterm() -> Iterator[None]:
    """Let a scheduler's request to stop clean up as Ctrl-C does."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before or signal.SIG_DFL)
