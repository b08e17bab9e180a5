"""The LLVM instructions for `memory`: fields, elements and loops over arrays."""

import ctypes
import functools
import operator
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.core.imputils import (
    RefType,
    iternext_impl,
    lower_builtin,
    lower_cast,
    lower_getattr_generic,
    lower_setattr_generic,
)
from numba.core.typing.templates import AttributeTemplate, infer_getattr

from renderer.compiler import memory
from renderer.compiler.kernel import CHECK_BOUNDS, FAULTS
from renderer.compiler.lanes import LANES
from renderer.compiler.lower_lanes import components, convert, vec3
from renderer.compiler.lowering import (
    BYTES,
    ELEMENTS,
    I32,
    I64,
    SCALARS,
    LanesType,
    Ours,
    Value,
    Vec3Type,
    aggregate,
    defines,
    held_as,
    intrinsic,
    lanes_type,
    result_type,
)
from renderer.compiler.memory import Shape, ctype_of


class RecordType(Ours):
    """The address of a `struct`, or with `eight` of eight of them stored field by field."""


class RowsType(Ours):
    """One `struct` a lane, held in registers as a set of lanes for each of its words."""


class SpanType(Ours, types.IterableType):  # type: ignore[misc]
    """An address and a length, of elements of one `shape`."""

    @property
    def iterator_type(self) -> Any:
        return _cursor_type(self.shape)


class CursorType(Ours, types.IteratorType):  # type: ignore[misc]
    """A loop over a span: where its next address is kept, and the address to stop at."""

    @property
    def yield_type(self) -> Any:
        return result_type(_element, (span_type(self.shape), types.int64))


@functools.cache
def record_type(struct: type, eight: bool) -> RecordType:
    return RecordType(f"{struct.__name__}{'x8' * eight}", BYTES, struct=struct, eight=eight)


@functools.cache
def span_type(shape: Shape) -> SpanType:
    name = f"span({shape.form} {getattr(shape.of, '__name__', shape.of)})"
    return SpanType(name, ir.LiteralStructType([BYTES, I64]), shape=shape)


@functools.cache
def _cursor_type(shape: Shape) -> CursorType:
    held = ir.LiteralStructType([BYTES.as_pointer(), BYTES])
    return CursorType(f"cursor({span_type(shape)})", held, shape=shape)


def size_of(shape: Shape) -> int:
    return ctypes.sizeof(ctype_of(shape))


def offset(b: Any, address: Any, count: int) -> Any:
    return b.gep(address, [I64(count)], inbounds=True)


def load_as(b: Any, address: Any, held: Any, constant: bool = False) -> Any:
    value = b.load(b.bitcast(address, held.as_pointer()), align=4)
    if constant:
        value.set_metadata("invariant.load", b.module.add_metadata([]))
    return value


class _ExactStore(ir.StoreInstr):  # type: ignore[misc]
    """Stays as written. LLVM would make `x = where(mask, y, x)` a masked store, which AMD does slowly."""

    def descr(self, text: list[str]) -> None:
        super().descr(text)
        text[-1] = text[-1].replace("store", "store volatile", 1)


class _ExactLoad(ir.LoadInstr):  # type: ignore[misc]
    def descr(self, text: list[str]) -> None:
        super().descr(text)
        text[-1] = text[-1].replace("load", "load volatile", 1)


def reload_word(b: Any, address: Any) -> Any:
    """A load that LLVM will not replace with an extraction from the vector that was stored there."""
    instruction = load_as(b, address, I32)
    instruction.__class__ = _ExactLoad
    return instruction


def store_as(b: Any, address: Any, value: Any) -> None:
    instruction = b.store(value, b.bitcast(address, value.type.as_pointer()), align=4)
    if isinstance(value.type, ir.VectorType):
        instruction.__class__ = _ExactStore


def _component(shape: Shape) -> Shape:
    return Shape("number" if shape.form == "triple" else "lanes", shape.of)


def read(b: Any, address: Any, shape: Shape, constant: bool = False) -> Value:
    """The value at an address. Records and arrays are not copied, but referred to."""
    match shape.form:
        case "number":
            number = Value(SCALARS[shape.of], load_as(b, address, ELEMENTS[shape.of], constant))
            return convert(b, number, shape.of.replace("i32", "i64"), False)
        case "lanes":
            return Value(lanes_type(shape.of), load_as(b, address, held_as(lanes_type(shape.of)), constant))
        case "triple" | "vec3":
            one = _component(shape)
            return vec3(b, *(read(b, offset(b, address, i * size_of(one)), one, constant) for i in range(3)))
        case "pointer":
            return Value(record_type(shape.of, False), load_as(b, address, BYTES, constant))
        case "span":
            members = load_as(b, address, BYTES, constant), load_as(b, offset(b, address, 8), I64, constant)
            return aggregate(b, span_type(shape.of), members)
        case "array":
            return aggregate(b, span_type(shape.of), (address, I64(shape.length)))
    return Value(record_type(shape.of, shape.form == "eight"), address)


def write(b: Any, address: Any, shape: Shape, value: Value) -> None:
    """Store a value, converted to the shape that is there."""
    match shape.form:
        case "number" | "lanes":
            store_as(b, address, convert(b, value, shape.of, shape.form == "lanes").ir)
        case "triple" | "vec3":
            one = _component(shape)
            for i, component in enumerate(components(b, value)):
                write(b, offset(b, address, i * size_of(one)), one, component)
        case "struct":
            store_as(b, address, load_as(b, value.ir, ir.VectorType(I32, size_of(shape) // 4)))
        case _:  # a pointer or a span
            store_as(b, address, value.ir)


def element_address(b: Any, array: Value, index: Any, count: Any = 1) -> Any:
    """Where `count` elements from `index` start. Every access to an array comes through here."""
    address = b.gep(b.extract_value(array.ir, 0), [b.mul(index, I64(size_of(array.type.shape)))])
    if not CHECK_BOUNDS:
        return address
    faults = b.module.globals.get("renderer_faults") or ir.GlobalVariable(b.module, I64, "renderer_faults")
    length, count = b.extract_value(array.ir, 1), I64(count) if isinstance(count, int) else count
    inside = b.and_(b.icmp_unsigned("<=", index, length), b.icmp_unsigned("<=", count, b.sub(length, index)))
    b.store(I64(1), b.select(inside, b.gep(faults, [I64(1)]), faults))
    return b.select(inside, address, b.bitcast(b.gep(faults, [I64(len(FAULTS) // 2)]), BYTES))


def _field(b: Any, record: Value, name: str) -> tuple[Any, Shape]:
    shape, start = record.type.struct.shapes[name], getattr(record.type.struct, name).offset
    if record.type.eight:
        shape, start = Shape({"number": "lanes", "triple": "vec3"}[shape.form], shape.of), start * LANES
    return offset(b, record.ir, start), shape


def _attribute(b: Any, holder: Value, name: str) -> Value:
    if isinstance(holder.type, Vec3Type):
        return components(b, holder)["xyz".index(name)]
    if isinstance(holder.type, RecordType):
        return read(b, *_field(b, holder, name), holder.type.struct.is_constant)
    shape, first = holder.type.struct.shapes[name], getattr(holder.type.struct, name).offset // 4
    kind = lanes_type(shape.of)
    words = [
        Value(kind, b.bitcast(b.extract_value(holder.ir, first + i), held_as(kind)))
        for i in range(size_of(shape) // 4)
    ]
    return vec3(b, *words) if shape.form == "triple" else words[0]


for _holder in (Vec3Type, RecordType, RowsType):
    _methods = {"key": _holder, "generic_resolve": lambda _, t, name: result_type(_attribute, (t,), name)}
    infer_getattr(type("Fields", (AttributeTemplate,), _methods))
    lower_getattr_generic(_holder)(lambda _, b, t, value, name: _attribute(b, Value(t, value), name).ir)


# Numba assigns to a field by converting to the type that reading it gives.
@lower_cast(types.Any, LanesType)  # type: ignore[untyped-decorator]
def _to_lanes(context: Any, b: Any, source: Any, target: Any, value: Any) -> Any:
    return convert(b, Value(types.unliteral(source), value), target.kind, True).ir


@lower_cast(types.Any, Vec3Type)  # type: ignore[untyped-decorator]
def _to_vec3(context: Any, b: Any, source: Any, target: Any, value: Any) -> Any:
    parts = components(b, Value(source, value))
    return aggregate(b, target, [context.cast(b, part.ir, part.type, target.element) for part in parts]).ir


@lower_setattr_generic(RecordType)  # type: ignore[untyped-decorator]
def _set_field(context: Any, b: Any, called: Any, values: Any, name: str) -> None:
    record, value = map(Value, called.args, values)
    write(b, *_field(b, record, name), value)


@defines(operator.getitem, on=SpanType)
def _element(b: Any, array: Value, index: Value) -> Value:
    return read(b, element_address(b, array, index.ir), array.type.shape)


@defines(operator.setitem, on=SpanType, arity=3)
def _set_element(b: Any, array: Value, index: Value, value: Value) -> None:
    write(b, element_address(b, array, index.ir), array.type.shape, value)


@defines(len, on=SpanType, arity=1)
def _length(b: Any, array: Value) -> Value:
    return Value(types.int64, b.extract_value(array.ir, 1))


@lower_builtin("getiter", SpanType)  # type: ignore[untyped-decorator]
def _start_loop(context: Any, b: Any, called: Any, values: Any) -> Any:
    array = Value(called.args[0], values[0])
    start, length = b.extract_value(array.ir, 0), b.extract_value(array.ir, 1)
    end = b.gep(start, [b.mul(length, I64(size_of(array.type.shape)))])
    return aggregate(b, called.return_type, (cgutils.alloca_once_value(b, start), end)).ir


@lower_builtin("iternext", CursorType)  # type: ignore[untyped-decorator]
@iternext_impl(RefType.UNTRACKED)  # type: ignore[untyped-decorator]
def _step_loop(context: Any, b: Any, called: Any, values: Any, result: Any) -> None:
    cursor, shape = b.extract_value(values[0], 0), called.args[0].shape
    address = b.load(cursor)
    more = b.icmp_unsigned("<", address, b.extract_value(values[0], 1))
    result.set_valid(more)
    with b.if_then(more):
        result.yield_(read(b, address, shape).ir)
        b.store(offset(b, address, size_of(shape)), cursor)


@defines(memory.part)
def _part(b: Any, array: Value, start: Value, length: Value) -> Value:
    return aggregate(b, array.type, (element_address(b, array, start.ir, length.ir), length.ir))


@defines(memory.load)
def _load(b: Any, array: Value, start: Value) -> Value:
    return read(b, element_address(b, array, start.ir, LANES), Shape("lanes", array.type.shape.of))


@defines(memory.store)
def _store(b: Any, array: Value, start: Value, value: Value) -> None:
    write(b, element_address(b, array, start.ir, LANES), Shape("lanes", array.type.shape.of), value)


def _counter(b: Any, array: Value) -> Any:
    return b.bitcast(element_address(b, array, I64(0)), I64.as_pointer())


@defines(memory.atomic_add)
def _atomic_add(b: Any, counter: Value, amount: Value) -> Value:
    return Value(types.int64, b.atomic_rmw("add", _counter(b, counter), amount.ir, "acq_rel"))


@defines(memory.atomic_read)
def _atomic_read(b: Any, counter: Value) -> Value:
    return Value(types.int64, b.load_atomic(_counter(b, counter), "acquire", 8))


def _prefetch_at(b: Any, array: Value, index: Any, byte: int = 0) -> None:
    position = b.add(b.mul(index, I64(size_of(array.type.shape))), I64(byte))
    address = b.gep(b.extract_value(array.ir, 0), [position])
    intrinsic(b, "llvm.prefetch.p0", ir.VoidType(), address, I32(0), I32(3), I32(1))


@defines(memory.prefetch)
def _prefetch(b: Any, array: Value, index: Value) -> None:
    for byte in range(0, size_of(array.type.shape), 64):
        _prefetch_at(b, array, index.ir, byte)


@defines(memory.prefetch_lanes)
def _prefetch_lanes(b: Any, array: Value, start: Value, shift: Value) -> None:
    first = element_address(b, start, I64(0), LANES)
    for lane in range(LANES):
        index = b.zext(reload_word(b, offset(b, first, 4 * lane)), I64)
        _prefetch_at(b, array, b.add(index, shift.ir) if lane % 2 else index)


@defines(memory.call)
def _call(b: Any, address: Value, *arguments: Value) -> Value:
    words = [b.ptrtoint(a.ir, I64) if isinstance(a.type, RecordType) else a.ir for a in arguments]
    function = b.inttoptr(address.ir, ir.FunctionType(I64, [I64] * len(words)).as_pointer())
    return Value(types.int64, b.call(function, words))
