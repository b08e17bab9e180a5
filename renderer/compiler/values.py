"""The types of a kernel's values, and what Python's operators do to them.

While a kernel is compiled, its expressions are run. Constants are Python's own numbers and tuples, and are
worked out at once. All else is a `Value`, or is made of them: `a + b` writes an instruction, and gives the
`Value` that stands for its result. So a type is never declared. It is whatever the expression gives.
"""

import ctypes
import functools
import inspect
import operator
import struct
from collections.abc import Callable, Sequence
from typing import Any, Self, TypeVar

from renderer.compiler.ir import Mistake, code
from renderer.compiler.single import Float32, Int32

LANES = 8
F = TypeVar("F", bound=Callable[..., Any])

# LLVM's name for each kind of number, in the order of promotion.
KINDS = {
    "bool": "i1",
    "i16": "i16",
    "i32": "i32",
    "i64": "i64",
    "f32": "float",
    "f64": "double",
    "address": "ptr",
}
_RANKS = {kind: rank for rank, kind in enumerate(KINDS)}
_CONSTANT_KINDS = {bool: "bool", int: "i64", float: "f64", Int32: "i64", Float32: "f64"}


def word(function: F) -> F:
    """A function for kernels that is not compiled but run, on values, to write its instructions."""
    function.is_word = True  # type: ignore[attr-defined]
    return function


def _operator(apply: Callable[[Any, Any], Any]) -> tuple[Callable[[Any, Any], Any], ...]:
    """A method, and its twin for when the value is on the right."""

    def method(self: Any, other: Any) -> Any:
        return NotImplemented if isinstance(other, Composite) else apply(self, other)

    return method, lambda self, other: apply(other, self)


def _arithmetic(on_floats: str, on_ints: str) -> Callable[[Any, Any], "Value"]:
    def apply(left: Any, right: Any) -> "Value":
        least = "bool" if on_ints in ("and", "or", "xor") else "int" if on_ints else "float"
        x, y = promote(left, right, least=least)
        if not x.is_float:
            return x.like(f"{on_ints} {x}, {y.ir}")
        if not on_floats:
            raise Mistake(f"bitwise operators take integers and truth values, not {describe(x)}")
        # In lanes, a product and a sum may fuse. One number rounds just as Python's does.
        return x.like(f"{on_floats}{' contract' * (x.is_wide and not code.is_32_bit)} {x}, {y.ir}")

    return apply


def _comparison(on_floats: str, on_ints: str) -> Callable[[Any, Any], Any]:
    def apply(left: Any, right: Any) -> "Value":
        x, y = promote(left, right, least="bool" if on_ints in ("eq", "ne") else "int")
        test = f"fcmp {on_floats}" if x.is_float else f"icmp {on_ints}"
        return Value("bool", x.is_wide, code.value(f"{test} {x}, {y.ir}"))

    return _operator(apply)[0]


def _shift(instruction: str) -> Callable[[Any, Any], Any]:
    shift = _arithmetic("", instruction)

    def apply(left: Any, right: Any) -> Any:
        if type(right) is int and 0 <= right < (16 if kind_of(left) == "i16" else 32):
            return shift(left, right)
        # LLVM leaves a count out of range undefined. Here every bit is shifted out, as in NumPy.
        x, y = promote(left, right, least="int")
        highest = int(x.kind[1:]) - 1
        in_range = (y >= 0) & (y <= highest)
        if instruction == "shl":
            return select(in_range, shift(x, y), 0)
        return shift(x, select(in_range, y, highest))

    return apply


def _divmod(left: Any, right: Any) -> tuple[Any, Any]:
    """`//` and `%`. LLVM drops the one that is not used."""
    x, y = promote(left, right, least="int")
    if x.is_float:
        quotient = round_down(x / y)
        rest = float_function("fmuladd", -quotient, y, x)
        was_rounded_up = select(y < 0, rest > 0, rest < 0)  # as 1 / 0.1 is, to 10
        return quotient - was_rounded_up, select(was_rounded_up, rest + y, rest)
    if type(right) is int and right > 0 and right & (right - 1) == 0:
        return x >> right.bit_length() - 1, x & right - 1
    # The processor would stop the program at these two divisors. Dividing by 0 gives 0, as in NumPy.
    would_trap = (y == 0) | (y == -1)
    quotient = x.like(f"sdiv {x}, {select(would_trap, 1, y).ir}")
    quotient -= (quotient * y != x) & ((x ^ y) < 0)
    return select(would_trap, x * y, quotient), select(would_trap, 0, x - quotient * y)


def _power(base: Any, exponent: Any) -> Any:
    if type(exponent) is not int or not 0 <= exponent <= 64:
        raise Mistake("an exponent must be a constant whole number from 0 to 64")
    if exponent < 2:
        return base * 1 if exponent else 1
    half = _power(base, exponent // 2)
    return half * half * base if exponent % 2 else half * half


class Value:
    """A number that is known only when the kernel runs, or if `is_wide`, one for each lane.

    Operators work lane by lane, and one number stands for them all. Comparing lanes gives a mask.
    """

    __slots__ = ("ir", "is_wide", "kind")
    __array_ufunc__ = None  # a NumPy number on the left must not take it for an array

    def __init__(self, kind: str, is_wide: bool, ir: str) -> None:
        self.kind, self.is_wide, self.ir = kind, is_wide, ir

    @property
    def type(self) -> str:
        return f"<{code.width} x {KINDS[self.kind]}>" if self.is_wide else KINDS[self.kind]

    @property
    def is_float(self) -> bool:
        return self.kind[0] == "f"

    def like(self, instruction: str) -> "Value":
        """The result of an instruction that gives this type."""
        return Value(self.kind, self.is_wide, code.value(instruction))

    def __str__(self) -> str:
        return f"{self.type} {self.ir}"

    __add__, __radd__ = _operator(_arithmetic("fadd", "add"))
    __sub__, __rsub__ = _operator(_arithmetic("fsub", "sub"))
    __mul__, __rmul__ = _operator(_arithmetic("fmul", "mul"))
    __truediv__, __rtruediv__ = _operator(_arithmetic("fdiv", ""))
    __floordiv__, __rfloordiv__ = _operator(lambda left, right: _divmod(left, right)[0])
    __mod__, __rmod__ = _operator(lambda left, right: _divmod(left, right)[1])
    __pow__, __rpow__ = _operator(_power)
    __and__, __rand__ = _operator(_arithmetic("", "and"))
    __or__, __ror__ = _operator(_arithmetic("", "or"))
    __xor__, __rxor__ = _operator(_arithmetic("", "xor"))
    __lshift__, __rlshift__ = _operator(_shift("shl"))
    __rshift__, __rrshift__ = _operator(_shift("ashr"))  # keeps the sign
    __lt__, __le__ = _comparison("olt", "slt"), _comparison("ole", "sle")
    __gt__, __ge__ = _comparison("ogt", "sgt"), _comparison("oge", "sge")
    __eq__, __ne__ = _comparison("oeq", "eq"), _comparison("une", "ne")

    def __neg__(self) -> Any:
        return self.like(f"fneg {self}") if self.is_float else 0 - self

    def __pos__(self) -> Any:
        return self * 1

    def __invert__(self) -> Any:
        return self ^ (True if self.kind == "bool" else -1)

    def __getitem__(self, lane: int) -> Any:
        if type(lane) is int and not 0 <= lane < code.width:
            raise Mistake(f"there is no lane {lane}: they are numbered from 0 to {code.width - 1}")
        return widened(Value(self.kind, False, code.value(f"extractelement {self}, {index_of(lane)}")))

    def __bool__(self) -> bool:
        raise Mistake(f"a constant is needed here, not {describe(self)}")


class Composite:
    """A value made of others. Two with the same `_form` differ only in their `_parts`.

    Its names are underscored to keep them from a kernel, and clear of a record's fields.
    """

    _parts: tuple[Any, ...]
    _form: object = None
    _from_number: Any = None  # if a number may stand for one of these: what makes one of it

    def _with_parts(self, parts: Sequence[Any]) -> Self:
        other = object.__new__(type(self))
        vars(other).update(vars(self), _parts=tuple(parts))
        return other

    def _describe(self) -> str:
        return f"a {type(self).__name__}"

    def __eq__(self, other: object) -> bool:
        raise Mistake(f"{self._describe()} cannot be compared")  # Python would compare identities


def each_component(apply: F) -> F:
    """Make a function of numbers take vectors too. A number beside a vector stands for every component."""

    @functools.wraps(apply)
    def on_vectors(*values: Any, **named: Any) -> Any:
        if named:
            values = inspect.signature(apply).bind(*values, **named).args
        kinds = {type(value) for value in values if isinstance(value, Vector)}
        if not kinds:
            return apply(*values)
        if len(kinds) > 1:
            raise Mistake(f"{' and '.join(map(describe, values))} have different lengths")
        kind = kinds.pop()
        columns = (v._parts if isinstance(v, Vector) else (v,) * kind._length for v in values)
        return kind(*map(apply, *columns))

    return on_vectors  # type: ignore[return-value]


def _on_components(apply: Callable[[Any, Any], Any]) -> tuple[Callable[[Any, Any], Any], ...]:
    method = each_component(apply)
    return method, lambda self, other: method(other, self)


class Vector(Composite):
    """A few floats of one type. Operators take a component at a time."""

    _length: int

    def __init__(self, *parts: Any) -> None:
        is_constant = all(type(part) in _CONSTANT_KINDS for part in parts)
        self._parts = tuple(map(float, parts) if is_constant else promote(*parts, least="float"))

    __add__, __radd__ = _on_components(operator.add)
    __sub__, __rsub__ = _on_components(operator.sub)
    __mul__, __rmul__ = _on_components(operator.mul)
    __truediv__, __rtruediv__ = _on_components(operator.truediv)

    def __neg__(self) -> Self:
        return self._with_parts([-part for part in self._parts])


def is_number(value: object) -> bool:
    return type(value) is Value or type(value) in _CONSTANT_KINDS


def is_wide(value: object) -> bool:
    return type(value) is Value and value.is_wide


def kind_of(value: Any) -> str:
    if type(value) is Value:
        return value.kind
    if type(value) not in _CONSTANT_KINDS:
        raise Mistake(f"a number is needed here, not {describe(value)}")
    return _CONSTANT_KINDS[type(value)]


def describe(value: object) -> str:
    """A value's type, for a message."""
    if is_number(value):
        name = {"b": "truth value", "i": "whole number", "f": "float"}.get(kind_of(value)[0], "pointer")
        return f"a {name}{' for each lane' * is_wide(value)}"
    if isinstance(value, Composite):
        return value._describe()
    if isinstance(value, tuple):
        return f"a {type(value).__name__} of {len(value)}"
    return "None" if value is None else f"a Python {type(value).__name__}"


def common_type(*values: Any, least: str = "bool", wide: bool = False) -> tuple[str, bool]:
    """The kind that holds all the values, and is at `least` a "bool", "int" or "float"; and if in lanes.

    Lanes are 32 bits wide, unless these are doubles or shorts already: one number never widens them.
    """
    kinds = [kind_of(value) for value in values]
    in_lanes = [value.kind for value in values if type(value) is Value and value.is_wide]
    kind, wide = max(kinds, key=_RANKS.__getitem__), wide or bool(in_lanes)
    if least == "float" and kind[0] != "f":
        kind = "f64"
    elif least == "int" and kind == "bool":
        kind = "i64"
    if code.is_32_bit:
        in_lanes = [value.kind for value in values if type(value) is Value]
    if (wide or code.is_32_bit) and kind not in in_lanes:
        kind = {"f64": "f32", "i64": "i16" if set(in_lanes) - {"bool"} == {"i16"} else "i32"}.get(kind, kind)
    return kind, wide


def promote(*values: Any, least: str = "bool", wide: bool = False) -> list[Value]:
    """Numbers in their common type."""
    kind, wide = common_type(*values, least=least, wide=wide)
    return [convert(value, kind, wide) for value in values]


def convert(value: Any, kind: str, wide: bool) -> Value:
    """A number as another kind, and in every lane if `wide`. Floats are cut towards zero."""
    have = kind_of(value)
    if type(value) is not Value:
        text = _literal(value, kind)
        return Value(kind, wide, f"splat ({KINDS[kind]} {text})" if wide else text)
    if value.is_wide and not wide:
        raise Mistake(f"one number is needed here, not {describe(value)}")
    if have != kind:
        if have == "bool":
            cast = "uitofp" if kind[0] == "f" else "zext"
        elif have[0] != kind[0]:
            cast = "sitofp" if kind[0] == "f" else "fptosi"
        else:
            cast = ("trunc", "sext", "fptrunc", "fpext")[2 * value.is_float + (kind > have)]
        result = Value(kind, value.is_wide, "")
        value = result.like(f"{cast} {value} to {result.type}")
        if cast == "fptosi":  # out of range, LLVM could otherwise assume that this code never runs
            value = value.like(f"freeze {value}")
    if wide and not value.is_wide:
        lanes = Value(kind, True, "poison")
        first = lanes.like(f"insertelement {lanes}, {value}, i32 0")
        return first.like(f"shufflevector {first}, {lanes}, <{code.width} x i32> zeroinitializer")
    return value


def _literal(number: Any, kind: str) -> str:
    if kind[0] == "f":  # LLVM spells either kind as the bits of a double
        return "0x" + struct.pack(">d", ctypes.c_float(number).value if kind == "f32" else number).hex()
    if kind in ("bool", "address"):
        return "null" if kind == "address" else "true" if number else "false"
    half = 1 << int(kind[1:]) - 1
    return str((int(number) + half) % (2 * half) - half)


def widened(number: Value) -> Value:
    """A number from memory or from a lane. A single integer always has 64 bits."""
    return convert(number, "i64", False) if number.kind in ("i16", "i32") else number


def integer(instruction: str) -> Any:
    """The result of an instruction that gives one i64."""
    return Value("i64", False, code.value(instruction))


def index_of(value: Any) -> Value:
    """One whole number."""
    if kind_of(value)[0] not in "bi" or is_wide(value):
        raise Mistake(f"one whole number is needed here, not {describe(value)}")
    return convert(value, "i64", False)


def truth(value: Any) -> Any:
    """Python's `bool`, lane by lane."""
    if isinstance(value, Composite):
        raise Mistake(f"{describe(value)} is neither true nor false")
    if type(value) is not Value:
        return bool(value)
    return value if value.kind == "bool" else value != 0


def select(condition: Any, yes: Any, no: Any) -> Any:
    """One of two numbers, lane by lane."""
    test = convert(truth(condition), "bool", is_wide(condition))
    x, y = promote(yes, no, wide=test.is_wide)
    return x.like(f"select {test}, {x}, {y}")


def float_function(name: str, *values: Any) -> Value:
    """One of LLVM's functions that every processor has an instruction for."""
    alike = promote(*values, least="float")
    first = alike[0]
    return first.like(
        code.intrinsic(first.type, f"{name}.{f'v{code.width}' * first.is_wide}{first.kind}", *alike)
    )


def round_to_nearest(value: Any) -> Any:
    if code.can_round:
        return float_function("rint", value)
    # LLVM would call the C library. But a float of this size has no room for a fraction.
    size = float_function("fabs", value)
    large = convert(2.0 ** (23 if size.kind == "f32" else 52), size.kind, False)
    return select(size < large, float_function("copysign", size + large - large, value), value)


def round_down(value: Any) -> Any:
    if code.can_round:
        return float_function("floor", value)
    nearest = round_to_nearest(value)
    return select(nearest > value, nearest - 1, nearest)
