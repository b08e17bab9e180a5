"""Shadow maps: depth as a sun sees it, over slices of the view that lengthen with distance."""

import itertools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from renderer import transforms as tf
from renderer._checks import Array
from renderer.graph.camera import Camera, PerspectiveCamera, Size
from renderer.graph.light import DirectionalLight
from renderer.pipeline.draw_list import DrawList
from renderer.pipeline.jit.memory import dtype_of, pointer, span, triple
from renderer.pipeline.looks import Purpose
from renderer.pipeline.passes import draw_pass
from renderer.pipeline.stages.inputs import Cascade, Shadow
from renderer.pipeline.views import ENDLESS, parallel_view, view_of
from renderer.pipeline.workspace import Workspace

_CASTERS, _RECEIVERS = Purpose(("depth",), subject="casters"), Purpose(("depth",), subject="receivers")
_RATIO = 3  # between the ends of neighbouring slices
_SLICES = 3  # for a given shadow_distance
_MOST_SLICES = 4
_LONGEST = 400  # without a shadow_distance: the reach, over the distance of the nearest surface
_PROBE = 96  # pixels along the longer side of the picture that finds those distances
_BORDER = 4  # texels kept free for the filter


class ShadowMaps:
    """The `Shadow` records of a frame, with the maps that they point to."""

    def __init__(
        self,
        space: Workspace,
        draw_list: DrawList,
        suns: Sequence[DirectionalLight],
        camera: Camera,
        size: Size,
    ) -> None:
        splits = [_splits(space, draw_list, camera, size, sun.shadow_distance) for sun in suns]
        counts = [(len(ends) - 1) * sun.shadow_size**2 for sun, ends in zip(suns, splits, strict=True)]
        heights = np.split(space.shadow_room(sum(counts)), np.cumsum(counts)[:-1])
        self._records = (Shadow * len(suns))()
        self._cascades: list[Array] = []
        for record, sun, ends, room in zip(self._records, suns, splits, heights, strict=True):
            maps = room.reshape(-1, sun.shadow_size, sun.shadow_size)
            rows = [
                (
                    *_draw_map(
                        space, draw_list, sun, camera.pose[:3, 3], _slice(camera, size, start, end), image
                    ),
                    n * image.size,
                    end,
                )
                for n, ((start, end), image) in enumerate(zip(itertools.pairwise(ends), maps, strict=True))
            ]
            with np.errstate(over="ignore"):
                self._cascades.append(np.array(rows, dtype_of(Cascade)))
            record.heights, record.cascades = span(room), span(self._cascades[-1])
            record.size, record.towards = sun.shadow_size, triple(-sun.direction)
        self.span: Any = (pointer(self._records[0]), len(suns))


def _splits(space: Workspace, draw_list: DrawList, camera: Camera, size: Size, reach: float) -> list[float]:
    """The distances from the eye at which the slices begin and end."""
    is_perspective = isinstance(camera, PerspectiveCamera)
    if is_perspective and reach < math.inf:
        return [0.0, *(min(reach, camera.far) / _RATIO**n for n in reversed(range(_SLICES)))]
    # Otherwise a small picture of the view tells which distances there are to cover.
    distances = np.empty([math.ceil(side * min(_PROBE / max(size), 1)) for side in size[::-1]], np.float32)
    view = view_of(camera, distances.shape[::-1])
    draw_pass(space, draw_list, _RECEIVERS, view, {"depth": distances})
    seen = distances[np.isfinite(distances)]
    if not len(seen):
        return [camera.near, camera.near + 1]
    nearest, farthest = float(seen.min()), min(float(seen.max()), reach)
    if not is_perspective:
        margin = abs(farthest - nearest) / 8 + float(np.abs(view.ray_step_y).max()) * _BORDER  # type: ignore[call-overload]
        return [nearest - margin, min(farthest + margin, reach)]
    # Rounded outwards, past what the small picture missed, and so that the maps hold still.
    start, end = _rounded_up(nearest * 0.7), _rounded_up(min(farthest * 1.25, nearest * _LONGEST))
    count = min(math.ceil(math.log(end / start, _RATIO)), _MOST_SLICES)
    return [start * (end / start) ** (n / count) for n in range(count + 1)]


def _rounded_up(length: float) -> float:
    """To a quarter of an octave."""
    return float(2 ** (math.ceil(4 * math.log2(max(length, 1e-30))) / 4))


def _slice(camera: Camera, size: Size, start: float, end: float) -> Array:
    """The eight corners of the view between two distances."""
    return camera.unproject(list(itertools.product((0, size[0]), (0, size[1]), (start, end))), size)


def _draw_map(
    space: Workspace, draw_list: DrawList, sun: DirectionalLight, eye: Array, corners: Array, image: Array
) -> tuple[object, ...]:
    """Draw the map that covers `corners`. Returns its rows, for positions from the eye, and its texel."""
    side = len(image)
    pose = tf.look_at((0, 0, 0), sun.direction)
    local = corners @ pose[:3, :3]
    low, high = local.min(axis=0), local.max(axis=0)
    texel = _rounded_up(min(float((high - low)[:2].max()), 1e30)) / (side - 2 * _BORDER)
    # Moving only by whole texels, a map samples the same points from frame to frame, and does not shimmer.
    centre = np.round((low + high) / 2 / texel) * texel
    pose[:3, 3], pose[:3, :3] = pose[:3, :3] @ centre, pose[:3, :3] * texel
    lens = np.array([[1, 0, side / 2], [0, -1, side / 2], [0, 0, 1]])
    view = parallel_view(pose, lens, (side, side), -ENDLESS, (centre[2] - low[2]) / texel + side)
    draw_pass(space, draw_list, _CASTERS, view, {"depth": image})
    rows = pose[:3, :3].T * np.array([[1], [-1], [1]]) / texel**2
    shifts = rows @ (eye - pose[:3, 3]) + (side / 2, side / 2, 0)
    return rows[0], shifts[0], rows[1], shifts[1], rows[2], shifts[2], texel
