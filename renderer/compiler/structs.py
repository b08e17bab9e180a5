"""Records and arrays that Python fills and kernels read.

A `@struct` is a ctypes structure to Python and a record of named fields to a kernel. Nothing here keeps
memory alive: whoever stores an address must hold the array for as long as a kernel may run.
"""

import ctypes
import functools
import typing
from collections.abc import Iterator
from typing import Annotated, Any, NamedTuple, Protocol, TypeAlias, TypeVar

import numpy as np

from renderer._checks import Array
from renderer.compiler.lanes import LANES, WIDE_LANES, Lanes, Vec3

T = TypeVar("T")
S = TypeVar("S", bound="Struct")

i16: TypeAlias = Annotated[int, "i16"]
i32: TypeAlias = Annotated[int, "i32"]
i64: TypeAlias = Annotated[int, "i64"]
f32: TypeAlias = Annotated[float, "f32"]
f64: TypeAlias = Annotated[float, "f64"]
Triple: TypeAlias = Annotated[Vec3, "f32"]
"""Three float32 in memory. A field typed `Vec3` holds three sets of lanes instead."""
Triple64: TypeAlias = Annotated[Vec3, "f64"]

# A field typed `Pointer[T]` holds a record's address, and `InLanes[T]` one record in each lane.
Pointer: TypeAlias = Annotated[T, "pointer"]
InLanes: TypeAlias = Annotated[T, "in_lanes"]

NUMBERS: dict[str, Any] = {
    "i16": ctypes.c_int16,
    "i32": ctypes.c_int32,
    "i64": ctypes.c_int64,
    "f32": ctypes.c_float,
    "f64": ctypes.c_double,
}


# NumPy's C interface fixes where an array keeps its address. `array.ctypes.data` takes five times as long.
_DATA_OFFSET, _read_word = object.__basicsize__, ctypes.c_size_t.from_address


class Span(Protocol[T]):
    """An array, as an address and a length. `Annotated[Span[T], n]` is a field that holds n in place."""

    def __getitem__(self, index: int) -> T: ...
    def __setitem__(self, index: int, value: T) -> None: ...
    def __iter__(self) -> Iterator[T]: ...
    def __len__(self) -> int: ...


class RawSpan(ctypes.Structure):
    """A span as Python sees it."""

    _fields_ = (("address", ctypes.c_int64), ("length", ctypes.c_int64))


class Shape(NamedTuple):
    """What a field or an array's element is."""

    form: str  # number, lanes, triple, vec3, struct, in_lanes, pointer, span or array
    of: Any  # a key of NUMBERS, a struct, or an element's Shape
    length: int = 0  # an array's elements, or the number of lanes

    @property
    def is_32_bit(self) -> bool:
        """Whether it is one or three numbers, each of a lane's size."""
        return self.form in ("number", "triple") and self.of in ("i32", "f32")


class Struct(ctypes.Structure):
    """The base of records. Subclasses annotate their fields and are decorated with `struct`.

    `lanes` is how many its fields of lanes hold, and how many a kernel has that takes it first.
    """

    shapes: typing.ClassVar[dict[str, Shape]]
    is_constant: typing.ClassVar[bool] = False
    lanes: typing.ClassVar[int] = LANES


class WideStruct(Struct):
    """The base of records with sixteen lanes."""

    lanes = WIDE_LANES


def struct(cls: type[S]) -> type[S]:
    """Lay out a record's annotated fields, in order."""
    hints = typing.get_type_hints(cls, include_extras=True)
    cls.shapes = {
        name: shape_of(hint, cls.lanes) for name, hint in hints.items() if name not in Struct.__annotations__
    }
    cls._fields_ = [(name, ctype_of(shape)) for name, shape in cls.shapes.items()]
    return cls


def constant(cls: type[S]) -> type[S]:
    """A `struct` that never changes while a kernel reads it, so that its fields can stay in registers."""
    cls.is_constant = True
    return struct(cls)


def shape_of(hint: Any, lanes: int = LANES) -> Shape:
    """The shape that an annotation stands for."""
    if typing.get_origin(hint) is Annotated:
        base, tag = typing.get_args(hint)
        if isinstance(tag, int):
            return Shape("array", shape_of(base, lanes).of, tag)
        if tag in NUMBERS:
            if base is Lanes:
                return Shape("lanes", tag, lanes)
            return Shape("triple" if base is Vec3 else "number", tag)
        if tag == "in_lanes" and not all(shape.is_32_bit for shape in base.shapes.values()):
            raise TypeError(f"InLanes[{base.__name__}] needs every field to be of 32-bit numbers")
        return Shape(tag, base, lanes * (tag == "in_lanes"))
    if typing.get_origin(hint) is Span:
        return Shape("span", shape_of(typing.get_args(hint)[0], lanes))
    return Shape("vec3", "f32", lanes) if hint is Vec3 else Shape("struct", hint)


def ctype_of(shape: Shape) -> Any:
    """The ctypes type that stores a shape."""
    match shape.form:
        case "number":
            return NUMBERS[shape.of]
        case "lanes" | "triple" | "vec3":
            return (
                NUMBERS[shape.of] * {"lanes": shape.length, "triple": 3, "vec3": 3 * shape.length}[shape.form]
            )
        case "in_lanes":
            return shape.of * shape.length
        case "array":
            return ctype_of(shape.of) * shape.length
        case "pointer":
            return ctypes.c_int64
        case "span":
            return RawSpan
    return shape.of


@functools.cache
def size_of(shape: Shape) -> int:
    """In bytes."""
    return ctypes.sizeof(ctype_of(shape))


@functools.cache
def dtype_of(kind: Any) -> np.dtype[Any]:
    """NumPy's type for a struct or a number type."""
    dtype: np.dtype[Any] = np.dtype(kind)
    return dtype


def empty(kind: Any, count: int) -> Array:
    """An uninitialised array that starts on a cache line."""
    dtype = dtype_of(kind)
    raw = np.empty(count * dtype.itemsize + 64, np.uint8)
    start = -raw.ctypes.data % 64
    return raw[start : start + count * dtype.itemsize].view(dtype)


def new(kind: type[S]) -> S:
    """A zeroed record that starts on a cache line."""
    raw = empty(np.uint8, ctypes.sizeof(kind))
    raw[:] = 0
    return kind.from_buffer(raw.data)


EMPTY_SPAN: Any = 0, 0


def span(array: Array, length: int | None = None) -> Any:
    """A contiguous array's address and number of elements, to assign to a `Span` field."""
    return _read_word(id(array) + _DATA_OFFSET).value, array.size if length is None else length


def pointer(record: Struct) -> Any:
    """A record's address, to assign to a `Pointer` field."""
    return ctypes.addressof(record)


def triple(values: Array) -> Any:
    """Three numbers, to assign to a `Triple` field."""
    return tuple(values.tolist())
