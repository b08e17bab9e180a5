"""Gives Python's signal handlers a turn while the main thread is inside a kernel."""

import ctypes
from collections.abc import Iterator

from renderer.kernels.records.job import Counters


class SignalPoll:
    """A C function for `kernels.cancelling` to call. If a handler raises, it cancels the job.

    Attributes:
        errors: what was raised, to be raised again once the kernel has returned.
    """

    def __init__(self, counters: Counters) -> None:
        self.errors: list[BaseException] = []
        # A function could be interrupted before its `try`. A generator resumes inside it.
        next(turns := _turns(counters, self.errors))
        self._callback = ctypes.CFUNCTYPE(ctypes.c_int64)(turns.__next__)
        self.address = ctypes.cast(self._callback, ctypes.c_void_p).value or 0


def _turns(counters: Counters, errors: list[BaseException]) -> Iterator[int]:
    while True:
        try:
            while True:
                yield 0
        except GeneratorExit:
            return
        except BaseException as error:
            counters.cancelled[0] = 1
            errors.append(error)
