"""A panorama as a matte surface sees it, and as reflections of each roughness do.

Each map is a sum over the whole panorama, and none is sampled at random. So a tiny sun leaves no fireflies.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from renderer._checks import Array
from renderer.kernels.records.environment import Sun
from renderer.pipeline.panoramas import Sphere, blurred, directions_of, doubled, pyramid_of
from renderer.pipeline.sun import without_sun

# The octave of the level whose alpha squared is 1, 1/2, 1/4 and so on. A texel is at most about alpha wide.
LEVEL_OCTAVES = (6, 6, 6, 6, 7, 7, 7, 7, 8, 8, 8, 9, 9, 9, 10, 10)
SUNLESS_LEVELS = 10  # of those, down to a roughness of 0.21. Smoother ones show the sun's own shape.
IRRADIANCE_OCTAVE = 7
_CORE = 6  # in alphas: how far a narrow lobe differs from the next wider one, but for a factor


class Prefiltered(NamedTuple):
    irradiance: Array  # over pi
    levels: list[Array]  # from the roughest, as many as the panorama has the detail for
    sun: Sun | None  # that the rougher levels lack


def prefiltered(pyramid: dict[int, Sphere]) -> Prefiltered:
    top = min(LEVEL_OCTAVES[SUNLESS_LEVELS - 1], max(pyramid))
    rest, sun = without_sun(pyramid[top])
    sunless, levels, wider = pyramid_of(rest, top), list[Array](), np.zeros(0)
    for number, octave in enumerate(octave for octave in LEVEL_OCTAVES if octave in pyramid):
        alpha, sources = 2 ** (-number / 2), sunless if number < SUNLESS_LEVELS else pyramid
        if sun and number == SUNLESS_LEVELS:
            wider = wider + _sun_alone(sun, rest, _Lobe(math.sqrt(2 * alpha**2 + sun.variance)))
        levels.append(wider := _level(sources[octave], alpha, wider))
    irradiance = blurred(sunless[IRRADIANCE_OCTAVE], _cosine_lobe, math.pi / 2)
    if sun:
        irradiance += _sun_alone(sun, sunless[IRRADIANCE_OCTAVE], _cosine_lobe)
    return Prefiltered(irradiance, levels, sun)


def _cosine_lobe(angle: Array) -> Array:
    return np.asarray(np.maximum(np.cos(angle), 0) / math.pi)


def _level(sphere: Sphere, alpha: float, wider: Array) -> Array:
    """GGX has a long tail, which would take a wide filter on a large map.

    But beyond its core a lobe is a share of the next wider one. So that level is used again.
    """
    if _CORE * alpha > math.pi / 4:
        return blurred(sphere, _Lobe(alpha), math.pi / 2)
    core, share = _core(sphere, alpha)
    return core + np.float32(share) * (wider if wider.shape == core.shape else doubled(wider))


def _sun_alone(sun: Sun, sphere: Sphere, lobe: Callable[[Array], Array]) -> Array:
    """Blurred by a lobe, at the size of `sphere`."""
    angles = np.arccos((directions_of(sphere) @ np.array(sun.towards)).clip(-1, 1))
    return np.asarray(lobe(angles)[..., None] * np.array(sun.irradiance), np.float32)


def _core(sphere: Sphere, alpha: float) -> tuple[Array, float]:
    """What a lobe gathers beyond a share of the next wider one, and that share."""
    lobe, wider, reach = _Lobe(alpha), _Lobe(alpha * math.sqrt(2)), _CORE * alpha
    share = float(lobe(np.array(1.0)) / wider(np.array(1.0)))

    def rest(angle: Array) -> Array:
        return np.asarray(lobe(angle) - share * wider(angle))

    edge = rest(np.array(reach))
    return blurred(sphere, lambda angle: rest(angle) - edge, reach) * np.float32(1 - share), share


class _Lobe:
    """GGX seen head on, D V n.l, by the light's angle from the normal. Its integral is 1."""

    def __init__(self, alpha: float) -> None:
        self._alpha_squared, self._total = alpha * alpha, 1.0
        edges = np.linspace(0, 1, 513) ** 3 * (math.pi / 2)
        self._total = (
            -2 * math.pi * float(np.sum(self((edges[1:] + edges[:-1]) / 2) * np.diff(np.cos(edges))))
        )

    def __call__(self, angle: Array) -> Array:
        n_dot_l, squared = np.maximum(np.cos(angle), 0), self._alpha_squared
        distribution = 1 / (np.sin(angle / 2) ** 2 + np.cos(angle / 2) ** 2 * squared) ** 2
        visibility = 1 / (n_dot_l + np.sqrt(n_dot_l**2 * (1 - squared) + squared))
        return np.asarray(distribution * visibility * n_dot_l / self._total)
