"""Remembers what was made from an array, for programs that build the same thing anew for each frame."""

import threading
from collections.abc import Callable
from typing import Generic

from renderer.pyrender.fields import Array, T

_MAX_ITEMS = 64
_SAMPLES = 64  # numbers of an array that make its key


class ArrayCache(Generic[T]):
    """Calls `make` unless it did for an equal array lately. It keeps at most `max_bytes` of arrays."""

    def __init__(self, make: Callable[[Array], T], max_bytes: int) -> None:
        self._make, self._max_bytes = make, max_bytes
        self._items: dict[object, tuple[bytes, T]] = {}  # the oldest first
        self._lock = threading.Lock()

    def __call__(self, array: Array) -> T:
        if array.nbytes > self._max_bytes:
            return self._make(array)
        data = array.tobytes()
        key = array.shape, array.dtype, array.flat[:: array.size // _SAMPLES + 1].tobytes()
        item = self._items.get(key)
        if item is None or item[0] != data:
            item = data, self._make(array)
        with self._lock:
            self._items.pop(key, None)
            self._items[key] = item
            total = sum(len(kept) for kept, _ in self._items.values())
            while total > self._max_bytes or len(self._items) > _MAX_ITEMS:
                total -= len(self._items.pop(next(iter(self._items)))[0])
        return item[1]
