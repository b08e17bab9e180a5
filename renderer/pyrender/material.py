"""Materials. Colour factors are linear."""

from typing import Any

from renderer.pyrender.constants import TexFlags
from renderer.pyrender.fields import Array, Check, Field, flag, one_of, text, unsupported, within
from renderer.pyrender.texture import Texture
from renderer.pyrender.utils import format_color_vector

_TEXTURES = {
    "normalTexture": TexFlags.NORMAL,
    "occlusionTexture": TexFlags.OCCLUSION,
    "emissiveTexture": TexFlags.EMISSIVE,
    "baseColorTexture": TexFlags.BASE_COLOR,
    "metallicRoughnessTexture": TexFlags.METALLIC_ROUGHNESS,
}


def _texture(channels: str) -> Check[Texture | None]:
    def check(value: Any, name: str) -> Texture | None:
        if value is None or isinstance(value, Texture):
            return value
        return Texture(source=value, source_channels=channels)

    return check


def _color(default: float, length: int) -> Check[Array]:
    return lambda value, name: format_color_vector(default if value is None else value, length)


def _fraction(default: float) -> Check[float]:
    return lambda value, name: default if value is None else within(0, 1)(value, name)


class Material:
    """What every material has, under glTF's names. A texture may be an array or a Pillow image."""

    name = Field(text)
    normalTexture = Field(_texture("RGB"))
    occlusionTexture = Field(_texture("R"))
    emissiveTexture = Field(_texture("RGB"))
    emissiveFactor = Field(_color(0.0, 3))
    alphaMode = Field(one_of("OPAQUE", "MASK", "BLEND"))
    alphaCutoff = Field(_fraction(0.5))
    doubleSided = Field(flag)
    smooth = Field(flag)
    wireframe = Field(flag)

    def __init__(
        self,
        name: str | None = None,
        normalTexture: Any = None,
        occlusionTexture: Any = None,
        emissiveTexture: Any = None,
        emissiveFactor: Any = None,
        alphaMode: str | None = None,
        alphaCutoff: float | None = None,
        doubleSided: bool = False,
        smooth: bool = True,
        wireframe: bool = False,
    ) -> None:
        self.name = name
        self.normalTexture, self.occlusionTexture = normalTexture, occlusionTexture
        self.emissiveTexture, self.emissiveFactor = emissiveTexture, emissiveFactor
        self.alphaMode, self.alphaCutoff = alphaMode or "OPAQUE", alphaCutoff
        self.doubleSided, self.smooth, self.wireframe = doubleSided, smooth, wireframe

    @property
    def is_transparent(self) -> bool:
        return False

    @property
    def textures(self) -> set[Texture]:
        return {texture for name in _TEXTURES if (texture := getattr(self, name, None))}

    @property
    def tex_flags(self) -> int:
        """The `TexFlags` of its textures."""
        return sum(bit for name, bit in _TEXTURES.items() if getattr(self, name, None))


class MetallicRoughnessMaterial(Material):
    """glTF's material. By default it is a rough white metal."""

    baseColorFactor = Field(_color(1.0, 4))
    baseColorTexture = Field(_texture("RGBA"))
    metallicFactor = Field(_fraction(1.0))
    roughnessFactor = Field(_fraction(1.0))
    metallicRoughnessTexture = Field(_texture("GB"))

    def __init__(
        self,
        name: str | None = None,
        normalTexture: Any = None,
        occlusionTexture: Any = None,
        emissiveTexture: Any = None,
        emissiveFactor: Any = None,
        alphaMode: str | None = None,
        alphaCutoff: float | None = None,
        doubleSided: bool = False,
        smooth: bool = True,
        wireframe: bool = False,
        baseColorFactor: Any = None,
        baseColorTexture: Any = None,
        metallicFactor: float | None = 1.0,
        roughnessFactor: float | None = 1.0,
        metallicRoughnessTexture: Any = None,
    ) -> None:
        textures = normalTexture, occlusionTexture, emissiveTexture
        super().__init__(
            name, *textures, emissiveFactor, alphaMode, alphaCutoff, doubleSided, smooth, wireframe
        )
        self.baseColorFactor, self.baseColorTexture = baseColorFactor, baseColorTexture
        self.metallicFactor, self.roughnessFactor = metallicFactor, roughnessFactor
        self.metallicRoughnessTexture = metallicRoughnessTexture

    @property
    def is_transparent(self) -> bool:
        """Whether its `alphaMode` takes any of its alpha to be see-through."""
        cutoff = {"OPAQUE": 0.0, "MASK": self.alphaCutoff, "BLEND": 1.0}[self.alphaMode]
        texture = self.baseColorTexture
        return bool(self.baseColorFactor[3] < cutoff or (texture and texture.is_transparent(cutoff)))


class SpecularGlossinessMaterial(Material):
    """Not supported. pyrender's own cannot be made either."""

    def __init__(self, *arguments: object, **keywords: object) -> None:
        unsupported("SpecularGlossinessMaterial", "use a MetallicRoughnessMaterial")
