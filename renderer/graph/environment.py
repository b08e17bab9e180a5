"""Light from every direction, given as a panorama."""

import functools
import os
import stat
from typing import Self

import numpy as np
from PIL import Image

from renderer import _checks, _files
from renderer._checks import Array
from renderer.errors import RendererError
from renderer.graph import color, exr, rgbe
from renderer.graph.edits import LIGHTING, Checked, Guarded, within
from renderer.graph.image import ImageLike, as_rgba, check_size
from renderer.graph.studio import studio_pixels

_MAX_RADIANCE = 1e20  # so that sums of texels stay finite


class Panorama(Guarded):
    """An image that environments share, and that the pipeline prefilters once."""

    def __init__(self, rgb: Array) -> None:
        self._rgb = _checks.frozen(rgb)

    @property
    def rgb(self) -> Array:
        return self._rgb


class Environment(Guarded):
    """Light from far away in every direction. It can light a `Scene`, and be its background.

    A white Lambert surface in a uniform environment of 1 is white. All but the image is assignable later.

    Args:
        image: an equirectangular panorama, with +y at the top and `u = 0.5 + atan2(z, x) / 2 pi`. Radiance
            `.hdr` files, OpenEXR files and float arrays `(H, W)` or `(H, W, 3 or 4)` are linear. Other files,
            Pillow images and integer arrays are sRGB. Another `Environment` shares its pixels.
        intensity: multiplies the light.
        rotation: turns it about +y as `transforms.rotation_y` would, in radians.
        shadows: the scene blocks its light, and bounces some back. It takes a second or so.
    """

    intensity = Checked(within(0, 1e30), LIGHTING)
    rotation = Checked(_checks.number, LIGHTING)
    shadows = Checked(_checks.flag, LIGHTING)

    def __init__(
        self,
        image: "ImageLike | Environment",
        intensity: float = 1.0,
        rotation: float = 0.0,
        shadows: bool = False,
    ) -> None:
        self.intensity = intensity
        self.rotation = rotation
        self.shadows = shadows
        self._panorama: Panorama = (
            image._panorama if isinstance(image, Environment) else Panorama(_linear_rgb(image))
        )

    @classmethod
    def studio(cls, intensity: float = 1.0, rotation: float = 0.0, shadows: bool = False) -> Self:
        """Soft boxes in a grey room, placed for a model that is seen from the front."""
        return cls(_studio(), intensity, rotation, shadows)

    @property
    def image(self) -> Array:
        """Read-only linear light before `intensity`, `(H, W, 3)` float32."""
        return self._panorama.rgb

    def __repr__(self) -> str:
        return f"<Environment {self.image.shape[1]} x {self.image.shape[0]}>"


def panorama_of(environment: Environment) -> Panorama:
    """The image that an environment shares with those made from it."""
    return environment._panorama


@functools.cache
def _studio() -> Environment:
    return Environment(studio_pixels())


def _linear_rgb(image: ImageLike) -> Array:
    if isinstance(image, str | os.PathLike):
        return _from_file(str(_files.as_path(image, "image")))
    if isinstance(image, Image.Image) or (array := _checks.numeric(image, "image")).dtype.kind != "f":
        return _from_srgb(as_rgba(image))
    if array.ndim != 2 and (array.ndim != 3 or array.shape[2] not in (1, 3, 4)):
        raise RendererError(f"image must have shape (H, W) or (H, W, 3 or 4), not {array.shape}")
    check_size(array.shape[1], array.shape[0], "image")
    rgb = np.broadcast_to(np.atleast_3d(array)[..., :3], (*array.shape[:2], 3))
    if not np.isfinite(rgb).all():
        raise RendererError("image holds NaN or infinity")
    if rgb.min() < 0:
        raise RendererError(f"image holds negative light, down to {rgb.min():g}")
    return _in_range(rgb)


def _from_file(path: str) -> Array:
    """By its first bytes, whatever its name."""
    try:
        if not stat.S_ISREG(os.stat(path).st_mode):
            raise RendererError("not a file")
        with open(path, "rb") as file:
            start = file.peek(4)
            if start.startswith(rgbe.MAGIC):
                return _in_range(rgbe.read_rgbe(file))
        if start.startswith(exr.MAGIC):
            return _in_range(exr.read_exr(path))
    except (OSError, ValueError) as error:
        raise RendererError(f"{path}: {getattr(error, 'strerror', None) or error}") from None
    try:
        return _from_srgb(as_rgba(path))
    except RendererError:
        if path.lower().endswith((".hdr", ".exr")):
            raise RendererError(f"{path}: it does not start as a Radiance or OpenEXR file does") from None
        raise


def _from_srgb(rgba: Array) -> Array:
    if rgba.dtype == np.uint8:
        return np.asarray(color.to_linear(np.arange(256) / 255).astype(np.float32)[rgba[..., :3]])
    return color.to_linear(rgba[..., :3]).astype(np.float32)


def _in_range(rgb: Array) -> Array:
    """A float32 copy. Files hold NaN and negative noise, and infinity where a sun overflowed a half float."""
    most = 65504.0 if rgb.dtype == np.float16 else _MAX_RADIANCE
    return np.ascontiguousarray(np.minimum(np.fmax(rgb, 0), most), np.float32)
