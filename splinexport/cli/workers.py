"""The processes of --jobs. One that crashes costs only its own file, and none outlives the command."""

from __future__ import annotations

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable
from concurrent.futures import CancelledError, Future, ProcessPoolExecutor, ThreadPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from typing import Any

from ..support.files import discard_drafts


class Workers(ThreadPoolExecutor):
    """Threads that each drive a process of their own, since a crash breaks a whole process pool."""

    def __init__(self, count: int, folder: str) -> None:
        super().__init__(count)
        self._folder, self._own, self._starting = folder, threading.local(), threading.Lock()
        self._pools: list[ProcessPoolExecutor] = []
        self._stopped = False

    def submit(self, function: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        return super().submit(self._in_process, function, args, kwargs)

    def __exit__(self, kind: Any, error: Any, traceback: Any) -> None:
        with self._starting:
            self._stopped = True
            for process in multiprocessing.active_children() if error else []:
                process.kill()
                process.join()
                discard_drafts(self._folder, process.pid or 0)
        self.shutdown(cancel_futures=True)
        for pool in self._pools:
            pool.shutdown()

    def _in_process(self, function: Callable[..., Any], args: Any, kwargs: Any) -> Any:
        try:
            future = self._started(function, args, kwargs)
        except BrokenProcessPool:  # it died between two files
            self._own.pool = None
            future = self._started(function, args, kwargs)
        try:
            return future.result()
        except BrokenProcessPool:
            self._own.pool = None
            raise RuntimeError("the process crashed, or was killed") from None

    def _started(self, function: Callable[..., Any], args: Any, kwargs: Any) -> Future[Any]:
        with self._starting:
            if self._stopped:
                raise CancelledError
            if getattr(self._own, "pool", None) is None:
                self._own.pool = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), _settle)
                self._pools.append(self._own.pool)
            if hasattr(signal, "pthread_sigmask"):
                # A process inherits this, and so does not answer Ctrl-C with a traceback while it starts.
                signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
            return self._own.pool.submit(function, *args, **kwargs)


def _settle() -> None:
    """In a new process: leave Ctrl-C to the command, and end with the command even if that is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    if (parent := multiprocessing.parent_process()) is not None:
        parent.join()
        os._exit(1)
