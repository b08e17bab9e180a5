"""The shadow maps of point and spot lights, kept until something moves."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from renderer.compiler.structs import dtype_of, pointer, span
from renderer.graph.edits import CacheSlot
from renderer.graph.light import PointLight, SpotLight
from renderer.graph.node import Node
from renderer.kernels.records.occlusion import CubeFace, LocalShadow
from renderer.pipeline.casters import casters_of
from renderer.pipeline.draw_list import DrawList
from renderer.pipeline.passes import draw_pass
from renderer.pipeline.settings import PassSettings
from renderer.pipeline.shadows import light_axes
from renderer.pipeline.views import local_light_view
from renderer.pipeline.workspace import Workspace

_CASTERS = PassSettings(("depth",), subject="casters")
_SIDE, _BORDER = 1024, 4  # in texels
_WIDEST_SPOT = math.pi / 3  # that one map serves
_NEAR = 1e-5  # of the distance to the farthest caster
_CUBE = ((1, 0, 0), (-1, 0, 0), (0, 1, 0), (0, -1, 0), (0, 0, 1), (0, 0, -1))

Frusta = tuple[tuple[float, ...], tuple[tuple[float, ...], ...], float]
"""A light's position, the ways that its maps face, and half the angle that each takes in."""


class LocalMaps:
    """One light's `LocalShadow`, with all that it points to."""

    def __init__(self, space: Workspace, draw_list: DrawList, frusta: Frusta) -> None:
        position, ways, angle = frusta
        reach = float(np.abs(casters_of(draw_list).corners - position).max(initial=1e-20))
        near, focal_length = min(reach, 1e30) * _NEAR, (_SIDE / 2 - _BORDER) / math.tan(angle)
        self._heights = np.empty((len(ways), _SIDE, _SIDE), np.float32)
        self._faces = np.zeros(len(ways), dtype_of(CubeFace))
        pose = np.eye(4)
        for number, way in enumerate(ways):
            pose[:3, :3], pose[:3, 3] = light_axes(way), position
            self._faces[number] = pose[:3, 0], -pose[:3, 1], -pose[:3, 2]
            view = local_light_view(pose, _SIDE, focal_length, near)
            arrays = {"depth": self._heights[number]}
            draw_pass(space, draw_list, _CASTERS, view, arrays)
        heights = span(self._heights, self._heights.size)
        self.record = LocalShadow(heights, span(self._faces), _SIDE, focal_length, near)


_KEPT = CacheSlot[tuple[DrawList, dict[Frusta, LocalMaps]]]("local_shadows")


def local_shadows(space: Workspace, root: Node, draw_list: DrawList, lights: Sequence[PointLight]) -> Any:
    """The span of `LocalShadow` records for a frame."""
    kept, wanted = _KEPT.get(root), list(map(_frusta, lights))
    known = kept[1] if kept and kept[0] is draw_list else {}
    with np.errstate(all="ignore"):
        maps = {frusta: known.get(frusta) or LocalMaps(space, draw_list, frusta) for frusta in wanted}
    _KEPT.put(root, (draw_list, maps))
    records = (LocalShadow * len(wanted))(*(maps[frusta].record for frusta in wanted))
    space.held.append((records, maps))
    return pointer(records[0]), len(records)


def _frusta(light: PointLight) -> Frusta:
    position = tuple(light.position.tolist())
    if isinstance(light, SpotLight) and light.outer_angle <= _WIDEST_SPOT:
        return position, (tuple(light.direction.tolist()),), max(light.outer_angle, 0.01)
    return position, _CUBE, math.pi / 4
