"""GLSL's functions that take a vector a component at a time.

Those that have the name of one of Python's do all that it does too, so importing them breaks nothing.
"""

import builtins
import functools
import math
from collections.abc import Callable
from typing import Any

from renderer.compiler.values import Value
from renderer.shaders import scalars
from renderer.shaders.duals import derivatives_of, is_scalar, select, value_of
from renderer.shaders.scalars import to_float
from renderer.shaders.vectors import Vec, componentwise, operand


def _unary(name: str, apply: Callable[[Any], Any], doc: str) -> Callable[[Any], Any]:
    def function(x: Any) -> Any:
        return componentwise(lambda part: apply(to_float(part)), x)

    function.__name__, function.__qualname__, function.__doc__ = name, name, doc
    return function


sin = _unary("sin", scalars.sin, "The sine of an angle in radians.")
cos = _unary("cos", scalars.cos, "The cosine of an angle in radians.")
tan = _unary("tan", scalars.tan, "The tangent of an angle in radians.")
asin = _unary("asin", scalars.asin, "The angle that has this sine.")
acos = _unary("acos", scalars.acos, "The angle that has this cosine.")
sinh = _unary("sinh", scalars.sinh, "The hyperbolic sine.")
cosh = _unary("cosh", scalars.cosh, "The hyperbolic cosine.")
tanh = _unary("tanh", scalars.tanh, "The hyperbolic tangent.")
asinh = _unary("asinh", scalars.asinh, "The inverse of `sinh`.")
acosh = _unary("acosh", scalars.acosh, "The inverse of `cosh`.")
atanh = _unary("atanh", scalars.atanh, "The inverse of `tanh`.")
exp = _unary("exp", scalars.exp, "e to a power.")
exp2 = _unary("exp2", scalars.exp2, "2 to a power.")
log = _unary("log", scalars.log, "The natural logarithm.")
log2 = _unary("log2", scalars.log2, "The logarithm to base 2.")
sqrt = _unary("sqrt", scalars.sqrt, "The square root. NaN below 0.")
floor = _unary("floor", scalars.floor, "Rounded down, and still a float.")
ceil = _unary("ceil", scalars.ceil, "Rounded up, and still a float.")
trunc = _unary("trunc", scalars.trunc, "Rounded towards 0, and still a float.")
inversesqrt = _unary("inversesqrt", lambda x: 1.0 / scalars.sqrt(x), "One over the square root.")
fract = _unary("fract", lambda x: x - scalars.floor(x), "`x - floor(x)`.")
sign = _unary("sign", lambda x: select(x > 0.0, 1.0, select(x < 0.0, -1.0, 0.0)), "-1, 0 or 1.")
radians = _unary("radians", lambda x: x * (math.pi / 180), "From degrees.")
degrees = _unary("degrees", lambda x: x * (180 / math.pi), "From radians.")
isnan = _unary("isnan", lambda x: x != x, "Whether it is NaN. A vector gives 1 or 0 in each component.")
isinf = _unary("isinf", lambda x: scalars.fabs(x) == math.inf, "Whether it is infinite, as for `isnan`.")
dFdx = _unary("dFdx", lambda x: derivatives_of(x)[0], "How much it changes for each pixel to the right.")
dFdy = _unary("dFdy", lambda x: derivatives_of(x)[1], "How much it changes for each pixel down.")
fwidth = _unary("fwidth", lambda x: abs(dFdx(x)) + abs(dFdy(x)), "`abs(dFdx(x)) + abs(dFdy(x))`.")


def atan(y: Any, x: Any = 1.0) -> Any:
    """The angle that has the tangent `y`, or the angle of the point `(x, y)`, from -pi to pi."""
    return componentwise(scalars.atan2, y, x)


def pow(x: Any, y: Any) -> Any:
    """`x ** y`. NaN if `x` is negative and `y` is not whole."""
    return componentwise(scalars.power, x, y) if _is_ours(x, y) else builtins.pow(x, y)


def abs(x: Any) -> Any:
    """The magnitude."""
    return componentwise(scalars.absolute, x) if _is_ours(x) else builtins.abs(x)


def round(x: Any, ndigits: Any = None) -> Any:
    """The nearest whole number, or of two the even one. With `ndigits`, so many decimal places."""
    if type(x) is int or not _is_ours(x) or (type(x) is float and math.isfinite(x)):
        return builtins.round(x, ndigits)
    if ndigits is not None:
        scale = pow(10.0, ndigits)
        return componentwise(scalars.rounded, x * scale) / scale
    if isinstance(x, Vec):
        return componentwise(scalars.rounded, x)
    return scalars.to_int(scalars.rounded(x) if scalars.is_float(x) else x)


def min(*values: Any, **options: Any) -> Any:
    """The least of some numbers or vectors, or of the items of one."""
    return _extreme(scalars.lesser, builtins.min, values, options)


def max(*values: Any, **options: Any) -> Any:
    """The greatest of some numbers or vectors, or of the items of one."""
    return _extreme(scalars.greater, builtins.max, values, options)


def mod(x: Any, y: Any) -> Any:
    """`x % y`, which has the sign of `y`."""
    return componentwise(lambda a, b: to_float(a) % b, x, y)


def clamp(x: Any, low: Any, high: Any) -> Any:
    """`x` kept from `low` to `high`. NaN becomes `low`."""
    return componentwise(lambda a, b, c: scalars.lesser(c, scalars.greater(b, a)), x, low, high)


def fma(a: Any, b: Any, c: Any) -> Any:
    """`a * b + c`, in one instruction and rounded once where the processor can."""
    return componentwise(scalars.fma, a, b, c)


def mix(a: Any, b: Any, amount: Any) -> Any:
    """`a` at 0 and `b` at 1."""
    return componentwise(lambda x, y, t: scalars.fma(y, t, scalars.fma(-to_float(t), x, x)), a, b, amount)


def step(edge: Any, x: Any) -> Any:
    """0 where `x` is less than `edge`, and else 1."""
    return componentwise(lambda a, b: select(b < a, 0.0, 1.0), edge, x)


def smoothstep(start: Any, end: Any, x: Any) -> Any:
    """0 up to `start` and 1 from `end`, with a smooth curve between."""
    t = clamp(componentwise(lambda a, b, c: (to_float(c) - a) / (to_float(b) - a), start, end, x), 0.0, 1.0)
    return t * t * fma(t, -2.0, 3.0)


def _is_ours(*values: Any) -> bool:
    """Whether they are a shader's numbers and vectors, which Python's own functions would not do for."""
    return all(map(is_scalar, values)) or any(isinstance(value_of(x), Vec | Value) for x in values)


def _extreme(better: Callable[[Any, Any], Any], builtin: Any, values: Any, options: dict[str, Any]) -> Any:
    items = list(values[0]) if len(values) == 1 else values
    if options or not items or not _is_ours(*items):
        return builtin(items, **options)
    return functools.reduce(lambda a, b: componentwise(better, a, b), map(operand, items))
