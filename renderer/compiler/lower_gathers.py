"""The LLVM instructions for reading and writing at a different place in each lane.

Hardware gathers are slow on many processors and missing on others. So each lane loads four words at
once, and shuffles turn the eight rows into four sets of lanes.
"""

import functools
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types

from renderer.compiler import memory
from renderer.compiler.lanes import LANES
from renderer.compiler.lower_lanes import convert, multiply
from renderer.compiler.lower_memory import (
    RowsType,
    SpanType,
    element_address,
    load_as,
    offset,
    reload_word,
    size_of,
    span_type,
    store_as,
)
from renderer.compiler.lowering import (
    BYTES,
    I32,
    I64,
    Value,
    aggregate,
    defines,
    held_as,
    lanes_type,
    shuffle,
)
from renderer.compiler.memory import Shape

_WORD = ir.FloatType()  # shuffles of floats are the cheapest on x86, whatever the bits mean


@functools.cache
def _rows_type(shape: Shape) -> RowsType:
    held = ir.ArrayType(ir.VectorType(_WORD, LANES), size_of(shape) // 4)
    return RowsType(f"rows({shape.of.__name__})", held, struct=shape.of)


def _spilled(b: Any, value: Value) -> Any:
    """Lanes put on the stack: eight loads are cheaper than eight extractions."""
    first = b.bitcast(cgutils.alloca_once(b, value.ir.type), BYTES)
    store_as(b, first, value.ir)
    return first


def _addresses(b: Any, array: Value, index: Value, count: int = 1) -> list[Any]:
    """Of `count` elements from each index. Arrays are under 16 GiB, so a word's number fits a lane."""
    words = size_of(array.type.shape) // 4
    if isinstance(index.type, SpanType):
        assert words == 1
        first = element_address(b, index, I64(0), LANES)
    else:
        first = _spilled(b, multiply(b, index, Value(types.int64, I64(words))))
    length = b.mul(b.extract_value(array.ir, 1), I64(words))
    flat = aggregate(b, span_type(Shape("number", "i32")), (b.extract_value(array.ir, 0), length))
    indices = (b.zext(reload_word(b, offset(b, first, 4 * lane)), I64) for lane in range(LANES))
    return [element_address(b, flat, i, count * words) for i in indices]


def _columns(b: Any, addresses: list[Any], first: int, count: int) -> list[Any]:
    """Words `first` to `first + count` of each lane's row, at most four."""
    rows = [load_as(b, offset(b, address, 4 * first), ir.VectorType(_WORD, count)) for address in addresses]
    picks = [half * count + min(word, count - 1) for half in range(2) for word in range(4)]
    r0, r1, r2, r3 = (shuffle(b, rows[lane], rows[lane + 4], picks) for lane in range(4))
    columns = []
    for zipped in ([0, 8, 1, 9, 4, 12, 5, 13], [2, 10, 3, 11, 6, 14, 7, 15]):
        low, high = shuffle(b, r0, r1, zipped), shuffle(b, r2, r3, zipped)
        columns += [shuffle(b, low, high, [k + i for i in (0, 1, 8, 9, 4, 5, 12, 13)]) for k in (0, 2)]
    return columns[:count]


@defines(memory.gather_fours)
def _gather_fours(b: Any, array: Value, start: Value) -> Value:
    kind = lanes_type(array.type.shape.of)
    columns = _columns(b, _addresses(b, array, start, 4), 0, 4)
    return aggregate(b, types.UniTuple(kind, 4), [b.bitcast(column, held_as(kind)) for column in columns])


@defines(memory.fetch)
def _fetch(b: Any, array: Value, index: Value, same: Value) -> Value:
    count = size_of(array.type.shape) // 4
    with b.if_else(same.ir) as (if_same, otherwise):
        with if_same:
            address = element_address(b, array, b.zext(b.extract_element(index.ir, I32(0)), I64))
            words = (load_as(b, offset(b, address, 4 * i), _WORD) for i in range(count))
            repeated = [convert(b, Value(types.float32, word), "f32", True).ir for word in words]
            repeated_in = b.block
        with otherwise:
            addresses = _addresses(b, array, index)
            gathered = [c for i in range(0, count, 4) for c in _columns(b, addresses, i, min(4, count - i))]
            gathered_in = b.block
    merged = [b.phi(word.type) for word in repeated]
    for phi, one, other in zip(merged, repeated, gathered, strict=True):
        phi.add_incoming(one, repeated_in)
        phi.add_incoming(other, gathered_in)
    return aggregate(b, _rows_type(array.type.shape), merged)


@defines(memory.scatter)
def _scatter(b: Any, array: Value, index: Value, value: Value) -> None:
    values = _spilled(b, convert(b, value, array.type.shape.of, True))
    for lane, address in enumerate(_addresses(b, array, index)):
        store_as(b, address, reload_word(b, offset(b, values, 4 * lane)))


@defines(memory.copy_lane)
def _copy_lane(b: Any, record: Value, eight: Value, lane: Value) -> None:
    first = b.gep(eight.ir, [b.mul(lane.ir, I64(4))])
    for word in range(size_of(Shape("struct", record.type.struct)) // 4):
        store_as(b, offset(b, record.ir, 4 * word), load_as(b, offset(b, first, 4 * LANES * word), I32))
