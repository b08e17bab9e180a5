"""What a shader gets for Python's own functions and `math`'s: the same, in 32 bits and never raising."""

import math
from collections.abc import Callable
from typing import Any

from renderer.shaders import functions, geometric, scalars
from renderer.shaders.duals import value_of
from renderer.shaders.scalars import to_float, to_int
from renderer.shaders.vectors import componentwise


def _whole(rounding: Callable[[Any], Any]) -> Callable[[Any], Any]:
    return lambda x: to_int(rounding(x) if scalars.is_float(scalars.scalar(x)) else x)


def _log(x: Any, base: Any = None) -> Any:
    return functions.log(x) if base is None else functions.log2(x) / functions.log2(base)


def _hypot(*numbers: Any) -> Any:
    return scalars.sqrt(sum(x * x for x in map(to_float, numbers)))


_SAME = "sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh exp exp2 log2 sqrt radians degrees"

COUNTERPARTS: dict[Any, Callable[..., Any]] = {
    abs: functions.abs,
    min: functions.min,
    max: functions.max,
    pow: functions.pow,
    round: functions.round,
    int: lambda x: x if type(x) is int else to_int(x),
    float: lambda x: float(x) if type(x) in (int, float, str) else to_float(x),
    bool: lambda x: value_of(scalars.scalar(x)) != 0,
    divmod: lambda x, y: (x // y, x % y),
    **{getattr(math, name): getattr(functions, name) for name in _SAME.split()},
    math.atan2: lambda y, x: functions.atan(y, x),
    math.pow: lambda x, y: functions.pow(componentwise(to_float, x), y),
    math.log: _log,
    math.log10: lambda x: functions.log2(x) * math.log10(2),
    math.log1p: scalars.log1p,
    math.fabs: lambda x: componentwise(scalars.fabs, x),
    math.floor: _whole(scalars.floor),
    math.ceil: _whole(scalars.ceil),
    math.trunc: to_int,
    math.fmod: lambda x, y: scalars.copysign(scalars.fabs(x) % scalars.fabs(y), x),
    math.modf: lambda x: (to_float(x) - scalars.trunc(x), scalars.trunc(x)),
    math.copysign: scalars.copysign,
    math.hypot: _hypot,
    math.dist: geometric.distance,
    math.isnan: functions.isnan,
    math.isinf: functions.isinf,
    math.isfinite: lambda x: scalars.fabs(x) < math.inf,
}
