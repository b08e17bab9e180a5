"""The LLVM instructions for `lanes`. Generic vectors become AVX2, SSE or NEON alike."""

import functools
import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types

from renderer.compiler import lanes
from renderer.compiler.lanes import LANES
from renderer.compiler.lowering import (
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
    shuffle,
    vec3_type,
)

Emitter = Callable[..., Value]
_KINDS = {scalar: kind for kind, scalar in SCALARS.items()}


def kind_of(value: Value) -> str:
    return value.type.kind if isinstance(value.type, LanesType) else _KINDS[value.type]


def convert(b: Any, value: Value, kind: str, wide: bool) -> Value:
    """A number or lanes as another kind, in all lanes if `wide`."""
    have, is_wide, x = kind_of(value), isinstance(value.type, LanesType), value.ir
    if have != kind:
        to = held_as(lanes_type(kind)) if is_wide else ELEMENTS[kind]
        if have == "bool":
            x = b.uitofp(x, to) if kind[0] == "f" else b.zext(x, to)
        elif have[0] == kind[0]:
            narrow, widen = (b.fptrunc, b.fpext) if kind[0] == "f" else (b.trunc, b.sext)
            x = (widen if kind > have else narrow)(x, to)
        else:
            x = b.sitofp(x, to) if kind[0] == "f" else b.fptosi(x, to)
    if wide and not is_wide:
        one = b.insert_element(ir.Constant(held_as(lanes_type(kind)), ir.Undefined), x, I32(0))
        x = shuffle(b, one, one, [0] * LANES)
    return Value(lanes_type(kind) if wide or is_wide else SCALARS[kind], x)


def promote(b: Any, *values: Value, floating: bool = False, wide: bool = False) -> list[Value]:
    """Operands in one type. Beside lanes, a plain number never widens the result: float32 stays so."""
    deciding = [value for value in values if isinstance(value.type, LanesType)]
    kind = max(map(kind_of, deciding or values), key=list(ELEMENTS).index)
    if kind[0] != "f" and (floating or any(kind_of(value)[0] == "f" for value in values)):
        kind = "f32"
    elif wide and not deciding:
        kind = {"f64": "f32", "i64": "i32"}.get(kind, kind)
    return [convert(b, value, kind, wide or bool(deciding)) for value in values]


def components(b: Any, value: Value) -> list[Value]:
    if not isinstance(value.type, Vec3Type):
        return [value] * 3
    return [Value(value.type.element, b.extract_value(value.ir, i)) for i in range(3)]


@defines(lanes.vec3)
def vec3(b: Any, *parts: Value) -> Value:
    alike = promote(b, *parts, floating=True)
    return aggregate(b, vec3_type(alike[0].type), [part.ir for part in alike])


def each_component(emit: Emitter) -> Emitter:
    def spread(b: Any, *values: Value) -> Value:
        if not any(isinstance(value.type, Vec3Type) for value in values):
            return emit(b, *values)
        return vec3(b, *(emit(b, *parts) for parts in zip(*(components(b, v) for v in values), strict=True)))

    return spread


def _arithmetic(name: str, on_floats: str, on_ints: str) -> Emitter:
    def emit(b: Any, left: Value, right: Value) -> Value:
        x, y = promote(b, left, right, floating=not on_ints)
        if kind_of(x)[0] == "f":
            return Value(x.type, getattr(b, on_floats)(x.ir, y.ir, flags=("contract",)))
        return Value(x.type, getattr(b, on_ints)(x.ir, y.ir))

    words = getattr(operator, f"__{name}__"), getattr(operator, f"__i{name}__")
    return defines(*words, on=Ours)(each_component(emit))


add = _arithmetic("add", "fadd", "add")
subtract = _arithmetic("sub", "fsub", "sub")
multiply = _arithmetic("mul", "fmul", "mul")
_arithmetic("truediv", "fdiv", "")
for _name, _instruction in {
    "and": "and_",
    "or": "or_",
    "xor": "xor",
    "lshift": "shl",
    "rshift": "ashr",
}.items():
    _arithmetic(_name, "", _instruction)


def compare(symbol: str, b: Any, left: Value, right: Value) -> Value:
    x, y = promote(b, left, right)
    result = (b.fcmp_ordered if kind_of(x)[0] == "f" else b.icmp_signed)(symbol, x.ir, y.ir)
    return Value(lanes_type("bool") if isinstance(x.type, LanesType) else types.boolean, result)


for _name, _symbol in {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "==", "ne": "!="}.items():
    defines(getattr(operator, _name), on=LanesType)(functools.partial(compare, _symbol))


@defines(operator.neg, on=Ours, arity=1)
@each_component
def _negate(b: Any, x: Value) -> Value:
    return Value(x.type, b.fneg(x.ir) if kind_of(x)[0] == "f" else b.sub(x.ir.type(None), x.ir))


@defines(operator.invert, on=LanesType, arity=1)
def _invert(b: Any, x: Value) -> Value:
    return Value(x.type, b.not_(x.ir))


@defines(operator.getitem, on=LanesType)
def _lane(b: Any, x: Value, lane: Value) -> Value:
    kind = kind_of(x)
    return convert(
        b, Value(SCALARS[kind], b.extract_element(x.ir, lane.ir)), kind.replace("i32", "i64"), False
    )


def _in_lanes(kind: str, b: Any, x: Value) -> Value:
    return convert(b, x, kind, True)


for _word, _kind in {
    lanes.floats: "f32",
    lanes.doubles: "f64",
    lanes.ints: "i32",
}.items():
    defines(_word)(each_component(functools.partial(_in_lanes, _kind)))


@defines(lanes.lane_numbers)
def _lane_numbers(b: Any) -> Value:
    return Value(lanes_type("i32"), ir.Constant(held_as(lanes_type("i32")), list(range(LANES))))


@defines(lanes.float_bits)
def _float_bits(b: Any, x: Value) -> Value:
    return Value(lanes_type("i32"), b.bitcast(x.ir, held_as(lanes_type("i32"))))


@defines(lanes.where)
@each_component
def where(b: Any, mask: Value, yes: Value, no: Value) -> Value:
    x, y = promote(b, yes, no, wide=isinstance(mask.type, LanesType))
    return Value(x.type, b.select(mask.ir, x.ir, y.ir))


def _extreme(symbol: str) -> Emitter:
    def emit(b: Any, left: Value, right: Value) -> Value:
        x, y = promote(b, left, right)
        return where(b, compare(symbol, b, x, y), x, y)

    return each_component(emit)


minimum = defines(lanes.minimum)(_extreme("<"))
maximum = defines(lanes.maximum)(_extreme(">"))


@defines(lanes.clamp)
def _clamp(b: Any, x: Value, low: Value, high: Value) -> Value:
    return minimum(b, maximum(b, x, low), high)


def _math(name: str, b: Any, *values: Value) -> Value:
    alike = promote(b, *values, floating=True)
    suffix = (f"v{LANES}" if isinstance(alike[0].type, LanesType) else "") + kind_of(alike[0])
    return Value(
        alike[0].type, intrinsic(b, f"llvm.{name}.{suffix}", alike[0].ir.type, *(x.ir for x in alike))
    )


for _function, _name in {
    lanes.absolute: "fabs",
    lanes.sqrt: "sqrt",
    lanes.floor: "floor",
    lanes.rounded: "rint",
    lanes.fma: "fmuladd",
}.items():
    defines(_function)(each_component(functools.partial(_math, _name)))


@defines(lanes.mix)
def _mix(b: Any, start: Value, end: Value, amount: Value) -> Value:
    return add(b, multiply(b, subtract(b, end, start), amount), start)


@defines(lanes.dot)
def _dot(b: Any, left: Value, right: Value) -> Value:
    x, y, z = components(b, multiply(b, left, right))
    return add(b, add(b, x, y), z)


@defines(lanes.cross)
def _cross(b: Any, left: Value, right: Value) -> Value:
    p, q = components(b, left), components(b, right)
    pairs = ((1, 2), (2, 0), (0, 1))
    return vec3(b, *(subtract(b, multiply(b, p[i], q[j]), multiply(b, p[j], q[i])) for i, j in pairs))


@defines(lanes.mix_halves)
def _mix_halves(b: Any, start: Value, end: Value, amount: Value) -> Value:
    halves, doubled = ir.VectorType(ir.IntType(16), 2 * LANES), ir.VectorType(I32, 2 * LANES)

    def share(x: Value) -> Any:
        factors = (b.zext(b.bitcast(v.ir, halves), doubled) for v in (x, amount))
        return b.trunc(b.lshr(b.mul(*factors), ir.Constant(doubled, [16] * 2 * LANES)), halves)

    mixed = b.add(b.sub(b.bitcast(start.ir, halves), share(start)), share(end))
    return Value(start.type, b.bitcast(mixed, start.ir.type))


@defines(lanes.bits)
def _bits(b: Any, mask: Value) -> Value:
    return Value(types.int64, b.zext(b.bitcast(mask.ir, ir.IntType(LANES)), I64))


@defines(lanes.any_lane)
def _any_lane(b: Any, mask: Value) -> Value:
    return Value(types.boolean, b.icmp_unsigned("!=", _bits(b, mask).ir, I64(0)))


@defines(lanes.all_lanes)
def _all_lanes(b: Any, mask: Value) -> Value:
    return Value(types.boolean, b.icmp_unsigned("==", _bits(b, mask).ir, I64(2**LANES - 1)))


@defines(lanes.lowest_bit)
def _lowest_bit(b: Any, number: Value) -> Value:
    return Value(number.type, b.cttz(number.ir, cgutils.false_bit))


@defines(lanes.bit_length)
def _bit_length(b: Any, number: Value) -> Value:
    return Value(number.type, b.sub(I64(64), b.ctlz(number.ir, cgutils.false_bit)))


@defines(lanes.count_bits)
def _count_bits(b: Any, number: Value) -> Value:
    return Value(number.type, b.ctpop(number.ir))


@defines(lanes.compress)
def _compress(b: Any, x: Value, chosen: Value) -> Value:
    # A table gives each mask's order of lanes. LLVM makes one permute of the eight picks below.
    table = b.module.globals.get("lane_orders")
    if table is None:
        orders = (sorted(range(LANES), key=lambda lane: ~mask >> lane & 1) for mask in range(2**LANES))
        content = cgutils.make_bytearray(b"".join(map(bytes, orders)))
        table = cgutils.global_constant(b.module, "lane_orders", content)
    rows = b.bitcast(table, ir.VectorType(ir.IntType(8), LANES).as_pointer())
    order = b.zext(b.load(b.gep(rows, [chosen.ir]), align=1), ir.VectorType(I32, LANES))
    result = x.ir
    for lane in range(LANES):
        picked = b.extract_element(x.ir, b.extract_element(order, I32(lane)))
        result = b.insert_element(result, picked, I32(lane))
    return Value(x.type, result)
