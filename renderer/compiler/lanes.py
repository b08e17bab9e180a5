"""Eight or sixteen values at a time: the arithmetic that kernels use.

These words have meaning only inside a kernel. They work lane by lane, a plain number stands for them all,
and a `Vec3` is taken a component at a time. LLVM makes AVX-512, AVX2, SSE or NEON instructions of them.
"""

import functools
import operator
from collections.abc import Callable, Sequence
from typing import Annotated, Any, TypeAlias, TypeVar

from renderer.compiler import values
from renderer.compiler.ir import Mistake, code
from renderer.compiler.values import LANES as LANES
from renderer.compiler.values import (
    Value,
    Vector,
    convert,
    each_component,
    float_function,
    index_of,
    integer,
    promote,
    select,
    word,
)

T = TypeVar("T")

WIDE_LANES = 2 * LANES  # those of a `WideStruct`, which fill a register of AVX-512
ALL_LANES = (1 << WIDE_LANES) - 1  # a bit for each of them

Lanes: TypeAlias = Value
Number: TypeAlias = Lanes | float
Floats: TypeAlias = Annotated[Lanes, "f32"]
Doubles: TypeAlias = Annotated[Lanes, "f64"]
Ints: TypeAlias = Annotated[Lanes, "i32"]
Shorts: TypeAlias = Annotated[Lanes, "i16"]
Mask: TypeAlias = Annotated[Lanes, "bool"]


class Vec3(Vector):
    """Three numbers, or three sets of lanes: a point, a direction or a colour."""

    _length = 3
    x: Any = property(lambda self: self._parts[0])
    y: Any = property(lambda self: self._parts[1])
    z: Any = property(lambda self: self._parts[2])


def lanes_of(kind: str, value: Any) -> Value:
    """An argument that must be lanes of one kind, or one such number for all of them."""
    have = values.kind_of(value)
    if have[0] != kind[0] or (values.is_wide(value) and have != kind):
        raise Mistake(f"{kind} lanes are needed here, not {have}")
    return convert(value, kind, True)


@word
def vec3(x: Number, y: Number, z: Number) -> Vec3:
    """Three values as one."""
    return Vec3(x, y, z)


@word
def lane_numbers() -> Ints:
    """0, 1, ... 7."""
    return Value("i32", True, f"<{', '.join(f'i32 {lane}' for lane in range(code.width))}>")


@word
@each_component
def floats(x: Any) -> Any:
    """As float32 lanes."""
    return convert(x, "f32", True)


@word
@each_component
def doubles(x: Any) -> Any:
    """As float64 lanes."""
    return convert(x, "f64", True)


@word
def ints(x: Number) -> Ints:
    """As int32 lanes, rounding towards zero. A float out of range gives an arbitrary value."""
    return convert(x, "i32", True)


@word
def shorts(x: Ints | int) -> Shorts:
    """As int16 lanes, which keep the low bits. A register holds twice as many."""
    return convert(x, "i16", True)


@word
def float_bits(x: Floats) -> Ints:
    """The bits of each float."""
    return Value("i32", True, code.value(f"bitcast {lanes_of('f32', x)} to <{code.width} x i32>"))


@word
def from_float_bits(x: Ints) -> Floats:
    """The floats that have these bits."""
    return Value("f32", True, code.value(f"bitcast {lanes_of('i32', x)} to <{code.width} x float>"))


@word
@each_component
def where(mask: Mask | int, yes: Any, no: Any) -> Any:
    """`yes` in the lanes of `mask`, and `no` in the others."""
    return select(mask, yes, no)


@word
@each_component
def minimum(a: T, b: Any) -> T:
    """The lesser. Where either is NaN, `b`."""
    x, y = promote(a, b)
    return select(x < y, x, y)


@word
@each_component
def maximum(a: T, b: Any) -> T:
    """The greater. Where either is NaN, `b`."""
    x, y = promote(a, b)
    return select(x > y, x, y)


@word
def clamp(x: T, low: Any, high: Any) -> T:
    """`x` kept from `low` to `high`. NaN becomes `low`, so the result is safe to index with."""
    return minimum(maximum(x, low), high)


@word
@each_component
def absolute(x: Any) -> Any:
    """The magnitude, as a float."""
    return float_function("fabs", x)


@word
@each_component
def sqrt(x: Any) -> Any:
    """The square root."""
    return float_function("sqrt", x)


@word
@each_component
def floor(x: T) -> T:
    """Rounded down, and still a float."""
    return values.round_down(x)


@word
@each_component
def rounded(x: T) -> T:
    """The nearest whole number, or of two the even one, and still a float."""
    return values.round_to_nearest(x)


@word
@each_component
def fma(a: Any, b: Any, c: Any) -> Any:
    """`a * b + c`, rounded alike wherever it is written, which the operators do not promise."""
    return float_function("fmuladd", a, b, c)


@word
def mix(a: Any, b: Any, amount: Any) -> Any:
    """`a` at 0 and `b` at 1."""
    return (b - a) * amount + a


@word
def dot(a: Vec3, b: Vec3) -> Any:
    """The dot product."""
    product = a * b
    return product.x + product.y + product.z


@word
def cross(a: Vec3, b: Vec3) -> Vec3:
    """The cross product."""
    return Vec3(a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x)


@word
def mix_halves(a: Ints, b: Ints, amount: Ints) -> Ints:
    """`mix` on both unsigned 16-bit halves of each lane, `amount` in 65536ths. Exact where a == b."""
    narrow, wide = f"<{2 * code.width} x i16>", f"<{2 * code.width} x i32>"
    a, b, amount = (lanes_of("i32", x) for x in (a, b, amount))
    start, end, share = (code.value(f"bitcast {x} to {narrow}") for x in (a, b, amount))

    def scaled(halves: str) -> str:
        x, y = (code.value(f"zext {narrow} {factor} to {wide}") for factor in (halves, share))
        high = code.value(f"lshr {wide} {code.value(f'mul {wide} {x}, {y}')}, splat (i32 16)")
        return code.value(f"trunc {wide} {high} to {narrow}")

    rest = code.value(f"sub {narrow} {start}, {scaled(start)}")
    return a.like(f"bitcast {narrow} {code.value(f'add {narrow} {rest}, {scaled(end)}')} to {a.type}")


@word
def bits(mask: Mask) -> int:
    """The mask as a number, lane 0 in bit 0. Under a condition, the lanes that are not running give 0."""
    byte = code.value(f"bitcast {lanes_of('bool', mask) & code.lanes} to i{code.width}")
    return integer(f"zext i{code.width} {byte} to i64")


@word
def any_lane(mask: Mask) -> bool:
    """Whether some running lane is true."""
    return bits(mask) != 0


@word
def all_lanes(mask: Mask) -> bool:
    """Whether every running lane is true."""
    return bits(mask) == bits(convert(True, "bool", True))


@word
@each_component
def lane_minimum(x: Any) -> Any:
    """The least of the lanes."""
    return _reduced(x, minimum)


@word
@each_component
def lane_maximum(x: Any) -> Any:
    """The greatest of the lanes."""
    return _reduced(x, maximum)


@word
@each_component
def lane_sum(x: Any) -> Any:
    """The sum of the lanes."""
    return _reduced(x, operator.add)


@word
def lane_or(x: Ints) -> int:
    """The bits that any lane has."""
    result: int = _reduced(x, operator.or_)
    return result


def _reduced(x: Value, combine: Callable[[Any, Any], Any]) -> Any:
    if code.lanes is not True:
        raise Mistake("combining the lanes cannot depend on a condition that differs by lane")
    x, distance = promote(x, wide=True)[0], code.width
    while distance := distance // 2:
        x = combine(x, Value(x.kind, True, shuffled(x, x, [lane ^ distance for lane in range(code.width)])))
    return x[0]


def shuffled(left: object, right: object, order: Sequence[int]) -> str:
    """The name of a vector that picks from two, whose lanes are numbered in a row."""
    picks = ", ".join(f"i32 {pick}" for pick in order)
    return code.value(f"shufflevector {left}, {right}, <{len(order)} x i32> <{picks}>")


@word
def lowest_bit(number: int) -> int:
    """The position of the lowest set bit, or 64 if there is none."""
    return integer(code.intrinsic("i64", "cttz.i64", index_of(number), convert(False, "bool", False)))


@word
def bit_length(number: int) -> int:
    """One more than the position of the highest set bit."""
    return 64 - integer(code.intrinsic("i64", "ctlz.i64", index_of(number), convert(False, "bool", False)))


@word
def count_bits(number: int) -> int:
    """How many bits are set."""
    return integer(code.intrinsic("i64", "ctpop.i64", index_of(number)))


@word
def compress(x: Lanes, chosen: int) -> Lanes:
    """The lanes whose bits are set in `chosen`, moved to the front. Only for eight: see `store_chosen`."""
    code.globals["lane_orders"] = _lane_orders()
    row = code.value(f"getelementptr <{LANES} x i8>, ptr @lane_orders, {index_of(chosen)}")
    order = code.value(f"load <{LANES} x i8>, ptr {row}, align 1")
    order = code.value(f"zext <{LANES} x i8> {order} to <{LANES} x i32>")
    result = x = promote(x, wide=True)[0]
    for lane in range(LANES):  # LLVM makes one permute of these eight picks
        source = code.value(f"extractelement <{LANES} x i32> {order}, i32 {lane}")
        picked = Value(x.kind, False, code.value(f"extractelement {x}, i32 {source}"))
        result = x.like(f"insertelement {result}, {picked}, i32 {lane}")
    return result


@functools.cache
def _lane_orders() -> str:
    """For each mask, its lanes and then the others."""
    orders = [sorted(range(LANES), key=lambda lane: ~mask >> lane & 1) for mask in range(2**LANES)]
    text = "".join(f"\\{lane:02x}" for order in orders for lane in order)
    return f'@lane_orders = private constant [{LANES * 2**LANES} x i8] c"{text}", align {LANES}'
