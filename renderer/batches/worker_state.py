"""What a worker process keeps between tasks."""

import contextlib
import hashlib
import os
import pickle
import threading
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

_MOST_JOBS = 8  # that a worker keeps, for batches that run side by side


@dataclass(frozen=True)
class Ticket:
    key: str
    digest: bytes
    path: str | None = None
    payload: bytes | None = None


@dataclass
class Shelf:
    """What one worker process keeps between tasks. A task holds `posing` while it moves and draws a scene."""

    jobs: dict[Ticket, Callable[[Any], Any]] = field(default_factory=dict)
    delivered: dict[str, bytes] = field(default_factory=dict)
    lock: threading.Lock = field(default_factory=threading.Lock)
    posing: contextlib.AbstractContextManager[Any] = field(default_factory=threading.RLock)

    def job_for(self, ticket: Ticket) -> Callable[[Any], Any] | None:
        """The job, unpickled at most once, or None if it has not reached this process."""
        bare = replace(ticket, payload=None)
        with self.lock:
            if bare not in self.jobs:
                payload = ticket.payload or self.delivered.get(ticket.key) or _read(ticket)
                if payload is None:
                    return None
                # A batch removes its file when it ends.
                live = [old for old in self.jobs if old.path is None or os.path.exists(old.path)]
                self.jobs = {old: self.jobs[old] for old in live[1 - _MOST_JOBS :]}
                self.jobs[bare] = pickle.loads(payload)
            return self.jobs[bare]

    def forget(self, key: str) -> None:
        """Let go of a batch that has ended."""
        with self.lock:
            self.delivered.pop(key, None)
            self.jobs = {ticket: job for ticket, job in self.jobs.items() if ticket.key != key}


_shelves: dict[int, Shelf] = {}


def shelf() -> Shelf:
    """This process's own, since the lock of one inherited by a fork could be held for ever."""
    return _shelves.setdefault(os.getpid(), Shelf())


def _read(ticket: Ticket) -> bytes | None:
    try:
        payload = Path(ticket.path).read_bytes() if ticket.path else b""
    except OSError:
        return None
    # On another machine, a file of that name could be anyone's.
    return payload if hashlib.sha256(payload).digest() == ticket.digest else None
