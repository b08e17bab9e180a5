"""Reading and writing at a different place in each lane.

Hardware gathers are slow on many processors and missing on others. So each lane loads four words at
once, and shuffles turn the eight rows into four sets of lanes.
"""

from collections.abc import Iterator, Sequence
from typing import Any, TypeVar

from renderer.compiler.ir import Mistake, code
from renderer.compiler.lanes import LANES, Ints, Lanes, Mask, Vec3, lanes_of
from renderer.compiler.memory import (
    Elements,
    Record,
    element_address,
    elements_of,
    field_of,
    length_of,
    load_from,
    need_all_lanes,
    numbers_of,
    offset,
    prefetch,
    shuffled,
    storable,
    store_at,
)
from renderer.compiler.structs import Shape, Span, size_of
from renderer.compiler.values import Composite, Value, convert, describe, index_of, integer, truth, word

T = TypeVar("T")
_WORD = Shape("number", "i32")


class FetchedRecords(Composite):
    """A record for each lane. A field is loaded only if it is read, though at the place of the `fetch`."""

    def __init__(self, records: Elements, index: Value, same: Any) -> None:
        self._struct, self._size = records._form.of, size_of(records._form) // 4
        self._form, self._parts = object(), records._parts  # paths cannot join two, nor one and none
        self._words: dict[int, Value] = {}
        self._if_same, self._otherwise = code.branch(convert(truth(same), "bool", False))
        code.block = self._after = code.new_block()
        self._if_same.end = self._otherwise.end = f"br label %{self._after.label}"
        with code.inside(self._if_same):
            self._first = element_address(records, index[0] & 0xFFFFFFFF)
        with code.inside(self._otherwise):
            self._addresses = _addresses(records, index)

    def __getattr__(self, name: str) -> Any:
        start, shape = field_of(self._struct, name)
        if not shape.is_32_bit:
            raise Mistake(f"only fields of 32-bit numbers can be fetched, and {name!r} is not one")
        words = [_as_kind(self._word(start // 4 + i), shape.of) for i in range(size_of(shape) // 4)]
        return Vec3(*words) if shape.form == "triple" else words[0]

    def _describe(self) -> str:
        return f"a fetch of {self._struct.__name__} records"

    def _word(self, number: int) -> Value:
        if number not in self._words:
            first = number - number % 4
            with code.inside(self._otherwise):
                columns = _columns(self._addresses, first, min(4, self._size - first))
            for place, column in enumerate(columns, first):
                with code.inside(self._if_same):
                    repeated = convert(load_from(offset(self._first, 4 * place), "f32"), "f32", True)
                self._words[place] = merged = Value("f32", True, code.new_name())
                sources = f"[{repeated.ir}, %{self._if_same.label}], [{column.ir}, %{self._otherwise.label}]"
                self._after.phis.append(f"{merged.ir} = phi {merged.type} {sources}")
        return self._words[number]


@word
def fetch(records: Span[Any], index: Ints, same: Mask | bool) -> Any:
    """A record for each lane, its 32-bit fields as lanes. `same` promises that the indices are equal."""
    need_all_lanes("fetch")
    return FetchedRecords(elements_of(records, "struct"), lanes_of("i32", index), same)


@word
def gather_fours(array: Span[Any], start: Ints | Span[int]) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """For each lane, four neighbouring 32-bit numbers. One wide load a lane beats four gathers."""
    need_all_lanes("gather_fours")
    kind = numbers_of(array, "i32", "f32")._form.of
    a, b, c, d = (_as_kind(column, kind) for column in _columns(_addresses(array, start, 4), 0, 4))
    return a, b, c, d


@word
def store_fours(array: Span[Any], start: int, a: Lanes, b: Lanes, c: Lanes, d: Lanes) -> None:
    """Write four neighbouring floats for each lane in turn, as RGBA pixels lie."""
    need_all_lanes("store_fours")
    width, (a, b, c, d) = code.width, (storable(each, "f32", True) for each in (a, b, c, d))

    def shuffle(left: object, right: object, order: Sequence[int]) -> str:
        return f"<{len(order)} x float> {shuffled(left, right, order)}"

    ab, cd = shuffle(a, b, range(2 * width)), shuffle(c, d, range(2 * width))
    fours = shuffle(ab, cd, [number * width + lane for lane in range(width) for number in range(4)])
    code.do(f"store {fours}, {element_address(numbers_of(array, 'f32'), start, 4 * width)}, align 4")


@word
def scatter(array: Span[Any], index: Ints, value: Lanes) -> None:
    """Write each lane at its own index, the lowest lane first."""
    need_all_lanes("scatter")
    kind = numbers_of(array, "i32", "f32")._form.of
    words = _reloaded(_spilled(storable(value, kind, True)))
    for address in _addresses(array, index):
        store_at(address, next(words))


@word
def copy_lane(record: T, eight: T, lane: int) -> None:
    """Copy one record out of an `Eight`."""
    if not (
        isinstance(record, Record) and isinstance(eight, Record) and eight._form == (record._form[0], True)
    ):
        raise Mistake(f"{describe(record)} cannot be copied out of {describe(eight)}")
    first = offset(eight._parts[0], index_of(lane) * 4)
    for byte in range(0, size_of(Shape("struct", record._form[0])), 4):
        store_at(offset(record._parts[0], byte), load_from(offset(first, LANES * byte), "i32"))


@word
def prefetch_lanes(array: Span[Any], start: Span[int], shift: int) -> None:
    """`prefetch` at eight indices, the odd ones plus `shift`."""
    for lane, index in enumerate(_indices(element_address(numbers_of(start, "i32"), 0, code.width))):
        prefetch(array, index + shift if lane % 2 else index)


def _as_kind(words: Value, kind: str) -> Value:
    """Words travel as floats, whatever their bits mean: those are the cheapest to shuffle on x86."""
    if kind == "f32":
        return words
    return Value(kind, True, code.value(f"bitcast {words} to <{code.width} x i32>"))


def _spilled(lanes: Value) -> Value:
    """Lanes put on the stack: eight loads are cheaper than eight extractions."""
    first = Value("address", False, code.stack_slot(lanes.type))
    store_at(first, lanes)
    return first


def _reloaded(first: Value) -> Iterator[Value]:
    """Volatile, or LLVM would extract them after all from the vector that was stored there."""
    for lane in range(code.width):
        yield Value("i32", False, code.value(f"load volatile i32, {offset(first, 4 * lane)}, align 4"))


def _indices(first: Value) -> Iterator[Any]:
    return (integer(f"zext {index} to i64") for index in _reloaded(first))


def _addresses(array: Any, index: Any, count: int = 1) -> list[Value]:
    """Of `count` elements from each index. Arrays are under 16 GiB, so a word's number fits a lane."""
    words = size_of(array._form) // 4
    if isinstance(index, Elements):
        first = element_address(numbers_of(index, "i32"), 0, code.width)
    else:
        first = _spilled(lanes_of("i32", index) * words)
    flat = Elements(_WORD, array._parts[0], length_of(array) * words)
    return [element_address(flat, number, count * words) for number in _indices(first)]


def _columns(addresses: list[Value], first: int, count: int) -> list[Value]:
    """Words `first` to `first + count` of each lane's row, at most four."""
    width, row = code.width, f"<{count} x float>"
    lanes = f"<{width} x float>"
    rows = [code.value(f"load {row}, {offset(address, 4 * first)}, align 4") for address in addresses]

    def joined(names: list[str]) -> str:
        """Rows end to end, each padded to four words."""
        size = 2 * len(names)  # of each half
        if len(names) == 2:
            order = [half * count + min(number, count - 1) for half in range(2) for number in range(4)]
            return f"<8 x float> {shuffled(f'{row} {names[0]}', f'{row} {names[1]}', order)}"
        left, right = joined(names[: len(names) // 2]), joined(names[len(names) // 2 :])
        return f"<{2 * size} x float> {shuffled(left, right, range(2 * size))}"

    def in_fours(*picks: int) -> list[int]:
        """The same picks from each four lanes of two vectors, those of the second counting from 4."""
        return [start + pick % 4 + pick // 4 * width for start in range(0, width, 4) for pick in picks]

    r0, r1, r2, r3 = (joined(rows[lane::4]) for lane in range(4))
    columns = []
    for zipped in (in_fours(0, 4, 1, 5), in_fours(2, 6, 3, 7))[: (count + 1) // 2]:
        low, high = f"{lanes} {shuffled(r0, r1, zipped)}", f"{lanes} {shuffled(r2, r3, zipped)}"
        columns += [shuffled(low, high, in_fours(n, n + 1, n + 4, n + 5)) for n in (0, 2)]
    return [Value("f32", True, column) for column in columns[:count]]
