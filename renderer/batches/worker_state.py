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

_MAX_JOBS = 8  # that a worker keeps, for batches that run side by side


@dataclass(frozen=True)
class JobHandle:
    key: str
    digest: bytes
    path: str | None = None
    payload: bytes | None = None


@dataclass
class WorkerState:
    """One worker process's jobs. A task holds `scene_lock` while it poses and draws a scene."""

    jobs: dict[JobHandle, Callable[[Any], Any]] = field(default_factory=dict)
    delivered: dict[str, bytes] = field(default_factory=dict)
    attached: set[str] = field(default_factory=set)  # the keys of jobs that came with a task
    lock: threading.Lock = field(default_factory=threading.Lock)
    scene_lock: contextlib.AbstractContextManager[Any] = field(default_factory=threading.RLock)

    def job_for(self, handle: JobHandle) -> Callable[[Any], Any] | None:
        """The job, unpickled at most once, or None if it has not reached this process."""
        bare = replace(handle, payload=None)
        with self.lock:
            if bare not in self.jobs:
                payload = handle.payload or self.delivered.get(handle.key) or _read(handle)
                if payload is None:
                    return None
                # A batch removes its file when it ends.
                live = [old for old in self.jobs if old.path is None or os.path.exists(old.path)]
                self.jobs = {old: self.jobs[old] for old in live[1 - _MAX_JOBS :]}
                self.jobs[bare] = pickle.loads(payload)
                self.attached &= {old.key for old in self.jobs}
            if handle.payload is not None:
                self.attached.add(handle.key)
            return self.jobs[bare]

    def is_wanted(self, handle: JobHandle) -> bool:
        """False once a batch has ended, which shows if its job came by a file or by a delivery."""
        if handle.key in self.attached or handle.key in self.delivered:
            return True
        return handle.path is not None and os.path.exists(handle.path)

    def forget(self, key: str) -> None:
        """Let go of a batch that has ended."""
        with self.lock:
            self.delivered.pop(key, None)
            self.jobs = {handle: job for handle, job in self.jobs.items() if handle.key != key}


_states: dict[int, WorkerState] = {}


def worker_state() -> WorkerState:
    """This process's own, since the lock of one inherited by a fork could be held for ever."""
    return _states.setdefault(os.getpid(), WorkerState())


def _read(handle: JobHandle) -> bytes | None:
    try:
        payload = Path(handle.path).read_bytes() if handle.path else b""
    except OSError:
        return None
    # On another machine, a file of that name could be anyone's.
    return payload if hashlib.sha256(payload).digest() == handle.digest else None
