"""Our texture for one of pyrender's."""

from weakref import WeakKeyDictionary

import numpy as np

import renderer as r
from renderer.pyrender.constants import GLTF
from renderer.pyrender.drawing.array_cache import ArrayCache
from renderer.pyrender.fields import Array, unsupported
from renderer.pyrender.texture import Texture

_WRAPS = {GLTF.REPEAT: "repeat", GLTF.CLAMP_TO_EDGE: "clamp", GLTF.MIRRORED_REPEAT: "mirror"}
_CACHE: WeakKeyDictionary[Texture, tuple[object, r.Texture]] = WeakKeyDictionary()


def texture_of(texture: Texture | None) -> r.Texture | None:
    """The same one until it or its sampler is edited."""
    if texture is None:
        return None
    if texture.source is None:
        unsupported("a Texture without a source", "give it an image")
    sampler = texture.sampler
    settings = texture.revision, sampler.magFilter, sampler.minFilter, sampler.wrapS, sampler.wrapT
    known = _CACHE.get(texture)
    if known is None or known[0] != settings:
        filter = "linear" if sampler.minFilter in (GLTF.NEAREST, GLTF.LINEAR) else "mipmap"
        filter = "nearest" if sampler.magFilter == GLTF.NEAREST else filter
        wrap = _WRAPS[sampler.wrapS], _WRAPS[sampler.wrapT]
        known = _CACHE[texture] = settings, r.Texture(_IMAGES(texture.source), filter=filter, wrap=wrap)
    return known[1]


def _image(source: Array) -> r.Texture:
    if source.shape[2:] == (2,):  # as OpenGL has them: red and green, and not grey and alpha
        source = np.dstack([source, np.zeros_like(source[..., 0])])
    return r.Texture(source)


_IMAGES = ArrayCache(_image, max_bytes=2**26)
