"""Textures: an image, a sampler and a transform."""

import math

import numpy as np

from renderer._checks import Array
from renderer.errors import RendererError
from renderer.formats.gltf.document import Document, embedded, is_embedded, spellings
from renderer.formats.gltf.entry import Entry
from renderer.graph.texture import Texture

_NEAREST, _LINEAR = 9728, 9729
_WRAPS = {33071: "clamp", 33648: "mirror"}


def read(document: Document, info: Entry) -> Texture | None:
    """The texture that a material refers to, or None with a warning if its image cannot be had."""
    texture = document.linked(info, "index", "textures")
    owners = [texture.extension("EXT_texture_webp"), texture.extension("EXT_texture_avif"), texture]
    images = [document.linked(owner, "source", "images") for owner in owners if "source" in owner]
    if not images:
        document.source.warn(f"{texture.place} is left out: it has no image in a supported format")
    pixels = next(filter(None, (_image(document, image) for image in images)), None)
    if pixels is None:
        return None
    sampler = document.linked(texture, "sampler", "samplers") if "sampler" in texture else Entry({}, "")
    across, down = (_WRAPS.get(sampler.integer(key, 0), "repeat") for key in ("wrapS", "wrapT"))
    return Texture(
        pixels,
        filter=_filter(sampler),
        wrap=across if across == down else (across, down),
        transform=_transform(info.extension("KHR_texture_transform")),
    )


def uv_set(info: Entry) -> int:
    """Which `TEXCOORD_n` a texture is mapped by."""
    return info.extension("KHR_texture_transform").integer("texCoord", info.integer("texCoord", 0))


def _image(document: Document, image: Entry) -> Texture | None:
    if not is_embedded(image):
        return document.source.texture(*spellings(image))
    return document.once(image.place, lambda: _embedded_image(document, image))


def _embedded_image(document: Document, image: Entry) -> Texture | None:
    view = None if "uri" in image else document.view(document.linked(image, "bufferView", "bufferViews"))
    name = image.name or image.place
    try:
        return document.source.decode(embedded(image) if view is None else bytes(view), name)
    except RendererError as error:
        document.source.warn(f"the texture '{name[:200]}' is left out: {error}")
        return None


def _filter(sampler: Entry) -> str:
    """One filter serves both ways, and it is magnification that gives pixel art its look."""
    shrinking = sampler.integer("minFilter", 0)
    if sampler.integer("magFilter", shrinking) == _NEAREST:
        return "nearest"
    return "linear" if shrinking in (_NEAREST, _LINEAR) else "mipmap"


def _transform(transform: Entry) -> Array:
    (right, down), (wide, tall) = transform.numbers("offset", (0, 0)), transform.numbers("scale", (1, 1))
    angle = transform.number("rotation", 0)
    cos, sin = math.cos(angle), math.sin(angle)
    # Counter-clockwise as the image is seen, in which v runs downwards.
    return np.array([[cos * wide, sin * tall, right], [-sin * wide, cos * tall, down], [0, 0, 1]])
