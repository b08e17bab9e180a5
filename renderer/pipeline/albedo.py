"""The table of how much light a GGX surface reflects, by its roughness and the angle that it is seen at."""

import functools
import math

import numpy as np

from renderer._checks import Array
from renderer.kernels.records.environment import ALBEDO_SIDE

_SAMPLES, _LATTICE = 233, 144  # Fibonacci numbers, which spread the samples evenly


@functools.cache
def albedo_table() -> Array:
    """As `EnvironmentMaps.albedos` has it."""
    scale, bias = (np.round(values.clip(0, 1) * 65535).astype(np.uint32) for values in _scale_and_bias())
    words = scale | bias << 16
    return np.dstack([words[:-1, :-1], words[:-1, 1:], words[1:, :-1], words[1:, 1:]])


def _scale_and_bias() -> tuple[Array, Array]:
    """Of `split_sum.Albedo`, by roughness and n.v."""
    steps = np.linspace(0, 1, ALBEDO_SIDE + 1, dtype=np.float32)
    alpha, n_dot_v = np.maximum(steps**2, 1e-4)[:, None, None], np.maximum(steps, 0.004)[:, None]
    sine = np.sqrt(1 - n_dot_v**2)

    # The facets that the eye sees are a spherical cap, once alpha is stretched to 1 (Dupuy and Benyoub 2023).
    numbers = np.arange(_SAMPLES, dtype=np.float32)
    around, down = (numbers * _LATTICE % _SAMPLES + 0.5) * (math.pi / _SAMPLES), (numbers + 0.5) / _SAMPLES
    length = np.hypot(sine * alpha, n_dot_v)
    eye_x, eye_z = sine * alpha / length, n_dot_v / length
    height = 1 - down * (1 + eye_z)
    radius = np.sqrt(1 - height**2)
    x, y, z = (radius * np.cos(around) + eye_x) * alpha, radius * np.sin(around) * alpha, height + eye_z
    scale = 1 / np.sqrt(x * x + y * y + z * z)
    v_dot_h = (x * sine + z * n_dot_v) * scale
    n_dot_l = np.maximum(2 * v_dot_h * z * scale - n_dot_v, 0)

    # The share of them that the light reaches too, by height-correlated Smith masking (Heitz 2014).
    seen, lit = (np.sqrt(cosine**2 * (1 - alpha**2) + alpha**2) for cosine in (n_dot_v, n_dot_l))
    unshadowed = n_dot_l * (n_dot_v + seen) / (n_dot_l * seen + n_dot_v * lit)
    slant = 1 - v_dot_h
    bias = (unshadowed * np.square(slant * slant) * slant).mean(axis=-1)
    return unshadowed.mean(axis=-1) - bias, bias
