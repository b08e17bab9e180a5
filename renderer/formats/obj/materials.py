"""From MTL's definitions, made for Phong shading, to metallic-roughness materials."""

import math
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Any, TypeVar

import numpy as np

from renderer._checks import Array
from renderer.formats import baking, maps
from renderer.formats.baking import Channel
from renderer.formats.images import ModelSource
from renderer.formats.obj.definitions import Definition, pair, spellings
from renderer.formats.surfaces import PLAIN
from renderer.graph.edits import frozen_copy
from renderer.graph.material import Material
from renderer.graph.texture import Texture, pixels_of

T = TypeVar("T")
TRIMESH_KD = "0.40000000 0.40000000 0.40000000"
"""What trimesh writes for a colour that it was never given."""
# What Maya, 3ds Max, Blender and MeshLab write for Kd when a texture or colours take its place.
_STAND_IN_GREYS = (0.0, 0.588, 0.64, 0.753, 0.8)
_WHITE = (1.0, 1.0, 1.0)
_NORMAL_MAPS = ("norm", "map_kn", "map_bump", "bump")  # the last two may be heights instead
_MAPS = ("map_kd", "map_d", "map_ke", "map_pr", "map_pm", *_NORMAL_MAPS)
_CHANNELS = {"r": 0, "g": 1, "b": 2, "m": 3, "l": baking.LUMINANCE}


class MaterialMaker:
    """Makes the materials of one model. Many may share an image, so each is looked at and baked once."""

    def __init__(self, source: ModelSource) -> None:
        self._source = source
        self._blank = Material(double_sided=True)
        self._known: dict[Hashable, Any] = {}

    def count_images(self, definitions: Iterable[Definition]) -> None:
        """Count their images against the limit, before any is decoded."""
        for given in definitions:
            for keyword in filter(given.statements.__contains__, _MAPS):
                self._source.count_image_file(*spellings(given.map(keyword)[1]), beside=given.folder)
        self._source.check_total()

    def material(self, given: Definition, uvs: list[Array] | None, painted: bool) -> Material:
        """For meshes with these texture coordinates, and with or without vertex colours."""
        material = frozen_copy(self._blank)
        self._add_color(material, given, uvs, painted)
        self._add_gloss(material, given, uvs)

        glow, texture = given.color("ke"), self._texture(given, "map_ke", uvs)
        if texture and uvs:
            levels = _levels(given, "map_ke")
            if levels != (0, 1):
                texture = self._baked([*(Channel(texture, pick, *levels) for pick in range(3)), None], uvs)
            material.emissive_texture = texture
            glow = glow if glow and any(glow) else list(_WHITE)
        if glow and any(glow) and (texture or "map_ke" not in given.statements):
            material.emissive_strength = max(*glow, 1.0)
            material.emissive = [channel / material.emissive_strength for channel in glow]

        for keyword in _NORMAL_MAPS:
            if (texture := self._texture(given, keyword, uvs)) and self._ask(maps.holds_normals, texture):
                material.normal_texture = texture
                depth = pair(given.map(keyword)[0].get("-bm", []), 1, 1)[0]
                material.normal_scale = min(max(depth, -10.0), 10.0)
                break
        return material

    def _add_color(
        self, material: Material, given: Definition, uvs: list[Array] | None, painted: bool
    ) -> None:
        color, mask = self._texture(given, "map_kd", uvs), self._texture(given, "map_d", uvs)
        opacity = _opacity(given)
        material.color = (*_diffuse(given, painted or color is not None), opacity)
        if not uvs or not (color or mask):
            return
        alpha = Channel(color, 3) if color and self._ask(maps.has_alpha, color) else None
        if mask:
            is_color = color is not None and mask.image is color.image
            pick = 3 if is_color or self._ask(maps.has_alpha, mask) else baking.LUMINANCE
            alpha = _channel(given, "map_d", mask, pick)
            if alpha.pick == 3 and not self._ask(maps.has_alpha, mask):
                alpha = None
        levels = _levels(given, "map_kd")
        if color and not alpha and levels == (0, 1) and (opacity == 1 or self._ask(maps.is_opaque, color)):
            material.texture = color
        elif color or alpha:
            channels = [*(Channel(color, pick, *levels) if color else None for pick in range(3)), alpha]
            material.texture = texture = self._baked(channels, uvs)
            if alpha and opacity == 1 and not self._ask(maps.is_opaque, texture):
                material.alpha_mode = "blend" if self._ask(maps.is_translucent, texture) else "mask"

    def _add_gloss(self, material: Material, given: Definition, uvs: list[Array] | None) -> None:
        specular, model = given.color("ks"), given.number("illum", 2, 10)
        roughness, metallic = 0.9, 0.0
        if specular and any(specular) and model >= 2:
            # The microfacet roughness whose highlight is as wide as that of Phong's exponent.
            roughness = math.sqrt(math.sqrt(2 / (given.number("ns", 10, 1e4) + 2)))
            is_black = model > 2 and material.color[:3].max() < 0.1
            if is_black and model in (3, 5, 8):  # a mirror
                material.color, metallic = (*_reflectance(specular), material.color[3]), 1.0
            elif is_black and model in (6, 7, 9) and material.color[3] == 1:  # glass
                material.color = (0.8, 0.85, 0.9, 0.3)
        rough, metal = self._texture(given, "map_pr", uvs), self._texture(given, "map_pm", uvs)
        material.roughness = 1.0 if rough else given.number("pr", roughness)
        material.metallic = 1.0 if metal else given.number("pm", metallic)
        if uvs and (rough or metal):
            is_packed = rough and metal and rough.image is metal.image  # as glTF packs them
            green = _channel(given, "map_pr", rough, 1 if is_packed else baking.LUMINANCE) if rough else None
            blue = _channel(given, "map_pm", metal, 2 if is_packed else baking.LUMINANCE) if metal else None
            material.metallic_roughness_texture = self._baked([None, green, blue, None], uvs, srgb=False)

    def _texture(self, given: Definition, keyword: str, uvs: list[Array] | None) -> Texture | None:
        if keyword not in given.statements:
            return None
        options, name = given.map(keyword)
        image = self._source.texture(*spellings(name), beside=given.folder) if name.strip(".") else None
        if image is None or not uvs:
            return None
        (wide, tall), (right, up) = pair(options.get("-s", []), 1, 1), pair(options.get("-o", []), 0, 0)
        clamped = options.get("-clamp") in (["on"], ["1"], ["true"])
        transform = np.array([[wide, 0, right], [0, tall, 1 - tall - up], [0, 0, 1]])  # v counts from the top
        return Texture(image, wrap="clamp" if clamped else "repeat", transform=transform)

    def _baked(self, channels: list[Channel | None], uvs: list[Array], *, srgb: bool = True) -> Texture:
        textures = [channel.texture for channel in channels if channel]
        images = tuple(channel and (pixels_of(channel.texture), *channel[1:]) for channel in channels)
        if baking.are_aligned(textures):
            if images == tuple((pixels_of(textures[0]), pick, 0, 1) for pick in range(4)):
                return textures[0]
            size = max((texture.size for texture in textures), key=math.prod)
            return maps.like(textures[0], self._new_image(images, size, lambda: baking.packed(channels)))
        grid = baking.common_grid(textures, np.concatenate(uvs))
        if grid.is_coarse:
            self._source.warn(
                "maps with different -s, -o or -clamp are joined into one image, which blurs them"
            )
        placements = tuple((texture.wrap, texture.transform.tobytes()) for texture in textures)
        key, size = (images, placements, grid), (grid.u.texels, grid.v.texels)
        image = self._new_image(key, size, lambda: baking.resampled(channels, grid, srgb=srgb))
        return Texture(image, wrap=grid.wrap, transform=grid.transform)

    def _new_image(self, key: Hashable, size: tuple[int, int], make: Callable[[], Texture]) -> Texture:
        self._source.reserve(key, "joined maps", size)
        self._source.check_total()
        return self._once(key, make)

    def _ask(self, question: Callable[[Texture], bool], texture: Texture) -> bool:
        """`question(texture)`, worked out once for each image."""
        return self._once((question, pixels_of(texture)), lambda: question(texture))

    def _once(self, key: Hashable, make: Callable[[], T]) -> T:
        if key not in self._known:
            self._known[key] = make()
        found: T = self._known[key]
        return found


def _levels(given: Definition, keyword: str) -> tuple[float, float]:
    base, gain = pair(given.map(keyword)[0].get("-mm", []), 0, 1)
    return base, gain


def _channel(given: Definition, keyword: str, texture: Texture, usual: int) -> Channel:
    """The one channel that a map of numbers is read from."""
    named = "".join(given.map(keyword)[0].get("-imfchan", []))
    return Channel(texture, _CHANNELS.get(named, usual), *_levels(given, keyword))


def _reflectance(color: Sequence[float]) -> list[float]:
    """In 0..1. The format lets it pass 1, and some exporters count to 255."""
    peak = max(color)
    white = 255 if peak > 16 or (peak > 2 and not any(channel % 1 for channel in color)) else 1
    return [min(channel / white, 1.0) for channel in color]


def _diffuse(given: Definition, is_multiplied: bool) -> Sequence[float]:
    """The base colour, which may be multiplied by a texture or by vertex colours."""
    written = given.color("kd")
    if written is None:
        return _WHITE if is_multiplied else PLAIN
    diffuse = _reflectance(written)
    if is_multiplied and _is_stand_in(given, diffuse):
        return _WHITE
    return PLAIN if "map_kd" in given.statements and not any(diffuse) else diffuse


def _is_stand_in(given: Definition, diffuse: list[float]) -> bool:
    """Whether Kd is only an exporter's default. People choose 0.4 too, so that must look like trimesh's."""
    if (
        given.statements["kd"] == TRIMESH_KD
        or diffuse == given.numbers("ka") == given.numbers("ks") == [0.4] * 3
    ):
        return True
    return any(max(diffuse) - 0.002 < grey < min(diffuse) + 0.002 for grey in _STAND_IN_GREYS)


def _opacity(given: Definition) -> float:
    dissolve = given.number("d", 1.0)
    if given.numbers("d") and not given.ignores_d:
        return dissolve or float("map_d" in given.statements)
    # Exporters disagree on which way Tr runs, and none means a lone `Tr 1` to hide the model.
    return 1 - given.number("tr", 0.0) or 1.0
