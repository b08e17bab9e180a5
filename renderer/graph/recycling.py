"""Large arrays whose memory is used again, since new pages cost more than the work that fills them."""

import math
import operator
from collections import deque
from typing import Any, NamedTuple

import numpy as np

from renderer._checks import Array

_MIN_BYTES = 2**17
_MAX_IDLE_BYTES = 2**27
_ALIGNMENT = 64  # a cache line
_SIZE_BITS = 5  # sizes are rounded up to so many, so that similar arrays can share


class _Memory(NamedTuple):
    size: int
    address: int
    array: Array


_size_of = operator.attrgetter("size")
_idle: deque[_Memory] = deque(maxlen=32)  # needs no lock, so a finalizer may add to it at any moment


class _Loan:
    """The base of an array and of all its views, so it dies with the last of them."""

    def __init__(self, memory: _Memory, size: int) -> None:
        self._memory = memory
        self.__array_interface__ = {
            "version": 3,
            "shape": (size,),
            "typestr": "|u1",
            "data": (memory.address, False),
        }

    def __del__(self) -> None:
        try:
            _idle.append(self._memory)
            while sum(map(_size_of, _idle.copy())) > _MAX_IDLE_BYTES:
                _idle.popleft()
        except (
            IndexError,
            RuntimeError,
            AttributeError,
            TypeError,
        ):  # another thread is at it, or Python is ending
            pass


def empty(shape: tuple[int, ...], dtype: Any) -> Array:
    """An uninitialised array. A large one starts on a cache line, and may have the memory of a dead one."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    if not _MIN_BYTES <= size <= _MAX_IDLE_BYTES:
        return np.empty(shape, dtype)
    step = 1 << max(size.bit_length() - _SIZE_BITS, 0)
    owner = np.asarray(_Loan(_take(-(-size // step) * step), size))
    array: Array = np.ndarray(shape, dtype, owner)
    owner.setflags(write=False)  # or the array, once frozen, could be made writable again
    return array


def _take(size: int) -> _Memory:
    try:
        for _ in range(len(_idle)):
            if (memory := _idle.pop()).size == size:  # the latest is the likeliest to be in the cache
                return memory
            _idle.appendleft(memory)
    except IndexError:  # another thread took the rest
        pass
    array = np.empty(size + _ALIGNMENT, np.uint8)
    return _Memory(size, -(-array.ctypes.data // _ALIGNMENT) * _ALIGNMENT, array)
