"""The sky: a gradient, the sun, and a layer of cumulus that rays are marched through."""

import numpy as np
from PIL import Image

from renderer.scenes.highway import sky as day
from renderer.scenes.highway.noise import dice
from renderer.scenes.highway.parts import Array, mix, ramp

from .painting import developed, grain, light, sample

_SIZE = 3072, 640
_STEPS = 72
_BASE, _DEPTH = 1.0, 0.75  # of the layer, in kilometres
_TEXELS = 36  # of the maps of cloud, in a kilometre


def sky() -> Image.Image:
    rays = day.dome(_SIZE[0] + 1, _SIZE[1])[:, :-1]
    up, sunwards = rays[..., 1:2], (rays @ day.TO_SUN)[..., None]
    color = mix(light("#8fbce8"), light("#2a62b8"), 1 - np.exp(-2.6 * up))
    color = mix(color, light("#e4e0e0"), np.exp(-11 * up))
    color = mix(color, light("#ffd79c"), np.exp(4 * (sunwards - 1)) * np.exp(-1.1 * up))
    color = mix(color, light("#fff4ea"), _cirrus(rays)[..., None])

    cover, sunlit = _cumulus(rays)
    shade = mix(light("#97a0bd"), light("#c9ab9c"), ramp(sunwards, 0.6, 1))
    cloud = mix(shade, light("#ffebcf") * (1.05 + 0.25 * ramp(sunwards, 0.4, 1)), sunlit[..., None])
    color = mix(color, cloud, cover[..., None] * ramp(up, 0.015, 0.17))
    color += light("#ffe6b8") * (0.45 * np.exp(90 * (sunwards - 1)) + 4 * np.exp(2600 * (sunwards - 1)))
    return developed(mix(light(day.HAZE), color, ramp(up, 0.002, 0.06)))


def _cirrus(rays: Array) -> Array:
    x, up, z = np.moveaxis(rays, -1, 0)
    x, z = x / (up + 0.12), z / (up + 0.12)
    streaks = sample(grain((512, 512), 90, 2, 8, 1.5), 22 * (x + 0.5 * z), 80 * (z - 0.5 * x))
    return 0.2 * ramp(streaks, 0.2, 3) * ramp(up, 0.05, 0.3)


def _cumulus(rays: Array) -> tuple[Array, Array]:
    """How much of each ray the clouds stop, and how much of that is in the sun."""
    heaps, billows = grain((1024, 1024), 60, 8, 9, 2.2), np.abs(grain((512, 512), 26, 2.5, 10, 1.7))

    def density(x: Array, height: Array, z: Array) -> Array:
        # Three flat maps at right angles stand in for a solid one.
        a, b, c = 2.6 * _TEXELS * np.array([x, _DEPTH * height, z])
        lumps = (sample(billows, a, c) + sample(billows, a + 99, b) + sample(billows, b, c + 99)) * 0.6 - 0.6
        needed = 1.2 + 2.3 * height**1.6 + 1.2 * ramp(height, 0.08, 0)
        return np.asarray(np.maximum(sample(heaps, _TEXELS * x, _TEXELS * z) + 0.3 * lumps - needed, 0))

    x, up, z = np.moveaxis(rays, -1, 0)
    slant = 1 / (up + 0.07)  # as if the layer curved with the earth
    clear, sunlit, jitter = np.ones_like(up), np.zeros_like(up), dice(3).rand(*up.shape)
    for step in range(_STEPS):
        height = (step + 0.5 * jitter) / _STEPS
        east, south = (axis * slant * (_BASE + _DEPTH * height) for axis in (x, z))
        here = density(east, height, south)
        inside = here > 0
        shade = np.zeros(inside.sum())
        for reach in (0.05, 0.14, 0.32):
            dx, dy, dz = reach * day.TO_SUN
            shade += reach * density(east[inside] + dx, height[inside] + 2 * dy / _DEPTH, south[inside] + dz)
        stopped = clear[inside] * (1 - np.exp(-here[inside] * slant[inside] * 45 * _DEPTH / _STEPS))
        sunlit[inside] += stopped * (0.75 * np.exp(-9 * shade) + 0.5 * height[inside])
        clear[inside] -= stopped
    return 1 - clear, np.minimum(sunlit / np.maximum(1 - clear, 1e-6), 1)
