"""Animating one frame while the one before it is drawn."""

import threading
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import TypeVar

T = TypeVar("T")


def overlapped(begun: Iterable[Callable[[], T]]) -> Generator[T, None, None]:
    """The result of each function, which runs on another thread while this one makes the next function.

    An error in making one is raised after the results before it.
    """
    functions = iter(begun)
    with ThreadPoolExecutor(1, "renderer-finish") as pool:
        running: list[Future[T]] = []
        try:
            while True:
                try:
                    running.append(pool.submit(next(functions)))
                except Exception as error:
                    yield from (future.result() for future in running)
                    if isinstance(error, StopIteration):
                        return
                    raise
                if len(running) > 1:
                    yield running[0].result()
                    del running[0]
        finally:
            _abandon(running)


def _abandon(running: list[Future[T]]) -> None:
    from renderer.pipeline.workspace import cancel_passes

    while wait(running, 0).not_done:
        cancel_passes([threading.current_thread()])  # which began them
        wait(running, 0.01)
