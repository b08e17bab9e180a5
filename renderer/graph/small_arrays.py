"""The arrays of a small mesh, as `bytes`. A scene may have thousands, and NumPy is slow to start on each.

A check that returns None has found nothing wrong, only something unusual: `mesh_arrays` must look at that.
"""

import sys
from typing import Any

import numpy as np

from renderer._checks import Array

MAX_ROWS = 2**12
FLOAT32, FLOAT64, INT32 = np.dtype(np.float32), np.dtype(np.float64), np.dtype(np.int32)

_ARRAY = np.ndarray
# A float's top byte has its sign and the top of its exponent. For each type: a slice that picks those
# bytes, and a table that turns them into ASCII, unless the number is NaN or over 1e34.
_TOP_BYTES = {
    dtype: (
        slice(dtype.itemsize - 1 if sys.byteorder == "little" else 0, None, dtype.itemsize),
        bytes(128 * (b & 127 >= limit) for b in range(256)),
    )
    for dtype, limit in ((FLOAT32, 0x78), (FLOAT64, 0x47))
}
# Read as unsigned, a negative index is too large, so the greatest alone tells whether all are in range.
_UNSIGNED = {np.dtype(name): np.dtype(f"u{name[1]}") for name in ("i4", "i8", "u1", "u2", "u4", "u8")}


class _Checked(np.ndarray[Any, Any]):
    """The base of an array from `as_array`, and of no other. Another mesh may share its bytes unchecked."""

    __slots__ = ("vertex_count",)
    vertex_count: int


def as_array(data: bytes, width: int, dtype: np.dtype[Any], vertex_count: int) -> Array:
    """A read-only view of what a check returned, for a mesh with so many vertices."""
    base = _Checked((len(data) // (width * dtype.itemsize), width), dtype, data)
    base.vertex_count = vertex_count
    return base.view(_ARRAY)


def floats(value: Any, shape: tuple[int, int], dtype: np.dtype[Any]) -> bytes | None:
    """The numbers as `dtype`, if they are an array of moderate floats in this shape."""
    if type(value) is not _ARRAY or value.shape != shape:
        return None
    given = value.dtype
    if type(value.base) is _Checked and given is dtype:
        return value.base.base  # type: ignore[return-value]
    if (kind := _TOP_BYTES.get(given)) is None:
        return None
    data, (tops, to_ascii) = value.tobytes(), kind
    if not data[tops].translate(to_ascii).isascii():
        return None
    return data if given is dtype else value.astype(dtype).tobytes()


def _faces(value: Any, vertex_count: int) -> bytes | None:
    """The indices as int32, if they are a short array of rows of 1 to 4, and all in range."""
    if type(value) is not _ARRAY or value.ndim != 2:
        return None
    (count, corners), given = value.shape, value.dtype
    if not (0 < count <= MAX_ROWS and 0 < corners <= 4):
        return None
    if type(base := value.base) is _Checked and given is INT32 and base.vertex_count <= vertex_count:
        return base.base  # type: ignore[return-value]
    if (kind := _UNSIGNED.get(given)) is None:
        return None
    unsigned = value.view(kind)
    if unsigned.item(unsigned.argmax()) >= vertex_count:
        return None
    return (value if given is INT32 else value.astype(INT32)).tobytes()


def checked(positions: Any, faces: Any, normals: Any, uvs: Any) -> tuple[Any, ...] | None:
    """A mesh's positions, faces, normals and uvs. The last two may be None."""
    if type(positions) is not _ARRAY or (count := positions.size // 3) > MAX_ROWS:
        return None
    if not (points := floats(positions, (count, 3), FLOAT64)):
        return None
    if normals is not None and not (normals := floats(normals, (count, 3), FLOAT32)):
        return None
    if uvs is not None and not (uvs := floats(uvs, (count, 2), FLOAT32)):
        return None
    return (points, indices, normals, uvs) if (indices := _faces(faces, count)) else None
