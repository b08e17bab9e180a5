"""An environment's shadow maps: one for each patch of it, kept until something moves."""

import math
from typing import Any, NamedTuple

import numpy as np

from renderer import transforms as tf
from renderer._checks import Array
from renderer.compiler.structs import pointer, span, triple
from renderer.graph.camera import Camera, Size
from renderer.graph.edits import CacheSlot
from renderer.graph.environment import Environment, panorama_of
from renderer.graph.node import Node
from renderer.kernels.records.occlusion import SkyCascade
from renderer.pipeline.casters import Casters, casters_of
from renderer.pipeline.drafts import Detail, take_detail
from renderer.pipeline.draw_list import DrawList
from renderer.pipeline.shadows import rounded_up, visible_distances
from renderer.pipeline.sky_maps import SkyMaps
from renderer.pipeline.sky_patches import patches_of
from renderer.pipeline.workspace import Workspace

_CLOSE_UP = 2.5  # a view that takes in so much less than the casters gets a cascade of its own


class Sphere(NamedTuple):
    centre: tuple[float, ...]
    radius: float


class SkyShadowCache:
    """The maps of one draw list under one environment, by detail."""

    def __init__(self, draw_list: DrawList, key: object) -> None:
        self.draw_list, self.key = draw_list, key  # the panorama, and its rotation
        self.casters = casters_of(draw_list)
        self.whole: dict[Detail, SkyMaps] = {}
        self.close_ups: dict[Detail, tuple[Sphere, SkyMaps]] = {}


_KEPT = CacheSlot[SkyShadowCache]("sky_shadows")


def sky_cascades(
    space: Workspace, root: Node, draw_list: DrawList, environment: Environment, camera: Camera, size: Size
) -> Any:
    """The span of `SkyCascade` records for a frame, or None if nothing casts a shadow."""
    panorama, rotation = panorama_of(environment), environment.rotation
    with np.errstate(all="ignore"):
        kept = _KEPT.get(root)
        if kept is None or kept.draw_list is not draw_list or kept.key != (panorama, rotation):
            kept = _KEPT.put(root, SkyShadowCache(draw_list, (panorama, rotation)))
        if not len(kept.casters.corners) or np.abs(kept.casters.corners).max() > 1e18:
            return None
        count, side = detail = take_detail()
        patches = patches_of(panorama, count)
        patches = patches._replace(towards=patches.towards @ tf.rotation_y(rotation)[:3, :3].T)
        if detail not in kept.whole:
            kept.whole[detail] = SkyMaps(space, draw_list, patches, side, kept.casters, math.inf)
        cascades = [kept.whole[detail]]
        if focus := _focus(space, draw_list, camera, size, kept.casters.corners):
            known = kept.close_ups.get(detail)
            if known is None or known[0] != focus:
                middle = Casters(np.array([focus.centre]), kept.casters.floor)
                maps = SkyMaps(space, draw_list, patches, side, middle, focus.radius)
                known = kept.close_ups[detail] = focus, maps
            cascades.insert(0, known[1])
    records = (SkyCascade * len(cascades))()
    for record, maps in zip(records, cascades, strict=True):
        record.maps, record.texels, record.radius = span(maps.maps), span(maps.texels), maps.radius
        record.cells = span(maps.cells)
        record.eye = triple(camera.pose[:3, 3] - maps.centre)
    space.held.append((records, cascades))
    return pointer(records[0]), len(records)


def _focus(space: Workspace, draw_list: DrawList, camera: Camera, size: Size, hull: Array) -> Sphere | None:
    """A sphere around the nearer part of the view, if that is a small part of the scene."""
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
    return Sphere(tuple((np.round(middle / (radius / 4)) * (radius / 4)).tolist()), radius)
