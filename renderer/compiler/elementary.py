"""The elementary functions, on float32. They are polynomials, since kernels may call no library.

Each brings its argument into a short interval, where a few terms are enough. The coefficients are minimax
fits of the relative error there. Infinities and NaN come out as from C. `docs/compiler.md` has the errors.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any

from renderer.compiler.primitives import (
    absolute,
    float_bits,
    floor,
    fma,
    from_float_bits,
    maximum,
    minimum,
    sqrt,
    to_float,
    where,
)
from renderer.compiler.values import each_component, word

# fmt: off
_SINE = 1.0, -0.16666658, 0.008333031, -0.00019806954, 2.5997815e-06  # sin(x) / x, in powers of x * x
_EXP2 = 1.0, 0.6931472, 0.24022648, 0.055503596, 0.009618499, 0.001339097, 0.0001532931
_LOG2 = (  # log2(1 + x) / x
    1.442695, -0.7213474, 0.480909, -0.36070052, 0.28795245, -0.23901615, 0.21549211, -0.20678112, 0.12580463,
)
_ARCTANGENT = (  # atan(x) / x, in powers of x * x
    1.0, -0.33333153, 0.19993769, -0.14211024, 0.10665893, -0.075519934, 0.043209426, -0.01636652, 0.00292036,
)
# fmt: on

# Cody and Waite's reduction: a constant in parts so short that their multiples are exact.
_PI_PARTS = 3.140625, 0.0009675025939941406, 1.5099580252808664e-07, -3.4302490200117637e-15
_LN2_PARTS = 0.693359375, -0.00021219444005469057
_ROUNDER = 1.5 * 2**23  # a sum with this has no room for a fraction, and its low bits are the whole number
_SIGN = -(2**31)


def _elementary(function: Callable[..., Any]) -> Callable[..., Any]:
    def on_floats(*numbers: Any) -> Any:
        return function(*map(to_float, numbers))

    on_floats.__name__, on_floats.__doc__ = function.__name__, function.__doc__
    return word(each_component(on_floats))


def _polynomial(x: Any, coefficients: Sequence[float]) -> Any:
    total = coefficients[-1]
    for coefficient in coefficients[-2::-1]:
        total = fma(total, x, coefficient)
    return total


def _reduced(x: Any, count: Any, parts: Sequence[float]) -> Any:
    for part in parts:
        x = fma(count, -part, x)
    return x


def _limited(x: Any, low: float, high: float) -> Any:
    """Unlike `clamp`, this keeps NaN."""
    return minimum(high, maximum(low, x))


def _flipped(x: Any, sign: Any) -> Any:
    """Negated where the top bit of `sign` is set."""
    return from_float_bits(float_bits(x) ^ sign & _SIGN)


def _sine(x: Any, half_turns: Any, sign: Any) -> Any:
    rest = _reduced(x, half_turns, _PI_PARTS)
    square = rest * rest
    return _flipped(_limited(fma(_polynomial(square, _SINE[1:]) * square, rest, rest), -1.0, 1.0), sign)


@_elementary
def sin(x: Any) -> Any:
    """The sine of an angle in radians."""
    nearest = fma(x, 1 / math.pi, _ROUNDER)
    return _sine(x, nearest - _ROUNDER, float_bits(nearest) << 31)


@_elementary
def cos(x: Any) -> Any:
    """The cosine."""
    nearest = fma(x, 1 / math.pi, -0.5) + _ROUNDER
    return _sine(x, nearest - _ROUNDER + 0.5, ~float_bits(nearest) << 31)


@_elementary
def tan(x: Any) -> Any:
    """The tangent."""
    return sin(x) / cos(x)


@_elementary
def atan2(y: Any, x: Any) -> Any:
    """The angle of the point `(x, y)`, from -pi to pi."""
    across, up = absolute(x), absolute(y)
    is_steep = up > across
    slope = where(is_steep, across, up) / where(is_steep, up, across)
    slope = where(up == across, where(up == 0.0, 0.0, 1.0), slope)  # 0 / 0 and inf / inf
    angle = _polynomial(slope * slope, _ARCTANGENT) * slope
    angle = where(is_steep, math.pi / 2 - angle, angle)
    return _flipped(where(float_bits(x) < 0, math.pi - angle, angle), float_bits(y))


@_elementary
def atan(x: Any) -> Any:
    """The angle that has this tangent."""
    return atan2(x, 1.0)


@_elementary
def asin(x: Any) -> Any:
    """The angle that has this sine. NaN beyond -1 and 1."""
    return atan2(x, sqrt((1.0 - x) * (1.0 + x)))


@_elementary
def acos(x: Any) -> Any:
    """The angle that has this cosine. NaN beyond -1 and 1."""
    return atan2(sqrt((1.0 - x) * (1.0 + x)), x)


def _power_of_two(nearest: Any, fraction: Any) -> Any:
    """Scaled in two steps, so that the result can overflow or fade to 0."""
    whole = float_bits(nearest) - float_bits(_ROUNDER)
    half = whole >> 1
    first, second = from_float_bits(half + 127 << 23), from_float_bits(whole - half + 127 << 23)
    return _polynomial(fraction, _EXP2) * first * second


@_elementary
def exp2(x: Any) -> Any:
    """2 to a power. Exact for whole numbers."""
    x = _limited(x, -160.0, 160.0)
    nearest = x + _ROUNDER
    return _power_of_two(nearest, x - (nearest - _ROUNDER))


@_elementary
def exp(x: Any) -> Any:
    """e to a power."""
    x = _limited(x, -110.0, 110.0)
    nearest = fma(x, 1 / math.log(2), _ROUNDER)
    return _power_of_two(nearest, _reduced(x, nearest - _ROUNDER, _LN2_PARTS) * (1 / math.log(2)))


@_elementary
def log2(x: Any) -> Any:
    """The logarithm to base 2. Exact for powers of two, -inf at 0, and NaN below."""
    is_subnormal = x < 2.0**-126
    bits = float_bits(where(is_subnormal, x * 2.0**23, x))
    exponent = bits - float_bits(math.sqrt(0.5)) >> 23
    rest = from_float_bits(bits - (exponent << 23)) - 1.0  # from -0.29 to 0.41
    result = fma(_polynomial(rest, _LOG2), rest, to_float(exponent - where(is_subnormal, 23, 0)))
    return where((x > 0.0) & (x < math.inf), result, where(x == 0.0, -math.inf, where(x > 0.0, x, math.nan)))


@_elementary
def log(x: Any) -> Any:
    """The natural logarithm."""
    return log2(x) * math.log(2)


@_elementary
def pow(x: Any, y: Any) -> Any:
    """`x` to the power `y`. NaN if `x` is negative and `y` is not whole."""
    size, is_whole, is_even = absolute(x), floor(y) == y, floor(y * 0.5) == y * 0.5
    result = where((y == 0.0) | (size == 1.0) & is_whole | (x == 1.0), 1.0, exp2(y * log2(size)))
    signed = where(is_even, result, _flipped(result, float_bits(x)))
    return where(is_whole, signed, where((x < 0.0) & (x > -math.inf), math.nan, result))
