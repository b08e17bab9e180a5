"""Functions of single numbers: constants, compiled values or duals."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from renderer.compiler import elementary, primitives
from renderer.compiler.single import Float32, Int32
from renderer.compiler.values import Value, describe, kind_of
from renderer.errors import RendererError
from renderer.shaders.duals import Dual, chained, is_scalar, select, value_of

ONE = Float32(1.0)
_EXPONENT_BITS = 6  # a whole exponent of up to so many bits is done by multiplying, which is more exact


def scalar(x: Any) -> Any:
    """An argument that must be one number."""
    if is_scalar(x):
        return x
    if isinstance(x, np.generic):
        return scalar(x.item())
    raise RendererError(f"a number is needed here, not {describe(x)}")


def is_float(x: Any) -> bool:
    return kind_of(value_of(x))[0] == "f"


def to_float(x: Any) -> Any:
    return x if type(x) is Dual else primitives.to_float(scalar(x))


def to_int(x: Any) -> Any:
    return primitives.to_int(value_of(scalar(x)))


def _smooth(function: Callable[[Any], Any], slope: Callable[[Any, Any], Any]) -> Callable[[Any], Any]:
    """`slope` gets the argument and the result."""

    def apply(x: Any) -> Any:
        result = function(primitives.to_float(value_of(x)))
        return chained(result, (x, slope(x.value, result))) if type(x) is Dual else result

    return apply


def _stepped(function: Callable[[Any], Any]) -> Callable[[Any], Any]:
    return lambda x: function(primitives.to_float(value_of(x)))


sin = _smooth(elementary.sin, lambda x, y: elementary.cos(x))
cos = _smooth(elementary.cos, lambda x, y: -elementary.sin(x))
tan = _smooth(elementary.tan, lambda x, y: 1.0 + y * y)
asin = _smooth(elementary.asin, lambda x, y: 1.0 / primitives.sqrt(1.0 - x * x))
acos = _smooth(elementary.acos, lambda x, y: -1.0 / primitives.sqrt(1.0 - x * x))
exp = _smooth(elementary.exp, lambda x, y: y)
exp2 = _smooth(elementary.exp2, lambda x, y: y * math.log(2))
log = _smooth(elementary.log, lambda x, y: 1.0 / x)
log2 = _smooth(elementary.log2, lambda x, y: (1 / math.log(2)) / x)
sqrt = _smooth(primitives.sqrt, lambda x, y: primitives.where(y > 0.0, 0.5 / y, 0.0))
fabs = _smooth(primitives.absolute, lambda x, y: primitives.where(x < 0.0, -1.0, 1.0))
floor = _stepped(primitives.floor)
rounded = _stepped(primitives.rounded)
ceil = _stepped(lambda x: -primitives.floor(-x))
trunc = _stepped(lambda x: copysign(primitives.floor(primitives.absolute(x)), x))


def copysign(size: Any, sign: Any) -> Any:
    size = fabs(size)
    return select(primitives.float_bits(value_of(sign)) < 0, -size, size)


def absolute(x: Any) -> Any:
    """Python's `abs`: a whole number stays one."""
    if type(x) in (int, float):
        return abs(x)
    return fabs(x) if is_float(x) else select(x < 0, -x, +x)


def lesser(a: Any, b: Any) -> Any:
    """Python's `min`: where either is NaN, `a`."""
    return min(a, b) if {type(a), type(b)} <= {int, float} else select(b < a, b, a)


def greater(a: Any, b: Any) -> Any:
    return max(a, b) if {type(a), type(b)} <= {int, float} else select(b > a, b, a)


def fma(a: Any, b: Any, c: Any) -> Any:
    result = primitives.fma(value_of(a), value_of(b), value_of(c))
    if Dual not in (type(a), type(b), type(c)):
        return result
    return chained(result, (a, value_of(b)), (b, value_of(a)), (c, 1))


def atan2(y: Any, x: Any) -> Any:
    up, across = to_float(value_of(y)), to_float(value_of(x))
    angle = elementary.atan2(up, across)
    if Dual not in (type(y), type(x)):
        return angle
    scale = 1.0 / (up * up + across * across)
    return chained(angle, (y, across * scale), (x, -up * scale))


def power(x: Any, y: Any) -> Any:
    """`x ** y`. It is a whole number only if `x` is one and `y` is a constant one, of 0 or more."""
    if {type(x), type(y)} <= {int, float}:
        return _constant_power(x, y)
    if type(y) is float and y == 0.5:
        return sqrt(x)
    if type(y) in (int, float) and abs(y) < 2**_EXPONENT_BITS and y == int(y):
        return _whole_power(x if type(y) is int and y >= 0 else to_float(x), int(y))
    base, exponent = to_float(value_of(x)), value_of(y)
    result = elementary.pow(base, exponent)
    if not is_float(y):
        size, product, square = absolute(exponent), ONE, base
        for bit in range(_EXPONENT_BITS):
            product, square = select(size & 1 << bit != 0, product * square, product), square * square
        is_small = size >> _EXPONENT_BITS == 0
        result = select(is_small, select(exponent < 0, 1.0 / product, product), result)
    if Dual not in (type(x), type(y)):
        return result
    along_x = select(base == 0.0, 0.0, result * exponent / base)
    return chained(result, (x, along_x), (y, select(base > 0.0, result * elementary.log(base), 0.0)))


def _constant_power(x: float, y: float) -> Any:
    try:
        if not isinstance(float(x) ** y, complex):  # as a float first, so that a vast result is never made
            return x**y
    except (OverflowError, ZeroDivisionError):
        pass
    return elementary.pow(x, y)


def _whole_power(x: Any, count: int) -> Any:
    if count < 0:
        return 1.0 / _whole_power(x, -count)
    if count < 2:
        return +x if count else ONE if is_float(x) else 1
    half = _whole_power(x, count // 2)
    return half * half * x if count % 2 else half * half


def log1p(x: Any) -> Any:
    """Kahan's way: the quotient makes up for what the sum lost."""
    total = 1.0 + to_float(x)
    return select(total == 1.0, x, log(total) * select(x > 1e7, 1.0, x / (total - 1.0)))


def sinh(x: Any) -> Any:
    x = to_float(x)
    square, root = x * x, exp(fabs(x) * 0.5)  # the whole power would overflow before the result does
    series = fma(fma(fma(square, 1 / 5040, 1 / 120), square, 1 / 6) * square, x, x)
    return select(square < 0.25, series, copysign(root * 0.5 * root - 0.5 / (root * root), x))


def cosh(x: Any) -> Any:
    root = exp(fabs(x) * 0.5)
    return root * 0.5 * root + 0.5 / (root * root)


def tanh(x: Any) -> Any:
    x = to_float(x)
    square = x * x
    series = fma(fma(fma(fma(square, 62 / 2835, -17 / 315), square, 2 / 15), square, -1 / 3) * square, x, x)
    fade = exp(fabs(x) * -2.0)
    return select(square < 0.09, series, copysign((1.0 - fade) / (1.0 + fade), x))


def asinh(x: Any) -> Any:
    size = fabs(x)
    near = log1p(size + size * size / (1.0 + sqrt(1.0 + size * size)))
    return copysign(select(size > 1e9, log(size) + math.log(2), near), x)


def acosh(x: Any) -> Any:
    over = to_float(x) - 1.0
    near = select(over < 0.0, math.nan, log1p(over + sqrt(over * (over + 2.0))))
    return select(over > 1e9, log(x) + math.log(2), near)


def atanh(x: Any) -> Any:
    size = fabs(x)
    return copysign(0.5 * log1p(2.0 * size / (1.0 - size)), x)


def _power_method(x: Any, y: Any) -> Any:
    return (
        power(x, y) if is_scalar(x) and is_scalar(y) and Value not in (type(x), type(y)) else NotImplemented
    )


# These operators need the polynomials, which are themselves written in these classes.
_kind: Any
for _kind in (Float32, Int32, Dual):
    _kind.__pow__, _kind.__rpow__ = _power_method, lambda y, x: _power_method(x, y)
Dual.__abs__ = fabs  # type: ignore[attr-defined]
