"""The processes of --jobs. One that dies costs only the task in its hands, and none outlives the command.

A process pool cannot promise that: its workers share one pipe for their results, whose writing end stays
open, so the rest of a message that was cut short is awaited for ever. Here each process has a pipe of its
own and holds the only other end, so its death at any moment ends the wait.
"""

from __future__ import annotations

import multiprocessing
import os
import pickle
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from contextvars import copy_context
from multiprocessing import resource_tracker
from typing import Any

from ..support.errors import InputError, SplinexportError
from ..support.files import discard_drafts
from ..support.notes import collect_notes, note


class WorkerLost(SplinexportError):
    """A process ended before it had answered."""


@contextmanager
def executor_for(jobs: int | None, folder: str | None = None) -> Iterator[Executor | None]:
    """The executor that --jobs asks for, or None for one job. `folder` is where the tasks write, if any."""
    if jobs is not None and jobs < 1:
        raise InputError(f"--jobs must be 1 or more, not {jobs}")
    if jobs in (None, 1):
        yield None
        return
    try:
        with Workers(jobs, folder) as workers:
            yield workers
    except WorkerLost as error:
        raise WorkerLost(f"a worker failed: {error}; if memory ran out, use fewer --jobs") from None


class Workers(ThreadPoolExecutor):
    """Threads that each drive a process, started when first needed. A task's notes reach its submitter.

    Leaving the `with` block ends the processes at once, so take the results inside it.
    """

    def __init__(self, count: int, folder: str | None = None) -> None:
        super().__init__(count)
        self._folder, self._lock, self._stopped = folder, threading.Lock(), False
        # By the thread that drives it: a process, and our end of its pipe.
        self._workers: dict[int, tuple[Any, Any]] = {}

    def submit(self, function: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        return super().submit(copy_context().run, self._in_process, (function, args, kwargs))

    def __exit__(self, kind: Any, error: Any, traceback: Any) -> None:
        with self._lock:
            self._stopped = True
            for process, _ in self._workers.values():
                self._end(process)
        self.shutdown(cancel_futures=True)
        for _, pipe in self._workers.values():
            pipe.close()

    def _in_process(self, task: Any) -> Any:
        request, (process, pipe) = pickle.dumps(task), self._own_worker()
        try:
            pipe.send_bytes(request)
            reply = pipe.recv_bytes()
        except (EOFError, OSError):
            with self._lock:
                self._end(process)
            raise WorkerLost("the process crashed, or was killed") from None
        value, error, notes = pickle.loads(reply)
        for message in notes:
            note(message)
        if error is not None:
            raise error
        return value

    def _own_worker(self) -> tuple[Any, Any]:
        thread = threading.get_ident()
        with self._lock:
            if self._stopped:
                raise CancelledError
            if thread not in self._workers or not self._workers[thread][0].is_alive():
                self._workers[thread] = _started()
            return self._workers[thread]

    def _end(self, process: Any) -> None:
        process.kill()
        process.join()
        if self._folder is not None:
            discard_drafts(self._folder, process.pid)


def _started() -> tuple[Any, Any]:
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe()
    process = context.Process(target=_serve, args=(theirs,), daemon=True)
    if hasattr(signal, "pthread_sigmask"):
        # The process inherits the mask, and so does not answer Ctrl-C with a traceback while it starts.
        # Starting the tracker would undo the mask, so that comes first.
        resource_tracker.ensure_running()
        signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    # `start` sends the arguments along. More than a pipe holds would block it, if the process died first.
    arguments, sys.argv = sys.argv, sys.argv[:1]
    try:
        process.start()
    except OSError as error:
        raise WorkerLost(f"the process could not be started ({error.strerror or error})") from error
    finally:
        sys.argv = arguments
        theirs.close()
    return process, ours


def _serve(pipe: Any) -> None:
    """In a new process: leave Ctrl-C to the command, and end with the command even if that is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    with suppress(EOFError, OSError):
        while True:
            pipe.send_bytes(_answer(pipe.recv_bytes()))


def _answer(request: bytes) -> bytes:
    with collect_notes() as notes:
        try:
            function, args, kwargs = pickle.loads(request)
            return pickle.dumps((function(*args, **kwargs), None, notes))
        except Exception as error:
            return pickle.dumps((None, error, notes))


def _end_with_parent() -> None:
    if (parent := multiprocessing.parent_process()) is not None:
        parent.join()
        os._exit(1)
