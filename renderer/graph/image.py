"""Pictures in any form, as RGBA arrays."""

import os
import warnings
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from PIL import ExifTags, Image, ImageOps, UnidentifiedImageError

from renderer import _checks, limits
from renderer._checks import Array
from renderer.errors import RendererError, RendererWarning
from renderer.graph import recycling

ImageLike: TypeAlias = ArrayLike | str | os.PathLike[str] | Image.Image

_STRIP_PIXELS = 2**16  # few enough to stay in the processor's cache
_OVERSHOOT = 0.5


def as_rgba(image: ImageLike, name: str = "image") -> Array:
    """A new `(H, W, 4)` array: uint8 for 8-bit input, and float32 in 0..1 for anything finer.

    A file or Pillow image is turned upright by its EXIF orientation.
    """
    if isinstance(image, str | os.PathLike):
        return _from_file(os.fspath(image))
    if isinstance(image, Image.Image):
        return _from_pillow(image, name)
    return _from_array(_checks.numeric(image, name), name)


def _from_file(path: str) -> Array:
    try:
        with warnings.catch_warnings(action="ignore", category=Image.DecompressionBombWarning):
            opened = Image.open(os.path.expanduser(path))
    except UnidentifiedImageError:
        raise RendererError(f"{path}: not an image in a format that Pillow reads") from None
    except (OSError, ValueError, Image.DecompressionBombError) as error:
        raise RendererError(f"{path}: {getattr(error, 'strerror', None) or error}") from None
    with opened:
        return _from_pillow(opened, path)


def _from_pillow(image: Image.Image, name: str) -> Array:
    check_size(image.width, image.height, name)
    try:
        image.load()
        is_turned = image.getexif().get(ExifTags.Base.Orientation, 1) != 1
        upright = (ImageOps.exif_transpose(image) if is_turned else None) or image
        if upright.mode.startswith("I"):  # 16-bit grey, which converting would clip
            pixels = np.asarray(upright).clip(0, 65535).astype(np.uint16)
            if "transparency" in upright.info:  # the one grey that stands for clear
                pixels = np.dstack([pixels, (pixels != upright.info["transparency"]) * np.uint16(65535)])
        elif upright.mode == "F":
            pixels = np.asarray(upright)
        else:
            return _from_eight_bits(upright)
    except MemoryError:
        raise
    except Exception as error:  # each of Pillow's decoders fails in its own way
        raise RendererError(f"{name}: the image is damaged: {error}") from None
    return _from_array(pixels, name)


def _from_eight_bits(image: Image.Image) -> Array:
    """A strip at a time, since Pillow copies what it hands to NumPy three times on the way."""
    width, height = image.size
    rgba, rows = np.empty((height, width, 4), np.uint8), max(1, _STRIP_PIXELS // width)
    is_opaque_rgb = image.mode == "RGB" and "transparency" not in image.info
    for top in range(0, height, rows):
        strip = image.crop((0, top, width, min(top + rows, height)))
        if is_opaque_rgb:  # Pillow holds it in four bytes a pixel already
            words = np.frombuffer(strip.tobytes("raw", "RGBX"), "<u4")
            np.bitwise_or(words, np.uint32(0xFF000000), out=rgba[top : top + rows].view("<u4").ravel())
        else:
            rgba[top : top + rows] = np.asarray(strip.convert("RGBA"))
    return rgba


def _from_array(array: Array, name: str) -> Array:
    if array.ndim == 2:
        array = array[..., None]
    if array.ndim != 3 or not 1 <= array.shape[2] <= 4:
        raise RendererError(f"{name} must have shape (H, W) or (H, W, 1 to 4), not {array.shape}")
    height, width, channels = array.shape
    check_size(width, height, name)
    if array.dtype.kind == "f":
        low, high = array.min(), array.max()
        if not np.isfinite([low, high]).all():
            raise RendererError(f"{name} holds NaN or infinity")
        if problem := out_of_range(low, high):
            warnings.warn(f"{name} {problem}", RendererWarning, stacklevel=5)
        array = array.clip(0, 1).astype(np.float32)
    elif array.dtype.kind == "b":
        array = array * np.uint8(255)
    elif array.dtype.kind == "u" and array.itemsize == 2:
        array = array / np.float32(65535)
    elif array.dtype != np.uint8:
        if array.min() < 0 or array.max() > 255:
            raise RendererError(f"{name}: {array.dtype} values must be in 0..255; use uint16 or floats")
        array = array.astype(np.uint8)
    if channels == 4:
        rgba = recycling.empty(array.shape, array.dtype)
        rgba[:] = array
        return rgba
    if array.dtype == np.uint8 and channels != 2:
        return _opaque(array)
    rgba = np.full((height, width, 4), 255 if array.dtype == np.uint8 else 1, dtype=array.dtype)
    rgba[..., :3] = array[..., :3] if channels == 3 else array[..., :1]
    if channels == 2:
        rgba[..., 3] = array[..., -1]
    return rgba


def _opaque(array: Array) -> Array:
    """RGBA for grey or RGB bytes. NumPy is far quicker with a texel as one word than as four bytes."""
    height, width, channels = array.shape
    rgba, rows = recycling.empty((height, width, 4), np.uint8), max(1, _STRIP_PIXELS // width)
    for top in range(0, height, rows):
        strip, texels = array[top : top + rows], rgba[top : top + rows]
        words = texels.view("<u4").ravel()
        if channels == 1:
            words[:] = strip.ravel()
            words *= np.uint32(0x010101)
        elif strip.strides[1:] == (3, 1):
            # Each word takes in the next texel's red, which the last has none of.
            words[:-1] = np.ndarray(len(words) - 1, "<u4", np.ascontiguousarray(strip), strides=(3,))
            texels[-1, -1, :3] = strip[-1, -1]
        else:
            for channel in range(3):
                texels[..., channel] = strip[..., channel]
        words |= np.uint32(0xFF000000)
    return rgba


def out_of_range(low: float, high: float) -> str | None:
    """What to say of floats that lie further outside 0..1 than resizing or sharpening would take them."""
    if low >= -_OVERSHOOT and high <= 1 + _OVERSHOOT:
        return None
    hint = "; divide values in 0..255 by 255, or give them as uint8" if high > 1 + _OVERSHOOT else ""
    return f"runs from {low:g} to {high:g}, and floats are clipped to 0..1{hint}"


def check_size(width: int, height: int, name: str) -> None:
    """Refuse an image that is empty or too large."""
    if width < 1 or height < 1:
        raise RendererError(f"{name} is empty: {width} x {height}")
    if max(width, height) > limits.MAX_TEXTURE_SIDE or width * height > limits.MAX_TEXTURE_PIXELS:
        raise RendererError(
            f"{name}: {width} x {height} is over the limit of {limits.MAX_TEXTURE_SIDE:,} texels "
            f"a side and {limits.MAX_TEXTURE_PIXELS:,} in all"
        )
