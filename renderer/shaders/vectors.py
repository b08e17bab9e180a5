"""`vec2`, `vec3` and `vec4`. The same classes serve plain Python and the compiler."""

import functools
import operator
import sys
from collections.abc import Callable, Iterator, Sequence
from typing import Any, ClassVar, Self

import numpy as np

from renderer.compiler import primitives
from renderer.compiler.values import Composite, Value, describe
from renderer.errors import RendererError
from renderer.shaders import assignment, scalars
from renderer.shaders.duals import is_scalar, select, value_of


def componentwise(apply: Callable[..., Any], *values: Any) -> Any:
    """A function of numbers, on vectors. A number beside a vector stands for every component."""
    given = [operand(value) for value in values]
    lengths = {len(value) for value in given if isinstance(value, Vec)}
    if not lengths:
        return apply(*given)
    if len(lengths) > 1:
        raise RendererError(f"{' and '.join(map(describe, given))} have different lengths")
    (length,) = lengths
    return vector_of(list(map(apply, *(v._parts if isinstance(v, Vec) else (v,) * length for v in given))))


def operand(value: Any) -> Any:
    """A number or a vector. Two to four numbers in a tuple will do for a vector."""
    if is_scalar(value) or isinstance(value, Vec):
        return value
    if isinstance(value, np.generic | np.ndarray):
        return operand(value.tolist())
    if isinstance(value, tuple | list) and 2 <= len(value) <= 4:
        return vector_of(value)
    raise RendererError(f"a number or a vector is needed here, not {describe(value)}")


def vector_of(numbers: Sequence[Any]) -> Any:
    vector = object.__new__(VECTORS[len(numbers)])
    vars(vector)["_parts"] = tuple(map(scalars.to_float, numbers))
    return vector


def components_of(values: Sequence[Any]) -> list[Any]:
    """The numbers in some numbers, vectors and tuples."""
    found = []
    for value in values:
        is_many = isinstance(value, Vec | tuple | list) or (isinstance(value, np.ndarray) and value.ndim)
        found += components_of(value) if is_many else [scalars.scalar(value)]
    return found


def safe_index(index: Any, length: Any) -> Any:
    """Below 0 it counts from the end, as in Python. Then it is kept inside. A float is rounded down."""
    index = scalars.to_int(scalars.floor(index) if scalars.is_float(scalars.scalar(index)) else index)
    index = primitives.where(index < 0, index + length, index)
    return primitives.maximum(primitives.minimum(index, length - 1), 0)


def _operator(apply: Callable[[Any, Any], Any]) -> tuple[Any, Any]:
    """A method, and its twin for when the vector is on the right."""

    def method(a: Any, b: Any) -> Any:
        if all(is_scalar(x) or isinstance(x, Vec | tuple | list | np.ndarray | np.generic) for x in (a, b)):
            return componentwise(apply, a, b)
        return NotImplemented

    return method, lambda a, b: method(b, a)


class Vec(Composite):
    """What the three have in common."""

    _length: ClassVar[int]
    __array_ufunc__ = None  # a NumPy value on the left must leave the operator to us

    def __init__(self, *values: Any) -> None:
        numbers, length = components_of(values), self._length
        if len(numbers) < 2:
            numbers = (numbers or [0.0]) * length
        if len(numbers) != length and not (len(values) == 1 and len(numbers) > length):
            raise RendererError(f"vec{length} takes 1 or {length} numbers, not {len(numbers)}")
        vars(self)["_parts"] = tuple(map(scalars.to_float, numbers[:length]))

    __add__, __radd__ = _operator(operator.add)
    __sub__, __rsub__ = _operator(operator.sub)
    __mul__, __rmul__ = _operator(operator.mul)
    __truediv__, __rtruediv__ = _operator(operator.truediv)
    __floordiv__, __rfloordiv__ = _operator(operator.floordiv)
    __mod__, __rmod__ = _operator(operator.mod)
    __pow__, __rpow__ = _operator(scalars.power)

    def __neg__(self) -> Self:
        return self._with_parts([-part for part in self._parts])

    def __pos__(self) -> Self:
        return self

    def __abs__(self) -> Self:
        return self._with_parts([scalars.fabs(part) for part in self._parts])

    def __round__(self) -> Self:
        return self._with_parts([scalars.rounded(part) for part in self._parts])

    def __matmul__(self, other: Any) -> Any:
        product = self * other if isinstance(other, Vec) else None
        return NotImplemented if product is None else functools.reduce(operator.add, product)

    def __eq__(self, other: Any) -> Any:
        if not isinstance(other, Vec | tuple | list) or len(other) != len(self):
            return False
        return functools.reduce(operator.and_, map(operator.eq, self, other))

    def __ne__(self, other: Any) -> Any:
        return (self == other) ^ True

    def __lt__(self, other: Any) -> Any:
        raise RendererError("vectors have no order: use `step`, `min` or `max` from renderer.shaders")

    __le__ = __gt__ = __ge__ = __lt__

    def __bool__(self) -> bool:
        raise RendererError(f"{self._describe()} is neither true nor false")

    def __len__(self) -> int:
        return self._length

    def __iter__(self) -> Iterator[Any]:
        return iter(self._parts)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            numbers = self._parts[index]
            return vector_of(numbers) if len(numbers) > 1 else numbers
        if type(index := safe_index(index, len(self))) is not Value:
            return self._parts[index]
        chosen = self._parts[0]
        for place in range(1, len(self)):
            chosen = select(index == place, self._parts[place], chosen)
        return chosen

    def __getattr__(self, name: str) -> Any:
        numbers = [self._parts[place] for place in self._places(name)]
        return vector_of(numbers) if len(numbers) > 1 else numbers[0]

    def __setattr__(self, name: str, value: Any) -> None:
        self._assign(self._with_swizzle(name, value))

    def __setitem__(self, index: Any, value: Any) -> None:
        self._assign(self._with_item(index, value))

    def __array__(self, dtype: Any = None, copy: Any = None) -> Any:
        return np.array([value_of(part) for part in self._parts], dtype or np.float32)

    def __repr__(self) -> str:
        return f"{type(self).__name__}{self._parts}"

    def _places(self, swizzle: str) -> list[int]:
        for letters in ("xyzw", "rgba", "stpq"):
            if 0 < len(swizzle) <= 4 and set(swizzle) <= set(letters[: len(self)]):
                return [letters.index(letter) for letter in swizzle]
        raise AttributeError(f"{self._describe()} has no attribute {swizzle!r}")

    def _with_swizzle(self, swizzle: str, value: Any) -> Self:
        places, numbers = self._places(swizzle), components_of([value])
        if len(set(places)) < len(places):
            raise RendererError(f"`.{swizzle}` cannot be assigned to, since it names a component twice")
        if len(numbers) not in (1, len(places)):
            raise RendererError(f"`.{swizzle}` cannot be given {describe(value)}")
        new = dict(zip(places, map(scalars.to_float, numbers * len(places)), strict=False))
        return self._with_parts([new.get(place, part) for place, part in enumerate(self._parts)])

    def _with_item(self, index: Any, value: Any) -> Self:
        index, value = safe_index(index, len(self)), scalars.to_float(value)
        return self._with_parts([select(index == place, value, part) for place, part in enumerate(self)])

    def _assign(self, new: Self) -> None:
        if not assignment.replace(sys._getframe(2), self, new):
            vars(self).update(vars(new))  # code without source, which is no shader, changes the object


class vec2(Vec):
    """Two floats, from numbers and vectors: `vec2(x, y)`, `vec2(both)` or `vec2(longer)`."""

    _length = 2


class vec3(Vec):
    """Three floats, from numbers and vectors: `vec3(x, y, z)`, `vec3(xy, z)`, `vec3(all)` and so on."""

    _length = 3


class vec4(Vec):
    """Four floats, from numbers and vectors: `vec4(x, y, z, w)`, `vec4(rgb, a)`, `vec4(all)` and so on."""

    _length = 4


VECTORS: dict[int, type[Vec]] = {2: vec2, 3: vec3, 4: vec4}
