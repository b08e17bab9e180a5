"""Depth as a 16-bit PNG, the way that depth cameras and their data sets store it."""

import io

import numpy as np
from PIL import Image

from renderer import _checks
from renderer._checks import Array
from renderer.errors import RendererError

_MAX_COUNT = 2**16 - 1


def encode(depth: Array, depth_unit: float) -> bytes:
    """Each pixel is its depth in whole units, or 0 where nothing is drawn."""
    unit, drawn = _checks.positive(depth_unit, "depth_unit"), np.isfinite(depth)
    seen = depth[drawn].astype(np.float64)
    with np.errstate(over="ignore"):
        counts = np.rint(seen / unit)
    if (counts > _MAX_COUNT).any():
        raise RendererError(
            f"depth_unit: 16 bits of {unit:g} reach {unit * _MAX_COUNT:g}, and the depth reaches "
            f"{seen.max():g}. Use a larger unit, bring camera.far nearer, or save a .npz"
        )
    if (counts < 1).any():
        advice = "Use a smaller unit" if seen.min() > 0 else "Move the camera back"
        raise RendererError(
            f"depth_unit: the depth {seen.min():g} rounds to less than one unit of {unit:g}, and 0 means "
            f"that nothing is drawn. {advice}, or save a .npz"
        )
    image, buffer = np.zeros(depth.shape, np.uint16), io.BytesIO()
    image[drawn] = counts
    Image.fromarray(image).save(buffer, "PNG", compress_level=4)
    return buffer.getvalue()
