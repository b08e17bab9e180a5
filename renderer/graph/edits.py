"""Checked attributes that announce their edits, so that no cache can go stale."""

import functools
import itertools
from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Any, Generic, Self, TypeVar, cast, overload

import numpy as np

from renderer import _checks
from renderer.graph.edit_log import EditLog

T = TypeVar("T")
_STAMP = "_cache_stamp"
_cache_keys = {_STAMP}
_PLAIN = frozenset((type(None), bool, int, float, str, np.ndarray))
_stamps = itertools.count(1)

STRUCTURE = EditLog()
"""Nodes whose children or number of instances changed."""
PLACEMENT = EditLog()
"""Nodes whose matrix or instances changed."""
TINTS = EditLog()
"""Nodes whose tints changed."""
APPEARANCE = EditLog()
"""Materials, textures, and nodes whose mesh, material or visibility changed."""
LIGHTING = EditLog()
"""Lights, fog, and the scenes that hold them."""


class Checked(Generic[T]):
    """An attribute that is validated when set, and whose edits go into a log. Arrays become read-only."""

    def __init__(self, check: Callable[[Any, str], T], log: EditLog | None = None) -> None:
        self._check = check
        self.log = log

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    if TYPE_CHECKING:  # without a `__get__`, Python reads the holder's `__dict__`, which is much quicker

        @overload
        def __get__(self, holder: None, owner: type) -> Self: ...
        @overload
        def __get__(self, holder: object, owner: type) -> T: ...
        def __get__(self, holder: object, owner: type) -> Self | T: ...

    def __set__(self, holder: object, value: object) -> None:
        clean, values = self._check(value, self._name), holder.__dict__
        is_edit = self._name in values
        is_open = isinstance(clean, np.ndarray) and clean.flags.writeable
        values[self._name] = _checks.frozen(cast(np.ndarray, clean)) if is_open else clean
        if is_edit and self.log:
            values[_STAMP] = next(_stamps)
            self.log.note(holder)


def stamp_of(holder: object) -> int:
    """A number that is new after each logged edit of a `Checked` attribute."""
    stamp: int = holder.__dict__.get(_STAMP, 0)
    return stamp


def parts_of(holder: object, log: EditLog) -> list["Guarded"]:
    """What its attributes of one log hold, alone or in tuples and mappings: a material's textures, say."""
    parts: list[Guarded] = []
    values = list(map(holder.__dict__.get, _names_in(log, type(holder))))  # type: ignore[arg-type]
    for value in () if _PLAIN.issuperset(map(type, values)) else values:
        if type(value) in _PLAIN:
            continue
        held = tuple(value.values()) if isinstance(value, Mapping) else value
        for item in held if isinstance(held, tuple) else (held,):
            if isinstance(item, Guarded):
                parts += item, *parts_of(item, log)
    return parts


@functools.lru_cache(maxsize=256)
def _names_in(log: EditLog, kind: type) -> list[str]:
    declared = {name: value for base in reversed(kind.__mro__) for name, value in vars(base).items()}
    return [name for name, value in declared.items() if isinstance(value, Checked) and value.log is log]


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
        if type(declared := getattr(kind, name, None)) is Checked:
            return declared.__set__(self, value)  # as Python would, by a shorter way
        if name[0] != "_" and not hasattr(kind, name) and kind.__module__.startswith("renderer.graph."):
            hint = _checks.suggestion(name, dir(kind))
            raise AttributeError(f"{kind.__name__} has no attribute {name!r}{hint}")
        object.__setattr__(self, name, value)

    def __getstate__(self) -> dict[str, Any]:
        # What is in a `CacheSlot` is of no use to a copy, or to another process.
        state = self.__dict__.copy()  # in one step, since a thread that draws may add to it
        for name in _cache_keys.intersection(state):
            del state[name]
        return state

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
    keeps it fresh, by the logs.
    """

    def __init__(self, name: str) -> None:
        self._key = f"_cache_{name}"
        _cache_keys.add(self._key)

    def get(self, holder: Guarded) -> T | None:
        return holder.__dict__.get(self._key)

    def put(self, holder: Guarded, value: T) -> T:
        holder.__dict__[self._key] = value
        return value

    def setdefault(self, holder: Guarded, value: T) -> T:
        """The value that is there, or else this one. Threads that race all get the same."""
        found: T = holder.__dict__.setdefault(self._key, value)
        return found

    def get_each(self, holders: Iterable[Guarded]) -> list[T | None]:
        key = self._key
        return [holder.__dict__.get(key) for holder in holders]

    def setdefault_each(self, holders: Iterable[Guarded], values: Iterable[T]) -> None:
        key = self._key
        for holder, value in zip(holders, values, strict=True):
            holder.__dict__.setdefault(key, value)
