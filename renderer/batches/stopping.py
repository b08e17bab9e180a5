"""Stopping the frames that an executor's workers are drawing. An executor can only drop those not begun."""

import threading
import time
from collections.abc import Callable
from concurrent import futures
from typing import TypeVar

from renderer.pipeline.workspace import cancel_passes

Item = TypeVar("Item")
Result = TypeVar("Result")
_POLL = 0.1  # seconds


class Crew:
    """The threads that are running one batch's tasks."""

    def __init__(self) -> None:
        self._threads: set[threading.Thread] = set()
        self._lock = threading.Lock()  # so that none is stopped after it has gone on to other work
        self._stopped = False

    def run(self, job: Callable[[Item], Result], item: Item) -> list[Result]:
        """A list of the result, or an empty one if the crew is stopped."""
        try:
            with self._lock:
                if self._stopped:
                    return []
                self._threads.add(threading.current_thread())
            return [job(item)]
        except KeyboardInterrupt:
            if self._stopped:
                return []
            raise
        finally:
            with self._lock:
                self._threads.discard(threading.current_thread())

    def stop(self) -> None:
        """Cancel every frame, and return when the tasks have ended."""
        self._stopped = True
        while True:  # a task may be posing its scene, and begin its frame later
            with self._lock:
                if not self._threads:
                    return
                cancel_passes(self._threads)
            time.sleep(0.005)


def run_while(is_wanted: Callable[[], bool], job: Callable[[Item], Result], item: Item) -> list[Result]:
    """`Crew.run` for a worker in another process, which has to find out for itself that the batch ended."""
    crew, done = Crew(), threading.Event()

    def watch() -> None:
        while not done.wait(_POLL):
            if not is_wanted():
                return crew.stop()

    if not is_wanted():
        return []
    try:
        threading.Thread(target=watch, daemon=True).start()
        return crew.run(job, item)
    finally:
        done.set()


def result_of(future: futures.Future[Result]) -> Result:
    """Wait in short spells. On Windows, or if another thread gets the signal, Ctrl-C ends no wait."""
    while not future.done():
        futures.wait([future], _POLL)
    return future.result()
