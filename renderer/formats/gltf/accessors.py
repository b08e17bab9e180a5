"""Accessors: typed arrays within the buffers."""

from typing import Any

import numpy as np

from renderer._checks import Array
from renderer.formats.gltf.document import Document
from renderer.formats.gltf.entry import Entry

_COMPONENTS = {5120: "i1", 5121: "u1", 5122: "<i2", 5123: "<u2", 5124: "<i4", 5125: "<u4", 5126: "<f4"}
_WIDTHS = {"SCALAR": 1, "VEC2": 2, "VEC3": 3, "VEC4": 4, "MAT4": 16}
_FEW = 2**20


def read(document: Document, owner: Entry, key: str, *types: str, count: int | None = None) -> Array:
    """`(count, components)` from the accessor that `owner[key]` names, which must be of one of `types`.

    Normalised integers become floats. The array is shared, so it must not be changed.
    """
    accessor = document.linked(owner, key, "accessors")
    kind, found = accessor.get("type", ""), accessor.integer("count")
    if kind not in types:
        raise owner.error(f"{key} must be a {' or '.join(types)} accessor, not {kind[:20]!r}")
    if count is not None and found != count:
        raise owner.error(f"{key} counts {found:,} elements, where there should be {count:,}")
    # An accessor with no view is zeros. Unless another vouches for its count, the file's size must.
    if count is None and "bufferView" not in accessor and found > max(document.size, _FEW):
        raise accessor.error(f"it counts {found:,} elements, more than the file can hold")
    return document.once(accessor.place, lambda: normalised(accessor, _values(document, accessor)))


def normalised(accessor: Entry, values: Array) -> Array:
    """Integers as fractions of their largest, if the accessor says so."""
    return as_fractions(values) if accessor.get("normalized", False) else values


def as_fractions(values: Array) -> Array:
    """Floats, for what can only be a fraction even where the exporter forgot to say so."""
    if values.dtype.kind == "f":
        return values
    fractions: Array = np.maximum(values / np.float32(np.iinfo(values.dtype).max), -1)
    return fractions


def _values(document: Document, accessor: Entry) -> Array:
    count, width, kind = accessor.integer("count"), _WIDTHS[accessor.get("type", "")], _component(accessor)
    stored = _stored(document, accessor, kind, count, width) if "bufferView" in accessor else None
    document.spend(accessor, count * width)
    values = np.zeros((count, width), kind) if stored is None else stored.copy()
    if sparse := accessor.child("sparse"):
        changed, indices = sparse.integer("count"), sparse.child("indices")
        rows = _stored(document, indices, _component(indices), changed, 1)[:, 0]
        if rows.dtype.kind != "u":
            raise indices.error("they must be unsigned integers")
        if changed and rows.max() >= count:
            raise indices.error(f"the index {rows.max()} is out of range for {count:,} elements")
        document.spend(sparse, changed * width)
        values[rows] = _stored(document, sparse.child("values"), kind, changed, width)
    return values


def _component(entry: Entry) -> np.dtype[Any]:
    code = entry.integer("componentType")
    if code not in _COMPONENTS:
        raise entry.error(f"{code} is not a component type")
    return np.dtype(_COMPONENTS[code])


def _stored(document: Document, entry: Entry, kind: np.dtype[Any], count: int, width: int) -> Array:
    view = document.linked(entry, "bufferView", "bufferViews")
    data, start, size = document.view(view), entry.integer("byteOffset", 0), kind.itemsize * width
    stride = view.integer("byteStride", 0) or size
    if stride < size:
        raise entry.error(f"its elements of {size} bytes overlap at a stride of {stride}")
    if not count:
        return np.empty((0, width), kind)
    if start + (count - 1) * stride + size > len(data):
        raise entry.error(
            f"it counts {count:,} elements, more than fit in the {len(data):,} bytes of its view"
        )
    return np.ndarray((count, width), kind, data, start, (stride, kind.itemsize))
