"""Cuts a panorama into patches that each cast one shadow: small where it is bright, and large elsewhere."""

import heapq
import math
from typing import NamedTuple

import numpy as np

from renderer._checks import Array
from renderer.graph.edits import CacheSlot
from renderer.graph.environment import Panorama
from renderer.pipeline.panoramas import directions_of, resized, sphere_of

_WIDTH = 256  # of the copy that is cut up
_RELAXATIONS = 8
_EVEN_SHARE = 0.35  # of the importance goes by area alone, since bounces and reflections come from anywhere


class Patches(NamedTuple):
    """The first five fields of each `SkyMap`, before the environment is turned."""

    towards: Array
    light: Array
    area: Array
    variance: Array
    backlight: Array


_PATCHES = CacheSlot[dict[int, Patches]]("patches")


def patches_of(panorama: Panorama, count: int) -> Patches:
    """The same every time."""
    made = _PATCHES.setdefault(panorama, {})
    return made.get(count) or made.setdefault(count, _patches(panorama.rgb, count))


def _patches(rgb: Array, count: int) -> Patches:
    sphere = resized(sphere_of(rgb), _WIDTH)
    if len(rgb) < len(sphere.rgb):  # enlarged, its rows would keep the weights of the few that it had
        sphere = sphere_of(sphere.rgb)
    directions = directions_of(sphere).reshape(-1, 3)
    areas = np.repeat(sphere.solid_angles / (_WIDTH * math.pi), _WIDTH)
    light = sphere.rgb.reshape(-1, 3) * areas[:, None]
    power = light.sum(axis=1) + 1e-30 * areas
    importance = (1 - _EVEN_SHARE) * power / power.sum() + _EVEN_SHARE * areas / areas.sum()
    labels = _relaxed(_labels(directions, importance, count), directions, importance)

    def sums(values: Array) -> Array:
        return np.column_stack([np.bincount(labels, column) for column in values.T])

    means = sums(directions * importance[:, None]) / np.bincount(labels, importance)[:, None]
    lengths = np.linalg.norm(means, axis=1)  # which fall short of 1 by the variance along each axis
    towards, patch_light = means / lengths[:, None], sums(light)
    patch_areas, cosines = np.bincount(labels, areas), towards @ towards.T
    # A blocker may face any way that can be seen, and is the likelier to be met the more squarely it does.
    chances = np.maximum(-cosines, 0) * patch_areas
    backlight = chances @ np.maximum(cosines, 0) @ patch_light / chances.sum(axis=1, keepdims=True)
    return Patches(towards, patch_light, patch_areas, np.maximum(1 - lengths, 0), backlight)


def _relaxed(labels: Array, directions: Array, importance: Array) -> Array:
    """Lloyd's algorithm, which makes patches round and spaces them evenly."""
    points = directions.astype(np.float32)
    for _ in range(_RELAXATIONS):
        sums = np.array([np.bincount(labels, axis * importance) for axis in directions.T])
        middles = (sums / np.linalg.norm(sums, axis=0)).astype(np.float32)
        nearest = np.concatenate([(band @ middles).argmax(axis=1) for band in np.split(points, 128)])
        labels = np.unique(nearest, return_inverse=True)[1]  # without any that is left empty
    return labels


def _labels(directions: Array, importance: Array, count: int) -> Array:
    """Each texel's patch. The patch whose one shadow errs most is halved across its length, over and over."""
    heap: list[tuple[float, int, Array, Array]] = []

    def add(texels: Array) -> None:
        points, weights = directions[texels], importance[texels]
        offsets = points - weights @ points / weights.sum()
        variances, axes = np.linalg.eigh((offsets.T * weights) @ offsets / weights.sum())
        is_beyond = offsets @ axes[:, -1] > 0
        can_split = is_beyond.any() and not is_beyond.all()
        error = weights.sum() * abs(variances[-1]) ** 0.25 if can_split else 0.0
        heapq.heappush(heap, (-error, int(texels[0]), texels, is_beyond))

    # The first cut is aslant, or patches would line up with the scene's walls and their shadows would band.
    is_beyond = directions @ (0.53, 0.67, 0.31) > 0
    add(is_beyond.nonzero()[0])
    add((~is_beyond).nonzero()[0])
    while len(heap) < count and heap[0][0] < 0:
        _, _, texels, is_beyond = heapq.heappop(heap)
        add(texels[is_beyond])
        add(texels[~is_beyond])
    labels = np.empty(len(directions), np.intp)
    for number, (_, _, texels, _) in enumerate(sorted(heap, key=lambda patch: patch[1])):
        labels[texels] = number
    return labels
