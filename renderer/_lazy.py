"""Attributes that are worked out when first read."""

from collections.abc import Callable
from typing import Any, Generic, TypeVar

T = TypeVar("T")


class lazy(Generic[T]):
    """`functools.cached_property` without its lock, which under Python 3.11 a fork can leave held."""

    def __init__(self, compute: Callable[[Any], T]) -> None:
        self._compute = compute
        self.__doc__ = compute.__doc__

    def __get__(self, holder: object, owner: type) -> T:
        if holder is None:
            return self  # type: ignore[return-value]
        value: T = vars(holder).setdefault(self._compute.__name__, self._compute(holder))
        return value
