"""Checked attributes that announce their edits, so that no cache can go stale."""

import itertools
from collections.abc import Callable
from typing import Any, Generic, Self, TypeVar, cast, overload

import numpy as np

from renderer import _checks

T = TypeVar("T")
_CACHE_PREFIX = "_cache"
_stamps = itertools.count(1)


class Clock:
    """Shows a new stamp after every edit of one kind, to any object."""

    def __init__(self) -> None:
        self.stamp = 0

    def tick(self) -> None:
        self.stamp = next(_stamps)


STRUCTURE = Clock()
"""Which nodes there are, and how many copies of each."""
PLACEMENT = Clock()
"""Where the copies stand, and their tints."""
APPEARANCE = Clock()
"""Meshes and materials."""
LIGHTING = Clock()
"""Lights, fog and background."""


class Checked(Generic[T]):
    """An attribute that is validated when set. Arrays become read-only."""

    def __init__(self, check: Callable[[Any, str], T], clock: Clock | None = None) -> None:
        self._check = check
        self._clock = clock

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    @overload
    def __get__(self, holder: None, owner: type) -> Self: ...
    @overload
    def __get__(self, holder: object, owner: type) -> T: ...
    def __get__(self, holder: object, owner: type) -> Self | T:
        return self if holder is None else holder.__dict__[self._name]

    def __set__(self, holder: object, value: object) -> None:
        clean = self._check(value, self._name)
        is_edit = self._name in holder.__dict__
        is_open = isinstance(clean, np.ndarray) and clean.flags.writeable
        holder.__dict__[self._name] = _checks.frozen(cast(np.ndarray, clean)) if is_open else clean
        if is_edit and self._clock:
            self._clock.tick()


def optional(check: Callable[[Any, str], T]) -> Callable[[Any, str], T | None]:
    """The same check, letting None through."""
    return lambda value, name: None if value is None else check(value, name)


def one_of(*options: str) -> Callable[[Any, str], str]:
    """A check for one of a few words."""
    return lambda value, name: _checks.choice(value, name, options)


def within(low: float, high: float) -> Callable[[Any, str], float]:
    """A check for a number in a closed range."""
    return lambda value, name: _checks.number(value, name, low, high)


def distance(value: object, name: str) -> float:
    """A check for a distance above zero, which may be infinite."""
    return _checks.positive(value, name, infinite=True)


def a(kind: type[T]) -> Callable[[Any, str], T]:
    """A check for an object of one class."""
    return lambda value, name: _checks.instance(value, name, kind)


class Guarded:
    """Refuses attributes that its class does not declare, and keeps its arrays read-only when copied."""

    def __setattr__(self, name: str, value: object) -> None:
        # A misspelt attribute would otherwise be an edit that never shows. Users' subclasses are free.
        kind = type(self)
        if name[0] != "_" and not hasattr(kind, name) and kind.__module__.startswith("renderer.graph."):
            hint = _checks.suggestion(name, dir(kind))
            raise AttributeError(f"{kind.__name__} has no attribute {name!r}{hint}")
        object.__setattr__(self, name, value)

    def __getstate__(self) -> dict[str, Any]:
        # What is in a `CacheSlot` is of no use to a copy, or to another process.
        state = self.__dict__.copy()  # in one step, since a thread that draws may add to it
        return {name: value for name, value in state.items() if not name.startswith(_CACHE_PREFIX)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        for name, value in state.items():
            self.__dict__[name] = _checks.frozen(value) if isinstance(value, np.ndarray) else value


G = TypeVar("G", bound=Guarded)


def frozen_copy(original: G) -> G:
    """A copy that later edits leave alone. Its arrays are never written, so it shares them."""
    other = object.__new__(type(original))
    other.__dict__.update(Guarded.__getstate__(original))
    return other


class CacheSlot(Generic[T]):
    """A place on the graph's objects for something derived from them, such as a mesh's packed triangles.

    The value lives as long as its holder, and is left out of copies and pickles. Whoever declares a slot
    keeps it fresh, by the clocks.
    """

    def __init__(self, name: str) -> None:
        self._key = f"{_CACHE_PREFIX}_{name}"

    def get(self, holder: Guarded) -> T | None:
        return holder.__dict__.get(self._key)

    def put(self, holder: Guarded, value: T) -> T:
        holder.__dict__[self._key] = value
        return value

    def setdefault(self, holder: Guarded, value: T) -> T:
        """The value that is there, or else this one. Threads that race all get the same."""
        found: T = holder.__dict__.setdefault(self._key, value)
        return found
