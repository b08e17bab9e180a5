"""Hands tasks to helper threads. They wait, and run kernels, without ever taking the GIL.

Tasks are numbered. Whoever first raises `taken` to a task's number has it: the helper, to run it, or the
caller, to withdraw it.
"""

from typing import Annotated

from renderer.compiler.kernel import inline, kernel
from renderer.compiler.memory import atomic_add, atomic_max, atomic_read, call
from renderer.compiler.structs import Span, Struct, i64, struct

Counter = Annotated[Span[i64], 1]

NO_TASK = -1

# In reads of a counter: about as long as it takes to wake a thread, which is a tenth of a millisecond.
_MAX_SPINS = 300_000
_MAX_MISSES, _RETRY_INTERVAL = 2, 32


@struct
class Semaphore(Struct):
    """Counts signals for one thread, which needs no system call unless it has to sleep."""

    count: Counter  # -1 while the thread sleeps
    lock: i64  # one of Python's, to sleep on


@struct
class Mailbox(Struct):
    """A helper's. One caller at a time posts to it."""

    acquire: i64  # the C functions for a lock
    release: i64
    calls: Semaphore  # to the helper
    answers: Semaphore  # to the caller, when a task is done
    posted: Counter  # the numbers of tasks
    taken: Counter
    is_dismissed: i64
    # The task: a kernel and its arguments. If there is none, or it returns 1, Python must take over.
    kernel: i64
    first: i64
    second: i64
    # How often in a row spinning was in vain: for the helper before a task and after one, and for the caller.
    misses_before: Counter
    misses_after: Counter
    misses_of_caller: Counter


@kernel
def serve(mailbox: Mailbox, has_done_task: int) -> int:
    """The helper's loop. Returns 0 at its end, or 1 for Python to do a task before calling again."""
    while True:
        if has_done_task:
            _signal(mailbox, mailbox.answers)
            _spin_on(mailbox.calls, mailbox.misses_after)
        else:
            _spin_on(mailbox.calls, mailbox.misses_before)
        if atomic_add(mailbox.calls.count, -1) == 0:
            call(mailbox.acquire, mailbox.calls.lock, 1)
        if mailbox.is_dismissed:
            return 0
        has_done_task = _take(mailbox)
        if has_done_task and (mailbox.kernel == 0 or call(mailbox.kernel, mailbox.first, mailbox.second)):
            return 1


@kernel
def post(mailbox: Mailbox, task: int, first: int, second: int) -> None:
    """Wake the helper with a task. Given NO_TASK, it only stays awake for a moment."""
    if task != NO_TASK:
        mailbox.kernel, mailbox.first, mailbox.second = task, first, second
        atomic_add(mailbox.posted, 1)
    _signal(mailbox, mailbox.calls)


@kernel
def collect(mailbox: Mailbox) -> int:
    """Withdraw the task, or wait a moment for it. After 0, the caller must acquire the lock of `answers`."""
    if _take(mailbox):
        return 1
    _spin_on(mailbox.answers, mailbox.misses_of_caller)
    return atomic_add(mailbox.answers.count, -1)


@inline
def _take(mailbox: Mailbox) -> int:
    task = atomic_read(mailbox.posted)
    return int(atomic_max(mailbox.taken, task) < task)


@inline
def _signal(mailbox: Mailbox, semaphore: Semaphore) -> None:
    if atomic_add(semaphore.count, 1) < 0:
        call(mailbox.release, semaphore.lock)


@inline
def _spin_on(semaphore: Semaphore, misses: Span[int]) -> None:
    """Wait a moment for a signal, if that has paid lately. It does not when others need the core."""
    if atomic_read(semaphore.count) == 0:
        spins = 0 if misses[0] < _MAX_MISSES or misses[0] % _RETRY_INTERVAL == 0 else _MAX_SPINS
        while spins < _MAX_SPINS and atomic_read(semaphore.count) == 0:
            spins += 1
        misses[0] = 0 if spins < _MAX_SPINS else misses[0] + 1
