"""Threads that help to draw. Kernels hold no lock, so they really run side by side."""

import contextlib
import functools
import math
import os
import queue
import threading
from collections.abc import Callable
from pathlib import Path

_MOST_BY_DEFAULT = 32


@functools.cache
def _quota() -> float:
    """The processors' worth of time that a container allows."""
    with contextlib.suppress(OSError, ValueError):
        share, period = Path("/sys/fs/cgroup/cpu.max").read_text().split()
        return math.ceil(int(share) / int(period))
    return math.inf


def usable_cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return int(min(cores, _quota(), _MOST_BY_DEFAULT))


class _Offer:
    """Work that a helper takes up, unless the caller has finished it all by then."""

    def __init__(self, work: Callable[[int], None], number: int) -> None:
        self._work: Callable[[], None] | None = functools.partial(work, number)
        self._lock = threading.Lock()
        self._error: Exception | None = None

    def take(self) -> None:
        with self._lock:
            try:
                if self._work is not None:
                    self._work()
            except Exception as error:
                self._error = error

    def withdraw(self) -> None:
        with self._lock:
            self._work = None
        if self._error is not None:
            raise self._error


class _Helpers:
    """Unlike an executor's, these threads still serve while the interpreter exits."""

    def __init__(self) -> None:
        self.forget()

    def forget(self) -> None:
        self._offers: queue.SimpleQueue[_Offer] = queue.SimpleQueue()
        self._count = 0

    def together(self, work: Callable[[int], None], count: int) -> None:
        """Call `work(0)` here, and `work(1)` to `work(count - 1)` on any helpers that are free in time."""
        if count == 1:
            return work(0)
        with contextlib.suppress(RuntimeError):  # where no thread can start, the caller does it all
            while self._count < count - 1:
                threading.Thread(target=self._serve, name="renderer", daemon=True).start()
                self._count += 1
        offers = [_Offer(work, number) for number in range(1, min(count, self._count + 1))]
        for offer in offers:
            self._offers.put(offer)
        work(0)
        for offer in offers:
            offer.withdraw()

    def _serve(self) -> None:
        while True:
            self._offers.get().take()


_helpers = _Helpers()
together = _helpers.together

if hasattr(os, "register_at_fork"):  # threads do not survive a fork
    os.register_at_fork(after_in_child=_helpers.forget)
