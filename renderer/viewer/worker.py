"""The thread that draws, so that the window answers however long a frame or a compile takes."""

import math
import queue
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any, TypeVar

from renderer.pipeline.workspace import cancel_passes

T = TypeVar("T")
THREAD_NAME = "renderer-viewer"


class Worker:
    """Runs jobs in order. Unlike an executor's, its thread does not keep the process from ending.

    Args:
        beginner: the worker whose frames this one finishes.
    """

    def __init__(self, beginner: "Worker | None" = None) -> None:
        self._beginner = beginner or self
        self._jobs: queue.SimpleQueue[tuple[Callable[[], Any], Future[Any]] | None] = queue.SimpleQueue()
        self._thread = threading.Thread(target=self._serve, name=THREAD_NAME, daemon=True)
        self._thread.start()

    def submit(self, job: Callable[[], T]) -> Future[T]:
        """Start a job."""
        future: Future[T] = Future()
        self._jobs.put((job, future))
        return future

    def close(self, patience: float | None) -> None:
        """Stop any frame, and wait for the thread to end, but no longer than `patience` seconds."""
        self._jobs.put(None)
        deadline = time.monotonic() + (math.inf if patience is None else patience)
        while self._thread.is_alive() and time.monotonic() < deadline:
            # Again and again, since the job may not have begun its frame.
            cancel_passes([self._beginner._thread])
            self._thread.join(0.01)

    def _serve(self) -> None:
        for job, future in iter(self._jobs.get, None):
            try:
                future.set_result(job())
            except BaseException as error:
                future.set_exception(error)
            del job, future  # which hold a frame
