"""Textures: an image, a sampler and a transform."""

import math

import numpy as np

from renderer._checks import Array
from renderer.formats.gltf import images
from renderer.formats.gltf.document import Document
from renderer.formats.gltf.entry import Entry
from renderer.graph.texture import Texture

_NEAREST, _LINEAR = 9728, 9729
_WRAPS = {33071: "clamp", 33648: "mirror"}


def read(document: Document, info: Entry) -> Texture | None:
    """The texture that a material refers to, or None with a warning if its image cannot be had."""
    texture = document.linked(info, "index", "textures")
    pixels = document.once(texture.place, lambda: images.read(document, texture))
    if pixels is None:
        return None
    sampler = document.linked(texture, "sampler", "samplers") if "sampler" in texture else Entry({}, "")
    across, down = (_WRAPS.get(sampler.integer(key, 0), "repeat") for key in ("wrapS", "wrapT"))
    return Texture(
        pixels,
        filter=_filter(sampler),
        wrap=across if across == down else (across, down),
        transform=transform_of(info),
    )


def uv_set(info: Entry) -> int:
    """Which `TEXCOORD_n` a texture is mapped by."""
    return info.extension("KHR_texture_transform").integer("texCoord", info.integer("texCoord", 0))


def _filter(sampler: Entry) -> str:
    """One filter serves both ways, and it is magnification that gives pixel art its look."""
    shrinking = sampler.integer("minFilter", 0)
    if sampler.integer("magFilter", shrinking) == _NEAREST:
        return "nearest"
    return "linear" if shrinking in (_NEAREST, _LINEAR) else "mipmap"


def transform_of(info: Entry) -> Array:
    transform = info.extension("KHR_texture_transform")
    (right, down), (wide, tall) = transform.numbers("offset", (0, 0)), transform.numbers("scale", (1, 1))
    angle = transform.number("rotation", 0)
    cos, sin = math.cos(angle), math.sin(angle)
    # Counter-clockwise as the image is seen, in which v runs downwards.
    return np.array([[cos * wide, sin * tall, right], [-sin * wide, cos * tall, down], [0, 0, 1]])
