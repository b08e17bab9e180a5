"""How pyrender reads colours and images: integers run to 255, and floats to 1."""

from typing import Any

import numpy as np
from PIL import Image

import renderer as r
from renderer.pyrender.fields import Array

_CHANNELS = {"R": [0], "RG": [0, 1], "GB": [1, 2], "RGB": [0, 1, 2], "RGBA": [0, 1, 2, 3]}


def format_color_vector(value: Any, length: int) -> Array:
    """`(length,)` float32. One number is repeated, and a colour is cut short or filled up with ones."""
    given = _fractions(value).squeeze()
    if given.ndim > 1:
        raise r.RendererError(f"a colour must be a number or a row of them, not of shape {given.shape}")
    color = np.ones(length, np.float32)
    color[: given.size if given.ndim else length] = given[:length] if given.ndim else given
    return color


def format_color_array(value: Any, shape: tuple[int, int]) -> Array:
    """float32 rows of `shape[1]` channels. One colour is repeated `shape[0]` times."""
    given = _fractions(value)
    if given.ndim not in (1, 2):
        raise r.RendererError(f"colours must have shape (N, 3) or (N, 4), not {given.shape}")
    colors = np.ones((len(given) if given.ndim == 2 else shape[0], shape[1]), np.float32)
    colors[:, : given.shape[-1]] = given[..., : shape[1]]
    return colors


def format_texture_source(texture: Any, target_channels: str | None = "RGB") -> Array | None:
    """A uint8 copy of an array or a Pillow image: `(H, W)` for "R", or else `(H, W, 2 to 4)`."""
    if texture is None:
        return None
    if target_channels not in _CHANNELS:
        raise r.RendererError(
            f"source_channels must be one of {', '.join(_CHANNELS)}, not {target_channels!r}"
        )
    if isinstance(texture, Image.Image):
        mode = "RGBA" if target_channels == "RGBA" or texture.mode not in ("L", "RGB") else texture.mode
        texture = np.asarray(texture if texture.mode == mode else texture.convert(mode))
    if not isinstance(texture, np.ndarray) or texture.dtype.kind not in "fiu":
        raise TypeError(
            f"a texture must be an array of numbers or a Pillow image, not {type(texture).__name__}"
        )
    if texture.ndim not in (2, 3):
        raise r.RendererError(f"a texture must have shape (H, W) or (H, W, 1 to 4), not {texture.shape}")
    pixels = np.atleast_3d((texture * 255 if texture.dtype.kind == "f" else texture).astype(np.uint8))
    wanted, count = _CHANNELS[target_channels], pixels.shape[2]
    if count == len(wanted) > 1:
        return pixels
    if count == 2 and len(wanted) > 2:
        raise r.RendererError(f"a texture of two channels cannot be read as {target_channels}")
    result = np.full((*pixels.shape[:2], len(wanted)), 255, np.uint8)
    for place, channel in enumerate(wanted):
        if channel < 3 or count > 3:
            result[..., place] = pixels[..., min(channel, count - 1)]
    return result[..., 0] if len(wanted) == 1 else result


def _fractions(value: Any) -> Array:
    given = np.asarray(value)
    if given.dtype.kind not in "fiub":
        raise TypeError(f"a colour must be made of numbers, not {value!r:.60}")
    return given / np.float32(255) if given.dtype.kind in "iu" else given
