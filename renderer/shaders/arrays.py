"""Uniforms and constant arrays, as a shader sees them in plain Python and in compiled code alike."""

import functools
import math
import operator
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, Protocol

import numpy as np

from renderer._checks import Array
from renderer.compiler.single import Float32, Int32
from renderer.compiler.values import Composite, describe
from renderer.errors import RendererError
from renderer.graph import color
from renderer.graph.texture import Texture
from renderer.graph.uniforms import Uniform, is_picture
from renderer.shaders import scalars
from renderer.shaders.duals import Dual, derivatives_of, select, value_of
from renderer.shaders.matrices import MATRICES
from renderer.shaders.vectors import VECTORS, componentwise, operand, safe_index, vec2, vector_of

LINEAR_BYTES = color.to_linear(np.arange(256) / 255).astype(np.float32)


class Kind(NamedTuple):
    """All that compiled code assumes of a uniform."""

    number: str  # bool, i32, f32, or for a picture srgb, or else texture
    axes: int = 0  # of an array, whose lengths may be any
    item: tuple[int, ...] = ()  # the shape of a vector or a matrix, alone or in an array


_SINGLE_KINDS = {bool: Kind("bool"), int: Kind("i32"), float: Kind("f32")}


def kind_of(value: Uniform) -> Kind:
    if not isinstance(value, np.ndarray):
        return _SINGLE_KINDS.get(type(value)) or Kind("texture")
    if is_picture(value):
        return Kind("srgb", 2, value.shape[2:])
    last = value.shape[-1]
    item = () if last not in VECTORS else (last, last) if value.shape[-2:] == (last, last) else (last,)
    axes = value.ndim - len(item)
    return Kind("i32" if axes and value.dtype == np.int32 else "f32", axes, item)


def shaped(numbers: list[Any], shape: tuple[int, ...]) -> Any:
    """A number, a vector or a matrix."""
    return MATRICES[shape[0]](*numbers) if len(shape) == 2 else vector_of(numbers) if shape else numbers[0]


def words_of(array: Array) -> Array:
    """An array's 32-bit words, in a row. Even an empty one has enough for what an index is clamped to."""
    if is_picture(array):
        if array.shape[2] == 3:
            array = np.concatenate([array, array[..., :1]], axis=2)
        array = array.view(np.int32)
    return array.ravel() if array.size else np.zeros(math.prod(max(n, 1) for n in array.shape), array.dtype)


class Storage(Protocol):
    """Where an array's numbers are."""

    kind: Kind

    def length(self, axis: int) -> Any: ...
    def word(self, index: Any) -> Any: ...
    def linear(self, byte: Any) -> Any: ...


class PythonStorage:
    def __init__(self, array: Array) -> None:
        self.kind, self._shape, self._words = kind_of(array), array.shape, words_of(array)

    def length(self, axis: int) -> Any:
        return Int32(self._shape[axis])

    def word(self, index: Any) -> Any:
        return (Float32 if self.kind.number == "f32" else Int32)(self._words[index].item())

    def linear(self, byte: Any) -> Any:
        return Float32(LINEAR_BYTES[byte].item())


class Items(Composite):
    """An array, or what is left of one after some indices. No index can reach outside it."""

    def __init__(self, storage: Storage, axis: int = 0, start: Any = 0) -> None:
        self._storage, self._axis, self._form, self._parts = storage, axis, (id(storage), axis), (start,)

    @property
    def shape(self) -> tuple[Any, ...]:
        kind = self._storage.kind
        return (*map(self._storage.length, range(self._axis, kind.axes)), *kind.item)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, tuple):
            return functools.reduce(operator.getitem, index, self)
        storage, length = self._storage, self._storage.length(self._axis)
        place = self._parts[0] * length + safe_index(index, length)
        if self._axis + 1 < storage.kind.axes:
            return Items(storage, self._axis + 1, place)
        count = math.prod(storage.kind.item)
        if storage.kind.number != "srgb":
            return shaped([storage.word(place * count + k) for k in range(count)], storage.kind.item)
        word = storage.word(place)
        channels = [storage.linear(word >> shift & 255) for shift in (0, 8, 16)]
        return vector_of([*channels, (word >> 24 & 255) / 255][:count])

    def sample(self, uv: Any) -> Any:
        """The item under `uv`, from (0, 0) at the top left to (1, 1). Beyond those, the edge's."""
        if self._storage.kind.axes - self._axis != 2 or len(self._storage.kind.item) > 1:
            raise RendererError("only an array of rows and columns can be sampled")
        height, width = self.shape[:2]

        def nearest(u: Any, v: Any) -> Any:
            return self[scalars.greater(0.0, v * height), scalars.greater(0.0, u * width)]

        return _differenced(nearest, _coordinates(uv))

    def __len__(self) -> int:
        return int(self.shape[0])

    def __iter__(self) -> Iterator[Any]:
        return (self[index] for index in range(len(self)))

    def _describe(self) -> str:
        return "an array"

    def __repr__(self) -> str:
        return f"<array of shape {self.shape}>"


class Sampled:
    """A texture. `look_up` takes whether it is sRGB, u, v and their steps, and gives four channels."""

    def __init__(self, size: Callable[[], Any], look_up: Callable[..., list[Any]]) -> None:
        self._size, self._look_up = size, look_up

    @property
    def size(self) -> Any:
        """The width and height in texels."""
        return vec2(*self._size())

    def sample(self, uv: Any, srgb: bool = True) -> Any:
        """The linear colour and alpha at `uv`. Without `srgb`, the texels are data, and are not decoded."""
        uv, is_srgb = _coordinates(uv), bool(srgb)
        (u_x, u_y), (v_x, v_y) = map(derivatives_of, uv)
        return _differenced(lambda u, v: vector_of(self._look_up(is_srgb, u, v, u_x, v_x, u_y, v_y)), uv)


LookUp = Callable[..., list[Any]]
"""Samples in plain Python. It takes a `Texture`, and then what `Sampled` gives."""


def in_python(value: Uniform, look_up: LookUp | None) -> Any:
    """A uniform, for a shader that runs as plain Python."""
    if isinstance(value, Texture):
        return Sampled(lambda: value.size, functools.partial(look_up, value)) if look_up else value
    if not isinstance(value, np.ndarray):
        return value if type(value) is bool else Int32(value) if type(value) is int else Float32(value)
    kind = kind_of(value)
    return Items(PythonStorage(value)) if kind.axes else shaped(value.ravel().tolist(), kind.item)


def _coordinates(uv: Any) -> vec2:
    if not isinstance(checked := operand(uv), vec2):
        raise RendererError(f"`sample` takes a vec2, not {describe(uv)}")
    return checked


def _differenced(read: Callable[[Any, Any], Any], uv: vec2) -> Any:
    """What is read at `uv`. Its derivatives come from reading a pixel away, which LLVM drops if it can."""
    u, v = map(value_of, uv)
    here = read(u, v)
    if Dual not in map(type, uv):
        return here
    right, below = (read(u + du, v + dv) for du, dv in zip(*map(derivatives_of, uv), strict=True))

    def dual(a: Any, b: Any, c: Any) -> Any:  # equal infinities, as in a frame's depth, differ by 0
        return Dual(a, *(select(x == a, 0.0, scalars.to_float(x - a)) for x in (b, c)))

    return componentwise(dual, here, right, below)
