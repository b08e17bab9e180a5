"""Python numbers that behave as one lane does: they round to 32 bits, wrap, and never raise."""

import ctypes
import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np


def _on_floats(apply: Callable[[float, float], Any], gives: Callable[[Any], Any]) -> tuple[Any, Any]:
    """A method, and its twin for when the number is on the right."""

    def method(a: Any, b: Any) -> Any:
        if not (isinstance(a, int | float) and isinstance(b, int | float)):
            return NotImplemented
        return gives(apply(ctypes.c_float(a).value, ctypes.c_float(b).value))

    return method, lambda a, b: method(b, a)


def _arithmetic(apply: Callable[[float, float], float]) -> tuple[Any, Any]:
    return _on_floats(apply, lambda result: Float32(result))


def _comparison(apply: Callable[[Any, Any], bool]) -> Any:
    on_floats = _on_floats(apply, bool)[0]
    return lambda a, b: (
        apply(int(a), int(b)) if isinstance(a, int) and isinstance(b, int) else on_floats(a, b)
    )


def _on_ints(apply: Callable[[int, int], int], on_floats: Any = None) -> tuple[Any, Any]:
    def method(a: Any, b: Any) -> Any:
        if isinstance(a, int) and isinstance(b, int):
            return Int32(apply(int(a), int(b)))
        return on_floats(a, b) if on_floats else NotImplemented

    return method, lambda a, b: method(b, a)


def _divide(a: float, b: float) -> float:
    return a / b if b else a * math.copysign(math.inf, b)


def _divmod(a: float, b: float) -> tuple[float, float]:
    """Step for step as in `values`."""
    quotient = float(np.floor(float(Float32(_divide(a, b)))))
    rest = float(Float32(a - quotient * b))
    return (quotient - 1, rest + b) if (rest > 0 if b < 0 else rest < 0) else (quotient, rest)


class _Single:
    """What both kinds do alike."""

    __slots__ = ()
    __lt__, __le__ = _comparison(operator.lt), _comparison(operator.le)
    __gt__, __ge__ = _comparison(operator.gt), _comparison(operator.ge)
    __eq__, __ne__ = _comparison(operator.eq), _comparison(operator.ne)
    __truediv__, __rtruediv__ = _arithmetic(_divide)

    def __pos__(self) -> Any:
        return self


class Float32(_Single, float):
    """Dividing by 0 gives infinity or NaN."""

    __slots__ = ()
    __hash__ = float.__hash__

    def __new__(cls, number: float) -> "Float32":
        return float.__new__(cls, ctypes.c_float(number).value)

    __add__, __radd__ = _arithmetic(operator.add)
    __sub__, __rsub__ = _arithmetic(operator.sub)
    __mul__, __rmul__ = _arithmetic(operator.mul)
    __floordiv__, __rfloordiv__ = _arithmetic(lambda a, b: _divmod(a, b)[0])
    __mod__, __rmod__ = _arithmetic(lambda a, b: _divmod(a, b)[1])

    def __neg__(self) -> "Float32":
        return Float32(-float(self))

    def __abs__(self) -> "Float32":
        return Float32(math.fabs(self))

    def __repr__(self) -> str:
        return str(np.float32(self))


class Int32(_Single, int):
    """`// 0` and `% 0` give 0, and a shift by less than 0 or more than 31 shifts every bit out."""

    __slots__ = ()
    __hash__ = int.__hash__

    def __new__(cls, number: int) -> "Int32":
        return int.__new__(cls, ctypes.c_int32(number).value)

    __add__, __radd__ = _on_ints(operator.add, Float32.__add__)
    __sub__, __rsub__ = _on_ints(operator.sub, Float32.__sub__)
    __mul__, __rmul__ = _on_ints(operator.mul, Float32.__mul__)
    __floordiv__, __rfloordiv__ = _on_ints(lambda a, b: b and a // b, Float32.__floordiv__)
    __mod__, __rmod__ = _on_ints(lambda a, b: b and a % b, Float32.__mod__)
    __and__, __rand__ = _on_ints(operator.and_)
    __or__, __ror__ = _on_ints(operator.or_)
    __xor__, __rxor__ = _on_ints(operator.xor)
    __lshift__, __rlshift__ = _on_ints(lambda a, b: a << b if 0 <= b < 32 else 0)
    __rshift__, __rrshift__ = _on_ints(lambda a, b: int(Int32(a)) >> (b if 0 <= b < 32 else 31))

    def __neg__(self) -> "Int32":
        return Int32(-int(self))

    def __abs__(self) -> "Int32":
        return Int32(abs(int(self)))

    def __invert__(self) -> "Int32":
        return Int32(~int(self))
