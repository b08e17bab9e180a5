"""Large arrays whose memory is used again, since new pages cost more than the work that fills them."""

import math
import weakref
from collections import deque
from types import SimpleNamespace
from typing import Any

import numpy as np

from renderer._checks import Array

_MIN_BYTES, _MAX_BYTES = 2**17, 2**26
_MAX_IDLE_BYTES = 2**27
_ALIGNMENT = 64  # a cache line

_idle: deque[Array] = deque(maxlen=32)  # needs no lock, so a finalizer may add to it at any moment


def empty(shape: tuple[int, ...], dtype: Any) -> Array:
    """An uninitialised array. A large one starts on a cache line, and may have the memory of a dead one."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    if not _MIN_BYTES <= size <= _MAX_BYTES:
        return np.empty(shape, dtype)
    memory = _take(size + _ALIGNMENT)
    start = -(-memory.ctypes.data // _ALIGNMENT) * _ALIGNMENT
    # Every view refers to `owner`, which knows only an address. So it dies with the last of them.
    interface = {"version": 3, "shape": (size,), "typestr": "|u1", "data": (start, False)}
    owner = np.asarray(SimpleNamespace(__array_interface__=interface, memory=memory))
    weakref.finalize(owner, _give_back, memory).atexit = False
    array: Array = owner.view(dtype).reshape(shape)
    owner.setflags(write=False)  # or the array, once frozen, could be made writable again
    return array


def _take(size: int) -> Array:
    try:
        for _ in range(len(_idle)):
            if len(memory := _idle.popleft()) == size:
                return memory
            _idle.append(memory)
    except IndexError:  # another thread took the rest
        pass
    return np.empty(size, np.uint8)


def _give_back(memory: Array) -> None:
    _idle.append(memory)
    try:
        while sum(map(len, _idle.copy())) > _MAX_IDLE_BYTES:
            _idle.popleft()
    except (IndexError, RuntimeError):  # another thread is at it
        pass
