"""A compressed buffer view, decoded by its mode."""

import numpy as np

from renderer._checks import Array
from renderer.errors import RendererError
from renderer.formats.gltf.meshopt import attributes, filters, indices

_INDEX_MODES = {"TRIANGLES": indices.triangles, "INDICES": indices.sequence}


def decoded(data: memoryview, count: int, stride: int, mode: str, filter: str) -> memoryview:
    """The bytes of `count` elements of `stride` bytes."""
    if not data:
        raise RendererError("the data is truncated")
    stream = np.frombuffer(data, np.uint8)
    values: Array
    if mode == "ATTRIBUTES":
        values = filters.applied(filter, attributes.decoded(stream, count, stride))
    elif mode not in _INDEX_MODES:
        raise RendererError(f"{mode[:20]!r} is not a mode")
    elif stride not in (2, 4) or filter != "NONE":
        raise RendererError("indices must have a byteStride of 2 or 4, and no filter")
    else:
        values = _INDEX_MODES[mode](stream, count).astype(f"<u{stride}", copy=False)
    return values.ravel().view(np.uint8).data
