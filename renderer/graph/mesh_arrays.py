"""Checks and copies the arrays of a mesh: small ones in few calls, and large ones without temporaries."""

from typing import Any

import numpy as np

from renderer import _checks, limits
from renderer._checks import Array
from renderer.errors import RendererError
from renderer.graph import color, recycling

_MAX_COORDINATE = 1e36  # stays finite in float32, with room to subtract
_SMALL = 2**14  # numbers


def positions(value: object) -> tuple[Array, float]:
    """`(V, 3)` float64, and the largest magnitude in them."""
    return _rows(value, "positions", None, 3, np.float64)


def attribute(value: object, name: str, count: int) -> Array | None:
    """The float32 rows of `uvs`, `uvs2`, `normals` or `colors`, for `count` vertices."""
    if value is None:
        return None
    if name == "colors":
        return _colors(value, count)
    return _rows(value, name, count, 3 if name == "normals" else 2, np.float32)[0]


def faces(value: object, vertex_count: int) -> Array:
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
    if array.size < _SMALL:  # where `min` and `max` take longer to start than to run
        return array.item(array.argmin()), array.item(array.argmax())
    return array.min().item(), array.max().item()


def _rows(value: Any, name: str, count: int | None, width: int, dtype: Any) -> tuple[Array, float]:
    is_usual = type(value) is np.ndarray and value.dtype.kind == "f" and 0 < value.size < _SMALL
    if is_usual and value.shape[1:] == (width,) and count in (None, len(value)):  # in the fewest calls
        low, high = value.item(value.argmin()), value.item(value.argmax())
        if low > -_MAX_COORDINATE and high < _MAX_COORDINATE:
            return _checks.frozen(value.astype(dtype, "C")), high if high > -low else -low
    given = _checks.numeric(value, name)
    if given.size > limits.MAX_MESH_TRIANGLES * width:
        raise RendererError(f"{name}: over the limit of {limits.MAX_MESH_TRIANGLES:,} vertices in a mesh")
    if given.ndim != 2 or given.shape[1] != width:
        if given.shape != (0,):
            raise RendererError(f"{name} must have shape (N, {width}), not {given.shape}")
        given = given.reshape(0, width)
    low, high = _extremes(given) if given.size else (0, 0)
    if not -_MAX_COORDINATE <= low <= high <= _MAX_COORDINATE:
        _checks.floats((low, high), name)
        raise RendererError(f"{name} holds values beyond {_MAX_COORDINATE:g}")
    if count is not None and len(given) != count:
        raise RendererError(f"{name} has {len(given):,} rows, and there are {count:,} positions")
    if given.size < _SMALL:
        rows = given.astype(dtype, order="C")
    else:
        rows = recycling.empty(given.shape, dtype)
        rows[:] = given
    return _checks.frozen(rows), max(-low, high)


def _colors(value: object, count: int) -> Array:
    if not isinstance(value, np.ndarray) or value.ndim != 2 or len(value) != count or not value.size:
        return _rows(color.parse_many(value, "colors"), "colors", count, 4, np.float32)[0]
    given = _checks.numeric(value, "colors")
    low, high = (0, 1) if given.dtype == np.uint8 else _extremes(given)
    color.check_channels(given.shape, "colors")
    color.check_range(low, high, "colors")
    rgba = recycling.empty((count, 4), np.float32)
    for first in range(0, count, _SMALL):  # a band at a time, in the cache
        band, rows = rgba[first : first + _SMALL], given[first : first + _SMALL]
        rows = rows / np.float32(255) if rows.dtype == np.uint8 else rows
        band[:, 3] = 1
        for channel, values in enumerate(rows.T):
            band[:, channel] = values
        if low < 0 or high > 1:
            band.clip(0, 1, out=band)
    return _checks.frozen(rgba)
