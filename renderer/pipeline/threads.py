"""Threads that help to draw. Kernels hold no lock, so they really run side by side."""

import contextlib
import functools
import math
import os
import queue
import threading
from collections.abc import Callable

from renderer.pipeline.cgroups import cpu_quota

_MAX_DEFAULT_THREADS = 32
_quota = functools.cache(cpu_quota)


def available_cores() -> int:
    """All the cores that this process may run on, or as many as its quota of time keeps busy."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return math.ceil(min(cores, _quota()))


def usable_cores() -> int:
    """Those of them that one frame takes by default."""
    return min(available_cores(), _MAX_DEFAULT_THREADS)


class _Task:
    """Work that a helper takes up, unless the caller has finished it all by then."""

    def __init__(self, work: Callable[[int], object], number: int) -> None:
        self._work: Callable[[], object] | None = functools.partial(work, number)
        self._lock = threading.Lock()
        self._error: Exception | None = None

    def run(self) -> None:
        with self._lock:
            try:
                if self._work is not None:
                    self._work()
            except Exception as error:
                self._error = error

    def cancel_or_wait(self) -> None:
        with self._lock:
            self._work = None
        if self._error is not None:
            raise self._error


class _ThreadPool:
    """Unlike an executor's, these threads still serve while the interpreter exits."""

    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        self._tasks: queue.SimpleQueue[_Task] = queue.SimpleQueue()
        self._count = 0
        self._wanted: dict[object, int] = {}  # helpers, by each call in progress

    def run_in_parallel(self, work: Callable[[int], object], count: int) -> None:
        """Call `work(0)` here, and `work(1)` to `work(count - 1)` on any helpers that are free in time."""
        if count == 1:
            work(0)
            return
        call = object()
        try:
            self._wanted[call] = count - 1
            self._grow(sum(self._wanted.copy().values()))  # frames drawn side by side each get their own
            tasks = [_Task(work, number) for number in range(1, min(count, self._count + 1))]
            for task in tasks:
                self._tasks.put(task)
            work(0)
            for task in tasks:
                task.cancel_or_wait()
        finally:
            self._wanted.pop(call, None)

    def _grow(self, count: int) -> None:
        with contextlib.suppress(RuntimeError):  # where no thread can start, the caller does it all
            while self._count < count:
                threading.Thread(target=self._serve, name="renderer", daemon=True).start()
                self._count += 1

    def _serve(self) -> None:
        while True:
            self._tasks.get().run()


_pool = _ThreadPool()
run_in_parallel = _pool.run_in_parallel

if hasattr(os, "register_at_fork"):  # threads do not survive a fork
    os.register_at_fork(after_in_child=_pool.reset)
