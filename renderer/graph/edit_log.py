"""A record of which objects were edited, for caches to catch up on."""

import os
import threading
from array import array

import numpy as np

from renderer._checks import Array

KEPT = 2**16
"""A log remembers this many edits at least, and twice as many at most."""

_trimming = threading.RLock()

if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=_trimming.acquire, after_in_parent=_trimming.release, after_in_child=_trimming.release
    )


class EditLog:
    """The `id` of the object of each edit of one kind, so it keeps no object alive.

    A writer makes its edit and then notes it. A reader takes `end()` and then reads the objects.
    So an edit on another thread may be seen twice, but is never missed.
    """

    def __init__(self) -> None:
        # The first entry counts those that were dropped, so that both change in one step.
        self._entries = array("q", [0])

    def note(self, holder: object) -> None:
        (entries := self._entries).append(id(holder))
        if len(entries) > 2 * KEPT:
            with _trimming:
                if len(entries) > 2 * KEPT:
                    entries[: KEPT + 1] = array("q", [entries[0] + KEPT])

    def end(self) -> int:
        """How many edits there have ever been."""
        entries = self._entries
        while True:
            dropped, count = entries[0], len(entries) - 1
            if entries[0] == dropped:
                return dropped + count

    def between(self, start: int, end: int) -> Array | None:
        """The ids noted from one `end()` to a later one. None if some are forgotten: any may be edited."""
        dropped = self._entries[0]
        if start < dropped:
            return None
        found = self._entries[start - dropped + 1 : end - dropped + 1]
        return np.frombuffer(found, np.int64) if self._entries[0] == dropped else None


def rows_among(ids: Array, edited: Array | None) -> Array:
    """The places in `ids` that hold one of those that `between` gave."""
    if edited is None:
        return np.arange(len(ids))
    if len(edited) < 2:
        return (ids == edited[0]).nonzero()[0] if len(edited) else edited
    edited = np.sort(edited)
    rows: Array = (edited.take(edited.searchsorted(ids), mode="clip") == ids).nonzero()[0]
    return rows
