"""The road's markings, and everything with words on it. Canvases are in metres."""

import numpy as np
from PIL import Image

from renderer.scenes.highway import route
from renderer.scenes.highway.road import REPEAT

from .painting import Canvas, from_floats, grain, stacked

_NAVY, _CREAM, _CORAL, _GOLD, _TEAL = "#16294d", "#f6ecd6", "#e4502e", "#f4b324", "#11878c"


def road() -> Image.Image:
    """One carriageway, with the central barrier on the left and traffic going up."""
    size, white, yellow = (640, 1024), "#deded8", "#e0ac2c"
    paint = Canvas(size, (route.HALF_WIDTH, REPEAT), "#00000000")
    left, *between, right = [lane - route.LANE_WIDTH / 2 for lane in route.LANES] + [12.0]
    paint.box(left - 0.1, -1, left + 0.1, REPEAT + 1, yellow)
    paint.box(right - 0.12, -1, right + 0.12, REPEAT + 1, white)
    for x in between:
        for y in range(1, REPEAT, 8):
            paint.box(x - 0.1, y, x + 0.1, y + 3.6, white)
    for y in range(-6, REPEAT + 6, 6):
        paint.polygon([(right + 0.4, y + 3), (right + 0.4, y + 3.6), (15.6, y + 0.4), (15.6, y - 0.2)], white)
    arrow = np.array([(0, 0), (0.6, 2.6), (0.16, 2.4), (0.16, 6), (-0.16, 6), (-0.16, 2.4), (-0.6, 2.6)])
    for lane in route.LANES:
        paint.polygon(arrow + np.array([lane, 15]), white)
    marks = np.asarray(paint.image("RGBA")) / 255

    shape, across = size[::-1], (np.arange(size[0]) + 0.5) * route.HALF_WIDTH / size[0]
    tracks = sum(np.exp(-(((np.abs(across - lane) - 0.8) / 0.38) ** 2)) for lane in route.LANES)
    streaks = np.repeat(grain((64, size[0]), 40, 3, 1), 16, axis=0).mean(axis=0)
    grey = 0.385 - 0.035 * tracks + 0.045 * ((across < left) | (across > right)) + 0.006 * streaks
    grey = grey + 0.008 * grain(shape, 200, 12, 2, 1.4) + 0.013 * grain(shape, 3, 1, 3)
    wear = marks[..., 3:] * np.clip(0.9 + 0.08 * grain(shape, 14, 1, 4), 0, 1)[..., None]
    return from_floats(grey[..., None] * (1, 0.99, 1.01) * (1 - wear) + marks[..., :3] * wear)


def signs() -> Image.Image:
    destinations = [
        ("#0c6b45", ("Vanishing Point", "1 km"), ("Horizon", "no end")),
        ("#17499c", ("Near Plane", "2 km"), ("Far Plane", "9 km")),
        ("#17499c", ("Port Pixel", "3 km"), ("Quad Bay", "7 km")),
        ("#0c6b45", ("Mount Frustum", "4 km"), ("Origin", "0 km")),
    ]
    canvases = []
    for color, *lines in destinations:
        sign = Canvas((768, 256), (11, 3.7), color)
        sign.box(0.1, 0.1, 10.9, 3.6, "#f0f0ea", 0.25)
        sign.box(0.2, 0.2, 10.8, 3.5, color, 0.18)
        for y, (place, distance) in zip((0.85, 1.9), lines, strict=True):
            sign.text(0.6, y, place, 0.95, "#f0f0ea")
            sign.text(10.4, y, distance, 0.8, "#f4d35a", "rm")
        for x in (1.6, 5.2, 8.8):
            arrow = [(-0.14, 0), (0.14, 0), (0.14, 0.25), (0.5, 0.25), (0, 0.7), (-0.5, 0.25), (-0.14, 0.25)]
            sign.polygon(np.add(arrow, (x, 2.62)), "#f0f0ea")
        canvases.append(sign)
    return stacked(canvases)


def posters() -> Image.Image:
    """Circles, checks and diagonals, which are what a wrong mapping spoils."""
    checks, sunset, rings, lines = (
        Canvas((960, 384), (20, 8), color) for color in (_NAVY, _CORAL, _TEAL, _CREAM)
    )
    for column, row in np.ndindex(20, 8):
        if (column + row) % 2 and (column < 5 or row in (0, 7)):
            checks.box(column, row, column + 1, row + 1, _CREAM)
    checks.text(12.5, 3.0, "PRESS  T", 2.9, _GOLD, "mm")
    checks.text(12.5, 5.5, "and watch these lines bend", 1.05, _CREAM, "mm")

    for ray in range(0, 24, 2):
        ends = [(10 + 30 * np.cos(a), 5.4 - 30 * np.sin(a)) for a in np.radians([7.5 * ray, 7.5 * ray + 7.5])]
        sunset.polygon([(10, 5.4), *ends], "#f07f2e")
    sunset.disc(10, 5.4, 3.3, _GOLD)
    sunset.box(0, 5.4, 20, 8, _NAVY)
    sunset.text(10, 6.7, "Parallel lines meet here", 1.6, _CREAM, "mm")

    for ring, color in enumerate((_CREAM, _CORAL, _CREAM, _CORAL, _CREAM)):
        rings.disc(4, 4, 3.5 - 0.7 * ring, color)
    rings.text(8.4, 2.8, "No GPU.", 2.5, _CREAM)
    rings.text(8.4, 5.5, "No problem.", 1.9, _GOLD)

    for x in range(-8, 20, 3):
        lines.polygon([(x, 8), (x + 1.5, 8), (x + 9.5, 0), (x + 8, 0)], _GOLD)
    lines.box(2, 2.3, 18, 5.7, _NAVY, 0.5)
    lines.text(10, 4, "Divide by w", 2.5, _CREAM, "mm")
    return stacked([checks, sunset, rings, lines])


def mural() -> Image.Image:
    """One panel of the wall: equal rings in a row, and two straight diagonals from corner to corner."""
    wall, pale = Canvas((1536, 256), (48, 8.1), _NAVY), "#d8cfba"
    wall.polygon([(0, 0), (48, 0), (24, 3.75)], _TEAL)
    wall.polygon([(0, 7.5), (24, 3.75), (48, 7.5), (48, 9), (0, 9)], _CORAL)
    for x in range(3, 48, 6):
        wall.disc(x, 3.75, 2.3, _GOLD)
        wall.disc(x, 3.75, 1.3, _NAVY)
    for start, end in ((0, 7.5), (7.5, 0)):
        wall.line([(0, start), (48, end)], pale, 0.45)
    return wall.image()


def trailer() -> Image.Image:
    """A side, and then the rear doors."""
    box = Canvas((960, 192), (14, 2.8), "#cfd0cf")
    for number, color in enumerate((_CORAL, _GOLD, _TEAL)):
        x = 0.3 + 0.62 * number
        box.polygon([(x, 2.8), (x + 0.5, 2.8), (x + 1.7, 0), (x + 1.2, 0)], color)
    box.text(3.5, 1.15, "Homogeneous", 1.1, _NAVY)
    box.text(3.55, 2.1, "we translate anything", 0.52, _CORAL)
    for x in (11.3, 12.2, 12.6, 13.0, 13.9):
        box.box(x - 0.03, 0.1, x + 0.03, 2.75, "#74787d")
    box.box(11.3, 2.5, 13.9, 2.68, _CORAL)
    return box.image()
