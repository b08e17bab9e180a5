"""The few operations on 32-bit numbers that others are built from.

Each writes an instruction if it is given a `Value`. Otherwise it works out what that instruction would give.
So whatever is made of them can both be compiled and run in Python, with the same result to the last bit.
"""

import math
import struct
from collections.abc import Callable
from typing import Any

from renderer.compiler import values
from renderer.compiler.ir import code
from renderer.compiler.single import Float32, Int32
from renderer.compiler.values import Value, convert, float_function, kind_of, select


def to_float(x: Any) -> Any:
    """As float32. A kernel has that type only in lanes."""
    kind_of(x)  # refuses what is no number
    return convert(x, "f32", x.is_wide or not code.is_32_bit) if type(x) is Value else Float32(x)


def to_int(x: Any) -> Any:
    """As int32, cut towards zero. NaN gives 0, and a float out of range the nearest that is in it."""
    if kind_of(x)[0] == "f":
        x = where(x == x, minimum(maximum(x, -(2.0**31)), 2.0**31 - 128), 0.0)
    return convert(x, "i32", x.is_wide) if type(x) is Value else Int32(int(x))


def where(condition: Any, yes: Any, no: Any) -> Any:
    """One of two numbers, as a float if either is one."""
    if type(condition) is Value:
        return select(condition, yes, no)
    chosen = yes if condition else no
    if "f" in (kind_of(yes)[0], kind_of(no)[0]):
        return to_float(chosen)
    return Int32(chosen) if type(chosen) is int else chosen


def minimum(a: Any, b: Any) -> Any:
    """Where either is NaN, `b`."""
    return where(a < b, a, b)


def maximum(a: Any, b: Any) -> Any:
    """Where either is NaN, `b`."""
    return where(a > b, a, b)


def _primitive(emit: Callable[..., Any], work_out: Callable[..., float]) -> Callable[..., Any]:
    def apply(*numbers: Any) -> Any:
        if Value in map(type, numbers):
            return emit(*numbers)
        return Float32(work_out(*(float(to_float(number)) for number in numbers)))

    return apply


def _rounding(to_whole: Callable[[float], int]) -> Callable[[float], float]:
    return lambda x: math.copysign(to_whole(x), x) if math.isfinite(x) else x


absolute = _primitive(lambda x: float_function("fabs", x), math.fabs)
sqrt = _primitive(lambda x: float_function("sqrt", x), lambda x: math.sqrt(x) if x >= 0 else math.nan)
fma = _primitive(lambda a, b, c: float_function("fmuladd", a, b, c), lambda a, b, c: a * b + c)
floor = _primitive(lambda x: values.round_down(to_float(x)), _rounding(math.floor))
rounded = _primitive(lambda x: values.round_to_nearest(to_float(x)), _rounding(round))


def float_bits(x: Any) -> Any:
    x = to_float(x)
    return _bitcast(x, "i32") if type(x) is Value else Int32(*struct.unpack("i", struct.pack("f", x)))


def from_float_bits(x: Any) -> Any:
    return _bitcast(x, "f32") if type(x) is Value else Float32(*struct.unpack("f", struct.pack("i", x)))


def _bitcast(x: Value, kind: str) -> Value:
    result = Value(kind, x.is_wide, "")
    return result.like(f"bitcast {x} to {result.type}")
