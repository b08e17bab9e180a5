"""Grass and leaves. All are grey, and take their colour from a tint or from the ground."""

import numpy as np
from PIL import Image

from renderer.scenes.highway.noise import dice

from .painting import Canvas, from_floats, grain

_SIDE = 256


def grass() -> Image.Image:
    """How much of the sky reaches each tuft."""
    return from_floats(0.72 + 0.19 * grain((256, 256), 40, 1.5, 5, 0.8))


def blades() -> Image.Image:
    """Tufts of blades, in lush and thin patches. It tiles."""
    random, shape = dice(7), (_SIDE, _SIDE)
    shade, tufts = np.full(shape, 0.2), random.uniform(0, _SIDE, (2, 1300))
    row, column = tufts.astype(int)
    tints = np.exp(0.17 * grain(shape, 50, 7, 6)[row, column] + random.normal(0, 0.2, len(row)))
    for _ in range(11):
        blade = random.uniform(4, 11, len(row)) * np.exp(7j * random.rand(len(row)))
        for along in np.linspace(0.1, 1, 12):
            y, x = np.array([tufts[0] + along * blade.imag, tufts[1] + along * blade.real], int) % _SIDE
            shade[y, x] = tints * (0.22 + 0.36 * along)
    return from_floats(shade)


def foliage() -> Image.Image:
    return from_floats(0.82 + 0.13 * grain((128, 128), 12, 4, 6, 0.6))


def leaves() -> Image.Image:
    """A round spray with a ragged edge."""
    random, spray = dice(7), Canvas((128, 128), (2, 2), "#00000000")
    leaf = np.array([-1, -0.4 + 0.55j, 0.3 + 0.5j, 1, 0.3 - 0.5j, -0.4 - 0.55j])
    for number in range(190):
        middle = 1 + 1j + 0.86 * random.rand() ** 0.62 * np.exp(7j * random.rand())
        outline = middle + leaf * random.uniform(0.09, 0.14) * np.exp(7j * random.rand())
        grey = round(150 + number * 0.3 + random.uniform(0, 48))
        spray.polygon(zip(outline.real, outline.imag, strict=True), f"rgb({grey},{grey},{grey})")
    return spray.image("LA")
