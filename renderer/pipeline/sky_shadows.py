"""An environment's shadow maps: one for each patch of it, kept until something moves."""

import math
from typing import Any

import numpy as np

from renderer import transforms as tf
from renderer._checks import Array
from renderer.compiler.lanes import LANES
from renderer.compiler.structs import dtype_of, pointer, span, triple
from renderer.graph.camera import Camera, Size
from renderer.graph.edits import CacheSlot
from renderer.graph.environment import Environment, panorama_of
from renderer.graph.node import Node
from renderer.kernels.records.occlusion import MAX_HEIGHT, SkyCascade, SkyMap, SkyPacking
from renderer.kernels.shading.occlusion import pack_sky_map
from renderer.pipeline.casters import caster_corners
from renderer.pipeline.drafts import Detail, take_detail
from renderer.pipeline.draw_list import DrawList
from renderer.pipeline.passes import draw_pass
from renderer.pipeline.settings import PassSettings
from renderer.pipeline.shadows import light_axes, rounded_up, visible_distances
from renderer.pipeline.sky_patches import Patches, patches_of
from renderer.pipeline.views import light_view
from renderer.pipeline.workspace import Workspace

_CASTERS = PassSettings(("color", "depth"), subject="casters")
_MAX_ZOOM = 3  # a map's resolution over the usual, for a patch as bright as a sun
_BORDER = 3  # texels
_CLOSE_UP = 2.5  # a view that takes in so much less than the casters gets a cascade of its own


class SkyMaps:
    """One cascade: the maps of a set of points, within a sphere."""

    def __init__(
        self, space: Workspace, draw_list: DrawList, patches: Patches, side: int, hull: Array, radius: float
    ) -> None:
        """`hull` is points that the maps must cover, or else the one in the middle of `radius`."""
        self.centre, self.radius = (hull.min(axis=0) + hull.max(axis=0)) / 2, radius
        hull = hull - self.centre
        margin = radius if len(hull) == 1 else 0.0
        self._reach = reach = max(float(np.linalg.norm(hull, axis=1).max()), margin, 1e-30)
        power = patches.light.sum(axis=1) + 1e-30
        texels = 2 * reach / (side * np.sqrt(power / power.mean()).clip(1, _MAX_ZOOM))
        axes = np.array([light_axes(tuple(-towards)) for towards in patches.towards])
        across = hull @ axes[..., :2]
        lows, highs = across.min(axis=1) - margin, across.max(axis=1) + margin
        sizes = -(-((highs - lows) / texels[:, None] + 2 * _BORDER).astype(int) // LANES) * LANES
        middles, counts = (lows + highs) / 2, sizes.prod(axis=1)

        self.maps = maps = np.zeros(len(axes), dtype_of(SkyMap))
        for name, values in patches._asdict().items():
            maps[name] = values
        maps["u"], maps["v"] = axes[..., 0] / texels[:, None], -axes[..., 1] / texels[:, None]
        maps["u_shift"], maps["v_shift"] = (sizes / 2 - 0.5 + middles * (-1, 1) / texels[:, None]).T
        maps["height_scale"], maps["height_shift"] = MAX_HEIGHT / (8 * reach), MAX_HEIGHT / 2
        maps["texel"], maps["start"] = texels, counts.cumsum() - counts
        maps["columns"], maps["rows"] = sizes.T
        self.texels = np.empty(counts.sum() + LANES, np.int32)  # with room for a wide read
        arrays = {name: np.empty(counts.max(), np.int32) for name in ("color", "depth", "occupancy")}
        for one, frame, middle, texel in zip(maps, axes, middles, texels, strict=True):
            pose = np.eye(4)
            pose[:3, :3], pose[:3, 3] = frame * texel, self.centre + frame[:, :2] @ middle
            self._draw(space, draw_list, one, pose, arrays)

    def _draw(
        self, space: Workspace, draw_list: DrawList, one: Any, pose: Array, arrays: dict[str, Array]
    ) -> None:
        size, texel = (int(one["columns"]), int(one["rows"])), float(one["texel"])
        draw_pass(space, draw_list, _CASTERS, light_view(pose, size, 4 * self._reach / texel), arrays)
        target = span(self.texels[one["start"] :], size[0] * size[1])
        job = SkyPacking(span(arrays["depth"]), span(arrays["color"]), target)
        job.height_scale, job.height_shift = float(one["height_scale"]) * texel, float(one["height_shift"])
        pack_sky_map(pointer(job))


class Kept:
    """The maps of one draw list under one environment, by detail."""

    def __init__(self, draw_list: DrawList, light: object) -> None:
        self.draw_list, self.light = draw_list, light
        self.hull = caster_corners(draw_list)
        self.whole: dict[Detail, SkyMaps] = {}
        self.close_ups: dict[Detail, tuple[tuple[float, ...], SkyMaps]] = {}


_KEPT = CacheSlot[Kept]("sky_shadows")


def sky_cascades(
    space: Workspace, root: Node, draw_list: DrawList, environment: Environment, camera: Camera, size: Size
) -> Any:
    """The span of `SkyCascade` records for a frame, or None if nothing casts a shadow."""
    panorama, rotation = panorama_of(environment), environment.rotation
    with np.errstate(all="ignore"):
        kept = _KEPT.get(root)
        if kept is None or kept.draw_list is not draw_list or kept.light != (panorama, rotation):
            kept = _KEPT.put(root, Kept(draw_list, (panorama, rotation)))
        if not len(kept.hull) or np.abs(kept.hull).max() > 1e18:
            return None
        count, side = detail = take_detail()
        patches = patches_of(panorama, count)
        patches = patches._replace(towards=patches.towards @ tf.rotation_y(rotation)[:3, :3].T)
        if detail not in kept.whole:
            kept.whole[detail] = SkyMaps(space, draw_list, patches, side, kept.hull, math.inf)
        cascades = [kept.whole[detail]]
        if focus := _focus(space, draw_list, camera, size, kept.hull):
            known = kept.close_ups.get(detail)
            if known is None or known[0] != focus:
                maps = SkyMaps(space, draw_list, patches, side, np.array([focus[:3]]), focus[3])
                known = kept.close_ups[detail] = focus, maps
            cascades.insert(0, known[1])
    records = (SkyCascade * len(cascades))()
    for record, maps in zip(records, cascades, strict=True):
        record.maps, record.texels, record.radius = span(maps.maps), span(maps.texels), maps.radius
        record.eye = triple(camera.pose[:3, 3] - maps.centre)
    space.held.append((records, cascades))
    return pointer(records[0]), len(records)


def _focus(
    space: Workspace, draw_list: DrawList, camera: Camera, size: Size, hull: Array
) -> tuple[float, ...] | None:
    """The middle and radius of the nearer part of the view, if that is a small part of the scene."""
    distances = visible_distances(space, draw_list, camera, size)
    rows, columns = np.isfinite(distances).nonzero()
    if not len(rows):
        return None
    pixels = np.column_stack([columns + 0.5, rows + 0.5]) * np.divide(size, distances.shape[::-1])
    points = camera.unproject(np.column_stack([pixels, distances[rows, columns]]), size)
    middle = np.median(points, axis=0)
    # Rounded, so that the maps outlast a small move of the camera.
    radius = rounded_up(1.6 * float(np.quantile(np.linalg.norm(points - middle, axis=1), 0.75)))
    if not 1e-4 < 2 * radius / np.linalg.norm(np.ptp(hull, axis=0)) < 1 / _CLOSE_UP:
        return None
    return *(np.round(middle / (radius / 4)) * (radius / 4)).tolist(), radius
