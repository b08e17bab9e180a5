"""Threads that help to draw. Kernels hold no lock, so they really run side by side."""

import ctypes
import functools
import math
import os
import threading
from collections.abc import Callable, Sequence

from renderer.compiler.structs import new, pointer
from renderer.kernels.helpers import NO_TASK, Mailbox, collect, post, serve
from renderer.pipeline.cgroups import cpu_quota

KernelCall = tuple[int, int, int]
"""A kernel's address, and its two arguments."""

_NO_KERNEL = 0, 0, 0
_SIGNAL_INTERVAL = 50_000  # microseconds that a waiting caller lets Ctrl-C go unheard
_MAX_DEFAULT_THREADS = 32
_quota = functools.cache(cpu_quota)


def available_cores() -> int:
    """All the cores that this process may run on, or as many as its quota of time keeps busy."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return math.ceil(min(cores, _quota()))


def usable_cores() -> int:
    """Those of them that one frame takes by default."""
    return min(available_cores(), _MAX_DEFAULT_THREADS)


class _Helper:
    """A thread, and the mailbox that it serves. Unlike an executor's, it still does while Python exits."""

    def __init__(self) -> None:
        self._mailbox = mailbox = new(Mailbox)
        self.address = pointer(mailbox)
        mailbox.acquire, mailbox.release = _c_function("acquire_lock"), _c_function("release_lock")
        self._work: Callable[[int], object] | None = None  # which holds all that the task points to
        self._number = 0
        self._error: BaseException | None = None
        _ = serve.address  # compiled here, where an error is seen and Python cannot exit halfway
        threading.Thread(target=self._serve, name="renderer", daemon=True).start()

    def start(self, work: Callable[[int], object], number: int, kernel_call: KernelCall) -> None:
        self._work, self._number = work, number
        post.briefly(self.address, *kernel_call)

    def withdraw_or_wait(self) -> None:
        mailbox = self._mailbox
        # A task in Python cannot finish while the caller spins with the GIL held.
        is_done = (collect.briefly if mailbox.kernel else collect)(self.address)
        while not is_done:
            is_done = _acquire(mailbox.answers.lock, _SIGNAL_INTERVAL)
        self._work = None
        if self._error is not None:
            raise self._error

    def dismiss(self) -> None:
        """The thread ends when its task does."""
        self._mailbox.is_dismissed = True
        post.briefly(self.address, NO_TASK, 0, 0)

    def _serve(self) -> None:
        for semaphore in self._mailbox.calls, self._mailbox.answers:  # no caller needs them sooner
            semaphore.lock = ctypes.PYFUNCTYPE(ctypes.c_void_p)(_c_function("allocate_lock"))()
            _acquire(semaphore.lock, 0)
        has_done_task = False
        while True:
            try:
                if not serve(self.address, has_done_task):
                    return
                assert self._work is not None
                self._work(self._number)
            except BaseException as error:  # of any kind, or the caller would wait for ever
                self._error = error
            has_done_task = True


@functools.cache
def _c_function(name: str) -> int:
    """The address of one of Python's C functions for locks. They need no GIL, and exist on every system."""
    return ctypes.cast(getattr(ctypes.pythonapi, f"PyThread_{name}"), ctypes.c_void_p).value or 0


def _acquire(lock: int, microseconds: int) -> bool:
    """Whether it came free in time."""
    prototype = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_void_p, ctypes.c_longlong, ctypes.c_int)
    return bool(prototype(_c_function("acquire_lock_timed"))(lock, microseconds, False))


class _ThreadPool:
    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        self._idle: list[_Helper] = []

    def run_in_parallel(
        self, work: Callable[[int], object], count: int, kernel_calls: Sequence[KernelCall] = ()
    ) -> None:
        """Call `work(0)` here, and `work(1)` to `work(count - 1)` on any helpers that wake in time.

        If there are `kernel_calls`, a helper makes its own first, and calls `work` only if that returns 1.
        After an error, helpers may outlast this call, so `work` must hold all the memory that they use.
        """
        helpers = []
        try:
            for number in range(1, count):  # frames drawn side by side each get their own
                if (helper := self._take()) is None:
                    break
                helpers.append(helper)
                helper.start(work, number, kernel_calls[number] if kernel_calls else _NO_KERNEL)
            work(0)
            while helpers:
                helpers[-1].withdraw_or_wait()
                self._idle.append(helpers.pop())
        finally:
            for helper in helpers:  # after an error, which does not wait for them
                helper.dismiss()

    def wake_ahead(self, count: int) -> None:
        """Wake the helpers for a call on `count` threads that is about to come."""
        for helper in self._idle[:-count:-1]:
            post.briefly(helper.address, NO_TASK, 0, 0)

    def _take(self) -> _Helper | None:
        try:
            return self._idle.pop()
        except IndexError:
            pass
        try:
            return _Helper()
        except RuntimeError:  # where no thread can start, the caller does it all
            return None


_pool = _ThreadPool()
run_in_parallel, wake_ahead = _pool.run_in_parallel, _pool.wake_ahead

if hasattr(os, "register_at_fork"):  # threads do not survive a fork
    os.register_at_fork(after_in_child=_pool.reset)
