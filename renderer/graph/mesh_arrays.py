"""Checks and copies the arrays of a mesh: large ones without temporaries."""

import keyword
from collections.abc import Mapping
from typing import Any

import numpy as np

from renderer import _checks, limits
from renderer._checks import Array
from renderer.errors import RendererError
from renderer.graph import color, recycling, small_arrays
from renderer.graph.small_arrays import FLOAT32, FLOAT64

MAX_COORDINATE = 1e36  # stays finite in float32, with room to subtract
_SMALL = 2**14  # numbers
_MAX_ATTRIBUTES = 16
_SHADERS_FIELDS = frozenset(
    (
        "uv",
        "position",
        "view",
        "pixel",
        "front",
        "lights",
        "color",
        "alpha",
        "normal",
        "roughness",
        "metallic",
        "emissive",
    )
)


def rows(value: Any, name: str, count: int | None, width: int, dtype: np.dtype[Any]) -> Array:
    """A read-only copy, `(count, width)`. None is any count."""
    if type(value) is np.ndarray and value.size <= small_arrays.MAX_ROWS * width:
        length = value.size // width if count is None else count
        if data := small_arrays.floats(value, (length, width), dtype):
            return small_arrays.as_array(data, width, dtype, length)
    return _rows(value, name, count, width, dtype)[0]


def measured_positions(value: object) -> tuple[Array, float]:
    """`(V, 3)` float64, and the largest magnitude in them."""
    return _rows(value, "positions", None, 3, FLOAT64)


def attribute(value: object, name: str, count: int) -> Array | None:
    """The float32 rows of `uvs`, `uvs2`, `normals` or `colors`, for `count` vertices."""
    if value is None:
        return None
    if name == "colors":
        return _colors(value, name, count)
    return rows(value, name, count, 3 if name == "normals" else 2, FLOAT32)


def face_colors(value: object, count: int) -> Array | None:
    """`(F, 4)` float32, for `count` faces."""
    if value is None:
        return None
    colors = _colors(value, "face_colors", None)
    if len(colors) != count:
        raise RendererError(f"face_colors has {len(colors):,} rows, and there are {count:,} faces")
    return colors


def own_attributes(value: object, count: int) -> dict[str, Array]:
    """The user's, by name: float32 `(V,)` or `(V, 2 to 4)`."""
    if value is None:
        return {}
    if not isinstance(value, Mapping):
        raise RendererError(f"attributes must be a dict of names and arrays, not {_checks.describe(value)}")
    if len(value) > _MAX_ATTRIBUTES:
        raise RendererError(f"attributes: over the limit of {_MAX_ATTRIBUTES} in a mesh")
    checked = {}
    for key, values in value.items():
        if not (isinstance(key, str) and key.isidentifier()) or key[0] == "_" or keyword.iskeyword(key):
            raise RendererError(
                f"attributes: each key must be a name that a shader can put after a dot, not {key!r}"
            )
        if key in _SHADERS_FIELDS:
            raise RendererError(f"attributes: a shader has a {key!r} already, so choose another name")
        given = _checks.numeric(values, name := f"attributes[{key!r}]")
        if given.ndim != 1 and not (given.ndim == 2 and 1 <= given.shape[1] <= 4):
            raise RendererError(f"{name} must have shape (V,) or (V, 1 to 4), not {given.shape}")
        width = 1 if given.ndim == 1 else given.shape[1]
        copy = rows(given.reshape(len(given), width), name, count, width, FLOAT32)
        checked[key] = copy[:, 0] if width == 1 else copy
    return checked


def joined_attributes(each: list[Mapping[str, Array]], counts: list[int]) -> dict[str, Array]:
    """Those of several meshes, end to end. A mesh that lacks one has zeros."""
    shapes: dict[str, tuple[int, ...]] = {}
    for attributes in each:
        for name, values in attributes.items():
            if shapes.setdefault(name, values.shape[1:]) != values.shape[1:]:
                raise RendererError(f"meshes: the attribute {name!r} has more numbers in one than in another")
    return {
        name: np.concatenate(
            [own.get(name, np.zeros((n, *shape))) for own, n in zip(each, counts, strict=True)]
        )
        for name, shape in shapes.items()
    }


def faces(value: Any, vertex_count: int) -> Array:
    """`(F, 1 to 4)` int32. None gives zeros that take no memory, for the shape of a cloud's."""
    if value is None:
        return np.broadcast_to(np.int32(0), (vertex_count, 1))
    given = _checks.numeric(value, "faces")
    if given.shape == (0,):
        given = given.reshape(0, 3)
    if len(shape := given.shape) != 2 or not 1 <= shape[1] <= 4:
        raise RendererError(f"faces must have shape (F, 1 to 4), not {shape}")
    if shape[0] * (2 if shape[1] == 4 else 1) > limits.MAX_MESH_TRIANGLES:
        raise RendererError(f"faces: over the limit of {limits.MAX_MESH_TRIANGLES:,} triangles in a mesh")
    if given.size and given.dtype.kind not in "iu":
        raise RendererError(f"faces must hold integers, not {given.dtype}")
    for index in _extremes(given) if given.size else ():
        if not 0 <= index < vertex_count:
            raise RendererError(f"faces: index {index} is out of range for {vertex_count:,} positions")
    return _checks.frozen(given.astype(np.int32, "C"))


def _extremes(array: Array) -> tuple[Any, Any]:
    """The least and the greatest, or NaN if there is one."""
    # `min` and `max` are slow to start. The others are not, but copy what is read-only or strided.
    if array.size < _SMALL or (array.size < 8 * _SMALL and array.flags.carray):
        return array.item(array.argmin()), array.item(array.argmax())
    return array.min().item(), array.max().item()


def _rows(value: Any, name: str, count: int | None, width: int, dtype: Any) -> tuple[Array, float]:
    given = _checks.numeric(value, name)
    if given.size > limits.MAX_MESH_TRIANGLES * width:
        raise RendererError(f"{name}: over the limit of {limits.MAX_MESH_TRIANGLES:,} vertices in a mesh")
    if given.ndim != 2 or given.shape[1] != width:
        if given.shape != (0,):
            raise RendererError(f"{name} must have shape (N, {width}), not {given.shape}")
        given = given.reshape(0, width)
    low, high = _extremes(given) if given.size else (0, 0)
    if not -MAX_COORDINATE <= low <= high <= MAX_COORDINATE:
        _checks.floats((low, high), name)
        raise RendererError(f"{name} holds values beyond {MAX_COORDINATE:g}")
    if count is not None and len(given) != count:
        raise RendererError(f"{name} has {len(given):,} rows, and there are {count:,} positions")
    if given.size < _SMALL:
        copy = given.astype(dtype, order="C")
    else:
        copy = recycling.empty(given.shape, dtype)
        copy[:] = given
    return _checks.frozen(copy), max(-low, high)


def _colors(value: object, name: str, count: int | None) -> Array:
    if (
        not isinstance(value, np.ndarray)
        or value.ndim != 2
        or count not in (None, len(value))
        or not value.size
    ):
        return _rows(color.parse_many(value, name), name, count, 4, np.float32)[0]
    given = _checks.numeric(value, name)
    low, high = (0, 1) if given.dtype == np.uint8 else _extremes(given)
    color.check_channels(given.shape, name)
    color.check_range(low, high, name)
    rgba = recycling.empty((len(given), 4), np.float32)
    for first in range(0, len(given), _SMALL):  # a band at a time, in the cache
        band, source = rgba[first : first + _SMALL], given[first : first + _SMALL]
        source = source / np.float32(255) if source.dtype == np.uint8 else source
        band[:, 3] = 1
        for channel, values in enumerate(source.T):
            band[:, channel] = values
        if low < 0 or high > 1:
            band.clip(0, 1, out=band)
    return _checks.frozen(rgba)
