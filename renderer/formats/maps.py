"""Telling what a texture holds, and bringing several to one size."""

import math

import numpy as np
from PIL import Image

from renderer._checks import Array
from renderer.graph.texture import Texture


def as_bytes(texels: Array) -> Array:
    """Texels as uint8."""
    return texels if texels.dtype == np.uint8 else (texels * 255 + 0.5).astype(np.uint8)


def like(texture: Texture, image: Array | Texture) -> Texture:
    """Another image, sampled in the same way."""
    return Texture(
        image, filter=texture.filter, wrap=texture.wrap, transform=texture.transform, uv_set=texture.uv_set
    )


def at_one_size(*textures: Texture | None) -> list[Array]:
    """The images as `(H, W, 4)` uint8, all as large as the largest. None gives white."""
    size = max(((1, 1), *(texture.size for texture in textures if texture)), key=math.prod)
    white = np.broadcast_to(np.uint8(255), (size[1], size[0], 4))
    return [resized(as_bytes(texture.image), size) if texture else white for texture in textures]


def resized(image: Array, size: tuple[int, int]) -> Array:
    """An RGBA image of bytes at another width and height."""
    if image.shape[1::-1] == size:
        return image
    # A channel at a time, since alpha may hold anything and must not weigh on the rest.
    bands = Image.fromarray(image).split()
    return np.dstack([np.asarray(band.resize(size, Image.Resampling.BILINEAR)) for band in bands])


def is_opaque(texture: Texture) -> bool:
    """Whether alpha is full everywhere."""
    return bool(as_bytes(texture.image[..., 3]).min() == 255)


def has_alpha(texture: Texture) -> bool:
    """Whether alpha says anything. Some programs save it all 0, or all 1 in 255."""
    alpha = as_bytes(texture.image[..., 3])
    return bool(alpha.min() < 255 and alpha.max() > 1)


def is_translucent(texture: Texture) -> bool:
    """Whether there is more partial alpha than the soft edges of cut-outs account for."""
    alpha = _sample(texture)[..., 3]
    partial = (alpha > 16) & (alpha < 240)
    if partial.mean() > 0.15 or 0 < as_bytes(texture.image[..., 3]).max() < 240:
        return True
    # A pane in an atlas, or a wisp of smoke, is small but is not an edge: it is partial all around.
    inside = partial
    for axis in (0, 1):
        reach = max(2, alpha.shape[axis] // 64)
        inside = inside & np.roll(inside, reach, axis) & np.roll(inside, -reach, axis)
    return bool(inside.sum() > 0.01 * (alpha > 16).sum())


def holds_normals(texture: Texture) -> bool:
    """Whether it has the blue cast of a tangent-space normal map."""
    red, green, blue, _ = _sample(texture).mean(axis=(0, 1))
    return bool(blue > 160 and blue > min(red, green) + 30)


def _sample(texture: Texture) -> Array:
    width, height = texture.size
    return as_bytes(texture.image[:: height // 257 + 1, :: width // 257 + 1])
