"""Records and arrays as a kernel sees them: reading a field or an element writes a load."""

import ctypes
import os
from collections.abc import Sequence
from typing import Any, TypeVar, cast

from renderer.compiler.ir import Mistake, code
from renderer.compiler.lanes import LANES, Lanes, Vec3, compress, count_bits, shuffled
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
    widened,
    word,
)

T = TypeVar("T")

CHECK_BOUNDS = os.environ.get("RENDERER_CHECK_BOUNDS", "0") not in ("", "0")
"""A test mode: every access to an array is checked, and a miss raises IndexError."""

FAULT_BYTES = 2**16
"""In that mode, a miss sets the first word of an area this large, and uses its middle for the element."""


class Record(Composite):
    """The address of a struct, or with `lanes`, of so many stored field by field."""

    _form: tuple[Any, int]

    def __init__(self, struct: Any, address: Value, lanes: int = 0) -> None:
        vars(self).update(_form=(struct, lanes), _parts=(address,))

    def __getattr__(self, name: str) -> Any:
        return read(*self._field(name), self._form[0].is_constant)

    def __setattr__(self, name: str, value: Any) -> None:
        write(*self._field(name), value)

    def _field(self, name: str) -> tuple[Value, Shape]:
        struct, lanes = self._form
        start, shape = field_of(struct, name)
        if lanes:
            form = {"number": "lanes", "triple": "vec3"}[shape.form]
            shape, start = Shape(form, shape.of, lanes), start * lanes
        held = shape.of if shape.form in ("array", "span") else shape
        if held.form in ("lanes", "vec3") and held.length != code.width:
            raise Mistake(f"{name!r} holds {held.length} lanes, and this kernel has {code.width}")
        return offset(self._parts[0], start), shape

    def _describe(self) -> str:
        return f"a {self._form[0].__name__} record"


class Elements(Composite):
    """What a `Span` is inside a kernel: an address and a length, of elements of one shape."""

    _form: Shape

    def __init__(self, shape: Shape, address: Value, length: Any) -> None:
        self._form, self._parts = shape, (address, length)

    def __getitem__(self, index: Any) -> Any:
        return read(element_address(self, index), self._form)

    def __setitem__(self, index: Any, value: Any) -> None:
        write(element_address(self, index), self._form, value)

    def _describe(self) -> str:
        return f"an array of {getattr(self._form.of, '__name__', self._form.of)}"


def field_of(struct: Any, name: str) -> tuple[int, Shape]:
    """Where a field starts, in bytes, and what it is."""
    if name not in struct.shapes:
        raise Mistake(f"{struct.__name__} has no field {name!r}")
    return getattr(struct, name).offset, struct.shapes[name]


def elements_of(array: Any, form: str | None = None) -> Elements:
    """An argument that must be an array, and if `form` is given, of such elements."""
    if not isinstance(array, Elements) or form not in (None, array._form.form):
        raise Mistake(f"an array{f' of {form}s' * bool(form)} is needed here, not {describe(array)}")
    return array


def numbers_of(array: Any, *kinds: str) -> Elements:
    """An argument that must be an array of one of these kinds of number."""
    if elements_of(array, "number")._form.of not in kinds:
        raise Mistake(f"an array of {' or '.join(kinds)} is needed here, not {describe(array)}")
    return array


def length_of(array: Any) -> Any:
    return elements_of(array)._parts[1]


def offset(address: Value, count: Any) -> Value:
    """So many bytes on."""
    inside = " inbounds" * (type(count) is int)
    return address.like(f"getelementptr{inside} i8, {address}, {index_of(count)}")


def element_address(array: Any, index: Any, count: Any = 1) -> Value:
    """Where `count` elements from `index` start. Every access to an array comes through here."""
    if type(index) is int and index < 0:
        raise Mistake("an array cannot be indexed from its end: use `len`")
    (start, length), index = elements_of(array)._parts, index_of(index)
    address = offset(start, index * size_of(array._form))
    if not CHECK_BOUNDS:
        return address
    code.globals["faults"] = f'@"{code.name}.faults" = global ptr null'  # filled in when it is loaded
    faults = address.like(f'load ptr, ptr @"{code.name}.faults"')
    inside = (index >= 0) & (index <= length) & (count >= 0) & (count <= length - index)
    code.do(f"store i64 1, {select(inside, offset(faults, 8), faults)}")
    checked: Value = select(inside, address, offset(faults, FAULT_BYTES // 2))
    return checked


def load_from(address: Value, kind: str, wide: bool = False, constant: bool = False) -> Value:
    result = Value(kind, wide, "")
    return result.like(
        f"load {result.type}, {address}, {_alignment(kind)}{', !invariant.load !0' * constant}"
    )


def store_at(address: Value, value: Value) -> None:
    """Under a condition that differs by lane, the other lanes keep what they have."""
    if not value.is_wide:
        need_all_lanes("storing a single value")
    elif code.lanes is not True:
        value = select(code.lanes, value, load_from(address, value.kind, True))
    # Volatile, or LLVM would make `x = where(mask, y, x)` a masked store, which AMD does slowly.
    code.do(f"store{' volatile' * value.is_wide} {value}, {address}, {_alignment(value.kind)}")


def _alignment(kind: str) -> str:
    return "align 2" if kind == "i16" else "align 4"


def need_all_lanes(action: str) -> None:
    if code.lanes is not True:
        raise Mistake(f"{action} cannot depend on a condition that differs by lane")


def read(address: Value, shape: Shape, constant: bool = False) -> Any:
    """The value at an address. Records and arrays are not copied, but referred to."""
    match shape.form:
        case "number":
            return widened(load_from(address, shape.of, False, constant))
        case "lanes":
            return load_from(address, shape.of, True, constant)
        case "triple" | "vec3":
            return Vec3(*(read(*component, constant) for component in _components(address, shape)))
        case "pointer":
            return Record(shape.of, load_from(address, "address", False, constant))
        case "span":
            length = load_from(offset(address, 8), "i64", False, constant)
            return Elements(shape.of, load_from(address, "address", False, constant), length)
        case "array":
            return Elements(shape.of, address, shape.length)
    return Record(shape.of, address, shape.length)


def write(address: Value, shape: Shape, value: Any) -> None:
    """Store a value, converted to the shape that is there."""
    match shape.form, value:
        case "number" | "lanes", _:
            store_at(address, storable(value, shape.of, shape.form == "lanes"))
        case "triple" | "vec3", _:
            parts = value._parts if isinstance(value, Vec3) else (value,) * 3
            for component, part in zip(_components(address, shape), parts, strict=True):
                write(*component, part)
        case "pointer", Record() if value._form == (shape.of, 0):
            store_at(address, value._parts[0])
        case "span", Elements() if value._form == shape.of:
            store_at(address, value._parts[0])
            store_at(offset(address, 8), index_of(length_of(value)))
        case "struct", Record() if value._form == (shape.of, 0):
            need_all_lanes("copying a record")
            words = f"<{size_of(shape) // 4} x i32>"
            copy = code.value(f"load {words}, {value._parts[0]}, align 4")
            code.do(f"store volatile {words} {copy}, {address}, align 4")
        case _:
            raise Mistake(f"{describe(value)} cannot be stored in place of {describe(read(address, shape))}")


def storable(value: Any, kind: str, wide: bool) -> Value:
    if kind[0] == "i" and kind_of(value)[0] == "f":
        raise Mistake("a float cannot be stored as an integer: round it with `ints` or `int` first")
    return convert(value, kind, wide)


def _components(address: Value, shape: Shape) -> Sequence[tuple[Value, Shape]]:
    one = Shape("number" if shape.form == "triple" else "lanes", shape.of, shape.length)
    return [(offset(address, number * size_of(one)), one) for number in range(3)]


@word
def part(array: Span[T], start: int, length: int) -> Span[T]:
    """`length` elements from `start`."""
    address = element_address(array, start, length)
    return cast(Span[T], Elements(elements_of(array)._form, address, index_of(length)))


@word
def address_of(memory: Any) -> int:
    """Where a record or an array starts, to tell whether two are the same one."""
    if not isinstance(memory, Record | Elements):
        raise Mistake(f"{describe(memory)} has no address")
    return integer(f"ptrtoint {memory._parts[0]} to i64")


@word
def local(struct: type[T]) -> T:
    """A record on the stack, which holds anything until it is written."""
    slot = code.stack_slot(f"[{ctypes.sizeof(cast(Any, struct))} x i8], align 64")
    return cast(T, Record(struct, Value("address", False, slot)))


@word
def load(array: Span[Any], start: int) -> Lanes:
    """Neighbouring numbers, one for each lane."""
    return load_from(element_address(array, start, code.width), elements_of(array, "number")._form.of, True)


@word
def store(array: Span[Any], start: int, value: Any) -> None:
    """Write neighbouring numbers, one from each lane."""
    write(
        element_address(array, start, code.width),
        Shape("lanes", elements_of(array, "number")._form.of),
        value,
    )


@word
def load_halves(array: Span[Any], first: int, second: int) -> Lanes:
    """Like `load`, from one place for the lower half of the lanes and another for the upper."""
    kind, count = elements_of(array, "number")._form.of, code.width // 2
    with code.using(width=count):
        lower, upper = (f"{load(array, start)}" for start in (first, second))
    return Value(kind, True, shuffled(lower, upper, range(code.width)))


@word
def store_halves(array: Span[Any], first: int, second: int, value: Any) -> None:
    """Like `store`, to such places. Where they overlap, the upper half is written last."""
    need_all_lanes("store_halves")
    halves = _halves(storable(value, elements_of(array, "number")._form.of, True))
    with code.using(width=code.width // 2):
        for start, half in zip((first, second), halves, strict=True):
            store(array, start, half)


@word
def store_chosen(array: Span[Any], start: int, value: Lanes, chosen: int) -> None:
    """Write the lanes whose bits are set side by side. There must be room for all the lanes."""
    need_all_lanes("store_chosen")
    if code.width == LANES:
        store(array, start, compress(value, chosen))
        return
    count, (lower, upper) = code.width // 2, _halves(value)
    lower_bits = chosen & (1 << count) - 1
    with code.using(width=count):
        store_chosen(array, start, lower, lower_bits)
        store_chosen(array, start + count_bits(lower_bits), upper, chosen >> count)


def _halves(value: Value) -> list[Value]:
    count = code.width // 2
    return [Value(value.kind, True, shuffled(value, value, range(n, n + count))) for n in (0, count)]


@word
def atomic_add(counter: Span[int], amount: int) -> int:
    """Add to a counter that threads share. Returns what it held before."""
    return _atomic("add", counter, amount)


@word
def atomic_or(counter: Span[int], bits: int) -> int:
    """Set bits in one, likewise."""
    return _atomic("or", counter, bits)


@word
def atomic_max(counter: Span[int], least: int) -> int:
    """Raise one to at least a number, likewise."""
    return _atomic("max", counter, least)


def _atomic(operation: str, counter: Span[int], number: int) -> Any:
    need_all_lanes(f"atomic_{operation}")
    address = element_address(numbers_of(counter, "i64"), 0)
    return integer(f"atomicrmw {operation} {address}, {index_of(number)} acq_rel")


@word
def atomic_read(counter: Span[int]) -> int:
    """Read a shared counter, and see all that was written before it was last added to."""
    return integer(f"load atomic i64, {element_address(numbers_of(counter, 'i64'), 0)} acquire, align 8")


@word
def prefetch(array: Span[Any], index: int) -> None:
    """Start bringing an element into the cache. Any index is harmless."""
    elements = elements_of(array)
    size = size_of(elements._form)
    options = [convert(option, "i32", False) for option in (0, 3, 1)]  # to read, into every level, as data
    for byte in range(0, size, 64):
        address = offset(elements._parts[0], index_of(index) * size + byte)
        code.do(code.intrinsic("void", "prefetch.p0", address, *options))


@word
def call(address: int, *arguments: Any) -> int:
    """Run another kernel, by its `address`."""
    need_all_lanes("calling a kernel")
    passed = (value._parts[0] if isinstance(value, Record) else index_of(value) for value in arguments)
    kernel = code.value(f"inttoptr {index_of(address)} to ptr")
    return integer(f"call i64 {kernel}({', '.join(map(str, passed))})")
