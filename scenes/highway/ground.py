"""The land from near by, where it takes shadows and grows grass."""

import copy
import math
from typing import Any

import numpy as np
from PIL import ImageFilter

import renderer as r
from renderer.shaders import clamp, dFdy, dot, length, mix, sqrt, vec2, vec3

from . import land, sky
from .parts import Array, only, picture

_MOUNTAINS, _PEAKS = 620, 1100  # metres from the middle of the bay
_SIDE, _TEXELS, _BLURS = 256, 56, 4  # of the grass: texels along its picture, and in a metre; its versions
_DRY = vec3(1.15, 0.9, 0.9)
_AMBIENT, _SUN = vec3(*sky.SKY_RADIANCE), vec3(*sky.SUN_RADIANCE)


def ground(surface: Any, blades: Any, mean: float) -> None:
    """Adds what the ground's picture lacks: the shadows in the maps, and grass."""
    sun = surface.lights[0]
    facing = max(dot(surface.normal, sun.direction), 0)
    painted = _AMBIENT + _SUN * facing  # the light that the picture holds already
    surface.color *= (_AMBIENT + sun.color * facing) / painted
    footprint = length(dFdy(surface.position)) * _TEXELS
    if footprint < 128:
        green = clamp(3.5 - 2.8 * surface.color.r / surface.color.g, 0, 1)
        grass = _grass(blades, mean, surface.position.xz * _TEXELS, footprint)
        surface.color *= 1 + grass * mix(0.6, _DRY, green)


def _grass(blades: Any, mean: float, place: Any, footprint: Any) -> Any:
    """Tufts, and blades among them. Each dies away as a pixel's footprint outgrows it."""
    turned = 0.11 * place + vec2(0.06, -0.06) * place.yx  # and enlarged, to hide that the picture repeats
    shade = (_texel(blades, _BLURS - 1, turned) - mean) * min(2 - footprint / 64, 1)
    if footprint < 24:
        blur = int(clamp(1.1 * sqrt(footprint) - 0.6, 0, _BLURS - 1))
        shade += (_texel(blades, blur, place) - mean) * min(1.6 - footprint / 15, 0.8)
    return shade


def _texel(blades: Any, blur: Any, place: Any) -> Any:
    """One read of an array costs far less than filtering a texture, so the grass is blurred beforehand."""
    column, row = int(place.x) & _SIDE - 1, int(place.y) & _SIDE - 1
    four = blades[(blur * _SIDE + row) * (_SIDE // 4) + (column >> 2)]
    return (four >> 8 * (column & 3) & 255) * 0.01  # a byte each, so that a version fits in the cache


class Ground:
    """`node` is the land. The mountains and their peaks go without the shader until the eye comes near."""

    def __init__(self) -> None:
        grass = picture("blades.jpg")
        filters = [ImageFilter.BoxBlur(2**n / 2 - 0.5) for n in range(_BLURS)]
        blurs = np.stack([np.asarray(grass.filter(blur)) for blur in filters])
        self._far, web = land.material(), land.mesh()
        self._near = copy.copy(self._far)
        self._near.shader = ground
        self._near.uniforms = {"blades": blurs.view("<i4").ravel(), "mean": blurs.mean() / 100}
        x, _, z = web.positions[web.faces[:, 0]].T
        zones = np.digitize(np.hypot(x, z), (_MOUNTAINS, _PEAKS))
        peaks = r.Node(only(web, zones == 2), self._near, name="peaks")
        mountains = r.Node(only(web, zones == 1), self._near, children=[peaks], name="mountains")
        self.node = r.Node(only(web, zones == 0), self._near, children=[mountains], name="land")
        self._zones = (_MOUNTAINS, mountains), (_PEAKS, peaks)

    def focus(self, eye: Array, reach: float) -> None:
        """What comes within `reach` of the eye is near."""
        for start, node in self._zones:
            material = self._near if math.hypot(eye[0], eye[2]) + reach > start else self._far
            if node.material is not material:
                node.material = material
