"""How a texture is filtered and wrapped."""

from renderer.pyrender.constants import GLTF
from renderer.pyrender.fields import Field, one_of, text

_WRAPS = GLTF.REPEAT, GLTF.CLAMP_TO_EDGE, GLTF.MIRRORED_REPEAT
_MIPMAPS = range(GLTF.NEAREST_MIPMAP_NEAREST, GLTF.LINEAR_MIPMAP_LINEAR + 1)


class Sampler:
    """Each setting is one of `GLTF`'s numbers. Filters of None are trilinear."""

    name = Field(text)
    magFilter = Field(one_of(None, GLTF.NEAREST, GLTF.LINEAR))
    minFilter = Field(one_of(None, GLTF.NEAREST, GLTF.LINEAR, *_MIPMAPS))
    wrapS = Field(one_of(*_WRAPS))
    wrapT = Field(one_of(*_WRAPS))

    def __init__(
        self,
        name: str | None = None,
        magFilter: int | None = None,
        minFilter: int | None = None,
        wrapS: int = GLTF.REPEAT,
        wrapT: int = GLTF.REPEAT,
    ) -> None:
        self.name = name
        self.magFilter, self.minFilter = magFilter, minFilter
        self.wrapS, self.wrapT = wrapS, wrapT
