"""Reading and writing at a different place in each lane.

Hardware gathers are slow on many processors and missing on others. So each lane loads four words at
once, and shuffles turn those rows into four sets of lanes.
"""

from collections.abc import Callable, Sequence
from typing import Any, TypeAlias, TypeVar

from renderer.compiler.ir import Block, Mistake, code
from renderer.compiler.lanes import LANES, Ints, Lanes, Vec3, bits, lanes_of, lowest_bit, shuffled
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
    part,
    prefetch,
    storable,
    store_at,
)
from renderer.compiler.structs import Shape, Span, size_of
from renderer.compiler.values import (
    Composite,
    Value,
    convert,
    describe,
    index_of,
    integer,
    kind_of,
    select,
    truth,
    word,
)

T = TypeVar("T")
Fours: TypeAlias = tuple[Lanes, Lanes, Lanes, Lanes]
_WORD = Shape("number", "i32")


class FetchedRecords(Composite):
    """A record for each lane. A field is loaded only if it is read, though at the place of the `fetch`."""

    def __init__(self, records: Elements, index: Value, at_most: Any) -> None:
        self._struct, self._size = records._form.of, size_of(records._form) // 4
        self._form, self._parts = object(), records._parts  # paths cannot join two, nor one and none
        self._records, self._index = records, index
        self._words: dict[int, Value] = {}
        # A block for each way to load them. They are filled in last, when it is known which fields are read.
        self._ways: list[tuple[Block, Callable[[], dict[int, Value]]]] = []
        if at_most is not False:
            self._add_way(at_most == 1, self._load_one)
        if kind_of(at_most) != "bool":
            self._add_way(at_most == 2, self._load_two)
        self._ways.append((code.block, self._load_any))
        code.block = self._after = code.new_block()
        self._after.finish = self._load
        for block, _ in self._ways:
            block.end = f"br label %{self._after.label}"

    def __getattr__(self, name: str) -> Any:
        start, shape = field_of(self._struct, name)
        if not shape.is_32_bit:
            raise Mistake(f"only fields of 32-bit numbers can be fetched, and {name!r} is not one")
        words = [_as_kind(self._word(start // 4 + i), shape.of) for i in range(size_of(shape) // 4)]
        return Vec3(*words) if shape.form == "triple" else words[0]

    def _describe(self) -> str:
        return f"a fetch of {self._struct.__name__} records"

    def _word(self, number: int) -> Value:
        return self._words.setdefault(number, Value("f32", True, code.new_name()))

    def _add_way(self, condition: Any, load: Callable[[], dict[int, Value]]) -> None:
        block, code.block = code.branch(convert(truth(condition), "bool", False))
        self._ways.append((block, load))

    def _load(self) -> None:
        sources: dict[int, list[str]] = {number: [] for number in self._words}
        for block, load in self._ways:
            with code.inside(block):
                loaded = load()
            for number, names in sources.items():
                names.append(f"[{loaded[number].ir}, %{block.label}]")
        for number, merged in self._words.items():
            self._after.phis.append(f"{merged.ir} = phi {merged.type} {', '.join(sources[number])}")

    def _load_one(self, lane: Any = 0) -> dict[int, Value]:
        record = element_address(self._records, self._index[lane] & 0xFFFFFFFF)
        return {n: convert(load_from(offset(record, 4 * n), "f32"), "f32", True) for n in self._words}

    def _load_two(self) -> dict[int, Value]:
        is_other = self._index != self._index[0]
        first, other = self._load_one(), self._load_one(lowest_bit(bits(is_other) | 1 << code.width - 1))
        return {number: select(is_other, other[number], first[number]) for number in self._words}

    def _load_any(self) -> dict[int, Value]:
        address, loaded = _addresses(self._records, self._index), dict[int, Value]()

        while rest := sorted(self._words.keys() - loaded.keys()):
            is_long = code.width > LANES and self._size >= 8 and any(4 <= n - rest[0] < 8 for n in rest)
            count = 8 if is_long else min(self._size, 4)
            first = min(rest[0], self._size - count)
            loaded.update(enumerate(_record_words(address, first, count), first))
        return loaded


@word
def fetch(records: Span[Any], index: Ints, at_most: int) -> Any:
    """A record for each lane, its 32-bit fields as lanes.

    It is quicker with a promise that there are `at_most` one or two different indices. True counts as one.
    """
    need_all_lanes("fetch")
    return FetchedRecords(elements_of(records, "struct"), lanes_of("i32", index), at_most)


@word
def gather_fours(array: Span[Any], start: Ints | Span[int]) -> Fours:
    """For each lane, four neighbouring 32-bit numbers. One wide load a lane beats four gathers."""
    need_all_lanes("gather_fours")
    return gather_rows(array, start, 0, 1)[0]


@word
def gather_rows(array: Span[Any], start: Ints | Span[int], stride: int, count: int) -> tuple[Fours, ...]:
    """The same from a constant number of rows, which are `stride` numbers apart."""
    need_all_lanes("gather_rows")
    kind = numbers_of(array, "i32", "f32")._form.of
    index = _indices(array, start)
    rows = [part(array, row * stride, length_of(array) - row * stride) for row in range(count)]

    def addresses(lane: int) -> list[Value]:
        number = index(lane)
        return [element_address(row, number, 4) for row in rows]

    return tuple(
        (_as_kind(a, kind), _as_kind(b, kind), _as_kind(c, kind), _as_kind(d, kind))
        for a, b, c, d in _columns(addresses, 4)
    )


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
    words, address = _spilled(storable(value, kind, True)), _addresses(array, index)
    for lane in range(code.width):
        store_at(address(lane), _reloaded(words, lane))


@word
def copy_lane(record: Any, records: Any, lane: int) -> None:
    """Copy one record out of an `InLanes`."""
    first = offset(_fields_for(record, records), index_of(lane) * 4)
    for byte in range(0, size_of(Shape("struct", record._form[0])), 4):
        store_at(offset(record._parts[0], byte), load_from(offset(first, code.width * byte), "i32"))


@word
def copy_lanes(array: Span[T], start: int, records: T, chosen: int) -> None:
    """Copy those whose bits are set side by side. There must be room for all the lanes."""
    need_all_lanes("copy_lanes")
    fields, size = _fields_for(array[start], records), size_of(elements_of(array)._form) // 4
    groups = []
    for first in range(0, size, 4):
        numbers = [min(first + number, size - 1) for number in range(4)]
        groups.append(
            _transposed(*(load_from(offset(fields, 4 * code.width * n), "f32", True) for n in numbers))
        )
    for lane in range(code.width):  # one that is not chosen is written over
        record = element_address(array, start)
        quarter = range(lane // 4 * 4, lane // 4 * 4 + 4)
        for first in range(0, size, 8):  # from two groups at once
            left, right = (groups[min(first // 4 + n, len(groups) - 1)][lane % 4] for n in (0, 1))
            order = [*quarter, *(code.width + place for place in quarter)][: size - first]
            words = f"<{len(order)} x float> {shuffled(left, right, order)}"
            code.do(f"store volatile {words}, {offset(record, 4 * first)}, align 4")
        start += chosen >> lane & 1


def _fields_for(record: Any, records: Any) -> Value:
    """Where an `InLanes` of such a record starts."""
    if not (
        isinstance(record, Record)
        and isinstance(records, Record)
        and records._form == (record._form[0], code.width)
    ):
        raise Mistake(f"{describe(record)} cannot be copied out of {describe(records)}")
    return records._parts[0]


@word
def prefetch_lanes(array: Span[Any], start: Span[int], shift: int) -> None:
    """`prefetch` at each lane's index, the odd ones plus `shift`."""
    index = _indices(array, start)
    for lane in range(code.width):
        prefetch(array, index(lane) + shift * (lane % 2))


def _as_kind(words: Value, kind: str) -> Value:
    """Words travel as floats, whatever their bits mean: those are the cheapest to shuffle on x86."""
    if kind == "f32":
        return words
    return Value(kind, True, code.value(f"bitcast {words} to <{code.width} x i32>"))


def _spilled(lanes: Value) -> Value:
    """Lanes put on the stack: loads are cheaper than extractions."""
    first = Value("address", False, code.stack_slot(lanes.type))
    store_at(first, lanes)
    return first


def _reloaded(first: Value, lane: int) -> Value:
    """Volatile, or LLVM would extract it after all from the vector that was stored there."""
    return Value("i32", False, code.value(f"load volatile i32, {offset(first, 4 * lane)}, align 4"))


def _indices(array: Any, index: Any) -> Callable[[int], Any]:
    """Reads a lane's index, in words. Arrays are under 16 GiB, so that fits a lane.

    It is read anew for each use, since there are too few registers to keep them all.
    """
    if isinstance(index, Elements):
        first = element_address(numbers_of(index, "i32"), 0, code.width)
    else:
        first = _spilled(lanes_of("i32", index) * (size_of(array._form) // 4))
    return lambda lane: integer(f"zext {_reloaded(first, lane)} to i64")


def _addresses(array: Any, index: Any) -> Callable[[int], Value]:
    """Finds a lane's element."""
    words, number = size_of(array._form) // 4, _indices(array, index)
    flat = Elements(_WORD, array._parts[0], length_of(array) * words)
    return lambda lane: element_address(flat, number(lane), words)


def _columns(addresses: Callable[[int], list[Value]], count: int) -> list[list[Value]]:
    """For each of a lane's addresses, the `count` words there, at most four, as sets of lanes."""
    quarters = [_joined(addresses, range(first, code.width, 4), count) for first in range(4)]
    return [_transposed(*vectors)[:count] for vectors in zip(*quarters, strict=True)]


def _record_words(address: Callable[[int], Value], first: int, count: int) -> list[Value]:
    """From each lane's record, at most four words, or with sixteen lanes eight, which halves the loads."""
    if count <= 4:
        return _columns(lambda lane: [offset(address(lane), 4 * first)], count)[0]

    def pair(lane: int) -> Value:
        rows = [
            f"<8 x float> {code.value(f'load <8 x float>, {offset(address(n), 4 * first)}, align 4')}"
            for n in (lane, lane + 4)
        ]
        return Value("f32", True, shuffled(rows[0], rows[1], range(16)))

    # The first and third quarters of each of these hold one word, and the others the fourth word after it.
    lower, upper = (_transposed(*map(pair, range(lane, lane + 4))) for lane in (0, 8))
    orders = [[start + half + n for start in range(0, 32, 8) for n in range(4)] for half in (0, 4)]
    return [
        Value("f32", True, shuffled(a, b, order))
        for order in orders
        for a, b in zip(lower, upper, strict=True)
    ]


def _joined(addresses: Callable[[int], list[Value]], lanes: range, count: int) -> list[str]:
    """The words of those lanes end to end, each padded to four."""
    if len(lanes) == 1:
        row = f"<{count} x float>"
        return [f"{row} {code.value(f'load {row}, {address}, align 4')}" for address in addresses(lanes[0])]
    half = len(lanes) // 2
    lefts, rights = _joined(addresses, lanes[:half], count), _joined(addresses, lanes[half:], count)
    padded = [side * count + min(word, count - 1) for side in range(2) for word in range(4)]
    order = padded if half == 1 else range(4 * len(lanes))
    return [f"<{len(order)} x float> {shuffled(*pair, order)}" for pair in zip(lefts, rights, strict=True)]


def _transposed(r0: object, r1: object, r2: object, r3: object) -> list[Value]:
    """Each four lanes of four vectors are a 4 x 4 matrix."""

    def picked(a: object, b: object, *picks: int) -> Value:
        order = [start + n % 4 + n // 4 * code.width for start in range(0, code.width, 4) for n in picks]
        return Value("f32", True, shuffled(a, b, order))

    columns = []
    for zipped in ((0, 4, 1, 5), (2, 6, 3, 7)):
        low, high = picked(r0, r1, *zipped), picked(r2, r3, *zipped)
        columns += [picked(low, high, 0, 1, 4, 5), picked(low, high, 2, 3, 6, 7)]
    return columns
