"""An environment, laid out for the kernels: its maps and their mipmaps, packed into one array."""

import math

import numpy as np

from renderer import transforms as tf
from renderer._checks import Array
from renderer.compiler.structs import span, triple
from renderer.graph.edits import CacheSlot
from renderer.graph.environment import Environment, panorama_of
from renderer.kernels.records.environment import MIN_OCTAVE, OCTAVES, EnvironmentMaps, Map
from renderer.pipeline.albedo import albedo_table
from renderer.pipeline.panoramas import Sphere, pyramid_of, round_texels, sphere_of
from renderer.pipeline.prefiltering import IRRADIANCE_OCTAVE, LEVEL_OCTAVES, SUNLESS_LEVELS, prefiltered

_BAND = 2**15  # texels packed at once

_PACKED = CacheSlot[dict[bool, "PackedPanorama"]]("packed")


def maps_of(environment: Environment, is_light: bool) -> tuple[EnvironmentMaps, object]:
    """The record as the environment is now, and what it points to. A background needs no prefiltering."""
    panorama = panorama_of(environment)
    made = _PACKED.setdefault(panorama, {})
    packed = made.get(True) or made.get(is_light)
    packed = packed or made.setdefault(is_light, PackedPanorama(panorama.rgb, is_light))
    record = EnvironmentMaps.from_buffer_copy(packed.record)
    rotation = environment.rotation % (2 * math.pi)
    record.intensity, record.turn = environment.intensity, 0.5 + rotation / (2 * math.pi)
    record.sun.towards = triple(tf.rotation_y(rotation)[:3, :3] @ np.array(record.sun.towards))
    return record, packed


class PackedPanorama:
    """All of an `EnvironmentMaps` but its intensity and turn, with the arrays that it points to."""

    def __init__(self, rgb: Array, is_light: bool) -> None:
        self.record = record = EnvironmentMaps()
        self._images: list[tuple[Array, Map]] = []
        self._words = 0
        # The panorama stays as it is, and stands for the octave that has about as many texels.
        top = max(round(math.log2(2 * rgb.shape[0] * rgb.shape[1]) / 2), MIN_OCTAVE)
        pyramid = pyramid_of(sphere_of(rgb), max(top - 1, IRRADIANCE_OCTAVE, min(top, LEVEL_OCTAVES[-1])))
        # Where there is a mipmap of that size, it serves until a pixel is narrower than a texel.
        levels = [self._add_level(rgb, top + (top in pyramid), pyramid)]
        if is_light:
            irradiance, images, sun = prefiltered(pyramid)
            record.irradiance = self._add(irradiance, IRRADIANCE_OCTAVE)
            record.sun = sun or record.sun
            record.last_sunlit_level = max(len(images) - SUNLESS_LEVELS, 0) if sun else len(images)
            for octave, image in reversed(list(zip(LEVEL_OCTAVES, images, strict=False))):
                levels.append(self._add_level(image, octave, pyramid_of(sphere_of(image), octave - 1)))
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
        maps = [self._add(rgb, top)] * OCTAVES
        for octave in range(MIN_OCTAVE, top):
            maps[octave] = self._add(round_texels(pyramid[octave]), octave)
        return maps

    def _add(self, rgb: Array, octave: int) -> Map:
        height, width = rgb.shape[:2]
        self._images.append((rgb, place := Map(self._words, 2 * (width + 2), width, height, octave)))
        self._words += place.stride * (height + 2)
        return place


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
