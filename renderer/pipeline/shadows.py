"""Cascaded shadow maps: depth from a distant light, over slices of the view that lengthen with distance."""

import functools
import itertools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from renderer import _checks
from renderer._checks import Array
from renderer._lazy import lazy
from renderer.compiler.structs import pointer
from renderer.graph.camera import Camera, OrthographicCamera, PerspectiveCamera, Size, lens_of
from renderer.graph.edits import frozen_copy
from renderer.graph.light import DirectionalLight
from renderer.kernels.records.inputs import Cascade, Shadow
from renderer.kernels.shading.shadow import CASCADE_OVERLAP
from renderer.pipeline.draw_list import DrawList
from renderer.pipeline.passes import draw_pass
from renderer.pipeline.shadow_cache import RECEIVERS, CachedMaps, MapPlace, cached_maps
from renderer.pipeline.views import view_of
from renderer.pipeline.workspace import Workspace

_SPLIT_RATIO = 3  # between the ends of neighbouring slices
_MAX_SLICES = 4
_MAX_DEPTH_RATIO = (
    400  # without a shadow_distance: the farthest shadow's distance over that of the nearest surface
)
_PREPASS_SIDE = 96  # pixels along the longer side of the picture that finds those distances
_BORDER = 4  # texels kept free for the filter
_MAX_SLACK = 512  # texels by which a map is wider than its slice needs, so that it seldom has to move


class ShadowMaps:
    """The `Shadow` records of a frame, with the maps that they point to."""

    def __init__(
        self,
        space: Workspace,
        draw_list: DrawList,
        lights: Sequence[DirectionalLight],
        camera: Camera,
        size: Size,
        samples: int,
    ) -> None:
        self._space, self._draw_list, self._camera, self._size = space, draw_list, camera, size
        self._samples = samples
        lights = list(map(frozen_copy, lights))  # so that a map's size is the one that it has room for
        self._records = (Shadow * len(lights))()
        self._held: list[object] = []
        self.span: Any = pointer(self._records[0]), len(lights)
        splits = [self._splits(light) for light in lights]
        sides = [light.shadow_size + self._slack(light) for light in lights]
        shapes = [(len(ends) - 1, side, side) for ends, side in zip(splits, sides, strict=True)]
        with np.errstate(all="ignore"):  # a map that overflows is empty, and shades nothing
            for one in zip(self._records, lights, splits, cached_maps(space, shapes), strict=True):
                self._fill(*one)

    def _slack(self, light: DirectionalLight) -> int:
        # Parallel rays' one slice starts at a guess, so all of its map is drawn.
        return (
            min(light.shadow_size // 4 * 2, _MAX_SLACK) if isinstance(self._camera, PerspectiveCamera) else 0
        )

    def _fill(self, record: Shadow, light: DirectionalLight, ends: list[float], maps: CachedMaps) -> None:
        """Lengths here are along the light's axes and from the eye. So few numbers are quickest as floats."""
        side, slack = maps.side, self._slack(light)
        dx, dy, dz = light.direction.tolist()
        axes, anchor = light_axes((dx, dy, dz)), self._draw_list.anchor()
        eye, slices = np.asarray(self._camera.pose)[:3, 3], _slices(self._camera, self._size, ends)
        origin, rows, in_world = (anchor - eye).dot(axes).tolist(), axes.tolist(), slices + eye
        cascades, places = (Cascade * (len(ends) - 1))(), []
        for number, columns in enumerate(slices.dot(axes).swapaxes(1, 2).tolist()):
            bounds = [(min(along), max(along)) for along in columns]
            width = rounded_up(max(high - low for low, high in bounds[:2]))
            texel = width / (light.shadow_size - 2 * _BORDER)
            # A map that moves only by whole texels samples the same points each frame, and does not shimmer.
            step = max(slack, 1) * texel
            i, j, k = [
                (((low + high) / 2 - start) / step + 0.5) // 1 * step  # quicker than `round`
                for (low, high), start in zip(bounds, origin, strict=True)
            ]
            x, y, z = (origin[0] + i) / texel, (origin[1] + j) / texel, (origin[2] + k) / texel
            world_from_map = [
                (a * texel, b * texel, c * texel, start + (a * i + b * j + c * k))
                for (a, b, c), start in zip(rows, anchor.tolist(), strict=True)
            ]
            reach = ((z - bounds[2][0] / texel) // side + 2) * side
            corners = in_world[number].tobytes() if slack else None
            places.append(MapPlace(world_from_map, reach, corners))
            u, v, height = zip(*[(a / texel, -b / texel, c / texel) for a, b, c in rows], strict=True)
            starts = number * maps.occupancy.shape[1], number * side * side
            across, down = side / 2 - x, side / 2 + y
            cascades[number] = Cascade(u, across, v, down, height, -z, texel, *starts, ends[number + 1])
        maps.draw(self._space, self._draw_list, places, self._samples)
        self._held.append(cascades)
        record.heights, record.occupancy = maps.spans
        record.cascades = pointer(cascades[0]), len(cascades)  # type: ignore[assignment]
        record.size = side
        record.towards = -dx, -dy, -dz  # type: ignore[assignment]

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


def _slices(camera: Camera, size: Size, ends: list[float]) -> Array:
    """`(slices, 8, 3)`: the corners of each, the near four first, from the eye and along the world's axes."""
    rays = _corner_rays(lens_of(camera, size).tobytes(), size, isinstance(camera, PerspectiveCamera))
    spans = [(1, start - abs(start) * CASCADE_OVERLAP, 1, end) for start, end in itertools.pairwise(ends)]
    turned = rays.dot(np.asarray(camera.pose)[:3, :3].T).reshape(2, 12)
    corners: Array = np.array(spans).reshape(-1, 2).dot(turned).reshape(-1, 8, 3)
    return corners


@functools.lru_cache(maxsize=16)
def _corner_rays(lens_bytes: bytes, size: Size, is_perspective: bool) -> Array:
    """In view space, `(8, 3)`: where the rays through the picture's corners start, and their directions."""
    lens, screen = (
        np.frombuffer(lens_bytes).reshape(3, 3),
        list(itertools.product((0, size[0]), (0, size[1]))),
    )
    rays = np.zeros((2, 4, 3))
    rays[int(is_perspective), :, :2] = (screen - lens[:2, 2]) @ np.linalg.inv(lens[:2, :2]).T
    rays[1, :, 2] = -1
    return rays.reshape(8, 3)


def visible_distances(space: Workspace, draw_list: DrawList, camera: Camera, size: Size) -> Array:
    """The distances of lit surfaces in a small picture of the view."""
    width, height = (math.ceil(side * min(_PREPASS_SIDE / max(size), 1)) for side in size)
    distances = np.empty((height, width), np.float32)
    view = view_of(camera, (width, height))
    view.detail_scale *= size[1] / height  # the levels of detail that the frame itself shows
    draw_pass(space, draw_list, RECEIVERS, view, {"depth": distances})
    return distances


@functools.lru_cache(maxsize=256)
def light_axes(direction: tuple[float, ...]) -> Array:
    """Of a camera that looks the way the light travels. `look_at` gives the same, but must import pyrr."""
    back = -_checks.direction(direction, "direction")
    x, _, z = back.tolist()
    right = np.array([z, 0, -x]) / math.hypot(x, z) if max(abs(x), abs(z)) >= 1e-9 else np.array([1.0, 0, 0])
    return np.column_stack([right, np.cross(back, right), back])


def rounded_up(length: float) -> float:
    """To a quarter of an octave."""
    return float(2 ** (math.ceil(4 * math.log2(min(max(1e-30, length), 1e30))) / 4))
