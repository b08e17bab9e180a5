"""A node's children while they are added and removed one at a time."""

from collections.abc import Iterable
from typing import Any, Generic, TypeVar

T = TypeVar("T")


class Children(Generic[T]):
    """A sequence whose edits take the same time however long it is. A child may be in it more than once."""

    def __init__(self, children: tuple[T, ...]) -> None:
        self._by_key: dict[object, T] = dict(zip(map(id, children), children, strict=True))
        self._repeats: dict[int, int] = {}  # a child's second and later keys are (its id, 1), (its id, 2) ...
        self._version = 0
        self._tuple: tuple[int, tuple[T, ...]] = -1, ()  # the last `as_tuple`, after its version
        if len(self._by_key) < len(children):
            self._by_key.clear()
            self.add(children)

    def add(self, children: Iterable[T]) -> None:
        for child in children:
            if (key := id(child)) in self._by_key:
                self._repeats[key] = repeat = self._repeats.get(key, 0) + 1
                self._by_key[key, repeat] = child
            else:
                self._by_key[key] = child
        self._version += 1

    def remove(self, child: T) -> bool:
        """Take it out wherever it stands. Returns whether it was there."""
        if self._by_key.pop(key := id(child), None) is None:
            return False
        for repeat in range(self._repeats.pop(key, 0)):
            del self._by_key[key, repeat + 1]
        self._version += 1
        self._tuple = -1, ()  # which would keep the child alive
        return True

    def as_tuple(self) -> tuple[T, ...]:
        version, children = self._tuple
        if version != self._version:
            self._tuple = _, children = self._version, tuple(self._by_key.values())
        return children

    def __reduce__(self) -> tuple[Any, ...]:
        return tuple, (self.as_tuple(),)  # copies of the children have other ids
