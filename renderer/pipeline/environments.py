"""An environment, laid out for the kernels: prefiltered for each roughness, and for diffuse light.

Each map is the whole sum over the panorama, and none is sampled at random. So a tiny sun leaves no fireflies.
"""

import math
from collections.abc import Iterator

import numpy as np

from renderer._checks import Array
from renderer.compiler.structs import span
from renderer.graph.edits import CacheSlot
from renderer.graph.environment import Environment, panorama_of
from renderer.kernels.records.environment import MIN_OCTAVE, OCTAVES, EnvironmentMaps, Map
from renderer.pipeline.albedo import albedo_table
from renderer.pipeline.panoramas import Sphere, blurred, doubled, resized, sphere_of

# The octave of the level whose alpha squared is 1, 1/2, 1/4 and so on. A texel is at most about alpha wide.
_LEVEL_OCTAVES = (6, 6, 6, 6, 7, 7, 7, 7, 8, 8, 8, 9, 9, 9, 10, 10)
_IRRADIANCE_OCTAVE = 7
_CORE = 6  # in alphas: how far a narrow lobe differs from the next wider one, but for a factor
_BAND = 2**15  # texels packed at once

_PACKED = CacheSlot[dict[bool, "PackedPanorama"]]("packed")


def maps_of(environment: Environment, is_light: bool) -> tuple[EnvironmentMaps, object]:
    """The record as the environment is now, and what it points to. A background needs no prefiltering."""
    panorama = panorama_of(environment)
    made = _PACKED.setdefault(panorama, {})
    packed = made.get(True) or made.get(is_light)
    packed = packed or made.setdefault(is_light, PackedPanorama(panorama.rgb, is_light))
    record = EnvironmentMaps.from_buffer_copy(packed.record)
    record.intensity, record.turn = environment.intensity, (0.5 + environment.rotation / (2 * math.pi)) % 1
    return record, packed


class PackedPanorama:
    """All of an `EnvironmentMaps` but its intensity and turn, with the arrays that it points to."""

    def __init__(self, rgb: Array, is_light: bool) -> None:
        self.record = record = EnvironmentMaps()
        self._images: list[tuple[Array, Map]] = []
        self._words = 0
        # The panorama stays as it is, and stands for the octave nearest to its size.
        top = min(round(math.log2(max(rgb.shape[1], 2 * len(rgb)))), OCTAVES - 1)
        pyramid = _pyramid(sphere_of(rgb), max(top - 1, _IRRADIANCE_OCTAVE, min(top, _LEVEL_OCTAVES[-1])))
        levels = [self._add_level(rgb, top, pyramid)]
        if is_light:
            record.irradiance = self._add(blurred(pyramid[_IRRADIANCE_OCTAVE], np.cos, math.pi / 2))
            for octave, image in reversed(list(_glossy_levels(pyramid))):
                levels.append(self._add_level(image, octave, _pyramid(sphere_of(image), octave - 1)))
            record.albedos = span(albedo_table())
        record.last_level, record.level_scale = len(levels) - 1, 2.0 ** (len(levels) - 2)
        self._maps = np.frombuffer(b"".join(bytes(one) for level in levels for one in level), np.int32)
        self._texels = np.empty(self._words, np.uint32)
        for image, place in self._images:
            _pack(image, self._texels[place.start :], has_smooth_poles=image is not rgb)
        self._images.clear()
        record.maps, record.texels = span(self._maps, len(levels) * OCTAVES), span(self._texels)

    def _add_level(self, rgb: Array, top: int, pyramid: dict[int, Sphere]) -> list[Map]:
        """A map for each octave."""
        maps = [self._add(rgb)] * OCTAVES
        for octave in range(MIN_OCTAVE, top):
            maps[octave] = self._add(_round_texels(pyramid[octave]))
        return maps

    def _add(self, rgb: Array) -> Map:
        height, width = rgb.shape[:2]
        self._images.append((rgb, place := Map(self._words, 2 * (width + 2), width, height)))
        self._words += place.stride * (height + 2)
        return place


def _pyramid(sphere: Sphere, top: int) -> dict[int, Sphere]:
    """By octave."""
    pyramid = {}
    for octave in range(top, MIN_OCTAVE - 1, -1):
        pyramid[octave] = sphere = resized(sphere, 2**octave)
    return pyramid


def _round_texels(sphere: Sphere) -> Array:
    """Texels narrow towards the poles. This spreads each as wide as it is high, or a mipmap would flicker."""
    texel = 2 * math.pi / sphere.width
    return blurred(sphere, lambda angle: 1 - angle / texel, 0.99 * texel)


def _glossy_levels(pyramid: dict[int, Sphere]) -> Iterator[tuple[int, Array]]:
    """Each level's octave and image, from the roughest.

    GGX has a long tail, which would take a wide filter on a large map. But beyond its core a lobe is a share
    of the next wider one, so that level is used again, and only the core is summed.
    """
    wider: Array = np.zeros(0)
    for number, octave in enumerate(_LEVEL_OCTAVES):
        if octave not in pyramid:
            return
        alpha = 2 ** (-number / 2)
        if _CORE * alpha > math.pi / 4:
            wider = blurred(pyramid[octave], _Lobe(alpha), math.pi / 2)
        else:
            core, share = _core(pyramid[octave], alpha)
            wider = core + np.float32(share) * (wider if wider.shape == core.shape else doubled(wider))
        yield octave, wider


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


def _pack(rgb: Array, words: Array, has_smooth_poles: bool) -> None:
    """Write a map with its border, as `EnvironmentMaps.texels` has it."""
    height, width = rgb.shape[:2]
    texels, step = (
        words[: 2 * (height + 2) * (width + 2)].reshape(height + 2, width + 2, 2),
        _BAND // width + 1,
    )
    for top in range(0, height, step):
        # Denormal floats are slow, so black is a little above zero.
        red, green, blue = np.moveaxis(np.maximum(rgb[top : top + step], 1e-20).view(np.uint32), -1, 0)
        blue, band = blue + 0x200, texels[1 + top : 1 + top + len(red), 1:-1]
        for word, (channel, half) in enumerate(((red, blue >> 21), (green, blue >> 10 & 0x7FF))):
            band[..., word] = (channel + 0x400 - half) & 0xFFFFF800 | half  # the nearest that ends so
    # Beyond a pole lies the same row, half a turn on.
    texels[[0, -1], 1:-1] = np.roll(texels[[1, -2], 1:-1], width // 2 * has_smooth_poles, axis=1)
    texels[:, 0], texels[:, -1] = texels[:, -2], texels[:, 1]
