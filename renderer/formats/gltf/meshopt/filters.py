"""Filters: forms of an attribute that compress better, turned back into what its accessor expects."""

import numpy as np

from renderer._checks import Array
from renderer.errors import RendererError


def applied(name: str, rows: Array) -> Array:
    """Elements `(count, stride)` of bytes, with a filter undone."""
    stride = rows.shape[1]
    if name == "NONE":
        return rows
    if name == "EXPONENTIAL":
        return _exponential(rows.view("<i4"))
    if name == "OCTAHEDRAL" and stride in (4, 8):
        return _octahedral(rows.view(f"<i{stride // 4}"))
    if name == "QUATERNION" and stride == 8:
        return _quaternion(rows.view("<i2"))
    if name == "COLOR" and stride in (4, 8):
        return _color(rows.view(f"<u{stride // 4}"), rows.view(f"<i{stride // 4}"))
    raise RendererError(f"{name[:20]!r} is not a filter for elements of {stride} bytes")


def _exponential(words: Array) -> Array:
    """Floats, from a signed exponent of 8 bits above a signed mantissa of 24."""
    floats: Array = np.ldexp((words << 8 >> 8).astype("<f4"), words >> 24)
    return floats


def _octahedral(stored: Array) -> Array:
    """Unit vectors, from a place on an unfolded octahedron and the number that stands for 1."""
    vectors = stored[:, :3].astype(np.float32)
    across = vectors[:, :2]
    vectors[:, 2] -= np.abs(across).sum(axis=1)
    across += np.where(across < 0, -1, 1) * np.minimum(vectors[:, 2:], 0)  # fold the lower half back
    lengths = np.maximum(np.linalg.norm(vectors, axis=1, keepdims=True), 1e-30)
    stored[:, :3] = np.rint(vectors / lengths * np.iinfo(stored.dtype).max)
    return stored


def _quaternion(stored: Array) -> Array:
    """Unit quaternions, from their three smallest parts. The fourth number has the scale and the gap."""
    last = stored[:, 3:]
    small = stored[:, :3] * np.float32(0.5**0.5) / (last | 3)
    largest = np.sqrt(np.maximum(1 - (small * small).sum(axis=1, keepdims=True), 0))
    parts = np.rint(np.hstack([largest, small]).clip(-1, 1) * 32767)
    np.put_along_axis(stored, ((last & 3) + np.arange(4)) % 4, parts, axis=1)
    return stored


def _color(stored: Array, signed: Array) -> Array:
    """RGBA, from YCoCg and an alpha whose highest set bit tells how many bits they all have."""
    luma, orange, green, marked = (
        column.astype(np.int32) for column in (stored[:, 0], signed[:, 1], signed[:, 2], stored[:, 3])
    )
    full = (1 << np.frexp(marked | 1)[1]) - 1
    alpha = (marked << 1 | marked & 1) & full
    rgba = np.column_stack([luma + orange - green, luma + green, luma - orange - green, alpha])
    stored[:] = np.rint((rgba / full[:, None]).clip(0, 1) * np.iinfo(stored.dtype).max)
    return stored
