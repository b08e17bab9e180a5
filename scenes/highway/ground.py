"""The land from near by, where it takes shadows and grows grass."""

import copy
from typing import Any

import numpy as np
from PIL import ImageFilter

import renderer as r
from renderer.shaders import clamp, dFdy, dot, length, mix, sqrt, vec2, vec3

from . import land, sky
from .parts import Array, only, picture

_MOUNTAINS = 620  # metres from the middle of the bay
_SIDE, _TEXELS, _BLURS = 256, 56, 4  # of the grass: texels along its picture, and in a metre; its versions
_DRY = vec3(1.15, 0.9, 0.9)
_AMBIENT, _SUN = vec3(*sky.SKY_RADIANCE), vec3(*sky.SUN_RADIANCE)


def ground(surface: Any, blades: Any) -> None:
    """Adds what the ground's picture lacks: the shadows in the maps, and grass."""
    sun = surface.lights[0]
    facing = max(dot(surface.normal, sun.direction), 0)
    painted = _AMBIENT + _SUN * facing  # the light that the picture holds already
    surface.color *= (_AMBIENT + sun.color * facing) / painted
    footprint = length(dFdy(surface.position)) * _TEXELS
    if footprint < 128:
        green = clamp(3.5 - 2.8 * surface.color.r / surface.color.g, 0, 1)
        surface.color *= 1 + _grass(blades, surface.position.xz * _TEXELS, footprint) * mix(0.6, _DRY, green)


def _grass(blades: Any, place: Any, footprint: Any) -> Any:
    """Tufts, and blades among them. Each dies away as a pixel's footprint outgrows it."""
    turned = 0.11 * place + vec2(0.06, -0.06) * place.yx  # and enlarged, to hide that the picture repeats
    shade = _texel(blades, _BLURS - 1, turned) * min(2 - footprint / 64, 1)
    if footprint < 24:
        blur = int(clamp(1.1 * sqrt(footprint) - 0.6, 0, _BLURS - 1))
        shade += _texel(blades, blur, place) * min(1.6 - footprint / 15, 0.8)
    return shade


def _texel(blades: Any, blur: Any, place: Any) -> Any:
    """One read of an array costs far less than filtering a texture, so the grass is blurred beforehand."""
    return blades[(blur * _SIDE + (int(place.y) & _SIDE - 1)) * _SIDE + (int(place.x) & _SIDE - 1)]


class Ground:
    """`node` is the land. Its child, the mountains, goes without the shader until the eye comes near."""

    def __init__(self) -> None:
        grass = picture("blades.jpg")
        blurs = np.array([grass.filter(ImageFilter.BoxBlur(2**n / 2 - 0.5)) for n in range(_BLURS)])
        self._far, web = land.material(), land.mesh()
        self._near = copy.copy(self._far)
        self._near.shader = ground
        self._near.uniforms = {"blades": (blurs.ravel() - np.float32(blurs.mean())) / 100}
        x, _, z = web.positions[web.faces[:, 0]].T
        is_far = np.hypot(x, z) > _MOUNTAINS
        self._mountains = r.Node(only(web, is_far), self._near, name="mountains")
        self.node = r.Node(only(web, ~is_far), self._near, children=[self._mountains], name="land")

    def focus(self, eye: Array, reach: float) -> None:
        """What comes within `reach` of the eye is near."""
        material = self._near if np.hypot(eye[0], eye[2]) + reach > _MOUNTAINS else self._far
        if self._mountains.material is not material:
            self._mountains.material = material
