"""The thread that draws, so that the window answers however long a frame or a compile takes."""

import queue
import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any, TypeVar

T = TypeVar("T")
THREAD_NAME = "renderer-viewer"


class Worker:
    """Runs jobs in order. Unlike an executor's, its thread does not keep the process from ending."""

    def __init__(self) -> None:
        self._jobs: queue.SimpleQueue[tuple[Callable[[], Any], Future[Any]] | None] = queue.SimpleQueue()
        self._thread = threading.Thread(target=self._serve, name=THREAD_NAME, daemon=True)
        self._thread.start()

    def submit(self, job: Callable[[], T]) -> Future[T]:
        """Start a job."""
        future: Future[T] = Future()
        self._jobs.put((job, future))
        return future

    def close(self, patience: float | None) -> None:
        """End the thread after its job, and wait for that, but no longer than `patience` seconds."""
        self._jobs.put(None)
        self._thread.join(patience)

    def _serve(self) -> None:
        for job, future in iter(self._jobs.get, None):
            try:
                future.set_result(job())
            except BaseException as error:
                future.set_exception(error)
