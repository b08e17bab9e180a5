"""The land as it is drawn. One picture holds its colour, its light and the shadows that never move."""

import itertools
from typing import Any

import numpy as np
from PIL import ImageFilter

import renderer as r
from renderer import shapes
from renderer.shaders import clamp, dFdy, length, log2, mix, smoothstep, vec3

from . import land, sky
from .parts import Array, matte, picture, srgb

_PATCH = 15, 20  # rings and spokes
_SIDE, _TEXELS, _BLURS = 256, 56, 5  # of the grass: texels along its picture, and in a metre; its versions
_DRY = vec3(1.3, 0.9, 0.9)


def grassy(surface: Any, blades: Any) -> None:
    """Adds what is too fine for the ground's picture: blades where that is green, and grit elsewhere."""
    level = log2(length(dFdy(surface.position)) * _TEXELS) - 0.5
    if level < _BLURS:
        color, texel = surface.color, surface.position.xz * _TEXELS
        fine = blades[int(max(level, 0)), int(texel.y) % _SIDE, int(texel.x) % _SIDE]
        green = smoothstep(-0.15, 0.1, 1 - color.r / color.g)
        surface.color *= 1 + fine * mix(0.45, _DRY, green) * clamp((_BLURS - level) / 2, 0, 1)


class Ground:
    """`node` is the land's web, in patches. Only those near the eye take shadows and grow grass."""

    def __init__(self) -> None:
        grass = picture("blades.jpg")
        blurs = np.array([grass.filter(ImageFilter.BoxBlur(2**n / 2 - 0.5)) for n in range(_BLURS)])
        blades = (blurs - np.float32(blurs.mean())) / 100
        self._far = land.material()
        # The picture is lit already. So these are lit as if level, and their colour takes that out again.
        level = srgb(1 / sky.light_on(np.array([0, 1, 0])))
        self._near = matte(
            level, texture=self._far.texture, shader=grassy, uniforms={"blades": blades}, cast_shadows=False
        )
        meshes = _patches()
        self._boxes = np.array([(it.positions.min(axis=0), it.positions.max(axis=0)) for it in meshes])
        self._is_near = np.ones(len(meshes), bool)
        self.node = r.Node(children=[r.Node(mesh, self._near) for mesh in meshes], name="land")

    def focus(self, eye: Array, reach: float) -> None:
        """Patches that come within `reach` of the eye are near."""
        gaps = np.clip(eye, self._boxes[:, 0], self._boxes[:, 1]) - eye
        is_near = np.hypot.reduce(gaps, axis=1) < reach
        for number in np.flatnonzero(is_near != self._is_near).tolist():
            self.node.children[number].material = self._near if is_near[number] else self._far
        self._is_near = is_near


def _patches() -> list[r.Mesh]:
    """The outermost ring is at the top of the picture. What lies under water is left out."""
    points = land.vertices()[::-1]
    rings, spokes = points.shape[:2]
    uvs = np.dstack(np.meshgrid(np.linspace(0, 1, spokes), np.linspace(0, 1, rings)))
    (deep, wide), meshes = _PATCH, []
    cells = shapes.grid(points[: deep + 1, : wide + 1]).faces
    up = np.tile((0, 1, 0), ((deep + 1) * (wide + 1), 1))
    for ring, spoke in itertools.product(range(0, rings - 1, deep), range(0, spokes - 1, wide)):
        patch = np.s_[ring : ring + deep + 1, spoke : spoke + wide + 1]
        corners = points[patch].reshape(-1, 3)
        if len(dry := cells[(corners[:, 1] > -1)[cells].any(axis=1)]):
            meshes.append(r.Mesh(corners, dry, uvs=uvs[patch].reshape(-1, 2), normals=up))
    return meshes
