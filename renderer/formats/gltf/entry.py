"""A JSON object whose properties are checked as they are read."""

import json
import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar

import numpy as np

from renderer._checks import Array
from renderer.errors import RendererError

T = TypeVar("T")
_KINDS = {dict: "an object", list: "a list", str: "a string", bool: "true or false"}


class Entry:
    """One object of the document. A property that is null or an empty list counts as absent.

    Attributes:
        place: where it is, such as `meshes[0].primitives[1]`, for messages.
    """

    def __init__(self, value: object, place: str) -> None:
        if not isinstance(value, dict):
            raise RendererError(f"{place or 'the JSON'} must be an object, not {_shown(value)}")
        self.place = place
        self.properties: dict[str, Any] = {key: item for key, item in value.items() if item not in (None, [])}

    def __contains__(self, key: str) -> bool:
        return key in self.properties

    def __bool__(self) -> bool:
        return bool(self.properties)

    @property
    def name(self) -> str:
        name = self.properties.get("name")
        return name.encode(errors="replace").decode() if isinstance(name, str) else ""

    def error(self, cause: str) -> RendererError:
        return RendererError(f"{self.place}: {cause}")

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Say where an error from the scene graph came from."""
        try:
            yield
        except RendererError as error:
            raise self.error(str(error)) from None

    def get(self, key: str, default: T) -> T:
        """A property of the same type as its default."""
        value = self.properties.get(key, default)
        if not isinstance(value, type(default)):
            raise self._wrong(key, _KINDS[type(default)], value)
        return value

    def child(self, key: str) -> "Entry":
        """An object within this one, empty if it is absent."""
        return Entry(self.properties.get(key, {}), self._within(key))

    def extension(self, name: str) -> "Entry":
        return self.child("extensions").child(name)

    def has_extension(self, name: str) -> bool:
        return name in self.child("extensions")

    def children(self, key: str) -> list["Entry"]:
        items = self.get(key, list[object]())
        return [Entry(item, f"{self._within(key)}[{index}]") for index, item in enumerate(items)]

    def integer(self, key: str, default: int | None = None) -> int:
        """A whole number from 0. Without a default it must be there."""
        return self._whole(key, self.properties.get(key, default))

    def index(self, key: str, count: int, default: int | None = None) -> int:
        """The number of one of `count` things."""
        return self._index(key, self.properties.get(key, default), count)

    def indices(self, key: str, count: int) -> list[int]:
        return [self._index(key, value, count) for value in self.get(key, list[object]())]

    def number(self, key: str, default: float, low: float = -1e30, high: float = 1e30) -> float:
        """A number, brought into its range, which exporters overstep by rounding."""
        value = self._real(key, self.properties[key]) if key in self else default
        return min(max(value, low), high)

    def numbers(self, key: str, default: Sequence[float]) -> Array:
        """As many numbers as the default has. Any more are passed over."""
        values = self.get(key, list(default))
        if len(values) < len(default):
            raise self._wrong(key, f"{len(default)} numbers", values)
        return np.array([self._real(key, value) for value in values[: len(default)]])

    def _real(self, key: str, value: object) -> float:
        if not isinstance(value, int | float) or not abs(value) < math.inf:
            raise self._wrong(key, "finite and numeric", value)
        return float(min(max(value, -1e30), 1e30))

    def _whole(self, key: str, value: object) -> int:
        if value is None:
            raise RendererError(f"{self._within(key)} is missing")
        if not isinstance(value, int | float) or not 0 <= value < 2**53 or value % 1:
            raise self._wrong(key, "a whole number from 0", value)
        return int(value)

    def _index(self, key: str, value: object, count: int) -> int:
        index = self._whole(key, value)
        if index >= count:
            raise RendererError(f"{self._within(key)}: the index {index} is out of range for {count:,} items")
        return index

    def _within(self, key: str) -> str:
        return f"{self.place}.{key}" if self.place else key

    def _wrong(self, key: str, wanted: str, value: object) -> RendererError:
        return RendererError(f"{self._within(key)} must be {wanted}, not {_shown(value)}")


def _shown(value: object) -> str:
    if isinstance(value, list):
        return f"a list of {len(value)}"
    return "an object" if isinstance(value, dict) else json.dumps(value)[:40]
