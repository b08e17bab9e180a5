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


@struct
class Mailbox(Struct):
    """A helper's. One caller at a time posts to it."""

    lock: i64  # one of Python's, which the helper sleeps on
    acquire: i64  # the C functions for that
    release: i64
    calls: Counter  # that the helper has not answered yet; -1 while it sleeps
    posted: Counter  # the numbers of tasks
    taken: Counter
    finished: Counter
    is_dismissed: i64
    # The task: a kernel and its arguments. If there is none, or it returns 1, Python must take over.
    kernel: i64
    first: i64
    second: i64


@kernel
def serve(mailbox: Mailbox) -> int:
    """The helper's loop. Returns 0 at its end, or 1 for Python to do a task before calling again."""
    atomic_max(mailbox.finished, atomic_read(mailbox.taken))
    while True:
        _spin_until(mailbox.calls, 1)
        if atomic_add(mailbox.calls, -1) == 0:
            call(mailbox.acquire, mailbox.lock, 1)
        if mailbox.is_dismissed:
            return 0
        task = atomic_read(mailbox.posted)
        if atomic_max(mailbox.taken, task) < task:
            if mailbox.kernel == 0 or call(mailbox.kernel, mailbox.first, mailbox.second):
                return 1
            atomic_max(mailbox.finished, task)


@kernel
def post(mailbox: Mailbox, task: int, first: int, second: int) -> None:
    """Wake the helper with a task. Given NO_TASK, it only stays awake for a moment."""
    if task != NO_TASK:
        mailbox.kernel, mailbox.first, mailbox.second = task, first, second
        atomic_add(mailbox.posted, 1)
    if atomic_add(mailbox.calls, 1) < 0:
        call(mailbox.release, mailbox.lock)


@kernel
def collect(mailbox: Mailbox) -> int:
    """Withdraw the task, or else wait a moment for it. Returns 0 if it is still running."""
    task = atomic_read(mailbox.posted)
    if atomic_max(mailbox.taken, task) < task:
        return 1
    return _spin_until(mailbox.finished, task)


@inline
def _spin_until(counter: Span[int], least: int) -> int:
    """Returns whether the counter got there in time."""
    spins = 0
    while atomic_read(counter) < least and spins < _MAX_SPINS:
        spins += 1
    return int(spins < _MAX_SPINS)
