"""The values that a shader gets by name."""

import math
from collections.abc import ItemsView, Iterator, KeysView, Mapping, ValuesView
from typing import Any, NoReturn, TypeAlias

import numpy as np

from renderer import _checks
from renderer._checks import Array
from renderer.errors import RendererError
from renderer.graph.texture import Texture

MAX_ARRAY_NUMBERS = 2**28
"""Numbers in one array: as many as the largest frame's colour has."""

Uniform: TypeAlias = bool | int | float | Array | Texture


class Uniforms(Mapping[str, Uniform]):
    """A mapping that cannot be edited, and nor can its arrays. To change it, make another."""

    __slots__ = ("_values",)

    def __init__(self, values: Mapping[str, Any], name: str = "uniforms") -> None:
        for key in values:
            if not isinstance(key, str):
                raise RendererError(f"{name}: each key must be a name, not {_checks.describe(key)}")
        self._values = {key: check_uniform(value, f"{name}[{key!r}]") for key, value in values.items()}

    def __getitem__(self, name: str) -> Uniform:
        return self._values[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    # A dict's own, which are several times quicker than those that `Mapping` would supply.
    def keys(self) -> KeysView[str]:
        return self._values.keys()

    def values(self) -> ValuesView[Uniform]:
        return self._values.values()

    def items(self) -> ItemsView[str, Uniform]:
        return self._values.items()

    def __setitem__(self, name: str, value: object) -> None:
        self.update({name: value})

    def update(self, values: Mapping[str, Any] | None = None, /, **more: Any) -> NoReturn:
        """Refused, with what to write instead."""
        items = "".join(f", {name!r}: ..." for name in dict(values or {}, **more))
        raise RendererError(
            f"uniforms cannot be edited in place: write `material.uniforms = {{**material.uniforms{items}}}`"
        )

    def __or__(self, other: Mapping[str, Any]) -> "Uniforms":
        merged = Uniforms(other)
        merged._values = self._values | merged._values  # ours have been checked
        return merged

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Mapping) or self.keys() != other.keys():
            return False
        return all(np.array_equal(ours, other[name]) for name, ours in self.items())  # type: ignore[arg-type]

    def __reduce__(self) -> tuple[Any, ...]:
        return check_uniforms, (self._values, "uniforms")

    def __repr__(self) -> str:
        return f"Uniforms({self._values})"


_NO_UNIFORMS = Uniforms({})  # just one, so that equal materials can be told by their attributes' ids


def check_uniforms(value: object, name: str) -> Uniforms:
    """The check for an argument or attribute. None stands for no uniforms."""
    if isinstance(value, Uniforms):
        return value
    if not isinstance(value, Mapping | None):
        raise RendererError(f"{name} must be a dict of names and values, not {_checks.describe(value)}")
    return Uniforms(value, name) if value else _NO_UNIFORMS


def check_uniform(value: object, name: str) -> Uniform:
    """A number, a texture, or a private copy of an array: float32, int32, or uint8 if it is a picture."""
    if type(value) in (bool, float) or isinstance(value, Texture):
        return value  # type: ignore[return-value]
    if isinstance(value, int):
        return _checks.integer(value, name, -(2**31), 2**31 - 1)
    if not (isinstance(value, list | tuple | range | float) or hasattr(value, "__array__")):
        kinds = "a number, a vector, a matrix, an array or a Texture"
        raise RendererError(f"{name} must be {kinds}, not {_checks.describe(value)}")
    array = _checks.numeric(value, name)
    if array.ndim == 0:
        return check_uniform(float(array) if array.dtype.kind == "f" else array.item(), name)
    if math.prod(max(length, 1) for length in array.shape) > MAX_ARRAY_NUMBERS:
        raise RendererError(f"{name}: over the limit of {MAX_ARRAY_NUMBERS:,} numbers")
    kind = np.uint8 if is_picture(array) else np.float32 if array.dtype.kind == "f" else np.int32
    if array.dtype == kind and _is_sealed(array):
        return array
    if kind is np.int32 and array.size and not np.can_cast(array.dtype, kind):
        for extreme in (array.min(), array.max()):
            check_uniform(int(extreme), f"each of {name}")
    with np.errstate(over="ignore"):  # to infinity, as a single number goes
        return np.frombuffer(array.astype(kind, copy=False).tobytes(), kind).reshape(array.shape)


def is_picture(array: Array) -> bool:
    """Whether it holds sRGB bytes, as a frame's colour does."""
    return bool(array.dtype == np.uint8 and array.ndim == 3 and array.shape[2] in (3, 4))


def _is_sealed(array: Array) -> bool:
    """Whether nothing can change it, so that it needs no copy."""
    owner: object = array.base.base if isinstance(array.base, np.ndarray) else array.base
    return type(owner) is bytes and not array.flags.writeable and array.flags.c_contiguous
