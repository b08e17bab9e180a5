"""Cascaded shadow maps: depth from a distant light, over slices of the view that lengthen with distance."""

import functools
import itertools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from renderer import transforms as tf
from renderer._checks import Array
from renderer._lazy import lazy
from renderer.compiler.lanes import LANES
from renderer.compiler.structs import dtype_of, pointer, span, triple
from renderer.graph.camera import Camera, OrthographicCamera, PerspectiveCamera, Size
from renderer.graph.edits import frozen_copy
from renderer.graph.light import DirectionalLight
from renderer.kernels.records.inputs import Cascade, Shadow
from renderer.kernels.shading.shadow import CASCADE_OVERLAP
from renderer.pipeline.draw_list import DrawList
from renderer.pipeline.passes import draw_pass
from renderer.pipeline.settings import PassSettings
from renderer.pipeline.views import light_view, view_of
from renderer.pipeline.workspace import Workspace

_CASTERS, _RECEIVERS = (
    PassSettings(("depth",), subject="casters"),
    PassSettings(("depth",), subject="receivers"),
)
_SPLIT_RATIO = 3  # between the ends of neighbouring slices
_MAX_SLICES = 4
_MAX_DEPTH_RATIO = (
    400  # without a shadow_distance: the farthest shadow's distance over that of the nearest surface
)
_PREPASS_SIDE = 96  # pixels along the longer side of the picture that finds those distances
_BORDER = 4  # texels kept free for the filter


class ShadowMaps:
    """The `Shadow` records of a frame, with the maps that they point to."""

    def __init__(
        self,
        space: Workspace,
        draw_list: DrawList,
        lights: Sequence[DirectionalLight],
        camera: Camera,
        size: Size,
    ) -> None:
        self._space, self._draw_list, self._camera, self._size = space, draw_list, camera, size
        lights = list(map(frozen_copy, lights))  # so that a map's size is the one that it has room for
        self._records = (Shadow * len(lights))()
        self._held: list[Array] = []
        self.span: Any = pointer(self._records[0]), len(lights)
        with np.errstate(all="ignore"):  # a map that overflows is empty, and shades nothing
            self._anchor = draw_list.anchor() - camera.pose[:3, 3]
            splits = [self._splits(light) for light in lights]
            counts = [
                (len(ends) - 1) * light.shadow_size**2 for light, ends in zip(lights, splits, strict=True)
            ]
            rooms = np.split(space.shadow_room(sum(counts)), np.cumsum(counts)[:-1])
            for record, light, ends, room in zip(self._records, lights, splits, rooms, strict=True):
                self._fill(record, light, ends, room)

    def _fill(self, record: Shadow, light: DirectionalLight, ends: list[float], room: Array) -> None:
        side, blocks = light.shadow_size, -(-light.shadow_size // LANES)
        occupancy = np.zeros((len(ends), blocks * blocks), np.int32)  # a spare row, for wide reads
        axes, rows = light_axes(tuple(light.direction.tolist())), []
        lows, highs = self._boxes(ends, axes)
        for number, image in enumerate(room.reshape(-1, side, side)):
            arrays = {"depth": image, "occupancy": occupancy[number]}
            cascade = self._draw_map(axes, lows[number], highs[number], arrays)
            rows.append((*cascade, number * blocks * blocks, number * image.size, ends[number + 1]))
        cascades = np.array(rows, dtype_of(Cascade))
        self._held += occupancy, cascades
        record.heights, record.occupancy, record.cascades = span(room), span(occupancy), span(cascades)
        record.size, record.blocks, record.towards = side, blocks, triple(-light.direction)

    @lazy
    def _visible_distances(self) -> Array:
        """One small picture serves every light."""
        distances = visible_distances(self._space, self._draw_list, self._camera, self._size)
        return np.asarray(distances[np.isfinite(distances)])

    def _splits(self, light: DirectionalLight) -> list[float]:
        """The distances from the eye at which the slices begin and end."""
        camera, max_distance = self._camera, light.shadow_distance
        if isinstance(camera, PerspectiveCamera) and max_distance < math.inf:
            return [
                0.0,
                *(
                    min(max_distance, camera.far) / _SPLIT_RATIO**n
                    for n in reversed(range(light.shadow_slices))
                ),
            ]
        seen = self._visible_distances
        if not len(seen):
            return [camera.near, camera.near + 1]
        nearest, farthest = float(seen.min()), min(float(seen.max()), max_distance)
        if isinstance(camera, OrthographicCamera):
            margin = abs(farthest - nearest) / 8 + camera.height / 16
            return [nearest - margin, min(farthest + margin, max_distance)]
        # Rounded outwards, so that the maps hold still.
        start, last = rounded_up(nearest * 0.7), rounded_up(nearest * _MAX_DEPTH_RATIO)
        end = min(rounded_up(farthest * 1.25), last)
        count = min(max(math.ceil(math.log(end / start, _SPLIT_RATIO)), 1), _MAX_SLICES)
        ends = [start * (end / start) ** (n / count) for n in range(1, count + 1)]
        # The first map and one more, a coarse one, take in what the small picture missed.
        return [0.0, *ends, last] if end < min(last, camera.far) else [0.0, *ends]

    def _boxes(self, ends: list[float], axes: Array) -> tuple[Array, Array]:
        """The low and high corners of each slice, from the eye and along the light's axes."""
        camera, (width, height) = self._camera, self._size
        screen = list(itertools.product((0, width), (0, height), (0, 1)))
        rays = (camera.unproject(screen, self._size) - camera.pose[:3, 3]) @ axes
        at_zero, at_one = rays[::2], rays[1::2]
        spans = np.array(
            [(start - abs(start) * CASCADE_OVERLAP, end) for start, end in itertools.pairwise(ends)]
        )
        corners = at_zero + (at_one - at_zero) * spans[..., None, None]
        return corners.min(axis=(1, 2)), corners.max(axis=(1, 2))

    def _draw_map(self, axes: Array, low: Array, high: Array, arrays: dict[str, Array]) -> tuple[object, ...]:
        """Draw the map that covers a box. Returns its `Cascade` as far as the texel's width."""
        side = len(arrays["depth"])
        texel = rounded_up(max((high - low)[:2].tolist())) / (side - 2 * _BORDER)
        # A map that moves only by whole texels samples the same points each frame, and does not shimmer.
        centre = (low + high) / (2 * texel)
        centre += (self._anchor @ axes / texel - centre + 0.5) % 1 - 0.5
        pose = np.eye(4)
        pose[:3, :3], pose[:3, 3] = axes * texel, self._camera.pose[:3, 3] + axes @ centre * texel
        u, v, height = axes.T / texel
        view = light_view(pose, (side, side), centre[2] - low[2] / texel + side)
        draw_pass(self._space, self._draw_list, _CASTERS, view, arrays)
        return u, side / 2 - centre[0], -v, side / 2 + centre[1], height, -centre[2], texel


def visible_distances(space: Workspace, draw_list: DrawList, camera: Camera, size: Size) -> Array:
    """The distances of lit surfaces in a small picture of the view."""
    width, height = (math.ceil(side * min(_PREPASS_SIDE / max(size), 1)) for side in size)
    distances = np.empty((height, width), np.float32)
    view = view_of(camera, (width, height))
    view.detail_scale *= size[1] / height  # the levels of detail that the frame itself shows
    draw_pass(space, draw_list, _RECEIVERS, view, {"depth": distances})
    return distances


@functools.lru_cache(maxsize=256)
def light_axes(direction: tuple[float, ...]) -> Array:
    """Of a camera that looks the way the light travels."""
    return tf.look_at((0, 0, 0), direction)[:3, :3]


def rounded_up(length: float) -> float:
    """To a quarter of an octave."""
    return float(2 ** (math.ceil(4 * math.log2(min(max(1e-30, length), 1e30))) / 4))
