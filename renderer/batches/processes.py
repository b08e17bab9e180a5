"""A pool of processes that can be ended at any moment.

The standard library's cannot: if a worker is killed halfway through sending a frame, it waits for the rest
for ever. Here each worker has a pipe of its own, which closes when it dies.
"""

import contextlib
import multiprocessing
import os
import pickle
import queue
import signal
import threading
import traceback
import warnings
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Executor, Future
from multiprocessing.process import BaseProcess
from typing import Any, TypeVar

from renderer._terminal import Lines, printable, say_warning

T = TypeVar("T")


class ProcessPool(Executor):
    """Runs tasks in `max_workers` new processes, once it is started."""

    def __init__(self, max_workers: int) -> None:
        self.max_workers = max_workers
        self._tasks: queue.SimpleQueue[tuple[Future[Any], bytes] | None] = queue.SimpleQueue()
        self._workers: list[BaseProcess] = []

    def start(self) -> None:
        """Start each worker, and a thread here that feeds it."""
        context = multiprocessing.get_context("spawn")
        for _ in range(self.max_workers):
            ours, theirs = context.Pipe()
            worker = context.Process(target=_serve, args=(theirs,))
            with theirs:
                worker.start()
            self._workers.append(worker)
            threading.Thread(target=self._feed, args=(ours,), daemon=True).start()

    def submit(self, fn: Callable[..., T], /, *args: Any, **kwargs: Any) -> Future[T]:
        """Queue a task. Its future raises `BrokenExecutor` if the worker dies."""
        future: Future[T] = Future()
        self._tasks.put((future, pickle.dumps((fn, args, kwargs))))
        return future

    def kill(self) -> None:
        """End the workers now."""
        for worker in self._workers:
            worker.kill()

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """End the workers once the queue is empty."""
        for _ in self._workers:
            self._tasks.put(None)
        for worker in self._workers if wait else ():
            worker.join()

    def _feed(self, pipe: Any) -> None:
        with pipe:
            for future, task in iter(self._tasks.get, None):
                if future.set_running_or_notify_cancel():
                    try:
                        future.set_result(_ask(pipe, task))
                    except BaseException as error:
                        future.set_exception(error)


def _ask(pipe: Any, task: bytes) -> Any:
    try:
        pipe.send_bytes(task)
        answer = pipe.recv_bytes()
    except (EOFError, OSError):
        raise BrokenExecutor("a worker process died") from None
    result, error = pickle.loads(answer)
    if error is not None:
        raise error
    return result


def _serve(pipe: Any) -> None:
    """A worker's life. It leaves Ctrl-C to the parent, and does not outlive it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    warnings.showwarning = say_warning
    threading.Thread(target=_end_with_parent, daemon=True).start()
    with contextlib.suppress(EOFError, OSError):
        while True:
            pipe.send_bytes(_answer(pipe.recv_bytes()))


def _answer(task: bytes) -> bytes:
    try:
        function, args, kwargs = pickle.loads(task)
        return pickle.dumps((function(*args, **kwargs), None))
    except BaseException as error:
        error.add_note(str(printable(Lines(f"In the worker:\n{traceback.format_exc()}"))))
        try:
            pickle.loads(answer := pickle.dumps((None, error)))
        except Exception:  # not every error survives pickling
            answer = pickle.dumps((None, RuntimeError(f"{type(error).__name__}: {error}")))
        return answer


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
