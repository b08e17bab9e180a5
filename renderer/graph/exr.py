"""OpenEXR pictures, through the `exr` extra."""

from typing import Any

import numpy as np

from renderer import limits
from renderer._checks import Array
from renderer.errors import RendererError
from renderer.graph.image import check_size

MAGIC = b"\x76\x2f\x31\x01"

_MAX_VALUES = 4 * limits.MAX_TEXTURE_PIXELS  # the library reads every channel of every part


def read_exr(path: str) -> Array:
    """`(H, W, 3)` floats, from the first part."""
    try:
        import OpenEXR
    except ImportError:
        raise RendererError("OpenEXR files need: pip install 'homogeneous-renderer[exr]'") from None
    try:
        headers = OpenEXR.File(path, header_only=True)
        names = _checked_channels([part.header for part in headers.parts])
        file = OpenEXR.File(path, separate_channels=True)
        if len(file.parts) != len(headers.parts):  # it leaves out a part that it cannot read
            raise RendererError("the file is damaged: its pixels cannot be read")
        return np.dstack([file.channels()[name].pixels for name in names])
    except RendererError:
        raise
    except Exception as error:  # the library's errors have no common class
        raise RendererError(f"the file is damaged: {error}") from None


def _checked_channels(headers: list[dict[str, Any]]) -> list[str]:
    """The names of those to read as red, green and blue."""
    values = 0
    for header in headers:
        (left, top), (right, bottom) = (map(int, corner) for corner in header["dataWindow"])
        width, height = right - left + 1, bottom - top + 1
        check_size(width, height, "the image")
        values += width * height * len(header["channels"])
        if "deep" in str(header.get("type")).lower():
            raise RendererError("it is a deep image, and a flat one is needed")
    if values > _MAX_VALUES:
        raise RendererError(f"its channels hold {values:,} values, over the limit of {_MAX_VALUES:,}")
    names = [channel.name for channel in headers[0]["channels"]]
    layers = sorted((name[:-1] for name in names if name == "R" or name.endswith(".R")), key=len)
    for layer in layers:
        if {layer + "G", layer + "B"} <= set(names):
            return [layer + letter for letter in "RGB"]
    if "Y" in names and "RY" not in names:
        return ["Y"] * 3
    raise RendererError(f"it needs channels R, G and B, or Y alone, and has {', '.join(names)[:80]}")
