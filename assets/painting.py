"""What the textures are painted with."""

from collections.abc import Iterable

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from renderer.scenes.highway import parts
from renderer.scenes.highway.noise import dice
from renderer.scenes.highway.parts import Array

_FINER = 4  # drawn this much larger and then shrunk, for smooth edges


class Canvas:
    """A picture of `size` pixels that is drawn on in other units, `extent` across and down."""

    def __init__(self, size: tuple[int, int], extent: tuple[float, float], background: str) -> None:
        self._image = Image.new("RGBA", (size[0] * _FINER, size[1] * _FINER), background)
        self._draw = ImageDraw.Draw(self._image)
        self._scale = np.divide(self._image.size, extent)

    def polygon(self, points: Iterable[Iterable[float]], color: str) -> None:
        self._draw.polygon((np.array(list(points)) * self._scale).ravel().tolist(), color)

    def box(
        self, left: float, top: float, right: float, bottom: float, color: str, radius: float = 0
    ) -> None:
        corners = (np.array([(left, top), (right, bottom)]) * self._scale).ravel().tolist()
        self._draw.rounded_rectangle(corners, round(radius * self._scale.min()), color)

    def disc(self, x: float, y: float, radius: float, color: str) -> None:
        corners = np.array([(x - radius, y - radius), (x + radius, y + radius)]) * self._scale
        self._draw.ellipse(corners.ravel().tolist(), color)

    def line(self, points: Iterable[Iterable[float]], color: str, width: float) -> None:
        path = (np.array(list(points)) * self._scale).ravel().tolist()
        self._draw.line(path, color, round(width * self._scale.mean()), joint="curve")

    def text(self, x: float, y: float, words: str, height: float, color: str, anchor: str = "lm") -> None:
        """Bold words, in the font that comes with Pillow."""
        size = height * self._scale[1]
        place = x * self._scale[0], y * self._scale[1]
        self._draw.text(
            place, words, color, ImageFont.load_default(size), anchor, stroke_width=round(size / 45)
        )

    def image(self, mode: str = "RGB") -> Image.Image:
        return self._image.reduce(_FINER).convert(mode)


def stacked(canvases: Iterable[Canvas]) -> Image.Image:
    """Pictures of one width, one above the other."""
    return Image.fromarray(np.vstack([np.asarray(canvas.image()) for canvas in canvases]))


def grain(shape: tuple[int, int], largest: float, smallest: float, seed: int, slope: float = 1.0) -> Array:
    """Noise that tiles, with a deviation of 1 and features between two sizes in pixels."""
    frequency = np.hypot(np.fft.fftfreq(shape[0])[:, None], np.fft.rfftfreq(shape[1]))
    strength = np.exp(-((frequency * smallest) ** 2)) / np.hypot(frequency, 1 / largest) ** slope
    values = np.fft.irfft2(np.fft.rfft2(dice(seed).normal(size=shape)) * strength, shape)
    return np.asarray((values - values.mean()) / values.std())


def sample(values: Array, x: Array, y: Array) -> Array:
    """Interpolate a repeating table at column `x` and row `y`."""
    left, top = np.floor(x).astype(np.intp), np.floor(y).astype(np.intp)
    rows, columns = values.shape
    across, down = x - left, y - top
    upper, lower = (
        values[row % rows, left % columns] * (1 - across) + values[row % rows, (left + 1) % columns] * across
        for row in (top, top + 1)
    )
    return np.asarray(upper * (1 - down) + lower * down)


def light(color: str) -> Array:
    """A colour in linear light, `(3,)`."""
    return parts.linear(color)


def developed(linear: Array) -> Image.Image:
    """The picture of an array of linear light."""
    return from_floats(parts.srgb(linear))


def from_floats(values: Array) -> Image.Image:
    """The picture of an array in 0..1."""
    return Image.fromarray(np.round(np.clip(values, 0, 1) * 255).astype(np.uint8))
