"""Dual numbers: a float, and how much it changes from this pixel to the next across and down.

A GPU finds derivatives by subtracting neighbours, which fails inside a branch. Here each operation works out
its own by the chain rule. LLVM drops those that nothing reads.
"""

import operator
from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

from renderer.compiler import primitives
from renderer.compiler.single import Float32
from renderer.compiler.values import Composite, Value, is_number

ZERO = Float32(0.0)

compiling = SimpleNamespace(with_derivatives=False)
"""A shader is first compiled without them, since most need none."""


class DerivativesNeeded(BaseException):
    """Starts the compile again. It is no `Exception`, which would be reported as a mistake."""


def _on_duals(rule: Callable[["Dual", "Dual"], Any]) -> tuple[Any, Any]:
    """A method, and its twin for when the number is on the right."""

    def method(a: Any, b: Any) -> Any:
        return rule(as_dual(a), as_dual(b)) if is_scalar(a) and is_scalar(b) else NotImplemented

    return method, lambda a, b: method(b, a)


def _on_values(apply: Callable[[Any, Any], Any]) -> tuple[Any, Any]:
    return _on_duals(lambda a, b: apply(a.value, b.value))


def chained(value: Any, *terms: tuple[Any, Any]) -> "Dual":
    """The chain rule. Each term is an argument, and the result's slope along it."""
    steps = []
    for axis in (1, 2):
        total = ZERO
        for argument, slope in terms:
            step = as_dual(argument)._parts[axis]
            if type(step) is Value or step != 0:
                step = step if type(slope) is int and slope == 1 else step * slope
                total = step if total is ZERO else total + step
        steps.append(total)
    return Dual(value, *steps)


def _quotient(a: "Dual", b: "Dual") -> "Dual":
    value, inverse = a.value / b.value, Float32(1.0) / b.value
    return chained(value, (a, inverse), (b, -value * inverse))


class Dual(Composite):
    """To a shader it is a float like any other."""

    __array_ufunc__ = None

    def __init__(self, value: Any, dx: Any = ZERO, dy: Any = ZERO) -> None:
        self._parts = tuple(p if type(p) is Value else Float32(p) for p in (value, dx, dy))

    value: Any = property(lambda self: self._parts[0])
    _from_number = staticmethod(lambda number: Dual(number))

    __add__, __radd__ = _on_duals(lambda a, b: chained(a.value + b.value, (a, 1), (b, 1)))
    __sub__, __rsub__ = _on_duals(lambda a, b: chained(a.value - b.value, (a, 1), (b, -1)))
    __mul__, __rmul__ = _on_duals(lambda a, b: chained(a.value * b.value, (a, b.value), (b, a.value)))
    __truediv__, __rtruediv__ = _on_duals(_quotient)
    __floordiv__, __rfloordiv__ = _on_values(operator.floordiv)
    __mod__, __rmod__ = _on_duals(lambda a, b: chained(a.value % b.value, (a, 1), (b, -(a // b))))
    __lt__, __gt__ = _on_values(operator.lt)
    __le__, __ge__ = _on_values(operator.le)
    __eq__, __ne__ = _on_values(operator.eq)[0], _on_values(operator.ne)[0]

    def __neg__(self) -> "Dual":
        return self._with_parts([-part for part in self._parts])

    def __pos__(self) -> "Dual":
        return self

    def _describe(self) -> str:
        return "a float"

    # For plain Python.

    def __bool__(self) -> bool:
        return bool(self.value)

    def __float__(self) -> float:
        return float(self.value)

    def __int__(self) -> int:
        return int(self.value)

    def __repr__(self) -> str:
        return repr(self.value)

    def __format__(self, spec: str) -> str:
        return format(self.value, spec)


def is_scalar(x: Any) -> bool:
    return type(x) is Dual or is_number(x)


def as_dual(x: Any) -> Dual:
    return x if type(x) is Dual else Dual(x)


def value_of(x: Any) -> Any:
    """Without its derivatives."""
    return x.value if type(x) is Dual else x


def derivatives_of(x: Any) -> tuple[Any, Any]:
    """Across and down."""
    if type(x) is Value and not compiling.with_derivatives:
        raise DerivativesNeeded
    _, dx, dy = as_dual(x)._parts
    return dx, dy


def select(condition: Any, yes: Any, no: Any) -> Any:
    """One of two numbers, with its derivatives."""
    if Dual not in (type(yes), type(no)):
        return primitives.where(condition, yes, no)
    pairs = zip(as_dual(yes)._parts, as_dual(no)._parts, strict=True)
    return Dual(*(primitives.where(condition, a, b) for a, b in pairs))
