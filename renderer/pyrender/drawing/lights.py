"""Our lights for a scene's, and which of them shine on a node."""

import functools
import math
from collections.abc import Mapping

import numpy as np

import renderer as r
from renderer import transforms as tf
from renderer.pyrender.constants import MAX_N_LIGHTS, RenderFlags
from renderer.pyrender.drawing.shading import encode_srgb
from renderer.pyrender.fields import Array, unsupported
from renderer.pyrender.light import DirectionalLight, Light, PointLight, SpotLight
from renderer.pyrender.node import Node

# In the order that a shader gets them, with the flag that has each kind cast shadows.
_KINDS = {
    DirectionalLight: RenderFlags.SHADOWS_DIRECTIONAL,
    PointLight: RenderFlags.SHADOWS_POINT,
    SpotLight: RenderFlags.SHADOWS_SPOT,
}
_Placed = tuple[Light, Array]

RAYMOND_POSES = [tf.rotation_z(math.tau * n / 3) @ tf.rotation_y(math.pi / 6) for n in range(3)]
"""pyrender's name for three directional lights around the camera's axis."""


class Lights:
    """Of each kind, only the four nearest a node's origin shine on it.

    Attributes:
        ours: all that shine on any node.
    """

    def __init__(self, poses: Mapping[Node, Array], lit: Mapping[Node, Array], flags: int) -> None:
        found = [(node.light, pose) for node, pose in poses.items() if node.light is not None]
        groups = [[each for each in found if isinstance(each[0], kind)] for kind in _KINDS]
        placed = [
            (*each, bool(flags & flag))
            for group, flag in zip(groups, _KINDS.values(), strict=True)
            for each in group
        ]
        self._masks: dict[Node, tuple[float, ...]] = {}
        if any(len(group) > MAX_N_LIGHTS for group in groups) and lit:
            origins = np.array([pose[:3, 3] for pose in lit.values()])
            shines = np.hstack([_are_nearest(group, origins) for group in groups if group])
            used = np.flatnonzero(shines.any(axis=0))
            placed = [placed[number] for number in used]
            if not (shines := shines[:, used]).all():
                self._masks = dict(zip(lit, map(tuple, shines.astype(float).tolist()), strict=True))
        self.ours = tuple(_light(*each) for each in placed)

    def mask_for(self, node: Node) -> tuple[float, ...] | None:
        """1 or 0 for each of `ours`, or None if all shine on every node."""
        return self._masks.get(node)


def _are_nearest(group: list[_Placed], origins: Array) -> Array:
    """`(origins, lights)` bool."""
    distances = np.linalg.norm(origins[:, None] - [pose[:3, 3] for _, pose in group], axis=2)
    ranks: Array = distances.argsort(axis=1, kind="stable").argsort(axis=1)
    return ranks < MAX_N_LIGHTS


def _light(light: Light, pose: Array, has_shadows: bool) -> r.Light:
    radiance = tuple([channel * light.intensity for channel in light.color.tolist()])
    _, _, axis, position = map(tuple, pose[:3].T.tolist())
    if isinstance(light, SpotLight):
        return _new_light(radiance, has_shadows, position, axis, (light.innerConeAngle, light.outerConeAngle))
    if isinstance(light, PointLight):
        return _new_light(radiance, has_shadows, position, None, None)
    return _new_light(radiance, has_shadows, None, axis, None)


@functools.lru_cache(maxsize=256)
def _new_light(
    radiance: tuple[float, ...],
    shadows: bool,
    position: tuple[float, ...] | None,
    axis: tuple[float, ...] | None,
    cone: tuple[float, float] | None,
) -> r.Light:
    if min(radiance) < 0:
        unsupported("a light of negative color or intensity", "lights can only add")
    intensity = max(radiance)
    color = [encode_srgb(channel / (intensity or 1)) for channel in radiance]
    direction = [-part for part in axis or ()]
    if position is None:
        return r.DirectionalLight(direction, color=color, intensity=intensity, shadows=shadows)
    if cone is None:
        return r.PointLight(position, color=color, intensity=intensity, shadows=shadows)
    inner, outer = cone
    return r.SpotLight(
        position,
        direction,
        color=color,
        intensity=intensity,
        inner_angle=inner,
        outer_angle=outer,
        shadows=shadows,
    )
