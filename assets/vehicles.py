"""The car's skin and its tire. The skin runs from the middle of the nose to the middle of the tail."""

import numpy as np
from PIL import Image

from renderer.scenes.highway import car

from .painting import Canvas

_END = float(car.AROUND[-1])
_TRIM = "#16171a"
_HEADLIGHT = [(0.42, 0.56), (0.86, 0.58), (1.08, 0.7), (0.46, 0.645)]
_TAIL_LIGHT = [
    (_END, 0.85),
    (_END - 1.08, 0.88),
    (_END - 0.95, 0.77),
    (_END - 0.46, 0.75),
    (_END - 0.4, 0.81),
    (_END, 0.81),
]
_PLATES = [
    [(x, y), (x + 0.25, y), (x + 0.25, y + 0.11), (x, y + 0.11)] for x, y in ((0, 0.33), (_END - 0.25, 0.56))
]


def _upright(points: object) -> list[tuple[float, float]]:
    """From heights above the road to depths beneath the top of the picture."""
    return [(x, car.SKIN_HEIGHT - y) for x, y in np.asarray(points)]


def _canvas(background: str) -> Canvas:
    return Canvas((768, 160), (_END, car.SKIN_HEIGHT), background)


def skin() -> Image.Image:
    """White takes the car's tint, and black stays black."""
    body = _canvas("white")

    def around(z: float) -> float:
        return float(np.interp(z, car.OUTLINE[:, 1], car.AROUND))

    body.polygon(
        _upright([(0, 0), (_END, 0), (_END, 0.4), (_END - 0.8, 0.38), (_END - 1, 0.24), (0, 0.24)]), _TRIM
    )
    body.polygon(_upright([(0, 0.5), (0.3, 0.5), (0.38, 0.62), (0, 0.61)]), _TRIM)
    body.polygon(_upright([(0, 0.26), (0.52, 0.26), (0.42, 0.44), (0, 0.44)]), _TRIM)
    body.polygon(_upright([(0.62, 0.28), (0.88, 0.28), (0.88, 0.44), (0.68, 0.39)]), _TRIM)
    for top, bottom in ((-0.85, -0.85), (0.32, 0.24), (1.25, 0.86)):
        seam = [(around(top), 0.97), (around(top), 0.78), (around(bottom), 0.55), (around(bottom), 0.24)]
        body.line(_upright(seam), "#666", 0.014)
    for z in (0.05, 0.98):
        body.line(_upright([(around(z), 0.82), (around(z) + 0.17, 0.82)]), "#555", 0.03)
    for lamp in (_HEADLIGHT, _TAIL_LIGHT, *_PLATES):
        body.polygon(_upright(lamp), "black")
        body.line(_upright([*lamp, lamp[0]]), "black", 0.025)
    return body.image()


def lights() -> Image.Image:
    """What glows, whatever the tint."""
    glow = _canvas("black")
    for lamp, color in (
        (_HEADLIGHT, "#fff8e4"),
        (_TAIL_LIGHT, "#ff2414"),
        (_PLATES[0], "#bbb"),
        (_PLATES[1], "#c9b45a"),
    ):
        glow.polygon(_upright(lamp), color)
    return glow.image()


def tire() -> Image.Image:
    """Five spokes, of which the eye can follow the turn."""
    wheel = Canvas((128, 128), (2, 2), "#222326")
    for radius, color in ((0.72, "#c4c8ce"), (0.65, "#111214"), (0.42, "#3a3c40")):
        wheel.disc(1, 1, radius, color)
    for angle in np.arange(5) * 2 * np.pi / 5:
        for spread in (-0.13, 0.13):
            wheel.line(
                [(1, 1), (1 + 0.68 * np.cos(angle + spread), 1 + 0.68 * np.sin(angle + spread))],
                "#c4c8ce",
                0.1,
            )
    wheel.disc(1, 1, 0.18, "#c4c8ce")
    return wheel.image()
