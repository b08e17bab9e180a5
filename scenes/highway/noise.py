"""Smooth, repeatable randomness, for hills, woods and clouds."""

import numpy as np

from .parts import Array

_SIDE = 128


def dice(seed: int) -> np.random.RandomState:
    """Random numbers that no version of NumPy changes: the ground's picture has the trees' shadows in it."""
    return np.random.RandomState(seed)


_GRADIENTS = np.exp(2j * np.pi * dice(1).rand(_SIDE * _SIDE))
_SLOPE_X, _SLOPE_Y = _GRADIENTS.real.copy(), _GRADIENTS.imag.copy()


def noise(x: Array, y: Array, seed: int = 0) -> Array:
    """Gradient noise within about -1..1, with features 1 across."""
    x, y = x + 17.31 * seed, y + 41.77 * seed
    left, top = np.floor(x), np.floor(y)
    u, v = x - left, y - top
    from_x, from_y = (u, u - 1), (v, v - 1)
    first = top.astype(np.int64) * _SIDE + left.astype(np.int64)

    def corner(right: int, down: int) -> Array:
        cell = (first + (down * _SIDE + right)) & (_SIDE * _SIDE - 1)
        height: Array = _SLOPE_X.take(cell) * from_x[right] + _SLOPE_Y.take(cell) * from_y[down]
        return height

    across, along = u * u * (3 - 2 * u), v * v * (3 - 2 * v)
    upper = corner(0, 0) * (1 - across) + corner(1, 0) * across
    lower = corner(0, 1) * (1 - across) + corner(1, 1) * across
    value: Array = 1.6 * (upper + (lower - upper) * along)
    return value


def fractal(x: Array, y: Array, octaves: int, seed: int = 0, *, ridged: bool = False) -> Array:
    """Layers of noise, each twice as fine and half as strong. Ridged noise has crests, and is in 0..1."""
    total, weight = np.zeros(np.broadcast(x, y).shape), np.full((), 0.55 if ridged else 0.7)
    for octave in range(octaves):
        layer = noise(x, y, seed + octave)
        if ridged:
            layer = (1 - np.abs(layer)) ** 2
        total += weight * layer
        weight = weight * (0.3 + 0.35 * layer if ridged else 0.5)  # crests are rough, and valleys smooth
        x, y = 1.6 * x - 1.2 * y, 1.2 * x + 1.6 * y  # turned, so that no grid shows
    return total
