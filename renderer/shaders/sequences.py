"""What a compiled loop can go over: a tuple, whose items are written out, or else a `Counted`."""

import functools
from collections.abc import Callable
from typing import Any

from renderer.compiler.emit import Range
from renderer.compiler.flow import Clash, blend
from renderer.compiler.ir import Mistake
from renderer.compiler.single import Int32
from renderer.compiler.values import Value, describe
from renderer.shaders import scalars
from renderer.shaders.arrays import Items
from renderer.shaders.duals import select, value_of
from renderer.shaders.matrices import Mat
from renderer.shaders.vectors import Vec, safe_index

MAX_WRITTEN_OUT = 256


class Counted(Range):
    """So many items, each worked out from its number. No number may be unsafe."""

    def __init__(self, length: Any, item: Callable[[Any], Any]) -> None:
        self._parts, self._form, self._item = (0, length, 1), object(), item

    def item(self, number: Any) -> Any:
        return self._item(number)

    def __getitem__(self, index: Any) -> Any:
        return self._item(safe_index(index, self._parts[1]))

    def _describe(self) -> str:
        return "a sequence"


def make_range(*limits: Any) -> Range:
    if not 1 <= len(limits) <= 3:
        raise Mistake("`range` takes one to three numbers")
    limits = tuple(value_of(scalars.scalar(limit)) for limit in limits)
    return Range(*(max(-(2**31), min(int(x), 2**31 - 1)) if isinstance(x, int) else x for x in limits))


def sequence_of(items: Any) -> tuple[Any, ...] | Counted:
    if isinstance(items, Counted | tuple):
        return items
    if isinstance(items, Vec | Mat):
        return tuple(items)
    if isinstance(items, Items):
        return Counted(items.shape[0], items.__getitem__)
    if isinstance(items, Range):
        start, stop, step = items._parts
        length = -((start - stop) // step)
        return Counted(select(length > 0, length, 0), lambda number: start + number * step)
    raise Mistake(f"a range, a tuple, a vector or an array is needed here, not {describe(items)}")


def length_of(items: Any) -> Any:
    items = sequence_of(items)
    return len(items) if isinstance(items, tuple) else items._parts[1]


def written_out(items: Any, most: int = MAX_WRITTEN_OUT) -> Any:
    """As a tuple, if its length is a constant of at `most` so much."""
    items, length = sequence_of(items), length_of(items)
    if isinstance(items, tuple) or type(length) is Value or length > most:
        return items
    return tuple(items.item(Int32(number)) for number in range(length))


def tuple_of(items: Any = ()) -> tuple[Any, ...]:
    if not isinstance(items := written_out(items), tuple):
        raise Mistake(f"this needs a constant number of items, up to {MAX_WRITTEN_OUT}: use a `for` loop")
    return tuple(items)


def item_of(items: tuple[Any, ...] | Counted, index: Any) -> Any:
    """An index that is known only when the shader runs is clamped."""
    if isinstance(items, Counted):
        return items[index]
    if type(index) is int or not items:
        return items[index]
    if type(index := safe_index(index, len(items))) is not Value:
        return items[index]
    chosen = items[0]
    for place in range(1, len(items)):
        chosen = blend(index == place, items[place], chosen)
    if isinstance(chosen, Clash):
        raise Mistake(f"this tuple needs a constant index: its item {chosen.reason}")
    return chosen


def zipped(*several: Any, strict: bool = False) -> Any:
    columns = [sequence_of(items) for items in several]
    lengths = [length_of(column) for column in columns]
    rows = Counted(
        functools.reduce(scalars.lesser, lengths) if lengths else 0,
        lambda number: tuple(item_of(column, number) for column in columns),
    )
    return written_out(rows) if any(isinstance(column, tuple) for column in columns) else rows


def enumerated(items: Any, start: Any = 0) -> Any:
    return zipped(Counted(length_of(items), lambda number: start + number), items)


def backwards(items: Any) -> Any:
    items, length = sequence_of(items), length_of(items)
    return items[::-1] if isinstance(items, tuple) else Counted(length, lambda n: items.item(length - 1 - n))


FUNCTIONS: dict[Any, Callable[..., Any]] = {
    range: make_range,
    len: length_of,
    zip: zipped,
    enumerate: enumerated,
    reversed: backwards,
    tuple: tuple_of,
    list: tuple_of,
}
